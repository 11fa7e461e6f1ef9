/* The part of a connection that is the same on both engines: picking the back end, finding prepared
 * statements, gathering rows, and the statements that delimit transactions. */
#include "runtime/db/backend.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 128 };

static bool starts_with(const char *text, const char *prefix) {
    return !strncmp(text, prefix, strlen(prefix));
}

bool eb3_db_is_url(const char *location) {
    return location && (starts_with(location, "postgresql://") || starts_with(location, "postgres://"));
}

const char *eb3_db_check_location(const char *location) {
    bool is_wrong = location && !eb3_db_is_url(location) &&
                    (!*location || strstr(location, "://") || starts_with(location, "postgresql:") ||
                     strstr(location, "password=") || strstr(location, "dbname="));
    return is_wrong ? "a database is either a file's path or a URL that starts with postgresql://" : NULL;
}

Eb3Db *eb3_db_connect(const char *location, Eb3Creation creation, char problem[EB3_MESSAGE_SIZE]) {
    return eb3_db_connect_within(location, creation, EB3_DEFAULT_WAIT_SECONDS, problem);
}

Eb3Db *eb3_db_connect_within(const char *location, Eb3Creation creation, int wait_seconds,
                             char problem[EB3_MESSAGE_SIZE]) {
    const char *complaint = NULL;
    if (eb3_db_is_url(location)) {
#ifdef EB3_WITH_POSTGRES
        return eb3_postgres_connect(location, creation, wait_seconds, problem);
#else
        (void)wait_seconds;
        complaint = "this program was built without PostgreSQL; install libpq-dev and build it again";
#endif
    } else if (!(complaint = eb3_db_check_location(location))) {
        return eb3_sqlite_connect(location, creation, problem);
    }
    snprintf(problem, EB3_MESSAGE_SIZE, "%s", complaint);
    return NULL;
}

Eb3Db *eb3_db_open(const char *location, Eb3Text *problem) {
    char message[EB3_MESSAGE_SIZE];
    Eb3Db *db = eb3_db_connect(location, EB3_CREATE, message);
    if (db && eb3_db_claim(db) == EB3_DONE) return db;
    if (db) memcpy(message, db->message, sizeof message);
    eb3_db_close(db);
    eb3_add(problem, message);
    return NULL;
}

void eb3_db_close(Eb3Db *db) {
    if (!db) return;
    db->backend->close(db);
    eb3_arena_free(&db->row);
    free(db->statements);
    free(db);
}

Eb3Engine eb3_db_engine(const Eb3Db *db) { return db->backend->engine; }
const char *eb3_db_message(const Eb3Db *db) { return db->message; }
const char *eb3_db_name(const Eb3Db *db) { return db->name; }
bool eb3_db_in_memory(const Eb3Db *db) { return db->in_memory; }
Eb3Fate eb3_db_fate(const Eb3Db *db) { return db->fate; }
Eb3Counters eb3_db_counters(const Eb3Db *db) { return db->backend->counters(db); }
Eb3Status eb3_db_claim(Eb3Db *db) { return db->backend->claim(db); }
void eb3_db_discard(Eb3Db *db, bool discard) { db->discard = discard; }
void eb3_db_watch(Eb3Db *db, int file) { db->watched = file; }

void eb3_db_halt_when(Eb3Db *db, Eb3Halt *halt, void *context) {
    db->halt = halt;
    db->halt_context = context;
}

