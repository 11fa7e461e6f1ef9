/* From conditions on process state to conditions that SQL can evaluate. */
#ifndef EB3C_ELIMINATE_H
#define EB3C_ELIMINATE_H

#include "compiler/lower/coupling.h"

/* The same condition with each location's coupling in its place, and no quantifier over an infinite
 * type. Gives NULL when a coupling is unknown, or nothing says where to look for some variable's values. */
const Term *eliminate(Eb3Arena *arena, Couplings couplings, const Term *condition);
/* The set of the `fields` over all values of the variables that make the tests true; or NULL, as above. */
const Term *collect(Eb3Arena *arena, Variables variables, Terms tests, Terms fields);

#endif
