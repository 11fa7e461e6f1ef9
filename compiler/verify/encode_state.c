/* Attributes and process state: initially, before the event, and after it. */
#include "compiler/verify/encode.h"

static void note_component(Encoder *encoder, size_t component) {
    void **seen = eb3_map_slot(&encoder->components_seen, &component, sizeof component);
    if (!*seen) EB3_PUSH(encoder->logic->arena, encoder->components, encoder->component_count, component);
    *seen = encoder;
}

static SmtSymbol *stored(Encoder *encoder, const Attribute *attribute, const char *part, size_t arity,
                         bool is_bool) {
    Logic *logic = encoder->logic;
    note_component(encoder, attribute->index);
    SmtSymbol *symbol =
        smt_symbol(logic, eb3_format(logic->arena, "%s.%s", attribute->name, part), arity, is_bool);
    if (!symbol->attribute) EB3_PUSH(logic->arena, encoder->symbols, encoder->symbol_count, symbol);
    symbol->attribute = attribute;
    return symbol;
}

Valuation valuation_of_clauses(const Attribute *attribute, Formula *const *key) {
    return (Valuation){.before = EPOCH_BEFORE, .after = EPOCH_BEFORE, .defining = attribute, .keys = key};
}

Formula *encode_matches(Encoder *encoder, const Pattern *pattern, Valuation at) {
    Logic *logic = encoder->logic;
    const Action *action = encoder->event.action;
    if (!action || pattern->action != action) return smt_bool(logic, action && !pattern->action);
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (!pattern->arguments[i]) continue;
        Scalar a = encoder->event.arguments[i], b = encode_scalar(encoder, pattern->arguments[i], at);
        Formula *same = smt_and(logic, smt_not(logic, b.null), smt_equal(logic, a.number, b.number));
        if (a.null == b.null && a.number == b.number) continue;
        if (action->parameters[i]->type->list) /* of two lists z3 does not learn whether they are equal */
            same = smt_apply(
                logic, smt_symbol(logic, eb3_format(logic->arena, "same!%zu", ++logic->name_count), 0, true),
                NULL);
        all = smt_and(logic, all, smt_if(logic, a.null, b.null, same));
    }
    return all;
}

Formula *encode_row(Encoder *encoder, const Attribute *attribute, Formula *const *key, Epoch epoch) {
    if (attribute->role != ATTRIBUTE_OF_ENTITY) return smt_bool(encoder->logic, true);
    return encode_holds(encoder, attribute->entity->key, NULL,
                        (Formulas){(Formula **)key, attribute->key_count}, epoch);
}

/* The state before has passed its type checks. */
static Scalar stored_value(Encoder *encoder, const Attribute *attribute, Formula *const *key) {
    Logic *logic = encoder->logic;
    const Eb3Type *type = attribute->type->fields[0];
    SmtSymbol *value = stored(encoder, attribute, "value", attribute->key_count, false);
    value->range = type;
    Formula *null =
        !type->nullable
            ? smt_bool(logic, false)
            : smt_apply(logic, stored(encoder, attribute, "null", attribute->key_count, true), key);
    return (Scalar){null, smt_apply(logic, value, key)};
}

Scalar encode_value(Encoder *encoder, const Attribute *attribute, Formula *const *key, Epoch epoch) {
    Logic *logic = encoder->logic;
    Valuation at = valuation_of_clauses(attribute, key);
    Scalar initial = encode_scalar(encoder, attribute->initial, at);
    if (epoch == EPOCH_INITIAL) return initial;
    Formula *row = encode_row(encoder, attribute, key, EPOCH_BEFORE);
    Scalar before = scalar_if(logic, row, stored_value(encoder, attribute, key), initial), value = before;
    if (epoch == EPOCH_BEFORE) return before;
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches = encode_matches(encoder, &attribute->clauses[i].pattern, at);
        if (matches->op != SMT_FALSE)
            value =
                scalar_if(logic, matches, encode_scalar(encoder, attribute->clauses[i].result, at), value);
    }
    Formula *new_row = encode_row(encoder, attribute, key, EPOCH_AFTER);
    if (new_row == row && value.null == before.null && value.number == before.number) return before;
    return scalar_if(logic, new_row, value, initial);
}

static Formula *stored_holds(Encoder *encoder, const Attribute *attribute, Formula *const *key,
                             Formulas element) {
    Logic *logic = encoder->logic;
    Formulas arguments = {0};
    for (size_t i = 0; key && i < attribute->key_count; i++) smt_push(logic, &arguments, key[i]);
    for (size_t i = 0; i < element.count; i++) smt_push(logic, &arguments, element.items[i]);
    SmtSymbol *holds = stored(encoder, attribute, "holds", arguments.count, true);
    holds->is_finite = true;
    holds->fields = attribute->type->fields;
    holds->field_count = element.count;
    return smt_apply(logic, holds, arguments.items);
}

Formula *encode_holds(Encoder *encoder, const Attribute *attribute, Formula *const *key, Formulas element,
                      Epoch epoch) {
    Logic *logic = encoder->logic;
    Valuation at = valuation_of_clauses(attribute, key);
    if (epoch == EPOCH_INITIAL) return encode_member(encoder, attribute->initial, element, at);
    Formula *initial = attribute->role == ATTRIBUTE_OF_ENTITY
                           ? encode_member(encoder, attribute->initial, element, at)
                           : smt_bool(logic, false);
    Formula *row = encode_row(encoder, attribute, key, EPOCH_BEFORE);
    Formula *before = smt_if(logic, row, stored_holds(encoder, attribute, key, element), initial),
            *holds = before;
    if (epoch == EPOCH_BEFORE) return before;
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches = encode_matches(encoder, &attribute->clauses[i].pattern, at);
        if (matches->op != SMT_FALSE)
            holds = smt_if(logic, matches, encode_member(encoder, attribute->clauses[i].result, element, at),
                           holds);
    }
    Formula *new_row = encode_row(encoder, attribute, key, EPOCH_AFTER);
    return new_row == row && holds == before ? before : smt_if(logic, new_row, holds, initial);
}

