/* Where a proof lets the transaction decide, the process is asked only for the reason of a refusal.
 * Otherwise it decides first, and its move is written with the attributes.
 *
 * A savepoint is taken where the plan says that an event can fail late. PostgreSQL also aborts the
 * transaction on any overflow, but a savepoint for each event would be dear: an action gets one only
 * after it has first cost a transaction. */
#include "runtime/session/perform.h"

#include "runtime/session/catalogue.h"
#include "runtime/session/event.h"
#include "runtime/session/transaction.h"

#include <string.h>

typedef struct {
    Eb3Session *session;
    const Eb3Event *event;
    Eb3Outcome outcome;
    bool careful; /* a savepoint must cover everything */
    bool saved;   /* there is a savepoint */
    bool spoilt;  /* the event was refused after a write that no plan foresaw */
} Performance;

static bool is_refusal(Eb3Status status) { return status == EB3_REFUSED || status == EB3_LIMIT; }

static Eb3Status note_failure(const Performance *run, Eb3Status status) {
    if (status == EB3_FAILED && run->outcome.reason)
        eb3_db_fail(run->session->db, status, "%s", run->outcome.reason);
    return status;
}

static Eb3Status decide(Performance *run, Eb3Move **move) {
    Eb3Session *session = run->session;
    return note_failure(run, eb3_process_decide(session->layout->interpreter, session->db, run->event,
                                                &session->scratch, move, &run->outcome.reason));
}

static Eb3Status save(Performance *run) {
    run->saved = true;
    return eb3_db_savepoint(run->session->db);
}

static Eb3Status transact(Performance *run) {
    return eb3_transaction_run(run->session->db, run->event, &run->session->scratch, &run->outcome);
}

/* Where the transaction commits, the move must go before it. Otherwise it follows, and on SQLite stays
 * outside the plan's savepoint, which would copy every page that it changes. */
static Eb3Status transact_and_move(Performance *run, Eb3Move *move, bool move_first) {
    Eb3Db *db = run->session->db;
    Eb3Status status = move_first ? eb3_process_apply(move) : transact(run);
    if (status == EB3_DONE && run->saved && !run->careful && eb3_db_engine(db) == EB3_SQLITE) {
        run->saved = false;
        status = eb3_db_release(db, false);
    }
    if (status != EB3_DONE) return status;
    status = move_first ? transact(run) : eb3_process_apply(move);
    run->spoilt = status != EB3_DONE;
    return status;
}

static Eb3Status run_event(Performance *run, Eb3Company company) {
    Eb3Db *db = run->session->db;
    const Eb3Action *action = run->event->action;
    const Eb3Transaction *transaction = action->transaction;
    bool decides = transaction->decides && run->session->layout->derived;
    /* A rule's value is checked here, so behind a move it must not be committed unseen. */
    bool early = company == EB3_ALONE && eb3_db_engine(db) == EB3_POSTGRES &&
                 (decides || (!transaction->decides && !action->output));
    Eb3Move *move = NULL;
    Eb3Status status = run->careful && company != EB3_ON_TRIAL ? save(run) : EB3_DONE;
    if (status == EB3_DONE && !decides) status = decide(run, &move);
    if (status == EB3_DONE && transaction->fails_late && !run->saved && company != EB3_ON_TRIAL)
        status = save(run);
    if (status != EB3_DONE) return status;
    if (early) eb3_db_allow_early_commit(db);
    status = decides ? transact(run) : transact_and_move(run, move, early);
    return status == EB3_DONE ? eb3_db_settle(db) : status;
}

/* After an early commit the process is asked in a transaction of its own, and may have moved on. */
static Eb3Status explain(Performance *run, bool *again) {
    Eb3Session *session = run->session;
    bool apart = eb3_db_fate(session->db) == EB3_COMMITTED;
    if (apart) session->at_stake = false;
    Eb3Status status = apart ? eb3_enter(session, EB3_READING) : EB3_DONE;
    if (status == EB3_DONE)
        status = note_failure(run, eb3_process_explain(session->layout->interpreter, session->db, run->event,
                                                       &session->scratch, again, &run->outcome.reason));
    if (apart) {
        eb3_db_rollback(session->db);
        run->saved = false;
    }
    if (status != EB3_DONE) return status;
    *again |= apart;
    run->outcome.reason = "the precondition of the action is false";
    return EB3_REFUSED;
}

static Eb3Answer accept(Eb3Session *session, const Eb3Output *output, Eb3Rows rows) {
    if (!output) return (Eb3Answer){.verdict = EB3_OK};
    Eb3Arena *arena = session->result;
    Eb3Text text = {.arena = arena};
    eb3_add_output(&text, rows.values, rows.count, rows.width, output->is_set);
    rows.values = eb3_copy(arena, rows.values, rows.count * rows.width * sizeof *rows.values);
    for (Eb3Value *value = rows.values; value < rows.values + rows.count * rows.width; value++)
        if (value->kind == EB3_TEXT) value->text = eb3_copy(arena, value->text, strlen(value->text) + 1);
    return (Eb3Answer){EB3_OK, text.bytes, .output = rows};
}

static Eb3Answer refuse(Eb3Session *session, Eb3Status status, const char *reason) {
    if (!reason) reason = eb3_db_message(session->db);
    return (Eb3Answer){status == EB3_LIMIT ? EB3_ERROR : EB3_REJECTED,
                       .text = eb3_copy(session->result, reason, strlen(reason) + 1)};
}

Eb3Status eb3_perform(Eb3Session *session, const Eb3Event *event, Eb3Company company, Eb3Answer *answer) {
    Eb3Db *db = session->db;
    bool *raises = &session->raises[event->action - session->system->actions];
    Performance run = {.session = session, .event = event, .careful = *raises};
    Eb3Status status = run_event(&run, company);
    if (status == EB3_DONE) {
        *answer = accept(session, event->action->output, run.outcome.output);
        return run.saved ? eb3_db_release(db, false) : EB3_DONE;
    }
    bool committed = eb3_db_fate(db) == EB3_COMMITTED, again = false;
    if (status == EB3_REFUSED && run.outcome.unmet)
        status = explain(&run, &again);
    else if (committed && event->action->transaction->writes)
        return EB3_FAILED;
    if (!is_refusal(status) || again) return status;
    *answer = refuse(session, status, run.outcome.reason);
    if (run.saved) return eb3_db_release(db, true);
    if (company == EB3_ON_TRIAL || !(run.spoilt || eb3_db_fate(db) == EB3_ABORTED)) return EB3_DONE;
    *raises = true;
    return EB3_REFUSED;
}
