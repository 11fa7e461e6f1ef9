/* One connection to SQLite or PostgreSQL. */
#ifndef EB3_DB_H
#define EB3_DB_H

#include "runtime/system.h"

typedef enum {
    EB3_DONE,
    EB3_REFUSED,  /* the event is not allowed: by the process, a check or an overflow */
    EB3_LIMIT,    /* the event passes a stated limit */
    EB3_CONFLICT, /* with another client: roll back and try again */
    EB3_LOST,     /* the connection is gone */
    EB3_FAILED    /* anything else */
} Eb3Status;

typedef enum { EB3_SQLITE, EB3_POSTGRES } Eb3Engine;

typedef struct Eb3Db Eb3Db;

enum { EB3_MAX_RETURNED = 16 }; /* columns of the row that a write gives */

typedef struct {
    Eb3Value *values; /* row after row */
    size_t count, width;
    int64_t changes; /* rows written */
} Eb3Rows;

/* Opens a path, a postgresql:// URL, or memory for NULL. On failure gives NULL and says why. */
Eb3Db *eb3_db_open(const char *location, Eb3Text *problem);
void eb3_db_close(Eb3Db *db);
Eb3Engine eb3_db_engine(const Eb3Db *db);
/* Why the last call did not give EB3_DONE. */
const char *eb3_db_message(const Eb3Db *db);

/* Runs any number of statements without parameters, and does not keep them prepared. */
Eb3Status eb3_db_script(Eb3Db *db, const Eb3Sql *script);

/* Runs a query, which must outlive the connection, and reads all its rows into the arena. */
Eb3Status eb3_db_query(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion,
                       Eb3Arena *arena, Eb3Rows *rows);

/* Shows a query's rows one at a time, so that any number fit in memory. `arena` is reset after each.
 * The visitor must not use the connection; it gives false to see no more. */
typedef bool Eb3Visitor(void *context, const Eb3Value *row);
Eb3Status eb3_db_each(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, Eb3Arena *arena,
                      Eb3Visitor *visit, void *context);
/* The same with an occasion. Running out of memory takes the escape of `arena`, which is left alone. */
Eb3Status eb3_db_stream(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion,
                        const Eb3Arena *arena, Eb3Visitor *visit, void *context);
/* The same for a query that was put together at run time: it is not kept prepared, so it need not last. */
Eb3Status eb3_db_each_once(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Arena *arena,
                           Eb3Visitor *visit, void *context);

/* Runs a statement whose result nobody needs. PostgreSQL does not wait for it, so a failure may
 * be reported by a later call. */
Eb3Status eb3_db_send(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion);

/* Work done since the connection was opened. */
typedef struct {
    int64_t steps, scan_steps; /* SQLite's virtual machine steps, and its steps in full scans */
    int64_t round_trips;       /* waits for PostgreSQL */
} Eb3Counters;

Eb3Counters eb3_db_counters(const Eb3Db *db);

#endif
