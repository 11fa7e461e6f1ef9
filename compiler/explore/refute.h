/* Traces that break claims. */
#ifndef EB3C_EXPLORE_REFUTE_H
#define EB3C_EXPLORE_REFUTE_H

#include "compiler/reference/meaning.h"

/* Shrinks a trace that breaks the claim, with about so much work, and replays the result. It is empty if that
 * does not break the claim. */
Trace shrink_refutation(Eb3Arena *arena, const Meaning *meaning, const Claim *claim, Trace trace,
                        uint64_t work);
bool is_false_at_start(Eb3Arena *arena, const Meaning *meaning, const Claim *claim);

#endif
