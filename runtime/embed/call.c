#include "runtime/embed/call.h"

#include "runtime/db/connection.h"
#include "runtime/session/output.h"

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
    Eb3CivilDate date = value.kind == EB3_NULL ? (Eb3CivilDate){0} : eb3_civil_date(value.number);
    return (Eb3Date){date.year, date.month, date.day};
}

Eb3Value eb3_from_decimal(const Eb3Type *type, Eb3Decimal decimal) {
    int64_t units = 0;
    bool exact = decimal.scale >= 0 && decimal.scale <= EB3_MAX_SCALE &&
                 eb3_rescale(decimal.units, decimal.scale, type->scale, EB3_TOWARD_ZERO, &units) &&
                 eb3_decimal_compare(units, type->scale, decimal.units, decimal.scale) == 0;
    return exact ? eb3_decimal(units, type->scale) : (Eb3Value){.kind = type->kind, .scale = -1};
}

Eb3Value *eb3_new_list(const Eb3Type *type, const void *items, size_t count, Eb3Value *list) {
    size_t fields = type->element->field_count;
    *list = count && !items ? eb3_null() : eb3_compound(EB3_LIST, NULL, count);
    if (!count || !items || count > EB3_MAX_ITEMS) return NULL;
    Eb3Value *values = calloc(count * (fields + 1), sizeof *values);
    list->items = values;
    if (!values || !fields) return values;
    for (size_t i = 0; i < count; i++)
        values[i] = eb3_compound(EB3_RECORD, values + count + i * fields, fields);
    return values + count;
}

void *eb3_new_items(Eb3Arena *arena, Eb3Value collection, size_t size) {
    return collection.number ? eb3_alloc(arena, (size_t)collection.number, size) : NULL;
}

bool eb3_tune_sqlite(void) { return eb3_db_replace_page_cache(); }

bool eb3_set_today(Eb3Session *session, Eb3Date today) {
    int64_t day = eb3_from_date(today).number;
    return eb3_set_now(session, day * EB3_DAY_SECONDS);
}

bool eb3_set_now(Eb3Session *session, Eb3Timestamp now) {
    if (now < EB3_FIRST_SECOND || now > EB3_LAST_SECOND) return false;
    eb3_stop_clock(eb3_session_clock(session), now);
    return true;
}

bool eb3_set_user(Eb3Session *session, const char *user) {
    return !eb3_name_user(eb3_session_clock(session), user);
}

typedef struct {
    const Eb3Type *type;
    const char *output;
    Eb3Fill *fill;
    void *reply;
} Filling;

static void fill_reply(Eb3Arena *results, void *context) {
    const Filling *filling = context;
    Eb3Value value;
    if (eb3_output_value(filling->type, filling->output, results, &value))
        filling->fill(results, value, filling->reply);
}

static bool lacks_items(Eb3Value value) {
    return value.kind == EB3_LIST && value.number > 0 && value.number <= EB3_MAX_ITEMS && !value.items;
}

static Eb3Reply run(Eb3Session *session, const Eb3System *system, const Eb3Action *action,
                    const Eb3Value *arguments) {
    if (!session) return (Eb3Reply){EB3_ERROR, "the session is NULL"};
    if (eb3_session_system(session) != system)
        return (Eb3Reply){EB3_ERROR, "the session belongs to another system"};
    for (size_t i = 0; i < action->parameter_count; i++)
        if (lacks_items(arguments[i])) return (Eb3Reply){EB3_BROKEN, "out of memory; nothing was changed"};
    Eb3Answer answer =
        eb3_session_run(session, &(Eb3Event){action, arguments, eb3_session_occasion(session)});
    return (Eb3Reply){answer.verdict, answer.text};
}

Eb3Reply eb3_call(Eb3Session *session, const Eb3System *system, size_t action, const Eb3Value *arguments,
                  Eb3Fill *fill, void *reply) {
    const Eb3Action *called = &system->actions[action];
    Eb3Reply answer = run(session, system, called, arguments);
    for (size_t i = 0; i < called->parameter_count; i++)
        if (arguments[i].kind == EB3_LIST) free((void *)arguments[i].items);
    if (!fill) return answer;
    if (answer.verdict == EB3_OK && answer.text) {
        if (eb3_session_build(session, fill_reply, &(Filling){called->result, answer.text, fill, reply}))
            return answer;
        answer = (Eb3Reply){EB3_BROKEN, "out of memory; the event was committed, but its answer is lost"};
    }
    fill(NULL, eb3_null(), reply);
    return answer;
}
