/* Whether two periods overlap, in PostgreSQL's two ways of asking. */
#include "compiler/audit/catalog/builtins.h"
#include "compiler/audit/symbolic/execution.h"

/* A null bound is none. The lower is in the range. */
typedef struct {
    SqlDatum lower, upper;
    bool has_upper;
} RangeBounds;

static bool is_point(SqlDatum value) {
    return value.inferred || is_numeric(value.kind) || value.kind == SQL_DATE || value.kind == SQL_TIMESTAMP;
}

/* Gives false unless the phrase makes a range of two bounds, as `tsrange(a, b)` does. */
static bool find_bounds(Execution *x, const Sight *sight, const Phrase *call, RangeBounds *range) {
    if (call->kind != PHRASE_CALL ||
        !is_one_of(call->text, "int4range int8range numrange daterange tsrange tstzrange") ||
        builtin_of(x->catalog, call).kind == BUILTIN_NONE || call->count < 2)
        return false;
    const Phrase *brackets = call->count > 2 ? call->parts[2] : NULL;
    if (brackets && brackets->kind == PHRASE_CAST) brackets = brackets->parts[0];
    if (brackets && (brackets->kind != PHRASE_STRING || !is_one_of(brackets->text, "[) []"))) return false;
    *range = (RangeBounds){evaluate_value(x, sight, call->parts[0]), evaluate_value(x, sight, call->parts[1]),
                           brackets && is_text(brackets->text, "[]")};
    return is_point(range->lower) && is_point(range->upper);
}

static Formula *starts_by_end(Execution *x, const RangeBounds *a, const RangeBounds *b, const Phrase *place) {
    return smt_not(x->logic, compare(x, b->has_upper ? "<=" : "<", a->lower, b->upper, place).no);
}

SqlDatum ranges_overlap(Execution *x, const Sight *const *sights, const Phrase *const *operands,
                        const Phrase *place) {
    RangeBounds ranges[2];
    if (!find_bounds(x, sights[0], operands[0], ranges) ||
        !find_bounds(x, sights[1], operands[1], ranges + 1)) {
        SqlDatum first = evaluate_value(x, sights[0], operands[0]);
        return calculate(x, "&&", first, evaluate_value(x, sights[1], operands[1]), place);
    }
    Formula *all = x->yes;
    for (size_t i = 0; i < 4; i++)
        all = smt_and(x->logic, all, starts_by_end(x, &ranges[i / 2], &ranges[i % 2], place));
    return datum_of(x, (Verity){all, smt_not(x->logic, all)});
}

bool periods_overlap(Execution *x, const SqlDatum *ends, const Phrase *place, SqlDatum *result) {
    Logic *logic = x->logic;
    Formula *has_null = x->no;
    for (size_t i = 0; i < 4; i++) {
        if (!is_point(ends[i])) return false;
        has_null = smt_or(logic, has_null, ends[i].null);
    }
    /* Either end may come first, and a period of no length is its instant. */
    SqlDatum starts[2], stops[2];
    for (size_t i = 0; i < 2; i++) {
        Formula *is_reversed = compare(x, ">", ends[2 * i], ends[2 * i + 1], place).yes;
        starts[i] = datum_if(x, is_reversed, ends[2 * i + 1], ends[2 * i]);
        stops[i] = datum_if(x, is_reversed, ends[2 * i], ends[2 * i + 1]);
    }
    Formula *meet = smt_and(logic, compare(x, "<", starts[0], stops[1], place).yes,
                            compare(x, "<", starts[1], stops[0], place).yes);
    meet = smt_or(logic, meet, compare(x, "=", starts[0], starts[1], place).yes);
    Verity otherwise = verity_of(x, datum_apply(x, "overlaps", place, ends, 4));
    *result = datum_of(x, (Verity){smt_if(logic, has_null, otherwise.yes, meet),
                                   smt_if(logic, has_null, otherwise.no, smt_not(logic, meet))});
    return true;
}
