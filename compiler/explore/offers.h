/* Guessing an event that the process could take. */
#ifndef EB3C_EXPLORE_OFFERS_H
#define EB3C_EXPLORE_OFFERS_H

#include "compiler/explore/values.h"

typedef struct {
    Evaluation *evaluation;
    const Residual *residual;
    Draw draw;
    const Action *action;
    Eb3Value *arguments;
    ArgumentMask given; /* those that keep their values, whatever the process wants */
    ArgumentMask fixed; /* those that have their values */
} ArgumentGuess;

/* Follows one random way to the action and fixes the arguments that it determines. Those that are fixed
 * already stay if some way agrees with them. Guards are not read. */
void complete_offer(ArgumentGuess *offer);

#endif
