/* Statements travel to PostgreSQL in flights. Each is queued in libpq's pipeline, with its preparation if
 * it is new, and only a caller that needs a result sends the flight and waits: one round trip.
 *
 * After an error the server skips the rest of a flight, so the first error is the one to report. Trouble
 * on our own side, where the state of the conversation is unknown, drops the connection. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FLIGHT_ROOM = 7 }; /* three statements, their preparations and a sync */
enum { FIRST_REPLANNING = 1024, REPLANNING_PERIOD = 16384 }; /* in queries */

static const Eb3Query plain_begin = {.sql.postgres = "BEGIN"};
static const Eb3Query commit_statement = {.sql.postgres = "COMMIT"};

/* `self->result` is NULL at the end of a statement's results. */
static Eb3Status next_result(Eb3Postgres *self, const Eb3Pending *pending) {
    PQclear(self->result);
    self->result = NULL;
    Eb3Status status = self->connection ? eb3_postgres_await(self, pending) : EB3_LOST;
    if (status == EB3_DONE) self->result = PQgetResult(self->connection);
    return status;
}

static Eb3Status note_commit(Eb3Postgres *self, bool committed) {
    self->in_transaction = false;
    if (self->unconfirmed)
        return eb3_db_fail(&self->db, EB3_FAILED, "no synchronous standby has confirmed the commit");
    self->db.fate = committed ? EB3_COMMITTED : EB3_UNCOMMITTED;
    return committed ? EB3_DONE : eb3_db_fail(&self->db, EB3_FAILED, "the server rolled back");
}

/* Reads the results of one message. `call` is NULL unless they are rows that are wanted. */
static Eb3Status receive(Eb3Postgres *self, const Eb3Pending *pending, const Eb3Call *call) {
    Eb3Status outcome = EB3_DONE;
    bool more = call != NULL;
    if (call && call->visit) PQsetSingleRowMode(self->connection);
    while (outcome != EB3_LOST) {
        if (next_result(self, pending) != EB3_DONE) return EB3_LOST;
        if (!self->result) break;
        ExecStatusType kind = PQresultStatus(self->result);
        if (kind == PGRES_FATAL_ERROR || kind == PGRES_PIPELINE_ABORTED) {
            if (pending->kind == EB3_PENDING_PREPARE) pending->statement->prepared = false;
            if (kind == PGRES_FATAL_ERROR) outcome = eb3_postgres_report(self, pending);
        } else if (pending->kind == EB3_PENDING_COMMIT) {
            outcome = note_commit(self, !strcmp(PQcmdStatus(self->result), "COMMIT"));
        } else if (more && outcome == EB3_DONE) {
            outcome = eb3_postgres_read_rows(self, call, &more);
        }
    }
    return outcome;
}

/* Outside a transaction block the sync commits what came before it, and so it can fail. */
static Eb3Status receive_sync(Eb3Postgres *self, bool commits) {
    Eb3Pending pending = {.kind = commits ? EB3_PENDING_COMMIT : EB3_PENDING_SYNC};
    Eb3Status outcome = next_result(self, &pending);
    if (outcome == EB3_DONE && commits && self->result && PQresultStatus(self->result) == PGRES_FATAL_ERROR) {
        outcome = eb3_postgres_report(self, &pending);
        if (next_result(self, &pending) == EB3_DONE && !self->result) next_result(self, &pending);
    }
    if (PQresultStatus(self->result) != PGRES_PIPELINE_SYNC) return eb3_postgres_lose(self);
    return outcome == EB3_DONE && commits ? note_commit(self, true) : outcome;
}

static void start_round_trip(Eb3Postgres *self) {
    self->round_trips++;
    self->halt_reason = NULL;
    self->unconfirmed = false;
}

