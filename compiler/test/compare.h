/* One trace, run on a new database and on the reference. */
#ifndef EB3C_TEST_COMPARE_H
#define EB3C_TEST_COMPARE_H

#include "compiler/reference/meaning.h"
#include "runtime/session/public.h"

typedef struct {
    size_t accepted, rejected;
    const char *reason; /* for one of the rejections, while none is accepted */
} ActionTally;

typedef struct {
    ActionTally *actions; /* by action, then by query */
    size_t either_way;    /* events on which the two differed over an overflow, as the language allows */
    size_t past_limit;    /* events that were too ambiguous for the system */
    size_t beyond_reach;  /* traces that ended early at a limit of the reference */
    Trace *refutations;   /* by claim: the first trace that broke it, or an empty one */
} Tally;

/* Sees the system's answer to event number `index`, once the reference has agreed. */
typedef void AnswerWatcher(void *watcher, size_t index, Eb3Verdict verdict, const char *text);

typedef struct {
    Eb3Arena *arena;
    const Meaning *meaning;
    const Eb3System *system;
    const char *database; /* a file that does not exist, a URL, or NULL for memory */
    size_t batch;         /* events to a transaction; states are compared between transactions */
    Tally *tally;         /* or NULL */
    AnswerWatcher *watch; /* or NULL */
    void *watcher;
} Comparison;

typedef enum {
    FINDING_NONE,
    FINDING_ANSWER,
    FINDING_STATE,
    FINDING_FAILURE,    /* the database failed on an event */
    FINDING_NO_DATABASE /* it could not be opened */
} FindingKind;

typedef struct {
    FindingKind kind;
    size_t length;                  /* of the trace up to the event that showed it */
    const char *reference, *system; /* what each said */
} Finding;

Finding compare_trace(const Comparison *comparison, Trace trace);

#endif
