#include "compiler/reference/start.h"

#include "compiler/model/diagnostics.h"
#include "compiler/reference/reasons.h"
#include "compiler/reference/reference.h"
#include "compiler/reference/soundness.h"

enum { MAX_START_WORK = 100000000 };

typedef struct {
    Store store;
    const Attribute *attribute;
    const char *fault;
} AttributeCheck;

static void check_attribute(Evaluation *evaluation, void *context) {
    AttributeCheck *check = context;
    check->fault = attribute_fault(evaluation, check->attribute, NULL, check->store);
}

/* An overflow or a limit that the evaluation has just met comes before `message`, which may be NULL. */
static InitialFault fault_at(const Evaluation *evaluation, Place place, const char *message) {
    if (evaluation->overflow)
        return (InitialFault){overflow_reason(evaluation), evaluation->overflow->place, false};
    return (InitialFault){evaluation->limit ? evaluation->limit : message, place, evaluation->limit != NULL};
}

const InitialFault *initial_faults(const Meaning *meaning, Evaluation *evaluation, size_t *count) {
    const Model *model = meaning->model;
    const SystemState *state = initial_state(meaning, evaluation);
    InitialFault *faults =
        EB3_ARRAY(evaluation->arena, InitialFault, model->attribute_count + model->claim_count + 1);
    *count = !state;
    if (!state) {
        *faults = fault_at(evaluation, model->main->place, NULL);
        faults->is_unchecked = false;
        return faults;
    }
    for (size_t i = 0; i < model->attribute_count; i++) {
        AttributeCheck check = {state->store, model->attributes[i], NULL};
        attempt(evaluation, check_attribute, &check);
        faults[*count] = fault_at(evaluation, check.attribute->place, check.fault);
        *count += faults[*count].message != NULL;
    }
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (!is_enforced(claim, evaluation)) continue;
        bool is_broken = breaks_claim(evaluation, claim, state, NULL, state);
        faults[*count] =
            fault_at(evaluation, claim->place, is_broken ? claim_reason(evaluation, claim) : NULL);
        *count += faults[*count].message != NULL;
    }
    return faults;
}

bool reference_check_start(Eb3Arena *arena, const Model *model, bool with_invariants, FILE *diagnostics) {
    Evaluation evaluation = {
        .arena = arena, .skips_invariants = !with_invariants, .work_limit = MAX_START_WORK};
    size_t count = 0;
    const InitialFault *faults = initial_faults(meaning_new(arena, model), &evaluation, &count);
    Diagnostics found = diagnostics_of(arena, model);
    for (size_t i = 0; i < count; i++) {
        if (faults[i].is_unchecked)
            report_warning(&found, faults[i].place, "this is not checked in the initial state: %s",
                           faults[i].message);
        else
            report_error(&found, faults[i].place, "in the initial state, %s", faults[i].message);
    }
    print_diagnostics(&found, diagnostics);
    return !found.errors;
}
