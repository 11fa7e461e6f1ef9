/* A running system: events go in, and answers come out once they are committed. */
#ifndef EB3_SESSION_H
#define EB3_SESSION_H

#include "runtime/process/process.h"
#include "runtime/session/occasion.h"
#include "runtime/session/public.h"
#include "runtime/session/view.h"

/* Valid until the next call on the session. */
typedef struct {
    Eb3Verdict verdict;
    const char *text;     /* the output as a trace prints it (NULL without a rule), or the reason */
    const char *discreet; /* a rejection's reason without stored values, or NULL if only `text` is known */
    bool repeated;        /* its idempotency key was seen before; with EB3_ERROR, on another event */
} Eb3Answer;

/* Why it was rejected, as a view may learn it. */
static inline const char *eb3_discreet_reason(const Eb3Answer *answer, Eb3Arena *arena) {
    return answer->discreet ? answer->discreet : eb3_reason_for_view(answer->text, arena);
}

enum {
    EB3_MAX_IDEMPOTENCY_KEY = 255, /* bytes */
    EB3_KEY_HOURS = 24             /* how long an idempotency key is kept, at least */
};

const Eb3System *eb3_session_system(const Eb3Session *session);
const Eb3View *eb3_session_view(const Eb3Session *session); /* NULL without one */
Eb3Counters eb3_session_counters(const Eb3Session *session);
bool eb3_session_has_journal(const Eb3Session *session);
/* While `file` is readable, the session gives up rather than wait for other clients or a server, and stops
 * a transaction that has taken more than a second. */
void eb3_session_watch(Eb3Session *session, int file);
/* Stops a read or a trial after `seconds`, or once the other end of the socket `client`, unless that is -1,
 * has closed. With no seconds there is neither limit. */
void eb3_session_limit_reads(Eb3Session *session, int seconds, int client);
/* After a failure: whether one of those two caused it, and whether its events may have been committed. */
bool eb3_session_halted(const Eb3Session *session);
bool eb3_session_in_doubt(const Eb3Session *session);
/* Gives the memory of the last answers back, which ends their validity. */
void eb3_session_trim(Eb3Session *session);

Eb3Clock *eb3_session_clock(Eb3Session *session);
Eb3Occasion eb3_session_occasion(const Eb3Session *session);

/* Whether it is a query, or an action that changes no attribute. */
bool eb3_only_reads(const Eb3Action *action);

/* Checks the arguments, runs the event in a transaction of its own, and commits. */
Eb3Answer eb3_session_run(Eb3Session *session, const Eb3Event *event);
/* Runs events in order and commits them together. `keys` is NULL, or has an idempotency key or NULL for
 * each: an event whose key has been seen is not run again, but gets its first answer.
 *
 * Gives how many events, from the first, it has answered; the others have not been run. That is fewer
 * than `count` under contention or when the answers are large, but at least one. A failure answers
 * EB3_BROKEN to all the events of its transaction. */
size_t eb3_session_run_batch(Eb3Session *session, const Eb3Event *events, const char *const *keys,
                             size_t count, Eb3Answer *answers);
/* The answer that the event would get. Nothing changes. */
Eb3Answer eb3_session_try(Eb3Session *session, const Eb3Event *event);

/* Settles an idempotency key whose answer was lost. If its event has run, `repeated` is set and that answer
 * is given. Otherwise the key is used up, so that the event never will run. */
Eb3Answer eb3_session_settle(Eb3Session *session, const char *key, const Eb3Action **action);
/* Lets `build` add to the latest results, and gives false if memory runs out. */
bool eb3_session_build(Eb3Session *session, void (*build)(Eb3Arena *results, void *context), void *context);

/* Takes back the last `count` accepted events of a session in memory, by replaying the others. Gives
 * them as lines, oldest first and valid until the next call, or NULL when it takes back none. */
const char *eb3_session_undo(Eb3Session *session, size_t count);

/* Calls `read` in a read-only transaction, where all queries see one state. After a conflict it is
 * called again, so it must start afresh each time. `scratch` lasts until the next call on the session.
 * It is for the caller to hide from a view what it should not see. */
typedef struct {
    Eb3Db *db;
    Eb3Interpreter *interpreter;
    Eb3Arena *scratch;
} Eb3Snapshot;

typedef Eb3Status Eb3Read(const Eb3Snapshot *snapshot, void *context);
bool eb3_session_read(Eb3Session *session, Eb3Read *read, void *context);

#endif