static Eb3Status fly(Eb3Postgres *self, const Eb3Call *call) {
    bool commits = call && call->then_commit && !self->in_transaction;
    if (commits && self->db.access != EB3_READING) self->db.fate = EB3_IN_DOUBT;
    if (!self->connection || !PQpipelineSync(self->connection)) return eb3_postgres_lose(self);
    start_round_trip(self);
    self->receiving = true;
    Eb3Status outcome = EB3_DONE;
    for (size_t i = 0; i <= self->pending_count && self->connection; i++) {
        const Eb3Pending *pending = &self->pending[i];
        bool is_asked = pending->kind == EB3_PENDING_QUERY || pending->kind == EB3_PENDING_EVENT;
        Eb3Status status = i == self->pending_count ? receive_sync(self, commits && outcome == EB3_DONE)
                                                    : receive(self, pending, is_asked ? call : NULL);
        if (status == EB3_LOST && self->db.fate == EB3_COMMITTED) break; /* the next call will notice */
        if (outcome == EB3_DONE || status == EB3_LOST) outcome = status;
    }
    self->pending_count = 0;
    self->receiving = false;
    return outcome;
}

static Eb3Prepared *find_prepared(Eb3Postgres *self, const Eb3Query *query) {
    Eb3Statement *entry = eb3_find_statement(&self->db, query);
    if (!entry) return NULL;
    Eb3Prepared *statement = entry->handle;
    if (!statement && (entry->handle = statement = calloc(1, sizeof *statement)))
        snprintf(statement->name, sizeof statement->name, "s%" PRIxPTR, (uintptr_t)query);
    return statement;
}

static Eb3Status send_prepared(Eb3Postgres *self, const Eb3Query *query, Eb3Bindings bindings) {
    Eb3Prepared *statement = find_prepared(self, query);
    if (!statement) return eb3_db_no_memory(&self->db);
    int count = (int)query->input_count;
    if (!statement->prepared) {
        if (!PQsendPrepare(self->connection, statement->name, query->sql.postgres, count, bindings.types))
            return eb3_postgres_lose(self);
        statement->prepared = true;
        self->pending[self->pending_count++] = (Eb3Pending){EB3_PENDING_PREPARE, statement};
    }
    bool sent = PQsendQueryPrepared(self->connection, statement->name, count, bindings.values,
                                    bindings.lengths, bindings.formats, 0);
    return sent ? EB3_DONE : eb3_postgres_lose(self);
}

static Eb3Status send_unnamed(Eb3Postgres *self, const Eb3Query *query, Eb3Bindings bindings) {
    bool sent = PQsendQueryParams(self->connection, query->sql.postgres, (int)query->input_count,
                                  bindings.types, bindings.values, bindings.lengths, bindings.formats, 0);
    return sent ? EB3_DONE : eb3_postgres_lose(self);
}

static Eb3Status queue(Eb3Postgres *self, const Eb3Call *call) {
    if (!self->connection) return EB3_LOST;
    Eb3Bindings bindings;
    if (!eb3_postgres_bind(self, call, &bindings)) return eb3_db_no_memory(&self->db);
    Eb3Status status =
        (self->pooled || call->once ? send_unnamed : send_prepared)(self, call->query, bindings);
    if (status != EB3_DONE) return status;
    Eb3Pending pending = {.kind = call->arena ? EB3_PENDING_QUERY : EB3_PENDING_STATEMENT};
    if (call->is_event) pending.kind = EB3_PENDING_EVENT;
    if (call->query == &commit_statement) {
        pending.kind = EB3_PENDING_COMMIT;
        self->db.fate = EB3_IN_DOUBT;
    }
    self->pending[self->pending_count++] = pending;
    return EB3_DONE;
}

static Eb3Status queue_statement(Eb3Postgres *self, const Eb3Query *query) {
    return queue(self, &(Eb3Call){.query = query});
}

