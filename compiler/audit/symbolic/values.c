/* Values, and their conversions. Whatever is not modelled is an unknown function of what it depends on. */
#include "compiler/audit/symbolic/execution.h"
#include "runtime/base/calendar.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MICROSECONDS 1000000

bool is_numeric(SqlKind kind) {
    return kind == SQL_BOOLEAN || kind == SQL_INTEGER || kind == SQL_FIXED || kind == SQL_NUMERIC ||
           kind == SQL_FLOAT;
}

SqlDatum datum_null(Execution *x) {
    return (SqlDatum){.null = x->yes, .number = smt_number(x->logic, 0), .divisor = 1};
}

SqlDatum datum_integer(Execution *x, Formula *number) {
    return (SqlDatum){.kind = SQL_INTEGER, .null = x->no, .number = number, .divisor = 1};
}

static bool parse_number(Execution *x, const char *text, SqlDatum *result) {
    int64_t count = 0, divisor = 1;
    bool negative = *text == '-', fractional = false;
    text += negative;
    if (!text[strspn(text, ".")]) return false;
    for (; *text; text++) {
        if (*text == '.' && !fractional) {
            fractional = true;
        } else if (*text < '0' || *text > '9' || __builtin_mul_overflow(count, 10, &count) ||
                   __builtin_add_overflow(count, *text - '0', &count) ||
                   (fractional && __builtin_mul_overflow(divisor, 10, &divisor))) {
            return false;
        }
    }
    for (; divisor > 1 && count % 10 == 0; divisor /= 10) count /= 10;
    *result = datum_integer(x, smt_number(x->logic, negative ? -count : count));
    result->divisor = divisor;
    if (fractional) result->kind = x->catalog->postgres ? SQL_FIXED : SQL_FLOAT;
    return true;
}

SqlDatum datum_number(Execution *x, const Phrase *number) {
    SqlDatum result;
    if (parse_number(x, number->text, &result)) return result;
    result = datum_apply(x, eb3_format(x->arena, "number%zu", number->id), number, NULL, 0);
    result.null = x->no;
    return result;
}

static Formula *as_number(Execution *x, Formula *condition) {
    return smt_if(x->logic, condition, smt_number(x->logic, 1), smt_number(x->logic, 0));
}

SqlDatum datum_of(Execution *x, Verity verity) {
    Formula *null = verity.no == smt_not(x->logic, verity.yes)
                        ? x->no
                        : smt_not(x->logic, smt_or(x->logic, verity.yes, verity.no));
    return (SqlDatum){.kind = SQL_BOOLEAN, .null = null, .number = as_number(x, verity.yes), .divisor = 1};
}

Verity verity_of(Execution *x, SqlDatum value) {
    Logic *logic = x->logic;
    if (!is_numeric(value.kind))
        value =
            datum_stored(x, value, &(SqlType){.kind = SQL_BOOLEAN, .name = "boolean", .divisor = 1}, NULL);
    Formula *known = smt_not(logic, value.null), *zero = smt_equal(logic, value.number, smt_number(logic, 0));
    return (Verity){smt_and(logic, known, smt_not(logic, zero)), smt_and(logic, known, zero)};
}

static int64_t divisor_of(const Execution *x, const SqlType *type) {
    if (type->kind == SQL_NUMERIC || type->kind == SQL_FLOAT) return x->mode.granularity;
    return type->kind == SQL_FIXED ? type->divisor : 1;
}

SqlDatum datum_any(Execution *x, const char *stem, const SqlType *type, bool not_null, Formulas variables) {
    SqlDatum value = {.kind = type->kind, .null = x->no, .divisor = divisor_of(x, type), .declared = type};
    if (!not_null) value.null = unknown_formula(x, eb3_format(x->arena, "%s.null", stem), variables, true);
    value.number = unknown_formula(x, stem, variables, type->kind == SQL_BOOLEAN);
    if (type->kind == SQL_BOOLEAN) value.number = as_number(x, value.number);
    return value;
}

SqlDatum datum_changed(Execution *x, const char *stem, const TableColumn *column, Formulas variables) {
    static const SqlType fraction = {.kind = SQL_FLOAT, .divisor = 1};
    const SqlType *type = &column->type;
    bool is_fractional = x->mode.fractional && eb3_map_get(x->mode.fractional, &type, sizeof type);
    return datum_any(x, stem, is_fractional ? &fraction : type, column->not_null, variables);
}

SqlDatum datum_doubtful(Execution *x, const Phrase *cause, Formulas variables) {
    SqlDatum value = datum_any(x, "unknown", &(SqlType){0}, false, variables);
    value.declared = NULL;
    note_doubt(x, value.null, cause);
    note_doubt(x, value.number, cause);
    return value;
}

