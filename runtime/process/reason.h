/* Refusals in the specification's own words. */
#ifndef EB3_REASON_H
#define EB3_REASON_H

#include "runtime/process/run.h"

/* Why `main` cannot take the run's event, or NULL if each thread can, in some reading. */
const char *eb3_refusal(Eb3Run *run);

/* The call that a thread runs, like `book(4)`, or else the process that it is a part of. */
const char *eb3_thread_name(Eb3Run *run, const Eb3Thread *thread);
/* The process that a node belongs to, and the thread that has reached it. */
const char *eb3_node_name(Eb3Run *run, const Eb3Thread *thread, int node);

#endif
