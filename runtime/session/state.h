/* A session's own state, shared by the files of this folder. */
#ifndef EB3_SESSION_STATE_H
#define EB3_SESSION_STATE_H

#include "runtime/db/connection.h"
#include "runtime/session/session.h"
#include "runtime/session/watchdog.h"

/* The accepted events of a session in memory, a line each after its occasion. */
typedef struct {
    Eb3Arena arena;
    Eb3Text lines;
    size_t count;
    bool forgotten;
} Eb3History;

typedef enum {
    EB3_CREATING,  /* an empty database is filled */
    EB3_MIGRATING, /* it must be empty, and is marked as unfinished */
    EB3_RETURNING  /* this session has had it open before */
} Eb3Arrival;

/* What the session knows of the database's own description of itself. */
typedef struct {
    Eb3Arrival arrival;
    bool migrating; /* the session fills the new database of a migration */
    bool passive;   /* the session takes the database as it is: it neither creates nor converts it */
    bool stale;     /* the description must be read before the next transaction */
    char stamp[17]; /* of eb3_meta, when it was last read */
    bool journal;
    bool foreign; /* the functions on PostgreSQL have turned out to be another build's */
} Eb3Catalogue;

/* What decides whether failed work may be tried again, and when. */
typedef struct {
    bool at_stake; /* the transaction holds an event, so must not be repeated once COMMIT has left */
    bool in_doubt; /* the last failure may have left its events committed */
    bool lost;     /* the connection */
    int64_t earlier_round_trips; /* of the connections that were lost */
    uint64_t random;
} Eb3Retry;

/* What earlier batches have taught. */
typedef struct {
    bool *needs_savepoint; /* by action: a refusal of it has once cost a whole transaction */
    size_t stride;         /* the most events in a transaction, which shrinks under contention */
    size_t until_sweep;    /* idempotency keys to keep before old ones are removed */
} Eb3Pace;

struct Eb3Session {
    const Eb3System *system;
    const Eb3View *view;
    Eb3Options options;
    jmp_buf escape;      /* of all the arenas, set by eb3_persist */
    Eb3Arena arena;      /* lasts as long as the session */
    Eb3Arena scratch;    /* lasts for one event */
    Eb3Arena results[2]; /* calls take turns, so that one's result may be the next one's argument */
    Eb3Arena *result;

    Eb3Db *db;
    Eb3Interpreter *interpreter;
    Eb3Catalogue catalogue;
    Eb3Retry retry;
    Eb3Pace pace;
    Eb3Watchdog watchdog;
    Eb3Clock clock;
    Eb3History history;
    char problem[EB3_PROBLEM_SIZE];
};

/* Column types and input lists for the runtime's own queries. */
extern const Eb3Type eb3_text_type, eb3_int_type, eb3_date_type;
extern const int eb3_in_order[5];

/* session.c. Connects, but leaves the catalogue unread. */
Eb3Session *eb3_session_new(const Eb3System *system, const Eb3Options *options, Eb3Creation creation,
                            char problem[EB3_PROBLEM_SIZE]);
/* Reads the catalogue for the first time. On failure closes the session, gives NULL and says why. */
Eb3Session *eb3_session_start(Eb3Session *session, char problem[EB3_PROBLEM_SIZE]);
/* Starts a call: frees the results of the one before the last. */
void eb3_turn_results(Eb3Session *session);
/* Sets the problem, whose present text may be among the arguments, and gives false. */
bool eb3_session_fail(Eb3Session *session, const char *format, ...) EB3_PRINTF(2, 3);

/* persist.c. Does `work` until it succeeds, through conflicts and lost connections, or gives false with
 * the problem set. No transaction is left open. EB3_REFUSED from `work` is final, and its message is
 * the whole problem. */
typedef Eb3Status Eb3Attempt(Eb3Session *session, void *context);
bool eb3_persist(Eb3Session *session, Eb3Attempt *work, void *context);
/* The same, for work that the watchdog may stop. The limits on reads apply to `limited` work. */
bool eb3_persist_watched(Eb3Session *session, bool limited, Eb3Attempt *work, void *context);
/* For work that prints as it goes: makes a failure final. */
Eb3Status eb3_without_retry(Eb3Session *session, Eb3Status status);

#endif
