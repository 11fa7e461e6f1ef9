/* Statements travel to PostgreSQL in flights. Each is queued in libpq's pipeline, with its preparation if
 * it is new, and only a caller that needs a result sends the flight and waits: one round trip.
 *
 * After an error the server skips the rest of a flight, so the first error is the one to report. Trouble
 * on our own side, where the state of the conversation is unknown, drops the connection. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BOOL_OID = 16, BIGINT_OID = 20, TEXT_OID = 25, DATE_OID = 1082 };
enum { GRACE_MILLISECONDS = 3000, FLIGHT_ROOM = 7 /* three statements, their preparations and a sync */ };
enum { FIRST_REPLANNING = 128, REPLANNING_PERIOD = 16384 }; /* in queries */

static const Eb3Query commit_statement = {.sql.postgres = "COMMIT"};

static Eb3Status drop_connection(Eb3Postgres *self) {
    PQfinish(self->connection);
    self->connection = NULL;
    self->pending_count = 0;
    self->receiving = false;
    return EB3_LOST;
}

static Eb3Status lose(Eb3Postgres *self) {
    if (self->connection) eb3_db_fail(&self->db, EB3_LOST, "%s", PQerrorMessage(self->connection));
    return drop_connection(self);
}

/* Reads while it writes, or two full buffers would wait for each other. */
static Eb3Status await_result(Eb3Postgres *self) {
    bool interrupted = false;
    while (PQisBusy(self->connection)) {
        int unsent = PQflush(self->connection);
        if (unsent < 0) return lose(self);
        if (!PQisBusy(self->connection)) break; /* flushing may have read it */
        struct pollfd files[] = {{PQsocket(self->connection), unsent ? POLLIN | POLLOUT : POLLIN, 0},
                                 {interrupted ? -1 : self->db.watched, POLLIN, 0}};
        int ready = poll(files, EB3_COUNT(files), interrupted ? GRACE_MILLISECONDS : -1);
        if (ready == 0 || (ready < 0 && errno != EINTR)) {
            eb3_db_fail(&self->db, EB3_LOST, "%s", ready ? strerror(errno) : "the server does not answer");
            return drop_connection(self);
        }
        interrupted |= files[1].revents != 0;
        if (!PQconsumeInput(self->connection)) return lose(self);
    }
    return EB3_DONE;
}

/* `result` is NULL at the end of a statement's results. */
static Eb3Status next_result(Eb3Postgres *self, PGresult **result) {
    Eb3Status status = await_result(self);
    *result = status == EB3_DONE ? PQgetResult(self->connection) : NULL;
    return status;
}

static Eb3Status classify(const PGresult *error) {
    static const struct {
        const char *prefix;
        Eb3Status status;
    } states[] = {
        {"22", EB3_REFUSED},     /* data exceptions, overflow among them */
        {"23502", EB3_REFUSED},  /* NOT NULL */
        {"23514", EB3_REFUSED},  /* CHECK */
        {"P0001", EB3_REFUSED},  /* RAISE */
        {"23", EB3_CONFLICT},    /* keys: the plan has checked them, so another client came between */
        {"40", EB3_CONFLICT},    /* serialisation and deadlock */
        {"55P03", EB3_CONFLICT}, /* lock_timeout */
        {"57014", EB3_CONFLICT}, /* the same, when the lock arrives just as time runs out */
        {"53200", EB3_CONFLICT}, /* no room for more locks until others commit */
        {"54", EB3_LIMIT},
    };
    const char *state = PQresultErrorField(error, PG_DIAG_SQLSTATE);
    const char *severity = PQresultErrorField(error, PG_DIAG_SEVERITY_NONLOCALIZED);
    if (!state || !severity || strcmp(severity, "ERROR") != 0) return EB3_LOST;
    for (size_t i = 0; i < EB3_COUNT(states); i++)
        if (!strncmp(state, states[i].prefix, strlen(states[i].prefix))) return states[i].status;
    return EB3_FAILED;
}

