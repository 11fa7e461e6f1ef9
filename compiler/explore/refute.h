/* Traces that break claims. */
#ifndef EB3C_EXPLORE_REFUTE_H
#define EB3C_EXPLORE_REFUTE_H

#include "compiler/reference/meaning.h"

/* Shrinks a trace that breaks the claim, with about so much work, and replays the result. It is empty if that
 * does not break the claim. */
Trace shrink_refutation(Eb3Arena *arena, const Meaning *meaning, const Claim *claim, Trace trace,
                        uint64_t work);
bool is_false_at_start(Eb3Arena *arena, const Meaning *meaning, const Claim *claim);

/* A trace from the initial state that the reference has replayed, as lines for `eb3c run`. */
typedef struct {
    bool found;
    const char **lines;
    size_t line_count;
} Counterexample;

/* Searches, with work in proportion to the actions and `effort`, for traces that break the wanted claims, and
 * stops when it has them all. Both arrays are by claim. Every event of a trace is accepted, except that the
 * last event of an invariant's is rejected for breaking it. A claim that is false at the start has an empty
 * trace. */
void find_counterexamples(Eb3Arena *arena, const Model *model, const bool *wanted, int effort,
                          Counterexample *found);

#endif
