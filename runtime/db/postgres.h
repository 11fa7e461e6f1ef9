/* The PostgreSQL back end's own state, shared by its three files. */
#ifndef EB3_POSTGRES_H
#define EB3_POSTGRES_H

#include "runtime/db/backend.h"

#include <libpq-fe.h>

enum { EB3_MAX_PENDING = 512, EB3_SCHEMA_SIZE = 64, EB3_DIGITS_SIZE = 24 };

/* A statement's handle. */
typedef struct {
    char name[EB3_DIGITS_SIZE];
    bool prepared; /* or about to be */
} Eb3Prepared;

/* A message whose result has not been read. */
typedef struct {
    enum {
        EB3_PENDING_PREPARE,
        EB3_PENDING_STATEMENT,
        EB3_PENDING_QUERY,
        EB3_PENDING_GATE,
        EB3_PENDING_COMMIT,
        EB3_PENDING_SYNC
    } kind;
    Eb3Prepared *statement;
} Eb3Pending;

typedef struct {
    Eb3Db db;
    PGconn *connection; /* NULL once it is lost */
    PGresult *result;   /* the one being read, kept here because reading may longjmp */
    Eb3Pending pending[EB3_MAX_PENDING];
    size_t pending_count;
    bool receiving; /* still set afterwards if there was a longjmp */
    bool ending;    /* the last thing sent was a ROLLBACK */
    int64_t round_trips;
    uint64_t queries;
    /* Parameters on their way to libpq. */
    const char **values;
    Oid *types;
    char (*digits)[EB3_DIGITS_SIZE];
    size_t parameter_capacity;
    char schema[EB3_SCHEMA_SIZE];
    bool made_schema;
} Eb3Postgres;

/* postgres_url.c: connects, and sets `schema` if the URL names one. */
Eb3Status eb3_postgres_dial(Eb3Postgres *self, const char *url, bool create);

/* postgres_pipeline.c: the back end's operations on a connection in pipeline mode. */
Eb3Status eb3_postgres_call(Eb3Db *db, const Eb3Call *call);
Eb3Status eb3_postgres_script(Eb3Db *db, const Eb3Sql *script);
Eb3Status eb3_postgres_begin(Eb3Db *db, const Eb3Query *statement);
Eb3Status eb3_postgres_commit(Eb3Db *db);
void eb3_postgres_rollback(Eb3Db *db);
Eb3Status eb3_postgres_settle(Eb3Db *db);

#endif