static Eb3Status report(Eb3Postgres *self, const PGresult *error, const Eb3Pending *pending) {
    Eb3Status status = classify(error);
    const char *state = PQresultErrorField(error, PG_DIAG_SQLSTATE);
    if (status == EB3_FAILED && pending->kind == EB3_PENDING_GATE && !strcmp(state, "42P01")) {
        self->db.gate_gone = true;
        status = EB3_CONFLICT;
    }
    const char *message = PQresultErrorField(error, PG_DIAG_MESSAGE_PRIMARY);
    eb3_db_fail(&self->db, status, "%s", message ? message : PQresultErrorMessage(error));
    /* The server's own word that it stopped short of COMMIT, or that COMMIT failed, ends the doubt. */
    if (status != EB3_LOST || (state && pending->kind != EB3_PENDING_COMMIT)) self->db.fate = EB3_UNCOMMITTED;
    if (status == EB3_REFUSED || status == EB3_LIMIT) self->db.fate = EB3_ABORTED;
    return status == EB3_LOST ? drop_connection(self) : status;
}

static Eb3Status read_column(Eb3Postgres *self, int row, int column, const Eb3Call *call, Eb3Value *value) {
    if (PQgetisnull(self->result, row, column)) return EB3_DONE;
    const Eb3Type *type = call->query->columns[column];
    const char *text = PQgetvalue(self->result, row, column);
    if (type->kind == EB3_BOOL) {
        *value = eb3_bool(*text == 't' || *text == '1');
        return EB3_DONE;
    }
    if (type->kind == EB3_INT) {
        errno = 0;
        *value = eb3_int(strtoll(text, NULL, 10));
        return errno ? eb3_db_fail(&self->db, EB3_REFUSED, "integer overflow") : EB3_DONE;
    }
    size_t length = (size_t)PQgetlength(self->result, row, column);
    return eb3_read_text(&self->db, text, length, type, call->arena, value);
}

static Eb3Status read_rows(Eb3Postgres *self, const Eb3Call *call, bool *more) {
    for (int i = 0; *more && i < PQntuples(self->result); i++) {
        Eb3Value *row = eb3_new_row(call);
        for (size_t column = 0; column < call->query->column_count; column++) {
            Eb3Status status = read_column(self, i, (int)column, call, &row[column]);
            if (status != EB3_DONE) return status;
        }
        *more = eb3_deliver_row(call, row);
    }
    if (strncmp(PQcmdStatus(self->result), "SELECT", strlen("SELECT")) != 0)
        call->rows->changes = strtoll(PQcmdTuples(self->result), NULL, 10);
    return EB3_DONE;
}

/* Reads the results of one message. `call` is NULL unless they are rows that are wanted. */
static Eb3Status receive(Eb3Postgres *self, const Eb3Pending *pending, const Eb3Call *call) {
    Eb3Status outcome = EB3_DONE;
    bool more = call != NULL, at_commit = pending->kind == EB3_PENDING_COMMIT;
    if (call && call->visit) PQsetSingleRowMode(self->connection);
    while (outcome != EB3_LOST) {
        PQclear(self->result);
        if (next_result(self, &self->result) != EB3_DONE) return EB3_LOST;
        if (!self->result) break;
        ExecStatusType kind = PQresultStatus(self->result);
        if (kind == PGRES_FATAL_ERROR || kind == PGRES_PIPELINE_ABORTED) {
            if (pending->kind == EB3_PENDING_PREPARE) pending->statement->prepared = false;
            if (kind == PGRES_FATAL_ERROR) outcome = report(self, self->result, pending);
        } else if (at_commit) {
            bool committed = !strcmp(PQcmdStatus(self->result), "COMMIT");
            self->db.fate = committed ? EB3_COMMITTED : EB3_UNCOMMITTED;
            if (!committed) outcome = eb3_db_fail(&self->db, EB3_FAILED, "the server rolled back");
        } else if (more && outcome == EB3_DONE) {
            outcome = read_rows(self, call, &more);
        }
    }
    return outcome;
}

static Eb3Status receive_sync(Eb3Postgres *self) {
    PGresult *sync = NULL;
    bool in_step = next_result(self, &sync) == EB3_DONE && PQresultStatus(sync) == PGRES_PIPELINE_SYNC;
    PQclear(sync);
    return in_step ? EB3_DONE : lose(self);
}

