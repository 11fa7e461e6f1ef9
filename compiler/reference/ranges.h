/* Narrows a search by the conjuncts that put bounds on attributes. */
#ifndef EB3C_REFERENCE_RANGES_H
#define EB3C_REFERENCE_RANGES_H

#include "compiler/reference/key_search.h"

/* No topic says what could enter a range, so this does nothing while reads are gathered. */
void try_ranges(const KeySearch *search, const KeyGoal *goal, Found *best);

#endif
