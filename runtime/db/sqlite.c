/* The SQLite back end. Nothing here waits for a writer: SQLITE_BUSY is a conflict like PostgreSQL's, and
 * the session backs off. A file is not written to, or checkpointed, until it has been claimed. */
#include "runtime/db/backend.h"
#include "runtime/db/functions.h"
#include "runtime/db/sqlite_values.h"
#include "runtime/db/sqlite_vfs.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OLDEST_VERSION = 3038000, STEPS_PER_HALT_TEST = 20000 };
/* See note_commit and checkpoint. */
enum { FEWEST_LOG_PAGES = 1000, MOST_LOG_BYTES = 128 << 20, COMMITS_PER_LOG = 64, READER_MILLISECONDS = 200 };

typedef struct {
    Eb3Db db;
    sqlite3 *handle;
    sqlite3_stmt *running; /* a longjmp may leave it half read */
    int log_pages, most_log_pages;
    int patient_from; /* the log's size at which a checkpoint next waits for readers */
    bool checkpoint_due;
    bool made, in_script;
    bool claimed;       /* and so commits are synced */
    const char *halted; /* why the running statement was stopped */
    Eb3Statement latest_once;
    Eb3Returned returned;
    Eb3Vfs vfs;
} Sqlite;

static Eb3Status report(Sqlite *self, int code) {
    const char *message = sqlite3_errmsg(self->handle);
    int cause = sqlite3_system_errno(self->handle);
    switch (code & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_PROTOCOL: return eb3_db_fail(&self->db, EB3_CONFLICT, "%s", message);
    case SQLITE_CONSTRAINT:
    case SQLITE_MISMATCH: return eb3_db_fail(&self->db, EB3_REFUSED, "%s", message);
    case SQLITE_TOOBIG: return eb3_db_fail(&self->db, EB3_LIMIT, "%s", message);
    case SQLITE_INTERRUPT: /* stopping a write takes the whole transaction back */
        return eb3_db_fail(&self->db,
                           self->running && sqlite3_stmt_readonly(self->running) ? EB3_LIMIT : EB3_FAILED,
                           "%s", self->halted ? self->halted : message);
    case SQLITE_NOMEM: return eb3_db_no_memory(&self->db);
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        if (cause) return eb3_db_fail(&self->db, EB3_FAILED, "%s (%s)", message, strerror(cause));
        break;
    default:
        /* sum() and abs() have no code of their own for it. */
        if (!strcmp(message, "integer overflow")) return eb3_db_fail(&self->db, EB3_REFUSED, "%s", message);
    }
    return eb3_db_fail(&self->db, EB3_FAILED, "%s", message);
}

static Eb3Status read_column(Sqlite *self, sqlite3_value *column, const Eb3Type *type, Eb3Arena *arena,
                             Eb3Value *value) {
    int stored = sqlite3_value_type(column);
    if (stored == SQLITE_NULL) return EB3_DONE;
    if (type->kind == EB3_INT || type->kind == EB3_DECIMAL || type->kind == EB3_BOOL) {
        if (stored == SQLITE_FLOAT) return eb3_db_fail(&self->db, EB3_REFUSED, "integer overflow");
        int64_t number = sqlite3_value_int64(column);
        *value = type->kind == EB3_BOOL ? eb3_bool(number != 0) : eb3_decimal(number, type->scale);
        return EB3_DONE;
    }
    const char *text = (const char *)sqlite3_value_text(column);
    if (!text) return eb3_db_no_memory(&self->db);
    return eb3_read_text(&self->db, text, (size_t)sqlite3_value_bytes(column), type, arena, value);
}

/* The statement's row, or without a statement the one that a write has returned. */
static Eb3Status read_row(Sqlite *self, sqlite3_stmt *statement, const Eb3Call *call, Eb3Value *row) {
    Eb3Status status = EB3_DONE;
    for (size_t i = 0; status == EB3_DONE && i < call->query->column_count; i++) {
        sqlite3_value *column =
            statement ? sqlite3_column_value(statement, (int)i) : self->returned.values[i];
        status = read_column(self, column, call->query->columns[i], call->arena, &row[i]);
    }
    return status;
}

