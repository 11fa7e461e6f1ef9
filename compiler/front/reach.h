/* What a process can do while no event has supplied a variable. Guards are taken to be true and
 * arguments to match, so the answer holds whatever the data. */
#ifndef EB3C_REACH_H
#define EB3C_REACH_H

#include "compiler/front/action_set.h"

/* A guard or computed argument that needs the variable, and the node that it stands in. */
typedef struct {
    const Term *term;
    const Process *process;
} Need;

typedef struct {
    const Process *first;        /* an action that can come first and not supply it */
    bool done_now, done_later;   /* it may finish before any event, or after some that do not supply it */
    Need needs_now, needs_later; /* what has to be passed to finish so */
} Reach;

typedef struct {
    Reach reach;
    ActionSet offered; /* the actions that can happen without supplying it */
    Need unmet;        /* reached by `event`, which does not supply it */
    const Process *event;
} Exploration;

/* `slots` has a bit for each slot that holds the variable; with none, every action counts. False when
 * the work would pass `budget`, which is lowered by the work done. */
bool explore_unsupplied(Eb3Arena *arena, const Model *model, const Process *process, uint64_t slots,
                        int64_t *budget, Exploration *exploration);

#endif
