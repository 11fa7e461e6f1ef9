/* Traces after which a process has readings that can multiply without bound. */
#ifndef EB3C_READINGS_H
#define EB3C_READINGS_H

#include "compiler/reference/meaning.h"

typedef struct {
    Trace trace;     /* empty if none is found */
    bool has_rivals; /* either of two instances may have taken its last event; or else, a recursion forked */
} Growth;

/* Searches with a fixed amount of work. `recurs` is by action: it is within a recursion that nests. */
Growth find_growing_readings(Eb3Arena *arena, const Model *model, const bool *recurs);

#endif
