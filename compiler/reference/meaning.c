/* An event is accepted when its requirements hold, some alternative of the process takes it, and the store
 * after it is sound. A limit that is passed anywhere below jumps back to the entry points here. */
#include "compiler/reference/meaning.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "compiler/reference/derivatives.h"
#include "compiler/reference/outputs.h"
#include "compiler/reference/reasons.h"
#include "compiler/reference/soundness.h"

/* Garbage is in proportion to work, and collecting it to the size of the state and its indexes. */
enum { WORK_BETWEEN_COLLECTIONS = 1000000, WORK_FOR_EACH_PART = 40, SETUPS_OF_WORK = 8 };

const Meaning *meaning_new(Eb3Arena *arena, const Model *model) {
    Meaning meaning = {model, main_subprocess(arena, model), claim_parts(arena, model)};
    return eb3_copy(arena, &meaning, sizeof meaning);
}

const Eb3Value *numbered_arguments(Eb3Arena *arena, Store store, const TraceEvent *event) {
    const Action *action = event->action;
    if (!action->numbering) return event->arguments;
    Eb3Value *arguments = eb3_copy(arena, event->arguments, action->parameter_count * sizeof *arguments);
    for (size_t i = 0; i < action->parameter_count; i++)
        if (action->counters[i])
            arguments[i] = eb3_int(datum_of(store[action->counters[i]->index])->value.number + 1);
    return arguments;
}

void set_event(Evaluation *evaluation, Store before, const TraceEvent *event) {
    evaluation->occasion = event->occasion;
    evaluation->arguments = numbered_arguments(evaluation->arena, before, event);
    evaluation->argument_count = event->action->parameter_count;
    evaluation->lists = NULL;
}

/* An event on its way through the reference. */
typedef struct {
    const Meaning *meaning;
    const Action *action;
    Store before;
    SystemState state; /* at first the one before */
    Effect effect;
} EventRun;

static Environment environment_of(const EventRun *run, Evaluation *evaluation) {
    return (Environment){.evaluation = evaluation, .before = run->before, .after = run->state.store};
}

static bool goes_on(const EventRun *run, const Evaluation *evaluation) {
    return !run->effect.text && !evaluation->overflow;
}

static void check_requirements(Evaluation *evaluation, EventRun *run) {
    Environment environment = environment_of(run, evaluation);
    for (size_t i = 0; i < run->action->requirement_count && goes_on(run, evaluation); i++) {
        const Requirement *requirement = &run->action->requirements[i];
        if (is_true(evaluate(requirement->term, &environment).value) || evaluation->overflow) continue;
        run->effect = (Effect){.unmet = requirement, .text = requirement_reason(&environment, requirement)};
    }
}

static void move_process(Evaluation *evaluation, void *context) {
    EventRun *run = context;
    SystemState *state = &run->state;
    Deriver deriver = {.environment = environment_of(run, evaluation), .action = run->action};
    Derivatives all = {0};
    for (size_t i = 0; i < state->alternative_count; i++) {
        Derivatives ways = derivatives_of(&deriver, state->alternatives[i]);
        for (size_t j = 0; j < ways.count; j++)
            add_derivative(&deriver, &all, ways.items[j].next, ways.items[j].doubt);
    }
    settle_derivatives(&deriver, &all);
    if (!all.count) run->effect.text = process_reason(&deriver.environment, run->action, deriver.false_guard);
    state->alternatives = EB3_ARRAY(evaluation->arena, const Residual *, all.count);
    state->alternative_count = all.count;
    for (size_t i = 0; i < all.count; i++) {
        state->alternatives[i] = all.items[i].next;
        if (all.items[i].doubt.overflow) evaluation->overflow = all.items[i].doubt.overflow;
    }
}

static void change_store(Evaluation *evaluation, EventRun *run) {
    const Model *model = run->meaning->model;
    Store after = run->state.store = store_next(evaluation, model, run->before, run->action);
    for (size_t i = 0; i < model->attribute_count && goes_on(run, evaluation); i++) {
        const char *fault = attribute_fault(evaluation, model->attributes[i], run->before, after);
        if (fault) run->effect = (Effect){.unsound = model->attributes[i], .text = fault};
    }
    if (!goes_on(run, evaluation)) return;
    const Claim *broken = first_broken_claim(evaluation, run->meaning->claims, run->before, after);
    if (broken) run->effect = (Effect){.broken = broken, .text = claim_reason(evaluation, broken)};
}

static void run_event(Evaluation *evaluation, void *context) {
    EventRun *run = context;
    if (!run->action->is_query) {
        check_requirements(evaluation, run);
        if (goes_on(run, evaluation)) move_process(evaluation, run);
        if (goes_on(run, evaluation)) change_store(evaluation, run);
    }
    Environment environment = environment_of(run, evaluation);
    if (!goes_on(run, evaluation))
        run->effect.kind = EFFECT_REJECTED;
    else if (run->action->rule_count)
        run->effect.text = output_of(run->action, &environment);
}

Effect take_event(const Meaning *meaning, Evaluation *evaluation, const SystemState *state,
                  const TraceEvent *event) {
    EventRun run = {meaning, event->action, state->store, .state = *state};
    set_event(evaluation, state->store, event);
    evaluation->work += 20;
    if (!attempt(evaluation, run_event, &run)) return (Effect){EFFECT_PAST_LIMIT, .text = evaluation->limit};
    if (evaluation->overflow)
        return (Effect){EFFECT_REJECTED, .text = overflow_reason(evaluation), .overflowed = true};
    if (run.effect.kind == EFFECT_ACCEPTED)
        run.effect.next = eb3_copy(evaluation->arena, &run.state, sizeof run.state);
    return run.effect;
}

