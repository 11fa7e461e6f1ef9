/* Events in transactions. A transaction that only reads takes no write lock. A slow read that shares one
 * with other events is stopped: those before it are run again and committed, and it then runs by itself. */
#include "runtime/session/catalogue.h"
#include "runtime/session/event.h"
#include "runtime/session/history.h"
#include "runtime/session/journal.h"
#include "runtime/session/perform.h"
#include "runtime/session/request.h"
#include "runtime/session/transaction.h"
#include "runtime/session/whole.h"

#include <string.h>

enum {
    MAX_ANSWER_BYTES = 4 * 1024 * 1024, /* past this, a batch commits early */
    MOST_OVERTAKINGS = 3
};

typedef struct {
    const Eb3Event *events;
    const char *const *keys;
    size_t count;
    Eb3Answer *answers;
    bool on_trial;
    Eb3Access access;
    int conflicts;
    size_t planned, reached; /* events in the latest transaction */
} EventBatch;

bool eb3_only_reads(const Eb3Action *action) { return action->is_query || !action->transaction->writes; }

static const char *check_key(const char *key) {
    size_t length = 0;
    while (key[length] >= ' ' && key[length] <= '~') length++;
    _Static_assert(EB3_MAX_IDEMPOTENCY_KEY == 255, "the message states the limit");
    bool good = length && length <= EB3_MAX_IDEMPOTENCY_KEY && !key[length];
    return good ? NULL : "an idempotency key is 1 to 255 printable ASCII characters";
}

static const char *check_event(Eb3Session *session, const Eb3Event *event, const char *key) {
    const Eb3Action *action = event->action;
    if (session->view && !eb3_view_offers(session->system, session->view, action))
        return eb3_format(session->result, "unknown action '%s' in view %s", action->name,
                          session->view->name);
    if (event->occasion.today < EB3_FIRST_DAY || event->occasion.today > EB3_LAST_DAY)
        return "the day is outside the years 1 to 9999";
    if (event->occasion.now < EB3_FIRST_SECOND || event->occasion.now > EB3_LAST_SECOND)
        return "the time is outside the years 1 to 9999";
    for (size_t i = 0; i < action->parameter_count; i++) {
        const char *problem = eb3_check_argument(action, i, event->arguments[i], session->result);
        if (problem) return problem;
    }
    return key ? check_key(key) : NULL;
}

static Eb3Status answer_event(Eb3Session *session, const EventBatch *batch, size_t index) {
    const Eb3Event *event = &batch->events[index];
    const char *key = batch->keys && !event->action->is_query ? batch->keys[index] : NULL;
    Eb3Answer *answer = &batch->answers[index];
    *answer = (Eb3Answer){EB3_ERROR, .text = check_event(session, event, key)};
    if (answer->text) return EB3_DONE;
    eb3_arena_reset(&session->scratch);
    Eb3Status status = key ? eb3_recall_request(session, key, event, answer) : EB3_DONE;
    if (status != EB3_DONE || answer->repeated) return status;
    bool whole = eb3_runs_whole(session, event->action);
    Eb3Company company = batch->on_trial             ? EB3_ON_TRIAL
                         : key || batch->planned > 1 ? EB3_AMONG_OTHERS
                                                     : EB3_SINGLE;
    status = whole ? eb3_perform_whole(session, event, batch->access, company, answer)
                   : eb3_perform(session, event, batch->on_trial, answer);
    if (status != EB3_DONE || batch->on_trial || event->action->is_query || eb3_session_halted(session))
        return status;
    if (session->catalogue.journal && !whole && answer->verdict == EB3_OK)
        status = eb3_record_event(session, event);
    if (status == EB3_DONE && key && answer->verdict != EB3_ERROR)
        status = eb3_keep_request(session, key, event, answer);
    return status == EB3_REFUSED ? EB3_FAILED : status;
}

/* An action that changes no attribute may still write to the journal, a key or the process's state. SQLite
 * then takes its write lock only at that moment, unless other writers keep getting there first. PostgreSQL
 * must be told at the start. */
static Eb3Access needed_access(const Eb3Session *session, const EventBatch *batch) {
    bool upgrades = eb3_db_engine(session->db) == EB3_SQLITE && batch->conflicts < MOST_OVERTAKINGS;
    for (size_t i = 0; i < batch->planned; i++) {
        const Eb3Action *action = batch->events[i].action;
        bool leaves_mark = batch->on_trial ? session->catalogue.journal && eb3_runs_whole(session, action)
                                           : session->catalogue.journal || (batch->keys && batch->keys[i]);
        if (action->is_query) continue;
        if (!eb3_only_reads(action) ||
            (!upgrades && (leaves_mark || eb3_process_interprets(session->system, action))))
            return EB3_WRITING;
    }
    return EB3_READING;
}

