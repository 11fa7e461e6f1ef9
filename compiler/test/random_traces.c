/* A trace is the path to one of the explorer's landmarks, and a random walk from there. Rejected events
 * and queries are mixed into both. Paths that break a claim come first. */
#include "compiler/test/random_traces.h"

#include "compiler/explore/explorer.h"

enum {
    SEARCH_WORK_PER_EVENT = 2500,
    MAX_SEARCH_WORK = 200000000,
    THOROUGH_EVENTS = 1000, /* from so many, an action that the search has missed gets a search of its own */
    SEEKING_WORK = 20000000,
    MAX_DEPTH = 500,
    MAX_TRACE_WORK = 3000000,
    REJECTED_PERCENT = 20,
    QUERY_PERCENT = 20,
    STYLE_LENGTH = 60, /* events, on average, before a walk changes its style */
    DEAD_END_EVENTS = 4
};

struct RandomTraces {
    const Meaning *meaning;
    Explorer *explorer;
    ValueSource *source;
    const SystemState *start;
    Chance chance;
    size_t events_left;
    size_t claims_tried;
    size_t *successes; /* by action */
};

RandomTraces *random_traces_new(Eb3Arena *arena, const Meaning *meaning, uint64_t seed, size_t events) {
    const Model *model = meaning->model;
    bool *wanted = EB3_ARRAY(arena, bool, model->claim_count);
    for (size_t i = 0; i < model->claim_count; i++) wanted[i] = model->claims[i]->kind != CLAIM_CONSTRAINT;
    RandomTraces *traces = EB3_NEW(arena, RandomTraces);
    *traces = (RandomTraces){.meaning = meaning,
                             .explorer = explorer_new(arena, meaning, wanted, seed,
                                                      events / 4 < MAX_DEPTH ? events / 4 : MAX_DEPTH),
                             .source = value_source_new(arena, model),
                             .start = initial_state(meaning, &(Evaluation){.arena = arena}),
                             .chance = {~seed},
                             .successes = EB3_ARRAY(arena, size_t, model->action_count),
                             .events_left = model->action_count + model->query_count ? events : 0};
    uint64_t work = (uint64_t)traces->events_left * SEARCH_WORK_PER_EVENT;
    explore(traces->explorer, work < MAX_SEARCH_WORK ? work : MAX_SEARCH_WORK, false);
    if (traces->events_left >= THOROUGH_EVENTS) seek_actions(traces->explorer, SEEKING_WORK);
    return traces;
}

static const Landmark *after_rarest_action(const RandomTraces *traces) {
    const Model *model = traces->meaning->model;
    const Action *rarest = NULL;
    for (size_t i = 0; i < model->action_count; i++)
        if (landmark_after(traces->explorer, model->actions[i]) &&
            (!rarest || traces->successes[i] < traces->successes[rarest->index]))
            rarest = model->actions[i];
    return rarest ? landmark_after(traces->explorer, rarest) : NULL;
}

static Trace next_path(RandomTraces *traces, Eb3Arena *arena) {
    const Model *model = traces->meaning->model;
    while (traces->claims_tried < model->claim_count) {
        Trace trace = breaking_trace(traces->explorer, model->claims[traces->claims_tried++]);
        if (trace.count) return trace;
    }
    const Landmark *landmark = chance_percent(&traces->chance, 50) ? after_rarest_action(traces) : NULL;
    if (!landmark) landmark = choose_landmark(traces->explorer);
    return (Trace){path_to(arena, landmark, 0), landmark->depth};
}

static TraceEvent some_query(Walker *walker) {
    const Model *model = walker->meaning->model;
    return walker_guess(walker, model->queries[chance_below(walker->chance, model->query_count)]);
}

Trace next_random_trace(RandomTraces *traces, Eb3Arena *arena) {
    static const size_t lengths[] = {15, 30, 60, 120};
    const Model *model = traces->meaning->model;
    Chance *chance = &traces->chance;
    Trace path = next_path(traces, arena);
    size_t length = path.count + path.count / 3 + CHANCE_OF(chance, lengths), count = 0, followed = 0;
    if (length > traces->events_left) length = traces->events_left;
    TraceEvent *events = EB3_ARRAY(arena, TraceEvent, length);
    Walker walker = {.meaning = traces->meaning,
                     .source = traces->source,
                     .chance = chance,
                     .arena = arena,
                     .successes = traces->successes};
    walker_begin(&walker, traces->start, (TraceEvent){.occasion = usual_occasion()},
                 chance_below(chance, SIZE_MAX));

    for (size_t dead_ends = 0; count < length && dead_ends < DEAD_END_EVENTS;) {
        bool is_in_budget = walker.work < MAX_TRACE_WORK;
        if (!chance_below(chance, STYLE_LENGTH))
            walker_begin(&walker, walker.state, walker.last, chance_below(chance, SIZE_MAX));
        if (model->query_count && (!model->action_count || chance_percent(chance, QUERY_PERCENT))) {
            events[count++] = some_query(&walker);
        } else if (is_in_budget && chance_percent(chance, REJECTED_PERCENT) &&
                   walker_stumble(&walker, &events[count])) {
            count++;
        } else if (followed < path.count) {
            events[count++] = path.events[followed];
            walker_follow(&walker, &path.events[followed++]);
        } else if (is_in_budget && walker_advance(&walker)) {
            events[count++] = walker.last;
        } else {
            dead_ends++;
            count += walker_stumble(&walker, &events[count]);
        }
    }
    traces->events_left -= count;
    return (Trace){events, count};
}