Eb3Status eb3_db_fail(Eb3Db *db, Eb3Status status, const char *format, ...) {
    char message[EB3_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    size_t length = 0;
    for (const char *at = message; *at; at++) { /* onto one line */
        bool space = *at == '\n' || *at == '\t' || *at == '\r' || *at == ' ';
        if (!space) db->message[length++] = *at;
        if (space && length && db->message[length - 1] != ' ') db->message[length++] = ' ';
    }
    db->message[length - (length && db->message[length - 1] == ' ')] = '\0';
    return status;
}

Eb3Status eb3_db_no_memory(Eb3Db *db) { return eb3_db_fail(db, EB3_FAILED, "out of memory"); }

static Eb3Statement *probe(Eb3Statement *statements, size_t capacity, const Eb3Query *query) {
    for (size_t i = (size_t)(((uint64_t)(uintptr_t)query * 0x9e3779b97f4a7c15U) >> 32);; i++) {
        Eb3Statement *statement = &statements[i & (capacity - 1)];
        if (statement->query == query || !statement->query) return statement;
    }
}

static bool enlarge(Eb3Db *db) {
    size_t capacity = db->statement_capacity ? db->statement_capacity * 2 : FIRST_CAPACITY;
    Eb3Statement *statements = calloc(capacity, sizeof *statements);
    if (!statements) return false;
    for (size_t i = 0; i < db->statement_capacity; i++)
        if (db->statements[i].query)
            *probe(statements, capacity, db->statements[i].query) = db->statements[i];
    free(db->statements);
    db->statements = statements;
    db->statement_capacity = capacity;
    return true;
}

Eb3Statement *eb3_find_statement(Eb3Db *db, const Eb3Query *query) {
    if (db->statement_count * 2 >= db->statement_capacity && !enlarge(db)) return NULL;
    Eb3Statement *statement = probe(db->statements, db->statement_capacity, query);
    if (!statement->query) db->statement_count++;
    statement->query = query;
    return statement;
}

Eb3Value *eb3_new_row(const Eb3Call *call) {
    Eb3Rows *rows = call->rows;
    size_t size = rows->width * sizeof(Eb3Value);
    if (call->visit) return eb3_alloc(call->arena, 1, size);
    if (!(rows->count & (rows->count - 1))) { /* the capacity is the next power of two */
        Eb3Value *values = eb3_alloc(call->arena, rows->count ? rows->count * 2 : 1, size);
        if (rows->count) memcpy(values, rows->values, rows->count * size);
        rows->values = values;
    }
    return rows->values + rows->count++ * rows->width;
}

bool eb3_deliver_row(const Eb3Call *call, const Eb3Value *row) {
    if (!call->visit) return true;
    bool more = call->visit(call->context, row);
    eb3_arena_reset(call->arena);
    return more;
}

Eb3Status eb3_read_text(Eb3Db *db, const char *text, size_t length, const Eb3Type *type, Eb3Arena *arena,
                        Eb3Value *value) {
    if (eb3_parse_plain(text, length, type, arena, value)) return EB3_DONE;
    if (eb3_kind_info(type->kind)->is_time)
        return eb3_db_fail(db, EB3_REFUSED, "overflow: a date is outside the years 1 to 9999");
    return eb3_db_fail(db, EB3_FAILED, "the database holds '%.64s', which is not a %s", text, type->name);
}

Eb3Status eb3_db_script(Eb3Db *db, const Eb3Sql *script) { return db->backend->script(db, script); }

Eb3Status eb3_db_query(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion,
                       Eb3Arena *arena, Eb3Rows *rows) {
    *rows = (Eb3Rows){.width = query->column_count};
    return db->backend->call(db, &(Eb3Call){query, slots, occasion, .arena = arena, .rows = rows});
}

Eb3Status eb3_db_call_event(Eb3Db *db, const Eb3Query *call, const Eb3Event *event, bool then_commit,
                            Eb3Arena *arena, Eb3Rows *rows) {
    *rows = (Eb3Rows){.width = call->column_count};
    return db->backend->call(db, &(Eb3Call){call, event->arguments, &event->occasion, arena, rows,
                                            .then_commit = then_commit, .is_event = true});
}

Eb3Status eb3_db_each(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, Eb3Arena *arena,
                      Eb3Visitor *visit, void *context) {
    Eb3Rows rows = {.width = query->column_count};
    return db->backend->call(db, &(Eb3Call){query, slots, 0, arena, &rows, visit, .context = context});
}

Eb3Status eb3_db_stream(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion,
                        const Eb3Arena *arena, Eb3Visitor *visit, void *context) {
    Eb3Rows rows = {.width = query->column_count};
    db->row.escape = arena->escape;
    Eb3Call call = {query, slots, occasion, &db->row, &rows, visit, .context = context};
    return db->backend->call(db, &call);
}

Eb3Status eb3_db_each_once(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Arena *arena,
                           Eb3Visitor *visit, void *context) {
    Eb3Rows rows = {.width = query->column_count};
    db->row.escape = arena->escape;
    return db->backend->call(db,
                             &(Eb3Call){query, slots, NULL, &db->row, &rows, visit, context, .once = true});
}

Eb3Status eb3_db_send(Eb3Db *db, const Eb3Query *query, const Eb3Value *slots, const Eb3Occasion *occasion) {
    return db->backend->call(db, &(Eb3Call){query, slots, .occasion = occasion});
}

static Eb3Status begin(Eb3Db *db, Eb3Access access, const Eb3Query *statement) {
    db->backend->rollback(db);
    db->access = access;
    db->fate = EB3_UNCOMMITTED;
    db->other_build = false;
    return db->backend->begin(db, statement);
}

Eb3Status eb3_db_begin(Eb3Db *db, Eb3Access access) {
    static const Eb3Query reading = {.sql = {"BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"}};
    static const Eb3Query writing = {
        .sql = {"BEGIN IMMEDIATE", "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE"}};
    return begin(db, access, access == EB3_READING ? &reading : &writing);
}

Eb3Status eb3_db_take_snapshot(Eb3Db *db) {
    static const Eb3Query first_read = {.sql = {"SELECT 1 FROM sqlite_master LIMIT 1", "SELECT"}};
    Eb3Status status = eb3_db_begin(db, EB3_READING);
    if (status == EB3_DONE) status = eb3_db_send(db, &first_read, NULL, NULL);
    return status == EB3_DONE ? eb3_db_settle(db) : status;
}

bool eb3_db_found_other_build(const Eb3Db *db) { return db->other_build; }

Eb3Status eb3_db_commit(Eb3Db *db) {
    if (db->fate == EB3_ABORTED) return EB3_FAILED;
    return db->fate == EB3_COMMITTED ? EB3_DONE : db->backend->commit(db);
}

void eb3_db_rollback(Eb3Db *db) {
    if (db->fate == EB3_COMMITTED) return;
    char message[EB3_MESSAGE_SIZE];
    memcpy(message, db->message, sizeof message);
    db->backend->rollback(db);
    if (db->fate == EB3_ABORTED) db->fate = EB3_UNCOMMITTED;
    memcpy(db->message, message, sizeof message);
}

Eb3Status eb3_db_settle(Eb3Db *db) { return db->backend->settle(db); }

Eb3Status eb3_db_savepoint(Eb3Db *db) {
    static const Eb3Query savepoint = {.sql = {"SAVEPOINT event", "SAVEPOINT event"}};
    return eb3_db_send(db, &savepoint, NULL, NULL);
}

Eb3Status eb3_db_release(Eb3Db *db, bool undo) {
    static const Eb3Query back = {.sql = {"ROLLBACK TO event", "ROLLBACK TO event"}};
    static const Eb3Query release = {.sql = {"RELEASE event", "RELEASE event"}};
    if (db->fate == EB3_COMMITTED) return EB3_DONE;
    if (undo) db->fate = EB3_UNCOMMITTED;
    Eb3Status status = undo ? eb3_db_send(db, &back, NULL, NULL) : EB3_DONE;
    return status == EB3_DONE ? eb3_db_send(db, &release, NULL, NULL) : status;
}
