#include "runtime/embed/call.h"

#include "runtime/db/connection.h"

#include <stdlib.h>
#include <string.h>

Eb3Value eb3_member(const Eb3Type *enumeration, int64_t position) {
    if (position < 0 || position > enumeration->high) return (Eb3Value){.kind = EB3_ENUM, .number = -1};
    return eb3_value_at(enumeration, position);
}

Eb3Value eb3_from_date(Eb3Date date) {
    char text[3 * sizeof "-2147483648"];
    int64_t day = 0;
    (void)snprintf(text, sizeof text, "%04d-%02d-%02d", date.year, date.month, date.day);
    return eb3_date(eb3_date_parse(text, strlen(text), &day) ? day : EB3_LAST_DAY + 1);
}

Eb3Date eb3_to_date(Eb3Value value) {
    if (value.kind != EB3_DATE) return (Eb3Date){0};
    char text[EB3_DATE_SIZE], *end = NULL;
    eb3_date_format(value.number, text);
    Eb3Date date = {.year = (int)strtol(text, &end, 10)};
    date.month = (int)strtol(end + 1, &end, 10);
    date.day = (int)strtol(end + 1, NULL, 10);
    return date;
}

bool eb3_tune_sqlite(void) { return eb3_db_replace_page_cache(); }

bool eb3_set_today(Eb3Session *session, Eb3Date today) {
    int64_t day = eb3_from_date(today).number;
    if (day > EB3_LAST_DAY) return false;
    eb3_session_set_today(session, day);
    return true;
}

Eb3Answer eb3_call(Eb3Session *session, const Eb3System *system, size_t action, const Eb3Value *arguments) {
    if (!session) return (Eb3Answer){.verdict = EB3_ERROR, .text = "the session is NULL"};
    if (eb3_session_system(session) != system)
        return (Eb3Answer){.verdict = EB3_ERROR, .text = "the session belongs to another system"};
    Eb3Event event = {&system->actions[action], arguments, {.today = eb3_session_today(session)}};
    Eb3Answer answer = eb3_session_run(session, &event);
    if (answer.verdict != EB3_OK) answer.output = (Eb3Rows){0};
    return answer;
}

void eb3_output_row(const Eb3Answer *answer, size_t index, Eb3Value *row, size_t width) {
    for (size_t i = 0; i < width; i++) row[i] = eb3_null();
    /* As bytes, because the caller stores other types over the rows. */
    if (index < answer->output.count) memcpy(row, answer->output.values + index * width, width * sizeof *row);
}
