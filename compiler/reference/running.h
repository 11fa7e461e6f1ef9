/* Sums and comprehensions in claims, kept from one event to the next and corrected by the rows that changed.
 */
#ifndef EB3C_REFERENCE_RUNNING_H
#define EB3C_REFERENCE_RUNNING_H

#include "compiler/reference/pairs.h"
#include "compiler/reference/scalars.h"

/* Those of one part of a claim. Only the rows that are evaluated again add to the evaluation's reads, so
 * whoever owns these must remember the earlier reads too. */
struct RunningResults {
    Eb3Map results;
    const Attribute *const *reads; /* all that the part reads */
    size_t read_count;
    uint64_t clock; /* counts events */
    PairTests pairs;
};

typedef struct {
    Wide sum;
    const Tree *elements; /* each with the number of rows that give it */
} RunningValue;

/* The value of a sum or a comprehension, or NULL when it is not worth keeping. */
const RunningValue *running_value(const Term *term, const Environment *environment);

#endif
