/* The PostgreSQL back end: a connection's settings, and the one schema that it works in. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WAIT_SECONDS = 2000000 }; /* the server counts milliseconds in 32 bits */

const char *eb3_postgres_setting(const Eb3Postgres *self, size_t index) {
    /* A plan is made once, perhaps while its table is still small, so it must keep to the indexes. The
     * price that this puts on other scans must not bring on JIT or workers. */
    const char *const settings[] = {"eb3.guard = off",
                                    "DateStyle = ISO",
                                    "TimeZone = UTC",
                                    "standard_conforming_strings = on",
                                    "default_transaction_isolation = 'read committed'",
                                    "default_transaction_read_only = off",
                                    "client_min_messages = warning",
                                    "enable_seqscan = off",
                                    "enable_bitmapscan = off",
                                    "jit = off",
                                    "max_parallel_workers_per_gather = 0",
                                    "plan_cache_mode = force_generic_plan",
                                    self->lock_timeout,
                                    *self->search_path ? self->search_path : NULL,
                                    NULL};
    return settings[index];
}

#define DURABILITY(is_local)                                                                                 \
    "SELECT set_config('synchronous_commit', 'on', " is_local                                                \
    ") WHERE current_setting('synchronous_commit') = 'off'"

const Eb3Query eb3_postgres_durability = {.sql.postgres = DURABILITY("true")};

static const Eb3Type text_type = {.kind = EB3_TEXT};
static const Eb3Type *const text_column[] = {&text_type};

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
static const Eb3Query server_process = {
    .sql.postgres = "SELECT pg_backend_pid()::text", .columns = text_column, .column_count = 1};
static const Eb3Query find_schema = {
    .sql.postgres = "SELECT current_schema()::text", .columns = text_column, .column_count = 1};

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

static Eb3Status change_schema(Eb3Postgres *self, const char *verb, const char *suffix, const char *ending) {
    char name[2 * EB3_SCHEMA_SIZE], sql[EB3_MESSAGE_SIZE];
    snprintf(name, sizeof name, "%s%s", self->schema, suffix);
    char *quoted = self->connection ? PQescapeIdentifier(self->connection, name, strlen(name)) : NULL;
    if (!quoted) return self->connection ? eb3_db_no_memory(&self->db) : EB3_LOST;
    snprintf(sql, sizeof sql, "%s %s %s", verb, quoted, ending);
    PQfreemem(quoted);
    return eb3_db_script(&self->db, &(Eb3Sql){.postgres = sql});
}

/* CREATE SCHEMA IF NOT EXISTS would need the right to create one even when it exists. */
static Eb3Status claim(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    char found[EB3_SCHEMA_SIZE] = "";
    Eb3Status status = ask_name(db, &find_schema, found);
    if (status != EB3_DONE || *found) return status;
    status = change_schema(self, "CREATE SCHEMA", "", "");
    self->made_schema = status == EB3_DONE;
    return status;
}

static Eb3Counters counters(const Eb3Db *db) {
    return (Eb3Counters){.round_trips = ((const Eb3Postgres *)db)->round_trips};
}

static const Eb3Sql drop_api_functions = {
    .postgres = "DO $$ DECLARE made regprocedure; BEGIN FOR made IN SELECT oid FROM pg_proc"
                " WHERE pronamespace = to_regnamespace(quote_ident(current_schema() || '_api'))"
                " AND prosrc ~ 'eb3_event_' LOOP EXECUTE format('DROP FUNCTION %s', made); END LOOP; END $$"};

static void disconnect(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (db->discard && self->made_schema) {
        eb3_db_rollback(db);
        eb3_db_script(db, &drop_api_functions);
        change_schema(self, "DROP SCHEMA", "", "CASCADE");
        change_schema(self, "DROP SCHEMA IF EXISTS", "_api", ""); /* only if that has left it empty */
    }
    for (size_t i = 0; i < db->statement_capacity; i++) free(db->statements[i].handle);
    eb3_arena_free(&self->bindings);
    PQclear(self->result);
    PQfinish(self->connection);
}

