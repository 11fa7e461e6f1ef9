/* Scalars and three-valued conditions. */
#include "compiler/verify/encode.h"

#include "compiler/model/operators.h"

#include <string.h>

static Scalar present(Logic *logic, Formula *number) { return (Scalar){smt_bool(logic, false), number}; }

static bool is_certain(Truth truth) { return truth.yes->negation == truth.no; }

static Formula *typed_constant(Logic *logic, const char *name, const Eb3Type *type) {
    Formula *constant = smt_constant(logic, name);
    constant->symbol->range = type;
    return constant;
}

static Scalar unknown_of(Logic *logic, const char *name, const Eb3Type *type) {
    Scalar unknown = present(logic, typed_constant(logic, name, type));
    if (type->nullable)
        unknown.null =
            smt_apply(logic, smt_symbol(logic, eb3_format(logic->arena, "%s.null", name), 0, true), NULL);
    return unknown;
}

Encoder *encoder_new(Logic *logic, const Machine *machine, const Action *action) {
    static const Eb3Type user = {.kind = EB3_TEXT, .nullable = true},
                         length = {.kind = EB3_INT, .high = EB3_MAX_ITEMS};
    Eb3Arena *arena = logic->arena;
    Encoder *encoder = EB3_NEW(arena, Encoder);
    *encoder =
        (Encoder){.logic = logic,
                  .machine = machine,
                  .event = {.action = action,
                            .today = unknown_of(logic, "today!", occasion_type(TERM_CURRENT_DATE)->fields[0]),
                            .now = unknown_of(logic, "now!", occasion_type(TERM_CURRENT_TIME)->fields[0]),
                            .user = unknown_of(logic, "user!", &user)}};
    encoder->constants.arena = encoder->components_seen.arena = arena;
    if (!action) return encoder;
    encoder->event.arguments = EB3_ARRAY(arena, Scalar, action->parameter_count);
    encoder->event.items = EB3_ARRAY(arena, ListItems, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Type *type = action->parameters[i]->type;
        const char *name = eb3_format(arena, "%s.argument%zu", action->parameters[i]->name, i + 1);
        encoder->event.arguments[i] = unknown_of(logic, name, type->list ? &length : type->fields[0]);
    }
    return encoder;
}

void encoder_set(Encoder *encoder, const Variable *variable, Formula *value) {
    *eb3_map_slot(&encoder->constants, &variable, sizeof variable) = value;
}

Valuation valuation_with(Encoder *encoder, Valuation at, const Variable *variable, Formula *value) {
    at.bound = eb3_copy(encoder->logic->arena, &(Bound){variable, value, at.bound}, sizeof(Bound));
    return at;
}

Scalar scalar_if(Logic *logic, Formula *condition, Scalar a, Scalar b) {
    Formula *null = smt_if(logic, condition, a.null, b.null);
    /* The number of a null means nothing, so the other one serves. */
    if (a.null->op == SMT_TRUE || b.null->op == SMT_TRUE)
        return (Scalar){null, a.null->op == SMT_TRUE ? b.number : a.number};
    return (Scalar){null, smt_if(logic, condition, a.number, b.number)};
}

Formula *scalars_present(Logic *logic, const Scalar *scalars, size_t count, Formulas *numbers) {
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < count; i++) {
        all = smt_and(logic, all, smt_not(logic, scalars[i].null));
        smt_push(logic, numbers, scalars[i].number);
    }
    return all;
}

/* An unknown that is only placed between its neighbours: any number of texts may lie between two. */
static Formula *text_number(Encoder *encoder, const char *text) {
    Logic *logic = encoder->logic;
    const TextLiteral *below = NULL, *above = NULL;
    for (size_t i = 0; i < encoder->text_count; i++) {
        const TextLiteral *other = &encoder->texts[i];
        int order = strcmp(other->text, text);
        if (!order) return other->number;
        if (order < 0 && (!below || strcmp(other->text, below->text) > 0)) below = other;
        if (order > 0 && (!above || strcmp(other->text, above->text) < 0)) above = other;
    }
    logic->work += encoder->text_count;
    Formula *number = smt_fresh_constant(logic, "text");
    if (below) smt_push(logic, &logic->axioms, smt_less(logic, below->number, number));
    if (above) smt_push(logic, &logic->axioms, smt_less(logic, number, above->number));
    EB3_PUSH(logic->arena, encoder->texts, encoder->text_count, (TextLiteral){text, number});
    return number;
}

static Scalar literal(Encoder *encoder, Eb3Value value) {
    Logic *logic = encoder->logic;
    if (value.kind == EB3_TEXT) return present(logic, text_number(encoder, value.text));
    return (Scalar){smt_bool(logic, value.kind == EB3_NULL), smt_number(logic, value.number)};
}