SqlDatum datum_apply(Execution *x, const char *name, const Phrase *cause, const SqlDatum *arguments,
                     size_t count) {
    Logic *logic = x->logic;
    Eb3Text title = {.arena = x->arena};
    for (const char *at = name; *at; at++)
        eb3_addf(&title, *at >= 'a' && *at <= 'z' ? "%c" : "_%d", (unsigned char)*at);
    Formulas numbers = {0};
    for (size_t i = 0; i < count; i++) {
        eb3_addf(&title, ".%d.%" PRId64, (int)arguments[i].kind, arguments[i].divisor);
        smt_push(logic, &numbers, as_number(x, arguments[i].null));
        smt_push(logic, &numbers,
                 smt_if(logic, arguments[i].null, smt_number(logic, 0), arguments[i].number));
    }
    SqlDatum value = {.divisor = 1};
    value.null =
        smt_apply(logic, smt_symbol(logic, eb3_format(x->arena, "%s!null", title.bytes), numbers.count, true),
                  numbers.items);
    value.number =
        smt_apply(logic, smt_symbol(logic, eb3_format(x->arena, "%s!", title.bytes), numbers.count, false),
                  numbers.items);
    note_doubt(x, value.null, cause);
    note_doubt(x, value.number, cause);
    return value;
}

static void infer(SqlDatum value, const SqlType *type) {
    SqlType *known = value.inferred;
    bool widens = known->kind == SQL_INTEGER && type->kind != SQL_BOOLEAN && is_numeric(type->kind) &&
                  type->kind != SQL_INTEGER;
    bool is_vaguer =
        !known->name && (known->kind == type->kind || known->kind == SQL_TEXT); /* from a constant */
    if (known->kind != SQL_UNTYPED && !widens && !is_vaguer) return;
    *known = *type;
    if (type->kind == SQL_FIXED) *known = (SqlType){.kind = SQL_NUMERIC, .name = "numeric", .divisor = 1};
}

/* A string constant as a value of another type, if its meaning is the same in every session. */
static bool read_literal(Execution *x, SqlDatum *value, const SqlType *type) {
    const char *text = value->literal;
    int64_t count;
    if (!x->catalog->postgres) return false;
    if (type->kind == SQL_BOOLEAN && is_one_of(text, "t true f false")) {
        *value = datum_of(x, *text == 't' ? (Verity){x->yes, x->no} : (Verity){x->no, x->yes});
        return true;
    }
    if (is_numeric(type->kind)) return type->kind != SQL_BOOLEAN && parse_number(x, text, value);
    bool is_date = eb3_date_parse(text, strlen(text), &count);
    if (!is_date || (type->kind != SQL_DATE && !(type->kind == SQL_TIMESTAMP && is_bounded(x)))) return false;
    *value =
        datum_integer(x, smt_number(x->logic, type->kind == SQL_DATE ? count : count * 86400 * MICROSECONDS));
    value->kind = type->kind;
    return true;
}

static SqlDatum converted(Execution *x, SqlDatum value, const SqlType *type, const Phrase *place) {
    SqlDatum result = datum_apply(
        x,
        eb3_format(x->arena, "as%d%s%" PRId64, (int)type->kind, type->name ? type->name : "", type->divisor),
        place, &value, 1);
    result.kind = type->kind;
    result.null = value.null;
    result.divisor = divisor_of(x, type);
    if (type->kind == SQL_BOOLEAN)
        result.number = as_number(x, smt_less(x->logic, smt_number(x->logic, 0), result.number));
    return result;
}

/* SQLite may take such text for a number, and then '01' is '1'. */
static bool looks_numeric(const char *literal) {
    char *end = NULL;
    if (literal) strtod(literal, &end);
    return end != literal && !end[strspn(end, " \t\n\f\r")];
}

/* Gives a constant or a parameter the type of what it meets. */
static void adopt(Execution *x, SqlDatum *value, const SqlDatum *other) {
    SqlType type = other->declared ? *other->declared : (SqlType){.kind = other->kind, .divisor = 1};
    type.kind = other->kind;
    if (value->inferred && other->kind != SQL_UNTYPED) infer(*value, &type);
    if (value->null == x->yes || (value->inferred && other->kind != SQL_UNTYPED)) {
        *value = (SqlDatum){.kind = other->kind,
                            .null = value->null,
                            .number = value->number,
                            .divisor = other->divisor,
                            .declared = other->declared};
    } else if (value->literal && other->kind != SQL_TEXT && other->kind != SQL_UNTYPED &&
               !read_literal(x, value, &type)) {
        if (other->kind == SQL_LOOSE ||
            (other->kind == SQL_TOKEN && !x->catalog->postgres && !looks_numeric(value->literal)))
            value->kind = other->kind;
        else if (x->catalog->postgres)
            *value = converted(x, *value, &type, NULL);
    }
}

static int64_t greatest_common_divisor(int64_t a, int64_t b) {
    return b ? greatest_common_divisor(b, a % b) : a;
}

static SqlKind wider(SqlKind a, SqlKind b) {
    static const SqlKind widest_first[] = {SQL_FLOAT, SQL_NUMERIC, SQL_FIXED, SQL_INTEGER};
    for (size_t i = 0; i < EB3_COUNT(widest_first); i++)
        if (a == widest_first[i] || b == widest_first[i]) return widest_first[i];
    return SQL_BOOLEAN;
}

