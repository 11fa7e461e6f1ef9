/* On a private server the schema belongs to a role without privileges, so its code can reach no file. */
#include "compiler/audit/engine/engine.h"

#ifdef EB3_WITH_POSTGRES

#include <libpq-fe.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { PAUSE_MILLISECONDS = 5, START_SECONDS = 120 };

static void pause_briefly(void) {
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_MILLISECONDS * 1000000L}, NULL);
}

static void ignore_notice(void *context, const char *message) { (void)context, (void)message; }

static const char *first_line(const ScratchEngine *engine, const char *text) {
    return eb3_copy_text(engine->catalog->arena, text, strcspn(text, "\n"));
}

/* Without a database, that of the URL. */
static PGconn *connect_to(ScratchEngine *engine, const char *database) {
    const char *own = eb3_format(
        engine->catalog->arena,
        "host=%s hostaddr='' port=5432 dbname=postgres options='' sslmode=disable gssencmode=disable user=%s",
        engine->url ? "" : engine->server.folder, database ? "auditor" : "keeper");
    const char *const names[] = {"dbname", "dbname", "client_encoding", "fallback_application_name", NULL};
    const char *const values[] = {engine->url ? engine->url : own, database, "UTF8", "eb3c audit", NULL};
    PGconn *connection = PQconnectdbParams(names, values, 1);
    if (PQstatus(connection) == CONNECTION_OK) {
        PQsetNoticeProcessor(connection, ignore_notice, NULL);
        return connection;
    }
    engine->error = first_line(engine, PQerrorMessage(connection));
    PQfinish(connection);
    return NULL;
}

static const char *collect(ScratchEngine *engine, PGconn *connection) {
    Eb3Text rows = {.arena = engine->catalog->arena};
    bool failed = PQstatus(connection) != CONNECTION_OK;
    for (PGresult *result; (result = PQgetResult(connection)); PQclear(result)) {
        ExecStatusType status = PQresultStatus(result);
        char *data;
        if (status == PGRES_COPY_IN) PQputCopyEnd(connection, "there is no data");
        while (status == PGRES_COPY_OUT && PQgetCopyData(connection, &data, 0) > 0) PQfreemem(data);
        eb3_truncate(&rows, 0);
        for (int i = 0; i < PQntuples(result) && PQnfields(result); i++)
            eb3_addf(&rows, "%s\n", PQgetvalue(result, i, 0));
        if (status != PGRES_FATAL_ERROR) continue;
        const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE),
                   *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
        engine->error = first_line(engine, message ? message : PQerrorMessage(connection));
        engine->too_deep = is_text(state, "54001");
        engine->timed_out = !state || is_text(state, "57014");
        failed = true;
    }
    if (PQstatus(connection) != CONNECTION_OK) engine->trouble = "the connection to PostgreSQL was lost";
    return failed ? NULL : eb3_string(&rows);
}

static const char *execute(ScratchEngine *engine, PGconn *connection, const char *statements) {
    if (PQsendQuery(connection, statements)) return collect(engine, connection);
    engine->error = first_line(engine, PQerrorMessage(connection));
    return NULL;
}

const char *postgres_execute(ScratchEngine *engine, size_t session, const char *statements) {
    return execute(engine, engine->sessions[session], statements);
}

static bool make_database(ScratchEngine *engine) {
    Eb3Arena *arena = engine->catalog->arena;
    if (!engine->url && (engine->trouble = server_start(&engine->server, arena))) return false;
    for (int waited = 0; !(engine->owner = connect_to(engine, NULL)); waited += PAUSE_MILLISECONDS) {
        if (engine->url || server_has_failed(&engine->server) || waited > START_SECONDS * 1000) return false;
        pause_briefly();
    }
    if (!engine->url) {
        engine->database = "postgres";
        return execute(
            engine, engine->owner,
            "CREATE ROLE auditor LOGIN; ALTER DATABASE postgres OWNER TO auditor; GRANT ALL ON SCHEMA public TO auditor");
    }
    const char *name =
        eb3_format(arena, "eb3c_audit_%lld_%d", (long long)time(NULL), PQbackendPID(engine->owner));
    if (execute(engine, engine->owner, eb3_format(arena, "CREATE DATABASE %s TEMPLATE template0", name)))
        engine->database = name;
    return engine->database;
}

