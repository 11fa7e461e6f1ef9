/* Reachable states as plain tables, with where each process instance rests. The reference gives the
 * attributes, and the machine is followed beside it. */
#ifndef EB3C_SNAPSHOTS_H
#define EB3C_SNAPSHOTS_H

#include "compiler/lower/machine.h"
#include "compiler/reference/meaning.h"

/* A set's row is its key and an element. A scalar's is its key and its value. A thread's is an instance's
 * indexes, its location's number and its chosen values; an instance at its start has none. */
typedef struct {
    const Eb3Value **rows;
    size_t count;
} Relation;

typedef const Relation *Snapshot; /* by component */

/* How a walk first came to a state. */
typedef struct {
    const Action *action; /* NULL for the initial state */
    Store before;
} Arrival;

typedef struct {
    Snapshot *items;
    Store *stores; /* the same attributes, as the reference has them */
    Arrival *arrivals;
    size_t count;
} Snapshots;

/* The states along random walks, which are taken only when they are wanted. Start with the first two fields.
 */
typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    Snapshots states;
    Eb3Map seen; /* their hashes */
    int rounds;  /* of walks so far; the first is brief */
} Sampler;

/* Neighbouring states are alike, so a large prime strides through them. */
static inline size_t snapshot_in_turn(Snapshots states, size_t turn) {
    return (turn + 1) * 1000003 % states.count;
}

/* The first row that starts with these values, or NULL. */
const Eb3Value *relation_find(Relation relation, const Eb3Value *values, size_t count);
bool same_value(Eb3Value a, Eb3Value b);
size_t index_count(const Thread *thread);

void sample_briefly(Sampler *sampler);
void sample_at_length(Sampler *sampler, int rounds); /* in all, after the brief one */

/* The state after an accepted trace, or NULL. `*knows_threads` says whether the threads can only be as it has
 * them; otherwise it has one of several readings. */
Snapshot snapshot_after(Eb3Arena *arena, const Machine *machine, Trace trace, bool *knows_threads);

#endif
