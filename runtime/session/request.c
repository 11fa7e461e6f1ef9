/* An answer is kept as a trace prints it, and its rows are read back from that. */
#include "runtime/session/request.h"

#include "runtime/db/guard.h"
#include "runtime/session/event.h"
#include "runtime/session/literal.h"

#include <string.h>
#include <time.h>

enum { KEYS_PER_SWEEP = 1000, SECONDS_PER_HOUR = 3600 };

Eb3Status eb3_create_requests(Eb3Session *session) {
    static const Eb3Sql table = {
        "CREATE TABLE eb3_request (key TEXT PRIMARY KEY, event TEXT NOT NULL, accepted INTEGER NOT NULL,"
        " answer TEXT, seen INTEGER NOT NULL) STRICT;"
        "CREATE INDEX eb3_request_seen ON eb3_request (seen)",
        "CREATE TABLE eb3_request (key text COLLATE \"C\" PRIMARY KEY, event text NOT NULL,"
        " accepted boolean NOT NULL, answer text, seen bigint NOT NULL);"
        "CREATE INDEX eb3_request_seen ON eb3_request (seen)"};
    Eb3Status status = eb3_db_script(session->db, &table);
    return status == EB3_DONE ? eb3_guard_table(session->db, "eb3_request", &session->scratch) : status;
}

static const char *event_text(Eb3Session *session, const Eb3Event *event) {
    Eb3Text text = {.arena = &session->scratch};
    eb3_add_event(&text, event);
    return text.bytes;
}

/* False when the rule has changed its type since: rules are not part of the fingerprint. */
static bool read_output(const Eb3Output *output, const char *text, Eb3Arena *arena, Eb3Rows *rows) {
    Eb3Scanner scanner = {.at = text, .end = text + strlen(text), .arena = arena};
    size_t count = 0;
    *rows = (Eb3Rows){.width = output->query.column_count};
    while ((scanner.at += strspn(scanner.at, "{}(), ")) < scanner.end) {
        Eb3Word word;
        Eb3Value value;
        if (!eb3_scan_word(&scanner, &word) ||
            !eb3_word_value(word, output->query.columns[count % rows->width], arena, &value))
            return false;
        EB3_PUSH(arena, rows->values, count, value);
    }
    rows->count = count / rows->width;
    return true;
}

Eb3Status eb3_recall_request(Eb3Session *session, const char *key, const Eb3Event *event, Eb3Answer *answer) {
    static const char sql[] =
        "SELECT event, CAST(accepted AS integer), answer FROM eb3_request WHERE key = $1";
    static const Eb3Type *const columns[] = {&eb3_text_type, &eb3_int_type, &eb3_text_type};
    static const Eb3Query query = {{sql, sql}, eb3_in_order, 1, columns, EB3_COUNT(columns)};
    Eb3Rows rows;
    Eb3Status status =
        eb3_db_query(session->db, &query, (Eb3Value[]){eb3_text(key)}, NULL, session->result, &rows);
    if (status != EB3_DONE || !rows.count) return status;
    if (strcmp(rows.values[0].text, event_text(session, event)) != 0) {
        *answer =
            (Eb3Answer){EB3_ERROR, "the idempotency key was used for a different event", .repeated = true};
        return EB3_DONE;
    }
    *answer =
        (Eb3Answer){rows.values[1].number ? EB3_OK : EB3_REJECTED, rows.values[2].text, .repeated = true};
    const Eb3Output *output = event->action->output;
    if (answer->verdict == EB3_OK && answer->text && output &&
        !read_output(output, answer->text, session->result, &answer->output))
        answer->output = (Eb3Rows){0};
    return EB3_DONE;
}

Eb3Status eb3_keep_request(Eb3Session *session, const char *key, const Eb3Event *event,
                           const Eb3Answer *answer) {
    static const Eb3Query query = {{"INSERT INTO eb3_request VALUES ($1, $2, $3, $4, $5)",
                                    "INSERT INTO eb3_request VALUES ($1, $2, $3, $4::text, $5)"},
                                   .inputs = eb3_in_order,
                                   .input_count = 5};
    Eb3Value row[] = {eb3_text(key), eb3_text(event_text(session, event)),
                      eb3_bool(answer->verdict == EB3_OK), eb3_text(answer->text), eb3_int(time(NULL))};
    if (session->until_sweep) session->until_sweep--;
    return eb3_db_send(session->db, &query, row, NULL);
}

/* It removes more keys than were added since the last, so the table cannot outgrow it. */
void eb3_sweep_requests(Eb3Session *session) {
    static const char sql[] =
        "DELETE FROM eb3_request WHERE key IN (SELECT key FROM eb3_request WHERE seen < $1 LIMIT $2)";
    static const Eb3Query query = {{sql, sql}, .inputs = eb3_in_order, .input_count = 2};
    if (session->until_sweep) return;
    session->until_sweep = KEYS_PER_SWEEP;
    Eb3Value bounds[] = {eb3_int(time(NULL) - (time_t)EB3_KEY_HOURS * SECONDS_PER_HOUR),
                         eb3_int((int64_t)4 * KEYS_PER_SWEEP)};
    if (eb3_db_begin(session->db, EB3_WRITING) == EB3_DONE &&
        eb3_db_send(session->db, &query, bounds, NULL) == EB3_DONE)
        eb3_db_commit(session->db);
    eb3_db_rollback(session->db);
}
