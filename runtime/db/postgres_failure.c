/* What an error or a silence of the server means. A transaction is tried again only when the server itself
 * has said that it did not commit. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

/* In milliseconds. A transaction that is running when a signal comes gets the grace to finish. */
enum { TICK = 100, GRACE = 1000 };

Eb3Status eb3_postgres_drop(Eb3Postgres *self) {
    PQfinish(self->connection);
    self->connection = NULL;
    self->pending_count = 0;
    self->receiving = self->in_transaction = false;
    return EB3_LOST;
}

Eb3Status eb3_postgres_lose(Eb3Postgres *self) {
    if (self->connection) eb3_db_fail(&self->db, EB3_LOST, "%s", PQerrorMessage(self->connection));
    return eb3_postgres_drop(self);
}

static bool is_state(const char *state, const char *prefix) {
    return state && !strncmp(state, prefix, strlen(prefix));
}

static Eb3Status classify(const char *state) {
    static const struct {
        const char *prefix;
        Eb3Status status;
    } states[] = {
        {"22", EB3_REFUSED},     /* data exceptions, overflow among them */
        {"23502", EB3_REFUSED},  /* NOT NULL */
        {"23514", EB3_REFUSED},  /* CHECK */
        {"P0001", EB3_REFUSED},  /* RAISE */
        {"23505", EB3_CONFLICT}, /* another client was first with an idempotency key, or a schema */
        {"40001", EB3_CONFLICT}, /* with a standby's recovery */
        {"40P01", EB3_CONFLICT}, /* deadlock, with a caller that runs several events in a transaction */
        {"55P03", EB3_CONFLICT}, /* lock_timeout */
        {"53200", EB3_CONFLICT}, /* no room for more locks until others commit */
        {"54", EB3_LIMIT},       {"08", EB3_LOST},
    };
    for (size_t i = 0; i < EB3_COUNT(states); i++)
        if (is_state(state, states[i].prefix)) return states[i].status;
    return EB3_FAILED;
}

/* Of an error at COMMIT: the completion is unknown, or something broke rather than refused. */
static bool leaves_doubt(const char *state) {
    static const char *const prefixes[] = {"40003", "08", "57P", "58", "XX"};
    for (size_t i = 0; i < EB3_COUNT(prefixes); i++)
        if (is_state(state, prefixes[i])) return true;
    return false;
}

Eb3Status eb3_postgres_report(Eb3Postgres *self, const Eb3Pending *pending) {
    Eb3Db *db = &self->db;
    const char *state = PQresultErrorField(self->result, PG_DIAG_SQLSTATE);
    const char *message = PQresultErrorField(self->result, PG_DIAG_MESSAGE_PRIMARY);
    /* libpq and poolers leave this field out, and they cannot know how far the server came. */
    const char *severity = PQresultErrorField(self->result, PG_DIAG_SEVERITY_NONLOCALIZED);
    bool from_server = state && severity && !is_state(state, "08");
    bool survives = from_server && !strcmp(severity, "ERROR");
    Eb3Status status = survives ? classify(state) : EB3_LOST;
    /* The function may be gone, or a journal may have been started that a reading transaction cannot write.
     */
    if (survives && pending->kind == EB3_PENDING_EVENT &&
        (is_state(state, EB3_OTHER_BUILD) || is_state(state, "42883") || is_state(state, "25000"))) {
        db->other_build = true;
        status = EB3_CONFLICT;
    }
    if (survives && (pending->kind == EB3_PENDING_BEGIN
                         ? is_state(state, "0A000")
                         : pending->kind == EB3_PENDING_EVENT && is_state(state, "25006"))) {
        message = "the server is a standby, which can only be read";
        if (self->has_alternatives || self->pooled) status = EB3_LOST; /* a primary may yet turn up */
    }
    if (survives && self->halt_reason && is_state(state, "57014")) {
        message = self->halt_reason;
        status = db->access == EB3_READING ? EB3_LIMIT : EB3_FAILED;
    }
    eb3_db_fail(db, status, "%s", message ? message : PQresultErrorMessage(self->result));
    if (pending->kind == EB3_PENDING_COMMIT ? survives && !leaves_doubt(state) : from_server)
        db->fate = status == EB3_REFUSED || status == EB3_LIMIT ? EB3_ABORTED : EB3_UNCOMMITTED;
    return status == EB3_LOST ? eb3_postgres_drop(self) : status;
}

/* A COMMIT that is cancelled while it waits for a standby succeeds, with only this warning. */
void eb3_postgres_notice(void *connection, const PGresult *notice) {
    Eb3Postgres *self = connection;
    const char *source = PQresultErrorField(notice, PG_DIAG_SOURCE_FUNCTION);
    self->unconfirmed |= source && !strcmp(source, "SyncRepWaitForLSN");
}

static Eb3Status give_up(Eb3Postgres *self, const char *why) {
    eb3_db_fail(&self->db, EB3_LOST, "%s", why);
    return eb3_postgres_drop(self);
}

/* The request travels on a new connection, which libpq would wait for without limit. */
static bool cancel(Eb3Postgres *self, const char *reason) {
    self->halt_reason = reason;
    if (!eb3_postgres_is_alive(self)) return false;
    char problem[EB3_NAME_SIZE];
    PGcancel *request = PQgetCancel(self->connection);
    bool sent = request && PQcancel(request, problem, sizeof problem);
    PQfreeCancel(request);
    return sent;
}

typedef struct {
    int silence;   /* since the server last showed a sign of life */
    int stop_time; /* since a signal came, or the request to cancel left */
    bool signalled;
} Vigil;

/* Silence alone may be a long statement, so a new connection tells whether the server is still there. */
static bool keep_waiting(Eb3Postgres *self, const Eb3Pending *pending, Vigil *vigil) {
    const Eb3Db *db = &self->db;
    vigil->silence += TICK;
    if (vigil->signalled || self->halt_reason) vigil->stop_time += TICK;
    if (self->halt_reason) return vigil->stop_time < 3 * GRACE;
    const char *reason = db->halt && pending->kind != EB3_PENDING_COMMIT ? db->halt(db->halt_context) : NULL;
    if (!reason && vigil->stop_time >= GRACE) reason = "interrupted while waiting";
    if (reason) return cancel(self, reason);
    if (vigil->silence / 500 < self->wait_seconds) return true;
    vigil->silence = 0;
    return eb3_postgres_is_alive(self);
}

/* Reads while it writes, or two full buffers would wait for each other. */
Eb3Status eb3_postgres_await(Eb3Postgres *self, const Eb3Pending *pending) {
    Vigil vigil = {0};
    while (PQisBusy(self->connection)) {
        int unsent = PQflush(self->connection);
        if (unsent < 0) return eb3_postgres_lose(self);
        if (!PQisBusy(self->connection)) break; /* flushing may have read it */
        struct pollfd files[] = {{PQsocket(self->connection), unsent ? POLLIN | POLLOUT : POLLIN, 0},
                                 {vigil.signalled ? -1 : self->db.watched, POLLIN, 0}};
        int ready = poll(files, EB3_COUNT(files), TICK);
        if (ready < 0 && errno != EINTR) return give_up(self, strerror(errno));
        if (!ready && !keep_waiting(self, pending, &vigil))
            return give_up(self, "the server does not answer");
        vigil.signalled |= files[1].revents != 0;
        if (files[0].revents && !PQconsumeInput(self->connection)) return eb3_postgres_lose(self);
    }
    return EB3_DONE;
}
#endif
