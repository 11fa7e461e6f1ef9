/* The PostgreSQL back end's own state, shared by its files. */
#ifndef EB3_POSTGRES_H
#define EB3_POSTGRES_H

#include "runtime/db/backend.h"

#include <libpq-fe.h>

enum { EB3_MAX_PENDING = 512, EB3_SCHEMA_SIZE = 64, EB3_STATEMENT_NAME_SIZE = 24 };

/* A statement's handle. */
typedef struct {
    char name[EB3_STATEMENT_NAME_SIZE];
    bool prepared; /* or about to be */
} Eb3Prepared;

/* A message whose result has not been read. */
typedef struct {
    enum {
        EB3_PENDING_PREPARE,
        EB3_PENDING_BEGIN,
        EB3_PENDING_STATEMENT,
        EB3_PENDING_QUERY,
        EB3_PENDING_EVENT,
        EB3_PENDING_COMMIT,
        EB3_PENDING_SYNC
    } kind;
    Eb3Prepared *statement;
} Eb3Pending;

/* A statement's parameters as libpq takes them. */
typedef struct {
    const char **values;
    Oid *types;
    int *lengths, *formats;
} Eb3Bindings;

typedef struct {
    Eb3Db db;
    PGconn *connection; /* NULL once it is lost */
    PGresult *result;   /* the one being read, kept here because reading may longjmp */
    Eb3Pending pending[EB3_MAX_PENDING];
    size_t pending_count;
    const Eb3Query *unsent_begin; /* it leaves with the first statement */
    bool in_transaction;
    bool receiving;          /* still set afterwards if there was a longjmp */
    bool unconfirmed;        /* the server has stopped waiting for a synchronous standby */
    const char *halt_reason; /* why we have asked the server to stop this flight, or NULL */
    int64_t round_trips;
    uint64_t queries, next_replanning;
    Eb3Arena bindings; /* of the statement being sent */

    int wait_seconds;
    /* Behind a pooler each transaction may get another server connection, so nothing is left in one. */
    bool pooled;
    bool has_alternatives; /* the URL names several hosts */
    char schema[EB3_SCHEMA_SIZE];
    bool made_schema;
    char search_path[2 * EB3_SCHEMA_SIZE + 32], lock_timeout[32]; /* what follows SET */
} Eb3Postgres;

/* postgres.c: what follows SET for each of the client's settings, and then NULL. */
const char *eb3_postgres_setting(const Eb3Postgres *self, size_t index);
extern const Eb3Query eb3_postgres_durability;

/* postgres_url.c: connects, and sets `schema` if the URL names one. */
Eb3Status eb3_postgres_dial(Eb3Postgres *self, const char *url, bool create);
/* Whether the connection's server would answer a new client. */
bool eb3_postgres_is_alive(const Eb3Postgres *self);

/* postgres_values.c. The bindings last until the next call, which gives false without memory. */
bool eb3_postgres_bind(Eb3Postgres *self, const Eb3Call *call, Eb3Bindings *bindings);
/* Delivers the rows of `self->result`. `more` turns false when no more are wanted. */
Eb3Status eb3_postgres_read_rows(Eb3Postgres *self, const Eb3Call *call, bool *more);

/* postgres_failure.c. Each sets the message; a connection that is lost is dropped. */
Eb3Status eb3_postgres_drop(Eb3Postgres *self);
Eb3Status eb3_postgres_lose(Eb3Postgres *self);
/* What the error in `self->result` means for the transaction. */
Eb3Status eb3_postgres_report(Eb3Postgres *self, const Eb3Pending *pending);
void eb3_postgres_notice(void *connection, const PGresult *notice);
/* Waits until libpq has a result, for as long as the server lives and the session wants it. */
Eb3Status eb3_postgres_await(Eb3Postgres *self, const Eb3Pending *pending);

/* postgres_pipeline.c: the back end's operations on a connection in pipeline mode. */
Eb3Status eb3_postgres_call(Eb3Db *db, const Eb3Call *call);
Eb3Status eb3_postgres_script(Eb3Db *db, const Eb3Sql *script);
Eb3Status eb3_postgres_begin(Eb3Db *db, const Eb3Query *statement);
Eb3Status eb3_postgres_commit(Eb3Db *db);
void eb3_postgres_rollback(Eb3Db *db);
Eb3Status eb3_postgres_settle(Eb3Db *db);

#endif
