/* The reference: a specification's meaning, evaluated directly from the checked model. */
#ifndef EB3C_REFERENCE_H
#define EB3C_REFERENCE_H

#include "compiler/model/model.h"

/* A trace from the initial state that the reference has replayed, as lines for `eb3c run`. */
typedef struct {
    bool found;
    const char **lines;
    size_t line_count;
} Counterexample;

/* Searches short traces, with a fixed amount of work, for those that break the wanted claims.
 * Both arrays are by claim. */
void reference_refute(Eb3Arena *arena, const Model *model, const bool *wanted, Counterexample *found);

#endif
