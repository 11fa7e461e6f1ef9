/* Events only keep a sound state sound, so the initial state is checked before anything runs. */
#ifndef EB3C_REFERENCE_START_H
#define EB3C_REFERENCE_START_H

#include "compiler/reference/meaning.h"

typedef struct {
    const char *message;
    Place place;
    bool is_unchecked; /* a limit was passed, so the state may be sound after all */
} InitialFault;

const InitialFault *initial_faults(const Meaning *meaning, Evaluation *evaluation, size_t *count);

#endif
