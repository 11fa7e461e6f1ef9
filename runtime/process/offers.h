/* What a process offers next, whatever its guards say. */
#ifndef EB3_OFFERS_H
#define EB3_OFFERS_H

#include "runtime/process/run.h"

typedef struct {
    int action;
    const Eb3Value **arguments; /* NULL where any value may do */
} Eb3Pattern;

typedef struct {
    Eb3Pattern *items;
    size_t count;
} Eb3Patterns;

typedef struct {
    const uint64_t *wanted; /* actions; NULL for all */
    bool live;              /* read the cells below, instead of taking their threads to be at their starts */
    size_t limit;           /* of the started instances that a live survey reads, and of its patterns */
    bool incomplete;
} Eb3Survey;

/* The offers of the thread that `place` has just entered. The run must be explaining. */
Eb3Patterns eb3_thread_offers(Eb3Run *run, Eb3Survey *survey, Eb3Place place);
/* The events that may have to find this thread through the index, when it has this state. */
Eb3Patterns eb3_awaited(Eb3Run *run, const Eb3Thread *thread, const Eb3State *state);
/* Their hashes, with spaces between. */
const char *eb3_waits(Eb3Run *run, const Eb3Thread *thread, const Eb3State *state);
/* The hash of an action with the arguments in `known`. It is part of the database format. */
int64_t eb3_event_hash(Eb3Run *run, int action, const Eb3Value *arguments, uint64_t known);
/* As a trace writes an event, with `_` for any value. */
void eb3_add_pattern(Eb3Text *text, const Eb3Run *run, Eb3Pattern pattern);

#endif
