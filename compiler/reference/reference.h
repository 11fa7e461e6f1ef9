/* The reference: a specification's meaning, evaluated directly from the checked model. */
#ifndef EB3C_REFERENCE_H
#define EB3C_REFERENCE_H

#include "compiler/model/model.h"

#include <stdio.h>

/* Gives false, after diagnostics, when the initial state is not sound. The verifier refutes a false
 * invariant itself, and so leaves them out. */
bool reference_check_start(Eb3Arena *arena, const Model *model, bool with_invariants, FILE *diagnostics);

#define PIPED_NAME "standard input" /* of a trace, in messages */

/* Answers the trace in an open file as the prototype does, and sets the exit status. The initial state
 * must be sound. Gives why the file could not be read, or NULL. */
const char *reference_replay(Eb3Arena *arena, const Model *model, int file, const char *path, FILE *out,
                             int *status);

#endif
