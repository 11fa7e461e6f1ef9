/* The transaction decides for the compiled parts of the process, which are asked only for the reason of a
 * refusal. The interpreter decides for the others first, and its move is written after the attributes.
 *
 * An event may be refused after it has written, and on PostgreSQL any overflow aborts the transaction. A
 * savepoint for each event would be dear, so an action gets one only after it has first cost a transaction.
 */
#include "runtime/session/perform.h"

#include "runtime/session/transaction.h"

#include <string.h>

typedef struct {
    Eb3Session *session;
    const Eb3Event *event;
    Eb3Outcome outcome;
    bool saved;  /* there is a savepoint */
    bool spoilt; /* a refusal now would follow a write */
} Performance;

static bool is_refusal(Eb3Status status) { return status == EB3_REFUSED || status == EB3_LIMIT; }

static Eb3Status note_failure(const Performance *run, Eb3Status status) {
    if (status == EB3_FAILED && run->outcome.reason)
        eb3_db_fail(run->session->db, status, "%s", run->outcome.reason);
    return status;
}

static Eb3Status explain(Performance *run) {
    Eb3Session *session = run->session;
    return eb3_process_explain(session->system, session->db, run->event, &session->scratch,
                               &run->outcome.reason, &run->outcome.discreet);
}

static Eb3Status decide(Performance *run, Eb3Move **move) {
    Eb3Session *session = run->session;
    Eb3Status status = eb3_process_decide(session->interpreter, session->db, run->event, &session->scratch,
                                          move, &run->outcome.reason);
    return status == EB3_REFUSED && eb3_db_fate(session->db) != EB3_ABORTED ? explain(run)
                                                                            : note_failure(run, status);
}

static Eb3Status transact(Performance *run, Eb3Move *move) {
    Eb3Status status =
        eb3_transaction_run(run->session->db, run->event, &run->session->scratch, &run->outcome);
    run->spoilt = run->outcome.wrote;
    if (status != EB3_DONE || !move) return status;
    run->spoilt = true;
    return eb3_process_apply(move);
}

/* Puts in the numbers that the system gives out, so that what follows sees ordinary arguments. */
static Eb3Status number_event(Performance *run) {
    Eb3Session *session = run->session;
    const Eb3Action *action = run->event->action;
    Eb3Value *arguments = NULL;
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (!action->parameters[i].is_new) continue;
        if (!arguments) {
            Eb3Event *numbered = eb3_copy(&session->scratch, run->event, sizeof *numbered);
            numbered->arguments = arguments =
                eb3_copy(&session->scratch, numbered->arguments, action->parameter_count * sizeof *arguments);
            run->event = numbered;
        }
        Eb3Rows rows;
        Eb3Status status =
            eb3_db_query(session->db, &action->parameters[i].next, NULL, NULL, &session->scratch, &rows);
        if (status != EB3_DONE) return status;
        if (!rows.count)
            return eb3_db_fail(session->db, EB3_FAILED, "the counter of %s is missing",
                               action->parameters[i].type->name);
        arguments[i] = rows.values[0];
    }
    return EB3_DONE;
}

static Eb3Status run_event(Performance *run) {
    Eb3Session *session = run->session;
    Eb3Move *move = NULL;
    Eb3Status status = run->saved ? eb3_db_savepoint(session->db) : EB3_DONE;
    if (status == EB3_DONE) status = number_event(run);
    if (status == EB3_DONE && eb3_process_interprets(session->system, run->event->action))
        status = decide(run, &move);
    if (status == EB3_DONE) status = transact(run, move);
    return status == EB3_DONE ? eb3_db_settle(session->db) : status;
}

static const char *kept(Eb3Session *session, const char *text) {
    return text ? eb3_copy_text(session->result, text, strlen(text)) : NULL;
}

static Eb3Answer refuse(Eb3Session *session, Eb3Status status, const Eb3Outcome *outcome) {
    return (Eb3Answer){status == EB3_LIMIT ? EB3_ERROR : EB3_REJECTED,
                       kept(session, outcome->reason ? outcome->reason : eb3_db_message(session->db)),
                       .discreet = kept(session, outcome->discreet)};
}

Eb3Status eb3_perform(Eb3Session *session, const Eb3Event *event, bool on_trial, Eb3Answer *answer) {
    Eb3Db *db = session->db;
    bool *needs_savepoint = &session->pace.needs_savepoint[event->action - session->system->actions];
    Performance run = {.session = session, .event = event, .saved = *needs_savepoint && !on_trial};
    Eb3Status status = run_event(&run);
    if (status == EB3_DONE) {
        *answer = (Eb3Answer){EB3_OK, .text = kept(session, run.outcome.output)};
        return run.saved ? eb3_db_release(db, false) : EB3_DONE;
    }

    if (status == EB3_REFUSED && run.outcome.unmet) status = explain(&run);
    if (!is_refusal(status) || eb3_session_halted(session)) return status;
    *answer = refuse(session, status, &run.outcome);
    if (run.saved) return eb3_db_release(db, true);
    if (on_trial || !(run.spoilt || eb3_db_fate(db) == EB3_ABORTED)) return EB3_DONE;
    *needs_savepoint = true;
    return EB3_REFUSED;
}
