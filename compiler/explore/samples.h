/* Reachable states, for trying out conjectures. */
#ifndef EB3C_EXPLORE_SAMPLES_H
#define EB3C_EXPLORE_SAMPLES_H

#include "compiler/reference/meaning.h"

/* Short and varied traces of accepted events, with few values so that keys meet. There are some 3,000 events,
 * unless the work runs out first. The initial state must be sound. */
Trace *sample_traces(Eb3Arena *arena, const Model *model, uint64_t seed, uint64_t work, size_t *count);

#endif
