/* Guessing an event that the process could take. */
#ifndef EB3C_EXPLORE_OFFERS_H
#define EB3C_EXPLORE_OFFERS_H

#include "compiler/explore/values.h"

typedef struct {
    Evaluation *evaluation;
    const Residual *residual;
    ValueSource *source;
    Chance *chance;
    Habits habits;
    Store store;
    const Action *action;
    Eb3Value *arguments;
    uint64_t fixed; /* a bit for each of the first 64 arguments that has its value */
} Offer;

static inline uint64_t argument_bit(size_t index) { return index < 64 ? (uint64_t)1 << index : 0; }

/* Follows one random way to the action and fixes the arguments that it determines. Those that are fixed
 * already stay if some way agrees with them. Guards are not read. */
void complete_offer(Offer *offer);

#endif
