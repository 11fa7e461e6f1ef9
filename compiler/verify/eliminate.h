/* From conditions on process state to conditions that SQL can evaluate. */
#ifndef EB3C_ELIMINATE_H
#define EB3C_ELIMINATE_H

#include "compiler/verify/prover.h"

/* The same condition with each stop's description in its place, and no quantifier over an infinite
 * type. Gives NULL when nothing says where to look for some variable's values. */
const Term *eliminate(const Prover *prover, const Term *condition);

/* The set of the `fields` over all values of the variables that make the tests true; or NULL, as above. */
const Term *collect(Eb3Arena *arena, Variables variables, Terms tests, Terms fields);

/* minimise.c: a cheaper condition that is true in the same reachable states. */
const Term *minimise(Prover *prover, const Action *action, const Term *condition);

#endif
