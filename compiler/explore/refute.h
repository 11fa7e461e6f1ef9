/* Traces that break claims. */
#ifndef EB3C_EXPLORE_REFUTE_H
#define EB3C_EXPLORE_REFUTE_H

#include "compiler/reference/meaning.h"

/* Shrinks a trace that breaks the claim, and replays the result. It is empty if that does not break it.
 * The work is a share of what is allowed for `claim_count` traces. */
Trace shrink_refutation(Eb3Arena *arena, const Meaning *meaning, const Claim *claim, Trace trace,
                        size_t claim_count);
bool is_false_at_start(Eb3Arena *arena, const Meaning *meaning, const Claim *claim);

#endif
