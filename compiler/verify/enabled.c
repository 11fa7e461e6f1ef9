#include "compiler/verify/enabled.h"

enum { LONGEST_LIST = 2 }; /* that is tried for a `_` */

/* The values that are yet to be chosen. */
typedef struct {
    Logic *logic;
    Formulas variables;
    const Eb3Type **types;
    size_t type_count;
} Blanks;

static Formula *blank(Blanks *blanks, const Eb3Type *type) {
    Logic *logic = blanks->logic;
    Formula *variable = smt_variables(logic, 1).items[0];
    smt_push(logic, &blanks->variables, variable);
    EB3_PUSH(logic->arena, blanks->types, blanks->type_count, type);
    return variable;
}

static Scalar blank_scalar(Blanks *blanks, const Eb3Type *type) {
    Logic *logic = blanks->logic;
    Formula *null = type->nullable ? smt_equal(logic, blank(blanks, builtin_type(EB3_BOOL)->fields[0]),
                                               smt_number(logic, 1))
                                   : smt_bool(logic, false);
    return (Scalar){null, blank(blanks, type)};
}

static ListItems blank_list(Blanks *blanks, const Type *type, size_t length) {
    ListItems list = {true, EB3_ARRAY(blanks->logic->arena, Formulas, length), length};
    for (size_t i = 0; i < length; i++)
        for (size_t j = 1; j < type->field_count; j++)
            smt_push(blanks->logic, &list.items[i], blank(blanks, type->fields[j]));
    return list;
}

static bool is_given(WantedEvent wanted, size_t argument) {
    return wanted.like && wanted.pattern->arguments[argument];
}

static EncodedEvent event_with_blanks(Encoder *encoder, Blanks *blanks, WantedEvent wanted,
                                      size_t list_length) {
    Logic *logic = blanks->logic;
    const Action *action = wanted.action;
    EncodedEvent event = wanted.like ? *wanted.like : (EncodedEvent){.action = action};
    if (!wanted.like) {
        event.now = blank_scalar(blanks, builtin_type(EB3_TIMESTAMP)->fields[0]);
        event.today = (Scalar){event.now.null,
                               smt_node(logic, SMT_DIVIDE, EB3_DAY_SECONDS, NULL, &event.now.number, 1)};
        event.user =
            blank_scalar(blanks, type_with_null(logic->arena, builtin_type(EB3_TEXT)->fields[0], true));
    }
    event.arguments = EB3_ARRAY(logic->arena, Scalar, action->parameter_count);
    event.items = EB3_ARRAY(logic->arena, ListItems, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Type *type = action->parameters[i]->type;
        if (is_given(wanted, i)) {
            event.arguments[i] = wanted.like->arguments[i];
        } else if (type->list) {
            event.arguments[i] = (Scalar){smt_bool(logic, false), smt_number(logic, (int64_t)list_length)};
            event.items[i] = blank_list(blanks, type, list_length);
        } else if (action->counters && action->counters[i]) {
            event.arguments[i] = encode_value(encoder, action->counters[i], NULL, EPOCH_BEFORE);
            event.arguments[i].number = smt_add(logic, event.arguments[i].number, smt_number(logic, 1));
        } else {
            event.arguments[i] = blank_scalar(blanks, type->fields[0]);
        }
    }
    return event;
}

static bool never_fires(const Fact *check, const ActionProofs *proofs) {
    switch (check->kind) {
    case FACT_TYPE: return proofs && proofs->fits_type[check->attribute->index];
    case FACT_TARGET: return proofs && proofs->keeps_target[check->attribute->index];
    case FACT_CONSTRAINT: return proofs && proofs->keeps_constraint[check->claim->index];
    case FACT_CLAIM: return check->standing || check->claim->kind != CLAIM_INVARIANT;
    default: return true;
    }
}

Formula *checks_pass(Obligation *obligation, const ActionProofs *proofs) {
    const Theory *theory = obligation->theory;
    Logic *logic = obligation->logic;
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < theory->facts.count; i++) {
        const Fact *check = theory->facts.items[i];
        if (!never_fires(check, proofs) && fact_touched(theory, check, obligation->encoder->event.action))
            all = smt_and(
                logic, all,
                smt_not(logic, encode_truth(obligation->encoder, check->term, valuation_at(EPOCH_AFTER)).no));
    }
    return all;
}

static Formula *some_event_by(Obligation *obligation, WantedEvent wanted, const Way *way,
                              size_t list_length) {
    Logic *logic = obligation->logic;
    Encoder *encoder = obligation->encoder;
    Blanks blanks = {.logic = logic};
    encoder->event = event_with_blanks(encoder, &blanks, wanted, list_length);
    encoder->event.way = way;
    for (size_t i = 0; i < way->unknowns.count; i++)
        encoder_set(encoder, way->unknowns.items[i], blank(&blanks, way->unknowns.items[i]->type->fields[0]));
    Formula *accepted = wanted.demand ? wanted.demand(obligation, wanted.context) : smt_bool(logic, true);
    if (accepted->op == SMT_FALSE) return accepted;
    accepted = smt_and(logic, accepted, encode_taken(encoder));
    accepted = smt_and(logic, accepted,
                       checks_pass(obligation, wanted.proofs ? &wanted.proofs[wanted.action->index] : NULL));
    return exists_with_witnesses(logic, blanks.variables, blanks.types, accepted);
}

Formula *some_event(Obligation *obligation, WantedEvent wanted) {
    Logic *logic = obligation->logic;
    const Model *model = obligation->theory->model;
    const Action *action = wanted.action;
    for (size_t i = 0; i < model->attribute_count; i++)
        if (may_store_long_text(model->attributes[i], action)) return smt_bool(logic, false);
    size_t lengths = 1;
    for (size_t i = 0; i < action->parameter_count; i++)
        if (action->parameters[i]->type->list && !is_given(wanted, i)) lengths = LONGEST_LIST + 1;
    EncodedEvent outer = obligation->encoder->event;
    Ways ways = obligation->theory->machine->ways[action->index];
    Formulas cases = {0};
    for (size_t i = 0; i < ways.count * lengths; i++)
        smt_push(logic, &cases, some_event_by(obligation, wanted, &ways.items[i / lengths], i % lengths));
    obligation->encoder->event = outer;
    return smt_join(logic, SMT_OR, cases.items, cases.count);
}
