/* The states from which an action would break a fact, and the lemma that they never occur. */
#ifndef EB3C_BACKWARD_H
#define EB3C_BACKWARD_H

#include "compiler/verify/snapshots.h"

/* That some values of the variables make all the tests true. */
typedef struct {
    Variables variables;
    Terms tests;
} Breach;

/* It has no tests when it cannot be said. */
Breach breach_before(Eb3Arena *arena, const Machine *machine, const Term *fact, const Action *action);
/* A bit for each of as few tests as no sampled state meets; 0 if some state meets them all. */
uint32_t breach_core(Eb3Arena *arena, const Sampler *sampler, Breach breach);
/* That those tests are never all true, or NULL if some variable ranges over no set. */
const Term *breach_lemma(Eb3Arena *arena, Breach breach, uint32_t kept);

#endif
