/* Sets, by membership, and aggregates over them. */
#include "compiler/verify/encode.h"

static Formula *is_element(Encoder *encoder, const Term *term, Formulas element, Valuation at) {
    Logic *logic = encoder->logic;
    if (term->type->field_count != element.count) return smt_bool(logic, false); /* a bare null */
    Formulas numbers = {0};
    Formula *whole = scalars_present(logic, encode_fields(encoder, term, at), element.count, &numbers);
    return smt_and(logic, whole, smt_all_equal(logic, element.items, numbers.items, element.count));
}

Formula *encode_bindings(Encoder *encoder, const Term *binder, Valuation *at, Formulas *variables) {
    Logic *logic = encoder->logic;
    Formula *condition = smt_bool(logic, true);
    for (size_t i = 0; i < binder->generator_count; i++) {
        const Generator *generator = &binder->generators[i];
        Formulas element = smt_variables(logic, generator->variable_count);
        condition = smt_and(logic, condition, encode_member(encoder, generator->set, element, *at));
        for (size_t j = 0; j < element.count; j++) {
            *at = valuation_with(encoder, *at, generator->variables[j], element.items[j]);
            smt_push(logic, variables, element.items[j]);
        }
    }
    return binder->filter ? smt_and(logic, condition, encode_truth(encoder, binder->filter, *at).yes)
                          : condition;
}

static Formula *attribute_holds(Encoder *encoder, const Term *read, Formulas element, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas key = {0};
    Formula *whole = smt_bool(logic, true);
    for (size_t i = 0; i < read->operand_count; i++)
        whole = smt_and(logic, whole,
                        scalars_present(logic, encode_fields(encoder, read->operands[i], at), 1, &key));
    Epoch epoch = read->moment == MOMENT_BEFORE ? at.before : at.after;
    return smt_and(logic, whole, encode_holds(encoder, read->attribute, key.items, element, epoch));
}

/* That a list has an item at the position. A predicate, so that it can trigger instances. */
static Formula *has_item(Logic *logic, const EncodedEvent *event, const Variable *list, Formula *position) {
    Formula *length = event->arguments[list->slot].number;
    const ListItems *given = &event->items[list->slot];
    if (given->are_given) {
        Formula *any = smt_bool(logic, false);
        for (size_t i = 0; i < given->count; i++)
            any = smt_or(logic, any, smt_equal(logic, position, smt_number(logic, (int64_t)i + 1)));
        return any;
    }
    SmtSymbol *has = smt_symbol(logic, eb3_format(logic->arena, "%s.has", length->symbol->name), 1, true);
    if (!has->length) {
        has->length = length;
        has->is_finite = true;
        Formulas each = smt_variables(logic, 1);
        Formula *count =
            smt_aggregate(logic, SMT_SUM, each, smt_apply(logic, has, each.items), smt_number(logic, 1));
        smt_push(logic, &logic->axioms, smt_equal(logic, count, length));
    }
    return smt_apply(logic, has, &position);
}

static Formula *item_field(Logic *logic, const EncodedEvent *event, const Variable *list, size_t field,
                           Formula *position) {
    const ListItems *given = &event->items[list->slot];
    if (given->are_given) {
        Formula *value = smt_number(logic, 0);
        for (size_t i = 0; i < given->count; i++)
            value = smt_if(logic, smt_equal(logic, position, smt_number(logic, (int64_t)i + 1)),
                           given->items[i].items[field - 1], value);
        return value;
    }
    const char *name = event->arguments[list->slot].number->symbol->name;
    SmtSymbol *symbol = smt_symbol(logic, eb3_format(logic->arena, "%s.field%zu", name, field), 1, false);
    symbol->range = event->action->parameters[list->slot]->type->fields[field];
    return smt_apply(logic, symbol, &position);
}

Scalar encode_item(Encoder *encoder, const Term *item, Valuation at) {
    Logic *logic = encoder->logic;
    const Variable *list = unnamed(item->operands[0])->variable;
    Scalar position = encode_scalar(encoder, item->operands[1], at);
    Formula *null = smt_or(logic, position.null,
                           smt_not(logic, has_item(logic, event_at(encoder, at), list, position.number)));
    return (Scalar){null, item_field(logic, event_at(encoder, at), list, item->field, position.number)};
}

