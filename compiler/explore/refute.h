/* Traces that break claims. */
#ifndef EB3C_EXPLORE_REFUTE_H
#define EB3C_EXPLORE_REFUTE_H

#include "compiler/reference/meaning.h"

/* Shrinks a trace that breaks the claim, and replays the result. It is empty if that does not break it. */
Trace shrink_refutation(Eb3Arena *arena, const Meaning *meaning, const Claim *claim, Trace trace);
bool is_false_at_start(Eb3Arena *arena, const Meaning *meaning, const Claim *claim);

#endif
