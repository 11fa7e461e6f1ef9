#include "compiler/verify/snapshots.h"

#include "compiler/explore/samples.h"
#include "compiler/verify/follow.h"

#include <string.h>

enum { BRIEF_WORK = 1000000, SAMPLE_WORK = 4000000, MAX_ROWS = 2000, EVENT_WORK = 1000000 };

bool same_value(Eb3Value a, Eb3Value b) {
    if (a.kind == EB3_NULL || b.kind == EB3_NULL) return a.kind == b.kind;
    return a.kind == EB3_TEXT ? b.kind == EB3_TEXT && strcmp(a.text, b.text) == 0 : a.number == b.number;
}

const Eb3Value *relation_find(Relation relation, const Eb3Value *values, size_t count) {
    for (size_t i = 0, j; i < relation.count; i++) {
        for (j = 0; j < count && same_value(relation.rows[i][j], values[j]); j++) continue;
        if (j == count) return relation.rows[i];
    }
    return NULL;
}

static void add_row(Eb3Arena *arena, Relation *relation, const Tree *entry, const Eb3Value *rest,
                    size_t width) {
    Eb3Value *row = EB3_ARRAY(arena, Eb3Value, entry->width + width);
    for (size_t i = 0; i < entry->width + width; i++)
        row[i] = i < entry->width ? entry->key[i] : rest[i - entry->width];
    EB3_PUSH(arena, relation->rows, relation->count, row);
}

/* Gives false when there are too many rows. */
static bool list_rows(Eb3Arena *arena, const Attribute *attribute, const Tree *entries, Relation *relation) {
    for (size_t i = 0; i < tree_count(entries) && relation->count <= MAX_ROWS; i++) {
        const Tree *entry = tree_at(entries, i), *elements = datum_of(entry)->elements;
        if (attribute->type->shape != TYPE_SET) add_row(arena, relation, entry, &datum_of(entry)->value, 1);
        for (size_t j = 0; j < tree_count(elements) && relation->count <= MAX_ROWS; j++)
            add_row(arena, relation, entry, tree_at(elements, j)->key, attribute->type->field_count);
    }
    return relation->count <= MAX_ROWS;
}

static Snapshot snapshot_of(Eb3Arena *arena, const Machine *machine, Store store, const Relation *threads) {
    const Model *model = machine->model;
    Relation *relations = EB3_ARRAY(arena, Relation, model->attribute_count + machine->thread_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (!list_rows(arena, model->attributes[i], store[i], &relations[i])) return NULL;
    for (size_t i = 0; i < machine->thread_count; i++) relations[model->attribute_count + i] = threads[i];
    return relations;
}

/* Gives false when the event is not accepted, or the machine is lost. */
static bool advance(Follower *follower, const Meaning *meaning, const SystemState **state,
                    const TraceEvent *event) {
    Evaluation evaluation = {.arena = follower->arena, .quiet = true, .work_limit = EVENT_WORK};
    Effect effect = take_event(meaning, &evaluation, *state, event);
    if (effect.kind != EFFECT_ACCEPTED || !follow_event(follower, (*state)->store, event)) return false;
    *state = effect.next;
    return true;
}

static void add_snapshots(Sampler *sampler, const Follower *follower, Store store, Arrival arrival) {
    const Machine *machine = follower->machine;
    Snapshots *all = &sampler->states;
    for (size_t i = 0; i < follower->count; i++) {
        uint64_t key[] = {store_hash(machine->model, store), threads_hash(machine, follower->readings[i])};
        void **slot = eb3_map_slot(&sampler->seen, key, sizeof key);
        Snapshot snapshot =
            *slot ? NULL : snapshot_of(follower->arena, machine, store, follower->readings[i]);
        *slot = all;
        if (!snapshot) continue;
        size_t count = all->count;
        EB3_PUSH(follower->arena, all->stores, count, store);
        count = all->count;
        EB3_PUSH(follower->arena, all->arrivals, count, arrival);
        EB3_PUSH(follower->arena, all->items, all->count, snapshot);
    }
}

static void sample_round(Sampler *sampler) {
    Eb3Arena *arena = sampler->arena;
    const Machine *machine = sampler->machine;
    uint64_t seed = (uint64_t)sampler->rounds++;
    const Meaning *meaning = meaning_new(arena, machine->model);
    const SystemState *start = initial_state(meaning, &(Evaluation){.arena = arena});
    sampler->seen.arena = arena;
    size_t count = 0;
    const Trace *traces =
        start ? sample_traces(arena, machine->model, seed, seed ? SAMPLE_WORK : BRIEF_WORK, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        Follower follower = follower_new(arena, machine);
        const SystemState *state = start;
        Arrival arrival = {0};
        for (const TraceEvent *event = traces[i].events;; event++) {
            add_snapshots(sampler, &follower, state->store, arrival);
            if (event == traces[i].events + traces[i].count) break;
            arrival = (Arrival){event->action, state->store};
            if (!advance(&follower, meaning, &state, event)) break;
        }
    }
}

void sample_briefly(Sampler *sampler) { sample_at_length(sampler, 0); }

void sample_at_length(Sampler *sampler, int rounds) {
    while (sampler->rounds <= rounds) sample_round(sampler);
}

Snapshot snapshot_after(Eb3Arena *arena, const Machine *machine, Trace trace, bool *knows_threads) {
    const Meaning *meaning = meaning_new(arena, machine->model);
    const SystemState *state = initial_state(meaning, &(Evaluation){.arena = arena});
    Follower follower = follower_new(arena, machine);
    for (size_t i = 0; state && i < trace.count; i++)
        if (!advance(&follower, meaning, &state, &trace.events[i])) return NULL;
    *knows_threads = follower.count == 1 && !follower.may_miss;
    return state ? snapshot_of(arena, machine, state->store, follower.readings[0]) : NULL;
}
