/* The PostgreSQL back end: a connection's settings, and the one schema that it works in. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A sequential scan takes a predicate lock on the whole table, which would make every pair of events
 * conflict while the tables are small. The price put on such scans must not bring on JIT or workers.
 * Locks are not waited for long: backing off at once is cheaper than the server's deadlock detection. */
static const Eb3Sql settings = {
    .postgres = "SET eb3.guard = off; SET DateStyle = ISO; SET standard_conforming_strings = on;"
                "SET client_min_messages = error; SET lock_timeout = '200ms';"
                "SET enable_seqscan = off; SET jit = off; SET max_parallel_workers_per_gather = 0;"
                "SET plan_cache_mode = force_generic_plan;"
                "SELECT set_config('synchronous_commit', 'on', false)"
                " WHERE current_setting('synchronous_commit') = 'off'"};

static const Eb3Type text_type = {.kind = EB3_TEXT};
static const Eb3Type *const text_column[] = {&text_type};
static const int first_slot[] = {0};

/* The first schema of search_path, even if it does not exist yet, which current_schema() would skip. */
static const Eb3Query default_schema = {
    .sql.postgres =
        "SELECT coalesce(CASE WHEN head IN ('\"$user\"', '$user', '\"\"') THEN current_schema()"
        " ELSE (parse_ident(head))[1] END::name, 'public')::text"
        " FROM substring(current_setting('search_path') FROM '\"(?:[^\"]|\"\")*\"|[^,\\s]+') AS head",
    .columns = text_column,
    .column_count = 1};
static const Eb3Query scratch_schema = {
    .sql.postgres = "SELECT 'eb3_scratch_' || replace(gen_random_uuid()::text, '-', '')",
    .columns = text_column,
    .column_count = 1};
static const Eb3Query enter_schema = {.sql.postgres =
                                          "SELECT set_config('search_path', quote_ident($1), false)",
                                      .inputs = first_slot,
                                      .input_count = 1};
static const Eb3Query find_schema = {
    .sql.postgres = "SELECT current_schema()::text", .columns = text_column, .column_count = 1};

static void ignore_notice(void *context, const char *message) {
    (void)context;
    (void)message;
}

static bool copy_name(void *name, const Eb3Value *row) {
    snprintf(name, EB3_SCHEMA_SIZE, "%s", row->kind == EB3_TEXT ? row->text : "");
    return true;
}

/* Apart from ask_name, because a longjmp leaves the locals of setjmp's caller undefined. */
static Eb3Status ask_with_escape(Eb3Db *db, const Eb3Query *query, Eb3Arena *arena, char *name) {
    if (setjmp(*arena->escape)) return eb3_db_no_memory(db);
    return eb3_db_each(db, query, NULL, arena, copy_name, name);
}

static Eb3Status ask_name(Eb3Db *db, const Eb3Query *query, char name[EB3_SCHEMA_SIZE]) {
    jmp_buf escape;
    Eb3Arena arena = {.escape = &escape};
    Eb3Status status = ask_with_escape(db, query, &arena, name);
    eb3_arena_free(&arena);
    return status;
}

static Eb3Status change_schema(Eb3Postgres *self, const char *verb, const char *ending) {
    char *quoted = PQescapeIdentifier(self->connection, self->schema, strlen(self->schema));
    if (!quoted) return eb3_db_no_memory(&self->db);
    char sql[EB3_MESSAGE_SIZE];
    snprintf(sql, sizeof sql, "%s SCHEMA %s %s", verb, quoted, ending);
    PQfreemem(quoted);
    return eb3_db_script(&self->db, &(Eb3Sql){.postgres = sql});
}

/* CREATE SCHEMA IF NOT EXISTS would need the right to create one even when it exists. */
static Eb3Status claim(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    char found[EB3_SCHEMA_SIZE] = "";
    Eb3Status status = ask_name(db, &find_schema, found);
    if (status != EB3_DONE || *found) return status;
    status = change_schema(self, "CREATE", "");
    self->made_schema = status == EB3_DONE;
    return status;
}

static Eb3Counters counters(const Eb3Db *db) {
    return (Eb3Counters){.round_trips = ((const Eb3Postgres *)db)->round_trips};
}

static void disconnect(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (db->discard && self->made_schema) {
        eb3_db_rollback(db);
        eb3_db_script(db, &(Eb3Sql){.postgres = "SET lock_timeout = '60s'"});
        if (self->connection) change_schema(self, "DROP", "CASCADE");
    }
    for (size_t i = 0; i < db->statement_capacity; i++) free(db->statements[i].handle);
    free((void *)self->values);
    free(self->types);
    free(self->digits);
    PQclear(self->result);
    PQfinish(self->connection);
}

static const Eb3Backend backend = {
    EB3_POSTGRES,        eb3_postgres_call,     eb3_postgres_script, claim,    eb3_postgres_begin,
    eb3_postgres_commit, eb3_postgres_rollback, eb3_postgres_settle, counters, disconnect};

static Eb3Status set_up(Eb3Postgres *self, Eb3Creation creation) {
    Eb3Db *db = &self->db;
    const char *encoding = PQparameterStatus(self->connection, "server_encoding");
    if (encoding && strcmp(encoding, "UTF8") != 0 && strcmp(encoding, "SQL_ASCII") != 0)
        return eb3_db_fail(db, EB3_FAILED, "the database's encoding is %s, and UTF8 is needed", encoding);
    PQsetNoticeProcessor(self->connection, ignore_notice, NULL);
    if (PQsetnonblocking(self->connection, 1) || !PQenterPipelineMode(self->connection))
        return eb3_db_fail(db, EB3_LOST, "%s", PQerrorMessage(self->connection));
    Eb3Status status = eb3_db_script(db, &settings);
    if (status == EB3_DONE && (creation == EB3_SCRATCH || !*self->schema))
        status = ask_name(db, creation == EB3_SCRATCH ? &scratch_schema : &default_schema, self->schema);
    if (status != EB3_DONE) return status;
    snprintf(db->name, sizeof db->name, "schema %s of database %s", self->schema, PQdb(self->connection));
    status = eb3_db_send(db, &enter_schema, (Eb3Value[]){eb3_text(self->schema)}, NULL);
    return status == EB3_DONE ? eb3_db_settle(db) : status;
}

Eb3Db *eb3_postgres_connect(const char *url, Eb3Creation creation, char problem[EB3_MESSAGE_SIZE]) {
    Eb3Postgres *self = calloc(1, sizeof *self);
    if (!self) {
        snprintf(problem, EB3_MESSAGE_SIZE, "out of memory");
        return NULL;
    }
    Eb3Db *db = &self->db;
    db->backend = &backend;
    db->watched = -1;
    if (eb3_postgres_dial(self, url, creation == EB3_CREATE) == EB3_DONE &&
        set_up(self, creation) == EB3_DONE)
        return db;
    eb3_db_fail(db, EB3_FAILED, "cannot connect to PostgreSQL: %s", db->message);
    memcpy(problem, db->message, EB3_MESSAGE_SIZE);
    eb3_db_close(db);
    return NULL;
}
#endif