static Eb3Status step_through(Sqlite *self, sqlite3_stmt *statement, const Eb3Call *call) {
    int code = 0;
    while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
        if (!call->arena) continue;
        Eb3Value *row = eb3_new_row(call);
        Eb3Status status = read_row(self, statement, call, row);
        if (status != EB3_DONE || !eb3_deliver_row(call, row)) return status;
    }
    if (code != SQLITE_DONE) return report(self, code);
    if (!call->rows || sqlite3_stmt_readonly(statement)) return EB3_DONE;
    call->rows->changes = sqlite3_changes64(self->handle);
    bool returns = call->query->column_count && call->rows->changes && !sqlite3_column_count(statement);
    return returns ? read_row(self, NULL, call, eb3_new_row(call)) : EB3_DONE;
}

/* A statement that ends a transaction or a savepoint writes nothing by itself, and has no columns. */
static int test_halt(void *context) {
    Sqlite *self = context;
    sqlite3_stmt *running = self->running;
    bool may_halt =
        running ? !sqlite3_stmt_readonly(running) || sqlite3_column_count(running) : self->in_script;
    self->halted = may_halt && self->db.halt ? self->db.halt(self->db.halt_context) : NULL;
    return self->halted != NULL;
}

static Eb3Status run_call(Eb3Db *db, const Eb3Call *call) {
    Sqlite *self = (Sqlite *)db;
    if (call->once) {
        sqlite3_finalize(self->latest_once.handle);
        self->latest_once.handle = NULL;
    }
    Eb3Statement *entry = call->once ? &self->latest_once : eb3_find_statement(db, call->query);
    if (!entry) return eb3_db_no_memory(db);
    sqlite3_stmt *statement = entry->handle;
    if (!statement) {
        const char *sql = call->query->sql.sqlite;
        int code = sqlite3_prepare_v3(self->handle, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL);
        if (code != SQLITE_OK) return report(self, code);
        entry->handle = statement;
    }
    /* The other dialect may use inputs that this one does not. */
    size_t count = (size_t)sqlite3_bind_parameter_count(statement);
    for (size_t i = 0; i < count && i < call->query->input_count; i++) {
        int slot = call->query->inputs[i];
        Eb3Value of_occasion = slot < 0 ? eb3_call_input(call, i) : (Eb3Value){0};
        int code = eb3_sqlite_bind(statement, (int)i + 1, slot < 0 ? &of_occasion : &call->slots[slot]);
        if (code != SQLITE_OK) return report(self, code);
    }
    self->running = statement;
    Eb3Status status = step_through(self, statement, call);
    sqlite3_reset(statement);
    self->running = NULL;
    return status;
}

static Eb3Status execute(Sqlite *self, const char *sql) {
    int code = sql ? sqlite3_exec(self->handle, sql, NULL, NULL, NULL) : SQLITE_OK;
    return code == SQLITE_OK ? EB3_DONE : report(self, code);
}

static Eb3Status run_script(Eb3Db *db, const Eb3Sql *script) {
    Sqlite *self = (Sqlite *)db;
    self->in_script = true;
    Eb3Status status = execute(self, script->sqlite);
    self->in_script = false;
    return status;
}

/* SQLite checkpoints every 1,000 pages, which for large batches is at every commit and doubles the
 * writing. Here the log grows with the commits: a page that several of them change is copied once, while
 * small commits keep a short log, which is quicker to sync because it is overwritten in place. */
static int note_commit(void *context, sqlite3 *handle, const char *name, int pages) {
    (void)handle, (void)name;
    Sqlite *self = context;
    int added = pages > self->log_pages ? pages - self->log_pages : pages;
    if (pages < self->most_log_pages) self->patient_from = self->most_log_pages;
    self->log_pages = pages;
    self->checkpoint_due =
        pages >= self->most_log_pages || (pages >= FEWEST_LOG_PAGES && pages / COMMITS_PER_LOG >= added);
    return SQLITE_OK;
}

/* Gives false, and stays due, while another client is writing. The log restarts only when no reader is in
 * it, so once it is full they are waited for; one that outlasts the wait costs no other for a while. */
