/* An event is accepted when some alternative of the process takes it and the store after it is
 * sound. A limit that is passed anywhere below jumps back to the entry points here. */
#include "compiler/reference/meaning.h"

#include "compiler/model/terms.h"
#include "compiler/reference/reasons.h"
#include "compiler/reference/ways.h"

enum { WORK_BETWEEN_COLLECTIONS = 1000000 };

typedef struct {
    Eb3Arena *arena;
    ClaimReads *reads;
} ReadCollector;

static bool note_read(const Term *term, void *context) {
    const ReadCollector *collector = context;
    ClaimReads *reads = collector->reads;
    if (term->kind != TERM_ATTRIBUTE) return false;
    for (size_t i = 0; i < reads->count; i++)
        if (reads->attributes[i] == term->attribute) return false;
    EB3_PUSH(collector->arena, reads->attributes, reads->count, term->attribute);
    return false;
}

const Meaning *meaning_new(Eb3Arena *arena, const Model *model) {
    Meaning *meaning = EB3_NEW(arena, Meaning);
    *meaning = (Meaning){model, main_node(arena, model), EB3_ARRAY(arena, ClaimReads, model->claim_count)};
    for (size_t i = 0; i < model->claim_count; i++)
        term_any(model->claims[i]->term, note_read, &(ReadCollector){arena, &meaning->reads[i]});
    return meaning;
}

/* From `before` by `event` to `after`. The initial state has no event and nothing before it. */
typedef struct {
    const Meaning *meaning;
    const TraceEvent *event;
    Store before, after;
    const Residual **alternatives;
    size_t alternative_count;
    const Attribute *attribute; /* the one to check */
    const Claim *claim;         /* the one to check */
    const char *fault, *output;
} Transition;

static TermScope scope_of(const Transition *transition, Evaluation *evaluation) {
    return (TermScope){.evaluation = evaluation,
                       .before = transition->before ? transition->before : transition->after,
                       .after = transition->after,
                       .arguments = transition->event ? transition->event->arguments : NULL};
}

static bool is_about_events(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_CURRENT_DATE || (term->kind == TERM_ATTRIBUTE && term->moment == MOMENT_BEFORE);
}

static bool is_in_question(const Transition *transition, const TermScope *scope) {
    const Claim *claim = transition->claim;
    if (!transition->event) return !claim->after && !term_any(claim->term, is_about_events, NULL);
    if (claim->after) return pattern_matches(claim->after, transition->event->action, scope);
    if (claim->kind == CLAIM_THEOREM || scope->evaluation->thorough) return true;
    ClaimReads reads = transition->meaning->reads[claim->index];
    for (size_t i = 0; i < reads.count; i++)
        if (scope->before[reads.attributes[i]->index] != scope->after[reads.attributes[i]->index])
            return true;
    return false;
}

static void check_claim(Evaluation *evaluation, void *context) {
    Transition *transition = context;
    TermScope scope = scope_of(transition, evaluation);
    if (is_in_question(transition, &scope) && is_false(evaluate(transition->claim->term, &scope).value))
        transition->fault = claim_reason(evaluation, transition->claim);
}

static void check_attribute(Evaluation *evaluation, void *context) {
    Transition *transition = context;
    transition->fault =
        attribute_fault(evaluation, transition->attribute, transition->before, transition->after);
}

static bool is_enforced(const Claim *claim, const Evaluation *evaluation) {
    return claim->kind == CLAIM_CONSTRAINT ||
           (claim->kind == CLAIM_INVARIANT && !evaluation->skips_invariants);
}

static bool has_failed(const Transition *transition, const Evaluation *evaluation) {
    return transition->fault || evaluation->overflow;
}

