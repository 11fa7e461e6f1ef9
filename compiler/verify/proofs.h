/* What the verifier has proved, in the form that the planner uses. Every fact holds in each state
 * that accepted events can reach. A flag that is false claims nothing. */
#ifndef EB3C_PROOFS_H
#define EB3C_PROOFS_H

#include "compiler/lower/coupling.h"

/* About an event that `main` can take. Unless it says so, none assumes a check on the new state. */
typedef struct {
    bool *fits_type;     /* by attribute: its new values fit their type, unless they overflow */
    bool *keeps_target;  /* by attribute: its `->`, or a key's, cannot dangle afterwards */
    bool *adds_only_new; /* by entity: a key that its clause adds was not there */
    /* By claim: it is a constraint, and stays true without overflow if the type and key checks pass. */
    bool *keeps_constraint;
    bool never_overflows; /* in any clause */
} ActionProofs;

/* A fact about every reachable state: a closed BOOL term, read at MOMENT_BEFORE, that is not false. It may
 * read locations, and quantify over whole types as a Way's condition does. */
typedef struct {
    const char *name;
    const Term *term;
} Assumption;

typedef struct {
    /* By claim: it is never false. An invariant or a constraint never overflows either, so its check can
     * go, as long as every check that is not proved needless stays. */
    bool *proved;
    ActionProofs *actions; /* by action */
    /* Besides types, references, constraints and invariants, all that the proofs lean on. Every event keeps
     * them, so the proofs hold from any state that meets them, even one that no trace reaches. */
    Assumption *assumptions;
    size_t assumption_count;
    MachineProofs process;

} Proofs;

#endif
