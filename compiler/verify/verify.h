/* The verifier's two uses. Both run z3, and name its package when it is missing. Both need a model
 * whose initial state passes the type, key and constraint checks: see reference_check_start. */
#ifndef EB3C_VERIFY_H
#define EB3C_VERIFY_H

#include "compiler/verify/proofs.h"

#include <stdio.h>

enum { MAX_EFFORT = 100, MAX_JOBS = 64 };

typedef struct {
    const char *smt_directory; /* where to write each obligation as an SMT-LIB 2 file, or NULL */
    const char *only;          /* the one claim to report on, or NULL */
    bool lemmas;               /* also print what was inferred */
    int effort;                /* from 1; multiplies every limit on work */
    bool is_quick; /* only try to prove the claims as they are: briefly, with no lemmas, traces or other
                      findings */
    int jobs;      /* z3 processes at once; 0 for one a core */
} VerifyOptions;

/* `eb3c verify`: writes the report to `out` and gives the exit status. */
int verify(Eb3Arena *arena, const Model *model, const VerifyOptions *options, FILE *out, FILE *diagnostics);

/* For `--prove`; notes the invariants that stay checked. Gives NULL, after diagnostics, when z3 is missing
 * or broken: exit status 2. */
const Proofs *prove(Eb3Arena *arena, const Model *model, FILE *diagnostics);

#endif
