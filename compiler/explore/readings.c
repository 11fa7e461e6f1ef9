/* A choice within one instance stays there, and costs the same however many instances there are. A choice
 * between instances ties them together, and so does one that a recursion keeps open. */
#include "compiler/explore/readings.h"

#include "compiler/explore/samples.h"
#include "compiler/explore/shrink.h"
#include "runtime/base/map.h"

enum {
    SAMPLE_WORK = 8000000,
    SHRINK_TESTS = 400,
    EVENT_WORK = 200000,
    MOST_ALTERNATIVES = 32,
    FEW_VALUES = 12
};

typedef struct {
    const Meaning *meaning;
    const bool *recurs;
    const SystemState *start;
    Eb3Arena scratch;
    bool has_rivals;
} GrowthSearch;

/* An instance of a quantified interleave, by a hash of its quantifiers and their values. */
typedef struct {
    uint64_t name, state;
} InstanceHash;

typedef struct {
    InstanceHash *items;
    size_t count;
} InstanceHashes;

static void list_instances(Eb3Arena *arena, const Residual *residual, uint64_t outer, InstanceHashes *list) {
    if (!residual || residual->kind == RESIDUAL_FRESH) return;
    if (residual->kind != RESIDUAL_INTERLEAVE) {
        list_instances(arena, residual->left, outer, list);
        list_instances(arena, residual->right, outer, list);
        return;
    }
    const Eb3Type *type = quantified_type(residual);
    bool are_many = !type->finite || (uint64_t)type->high - (uint64_t)type->low >= FEW_VALUES;
    for (size_t i = 0; i < tree_count(residual->instances); i++) {
        const Tree *entry = tree_at(residual->instances, i);
        const Residual *instance = entry->item;
        Eb3Text name = {.arena = arena};
        eb3_addf(&name, "%llu %llu ", (unsigned long long)outer, (unsigned long long)residual->node->number);
        eb3_add_value(&name, *entry->key);
        uint64_t hash = eb3_hash(name.bytes, name.length);
        if (are_many) EB3_PUSH(arena, list->items, list->count, (InstanceHash){hash, instance->hash});
        list_instances(arena, instance, hash, list);
    }
}

static uint64_t state_in(InstanceHashes list, uint64_t name) {
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].name == name) return list.items[i].state;
    return 0;
}

/* Whether some instance of `among` has moved in `one` but not in `other`. */
static bool moves_alone(InstanceHashes among, InstanceHashes before, InstanceHashes one,
                        InstanceHashes other) {
    for (size_t i = 0; i < among.count; i++) {
        uint64_t name = among.items[i].name, was = state_in(before, name);
        if (state_in(one, name) != was && state_in(other, name) == was) return true;
    }
    return false;
}

static bool are_rivals(InstanceHashes before, InstanceHashes a, InstanceHashes b) {
    return (moves_alone(before, before, a, b) || moves_alone(a, before, a, b)) &&
           (moves_alone(before, before, b, a) || moves_alone(b, before, b, a));
}

static bool splits(GrowthSearch *search, const SystemState *state, size_t alternative,
                   const TraceEvent *event) {
    Eb3Arena *arena = &search->scratch;
    SystemState one = {state->store, &state->alternatives[alternative], 1};
    Evaluation evaluation = {.arena = arena, .quiet = true, .work_limit = EVENT_WORK};
    const SystemState *next = move_process_only(&evaluation, &one, event);
    if (!next || next->alternative_count < 2 || next->alternative_count > MOST_ALTERNATIVES) return false;
    InstanceHashes before = {0}, *after = EB3_ARRAY(arena, InstanceHashes, next->alternative_count);
    list_instances(arena, one.alternatives[0], 0, &before);
    size_t deeper = 0;
    for (size_t i = 0; i < next->alternative_count; i++) {
        list_instances(arena, next->alternatives[i], 0, &after[i]);
        deeper += next->alternatives[i]->depth > one.alternatives[0]->depth;
        for (size_t j = 0; j < i; j++)
            if (are_rivals(before, after[i], after[j])) return search->has_rivals = true;
    }
    search->has_rivals = false;
    return search->recurs[event->action->index] && deeper > 1;
}

static size_t shows_growth(Trace trace, void *context) {
    GrowthSearch *search = context;
    const SystemState *state = search->start;
    eb3_arena_reset(&search->scratch);
    for (size_t i = 0; i < trace.count && state->alternative_count <= MOST_ALTERNATIVES; i++) {
        Evaluation evaluation = {.arena = &search->scratch, .quiet = true, .work_limit = EVENT_WORK};
        Effect effect = take_event(search->meaning, &evaluation, state, &trace.events[i]);
        if (effect.kind != EFFECT_ACCEPTED) return 0;
        for (size_t j = 0; effect.next->alternative_count > 1 && j < state->alternative_count; j++)
            if (splits(search, state, j, &trace.events[i])) return i + 1;
        state = effect.next;
    }
    return 0;
}

Growth find_growing_readings(Eb3Arena *arena, const Model *model, const bool *recurs) {
    GrowthSearch search = {meaning_new(arena, model), recurs, .scratch.escape = arena->escape};
    search.start = initial_state(search.meaning, &(Evaluation){.arena = arena});
    size_t count = 0;
    const Trace *samples = sample_traces(arena, model, 1, SAMPLE_WORK, &count);
    Growth growth = {0};
    for (size_t i = 0; i < count && !growth.trace.count; i++) {
        size_t length = shows_growth(samples[i], &search);
        if (!length) continue;
        growth.trace = shrink_trace(arena, model, (Trace){samples[i].events, length}, SHRINK_TESTS,
                                    shows_growth, &search);
        growth.trace.count = shows_growth(growth.trace, &search);
        growth.has_rivals = search.has_rivals;
    }
    eb3_arena_free(&search.scratch);
    return growth;
}