static void move_process(Evaluation *evaluation, Transition *transition) {
    const TraceEvent *event = transition->event;
    Stepper stepper = {
        .scope = {.evaluation = evaluation, .before = transition->before, .after = transition->before},
        .action = event->action,
        .arguments = event->arguments};
    Ways all = {0};
    for (size_t i = 0; i < transition->alternative_count; i++) {
        Ways ways = ways_of(&stepper, transition->alternatives[i]);
        for (size_t j = 0; j < ways.count; j++)
            add_way(&stepper, &all, ways.items[j].next, ways.items[j].doubt);
    }
    settle_ways(&stepper, &all);
    if (!all.count) transition->fault = process_reason(&stepper.scope, event->action, stepper.false_guard);
    transition->alternatives = EB3_ARRAY(evaluation->arena, const Residual *, all.count);
    transition->alternative_count = all.count;
    for (size_t i = 0; i < all.count; i++) {
        transition->alternatives[i] = all.items[i].next;
        if (all.items[i].doubt.overflow) evaluation->overflow = all.items[i].doubt.overflow;
    }
}

static const char *output_of(const Action *action, const TermScope *scope) {
    const Term *result = NULL;
    for (size_t i = 0; !result && i < action->rule_count; i++)
        if (pattern_matches(&action->rules[i].pattern, action, scope)) result = action->rules[i].result;
    Eb3Text text = {.arena = scope->evaluation->arena};
    if (action->output->shape == TYPE_SET) {
        if (!result) return "{}";
        add_datum(&text, evaluate(result, scope));
    } else {
        Eb3Value *fields = EB3_ARRAY(text.arena, Eb3Value, action->output->field_count);
        if (result) evaluate_fields(result, scope, fields);
        eb3_add_tuple(&text, fields, action->output->field_count);
    }
    return eb3_string(&text);
}

static void run_event(Evaluation *evaluation, void *context) {
    Transition *transition = context;
    const Model *model = transition->meaning->model;
    const TraceEvent *event = transition->event;
    move_process(evaluation, transition);
    if (has_failed(transition, evaluation)) return;
    transition->after = store_next(evaluation, model, transition->before, event->action, event->arguments);
    for (size_t i = 0; i < model->attribute_count && !has_failed(transition, evaluation); i++) {
        transition->attribute = model->attributes[i];
        check_attribute(evaluation, transition);
    }
    for (size_t i = 0; i < model->claim_count && !has_failed(transition, evaluation); i++) {
        transition->claim = model->claims[i];
        if (is_enforced(transition->claim, evaluation)) check_claim(evaluation, transition);
    }
    TermScope scope = scope_of(transition, evaluation);
    if (event->action->rule_count && !has_failed(transition, evaluation))
        transition->output = output_of(event->action, &scope);
}

static const SystemState *state_after(Eb3Arena *arena, const Transition *transition) {
    SystemState *state = EB3_NEW(arena, SystemState);
    *state = (SystemState){transition->after, transition->alternatives, transition->alternative_count};
    return state;
}

Effect take_event(const Meaning *meaning, Evaluation *evaluation, const SystemState *state,
                  const TraceEvent *event) {
    Transition transition = {.meaning = meaning,
                             .event = event,
                             .before = state->store,
                             .alternatives = state->alternatives,
                             .alternative_count = state->alternative_count};
    evaluation->today = event->today;
    evaluation->work += 20;
    if (!attempt(evaluation, run_event, &transition))
        return (Effect){.kind = EFFECT_PAST_LIMIT, .text = evaluation->limit};
    if (evaluation->overflow)
        return (Effect){.kind = EFFECT_REJECTED, .text = overflow_reason(evaluation), .overflowed = true};
    if (transition.fault)
        return (Effect){.kind = EFFECT_REJECTED, .text = transition.fault, .broken = transition.claim};
    return (Effect){.next = state_after(evaluation->arena, &transition), .text = transition.output};
}

bool breaks_claim(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                  const SystemState *before, const TraceEvent *event, const SystemState *after) {
    Transition transition = {
        .meaning = meaning, .event = event, .before = before->store, .after = after->store, .claim = claim};
    if (event) evaluation->today = event->today;
    return attempt(evaluation, check_claim, &transition) && transition.fault && !evaluation->overflow;
}

