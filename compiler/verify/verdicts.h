/* What `eb3c verify` says of each claim. */
#ifndef EB3C_VERDICTS_H
#define EB3C_VERDICTS_H

#include "compiler/verify/prover.h"

typedef enum { VERDICT_UNKNOWN, VERDICT_PROVED, VERDICT_REFUTED } VerdictKind;

typedef struct {
    const char *name;
    Place place;
    VerdictKind kind;
    const char *detail; /* why it is unknown, or the lines of the trace that refutes it */
    bool is_root;       /* another unknown claim would follow from this one */
} Verdict;

/* By claim; a constraint's has no name, and nor has one that is not asked for. */
Verdict *judge_claims(const Prover *prover);
/* By possibility, likewise. */
Verdict *judge_possibilities(const Prover *prover, const ActionProofs *checks);

bool is_asked_for(const Prover *prover, const char *name);
const char *indented_lines(Eb3Arena *arena, const char *const *lines, size_t count);

#endif
