/* A claim such as "no two bookings overlap" compares each key with the others. Filing a key under all the
 * rows that it was compared with would make each new row a reason to evaluate every key again. So a key is
 * filed only under its partners, the rows that meet the comparisons, and a row that changes looks for its
 * own. */
#ifndef EB3C_REFERENCE_PAIRS_H
#define EB3C_REFERENCE_PAIRS_H

#include "compiler/reference/key_search.h"

/* An inner generator over keys, and those of its conjuncts that read only its row and the claim's. */
typedef struct {
    const Term *binder;
    size_t generator;
    KeyGoal goal;
} PairTest;

typedef struct {
    const Term *claim; /* a `forall`, whose first generator is over keys */
    PairTest *tests;
    size_t count;
} PairTests;

PairTests pair_tests(Eb3Arena *arena, const Term *claim);

/* Gives false unless a watched claim is being evaluated and has a test for this generator. */
bool find_partners(const Term *binder, size_t next, const Environment *environment, const Tree **partners);

/* The claim's keys that may have gained a partner between the two stores. */
const Tree *newly_paired(Evaluation *evaluation, PairTests tests, Store before, Store after);

#endif