static bool checkpoint(Sqlite *self) {
    bool patient = self->log_pages >= self->patient_from;
    if (patient) sqlite3_busy_timeout(self->handle, READER_MILLISECONDS);
    int code = eb3_vfs_checkpoint(&self->vfs, self->handle,
                                  patient ? SQLITE_CHECKPOINT_RESTART : SQLITE_CHECKPOINT_FULL);
    sqlite3_busy_timeout(self->handle, 0);
    if (code == SQLITE_LOCKED) return false;
    self->checkpoint_due = false;
    if (patient && code != SQLITE_OK) self->patient_from = self->log_pages + self->most_log_pages / 8;
    if (code == SQLITE_OK) self->log_pages = 0;
    return true;
}

static int note_page_size(void *context, int count, char **values, char **names) {
    (void)count, (void)names;
    if (!values[0]) return SQLITE_NOMEM;
    ((Sqlite *)context)->most_log_pages = (int)(MOST_LOG_BYTES / strtol(values[0], NULL, 10));
    return SQLITE_OK;
}

static Eb3Status claim(Eb3Db *db) {
    Sqlite *self = (Sqlite *)db;
    sqlite3_db_config(self->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    sqlite3_wal_hook(self->handle, note_commit, self);
    bool writable = !sqlite3_db_readonly(self->handle, "main");
    Eb3Status status =
        execute(self, writable ? "PRAGMA page_size = " EB3_PAGE_SIZE "; PRAGMA journal_mode = WAL" : NULL);
    if (status != EB3_DONE) return status;
    int code = sqlite3_exec(self->handle, "PRAGMA page_size", note_page_size, self, NULL);
    if (code != SQLITE_OK) return report(self, code);
    _Static_assert(MOST_LOG_BYTES == 134217728, "the file of the log is cut back to this");
    /* On macOS a plain fsync leaves the data in the drive's cache. */
    status = execute(self, "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA cache_size = -65536;"
                           "PRAGMA journal_size_limit = 134217728; PRAGMA foreign_keys = OFF;"
                           "PRAGMA secure_delete = OFF");
    self->claimed = status == EB3_DONE;
    return status;
}

/* A writer that owes a checkpoint adds nothing to the log until it has made it. */
static Eb3Status begin(Eb3Db *db, const Eb3Query *statement) {
    Sqlite *self = (Sqlite *)db;
    if (db->access == EB3_WRITING && self->checkpoint_due && !checkpoint(self))
        return eb3_db_fail(db, EB3_CONFLICT, "%s", sqlite3_errstr(SQLITE_BUSY));
    return eb3_db_send(db, statement, NULL, NULL);
}

static Eb3Status commit(Eb3Db *db) {
    static const Eb3Query statement = {.sql.sqlite = "COMMIT"};
    Sqlite *self = (Sqlite *)db;
    if (self->claimed) eb3_vfs_start_commit(&self->vfs);
    Eb3Status status = eb3_db_send(db, &statement, NULL, NULL);
    eb3_vfs_end_commit(&self->vfs);
    int code = sqlite3_extended_errcode(self->handle);
    /* After any other failure, the log may hold the whole transaction for recovery to find. */
    bool unwritten = status != EB3_FAILED || code == SQLITE_FULL || code == SQLITE_IOERR_WRITE;
    db->fate = status == EB3_DONE ? EB3_COMMITTED : unwritten ? EB3_UNCOMMITTED : EB3_IN_DOUBT;
    if (status == EB3_DONE && self->checkpoint_due && db->access == EB3_WRITING) checkpoint(self);
    return status;
}

static void rollback(Eb3Db *db) {
    Sqlite *self = (Sqlite *)db;
    sqlite3_reset(self->running);
    self->running = NULL;
    if (!sqlite3_get_autocommit(self->handle)) execute(self, "ROLLBACK");
}

static Eb3Status settle(Eb3Db *db) {
    (void)db;
    return EB3_DONE;
}

static Eb3Counters counters(const Eb3Db *db) {
    Eb3Counters total = {0};
    for (size_t i = 0; i < db->statement_capacity; i++) {
        sqlite3_stmt *statement = db->statements[i].handle;
        if (!statement) continue;
        total.steps += (unsigned)sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_VM_STEP, 0);
        total.scan_steps += (unsigned)sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_FULLSCAN_STEP, 0);
    }
    return total;
}