/* An event that comes alone takes only its own locks. A batch would take them in no order, and too many. */
static Eb3Status enter(Eb3Session *session, EventBatch *batch) {
    batch->access = needed_access(session, batch);
    if (batch->planned > 1 || !eb3_runs_whole(session, batch->events->action))
        return eb3_enter(session, batch->access);
    if (batch->access == EB3_WRITING) batch->access = EB3_SHARING;
    return eb3_db_begin(session->db, batch->access);
}

static Eb3Status transact(Eb3Session *session, EventBatch *batch) {
    Eb3Watchdog *watchdog = &session->watchdog;
    batch->planned = batch->count < session->pace.stride ? batch->count : session->pace.stride;
    batch->reached = 0;
    eb3_arena_reset(session->result);
    Eb3Status status = enter(session, batch);
    bool locks =
        (batch->access == EB3_WRITING || session->catalogue.journal) && !eb3_db_in_memory(session->db);
    bool holds_up = batch->planned > 1 && (watchdog->seconds || locks);
    session->retry.at_stake = !batch->on_trial;
    for (size_t bytes = 0;
         status == EB3_DONE && batch->reached < batch->planned && bytes < MAX_ANSWER_BYTES;) {
        Eb3Answer *answer = &batch->answers[batch->reached];
        bool reads = eb3_only_reads(batch->events[batch->reached].action);
        watchdog->yields = holds_up && reads;
        watchdog->limited = batch->on_trial || (reads && batch->planned == 1);
        watchdog->event_start = 0;
        status = answer_event(session, batch, batch->reached++);
        if (eb3_session_halted(session) && status != EB3_LOST) return EB3_FAILED;
        if (status != EB3_DONE || !answer->text) continue;
        bytes += strlen(answer->text);
        if (session->view && answer->verdict == EB3_REJECTED)
            answer->text = eb3_discreet_reason(answer, session->result);
    }
    watchdog->yields = false;
    return status;
}

static Eb3Status run_transaction(Eb3Session *session, void *context) {
    EventBatch *batch = context;
    Eb3Status status = transact(session, batch);
    /* Each action can spoil one transaction before it gets savepoints. */
    size_t left = session->system->action_count + session->system->query_count;
    while (session->watchdog.cause == EB3_HALTED_TO_YIELD || (status == EB3_REFUSED && left--)) {
        if (eb3_session_halted(session)) batch->count = batch->reached > 1 ? batch->reached - 1 : 1;
        session->watchdog.cause = EB3_NOT_HALTED;
        status = transact(session, batch);
    }
    if (status == EB3_DONE && session->retry.at_stake) {
        batch->planned = batch->reached;
        status = eb3_db_commit(session->db);
    }
    batch->conflicts += status == EB3_CONFLICT;
    /* A long transaction that keeps losing to short ones would never end, and so it shrinks. */
    if (status == EB3_CONFLICT && batch->reached && batch->planned > 1)
        session->pace.stride = (batch->reached + 1) / 2;
    /* One that cannot have PostgreSQL to itself goes on an event at a time. */
    if (status == EB3_CONFLICT && !batch->reached && eb3_db_engine(session->db) == EB3_POSTGRES)
        session->pace.stride = 1;
    if (status == EB3_DONE && batch->planned == session->pace.stride)
        session->pace.stride += session->pace.stride / 2 + 1;
    return status == EB3_REFUSED ? EB3_FAILED : status;
}

static size_t run(Eb3Session *session, EventBatch *batch) {
    eb3_turn_results(session);
    batch->planned = batch->count;
    bool done = eb3_persist_watched(session, false, run_transaction, batch);
    eb3_arena_reset(&session->scratch); /* a large answer has left a copy there */
    if (done) return batch->reached;
    if (!session->retry.in_doubt) eb3_session_fail(session, "%s; nothing was changed", session->problem);
    for (size_t i = 0; i < batch->planned; i++)
        batch->answers[i] = (Eb3Answer){EB3_BROKEN, .text = session->problem};
    return batch->planned;
}

size_t eb3_session_run_batch(Eb3Session *session, const Eb3Event *events, const char *const *keys,
                             size_t count, Eb3Answer *answers) {
    if (!count) return 0;
    count = run(session, &(EventBatch){events, keys, count, answers, .on_trial = false});
    if (eb3_db_in_memory(session->db)) eb3_remember(session, events, answers, count);
    bool keyed = false;
    for (size_t i = 0; keys && i < count; i++) keyed |= keys[i] && answers[i].verdict != EB3_BROKEN;
    if (keyed) eb3_sweep_requests(session);
    return count;
}

Eb3Answer eb3_session_run(Eb3Session *session, const Eb3Event *event) {
    Eb3Answer answer;
    eb3_session_run_batch(session, event, NULL, 1, &answer);
    return answer;
}

Eb3Answer eb3_session_try(Eb3Session *session, const Eb3Event *event) {
    Eb3Answer answer;
    run(session, &(EventBatch){event, NULL, 1, &answer, .on_trial = true});
    return answer;
}
