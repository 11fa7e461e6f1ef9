/* That some event is accepted. This is exact, or else errs toward false, unless the machine is approximated.
 */
#ifndef EB3C_ENABLED_H
#define EB3C_ENABLED_H

#include "compiler/verify/obligation.h"

/* What else must be true of the event, which is the encoder's. It may read the state after. */
typedef Formula *Demand(Obligation *obligation, const void *context);

typedef struct {
    const Action *action;
    const ActionProofs *proofs; /* by action, or NULL */
    /* Or NULL, for any arguments and any occasion. Otherwise the event has this one's occasion, and its
     * arguments wherever the pattern has no `_`. */
    const EncodedEvent *like;
    const Pattern *pattern;
    Demand *demand; /* or NULL */
    const void *context;
} WantedEvent;

Formula *some_event(Obligation *obligation, WantedEvent wanted);
/* That the encoder's event passes the checks on the new state, overflows apart. `proofs` may be NULL. */
Formula *checks_pass(Obligation *obligation, const ActionProofs *proofs);

/* witnesses.c: the same as smt_exists, with some likely values spelt out, which the grounder would not try.
 * Each variable is of its type, within 64 bits. */
Formula *exists_with_witnesses(Logic *logic, Formulas variables, const Eb3Type *const *types,
                               Formula *condition);

#endif