static Scalar variable(Encoder *encoder, const Variable *variable, Valuation at) {
    Logic *logic = encoder->logic;
    if (variable->role == VARIABLE_ARGUMENT) return event_at(encoder, at)->arguments[variable->slot];
    if (variable->role == VARIABLE_KEY) return present(logic, at.keys[variable->slot]);
    for (const Bound *bound = at.bound; bound; bound = bound->outer)
        if (bound->variable == variable) return present(logic, bound->value);
    /* A free variable is an unknown of its type. */
    void **slot = eb3_map_slot(&encoder->constants, &variable, sizeof variable);
    if (!*slot) {
        Formula *constant = *slot = smt_fresh_constant(logic, variable->name);
        constant->symbol->range = variable->type->fields[0];
        constant->symbol->may_overflow = true;
    }
    return present(logic, *slot);
}

static Scalar attribute(Encoder *encoder, const Term *read, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas key = {0};
    Formula *null = smt_bool(logic, false);
    for (size_t i = 0; i < read->operand_count; i++) {
        Scalar part = encode_scalar(encoder, read->operands[i], at);
        null = smt_or(logic, null, part.null);
        smt_push(logic, &key, part.number);
    }
    Scalar value = encode_value(encoder, read->attribute, key.items,
                                read->moment == MOMENT_BEFORE ? at.before : at.after);
    return (Scalar){smt_or(logic, null, value.null), value.number};
}

Scalar encode_scalar(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    if (smt_spend(logic)) return literal(encoder, eb3_int(0));
    term = unnamed(term);
    switch (term->kind) {
    case TERM_LITERAL: return literal(encoder, term->value);
    case TERM_VARIABLE: return variable(encoder, term->variable, at);
    case TERM_CURRENT_DATE: return event_at(encoder, at)->today;
    case TERM_CURRENT_TIME: return event_at(encoder, at)->now;
    case TERM_CURRENT_USER: return event_at(encoder, at)->user;
    case TERM_ITEM: return encode_item(encoder, term, at);
    case TERM_UNCHANGED: return encode_value(encoder, at.defining, at.keys, EPOCH_BEFORE);
    case TERM_IF: return encode_fields(encoder, term, at)[0];
    case TERM_CARD:
    case TERM_SUM:
    case TERM_MIN:
    case TERM_MAX: return encode_aggregate(encoder, term, at);
    default: break;
    }
    if (family_of(term->kind) == FAMILY_ARITHMETIC || family_of(term->kind) == FAMILY_FUNCTION)
        return encode_function(encoder, term, at);
    if (term->kind == TERM_ATTRIBUTE && !location_of(term->attribute)) return attribute(encoder, term, at);
    Truth truth = encode_truth(encoder, term, at);
    Formula *one = smt_number(logic, 1), *number = smt_if(logic, truth.yes, one, smt_number(logic, 0));
    if (is_certain(truth)) return present(logic, number);
    return (Scalar){smt_not(logic, smt_or(logic, truth.yes, truth.no)), number};
}

Scalar *encode_fields(Encoder *encoder, const Term *term, Valuation at) {
    size_t count = term->type->field_count;
    Scalar *fields = EB3_ARRAY(encoder->logic->arena, Scalar, count);
    term = unnamed(term);
    if (term->kind != TERM_IF || smt_exhausted(encoder->logic)) {
        for (size_t i = 0; i < count; i++)
            fields[i] = encode_scalar(encoder, term->kind == TERM_TUPLE ? term->operands[i] : term, at);
        return fields;
    }
    Formula *condition = encode_truth(encoder, term->operands[0], at).yes;
    Scalar *a = encode_fields(encoder, term->operands[1], at),
           *b = encode_fields(encoder, term->operands[2], at);
    /* A branch that is a bare null may have one field where the other has several. */
    size_t a_count = term->operands[1]->type->field_count, b_count = term->operands[2]->type->field_count;
    for (size_t i = 0; i < count; i++)
        fields[i] = scalar_if(encoder->logic, condition, a[i % a_count], b[i % b_count]);
    return fields;
}

static Truth certain(Logic *logic, Formula *yes) { return (Truth){yes, smt_not(logic, yes)}; }
static Truth negated(Truth truth) { return (Truth){truth.no, truth.yes}; }

static Truth unless_null(Logic *logic, Formula *null, Formula *yes) {
    Formula *known = smt_not(logic, null), *no = smt_not(logic, yes);
    yes = smt_and(logic, known, yes);
    return (Truth){yes, smt_and(logic, known, no)};
}

static Truth both(Logic *logic, Truth a, Truth b) {
    Formula *yes = smt_and(logic, a.yes, b.yes);
    if (is_certain(a) && is_certain(b)) return certain(logic, yes);
    return (Truth){yes, smt_or(logic, a.no, b.no)};
}

