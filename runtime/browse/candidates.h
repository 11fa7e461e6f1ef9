/* The values that the search for next events tries for an argument which the process leaves open. */
#ifndef EB3_CANDIDATES_H
#define EB3_CANDIDATES_H

#include "runtime/browse/next.h"

typedef struct {
    Eb3Value *items;
    size_t count;
} Eb3Values;

typedef struct {
    Eb3Values listed;   /* each makes an event of its own: existing keys, or all of a small type */
    Eb3Values samples;  /* together they stand for every other value */
    size_t taken_count; /* the last samples are values that the process holds, and may not start again */
    bool cut;           /* there are more keys than are listed */
    bool guarded;       /* a guard may read it, so a refusal may tell which value would do */
} Eb3Candidates;

/* These two record a database failure in the question, and then find nothing. */
Eb3Offers eb3_read_offers(Eb3Question *question, const Eb3Action *action, size_t limit);
Eb3Candidates eb3_find_candidates(Eb3Question *question, const Eb3Action *action, size_t index);

/* Adds the literals of a type that occur in SQL or in a reason, with their neighbours. */
void eb3_add_literals(Eb3Arena *arena, Eb3Values *values, const Eb3Type *type, const char *text);

#endif
