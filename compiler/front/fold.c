/* The value of a scalar term that reads nothing, for ranges, patterns and the arguments in processes.
 * A term on sets, or one that overflows, is left for the event to evaluate. The fingerprint sees folded
 * arguments, so folding more would change it. */
#include "compiler/front/checker.h"

static bool fold_arithmetic(const Term *term, int64_t a, int64_t b, Eb3Value *value) {
    int64_t result = 0;
    bool overflows = false;
    switch (term->kind) {
    case TERM_NEGATE: overflows = __builtin_sub_overflow((int64_t)0, a, &result); break;
    case TERM_ADD: overflows = __builtin_add_overflow(a, b, &result); break;
    case TERM_SUBTRACT: overflows = __builtin_sub_overflow(a, b, &result); break;
    case TERM_MULTIPLY: overflows = __builtin_mul_overflow(a, b, &result); break;
    default:
        if (!b) return true;
        /* C leaves both undefined for the least integer and -1. */
        if (b != -1)
            result = term->kind == TERM_DIVIDE ? a / b : a % b;
        else if (term->kind == TERM_DIVIDE)
            overflows = __builtin_sub_overflow((int64_t)0, a, &result);
    }
    bool is_date = is_scalar_of(term->type, EB3_DATE);
    *value = is_date ? eb3_date(result) : eb3_int(result);
    return !overflows && (!is_date || (result >= EB3_FIRST_DAY && result <= EB3_LAST_DAY));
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

static Eb3Value fold_logic(TermKind kind, Eb3Value a, Eb3Value b) {
    if (kind == TERM_NOT || kind == TERM_IMPLIES) a.number = a.kind != EB3_NULL && !a.number;
    if (kind == TERM_NOT) return a;
    bool decisive = kind != TERM_AND;
    if ((a.kind != EB3_NULL && a.number == decisive) || (b.kind != EB3_NULL && b.number == decisive))
        return eb3_bool(decisive);
    return a.kind == EB3_NULL ? a : b;
}

bool fold_constant(const Term *term, Eb3Value *value) {
    TermKind kind = term->kind;
    *value = term->value;
    if (kind == TERM_LITERAL) return true;
    if (kind == TERM_NAMED) return fold_constant(term->body, value);
    if (kind != TERM_IF && (kind < TERM_NEGATE || kind > TERM_IMPLIES)) return false;
    Eb3Value parts[3] = {{0}};
    for (size_t i = 0; i < term->operand_count; i++)
        if (!fold_constant(term->operands[i], &parts[i])) return false;
    if (kind == TERM_IF)
        *value = parts[parts[0].kind != EB3_NULL && parts[0].number ? 1 : 2];
    else if (kind == TERM_IS_NULL || kind == TERM_IS_NOT_NULL)
        *value = eb3_bool((parts[0].kind == EB3_NULL) == (kind == TERM_IS_NULL));
    else if (kind >= TERM_NOT)
        *value = fold_logic(kind, parts[0], parts[1]);
    else if (parts[0].kind == EB3_NULL || (kind != TERM_NEGATE && parts[1].kind == EB3_NULL))
        *value = (Eb3Value){0};
    else if (kind >= TERM_EQUAL)
        *value = eb3_bool(holds(kind, eb3_value_compare(parts[0], parts[1])));
    else
        return fold_arithmetic(term, parts[0].number, parts[1].number, value);
    return true;
}

const Term *check_constant(Checker *checker, Setting setting, const Node *node, const Type *type,
                           const char *what) {
    Scope scope = scope_in(checker, setting);
    const Term *term = check_term_as(&scope, node, type, what);
    if (!term) return NULL;
    Eb3Value value;
    if (fold_constant(term, &value)) return new_literal(&scope, term->type, value, node->place);
    return complain(checker, node->place, "%s must be a constant that uses no set and does not overflow",
                    what);
}