static Eb3Status queue_local_setting(Eb3Postgres *self, const char *setting) {
    char sql[EB3_NAME_SIZE];
    snprintf(sql, sizeof sql, "SET LOCAL %s", setting);
    Eb3Status status = send_unnamed(self, &(Eb3Query){.sql.postgres = sql}, (Eb3Bindings){0});
    if (status == EB3_DONE)
        self->pending[self->pending_count++] = (Eb3Pending){.kind = EB3_PENDING_STATEMENT};
    return status;
}

/* A server that went away while we were idle is noticed here, before any outcome can be in doubt. */
static Eb3Status notice_departure(Eb3Postgres *self) {
    while (self->connection && poll(&(struct pollfd){PQsocket(self->connection), POLLIN, 0}, 1, 0) > 0)
        if (!PQconsumeInput(self->connection)) return eb3_postgres_lose(self);
    return self->connection ? EB3_DONE : EB3_LOST;
}

static Eb3Status open_transaction(Eb3Postgres *self, const Eb3Query *begin) {
    Eb3Status status = queue_statement(self, begin);
    if (status != EB3_DONE) return status;
    self->pending[self->pending_count - 1].kind = EB3_PENDING_BEGIN;
    self->in_transaction = true;
    for (size_t i = 0; self->pooled && status == EB3_DONE && eb3_postgres_setting(self, i); i++)
        status = queue_local_setting(self, eb3_postgres_setting(self, i));
    return status;
}

/* Events queue behind a client that waits for the whole system, so that one soon steps back. */
static Eb3Status lock_system(Eb3Postgres *self) {
    static const Eb3Query lock = {.sql.postgres = "SELECT pg_advisory_xact_lock(" EB3_SYSTEM_LOCK ")"};
    Eb3Status status = queue_local_setting(self, "lock_timeout = '200ms'");
    if (status == EB3_DONE) status = queue_statement(self, &lock);
    return status == EB3_DONE ? queue_local_setting(self, self->lock_timeout) : status;
}

Eb3Status eb3_postgres_begin(Eb3Db *db, const Eb3Query *statement) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    Eb3Status status = notice_departure(self);
    if (status != EB3_DONE) return status;
    if (!self->pooled && db->access != EB3_WRITING) {
        self->unsent_begin = statement;
        return EB3_DONE;
    }
    status = open_transaction(self, statement);
    if (status == EB3_DONE && self->pooled && db->access != EB3_READING)
        status = queue_statement(self, &eb3_postgres_durability);
    return status == EB3_DONE && db->access == EB3_WRITING ? lock_system(self) : status;
}

Eb3Status eb3_postgres_settle(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (!self->connection) return db->fate == EB3_COMMITTED ? EB3_DONE : EB3_LOST;
    if (self->pending_count) return fly(self, NULL);
    return db->fate == EB3_ABORTED ? EB3_REFUSED : EB3_DONE;
}

/* A plan that suits an empty table may read the whole of a full one, and the server would keep it until
 * its next ANALYZE. So plans are made again whenever the work so far has grown fourfold. Before the first
 * time, planning would cost more than the worst plan. */
static Eb3Status replan_when_due(Eb3Postgres *self) {
    static const Eb3Query discard = {.sql.postgres = "DISCARD PLANS"};
    uint64_t count = ++self->queries;
    bool due = count % REPLANNING_PERIOD == 0 || count == self->next_replanning;
    if (count >= self->next_replanning)
        self->next_replanning = count < FIRST_REPLANNING ? FIRST_REPLANNING : 4 * count;
    return due ? queue_statement(self, &discard) : EB3_DONE;
}

/* A transaction of one statement needs neither BEGIN nor COMMIT. Behind a pooler it has both, and if it
 * writes, COMMIT waits for the answer: a pooler that has no server fails a statement without saying that it
 * never left. */
static Eb3Status begin_if_needed(Eb3Postgres *self, bool is_whole) {
    const Eb3Query *begin = self->unsent_begin;
    self->unsent_begin = NULL;
    return begin && !is_whole ? open_transaction(self, begin) : EB3_DONE;
}

