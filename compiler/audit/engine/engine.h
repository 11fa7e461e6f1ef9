/* A scratch database with the schema, on the real engine. SQLite's is in memory. PostgreSQL's is made on
 * the server that the user names, or else on a private one, and is removed afterwards. */
#ifndef EB3C_AUDIT_ENGINE_H
#define EB3C_AUDIT_ENGINE_H

#include "compiler/audit/catalog/script.h"

#include <sys/types.h>

typedef struct pg_conn PGconn;

typedef struct {
    pid_t keeper; /* the shell that runs the server, and clears up when `leash` is closed; or 0 */
    int leash;
    const char *folder;
} PrivateServer;

/* `ScratchEngine engine = {.catalog = ..., .url = ...}` is ready. It starts when it is first used. */
typedef struct {
    SqlCatalog *catalog;
    const char *url;     /* or NULL */
    const char *trouble; /* why it cannot be used, or NULL */
    const char *error;   /* of the last statement that failed */
    bool too_deep;       /* that was the engine's limit on recursion */
    bool timed_out;
    const char **faults; /* by table: why the engine lacks a part of its definition, or NULL */
    const char *schema;  /* the script that made it */

    sqlite3 *sqlite;
    PrivateServer server;
    PGconn *owner, *sessions[2];
    const char *database;
} ScratchEngine;

/* For SQLite, an empty database without triggers; PostgreSQL's stays as it was left. Gives false on trouble.
 */
bool engine_open(ScratchEngine *engine);
void engine_close(ScratchEngine *engine);
/* The first column of each row of the last statement, a line each; NULL if a statement fails. */
const char *engine_run(ScratchEngine *engine, size_t session, const char *statements);

/* postgres.c */
bool postgres_open(ScratchEngine *engine);
void postgres_close(ScratchEngine *engine);
const char *postgres_execute(ScratchEngine *engine, size_t session, const char *statements);
/* Starts one statement in the second session. Gives whether it comes to wait for the first. */
bool postgres_overlap(ScratchEngine *engine, const char *statement);
const char *postgres_finish_overlap(ScratchEngine *engine);

/* server.c. It listens only on a socket in its own folder. Gives what went wrong, or NULL. */
const char *server_start(PrivateServer *server, Eb3Arena *arena);
bool server_has_failed(PrivateServer *server);
void server_stop(PrivateServer *server);

#endif