bool is_refuted_by(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                   const SystemState *before, const TraceEvent *event, const Effect *effect) {
    Effect unchecked = *effect;
    if (claim->kind != CLAIM_THEOREM) {
        if (!effect->broken || effect->broken->kind != CLAIM_INVARIANT) return false;
        evaluation->skips_invariants = true;
        unchecked = take_event(meaning, evaluation, before, event);
        evaluation->skips_invariants = false;
    }
    return unchecked.kind == EFFECT_ACCEPTED &&
           breaks_claim(meaning, evaluation, claim, before, event, unchecked.next);
}

static void begin(Evaluation *evaluation, void *context) {
    Transition *transition = context;
    transition->after = store_initial(evaluation, transition->meaning->model);
    const Residual *start = residual_start(evaluation, transition->meaning->main, NULL);
    transition->alternatives = eb3_copy(evaluation->arena, &start, sizeof start);
    transition->alternative_count = 1;
}

const SystemState *initial_state(const Meaning *meaning, Evaluation *evaluation) {
    Transition transition = {.meaning = meaning};
    if (!attempt(evaluation, begin, &transition) || evaluation->overflow) return NULL;
    return state_after(evaluation->arena, &transition);
}

typedef struct {
    InitialFault *items;
    size_t count;
} InitialFaults;

static void note_fault(InitialFaults *faults, Evaluation *evaluation, Task *task, Transition transition,
                       Place place) {
    bool finished = attempt(evaluation, task, &transition);
    InitialFault fault = {finished ? transition.fault : evaluation->limit, place, !finished && task != begin};
    if (evaluation->overflow)
        fault = (InitialFault){overflow_reason(evaluation), evaluation->overflow->place, false};
    if (fault.message) EB3_PUSH(evaluation->arena, faults->items, faults->count, fault);
}

const InitialFault *initial_faults(const Meaning *meaning, Evaluation *evaluation, size_t *count) {
    const Model *model = meaning->model;
    const SystemState *state = initial_state(meaning, evaluation);
    Transition transition = {.meaning = meaning, .after = state ? state->store : NULL};
    InitialFaults faults = {0};
    if (!state) note_fault(&faults, evaluation, begin, transition, model->main->place);
    for (size_t i = 0; state && i < model->attribute_count; i++) {
        transition.attribute = model->attributes[i];
        note_fault(&faults, evaluation, check_attribute, transition, transition.attribute->place);
    }
    for (size_t i = 0; state && i < model->claim_count; i++) {
        transition.claim = model->claims[i];
        if (is_enforced(transition.claim, evaluation))
            note_fault(&faults, evaluation, check_claim, transition, transition.claim->place);
    }
    *count = faults.count;
    return faults.items;
}

uint64_t state_hash(const Meaning *meaning, const SystemState *state) {
    uint64_t hash = store_hash(meaning->model, state->store);
    for (size_t i = 0; i < state->alternative_count; i++) hash = hash_mix(hash, state->alternatives[i]->hash);
    return hash;
}

const SystemState *state_copy(Eb3Arena *arena, const Meaning *meaning, const SystemState *state) {
    Eb3Map copies = {.arena = arena};
    SystemState *copy = eb3_copy(arena, state, sizeof *state);
    copy->store = store_copy(arena, meaning->model, state->store);
    copy->alternatives = EB3_ARRAY(arena, const Residual *, state->alternative_count);
    for (size_t i = 0; i < state->alternative_count; i++)
        copy->alternatives[i] = residual_copy(&copies, state->alternatives[i]);
    return copy;
}

void hold_state(const Meaning *meaning, HeldState *held, const SystemState *state) {
    Eb3Arena arena = {.escape = held->arena.escape};
    const SystemState *copy = state_copy(&arena, meaning, state);
    eb3_arena_free(&held->arena);
    *held = (HeldState){.arena = arena, .state = copy};
}

void collect_garbage(const Meaning *meaning, HeldState *held, uint64_t work) {
    held->work += work;
    if (held->work > WORK_BETWEEN_COLLECTIONS) hold_state(meaning, held, held->state);
}
