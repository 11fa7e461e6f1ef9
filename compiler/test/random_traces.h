/* Seeded traces of mostly accepted events, which start from deep states as well as from the initial one. */
#ifndef EB3C_TEST_RANDOM_TRACES_H
#define EB3C_TEST_RANDOM_TRACES_H

#include "compiler/reference/meaning.h"

typedef struct RandomTraces RandomTraces;

/* The traces have `events` events together, or none if the model has no action. */
RandomTraces *random_traces_new(Eb3Arena *arena, const Meaning *meaning, uint64_t seed, size_t events);
/* It is empty after the last. */
Trace next_random_trace(RandomTraces *traces, Eb3Arena *arena);

#endif
