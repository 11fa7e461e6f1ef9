/* Events are kept as text, so that a changed specification can read them by its own signatures. */
#include "runtime/session/journal.h"

#include "runtime/session/event.h"
#include "runtime/session/meta.h"

#include <string.h>

Eb3Status eb3_record_event(Eb3Session *session, const Eb3Event *event) {
    static const int inputs[] = {EB3_TODAY, 0, EB3_NOW, EB3_USER};
    static const Eb3Query query = {
        {"INSERT INTO eb3_journal (day, event, time, \"user\") VALUES ($1, $2, $3, $4)",
         "INSERT INTO eb3_journal (number, day, event, time, \"user\") VALUES"
         " (coalesce((SELECT number FROM eb3_journal ORDER BY number DESC LIMIT 1), 0) + 1, $1, $2, $3, $4::text)"},
        .inputs = inputs,
        .input_count = EB3_COUNT(inputs)};
    Eb3Text text = {.arena = &session->scratch};
    eb3_add_event(&text, event);
    return eb3_db_send(session->db, &query, (Eb3Value[]){eb3_text(text.bytes)}, &event->occasion);
}

typedef struct {
    Eb3JournalVisitor *visit;
    void *context;
} JournalReader;

static bool read_entry(void *context, const Eb3Value *row) {
    const JournalReader *reader = context;
    int64_t day = row[1].number, now = row[3].kind == EB3_NULL ? day * EB3_DAY_SECONDS : row[3].number;
    return reader->visit(reader->context,
                         &(Eb3JournalEntry){row[0].number, row[2].text, {day, now, row[4].text}});
}

Eb3Status eb3_read_journal(Eb3Db *db, bool is_format_1, Eb3Arena *scratch, Eb3JournalVisitor *visit,
                           void *context) {
    static const Eb3Type *const columns[] = {&eb3_int_type, &eb3_date_type, &eb3_text_type, &eb3_int_type,
                                             &eb3_text_type};
    static const char days_only[] = "SELECT number, day, event, NULL, NULL FROM eb3_journal ORDER BY number";
    static const Eb3Query queries[] = {
        {{"SELECT number, day, event, unixepoch(time), \"user\" FROM eb3_journal ORDER BY number",
          "SELECT number, day, event, floor(extract(epoch FROM time))::bigint, \"user\" FROM eb3_journal"
          " ORDER BY number"},
         .columns = columns,
         .column_count = EB3_COUNT(columns)},
        {{days_only, days_only}, .columns = columns, .column_count = EB3_COUNT(columns)}};
    return eb3_db_each(db, &queries[is_format_1], NULL, scratch, read_entry,
                       &(JournalReader){visit, context});
}

typedef struct {
    FILE *out;
    bool with_times;
    Eb3Text lines, user;
    int64_t today, now; /* as the lines so far have set them */
} TraceWriter;

static void add_setting(Eb3Text *lines, const char *command, Eb3Value value) {
    eb3_addf(lines, ":%s ", command);
    eb3_add_value(lines, value);
    eb3_add_char(lines, '\n');
}

static bool print_entry(void *context, const Eb3JournalEntry *entry) {
    TraceWriter *writer = context;
    Eb3Text *lines = &writer->lines;
    const Eb3Occasion *occasion = &entry->occasion;
    int64_t midnight = occasion->today * EB3_DAY_SECONDS, now = writer->with_times ? occasion->now : midnight;
    if (occasion->today != writer->today || now != writer->now)
        add_setting(lines, now == midnight ? "today" : "now",
                    now == midnight ? eb3_date(occasion->today) : eb3_timestamp(now));
    if (lines->length && eb3_day_of(now) != occasion->today) {
        lines->bytes[lines->length - 1] = ' ';
        eb3_add_value(lines, eb3_date(occasion->today));
        eb3_add_char(lines, '\n');
    }
    writer->today = occasion->today;
    writer->now = now;
    size_t start = lines->length;
    add_setting(lines, "user", eb3_text(occasion->user));
    if (strcmp(lines->bytes + start, writer->user.bytes) != 0) {
        eb3_truncate(&writer->user, 0);
        eb3_add(&writer->user, lines->bytes + start);
    } else {
        eb3_truncate(lines, start);
    }
    fprintf(writer->out, "%s%s\n", lines->bytes, entry->event);
    eb3_truncate(lines, 0);
    return !ferror(writer->out);
}

/* For a specification that never reads the time, a line for each second would only be noise. */
static bool mentions_time(const Eb3System *system) {
    for (size_t i = 0; i < system->source_count; i++)
        if (strstr(system->sources[i].text, "CurrentTime")) return true;
    return false;
}

Eb3Status eb3_print_trace(Eb3Session *session, FILE *out) {
    static const char advice[] = "the table eb3_journal has the events that it does hold";
    Eb3Db *db = session->db;
    Eb3Meta meta;
    Eb3Status status = eb3_read_meta(db, session->result, false, &meta);
    if (status != EB3_DONE) return status;
    if (!meta.format || strcmp(meta.journal, "on") != 0)
        return eb3_db_fail(db, EB3_REFUSED, "this database keeps no journal; --journal starts one");
    if (*meta.gap)
        return eb3_db_fail(db, EB3_REFUSED, "the journal is not the whole history: %s; %s", meta.gap, advice);
    if (*meta.origin)
        return eb3_db_fail(db, EB3_REFUSED,
                           "the database was upgraded, so its earlier events may not replay to this state; "
                           "'eb3c migrate' works them out again, and %s",
                           advice);
    TraceWriter writer = {out,
                          mentions_time(session->system),
                          {.arena = session->result},
                          {.arena = session->result},
                          .today = INT64_MIN};
    add_setting(&writer.user, "user", eb3_text(NULL));
    return eb3_without_retry(session, eb3_read_journal(db, false, &session->scratch, print_entry, &writer));
}
