/* Making a trace shorter and plainer. */
#ifndef EB3C_EXPLORE_SHRINK_H
#define EB3C_EXPLORE_SHRINK_H

#include "compiler/explore/values.h"

/* Gives how many of the events it takes to show what is sought, or 0 if they do not show it. */
typedef size_t TraceTest(Trace trace, void *context);

/* `trace` shows what is sought, and so does the result. */
Trace shrink_trace(Eb3Arena *arena, const Model *model, Trace trace, size_t most_tests, TraceTest *test,
                   void *context);

#endif
