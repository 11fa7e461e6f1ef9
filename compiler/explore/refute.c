/* Effort is counted in the reference's steps and not by a clock, so the same traces come every time. */
#include "compiler/explore/refute.h"

#include "compiler/explore/explorer.h"
#include "compiler/explore/shrink.h"
#include "compiler/reference/start.h"

enum {
    EVENT_WORK = 100000000,
    ROUNDS = 5,
    ACTION_WORK = 1500000, /* in a round, for each action up to */
    MOST_ACTIONS = 10,
    LAST_ROUND_FACTOR = 3,
    SHORTENING_ROUNDS = 2,
    SHRINK_WORK = 30000000, /* in a round, for all claims together */
    SHORT_ENOUGH = 10,      /* events */
    SHRINK_TESTS = 20000,
    MAX_DEPTH = 2000
};

typedef struct {
    const Meaning *meaning;
    const Claim *claim;
    const SystemState *start;
    Eb3Arena scratch;
    TraceEvent *accepted; /* in the last replay, and then the event that broke the claim */
    size_t accepted_count;
    uint64_t work, work_limit;
} Refutation;

/* Events that are rejected are passed over, so dropping one event drops all that depend on it. */
static size_t replay(Refutation *refutation, Trace trace) {
    const SystemState *state = refutation->start;
    eb3_arena_reset(&refutation->scratch);
    refutation->accepted_count = 0;
    for (size_t i = 0; i < trace.count; i++) {
        Evaluation evaluation = {.arena = &refutation->scratch, .quiet = true, .work_limit = EVENT_WORK};
        Effect effect = take_event(refutation->meaning, &evaluation, state, &trace.events[i]);
        bool refutes = is_refuted_by(refutation->meaning, &evaluation, refutation->claim, state,
                                     &trace.events[i], &effect);
        refutation->work += evaluation.work;
        if (refutes || effect.kind == EFFECT_ACCEPTED)
            refutation->accepted[refutation->accepted_count++] = trace.events[i];
        if (refutes) return i + 1;
        if (effect.kind == EFFECT_ACCEPTED) state = effect.next;
    }
    return 0;
}

static size_t still_refutes(Trace trace, void *context) {
    Refutation *refutation = context;
    return refutation->work < refutation->work_limit ? replay(refutation, trace) : 0;
}

Trace shrink_refutation(Eb3Arena *arena, const Meaning *meaning, const Claim *claim, Trace trace,
                        uint64_t work) {
    Refutation refutation = {.meaning = meaning,
                             .claim = claim,
                             .work_limit = work,
                             .start = initial_state(meaning, &(Evaluation){.arena = arena}),
                             .scratch.escape = arena->escape,
                             .accepted = EB3_ARRAY(arena, TraceEvent, trace.count)};
    bool refutes = replay(
        &refutation, shrink_trace(arena, meaning->model, trace, SHRINK_TESTS, still_refutes, &refutation));
    eb3_arena_free(&refutation.scratch);
    return (Trace){refutation.accepted, refutes ? refutation.accepted_count : 0};
}

bool is_false_at_start(Eb3Arena *arena, const Meaning *meaning, const Claim *claim) {
    Evaluation evaluation = {.arena = arena, .quiet = true, .work_limit = EVENT_WORK};
    const SystemState *start = initial_state(meaning, &evaluation);
    return start && breaks_claim(&evaluation, claim, start, NULL, start);
}

/* Keeps, by claim, the shorter of the trace in `best` and any that this search finds. */
static void search(Eb3Arena *arena, const Meaning *meaning, const bool *sought, uint64_t seed, uint64_t work,
                   Trace *best) {
    const Model *model = meaning->model;
    Explorer *explorer = explorer_new(arena, meaning, sought, seed, MAX_DEPTH);
    size_t sought_count = claims_unbroken(explorer);
    if (sought_count) explore(explorer, work, true);
    size_t broken_count = sought_count - claims_unbroken(explorer);
    for (size_t i = 0; i < model->claim_count; i++) {
        Trace trace = breaking_trace(explorer, model->claims[i]);
        if (trace.count)
            trace = shrink_refutation(arena, meaning, model->claims[i], trace, SHRINK_WORK / broken_count);
        if (trace.count && (!best[i].count || trace.count < best[i].count)) best[i] = trace;
    }
}

void find_counterexamples(Eb3Arena *arena, const Model *model, const bool *wanted, int effort,
                          Counterexample *found) {
    const Meaning *meaning = meaning_new(arena, model);
    bool *sought = EB3_ARRAY(arena, bool, model->claim_count);
    for (size_t i = 0; i < model->claim_count; i++) {
        found[i] =
            (Counterexample){.found = wanted[i] && is_false_at_start(arena, meaning, model->claims[i])};
        sought[i] = wanted[i] && !found[i].found;
    }
    size_t fault_count = 0;
    initial_faults(meaning, &(Evaluation){.arena = arena, .work_limit = EVENT_WORK}, &fault_count);
    if (fault_count) return; /* no event can follow an unsound start */

    Trace *best = EB3_ARRAY(arena, Trace, model->claim_count);
    uint64_t work = ACTION_WORK * (model->action_count < MOST_ACTIONS ? model->action_count : MOST_ACTIONS) *
                    (uint64_t)effort;
    /* A search that begins badly seldom recovers, so several short ones do better than one long one. They
     * may also find a direct way in place of a roundabout one, which shrinking cannot. */
    for (uint64_t round = 0; round < ROUNDS; round++) {
        search(arena, meaning, sought, round, round + 1 < ROUNDS ? work : LAST_ROUND_FACTOR * work, best);
        for (size_t i = 0; i < model->claim_count; i++)
            sought[i] &= !best[i].count || (best[i].count > SHORT_ENOUGH && round < SHORTENING_ROUNDS);
    }
    for (size_t i = 0; i < model->claim_count; i++) {
        if (!best[i].count) continue;
        found[i].found = true;
        found[i].lines = trace_lines(arena, model, best[i], &found[i].line_count);
    }
}
