/* The verifier's two uses. Both run z3, and name its package when it is missing. Both need a model
 * whose initial state passes the type, key and constraint checks: see reference_check_start. */
#ifndef EB3C_VERIFY_H
#define EB3C_VERIFY_H

#include "compiler/verify/proofs.h"

#include <stdio.h>

/* `eb3c verify`: writes the report to `out` and gives the exit status. With `smt_directory`, which
 * is created if need be, it also writes each obligation there as an SMT-LIB 2 file. */
int verify(Eb3Arena *arena, const Model *model, const char *smt_directory, FILE *out, FILE *diagnostics);

/* For `--prove`. Gives NULL, after diagnostics, when z3 is missing or broken: exit status 2. */
const Proofs *prove(Eb3Arena *arena, const Model *model, FILE *diagnostics);

#endif