static Truth equal(Encoder *encoder, const Term *left, const Term *right, Valuation at) {
    Logic *logic = encoder->logic;
    if (left->type->shape == TYPE_SET) {
        Formula *within = encode_subset(encoder, left, right, at);
        return certain(logic, smt_and(logic, within, encode_subset(encoder, right, left, at)));
    }
    Scalar *a = encode_fields(encoder, left, at), *b = encode_fields(encoder, right, at);
    Truth all = certain(logic, smt_bool(logic, true));
    for (size_t i = 0; i < left->type->field_count && i < right->type->field_count; i++) {
        Formula *null = smt_or(logic, a[i].null, b[i].null);
        all = both(logic, all, unless_null(logic, null, smt_equal(logic, a[i].number, b[i].number)));
    }
    return all;
}

static Truth at_most(Encoder *encoder, const Term *left, const Term *right, Valuation at) {
    Logic *logic = encoder->logic;
    Scalar a = encode_scalar(encoder, left, at), b = encode_scalar(encoder, right, at);
    Formula *null = smt_or(logic, a.null, b.null);
    return unless_null(logic, null, smt_at_most(logic, a.number, b.number));
}

static Truth member(Encoder *encoder, const Term *element, const Term *set, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas numbers = {0};
    Formula *whole =
        scalars_present(logic, encode_fields(encoder, element, at), element->type->field_count, &numbers);
    if (whole->op == SMT_FALSE) return certain(logic, whole);
    return certain(logic, smt_and(logic, whole, encode_member(encoder, set, numbers, at)));
}

static Truth quantifier(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    Formulas variables = {0};
    Formula *binding = encode_bindings(encoder, term, &at, &variables);
    Truth body = encode_truth(encoder, term->body, at);
    Formula *decides = smt_and(logic, binding, term->kind == TERM_EXISTS ? body.yes : body.no);
    Truth some = certain(logic, smt_exists(logic, variables, decides));
    return term->kind == TERM_EXISTS ? some : negated(some);
}

static Truth connective(Encoder *encoder, const Term *term, Valuation at) {
    Truth a = encode_truth(encoder, term->operands[0], at), b = encode_truth(encoder, term->operands[1], at);
    if (term->kind == TERM_AND) return both(encoder->logic, a, b);
    return negated(both(encoder->logic, term->kind == TERM_OR ? negated(a) : a, negated(b)));
}

static Truth conditional(Encoder *encoder, const Term *const *operands, Valuation at) {
    Logic *logic = encoder->logic;
    Formula *condition = encode_truth(encoder, operands[0], at).yes;
    Truth a = encode_truth(encoder, operands[1], at), b = encode_truth(encoder, operands[2], at);
    Formula *yes = smt_if(logic, condition, a.yes, b.yes);
    if (is_certain(a) && is_certain(b)) return certain(logic, yes);
    return (Truth){yes, smt_if(logic, condition, a.no, b.no)};
}

Truth encode_truth(Encoder *encoder, const Term *term, Valuation at) {
    Logic *logic = encoder->logic;
    if (smt_spend(logic)) return certain(logic, smt_bool(logic, true));
    term = unnamed(term);
    const Term *const *operands = term->operands;
    switch (term->kind) {
    case TERM_IF: return conditional(encoder, operands, at);
    case TERM_IS_NULL: return certain(logic, encode_scalar(encoder, operands[0], at).null);
    case TERM_IS_NOT_NULL: return negated(certain(logic, encode_scalar(encoder, operands[0], at).null));
    case TERM_EQUAL: return equal(encoder, operands[0], operands[1], at);
    case TERM_NOT_EQUAL: return negated(equal(encoder, operands[0], operands[1], at));
    case TERM_LESS_EQUAL: return at_most(encoder, operands[0], operands[1], at);
    case TERM_GREATER: return negated(at_most(encoder, operands[0], operands[1], at));
    case TERM_GREATER_EQUAL: return at_most(encoder, operands[1], operands[0], at);
    case TERM_LESS: return negated(at_most(encoder, operands[1], operands[0], at));
    case TERM_NOT: return negated(encode_truth(encoder, operands[0], at));
    case TERM_AND:
    case TERM_OR:
    case TERM_IMPLIES: return connective(encoder, term, at);
    case TERM_IN: return member(encoder, operands[0], operands[1], at);
    case TERM_NOT_IN: return negated(member(encoder, operands[0], operands[1], at));
    case TERM_SUBSET: return certain(logic, encode_subset(encoder, operands[0], operands[1], at));
    case TERM_FORALL:
    case TERM_EXISTS: return quantifier(encoder, term, at);
    default: break;
    }
    if (term->kind == TERM_ATTRIBUTE && location_of(term->attribute))
        return certain(logic, encode_rests(encoder, term, at));
    Scalar value = encode_scalar(encoder, term, at);
    return unless_null(logic, value.null, smt_equal(logic, value.number, smt_number(logic, 1)));
}
