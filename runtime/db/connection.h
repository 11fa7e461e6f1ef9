/* The life of a connection and its transactions: what the session needs beyond db.h. */
#ifndef EB3_CONNECTION_H
#define EB3_CONNECTION_H

#include "runtime/db/db.h"

enum { EB3_MESSAGE_SIZE = 768, EB3_DEFAULT_WAIT_SECONDS = 60 };

/* Of a new SQLite file. An event changes a few small rows, and the log takes whole pages. */
#define EB3_PAGE_SIZE "1024"

typedef enum {
    EB3_EXISTING, /* the database must be there */
    EB3_CREATE,
    EB3_SCRATCH /* a new file, or a new schema with a name of its own */
} Eb3Creation;

/* Replaces SQLite's allocator and page cache. For a program's entry point, before anything uses SQLite. */
void eb3_db_tune_program(void);
/* The part of that which suits any program: the allocator would keep blocks of threads that have ended. */
bool eb3_db_replace_page_cache(void);

/* Connects without changing a database that exists. On failure gives NULL and says why. */
Eb3Db *eb3_db_connect(const char *location, Eb3Creation creation, char problem[EB3_MESSAGE_SIZE]);
/* The same, with the time after which to give up on PostgreSQL's locks, or on a server that has vanished. */
Eb3Db *eb3_db_connect_within(const char *location, Eb3Creation creation, int wait_seconds,
                             char problem[EB3_MESSAGE_SIZE]);
/* Prepares for writing, outside any transaction: SQLite's journal mode, PostgreSQL's schema. */
Eb3Status eb3_db_claim(Eb3Db *db);
/* Whether the location names PostgreSQL. */
bool eb3_db_is_url(const char *location);
/* Why it is neither that nor a path, or NULL. It is not quoted: a mistyped URL may hold a password. */
const char *eb3_db_check_location(const char *location);
/* Makes closing remove the file or the schema, if this connection made it. */
void eb3_db_discard(Eb3Db *db, bool discard);
/* For messages: it never holds a password. */
const char *eb3_db_name(const Eb3Db *db);
bool eb3_db_in_memory(const Eb3Db *db);
/* Once `file` is readable, a server that stays silent is given up on. */
void eb3_db_watch(Eb3Db *db, int file);

/* Asked now and then during a long statement, but never a commit or a rollback. It gives NULL to go on,
 * or why to stop: a query then gives EB3_LIMIT, and a write EB3_FAILED. */
typedef const char *Eb3Halt(void *context);
void eb3_db_halt_when(Eb3Db *db, Eb3Halt *halt, void *context);

typedef enum {
    EB3_READING, /* one snapshot, and no lock that a writer waits for */
    EB3_WRITING, /* as the only writer */
    EB3_SHARING  /* on PostgreSQL, beside other writers: the statements take the locks that they need */
} Eb3Access;

/* PostgreSQL's advisory lock on a whole system: exclusive for EB3_WRITING, and shared by every event. */
#define EB3_SYSTEM_LOCK "hashnameextended(current_schema(), 3)"

Eb3Status eb3_db_begin(Eb3Db *db, Eb3Access access);
/* Begins reading that cannot be repeated: once this has succeeded, no query meets a conflict. */
Eb3Status eb3_db_take_snapshot(Eb3Db *db);
/* PostgreSQL only: eb3_db_query for the function that runs a whole event. With `then_commit` it is its
 * transaction's only statement, and may commit it. If the database has another build's functions, it gives
 * EB3_CONFLICT, which the next call tells from other conflicts until a transaction begins. */
Eb3Status eb3_db_call_event(Eb3Db *db, const Eb3Query *call, const Eb3Event *event, bool then_commit,
                            Eb3Arena *arena, Eb3Rows *rows);
bool eb3_db_found_other_build(const Eb3Db *db);
#define EB3_OTHER_BUILD "EB001" /* the SQLSTATE by which the function says so */
Eb3Status eb3_db_commit(Eb3Db *db);
/* Ends what eb3_db_begin began, whatever state a failure or a longjmp has left behind. */
void eb3_db_rollback(Eb3Db *db);
/* Waits for what eb3_db_send has sent. */
Eb3Status eb3_db_settle(Eb3Db *db);

/* One savepoint at a time. */
Eb3Status eb3_db_savepoint(Eb3Db *db);
Eb3Status eb3_db_release(Eb3Db *db, bool undo);

/* What has become of the latest transaction. */
typedef enum {
    EB3_UNCOMMITTED,
    EB3_ABORTED,  /* by a refusal on PostgreSQL; only undoing a savepoint revives it */
    EB3_IN_DOUBT, /* COMMIT was sent and its outcome is unknown */
    EB3_COMMITTED
} Eb3Fate;

Eb3Fate eb3_db_fate(const Eb3Db *db);

/* Sets the message, whose present text may be among the arguments, and gives `status`. */
Eb3Status eb3_db_fail(Eb3Db *db, Eb3Status status, const char *format, ...) EB3_PRINTF(3, 4);

#endif
