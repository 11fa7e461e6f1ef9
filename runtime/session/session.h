/* A running system: events go in, and answers come out once they are committed. */
#ifndef EB3_SESSION_H
#define EB3_SESSION_H

#include "runtime/process/process.h"

#include <stdio.h>

typedef struct Eb3Session Eb3Session;

typedef struct {
    const char *database; /* a path, a postgresql:// URL, or NULL for memory */
    const char *view;     /* offer only this view's actions, or NULL */
    bool journal;         /* a new database keeps its accepted events */
    bool scratch;         /* work in a new file or a new PostgreSQL schema, and remove it on closing */
    int wait_seconds;     /* for other clients or a lost server before giving up; 0 means 60 */
} Eb3Options;

typedef enum {
    EB3_OK,
    EB3_REJECTED, /* well formed, but not allowed now */
    EB3_ERROR,    /* a wrong argument, or a limit passed */
    EB3_BROKEN    /* the database failed; `text` says whether the event may have been committed */
} Eb3Verdict;

/* Valid until the next call on the session. */
typedef struct {
    Eb3Verdict verdict;
    const char *text; /* the output as a trace prints it (NULL without a rule), or the reason */
    Eb3Rows output;
    bool repeated; /* it is the answer that was kept under the event's idempotency key */
} Eb3Answer;

enum {
    EB3_PROBLEM_SIZE = 1024,
    EB3_MAX_IDEMPOTENCY_KEY = 255, /* bytes */
    EB3_KEY_HOURS = 24             /* how long an idempotency key is kept, at least */
};

/* Opens the database, and creates it on first use. On failure gives NULL and says why. */
Eb3Session *eb3_session_open(const Eb3System *system, const Eb3Options *options,
                             char problem[EB3_PROBLEM_SIZE]);
void eb3_session_close(Eb3Session *session);
const Eb3System *eb3_session_system(const Eb3Session *session);
const char *eb3_session_problem(const Eb3Session *session); /* why a call gave false */

const Eb3View *eb3_session_view(const Eb3Session *session); /* NULL without one */
Eb3Counters eb3_session_counters(const Eb3Session *session);

const Eb3View *eb3_find_view(const Eb3System *system, const char *name); /* or NULL */
/* A NULL view offers every action. */
bool eb3_view_offers(const Eb3System *system, const Eb3View *view, const Eb3Action *action);

/* CurrentDate: the day that was set, or else the clock's. */
int64_t eb3_session_today(const Eb3Session *session);
void eb3_session_set_today(Eb3Session *session, int64_t day);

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
/* Prints every attribute, from one consistent state. */
bool eb3_session_dump(Eb3Session *session, FILE *out);
/* Prints the journal as a trace. */
bool eb3_session_trace(Eb3Session *session, FILE *out);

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
