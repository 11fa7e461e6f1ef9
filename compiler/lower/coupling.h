/* Coupling invariants: what the attributes say of where each process instance rests. State that they
 * determine need not be stored. */
#ifndef EB3C_COUPLING_H
#define EB3C_COUPLING_H

#include "compiler/lower/machine.h"

/* Terms are over location_variables, and read the state before the event. */
typedef struct {
    /* While its thread runs, an instance rests at the location exactly when all the tests are true. A
     * thread's start may be known just from its other locations: then its tests only follow from being there.
     */
    bool is_known;
    Terms tests;
    Terms ranges; /* what else follows, and says where to look for the variables' values */
    /* These two are lower()'s own. */
    Terms facts;  /* all that the clauses show to follow */
    Terms values; /* of the chosen variables, from the indexes */
} Coupling;

typedef Coupling **Couplings; /* by thread, then location */

Couplings couplings_new(Eb3Arena *arena, const Machine *machine); /* none is known */

bool coupling_is_false(const Coupling *coupling); /* no instance ever rests there */

static inline Coupling *coupling_of(Couplings couplings, const Location *location) {
    return &couplings[location->thread->number][location->number];
}

/* What a prover has found out about a machine. Each part is optional. */
typedef struct {
    const Machine *machine;
    Couplings couplings;
    /* By action, or NULL for one: a cheap condition on the attributes alone that is true exactly when
     * the machine can take the event. It does not cover the action's requirements. */
    const Term **preconditions;
} MachineProofs;

#endif
