/* Arithmetic and the built-in functions. Decimals are counts of units, and times counts of days or
 * seconds. Of the calendar and of text z3 knows only that they are functions, and their ranges. */
#include "compiler/model/operators.h"
#include "compiler/verify/encode.h"

static Formula *floor_quotient(Logic *logic, Formula *a, int64_t b) {
    return smt_node(logic, SMT_DIVIDE, b, NULL, &a, 1);
}

static Formula *is_negative(Logic *logic, Formula *a) { return smt_less(logic, a, smt_number(logic, 0)); }

static Formula *shifted(Logic *logic, Formula *a, int digits) {
    for (; digits > EB3_MAX_SCALE; digits -= EB3_MAX_SCALE)
        a = smt_scale(logic, eb3_power_of_ten(EB3_MAX_SCALE), a);
    return digits > 0 ? smt_scale(logic, eb3_power_of_ten(digits), a) : a;
}

/* Halves go away from zero. */
static Formula *rounded_quotient(Logic *logic, Formula *a, Formula *b) {
    if (b->op == SMT_NUMBER && b->number > 0 && b->number <= INT64_MAX / 2) {
        Formula *up = floor_quotient(logic, smt_add(logic, smt_scale(logic, 2, a), b), 2 * b->number);
        Formula *down = floor_quotient(logic, smt_add(logic, smt_scale(logic, -2, a), b), 2 * b->number);
        return smt_if(logic, smt_not(logic, is_negative(logic, a)), up, smt_scale(logic, -1, down));
    }
    Formula *opposed = smt_differ(logic, is_negative(logic, a), is_negative(logic, b));
    Formula *half = smt_if(logic, opposed, smt_scale(logic, -1, b), b);
    return smt_quotient(logic, smt_add(logic, smt_scale(logic, 2, a), half), smt_scale(logic, 2, b));
}

static Formula *rounded(Logic *logic, const Term *term, Formula *a) {
    int64_t size = eb3_power_of_ten(scale_of(term->operands[0]) - scale_of(term));
    Formula *unit = smt_number(logic, size), *cut = smt_quotient(logic, a, unit);
    if (term->kind == TERM_TRUNCATE) return cut;
    Formula *away = rounded_quotient(logic, a, unit);
    if (term->kind == TERM_ROUND) return away;
    Formula *twice = smt_scale(logic, 2, smt_remainder(logic, a, unit));
    Formula *is_half =
        smt_or(logic, smt_equal(logic, twice, unit), smt_equal(logic, twice, smt_number(logic, -size)));
    Formula *is_even = smt_equal(logic, smt_scale(logic, 2, floor_quotient(logic, cut, 2)), cut);
    return smt_if(logic, smt_and(logic, is_half, is_even), cut, away);
}

static Formula *weekday(Logic *logic, Formula *day) {
    Formula *since_monday = smt_add(logic, day, smt_number(logic, eb3_weekday(0) - 1));
    Formula *weeks = smt_scale(logic, 7, floor_quotient(logic, since_monday, 7));
    return smt_add(logic, smt_subtract(logic, since_monday, weeks), smt_number(logic, 1));
}

static const Eb3Type *range_of(TermKind kind) {
    static const Eb3Type years = {.kind = EB3_INT, .low = 1, .high = 9999},
                         months = {.kind = EB3_INT, .low = 1, .high = 12},
                         days = {.kind = EB3_INT, .low = 1, .high = 31},
                         lengths = {.kind = EB3_INT, .high = INT64_MAX};
    switch (kind) {
    case TERM_YEAR: return &years;
    case TERM_MONTH: return &months;
    case TERM_DAY: return &days;
    case TERM_LENGTH: return &lengths;
    case TERM_CONTAINS:
    case TERM_STARTS_WITH: return builtin_type(EB3_BOOL)->fields[0];
    default: return NULL;
    }
}

/* How a value prints depends on its type, so each type has a function of its own. */
static Formula *unknown_function(Logic *logic, const Term *term, Formula *const *operands) {
    const Eb3Type *type = term->operands[0]->type->fields[0];
    Eb3Text name = {.arena = logic->arena};
    eb3_addf(&name, "function%d!", (int)term->kind);
    if (term->kind == TERM_PRINTED) eb3_addf(&name, "%d.%d", (int)type->kind, type->scale);
    for (int64_t i = 0; term->kind == TERM_PRINTED && type->members && i <= type->high; i++)
        eb3_addf(&name, ".%s", type->members[i]);
    SmtSymbol *symbol = smt_symbol(logic, name.bytes, term->operand_count, false);
    symbol->range = range_of(term->kind);
    return smt_apply(logic, symbol, operands);
}

static Formula *result_of(Logic *logic, const Term *term, Formula *a, Formula *b) {
    switch (term->kind) {
    case TERM_NEGATE: return smt_scale(logic, -1, a);
    case TERM_ADD: return smt_add(logic, a, b);
    case TERM_SUBTRACT: return smt_subtract(logic, a, b);
    case TERM_MULTIPLY: return smt_multiply(logic, a, b);
    case TERM_DIVIDE: return smt_quotient(logic, a, b);
    case TERM_MOD: return smt_remainder(logic, a, b);
    case TERM_ABS: return smt_if(logic, is_negative(logic, a), smt_scale(logic, -1, a), a);
    case TERM_WIDEN: return shifted(logic, a, scale_of(term) - scale_of(term->operands[0]));
    case TERM_ROUND:
    case TERM_ROUND_EVEN:
    case TERM_TRUNCATE: return rounded(logic, term, a);
    case TERM_QUOTIENT: {
        int shift = scale_of(term) + scale_of(term->operands[1]) - scale_of(term->operands[0]);
        return rounded_quotient(logic, shifted(logic, a, shift), shifted(logic, b, -shift));
    }
    case TERM_DATE_OF: return floor_quotient(logic, a, EB3_DAY_SECONDS);
    case TERM_MIDNIGHT: return smt_scale(logic, EB3_DAY_SECONDS, a);
    case TERM_WEEKDAY: return weekday(logic, a);
    default: return unknown_function(logic, term, (Formula *[]){a, b});
    }
}

Scalar encode_function(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    Scalar a = encode_scalar(encoder, term->operands[0], at);
    Scalar b = term->operand_count > 1 ? encode_scalar(encoder, term->operands[1], at) : a;
    if (term->kind == TERM_COALESCE)
        return (Scalar){smt_and(logic, a.null, b.null), smt_if(logic, a.null, b.number, a.number)};
    Formula *null = smt_or(logic, a.null, b.null);
    if (operator_of(term->kind)->nulls == NULL_ARISES)
        null = smt_or(logic, null, smt_equal(logic, b.number, smt_number(logic, 0)));
    return (Scalar){null, result_of(logic, term, a.number, b.number)};
}