static const char *settings(const SqlCatalog *catalog) {
    Eb3Text text = {.arena = catalog->arena};
    eb3_add(
        &text,
        "SET default_transaction_isolation = 'read committed';\nSET statement_timeout = '20s';\nSET search_path = public");
    for (size_t i = 0; i < catalog->schema_count; i++)
        if (!is_text(catalog->schemas[i], "public"))
            eb3_addf(&text, ", %s", sql_spelling(catalog, catalog->schemas[i]));
    eb3_add(&text, ";\n");
    return text.bytes;
}

/* A statement that fails spoils only the examples that need its table. */
static void load_schema(ScratchEngine *engine) {
    const SqlCatalog *catalog = engine->catalog;
    Eb3Text schema = {.arena = catalog->arena};
    eb3_add(&schema, "SET check_function_bodies = off;\n");
    for (size_t i = 0; i < catalog->schema_count; i++)
        if (!is_text(catalog->schemas[i], "public"))
            eb3_addf(&schema, "CREATE SCHEMA IF NOT EXISTS %s;\n",
                     sql_spelling(catalog, catalog->schemas[i]));
    postgres_execute(engine, 0,
                     eb3_format(catalog->arena, "SET statement_timeout = '20s'; %s", schema.bytes));
    for (size_t i = 0; i < catalog->statement_count; i++) {
        const SchemaStatement *statement = &catalog->statements[i];
        engine->error = "it runs code, which is not done on a shared server";
        if (!(statement->runs_code && engine->url) && postgres_execute(engine, 0, statement->text))
            eb3_addf(&schema, "%s;\n", statement->text);
        else if (statement->table && !engine->faults[statement->table->index])
            engine->faults[statement->table->index] = eb3_format(
                catalog->arena, "%s:%d: %s", statement->at.file, statement->at.line, engine->error);
    }
    eb3_add(&schema, settings(catalog));
    engine->schema = schema.bytes;
}

bool postgres_open(ScratchEngine *engine) {
    bool ready = make_database(engine);
    for (size_t i = 0; i < EB3_COUNT(engine->sessions) && ready; i++)
        ready = (engine->sessions[i] = connect_to(engine, engine->database));
    if (ready) load_schema(engine);
    for (size_t i = 0; i < EB3_COUNT(engine->sessions) && ready; i++)
        ready = postgres_execute(engine, i, settings(engine->catalog));
    if (!ready && !engine->trouble)
        engine->trouble =
            eb3_format(engine->catalog->arena, "cannot make a scratch database: %s", engine->error);
    return ready;
}

bool postgres_overlap(ScratchEngine *engine, const char *statement) {
    PGconn *second = engine->sessions[1];
    const char *waits =
        eb3_format(engine->catalog->arena, "SELECT 1 WHERE pg_backend_pid() = ANY (pg_blocking_pids(%d))",
                   PQbackendPID(second));
    PQsendQuery(second, statement);
    while (PQconsumeInput(second) && PQisBusy(second)) {
        const char *answer = postgres_execute(engine, 0, waits);
        if (!answer || *answer) return true;
        pause_briefly();
    }
    return false;
}

const char *postgres_finish_overlap(ScratchEngine *engine) { return collect(engine, engine->sessions[1]); }

void postgres_close(ScratchEngine *engine) {
    for (size_t i = 0; i < EB3_COUNT(engine->sessions); i++) PQfinish(engine->sessions[i]);
    if (engine->url && engine->database) {
        char drop[96];
        snprintf(drop, sizeof drop, "DROP DATABASE %s WITH (FORCE)", engine->database);
        PQclear(PQexec(engine->owner, drop));
    }
    PQfinish(engine->owner);
    server_stop(&engine->server);
}

#else

bool postgres_open(ScratchEngine *engine) {
    engine->trouble = "this eb3c cannot reach PostgreSQL: install libpq-dev, then build it again";
    return false;
}

void postgres_close(ScratchEngine *engine) { (void)engine; }

const char *postgres_execute(ScratchEngine *engine, size_t session, const char *statements) {
    return (void)engine, (void)session, (void)statements, NULL;
}

bool postgres_overlap(ScratchEngine *engine, const char *statement) {
    return (void)engine, (void)statement, false;
}

const char *postgres_finish_overlap(ScratchEngine *engine) { return (void)engine, NULL; }

#endif
