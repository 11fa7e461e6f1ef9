/* Sets, by membership, and aggregates over them. */
#include "compiler/verify/encode.h"

static Formula *is_element(Encoder *encoder, const Term *term, Formulas element, Scope scope) {
    Logic *logic = encoder->logic;
    if (term->type->field_count != element.count) return smt_bool(logic, false); /* a bare null */
    Formulas numbers = {0};
    Formula *whole = scalars_present(logic, encode_fields(encoder, term, scope), element.count, &numbers);
    return smt_and(logic, whole, smt_all_equal(logic, element.items, numbers.items, element.count));
}

Formula *encode_bindings(Encoder *encoder, const Term *binder, Scope *scope, Formulas *variables) {
    Logic *logic = encoder->logic;
    Formula *condition = smt_bool(logic, true);
    for (size_t i = 0; i < binder->generator_count; i++) {
        const Generator *generator = &binder->generators[i];
        Formulas element = smt_variables(logic, generator->variable_count);
        condition = smt_and(logic, condition, encode_member(encoder, generator->set, element, *scope));
        for (size_t j = 0; j < element.count; j++) {
            *scope = scope_with(encoder, *scope, generator->variables[j], element.items[j]);
            smt_push(logic, variables, element.items[j]);
        }
    }
    return binder->filter ? smt_and(logic, condition, encode_truth(encoder, binder->filter, *scope).yes)
                          : condition;
}

static Formula *attribute_holds(Encoder *encoder, const Term *read, Formulas element, Scope scope) {
    Logic *logic = encoder->logic;
    Formulas key = {0};
    Formula *whole = smt_bool(logic, true);
    for (size_t i = 0; i < read->operand_count; i++)
        whole = smt_and(logic, whole,
                        scalars_present(logic, encode_fields(encoder, read->operands[i], scope), 1, &key));
    State state = read->moment == MOMENT_BEFORE ? scope.before : scope.after;
    return smt_and(logic, whole, encode_holds(encoder, read->attribute, key.items, element, state));
}

Formula *encode_member(Encoder *encoder, const Term *set, Formulas element, Scope scope) {
    Logic *logic = encoder->logic;
    Formulas parts = {0};
    set = unnamed(set);
    if (++logic->work > SMT_WORK_LIMIT) return smt_bool(logic, false);
    switch (set->kind) {
    case TERM_LITERAL: return smt_bool(logic, false);
    case TERM_ATTRIBUTE: return attribute_holds(encoder, set, element, scope);
    case TERM_UNCHANGED: return encode_holds(encoder, scope.defining, scope.keys, element, STATE_BEFORE);
    case TERM_TYPE_VALUES: return smt_within(logic, element.items[0], set->type->fields[0], false);
    case TERM_SET:
        for (size_t i = 0; i < set->operand_count; i++)
            smt_push(logic, &parts, is_element(encoder, set->operands[i], element, scope));
        return smt_join(logic, SMT_OR, parts.items, parts.count);
    case TERM_COMPREHENSION: {
        Formula *binding = encode_bindings(encoder, set, &scope, &parts);
        return smt_exists(logic, parts,
                          smt_and(logic, binding, is_element(encoder, set->body, element, scope)));
    }
    default: break;
    }
    Formula *a = encode_member(encoder, set->operands[set->operand_count - 2], element, scope);
    Formula *b = encode_member(encoder, set->operands[set->operand_count - 1], element, scope);
    if (set->kind == TERM_IF) return smt_if(logic, encode_truth(encoder, set->operands[0], scope).yes, a, b);
    if (set->kind == TERM_UNION) return smt_or(logic, a, b);
    return smt_and(logic, a, set->kind == TERM_INTERSECTION ? b : smt_not(logic, b));
}

Formula *encode_subset(Encoder *encoder, const Term *a, const Term *b, Scope scope) {
    Logic *logic = encoder->logic;
    Formulas element = smt_variables(
        logic, a->type->field_count > b->type->field_count ? a->type->field_count : b->type->field_count);
    Formula *in_a = encode_member(encoder, a, element, scope);
    return smt_forall(logic, element, smt_implies(logic, in_a, encode_member(encoder, b, element, scope)));
}

static Formula *cardinality(Encoder *encoder, const Term *set, Scope scope) {
    Logic *logic = encoder->logic;
    Formula *one = smt_number(logic, 1);
    if (set->kind == TERM_TYPE_VALUES) {
        Formula *high = smt_add(logic, one, smt_number(logic, set->type->fields[0]->high));
        return smt_subtract(logic, high, smt_number(logic, set->type->fields[0]->low));
    }
    Formulas element = smt_variables(logic, set->type->field_count);
    return smt_aggregate(logic, SMT_SUM, element, encode_member(encoder, set, element, scope), one);
}

Scalar encode_aggregate(Encoder *encoder, const Term *term, Scope scope) {
    Logic *logic = encoder->logic;
    Formula *never = smt_bool(logic, false);
    if (term->kind == TERM_CARD)
        return (Scalar){never, cardinality(encoder, unnamed(term->operands[0]), scope)};
    Formulas variables = {0};
    Formula *counts = encode_bindings(encoder, term, &scope, &variables);
    Scalar value = encode_scalar(encoder, term->body, scope);
    counts = smt_and(logic, counts, smt_not(logic, value.null));
    if (term->kind == TERM_SUM)
        return (Scalar){never, smt_aggregate(logic, SMT_SUM, variables, counts, value.number)};
    int64_t sign = term->kind == TERM_MIN ? 1 : -1;
    Formula *least = smt_aggregate(logic, SMT_LEAST, variables, counts, smt_scale(logic, sign, value.number));
    Formula *none = smt_not(logic, smt_exists(logic, variables, counts));
    return (Scalar){none, smt_scale(logic, sign, least)};
}