static Ways event_ways(const Encoder *encoder) {
    if (encoder->event.way) return (Ways){(Way *)encoder->event.way, 1};
    return encoder->event.action ? encoder->machine->ways[encoder->event.action->index] : (Ways){0};
}

static Formula *goes_by(Encoder *encoder, size_t way) {
    Logic *logic = encoder->logic;
    if (event_ways(encoder).count == 1) return smt_bool(logic, true);
    Formula *taken = smt_constant(logic, "way!");
    return smt_equal(logic, taken, smt_number(logic, (int64_t)way));
}

Formula *encode_required(Encoder *encoder) {
    const Action *action = encoder->event.action;
    Formula *all = smt_bool(encoder->logic, true);
    for (size_t i = 0; i <= action->requirement_count; i++) {
        const Term *term = i < action->requirement_count ? action->requirements[i].term : action->numbering;
        if (term)
            all = smt_and(encoder->logic, all, encode_truth(encoder, term, valuation_at(EPOCH_BEFORE)).yes);
    }
    return all;
}

Formula *encode_taken(Encoder *encoder) {
    Logic *logic = encoder->logic;
    Ways ways = event_ways(encoder);
    Formulas cases = {0};
    for (size_t i = 0; i < ways.count; i++) {
        Formula *condition = encode_truth(encoder, ways.items[i].condition, valuation_at(EPOCH_BEFORE)).yes;
        smt_push(logic, &cases, smt_and(logic, goes_by(encoder, i), condition));
    }
    Formula *any = smt_join(logic, SMT_OR, cases.items, cases.count);
    return smt_and(logic, any, encode_required(encoder));
}

/* Field 0 of an instance is the number of its location; the others are its chosen values. */
static Formula *instance_field(Encoder *encoder, const Location *location, size_t field, Formulas index,
                               Epoch epoch) {
    Logic *logic = encoder->logic;
    const Thread *thread = location->thread;
    if (epoch == EPOCH_INITIAL) return smt_number(logic, 0);
    note_component(encoder, location->ghost.index);
    const char *name = field ? eb3_format(logic->arena, "%s.%zu.location%zu.chosen%zu", thread->name,
                                          thread->number, location->number, field)
                             : eb3_format(logic->arena, "%s.%zu.location", thread->name, thread->number);
    SmtSymbol *symbol = smt_symbol(logic, name, index.count, false);
    if (!symbol->location) EB3_PUSH(logic->arena, encoder->symbols, encoder->symbol_count, symbol);
    symbol->location = location;
    symbol->chosen = field;
    symbol->is_finite = !field;
    if (field) {
        symbol->range = location->chosen.items[field - 1]->type->fields[0];
        symbol->may_overflow =
            encoder->machine->computes; /* a call's argument is computed here before the process does so */
    } else if (!symbol->range) {
        Eb3Type locations = {.kind = EB3_INT, .finite = true, .high = (int64_t)thread->location_count - 1};
        symbol->range = eb3_copy(logic->arena, &locations, sizeof locations);
        const Eb3Type **types = NULL;
        for (size_t i = 0; i < thread->scope.count; i++)
            if (thread->is_index[i])
                EB3_PUSH(logic->arena, types, symbol->field_count, thread->scope.items[i]->type->fields[0]);
        symbol->fields = types;
    }
    Formula *value = smt_apply(logic, symbol, index.items);
    Ways ways = epoch == EPOCH_AFTER ? event_ways(encoder) : (Ways){0};
    for (size_t i = 0; i < ways.count; i++)
        for (size_t j = 0; j < ways.items[i].move_count; j++) {
            const Move *move = &ways.items[i].moves[j];
            if (field ? move->location != location : move->location->thread != thread) continue;
            Formula *moved = goes_by(encoder, i);
            for (size_t k = 0; k < move->prefix.count && k < index.count; k++) {
                Formula *own =
                    encode_scalar(encoder, move->prefix.items[k], valuation_at(EPOCH_BEFORE)).number;
                moved = smt_and(logic, moved, smt_equal(logic, own, index.items[k]));
            }
            Formula *to =
                field
                    ? encode_scalar(encoder, move->chosen.items[field - 1], valuation_at(EPOCH_BEFORE)).number
                    : smt_number(logic, (int64_t)move->location->number);
            value = smt_if(logic, moved, to, value);
        }
    return value;
}

Formula *encode_rests(Encoder *encoder, const Term *read, Valuation at) {
    Logic *logic = encoder->logic;
    const Location *location = location_of(read->attribute);
    const Thread *thread = location->thread;
    Formulas index = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i])
            smt_push(logic, &index, encode_scalar(encoder, read->operands[i], at).number);
    Formula *where = instance_field(encoder, location, 0, index, at.before);
    Formula *rests = smt_equal(logic, where, smt_number(logic, (int64_t)location->number));
    for (size_t i = thread->scope.count; i < read->operand_count; i++) {
        Formula *chosen = instance_field(encoder, location, 1 + i - thread->scope.count, index, at.before);
        rests = smt_and(logic, rests,
                        smt_equal(logic, chosen, encode_scalar(encoder, read->operands[i], at).number));
    }
    return rests;
}