const SystemState *move_process_only(Evaluation *evaluation, const SystemState *state,
                                     const TraceEvent *event) {
    EventRun run = {.action = event->action, .before = state->store, .state = *state};
    set_event(evaluation, state->store, event);
    if (!attempt(evaluation, move_process, &run) || !goes_on(&run, evaluation)) return NULL;
    return eb3_copy(evaluation->arena, &run.state, sizeof run.state);
}

typedef struct {
    const Claim *claim;
    const Action *action; /* NULL for the initial state */
    Environment environment;
    bool is_false;
} ClaimCheck;

static bool is_about_events(const Term *term, void *unused) {
    (void)unused;
    return family_of(term->kind) == FAMILY_OCCASION ||
           (term->kind == TERM_ATTRIBUTE && term->moment == MOMENT_BEFORE);
}

static void check_claim(Evaluation *evaluation, void *context) {
    (void)evaluation;
    ClaimCheck *check = context;
    const Claim *claim = check->claim;
    bool applies = check->action
                       ? !claim->after || pattern_matches(claim->after, check->action, &check->environment)
                       : !claim->after && !term_any(claim->term, is_about_events, NULL);
    check->is_false = applies && is_false(evaluate(claim->term, &check->environment).value);
}

bool breaks_claim(Evaluation *evaluation, const Claim *claim, const SystemState *before,
                  const TraceEvent *event, const SystemState *after) {
    ClaimCheck check = {claim, event ? event->action : NULL,
                        .environment = {evaluation, before->store, .after = after->store}};
    if (event) set_event(evaluation, before->store, event);
    return attempt(evaluation, check_claim, &check) && check.is_false && !evaluation->overflow;
}

bool is_refuted_by(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                   const SystemState *before, const TraceEvent *event, const Effect *effect) {
    Effect unchecked = *effect;
    if (event->action->is_query) return false;
    if (claim->kind != CLAIM_THEOREM) {
        if (!effect->broken || effect->broken->kind != CLAIM_INVARIANT) return false;
        evaluation->skips_invariants = true;
        unchecked = take_event(meaning, evaluation, before, event);
        evaluation->skips_invariants = false;
    }
    return unchecked.kind == EFFECT_ACCEPTED &&
           breaks_claim(evaluation, claim, before, event, unchecked.next);
}

static void begin(Evaluation *evaluation, void *context) {
    EventRun *run = context;
    const Residual *start = residual_start(evaluation, run->meaning->main, NULL);
    run->state = (SystemState){store_initial(evaluation, run->meaning->model),
                               eb3_copy(evaluation->arena, &start, sizeof start), 1};
}

const SystemState *initial_state(const Meaning *meaning, Evaluation *evaluation) {
    EventRun run = {.meaning = meaning};
    if (!attempt(evaluation, begin, &run) || evaluation->overflow) return NULL;
    return eb3_copy(evaluation->arena, &run.state, sizeof run.state);
}

uint64_t state_hash(const Meaning *meaning, const SystemState *state) {
    uint64_t hash = store_hash(meaning->model, state->store);
    for (size_t i = 0; i < state->alternative_count; i++) hash = hash_mix(hash, state->alternatives[i]->hash);
    return hash;
}

static SystemState *copy_with(Eb3Map *copies, const Meaning *meaning, const SystemState *state) {
    SystemState *copy = eb3_copy(copies->arena, state, sizeof *state);
    copy->store = store_copy(copies->arena, meaning->model, state->store);
    copy->alternatives = EB3_ARRAY(copies->arena, const Residual *, state->alternative_count);
    for (size_t i = 0; i < state->alternative_count; i++)
        copy->alternatives[i] = residual_copy(copies, state->alternatives[i]);
    return copy;
}

const SystemState *state_copy(Eb3Arena *arena, const Meaning *meaning, const SystemState *state) {
    return copy_with(&(Eb3Map){.arena = arena}, meaning, state);
}

void hold_state(const Meaning *meaning, HeldState *held, const SystemState *state) {
    Eb3Arena arena = {.escape = held->arena.escape};
    Eb3Map copies = {.arena = &arena};
    const SystemState *copy = copy_with(&copies, meaning, state);
    size_t parts = copies.count;
    for (size_t i = 0; i < meaning->model->attribute_count; i++)
        parts += tree_count(copy->store[i]) +
                 (copy->store[i] ? tree_count(datum_of(copy->store[i])->elements) : 0);
    eb3_arena_free(&held->arena);
    *held = (HeldState){
        .arena = arena,
        .state = copy,
        .indexes = {.trees.arena = &held->arena, .anchors.arena = &held->arena, .ranges.arena = &held->arena},
        .work_allowed = WORK_BETWEEN_COLLECTIONS + WORK_FOR_EACH_PART * parts};
}

void collect_garbage(const Meaning *meaning, HeldState *held, uint64_t work) {
    held->work += work;
    if (held->work > held->work_allowed + SETUPS_OF_WORK * held->indexes.setup_work)
        hold_state(meaning, held, held->state);
}
