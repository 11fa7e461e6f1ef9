/* Where a term may overflow. Only `if` and a clause's pattern are taken to spare an operand from being
 * evaluated, because SQL promises no order for `and`, `or` and WHERE. */
#include "compiler/verify/encode.h"

static Formula *binder_overflows(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas variables = {0};
    Formula *reached = smt_bool(logic, true), *overflows = smt_bool(logic, false);
    for (size_t i = 0; i < term->generator_count; i++) {
        Formula *in_set = encode_overflows(encoder, term->generators[i].set, at);
        overflows = smt_or(logic, overflows, smt_and(logic, reached, in_set));
        Term one = {.generators = &term->generators[i], .generator_count = 1};
        reached = smt_and(logic, reached, encode_bindings(encoder, &one, &at, &variables));
    }
    Formula *in_filter = encode_overflows(encoder, term->filter, at);
    Formula *inside = smt_or(logic, in_filter, encode_overflows(encoder, term->body, at));
    return smt_exists(logic, variables, smt_or(logic, overflows, smt_and(logic, reached, inside)));
}

Formula *encode_overflows(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    Formula *overflows = smt_bool(logic, false);
    if (!term || smt_spend(logic)) return overflows;
    term = unnamed(term);
    if (term->kind == TERM_ATTRIBUTE && term_computes(term->attribute->initial) && term->attribute->key_count)
        return smt_bool(logic, true);
    if (term->kind == TERM_IF) {
        Formula *condition = encode_truth(encoder, term->operands[0], at).yes;
        Formula *first = encode_overflows(encoder, term->operands[1], at);
        overflows = smt_if(logic, condition, first, encode_overflows(encoder, term->operands[2], at));
        return smt_or(logic, overflows, encode_overflows(encoder, term->operands[0], at));
    }
    if (term->generator_count && term_computes(term)) overflows = binder_overflows(encoder, term, at);
    for (size_t i = 0; i < term->operand_count; i++)
        overflows = smt_or(logic, overflows, encode_overflows(encoder, term->operands[i], at));
    if (!term_is_arithmetic(term)) return overflows;
    Scalar result = encode_scalar(encoder, term, at);
    const Eb3KindInfo *kind = eb3_kind_info(term->type->fields[0]->kind);
    Formula *fits = smt_within(logic, result.number,
                               &(Eb3Type){.kind = EB3_INT, .low = kind->low, .high = kind->high}, true);
    return smt_or(logic, overflows, smt_not(logic, smt_or(logic, result.null, fits)));
}

Formula *encode_clauses_overflow(Encoder *encoder, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Formulas key = smt_variables(logic, attribute->key_count);
    Valuation at = valuation_of_clauses(attribute, key.items);
    Formula *overflows = smt_bool(logic, false);
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches = encode_matches(encoder, &attribute->clauses[i].pattern, at);
        if (matches->op != SMT_FALSE)
            overflows = smt_if(logic, matches, encode_overflows(encoder, attribute->clauses[i].result, at),
                               overflows);
    }
    if (attribute->key_count)
        overflows = smt_or(logic, overflows, encode_overflows(encoder, attribute->initial, at));
    Formula *row = encode_row(encoder, attribute, key.items, EPOCH_BEFORE);
    row = smt_or(logic, row, encode_row(encoder, attribute, key.items, EPOCH_AFTER));
    return smt_exists(logic, key, smt_and(logic, row, overflows));
}
