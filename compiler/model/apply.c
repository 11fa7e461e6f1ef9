/* What the operators on scalars compute. */
#include "compiler/model/operators.h"

#include <string.h>

/* Gives the result's `number`. A divisor is not zero. */
static bool calculate(TermKind kind, Eb3Value a, Eb3Value b, int scale, int64_t *number) {
    switch (kind) {
    case TERM_NEGATE: return !__builtin_sub_overflow((int64_t)0, a.number, number);
    case TERM_ABS: return !__builtin_mul_overflow(a.number, a.number < 0 ? -1 : 1, number);
    case TERM_ADD: return !__builtin_add_overflow(a.number, b.number, number);
    case TERM_SUBTRACT: return !__builtin_sub_overflow(a.number, b.number, number);
    case TERM_MULTIPLY: return !__builtin_mul_overflow(a.number, b.number, number);
    case TERM_DIVIDE:
        /* C leaves both the quotient and the remainder undefined for the least integer and -1. */
        if (b.number == -1) return calculate(TERM_NEGATE, a, b, scale, number);
        *number = a.number / b.number;
        return true;
    case TERM_MOD: *number = b.number == -1 ? 0 : a.number % b.number; return true;
    case TERM_QUOTIENT: return eb3_quotient(a.number, b.number, scale + b.scale - a.scale, number);
    case TERM_ROUND: return eb3_rescale(a.number, a.scale, scale, EB3_HALF_AWAY, number);
    case TERM_ROUND_EVEN: return eb3_rescale(a.number, a.scale, scale, EB3_HALF_EVEN, number);
    default: return eb3_rescale(a.number, a.scale, scale, EB3_TOWARD_ZERO, number);
    }
}

static bool holds(TermKind kind, int order) {
    switch (kind) {
    case TERM_EQUAL: return order == 0;
    case TERM_NOT_EQUAL: return order != 0;
    case TERM_LESS: return order < 0;
    case TERM_LESS_EQUAL: return order <= 0;
    case TERM_GREATER: return order > 0;
    default: return order >= 0;
    }
}

static Eb3Value connect(TermKind kind, Eb3Value a, Eb3Value b) {
    if (kind == TERM_NOT || kind == TERM_IMPLIES) a.number = a.kind != EB3_NULL && !a.number;
    if (kind == TERM_NOT) return a;
    bool decisive = kind != TERM_AND;
    if ((a.kind != EB3_NULL && a.number == decisive) || (b.kind != EB3_NULL && b.number == decisive))
        return eb3_bool(decisive);
    return a.kind == EB3_NULL ? a : b;
}

static int64_t count_code_points(const char *text) {
    int64_t count = 0;
    for (; *text; text++) count += (*text & 0xc0) != 0x80;
    return count;
}

static const char *in_lower_case(Eb3Arena *arena, const char *text) {
    char *lower = eb3_copy_text(arena, text, strlen(text));
    for (char *at = lower; *at; at++)
        if (*at >= 'A' && *at <= 'Z') *at += 'a' - 'A';
    return lower;
}

static const char *printed(Eb3Arena *arena, Eb3Value value) {
    Eb3Text text = {.arena = arena};
    eb3_add_plain(&text, value);
    return eb3_string(&text);
}

static bool call(Eb3Arena *arena, TermKind kind, Eb3Value a, Eb3Value b, Eb3Value *result) {
    *result = (Eb3Value){.kind = operator_of(kind)->gives};
    switch (kind) {
    case TERM_DATE_OF: result->number = eb3_day_of(a.number); break;
    case TERM_MIDNIGHT: result->number = a.number * EB3_DAY_SECONDS; break;
    case TERM_YEAR: result->number = eb3_civil_date(a.number).year; break;
    case TERM_MONTH: result->number = eb3_civil_date(a.number).month; break;
    case TERM_DAY: result->number = eb3_civil_date(a.number).day; break;
    case TERM_WEEKDAY: result->number = eb3_weekday(a.number); break;
    case TERM_ADD_MONTHS: return eb3_add_months(a.number, b.number, &result->number);
    case TERM_PRINTED: result->text = printed(arena, a); break;
    case TERM_CONCAT: result->text = eb3_format(arena, "%s%s", a.text, b.text); break;
    case TERM_LENGTH: result->number = count_code_points(a.text); break;
    case TERM_LOWER: result->text = in_lower_case(arena, a.text); break;
    case TERM_CONTAINS: result->number = strstr(a.text, b.text) != NULL; break;
    case TERM_STARTS_WITH: result->number = strncmp(a.text, b.text, strlen(b.text)) == 0; break;
    default: *result = a.kind == EB3_NULL ? b : a; break;
    }
    return true;
}

bool apply_operator(Eb3Arena *arena, const Term *term, const Eb3Value *operands, Eb3Value *result) {
    TermKind kind = term->kind;
    const Operator *row = operator_of(kind);
    Eb3Value a = operands[0], b = operands[row->arity - 1];
    bool has_null = a.kind == EB3_NULL || b.kind == EB3_NULL;
    if ((row->nulls == NULL_SPREADS && has_null) || (row->nulls == NULL_ARISES && (has_null || !b.number)))
        *result = (Eb3Value){.kind = EB3_NULL};
    else if (row->family == FAMILY_NULL_TEST)
        *result = eb3_bool(has_null == (kind == TERM_IS_NULL));
    else if (row->family == FAMILY_COMPARISON)
        *result = eb3_bool(holds(kind, eb3_value_compare(a, b)));
    else if (row->family == FAMILY_LOGIC)
        *result = connect(kind, a, b);
    else if (row->family == FAMILY_FUNCTION)
        return call(arena, kind, a, b, result);
    else {
        const Eb3Type *type = term->type->fields[0];
        const Eb3KindInfo *info = eb3_kind_info(type->kind);
        *result = (Eb3Value){.kind = type->kind, .scale = type->scale};
        return calculate(kind, a, b, type->scale, &result->number) && result->number >= info->low &&
               result->number <= info->high;
    }
    return true;
}
