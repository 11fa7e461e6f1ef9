/* Finding arguments, a time and a user with which an event is accepted. */
#ifndef EB3C_EXPLORE_SOLVE_H
#define EB3C_EXPLORE_SOLVE_H

#include "compiler/explore/walker.h"

typedef struct {
    TraceEvent event;
    ArgumentMask open; /* the arguments that may change */
    bool keeps_occasion;
    const TraceEvent *then; /* must be accepted after it; or NULL */
} Puzzle;

/* Changes the event, a value at a time, until it is accepted in the walker's state. Gives false when the
 * last `moves` changes have got no further, and leaves the best that it found. The walker stays where it is,
 * and its watchers see nothing. */
bool solve_puzzle(Walker *walker, Puzzle *puzzle, int moves);

#endif