static void close_file(Eb3Db *db) {
    Sqlite *self = (Sqlite *)db;
    for (size_t i = 0; i < db->statement_capacity; i++) sqlite3_finalize(db->statements[i].handle);
    sqlite3_finalize(self->latest_once.handle);
    for (size_t i = 0; i < EB3_MAX_RETURNED; i++) sqlite3_value_free(self->returned.values[i]);
    if (db->discard && self->made) {
        const char *path = sqlite3_db_filename(self->handle, "main");
        unlink(sqlite3_filename_wal(path));
        char shared[FILENAME_MAX];
        if (snprintf(shared, sizeof shared, "%s-shm", path) < (int)sizeof shared) unlink(shared);
        unlink(path);
    }
    sqlite3_close(self->handle);
    eb3_vfs_unregister(&self->vfs);
}

static const Eb3Backend backend = {EB3_SQLITE, run_call, run_script, claim,    begin,
                                   commit,     rollback, settle,     counters, close_file};

/* SQLite would take a pipe or a device, and a file of one byte, for an empty database. */
static const char *check_path(const char *path, Eb3Creation creation, bool *missing) {
    struct stat file;
    *missing = stat(path, &file) != 0;
    if (*missing) return errno == ENOENT && creation != EB3_EXISTING ? NULL : strerror(errno);
    if (creation == EB3_SCRATCH) return "it exists already, and a new one is needed";
    if (S_ISDIR(file.st_mode)) return strerror(EISDIR);
    return !S_ISREG(file.st_mode) || file.st_size == 1 ? "file is not a database" : NULL;
}

static Eb3Status open_file(Sqlite *self, const char *path, Eb3Creation creation) {
    if (sqlite3_libversion_number() < OLDEST_VERSION)
        return eb3_db_fail(&self->db, EB3_FAILED, "SQLite 3.38 or later is needed, and this is %s",
                           sqlite3_libversion());
    const char *complaint = self->db.in_memory ? NULL : check_path(path, creation, &self->made);
    if (complaint) return eb3_db_fail(&self->db, EB3_FAILED, "%s", complaint);
    char *name = sqlite3_mprintf("%s%s", strncmp(path, "file:", 5) ? "" : "./", path); /* never a URI */
    if (!name) return eb3_db_no_memory(&self->db);
    int flags =
        SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | (creation == EB3_EXISTING ? 0 : SQLITE_OPEN_CREATE);
    int code = eb3_vfs_register(&self->vfs);
    if (code == SQLITE_OK) code = sqlite3_open_v2(name, &self->handle, flags, self->vfs.name);
    sqlite3_free(name);
    if (code == SQLITE_OK) code = eb3_register_functions(self->handle, &self->returned);
    if (code == SQLITE_OK) code = eb3_register_lists(self->handle);
    if (code != SQLITE_OK) return self->handle ? report(self, code) : eb3_db_no_memory(&self->db);

    sqlite3_db_config(self->handle, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    /* Otherwise the quoted name of a missing column would be read as text. */
    sqlite3_db_config(self->handle, SQLITE_DBCONFIG_DQS_DML, 0, NULL);
    sqlite3_progress_handler(self->handle, STEPS_PER_HALT_TEST, test_halt, self);
    struct stat log;
    if (!self->db.in_memory && !stat(sqlite3_filename_wal(sqlite3_db_filename(self->handle, "main")), &log))
        sqlite3_db_config(self->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    return EB3_DONE;
}

Eb3Db *eb3_sqlite_connect(const char *path, Eb3Creation creation, char problem[EB3_MESSAGE_SIZE]) {
    Sqlite *self = calloc(1, sizeof *self);
    if (!self) {
        snprintf(problem, EB3_MESSAGE_SIZE, "out of memory");
        return NULL;
    }
    Eb3Db *db = &self->db;
    db->backend = &backend;
    db->in_memory = !path || !strcmp(path, ":memory:");
    snprintf(db->name, sizeof db->name, "%s", db->in_memory ? "the database in memory" : path);
    if (open_file(self, path ? path : ":memory:", creation) == EB3_DONE) return db;
    eb3_db_fail(db, EB3_FAILED, "cannot open %s: %s", db->name, db->message);
    memcpy(problem, db->message, EB3_MESSAGE_SIZE);
    eb3_db_close(db);
    return NULL;
}