bool datums_unify(Execution *x, SqlDatum *a, SqlDatum *b) {
    if (b->null != x->yes) adopt(x, a, b);
    adopt(x, b, a);
    if (!is_numeric(a->kind) || !is_numeric(b->kind)) return a->kind == b->kind;
    int64_t common;
    if (a->divisor < 1 || b->divisor < 1 ||
        __builtin_mul_overflow(a->divisor / greatest_common_divisor(a->divisor, b->divisor), b->divisor,
                               &common))
        return false;
    a->number = smt_scale(x->logic, common / a->divisor, a->number);
    b->number = smt_scale(x->logic, common / b->divisor, b->number);
    a->divisor = b->divisor = common;
    x->has_fractions |= common > 1;
    a->kind = b->kind = wider(a->kind, b->kind);
    return true;
}

SqlDatum datum_if(Execution *x, Formula *condition, SqlDatum a, SqlDatum b) {
    if (condition == x->yes || condition == x->no) return condition == x->yes ? a : b;
    if (!datums_unify(x, &a, &b)) {
        a = converted(x, a, &(SqlType){0}, NULL);
        b = converted(x, b, &(SqlType){0}, NULL);
    }
    Formula *number = a.null == x->yes   ? b.number
                      : b.null == x->yes ? a.number
                                         : smt_if(x->logic, condition, a.number, b.number);
    return (SqlDatum){.kind = a.kind,
                      .null = smt_if(x->logic, condition, a.null, b.null),
                      .number = number,
                      .divisor = a.divisor,
                      .declared = b.declared ? b.declared : a.declared};
}

/* Half away from zero. */
SqlDatum datum_rounded(Execution *x, SqlDatum value, int64_t divisor) {
    Logic *logic = x->logic;
    int64_t shared = greatest_common_divisor(value.divisor, divisor), step = value.divisor / shared;
    Formula *number = smt_scale(logic, divisor / shared, value.number);
    if (step > 1) {
        x->has_fractions = true;
        Formula *half = smt_if(logic, smt_less(logic, number, smt_number(logic, 0)),
                               smt_number(logic, -(step / 2)), smt_number(logic, step / 2));
        number = smt_quotient(logic, smt_add(logic, number, half), smt_number(logic, step));
    }
    return (SqlDatum){.kind = value.kind, .null = value.null, .number = number, .divisor = divisor};
}

static bool keeps_value(const Execution *x, SqlDatum value, const SqlType *type) {
    if (type->rounds && !is_bounded(x))
        return value.declared == type ||
               (value.declared && is_text(type->name, "float4") && is_text(value.declared->name, "float4"));
    if (type->kind == SQL_FLOAT) return is_numeric(value.kind);
    if (type->kind == SQL_NUMERIC)
        return is_numeric(value.kind) && (value.kind != SQL_FLOAT || is_bounded(x));
    if (type->kind == SQL_INTEGER && value.kind == SQL_BOOLEAN) return true;
    if (type->kind == SQL_LOOSE || type->kind == SQL_TEXT)
        return is_textual(value) || value.kind == type->kind;
    if (type->kind == SQL_TOKEN && value.kind == SQL_TEXT)
        return !x->catalog->postgres && !looks_numeric(value.literal);
    return value.kind == type->kind && type->kind != SQL_FIXED;
}

static SqlDatum with_affinity(Execution *x, SqlDatum value, const SqlType *type) {
    if (value.literal && is_numeric(type->kind)) parse_number(x, value.literal, &value);
    bool is_constant = value.kind == SQL_INTEGER && value.null == x->no && value.number->op == SMT_NUMBER;
    return is_constant && type->kind == SQL_TEXT
               ? datum_text(x, eb3_format(x->arena, "%" PRId64, value.number->number))
               : value;
}

SqlDatum datum_stored(Execution *x, SqlDatum value, const SqlType *type, const Phrase *place) {
    if (type->kind == SQL_UNTYPED) return value;
    if (value.inferred) infer(value, type);
    if (value.literal && type->kind != SQL_TEXT) read_literal(x, &value, type);
    if (!x->catalog->postgres) value = with_affinity(x, value, type);
    /* SQLite keeps a fraction in any integer column but the rowid. */
    if (!x->catalog->postgres && value.kind == SQL_FLOAT && type->kind == SQL_INTEGER && !type->most &&
        value.divisor > 1) {
        if (x->mode.fractional) *eb3_map_slot(x->mode.fractional, &type, sizeof type) = x->mode.fractional;
        value.declared = NULL;
        return value;
    }
    bool is_exact = value.kind == SQL_INTEGER || value.kind == SQL_FIXED || value.kind == SQL_NUMERIC ||
                    (value.kind == SQL_FLOAT && (is_bounded(x) || value.divisor == 1));
    if (value.null == x->yes || value.inferred)
        value.divisor = divisor_of(x, type);
    else if (is_exact && (type->kind == SQL_FIXED || type->kind == SQL_INTEGER))
        value = datum_rounded(x, value, divisor_of(x, type));
    else if (!keeps_value(x, value, type))
        value = converted(x, value, type, place);
    return (SqlDatum){.kind = type->kind,
                      .null = value.null,
                      .number = value.number,
                      .divisor = value.divisor,
                      .declared = type};
}
