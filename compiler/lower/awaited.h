/* What an instance at a location is waiting for, whatever the guards say, and the names that come of it. */
#ifndef EB3C_AWAITED_H
#define EB3C_AWAITED_H

#include "compiler/lower/machine.h"

typedef struct {
    const Action *action;
    const ControlNode *node;
    Terms arguments; /* over location_variables; NULL where any value may do */
    bool leaves;     /* the instance is then at another location */
} Awaited;

typedef struct {
    Awaited *items;
    size_t count;
} AwaitedEvents;

/* At a fork, only what follows it. */
AwaitedEvents awaited_at(Machine *machine, const Location *location);
/* Databases hold these names, so they follow from the specification alone. */
void name_locations(Machine *machine, Thread *thread);
/* The call that a thread comes down to, such as `book(b)` in `book(b)^*`, or NULL. */
const Process *thread_call(const Thread *thread);
/* That call's process, or else the one that the thread is a part of. */
const char *thread_noun(const Thread *thread);

#endif