static const Eb3Backend backend = {
    EB3_POSTGRES,        eb3_postgres_call,     eb3_postgres_script, claim,    eb3_postgres_begin,
    eb3_postgres_commit, eb3_postgres_rollback, eb3_postgres_settle, counters, disconnect};

static Eb3Status settle_in(Eb3Postgres *self) {
    char sql[EB3_MESSAGE_SIZE] = "";
    size_t length = 0;
    for (size_t i = 0; eb3_postgres_setting(self, i); i++)
        length +=
            (size_t)snprintf(sql + length, sizeof sql - length, "SET %s;", eb3_postgres_setting(self, i));
    snprintf(sql + length, sizeof sql - length, "%s", DURABILITY("false"));
    return eb3_db_script(&self->db, &(Eb3Sql){.postgres = sql});
}

/* The connection counts as pooled until the server's process turns out to be the one that greeted us. */
static Eb3Status set_up(Eb3Postgres *self, Eb3Creation creation) {
    Eb3Db *db = &self->db;
    const char *encoding = PQparameterStatus(self->connection, "server_encoding");
    if (encoding && strcmp(encoding, "UTF8") != 0 && strcmp(encoding, "SQL_ASCII") != 0)
        return eb3_db_fail(db, EB3_FAILED, "the database's encoding is %s, and UTF8 is needed", encoding);
    PQsetNoticeReceiver(self->connection, eb3_postgres_notice, self);
    if (PQsetnonblocking(self->connection, 1) || !PQenterPipelineMode(self->connection))
        return eb3_db_fail(db, EB3_LOST, "%s", PQerrorMessage(self->connection));
    self->pooled = true;
    char process[EB3_SCHEMA_SIZE] = "";
    Eb3Status status = ask_name(db, &server_process, process);
    if (status == EB3_DONE && (creation == EB3_SCRATCH || !*self->schema))
        status = ask_name(db, creation == EB3_SCRATCH ? &scratch_schema : &default_schema, self->schema);
    if (status != EB3_DONE || !self->connection) return status == EB3_DONE ? EB3_LOST : status;
    db->fate = EB3_UNCOMMITTED;
    snprintf(db->name, sizeof db->name, "schema %s of database %s", self->schema, PQdb(self->connection));
    char *quoted = PQescapeIdentifier(self->connection, self->schema, strlen(self->schema));
    if (!quoted) return eb3_postgres_lose(self);
    snprintf(self->search_path, sizeof self->search_path, "search_path = %s", quoted);
    PQfreemem(quoted);
    self->pooled = strtol(process, NULL, 10) != PQbackendPID(self->connection);
    return self->pooled ? EB3_DONE : settle_in(self);
}

Eb3Db *eb3_postgres_connect(const char *url, Eb3Creation creation, int wait_seconds,
                            char problem[EB3_MESSAGE_SIZE]) {
    Eb3Postgres *self = calloc(1, sizeof *self);
    if (!self) {
        snprintf(problem, EB3_MESSAGE_SIZE, "out of memory");
        return NULL;
    }
    Eb3Db *db = &self->db;
    db->backend = &backend;
    db->watched = -1;
    self->wait_seconds = wait_seconds < MAX_WAIT_SECONDS ? wait_seconds : MAX_WAIT_SECONDS;
    snprintf(self->lock_timeout, sizeof self->lock_timeout, "lock_timeout = '%ds'", self->wait_seconds);
    if (eb3_postgres_dial(self, url, creation == EB3_CREATE) == EB3_DONE &&
        set_up(self, creation) == EB3_DONE)
        return db;
    eb3_db_fail(db, EB3_FAILED, "cannot connect to PostgreSQL: %s", db->message);
    memcpy(problem, db->message, EB3_MESSAGE_SIZE);
    eb3_db_close(db);
    return NULL;
}
#endif
