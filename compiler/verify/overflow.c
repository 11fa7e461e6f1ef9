/* Where a term may overflow. Only `if` and a clause's pattern are taken to spare an operand from being
 * evaluated, because SQL promises no order for `and`, `or` and WHERE. */
#include "compiler/verify/encode.h"

static Formula *binder_overflows(Encoder *encoder, const Term *term, Scope scope) {
    Logic *logic = encoder->logic;
    Formulas variables = {0};
    Formula *reached = smt_bool(logic, true), *overflows = smt_bool(logic, false);
    for (size_t i = 0; i < term->generator_count; i++) {
        Formula *in_set = encode_overflows(encoder, term->generators[i].set, scope);
        overflows = smt_or(logic, overflows, smt_and(logic, reached, in_set));
        Term one = {.generators = &term->generators[i], .generator_count = 1};
        reached = smt_and(logic, reached, encode_bindings(encoder, &one, &scope, &variables));
    }
    Formula *in_filter = encode_overflows(encoder, term->filter, scope);
    Formula *inside = smt_or(logic, in_filter, encode_overflows(encoder, term->body, scope));
    return smt_exists(logic, variables, smt_or(logic, overflows, smt_and(logic, reached, inside)));
}

Formula *encode_overflows(Encoder *encoder, const Term *term, Scope scope) {
    Logic *logic = encoder->logic;
    Formula *overflows = smt_bool(logic, false);
    if (!term || ++logic->work > SMT_WORK_LIMIT) return overflows;
    term = unnamed(term);
    if (term->kind == TERM_ATTRIBUTE && term_computes(term->attribute->initial) && term->attribute->key_count)
        return smt_bool(logic, true);
    if (term->kind == TERM_IF) {
        Formula *condition = encode_truth(encoder, term->operands[0], scope).yes;
        Formula *first = encode_overflows(encoder, term->operands[1], scope);
        overflows = smt_if(logic, condition, first, encode_overflows(encoder, term->operands[2], scope));
        return smt_or(logic, overflows, encode_overflows(encoder, term->operands[0], scope));
    }
    if (term->generator_count && term_computes(term)) overflows = binder_overflows(encoder, term, scope);
    for (size_t i = 0; i < term->operand_count; i++)
        overflows = smt_or(logic, overflows, encode_overflows(encoder, term->operands[i], scope));
    if (!term_is_arithmetic(term)) return overflows;
    Scalar result = encode_scalar(encoder, term, scope);
    Formula *fits =
        smt_within(logic, result.number, builtin_type(term->type->fields[0]->kind)->fields[0], true);
    return smt_or(logic, overflows, smt_not(logic, smt_or(logic, result.null, fits)));
}

Formula *encode_clauses_overflow(Encoder *encoder, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Formulas key = smt_variables(logic, attribute->key_count);
    Scope scope = scope_of_clauses(attribute, key.items);
    Formula *overflows = smt_bool(logic, false);
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches = encode_matches(encoder, &attribute->clauses[i].pattern, scope);
        if (matches->op != SMT_FALSE)
            overflows = smt_if(logic, matches, encode_overflows(encoder, attribute->clauses[i].result, scope),
                               overflows);
    }
    if (attribute->key_count)
        overflows = smt_or(logic, overflows, encode_overflows(encoder, attribute->initial, scope));
    Formula *row = encode_row(encoder, attribute, key.items, STATE_BEFORE);
    row = smt_or(logic, row, encode_row(encoder, attribute, key.items, STATE_AFTER));
    return smt_exists(logic, key, smt_and(logic, row, overflows));
}
