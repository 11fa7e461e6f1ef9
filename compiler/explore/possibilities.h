/* Testing the claims that something is possible: `allows` and `eventually allows`. */
#ifndef EB3C_EXPLORE_POSSIBILITIES_H
#define EB3C_EXPLORE_POSSIBILITIES_H

#include "compiler/reference/traces.h"

/* What the search knows of one claim. */
typedef struct {
    size_t cases; /* in which its condition held */
    bool found;   /* in one of them it found no way */
    bool is_sure; /* and there is none */
    Trace trace;  /* accepted events that lead there */
    TraceEvent event;
    ArgumentMask blanks; /* the event's `_` */
    const char **lines;  /* for `eb3c run`; the last is a comment with the event */
    size_t line_count;
} Impossibility;

typedef struct PossibilitySearch PossibilitySearch;

/* `wanted` is by possibility, or NULL for all. The initial state must be sound. */
PossibilitySearch *possibility_search_new(Eb3Arena *arena, const Meaning *meaning, const bool *wanted,
                                          uint64_t seed);
/* Tries cases in the states that the trace passes through, up to a limit on its length. */
void try_possibilities(PossibilitySearch *search, Trace trace);
/* By possibility. */
const Impossibility *impossibilities_found(PossibilitySearch *search);

#endif
