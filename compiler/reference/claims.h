/* Whether a constraint or an invariant still holds after an event. */
#ifndef EB3C_REFERENCE_CLAIMS_H
#define EB3C_REFERENCE_CLAIMS_H

#include "compiler/reference/pairs.h"

/* One operand of a claim's outermost `and`s. */
typedef struct {
    const Claim *claim;
    const Term *term;
    const Attribute **reads;
    size_t read_count;
    PairTests pairs;
} ClaimPart;

typedef struct {
    ClaimPart *parts;
    size_t count;
} ClaimParts;

/* Of the constraints and invariants. */
ClaimParts claim_parts(Eb3Arena *arena, const Model *model);

/* The first enforced claim that is false of `after`, or NULL. All held in `before`. */
const Claim *first_broken_claim(Evaluation *evaluation, ClaimParts parts, Store before, Store after);

static inline bool is_enforced(const Claim *claim, const Evaluation *evaluation) {
    return claim->kind == CLAIM_CONSTRAINT ||
           (claim->kind == CLAIM_INVARIANT && !evaluation->skips_invariants);
}

#endif
