/* Where an instance of a changed thread would be, had it lived the life of an instance of the old one. */
#ifndef EB3C_RETRACE_H
#define EB3C_RETRACE_H

#include "compiler/lower/edges.h"
#include "compiler/lower/population.h"

typedef struct {
    size_t location; /* of the new thread */
    /* Its chosen values, over the old location's variables as `Lowered` has them; NULL where unknown. */
    Terms chosen;
    size_t length; /* of the shortest history that leads there */
    bool forgets;  /* that history has an action which is gone */
    bool is_sure;  /* every history of the old location can lead there, whatever its arguments and guards */
} Destination;

typedef struct {
    Destination *items;
    size_t count;
} Destinations;

typedef struct {
    Eb3Arena *arena;
    const Action **actions; /* by old action: the new one, if main has it */
    const Eb3Map *pairs;    /* from pair_occurrences */
    const Automaton *old, *new;
    const Thread *old_thread; /* as `Lowered` has it */
    const bool *is_outside;   /* or NULL. By old location: the new thread does not run there. */
    const bool *is_kept;      /* by new action: the old process has it */
    size_t action_count, old_action_count;
} Retracing;

/* For each index of the new thread, which of the old one's it is; and how many actions move both alike. */
size_t match_indexes(const Retracing *retracing, size_t **positions);
/* By old location. */
Destinations *retrace(const Retracing *retracing);
/* Whether the new location is a fork whose threads take an action that leads to the old location. */
bool has_begun_fork(const Retracing *retracing, size_t old_location, size_t new_location);
/* How many of the actions that the old location takes the new one takes too. */
size_t shared_actions(const Retracing *retracing, size_t old_location, size_t new_location,
                      bool only_leaving);

#endif