static Eb3Status take_off(Eb3Postgres *self) {
    if (!self->connection || !PQpipelineSync(self->connection)) return lose(self);
    self->pending[self->pending_count++] = (Eb3Pending){.kind = EB3_PENDING_SYNC};
    return EB3_DONE;
}

static Eb3Status fly(Eb3Postgres *self, const Eb3Call *call) {
    if (take_off(self) != EB3_DONE) return EB3_LOST;
    self->round_trips++;
    self->receiving = true;
    Eb3Status outcome = EB3_DONE;
    for (size_t i = 0; i < self->pending_count; i++) {
        const Eb3Pending *pending = &self->pending[i];
        const Eb3Call *asker = call && pending->kind == EB3_PENDING_QUERY ? call++ : NULL;
        Eb3Status status =
            pending->kind == EB3_PENDING_SYNC ? receive_sync(self) : receive(self, pending, asker);
        if (status == EB3_LOST && self->db.fate == EB3_COMMITTED) break; /* the next call will notice */
        if (outcome == EB3_DONE || status == EB3_LOST) outcome = status;
    }
    self->pending_count = 0;
    self->receiving = false;
    return outcome;
}

static bool make_parameter_room(Eb3Postgres *self, size_t count) {
    if (count <= self->parameter_capacity) return true;
    free((void *)self->values);
    free(self->types);
    free(self->digits);
    self->values = calloc(count, sizeof *self->values);
    self->types = calloc(count, sizeof *self->types);
    self->digits = calloc(count, sizeof *self->digits);
    self->parameter_capacity = self->values && self->types && self->digits ? count : 0;
    return self->parameter_capacity != 0;
}

static void set_parameter(Eb3Postgres *self, size_t index, Eb3Value value) {
    static const Oid types[] = {[EB3_NULL] = InvalidOid, [EB3_INT] = BIGINT_OID, [EB3_BOOL] = BOOL_OID,
                                [EB3_TEXT] = TEXT_OID,   [EB3_DATE] = DATE_OID,  [EB3_ENUM] = TEXT_OID};
    char *digits = self->digits[index];
    self->types[index] = types[value.kind];
    self->values[index] = digits;
    if (value.kind == EB3_NULL)
        self->values[index] = NULL;
    else if (types[value.kind] == TEXT_OID)
        self->values[index] = value.text;
    else if (value.kind == EB3_DATE)
        eb3_date_format(value.number, digits);
    else
        snprintf(digits, EB3_DIGITS_SIZE, "%" PRId64, value.number);
}

static Eb3Prepared *find_prepared(Eb3Postgres *self, const Eb3Query *query) {
    Eb3Statement *entry = eb3_find_statement(&self->db, query);
    if (!entry) return NULL;
    Eb3Prepared *statement = entry->handle;
    if (!statement && (entry->handle = statement = calloc(1, sizeof *statement)))
        snprintf(statement->name, sizeof statement->name, "s%" PRIxPTR, (uintptr_t)query);
    return statement;
}

static Eb3Status queue(Eb3Postgres *self, const Eb3Call *call) {
    if (!self->connection) return EB3_LOST;
    const Eb3Query *query = call->query;
    Eb3Prepared *statement = find_prepared(self, query);
    if (!statement || !make_parameter_room(self, query->input_count)) return eb3_db_no_memory(&self->db);
    for (size_t i = 0; i < query->input_count; i++) set_parameter(self, i, eb3_call_input(call, i));
    int count = (int)query->input_count;
    if (!statement->prepared) {
        if (!PQsendPrepare(self->connection, statement->name, query->sql.postgres, count, self->types))
            return lose(self);
        statement->prepared = true;
        self->pending[self->pending_count++] = (Eb3Pending){EB3_PENDING_PREPARE, statement};
    }
    Eb3Pending pending = {call->arena ? EB3_PENDING_QUERY : EB3_PENDING_STATEMENT, statement};
    if (call->is_gate) pending.kind = EB3_PENDING_GATE;
    self->ending = false;
    if (query == &commit_statement) {
        pending.kind = EB3_PENDING_COMMIT;
        self->db.fate = EB3_IN_DOUBT;
    }
    if (!PQsendQueryPrepared(self->connection, statement->name, count, self->values, NULL, NULL, 0))
        return lose(self);
    self->pending[self->pending_count++] = pending;
    return EB3_DONE;
}

