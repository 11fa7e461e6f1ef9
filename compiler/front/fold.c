/* The value of a scalar term that reads nothing, for ranges, patterns and the arguments in processes.
 * A term on sets, or one that overflows, is left for the event to evaluate. The fingerprint sees folded
 * arguments, so folding more would change it. */
#include "compiler/front/checker.h"

bool fold_constant(Eb3Arena *arena, const Term *term, Eb3Value *value) {
    *value = term->value;
    if (term->kind == TERM_LITERAL) return true;
    if (term->kind == TERM_NAMED) return fold_constant(arena, term->body, value);
    if (term->kind != TERM_IF && !is_scalar_operator(term->kind)) return false;
    Eb3Value parts[3] = {{0}};
    for (size_t i = 0; i < term->operand_count; i++)
        if (!fold_constant(arena, term->operands[i], &parts[i])) return false;
    if (term->kind != TERM_IF) return apply_operator(arena, term, parts, value);
    *value = parts[parts[0].kind != EB3_NULL && parts[0].number ? 1 : 2];
    return true;
}

const Term *check_constant(Checker *checker, Setting setting, const Node *node, const Type *type,
                           const char *what) {
    Scope scope = scope_in(checker, setting);
    const Term *term = check_term_as(&scope, node, type, what);
    if (!term) return NULL;
    Eb3Value value;
    if (fold_constant(checker->arena, term, &value))
        return new_literal(&scope, term->type, value, node->place);
    return complain(checker, node->place, "%s must be a constant that uses no set and does not overflow",
                    what);
}
