/* From conditions on process state to conditions that SQL can evaluate. */
#ifndef EB3C_ELIMINATE_H
#define EB3C_ELIMINATE_H

#include "compiler/lower/coupling.h"

/* A row of `outputs`, which may be null, for each binding of the generators that makes the filter true.
 * Without generators there is at most one row. */
typedef struct {
    const Generator *generators;
    size_t generator_count;
    const Term *filter;
    Terms outputs;
} Selection;

/* The same condition with each location's coupling in its place, and no quantifier over an infinite
 * type. Gives NULL when a coupling is unknown, or nothing says where to look for some variable's values. */
const Term *eliminate(Eb3Arena *arena, Couplings couplings, const Term *condition);
/* The set of the `fields` over all values of the variables that make the tests true; or NULL, as above. */
const Term *collect(Eb3Arena *arena, Variables variables, Terms tests, Terms fields);

/* Likewise as rows. The tests of these two must not read the process state. */
bool select_rows(Eb3Arena *arena, Variables variables, Terms tests, Terms outputs, Selection *selection);
/* That some values of the variables make the condition true; or NULL. */
const Term *some_values(Eb3Arena *arena, Variables variables, const Term *condition);

#endif
