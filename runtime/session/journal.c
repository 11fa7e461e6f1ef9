/* Events are kept as text, so that a changed specification can read them by its own signatures. */
#include "runtime/session/journal.h"

#include "runtime/db/guard.h"
#include "runtime/session/event.h"

Eb3Status eb3_create_journal(Eb3Session *session) {
    static const Eb3Sql table = {
        "CREATE TABLE eb3_journal (number INTEGER PRIMARY KEY, day TEXT NOT NULL, event TEXT NOT NULL) STRICT",
        "CREATE TABLE eb3_journal (number bigint PRIMARY KEY, day date NOT NULL, event text NOT NULL)"};
    Eb3Status status = eb3_db_script(session->db, &table);
    return status == EB3_DONE ? eb3_guard_table(session->db, "eb3_journal", &session->scratch) : status;
}

Eb3Status eb3_record_event(Eb3Session *session, const Eb3Event *event) {
    static const Eb3Query query = {
        {"INSERT INTO eb3_journal (day, event) VALUES ($1, $2)",
         "INSERT INTO eb3_journal VALUES"
         " (coalesce((SELECT number FROM eb3_journal ORDER BY number DESC LIMIT 1), 0) + 1, $1, $2)"},
        .inputs = eb3_in_order,
        .input_count = 2};
    Eb3Text text = {.arena = &session->scratch};
    eb3_add_event(&text, event);
    return eb3_db_send(session->db, &query,
                       (Eb3Value[]){eb3_date(event->occasion.today), eb3_text(text.bytes)}, NULL);
}

Eb3Status eb3_read_journal(Eb3Session *session, Eb3Visitor *visit, void *context) {
    static const char sql[] = "SELECT number, day, event FROM eb3_journal ORDER BY number";
    static const Eb3Type *const columns[] = {&eb3_int_type, &eb3_date_type, &eb3_text_type};
    static const Eb3Query query = {{sql, sql}, .columns = columns, .column_count = EB3_COUNT(columns)};
    return eb3_db_each(session->db, &query, NULL, &session->scratch, visit, context);
}