static Eb3Status call_in_transaction(Eb3Postgres *self, const Eb3Call *call) {
    bool full = self->pending_count + FLIGHT_ROOM > EB3_MAX_PENDING;
    Eb3Status status = full ? fly(self, NULL) : begin_if_needed(self, call->then_commit);
    if (status == EB3_DONE && call->arena) status = replan_when_due(self);
    if (status == EB3_DONE) status = queue(self, call);
    if (status == EB3_DONE && call->then_commit && self->in_transaction && self->db.access == EB3_READING) {
        status = queue_statement(self, &commit_statement);
        self->db.fate = EB3_UNCOMMITTED; /* nothing is in doubt */
    }
    return status == EB3_DONE && call->arena ? fly(self, call) : status;
}

/* Behind a pooler the settings hold only within a transaction, so a statement outside any gets one. */
static bool needs_transaction(const Eb3Postgres *self) { return self->pooled && !self->in_transaction; }

static Eb3Status end_transaction(Eb3Postgres *self, Eb3Status status) {
    if (status == EB3_DONE) status = eb3_postgres_commit(&self->db);
    if (status != EB3_DONE) eb3_postgres_rollback(&self->db);
    return status;
}

Eb3Status eb3_postgres_call(Eb3Db *db, const Eb3Call *call) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (db->fate == EB3_ABORTED && self->in_transaction) return EB3_REFUSED;
    if (db->fate == EB3_ABORTED) db->fate = EB3_UNCOMMITTED; /* there was no transaction to abort */
    if (!needs_transaction(self)) return call_in_transaction(self, call);
    Eb3Status status = open_transaction(self, &plain_begin);
    return end_transaction(self, status == EB3_DONE ? call_in_transaction(self, call) : status);
}

/* A pipeline takes one statement a message, so a script leaves it for a moment. */
static Eb3Status run_script(Eb3Postgres *self, const char *script) {
    Eb3Status status = begin_if_needed(self, false);
    if (status == EB3_DONE && self->pending_count) status = fly(self, NULL);
    if (status != EB3_DONE || !script) return status;
    if (!self->connection || !PQexitPipelineMode(self->connection) || !PQsendQuery(self->connection, script))
        return eb3_postgres_lose(self);
    start_round_trip(self);
    status = receive(self, &(Eb3Pending){.kind = EB3_PENDING_STATEMENT}, NULL);
    return status == EB3_LOST || PQenterPipelineMode(self->connection) ? status : eb3_postgres_lose(self);
}

Eb3Status eb3_postgres_script(Eb3Db *db, const Eb3Sql *script) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    if (!needs_transaction(self)) return run_script(self, script->postgres);
    Eb3Status status = open_transaction(self, &plain_begin);
    return end_transaction(self, status == EB3_DONE ? run_script(self, script->postgres) : status);
}

Eb3Status eb3_postgres_commit(Eb3Db *db) {
    Eb3Postgres *self = (Eb3Postgres *)db;
    Eb3Status status = call_in_transaction(self, &(Eb3Call){.query = &commit_statement});
    return status == EB3_DONE ? fly(self, NULL) : status;
}

void eb3_postgres_rollback(Eb3Db *db) {
    static const Eb3Query statement = {.sql.postgres = "ROLLBACK"};
    Eb3Postgres *self = (Eb3Postgres *)db;
    self->unsent_begin = NULL;
    if (self->receiving) eb3_postgres_drop(self);
    if (!self->in_transaction) return;
    if (self->pending_count) fly(self, NULL);
    self->in_transaction = false;
    if (!self->connection || PQtransactionStatus(self->connection) == PQTRANS_IDLE) return;
    Eb3Fate fate = db->fate;
    if (queue_statement(self, &statement) != EB3_DONE || fly(self, NULL) != EB3_DONE) eb3_postgres_drop(self);
    db->fate = fate;
}
#endif
