#include "compiler/verify/follow.h"

#include "compiler/verify/observe.h"

Follower follower_new(Eb3Arena *arena, const Machine *machine) {
    return (Follower){
        arena, machine, {EB3_ARRAY(arena, Relation, machine->thread_count)}, 1, machine->approximated};
}

uint64_t threads_hash(const Machine *machine, const Relation *threads) {
    uint64_t hash = 0;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < threads[i].count; j++)
            hash += hash_mix(
                hash_row(i + 1, threads[i].rows[j], row_width(machine->threads[i], threads[i].rows[j])), i);
    return hash;
}

typedef struct {
    Follower next;
    const Way *way;
} Following;

static void make_move(Observer *observer, Relation *threads, const Move *move) {
    Eb3Arena *arena = observer->lasting;
    const Thread *thread = move->location->thread;
    size_t indexes = index_count(thread), known = move->prefix.count < indexes ? move->prefix.count : indexes;
    Eb3Value *row = EB3_ARRAY(arena, Eb3Value, indexes + 1 + move->chosen.count);
    for (size_t i = 0; i < known; i++)
        row[i] = eb3_value_copy(arena, observe_value(observer, move->prefix.items[i]));
    row[indexes] = eb3_int((int64_t)move->location->number);
    for (size_t i = 0; i < move->chosen.count; i++)
        row[indexes + 1 + i] = eb3_value_copy(arena, observe_value(observer, move->chosen.items[i]));
    Relation old = threads[thread->number], rest = {0};
    for (size_t i = 0; i < old.count; i++)
        if (!relation_find((Relation){&old.rows[i], 1}, row, known))
            EB3_PUSH(arena, rest.rows, rest.count, old.rows[i]);
    if (move->location->number) EB3_PUSH(arena, rest.rows, rest.count, row);
    threads[thread->number] = rest;
}

static void take_way(Observer *observer, void *context) {
    Following *following = context;
    Follower *next = &following->next;
    const Way *way = following->way;
    Relation *threads =
        eb3_copy(next->arena, observer->threads, observer->machine->thread_count * sizeof *threads);
    for (size_t i = 0; i < way->move_count; i++) make_move(observer, threads, &way->moves[i]);
    for (size_t i = 0; i < next->count; i++)
        if (threads_hash(observer->machine, next->readings[i]) == threads_hash(observer->machine, threads))
            return;
    if (next->count < MAX_FOLLOWED) next->readings[next->count++] = threads;
    next->may_miss |= next->count > 1; /* they may stand for any number of unnamed values */
}

bool follow_event(Follower *follower, Store before, const TraceEvent *event) {
    Eb3Arena scratch = {.escape = follower->arena->escape};
    Observer observer = observer_new(&scratch, follower->arena, follower->machine, before, NULL);
    observer.action = event->action;
    set_event(observer.environment.evaluation, before, event);
    Following following = {.next = {follower->arena, follower->machine,
                                    .may_miss = follower->may_miss || follower->machine->computes}};
    Ways ways = follower->machine->ways[event->action->index];
    for (size_t i = 0; i < follower->count * ways.count; i++) {
        following.way = &ways.items[i % ways.count];
        observer.threads = follower->readings[i / ways.count];
        observe_solutions(&observer, following.way->unknowns, following.way->condition, take_way, &following);
    }
    eb3_arena_free(&scratch);
    *follower = following.next;
    follower->may_miss |= observer.may_miss;
    return follower->count;
}
