/* The reference: a specification's meaning, evaluated directly from the checked model. */
#ifndef EB3C_REFERENCE_H
#define EB3C_REFERENCE_H

#include "compiler/model/model.h"

#include <stdio.h>

/* Gives false, after diagnostics, when the initial state is not sound. The verifier refutes a false
 * invariant itself, and so leaves them out. */
bool reference_check_start(Eb3Arena *arena, const Model *model, bool with_invariants, FILE *diagnostics);

/* Answers the trace in an open file as the prototype does, and sets the exit status. The initial state
 * must be sound. Gives why the file could not be read, or NULL. */
const char *reference_replay(Eb3Arena *arena, const Model *model, int file, FILE *out, int *status);

/* A trace from the initial state that the reference has replayed, as lines for `eb3c run`. */
typedef struct {
    bool found;
    const char **lines;
    size_t line_count;
} Counterexample;

/* Searches, with a fixed amount of work, for traces that break the wanted claims, and stops when it has
 * them all. Both arrays are by claim. Every event of a trace is accepted, except that the last event of
 * an invariant's is rejected for breaking it. A claim that is false at the start has an empty trace. */
void reference_refute(Eb3Arena *arena, const Model *model, const bool *wanted, Counterexample *found);

#endif
