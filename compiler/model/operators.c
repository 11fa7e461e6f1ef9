#include "compiler/model/operators.h"

#include <string.h>

static const Operator operators[] = {
    [TERM_LITERAL] = {NULL, "literal", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_VARIABLE] = {NULL, "variable", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_ATTRIBUTE] = {NULL, "read", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_NAMED] = {NULL, NULL, FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_UNCHANGED] = {NULL, "unchanged", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_IF] = {NULL, "if", FAMILY_STRUCTURE, BINDS_AS_ATOM, 3, .nulls = NULL_DEPENDS},
    [TERM_TUPLE] = {NULL, "tuple", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_ITEM] = {NULL, "item", FAMILY_STRUCTURE, BINDS_AS_ATOM, 2, .nulls = NULL_DEPENDS},
    [TERM_RECORD] = {NULL, "record", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS},
    [TERM_SET] = {NULL, "elements", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER},
    [TERM_TYPE_VALUES] = {NULL, "values", FAMILY_STRUCTURE, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER},
    [TERM_CURRENT_DATE] = {"CurrentDate", "today", FAMILY_OCCASION, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER,
                           .gives = EB3_DATE},
    [TERM_CURRENT_TIME] = {"CurrentTime", "now", FAMILY_OCCASION, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER,
                           .gives = EB3_TIMESTAMP},
    [TERM_CURRENT_USER] = {"CurrentUser", "user", FAMILY_OCCASION, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS,
                           .gives = EB3_TEXT},
    [TERM_NEGATE] = {"-", "negate", FAMILY_ARITHMETIC, BINDS_AS_SIGN, 1, .nulls = NULL_SPREADS,
                     .overflows = true},
    [TERM_ADD] = {"+", "add", FAMILY_ARITHMETIC, BINDS_AS_SUM, 2, .nulls = NULL_SPREADS, .overflows = true},
    [TERM_SUBTRACT] = {"-", "subtract", FAMILY_ARITHMETIC, BINDS_AS_SUM, 2, .nulls = NULL_SPREADS,
                       .overflows = true},
    [TERM_MULTIPLY] = {"*", "multiply", FAMILY_ARITHMETIC, BINDS_AS_PRODUCT, 2, .nulls = NULL_SPREADS,
                       .overflows = true},
    [TERM_DIVIDE] = {"/", "divide", FAMILY_ARITHMETIC, BINDS_AS_PRODUCT, 2, .nulls = NULL_ARISES,
                     .overflows = true, .takes = {EB3_INT, EB3_INT}, .gives = EB3_INT},
    [TERM_MOD] = {"mod", "mod", FAMILY_ARITHMETIC, BINDS_AS_PRODUCT, 2, .nulls = NULL_ARISES,
                  .takes = {EB3_INT, EB3_INT}, .gives = EB3_INT},
    [TERM_WIDEN] = {NULL, "widen", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                    .overflows = true, .gives = EB3_DECIMAL},
    [TERM_ROUND] = {"round", "round", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                    .is_called = true, .sqlite = "eb3_round(%1, %D)", .postgres = "round(%1, %S)"},
    [TERM_ROUND_EVEN] = {"roundEven", "roundeven", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                         .is_called = true, .sqlite = "eb3_round_even(%1, %D)",
                         .postgres = "eb3_round_even(%1, %S)"},
    [TERM_TRUNCATE] = {"trunc", "trunc", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                       .is_called = true, .sqlite = "eb3_trunc(%1, %D)", .postgres = "trunc(%1, %S)"},
    [TERM_QUOTIENT] = {"divide", "quotient", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 2, .nulls = NULL_ARISES,
                       .overflows = true, .is_called = true, .sqlite = "eb3_divide(%1, %2, %D)",
                       .postgres = "eb3_divide(%1, %2, %S)"},
    [TERM_ABS] = {"abs", "abs", FAMILY_ARITHMETIC, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS, .overflows = true,
                  .is_called = true, .sqlite = "abs(%1)", .postgres = "abs(%1)"},
    [TERM_IS_NULL] = {"=", "null", FAMILY_NULL_TEST, BINDS_AS_COMPARISON, 1, .nulls = NULL_NEVER,
                      .gives = EB3_BOOL},
    [TERM_IS_NOT_NULL] = {"/=", "notnull", FAMILY_NULL_TEST, BINDS_AS_COMPARISON, 1, .nulls = NULL_NEVER,
                          .gives = EB3_BOOL},
    [TERM_EQUAL] = {"=", "=", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                    .gives = EB3_BOOL},
    [TERM_NOT_EQUAL] = {"/=", "/=", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                        .gives = EB3_BOOL},
    [TERM_LESS] = {"<", "<", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                   .gives = EB3_BOOL},
    [TERM_LESS_EQUAL] = {"<=", "<=", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                         .gives = EB3_BOOL},
    [TERM_GREATER] = {">", ">", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                      .gives = EB3_BOOL},
    [TERM_GREATER_EQUAL] = {">=", ">=", FAMILY_COMPARISON, BINDS_AS_COMPARISON, 2, .nulls = NULL_SPREADS,
                            .gives = EB3_BOOL},
    [TERM_NOT] = {"not", "not", FAMILY_LOGIC, BINDS_AS_NEGATION, 1, .nulls = NULL_SPREADS,
                  .takes = {EB3_BOOL}, .gives = EB3_BOOL},
    [TERM_AND] = {"and", "and", FAMILY_LOGIC, BINDS_AS_CONJUNCTION, 2, .nulls = NULL_DEPENDS,
                  .takes = {EB3_BOOL, EB3_BOOL}, .gives = EB3_BOOL},
    [TERM_OR] = {"or", "or", FAMILY_LOGIC, BINDS_AS_DISJUNCTION, 2, .nulls = NULL_DEPENDS,
                 .takes = {EB3_BOOL, EB3_BOOL}, .gives = EB3_BOOL},
    [TERM_IMPLIES] = {"implies", "implies", FAMILY_LOGIC, BINDS_AS_IMPLICATION, 2, .nulls = NULL_DEPENDS,
                      .takes = {EB3_BOOL, EB3_BOOL}, .gives = EB3_BOOL},
    [TERM_COALESCE] = {"coalesce", "coalesce", FAMILY_FUNCTION, BINDS_AS_ATOM, 2, .nulls = NULL_DEPENDS,
                       .is_called = true, .sqlite = "coalesce(%1, %2)", .postgres = "coalesce(%1, %2)"},
    [TERM_DATE_OF] = {"date", "dateof", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                      .is_called = true, .takes = {EB3_TIMESTAMP}, .gives = EB3_DATE,
                      .sqlite = "substr(%1, 1, 10)", .postgres = "CAST(%1 AT TIME ZONE 'UTC' AS date)"},
    [TERM_MIDNIGHT] = {"midnight", "midnight", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                       .is_called = true, .takes = {EB3_DATE}, .gives = EB3_TIMESTAMP,
                       .sqlite = "(%1 || 'T00:00:00Z')",
                       .postgres = "(CAST(%1 AS timestamp) AT TIME ZONE 'UTC')"},
    [TERM_YEAR] = {"year", "year", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                   .is_called = true, .takes = {EB3_DATE}, .gives = EB3_INT,
                   .sqlite = "CAST(substr(%1, 1, 4) AS INTEGER)",
                   .postgres = "CAST(extract(year FROM %1) AS bigint)"},
    [TERM_MONTH] = {"month", "month", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                    .is_called = true, .takes = {EB3_DATE}, .gives = EB3_INT,
                    .sqlite = "CAST(substr(%1, 6, 2) AS INTEGER)",
                    .postgres = "CAST(extract(month FROM %1) AS bigint)"},
    [TERM_DAY] = {"day", "day", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS, .is_called = true,
                  .takes = {EB3_DATE}, .gives = EB3_INT, .sqlite = "CAST(substr(%1, 9, 2) AS INTEGER)",
                  .postgres = "CAST(extract(day FROM %1) AS bigint)"},
    [TERM_WEEKDAY] = {"weekday", "weekday", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                      .is_called = true, .takes = {EB3_DATE}, .gives = EB3_INT,
                      .sqlite = "((strftime('%w', %1) + 6) % 7 + 1)",
                      .postgres = "CAST(extract(isodow FROM %1) AS bigint)"},
    [TERM_ADD_MONTHS] = {"addMonths", "addmonths", FAMILY_FUNCTION, BINDS_AS_ATOM, 2, .nulls = NULL_SPREADS,
                         .overflows = true, .is_called = true, .takes = {EB3_DATE, EB3_INT},
                         .gives = EB3_DATE, .sqlite = "eb3_add_months(%1, %2)",
                         .postgres = "eb3_add_months(%1, %2)"},
    [TERM_PRINTED] = {NULL, "printed", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                      .gives = EB3_TEXT},
    [TERM_CONCAT] = {"concat", "concat", FAMILY_FUNCTION, BINDS_AS_ATOM, 2, .nulls = NULL_SPREADS,
                     .is_called = true, .takes = {EB3_TEXT, EB3_TEXT}, .gives = EB3_TEXT,
                     .sqlite = "(%1 || %2)", .postgres = "(%1 || %2)"},
    [TERM_LENGTH] = {"length", "length", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                     .is_called = true, .takes = {EB3_TEXT}, .gives = EB3_INT, .sqlite = "length(%1)",
                     .postgres = "CAST(length(%1) AS bigint)"},
    [TERM_LOWER] = {"lower", "lower", FAMILY_FUNCTION, BINDS_AS_ATOM, 1, .nulls = NULL_SPREADS,
                    .is_called = true, .takes = {EB3_TEXT}, .gives = EB3_TEXT, .sqlite = "lower(%1)",
                    .postgres = "lower(%1 COLLATE \"C\")"},
    [TERM_CONTAINS] = {"contains", "contains", FAMILY_FUNCTION, BINDS_AS_ATOM, 2, .nulls = NULL_SPREADS,
                       .is_called = true, .takes = {EB3_TEXT, EB3_TEXT}, .gives = EB3_BOOL,
                       .sqlite = "(instr(%1, %2) > 0)", .postgres = "(strpos(%1, %2) > 0)"},
    [TERM_STARTS_WITH] = {"startsWith", "startswith", FAMILY_FUNCTION, BINDS_AS_ATOM, 2,
                          .nulls = NULL_SPREADS, .is_called = true, .takes = {EB3_TEXT, EB3_TEXT},
                          .gives = EB3_BOOL, .sqlite = "(instr(%1, %2) = 1)",
                          .postgres = "starts_with(%1, %2)"},
    [TERM_IN] = {"in", "in", FAMILY_SET, BINDS_AS_COMPARISON, 2, .nulls = NULL_NEVER, .gives = EB3_BOOL},
    [TERM_NOT_IN] = {"notin", "notin", FAMILY_SET, BINDS_AS_COMPARISON, 2, .nulls = NULL_NEVER,
                     .gives = EB3_BOOL},
    [TERM_SUBSET] = {"subset", "subset", FAMILY_SET, BINDS_AS_COMPARISON, 2, .nulls = NULL_NEVER,
                     .gives = EB3_BOOL},
    [TERM_UNION] = {"\\/", "union", FAMILY_SET, BINDS_AS_SUM, 2, .nulls = NULL_NEVER},
    [TERM_INTERSECTION] = {"/\\", "intersection", FAMILY_SET, BINDS_AS_PRODUCT, 2, .nulls = NULL_NEVER},
    [TERM_DIFFERENCE] = {"-", "difference", FAMILY_SET, BINDS_AS_SUM, 2, .nulls = NULL_NEVER},
    [TERM_CARD] = {"card", "card", FAMILY_SET, BINDS_AS_ATOM, 1, .nulls = NULL_NEVER, .is_called = true,
                   .gives = EB3_INT},
    [TERM_COMPREHENSION] = {NULL, "collect", FAMILY_GENERATED, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER},
    [TERM_LISTING] = {NULL, "listing", FAMILY_GENERATED, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER},
    [TERM_SUM] = {"sum", "sum", FAMILY_GENERATED, BINDS_AS_ATOM, 0, .nulls = NULL_NEVER, .overflows = true,
                  .is_called = true},
    [TERM_MIN] = {"min", "min", FAMILY_GENERATED, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS, .is_called = true},
    [TERM_MAX] = {"max", "max", FAMILY_GENERATED, BINDS_AS_ATOM, 0, .nulls = NULL_DEPENDS, .is_called = true},
    [TERM_FORALL] = {"forall", "forall", FAMILY_GENERATED, BINDS_AS_QUANTIFIER, 0, .nulls = NULL_NEVER,
                     .gives = EB3_BOOL},
    [TERM_EXISTS] = {"exists", "exists", FAMILY_GENERATED, BINDS_AS_QUANTIFIER, 0, .nulls = NULL_NEVER,
                     .gives = EB3_BOOL},
};

const Operator *operator_of(TermKind kind) { return &operators[kind]; }

bool find_built_in(const char *name, TermKind *kind) {
    for (size_t i = 0; i < EB3_COUNT(operators); i++) {
        if (!operators[i].is_called || strcmp(operators[i].spelling, name) != 0) continue;
        *kind = (TermKind)i;
        return true;
    }
    return false;
}

const char *built_in_name(size_t position) {
    for (size_t i = 0; i < EB3_COUNT(operators); i++)
        if (operators[i].is_called && !position--) return operators[i].spelling;
    return NULL;
}

bool is_scalar_operator(TermKind kind) {
    switch (family_of(kind)) {
    case FAMILY_ARITHMETIC:
    case FAMILY_NULL_TEST:
    case FAMILY_COMPARISON:
    case FAMILY_LOGIC:
    case FAMILY_FUNCTION: return true;
    case FAMILY_STRUCTURE:
    case FAMILY_OCCASION:
    case FAMILY_SET:
    case FAMILY_GENERATED: break;
    }
    return false;
}
