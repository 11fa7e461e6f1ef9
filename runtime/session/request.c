/* An answer is kept as a trace prints it. A key that was settled before its event came has no event. */
#include "runtime/session/request.h"

#include "runtime/session/catalogue.h"
#include "runtime/session/event.h"

#include <string.h>
#include <time.h>

enum { KEYS_PER_SWEEP = 1000, SECONDS_PER_HOUR = 3600 };

static const char separator[] = "\n\n";

static const char *event_text(Eb3Session *session, const Eb3Event *event) {
    Eb3Text text = {.arena = &session->scratch};
    eb3_add_event(&text, event);
    return text.bytes;
}

/* `event` is NULL for a key that has not been seen. */
static Eb3Status find_request(Eb3Session *session, const char *key, const char **event, Eb3Answer *answer) {
    static const char sql[] =
        "SELECT event, CAST(accepted AS integer), answer FROM eb3_request WHERE key = $1";
    static const Eb3Type *const columns[] = {&eb3_text_type, &eb3_int_type, &eb3_text_type};
    static const Eb3Query query = {{sql, sql}, eb3_in_order, 1, columns, EB3_COUNT(columns)};
    Eb3Rows rows;
    Eb3Status status =
        eb3_db_query(session->db, &query, (Eb3Value[]){eb3_text(key)}, NULL, session->result, &rows);
    *event = status == EB3_DONE && rows.count ? rows.values[0].text : NULL;
    if (!*event) return status;
    *answer =
        (Eb3Answer){rows.values[1].number ? EB3_OK : EB3_REJECTED, rows.values[2].text, .repeated = true};
    /* Both wordings of a rejection are kept. No value prints with a line break. */
    const char *second =
        answer->verdict == EB3_REJECTED && answer->text ? strstr(answer->text, separator) : NULL;
    if (!second) return EB3_DONE;
    answer->discreet = second + strlen(separator);
    answer->text = eb3_copy_text(session->result, answer->text, (size_t)(second - answer->text));
    return EB3_DONE;
}

Eb3Status eb3_recall_request(Eb3Session *session, const char *key, const Eb3Event *event, Eb3Answer *answer) {
    const char *first = NULL;
    Eb3Status status = find_request(session, key, &first, answer);
    if (!first || !strcmp(first, event_text(session, event))) return status;
    *answer = (Eb3Answer){EB3_ERROR,
                          *first ? "the idempotency key was used for a different event"
                                 : "the idempotency key was settled before the event came",
                          .repeated = true};
    return EB3_DONE;
}

static Eb3Status store_request(Eb3Session *session, const char *key, const char *event,
                               const Eb3Answer *answer) {
    static const Eb3Query query = {{"INSERT INTO eb3_request VALUES ($1, $2, $3, $4, $5)",
                                    "INSERT INTO eb3_request VALUES ($1, $2, $3, $4::text, $5)"},
                                   .inputs = eb3_in_order,
                                   .input_count = 5};
    const char *text =
        answer->discreet ? eb3_format(&session->scratch, "%s%s%s", answer->text, separator, answer->discreet)
                         : answer->text;
    Eb3Value row[] = {eb3_text(key), eb3_text(event), eb3_bool(answer->verdict == EB3_OK), eb3_text(text),
                      eb3_int(time(NULL))};
    if (session->pace.until_sweep) session->pace.until_sweep--;
    return eb3_db_send(session->db, &query, row, NULL);
}

Eb3Status eb3_keep_request(Eb3Session *session, const char *key, const Eb3Event *event,
                           const Eb3Answer *answer) {
    return store_request(session, key, event_text(session, event), answer);
}

typedef struct {
    const char *key, *event;
    Eb3Answer answer;
} Settling;

static Eb3Status settle(Eb3Session *session, void *context) {
    Settling *settling = context;
    Eb3Status status = eb3_enter(session, EB3_WRITING);
    if (status == EB3_DONE)
        status = find_request(session, settling->key, &settling->event, &settling->answer);
    if (status == EB3_DONE && !settling->event)
        status = store_request(session, settling->key, "", &(Eb3Answer){.verdict = EB3_ERROR});
    return status == EB3_DONE ? eb3_db_commit(session->db) : status;
}

Eb3Answer eb3_session_settle(Eb3Session *session, const char *key, const Eb3Action **action) {
    Settling settling = {.key = key};
    eb3_turn_results(session);
    if (!eb3_persist_watched(session, false, settle, &settling))
        return (Eb3Answer){EB3_BROKEN, .text = session->problem};
    if (!settling.event || !*settling.event)
        return (Eb3Answer){EB3_ERROR, .text = "the event has not run, and now never will"};
    *action = eb3_find_action(session->system, settling.event, strcspn(settling.event, "("));
    return settling.answer;
}

/* It removes more keys than were added since the last, so the table cannot outgrow it. */
void eb3_sweep_requests(Eb3Session *session) {
    static const char sql[] =
        "DELETE FROM eb3_request WHERE key IN (SELECT key FROM eb3_request WHERE seen < $1 LIMIT $2)";
    static const Eb3Query query = {{sql, sql}, .inputs = eb3_in_order, .input_count = 2};
    if (session->pace.until_sweep) return;
    session->pace.until_sweep = KEYS_PER_SWEEP;
    Eb3Value bounds[] = {eb3_int(time(NULL) - (time_t)EB3_KEY_HOURS * SECONDS_PER_HOUR),
                         eb3_int((int64_t)4 * KEYS_PER_SWEEP)};
    if (eb3_db_begin(session->db, EB3_WRITING) == EB3_DONE &&
        eb3_db_send(session->db, &query, bounds, NULL) == EB3_DONE)
        eb3_db_commit(session->db);
    eb3_db_rollback(session->db);
}