static Formula *list_holds(Logic *logic, const EncodedEvent *event, const Variable *list, Formulas element) {
    Formula *holds = has_item(logic, event, list, element.items[0]);
    for (size_t i = 1; i < element.count; i++)
        holds =
            smt_and(logic, holds,
                    smt_equal(logic, element.items[i], item_field(logic, event, list, i, element.items[0])));
    return holds;
}

Formula *encode_member(Encoder *encoder, const Term *set, Formulas element, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas parts = {0};
    set = unnamed(set);
    if (smt_spend(logic)) return smt_bool(logic, false);
    switch (set->kind) {
    case TERM_LITERAL: return smt_bool(logic, false);
    case TERM_VARIABLE: return list_holds(logic, event_at(encoder, at), set->variable, element);
    case TERM_ATTRIBUTE: return attribute_holds(encoder, set, element, at);
    case TERM_UNCHANGED: return encode_holds(encoder, at.defining, at.keys, element, EPOCH_BEFORE);
    case TERM_TYPE_VALUES: return smt_within(logic, element.items[0], set->type->fields[0], false);
    case TERM_SET:
        for (size_t i = 0; i < set->operand_count; i++)
            smt_push(logic, &parts, is_element(encoder, set->operands[i], element, at));
        return smt_join(logic, SMT_OR, parts.items, parts.count);
    case TERM_COMPREHENSION: {
        Formula *binding = encode_bindings(encoder, set, &at, &parts);
        return smt_exists(logic, parts, smt_and(logic, binding, is_element(encoder, set->body, element, at)));
    }
    default: break;
    }
    Formula *a = encode_member(encoder, set->operands[set->operand_count - 2], element, at);
    Formula *b = encode_member(encoder, set->operands[set->operand_count - 1], element, at);
    if (set->kind == TERM_IF) return smt_if(logic, encode_truth(encoder, set->operands[0], at).yes, a, b);
    if (set->kind == TERM_UNION) return smt_or(logic, a, b);
    return smt_and(logic, a, set->kind == TERM_INTERSECTION ? b : smt_not(logic, b));
}

Formula *encode_subset(Encoder *encoder, const Term *a, const Term *b, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas element = smt_variables(
        logic, a->type->field_count > b->type->field_count ? a->type->field_count : b->type->field_count);
    Formula *in_a = encode_member(encoder, a, element, at);
    return smt_forall(logic, element, smt_implies(logic, in_a, encode_member(encoder, b, element, at)));
}

static Formula *cardinality(Encoder *encoder, const Term *set, Valuation at) {
    Logic *logic = encoder->logic;
    Formula *one = smt_number(logic, 1);
    if (set->kind == TERM_VARIABLE) return event_at(encoder, at)->arguments[set->variable->slot].number;
    if (set->kind == TERM_TYPE_VALUES) {
        Formula *high = smt_add(logic, one, smt_number(logic, set->type->fields[0]->high));
        return smt_subtract(logic, high, smt_number(logic, set->type->fields[0]->low));
    }
    Formulas element = smt_variables(logic, set->type->field_count);
    return smt_aggregate(logic, SMT_SUM, element, encode_member(encoder, set, element, at), one);
}

Scalar encode_aggregate(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    Formula *never = smt_bool(logic, false);
    if (term->kind == TERM_CARD) return (Scalar){never, cardinality(encoder, unnamed(term->operands[0]), at)};
    Formulas variables = {0};
    Formula *counts = encode_bindings(encoder, term, &at, &variables);
    Scalar value = encode_scalar(encoder, term->body, at);
    counts = smt_and(logic, counts, smt_not(logic, value.null));
    if (term->kind == TERM_SUM)
        return (Scalar){never, smt_aggregate(logic, SMT_SUM, variables, counts, value.number)};
    int64_t sign = term->kind == TERM_MIN ? 1 : -1;
    Formula *least = smt_aggregate(logic, SMT_LEAST, variables, counts, smt_scale(logic, sign, value.number));
    Formula *none = smt_not(logic, smt_exists(logic, variables, counts));
    return (Scalar){none, smt_scale(logic, sign, least)};
}
