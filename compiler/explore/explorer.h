/* A search for a specification's deep states, and for those that break its claims. */
#ifndef EB3C_EXPLORE_EXPLORER_H
#define EB3C_EXPLORE_EXPLORER_H

#include "compiler/explore/walker.h"

typedef struct Explorer Explorer;

/* A state, and the accepted events that lead to it from the one before. */
typedef struct Landmark {
    const SystemState *state;
    const struct Landmark *before; /* NULL for the initial state */
    Trace events;
    size_t depth; /* in events from the initial state */
    uint64_t style;
    unsigned visits;
} Landmark;

/* `wanted` is by claim. No trace is longer than `max_depth`. The initial state must be sound. */
Explorer *explorer_new(Eb3Arena *arena, const Meaning *meaning, const bool *wanted, uint64_t seed,
                       size_t max_depth);
/* Goes on until it has done so much work, or with `stops_early` until every wanted claim is broken. */
void explore(Explorer *explorer, uint64_t work, bool stops_early);
/* Goes on for at most that much more work, until each action has been accepted. */
void seek_actions(Explorer *explorer, uint64_t work);
size_t claims_unbroken(const Explorer *explorer); /* of those that are wanted */
/* A trace whose last event breaks the claim, or an empty one. */
Trace breaking_trace(const Explorer *explorer, const Claim *claim);

/* A state that is worth walking on from, which may be the initial one. */
Landmark *choose_landmark(Explorer *explorer);
/* One whose last event is of the action, or NULL. */
const Landmark *landmark_after(const Explorer *explorer, const Action *action);
/* The events from the initial state to the landmark, in an array with room for `extra` more. */
TraceEvent *path_to(Eb3Arena *arena, const Landmark *landmark, size_t extra);

#endif
