/* Half the traces begin with the path to one of the explorer's landmarks, so that rare actions occur. */
#include "compiler/explore/samples.h"

#include "compiler/explore/explorer.h"

enum { EVENTS = 3000, LANDMARK_DEPTH = 30, SHORTEST_WALK = 10, LONGEST_WALK = 40, FEW_VALUES = 3 };

static Trace sample(Walker *walker, const Landmark *from) {
    size_t count = from->depth,
           more = SHORTEST_WALK + chance_below(walker->chance, LONGEST_WALK - SHORTEST_WALK);
    TraceEvent *events = path_to(walker->arena, from, more);
    walker_begin(walker, from->state, count ? events[count - 1] : (TraceEvent){.occasion = usual_occasion()},
                 chance_below(walker->chance, SIZE_MAX));
    walker->habits.most_values = FEW_VALUES + chance_below(walker->chance, 2);
    walker->habits.oddity = 0;
    while (more-- && walker_advance(walker)) events[count++] = walker->last;
    return (Trace){events, count};
}

Trace *sample_traces(Eb3Arena *arena, const Model *model, uint64_t seed, uint64_t work, size_t *count) {
    const Meaning *meaning = meaning_new(arena, model);
    Explorer *explorer =
        explorer_new(arena, meaning, EB3_ARRAY(arena, bool, model->claim_count), seed, LANDMARK_DEPTH);
    explore(explorer, work / 4, false);
    Eb3Arena scratch = {.escape = arena->escape};
    Walker walker = {.meaning = meaning,
                     .source = value_source_new(arena, model),
                     .chance = &(Chance){~seed},
                     .arena = &scratch,
                     .successes = EB3_ARRAY(arena, size_t, model->action_count),
                     .work = work / 4};
    const Landmark start = {.state = initial_state(meaning, &(Evaluation){.arena = arena})};
    Trace *traces = NULL;
    *count = 0;
    for (size_t events = 0, i = 0; events < EVENTS && walker.work < work && model->action_count; i++) {
        const Landmark *from =
            i % 4 == 1 ? landmark_after(explorer, model->actions[i / 4 % model->action_count]) : NULL;
        Trace trace = sample(&walker, from ? from : i % 2 ? choose_landmark(explorer) : &start);
        if (trace.count) EB3_PUSH(arena, traces, *count, trace_copy(arena, trace));
        events += trace.count > SHORTEST_WALK ? trace.count : SHORTEST_WALK;
        eb3_arena_reset(&scratch);
    }
    eb3_arena_free(&scratch);
    return traces;
}