Eb3Status eb3_postgres_settle(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (!self->connection) return db->fate == EB3_COMMITTED ? EB3_DONE : EB3_LOST;
    if (self->pending_count) return fly(self, NULL);
    return db->fate == EB3_ABORTED ? EB3_REFUSED : EB3_DONE;
}

/* A plan that suits an empty table may read the whole of a full one, and the server would keep it until
 * its next ANALYZE. So plans are made again whenever the work so far has doubled. */
static Eb3Status replan_when_due(Eb3Postgres *self) {
    static const Eb3Query discard = {.sql.postgres = "DISCARD PLANS"};
    uint64_t count = ++self->queries;
    bool due = count % REPLANNING_PERIOD == 0 || (count >= FIRST_REPLANNING && !(count & (count - 1)));
    return due ? queue(self, &(Eb3Call){.query = &discard}) : EB3_DONE;
}

Eb3Status eb3_postgres_call(Eb3Db *db, const Eb3Call *call) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (db->fate == EB3_ABORTED && PQtransactionStatus(self->connection) == PQTRANS_INERROR)
        return EB3_REFUSED;
    if (db->fate == EB3_ABORTED) db->fate = EB3_UNCOMMITTED; /* there was no transaction to abort */
    bool full = self->pending_count + FLIGHT_ROOM + 2 * call->followers > EB3_MAX_PENDING;
    Eb3Status status = full ? fly(self, NULL) : EB3_DONE;
    if (status == EB3_DONE && call->arena) status = replan_when_due(self);
    if (status == EB3_DONE) status = queue(self, call);
    if (status != EB3_DONE || !call->arena) return status;
    for (size_t i = 1; i <= call->followers && status == EB3_DONE; i++) status = queue(self, call + i);
    if (call->then_commit) status = queue(self, &(Eb3Call){.query = &commit_statement});
    return status == EB3_DONE ? fly(self, call) : drop_connection(self);
}

/* A pipeline takes one statement a message, so a script leaves it for a moment. */
Eb3Status eb3_postgres_script(Eb3Db *db, const Eb3Sql *script) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    Eb3Status status = self->pending_count ? fly(self, NULL) : EB3_DONE;
    if (status != EB3_DONE || !script->postgres) return status;
    if (!self->connection || !PQexitPipelineMode(self->connection) ||
        !PQsendQuery(self->connection, script->postgres))
        return lose(self);
    self->round_trips++;
    self->ending = false;
    status = receive(self, &(Eb3Pending){.kind = EB3_PENDING_STATEMENT}, NULL);
    return status == EB3_LOST || PQenterPipelineMode(self->connection) ? status : lose(self);
}

/* A server that went away while we were idle is noticed here, before any outcome can be in doubt. */
Eb3Status eb3_postgres_begin(Eb3Db *db, const Eb3Query *statement) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    while (self->connection && poll(&(struct pollfd){PQsocket(self->connection), POLLIN, 0}, 1, 0) > 0)
        if (!PQconsumeInput(self->connection)) return lose(self);
    return eb3_db_send(db, statement, NULL, NULL);
}

Eb3Status eb3_postgres_commit(Eb3Db *db) {
    Eb3Status status = eb3_db_send(db, &commit_statement, NULL, NULL);
    return status == EB3_DONE ? fly((Eb3Postgres *)db, NULL) : status;
}

/* The ROLLBACK leaves at once, to free the locks, but its answer is read with the next flight. */
void eb3_postgres_rollback(Eb3Db *db) {
    static const Eb3Query statement = {.sql.postgres = "ROLLBACK"};
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (self->receiving) drop_connection(self);
    if (self->ending) return;
    if (self->pending_count) fly(self, NULL);
    if (!self->connection || PQtransactionStatus(self->connection) == PQTRANS_IDLE) return;
    self->ending = queue(self, &(Eb3Call){.query = &statement}) == EB3_DONE && take_off(self) == EB3_DONE;
    if (!self->ending) drop_connection(self);
}
#endif
