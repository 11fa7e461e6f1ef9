/* What the process refuses comes back as a row. A failed check or an overflow is an error, which aborts the
 * transaction; a savepoint for each event would be dear, so an action gets one only after it has first cost
 * a batch. */
#include "runtime/session/whole.h"

#include "runtime/session/output.h"
#include "runtime/session/transaction.h"

#include <string.h>

bool eb3_runs_whole(const Eb3Session *session, const Eb3Action *action) {
    return eb3_db_engine(session->db) == EB3_POSTGRES && action->transaction->whole.sql.postgres &&
           !session->catalogue.foreign;
}

static Eb3Status read_rejection(Eb3Session *session, const char *json, Eb3Answer *answer) {
    static const Eb3Field reasons[] = {{.type = &eb3_text_type}, {.type = &eb3_text_type}};
    static const Eb3Type pair = {EB3_RECORD, .fields = reasons, .field_count = EB3_COUNT(reasons)};
    Eb3Value value;
    if (!eb3_output_value(&pair, json, session->result, &value))
        return eb3_db_fail(session->db, EB3_FAILED, "the reason for a rejection cannot be read");
    *answer = (Eb3Answer){EB3_REJECTED, value.items[0].text, .discreet = value.items[1].text};
    return EB3_DONE;
}

static Eb3Status read_answer(Eb3Session *session, const Eb3Action *action, const char *text,
                             Eb3Answer *answer) {
    if (text && *text == *EB3_REJECTION_MARK) return read_rejection(session, text + 1, answer);
    *answer = (Eb3Answer){.verdict = EB3_OK};
    if (!action->output) return EB3_DONE;
    answer->text = eb3_read_output(action->result, text ? text : "null", session->result);
    return answer->text
               ? EB3_DONE
               : eb3_db_fail(session->db, EB3_FAILED, "the output of %s does not fit its type", action->name);
}

static Eb3Answer raised_answer(Eb3Session *session, const Eb3Action *action, Eb3Status status) {
    if (status == EB3_LIMIT)
        return (Eb3Answer){EB3_ERROR, .text = eb3_format(session->result, "%s", eb3_db_message(session->db))};
    Eb3Outcome outcome = eb3_engine_refusal(session->db, action, session->result);
    return (Eb3Answer){EB3_REJECTED, outcome.reason, .discreet = outcome.discreet};
}

Eb3Status eb3_perform_whole(Eb3Session *session, const Eb3Event *event, Eb3Access access, Eb3Company company,
                            Eb3Answer *answer) {
    Eb3Db *db = session->db;
    const Eb3Action *action = event->action;
    bool *needs_savepoint = &session->pace.needs_savepoint[action - session->system->actions],
         saved = *needs_savepoint && company == EB3_AMONG_OTHERS;
    const Eb3Query *call =
        access == EB3_WRITING ? &action->transaction->whole_alone : &action->transaction->whole;
    Eb3Rows rows;
    Eb3Status status = saved ? eb3_db_savepoint(db) : EB3_DONE;
    if (status == EB3_DONE)
        status = eb3_db_call_event(db, call, event, company == EB3_SINGLE, &session->scratch, &rows);
    /* Work that has been committed stands, though a request to stop came too late for it. */
    if (eb3_db_fate(db) == EB3_COMMITTED) session->watchdog.cause = EB3_NOT_HALTED;
    if (eb3_db_found_other_build(db)) session->catalogue.foreign = session->catalogue.stale = true;
    if (status == EB3_DONE) status = read_answer(session, action, rows.values->text, answer);
    if (status == EB3_DONE) return saved ? eb3_db_release(db, false) : EB3_DONE;
    if ((status != EB3_REFUSED && status != EB3_LIMIT) || eb3_session_halted(session)) return status;
    *answer = raised_answer(session, action, status);
    if (saved) return eb3_db_release(db, true);
    if (company == EB3_AMONG_OTHERS) {
        *needs_savepoint = true;
        return EB3_REFUSED;
    }
    session->retry.at_stake = false; /* there is nothing left to commit */
    return EB3_DONE;
}
