/* The routes that read the state: a page of a table, the keys for a picker, and the next events. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/suggest.h"
#include "runtime/browse/next.h"
#include "runtime/browse/rows.h"
#include "runtime/web/json.h"

#include <inttypes.h>
#include <string.h>

enum {
    SUGGESTED_KEYS = 20,
    EVENTS_OF_EACH = 12,
    EVENTS_OF_ONE = 100,
    SEARCH_SECONDS = 2 /* other clients wait meanwhile */
};

/* A request's query, checked against the names that its route knows. */
typedef struct {
    const char *name, *value;
    size_t length;
} Argument;

enum { MOST_ARGUMENTS = 64 };

typedef struct {
    Argument items[MOST_ARGUMENTS];
    size_t count;
} Query;

static enum MHD_Result keep_argument(void *context, enum MHD_ValueKind kind, const char *name,
                                     size_t name_length, const char *value, size_t length) {
    (void)kind;
    Query *query = context;
    if (name_length) query->items[query->count++] = (Argument){name, value ? value : "", length};
    return query->count < MOST_ARGUMENTS ? MHD_YES : MHD_NO;
}

static bool is_text(const Argument *argument) {
    json_t *string = json_string(argument->value); /* NULL unless it is UTF-8 */
    bool whole = string && json_string_length(string) == argument->length;
    json_decref(string);
    return whole;
}

/* `known` ends with NULL. */
static bool read_query(Eb3Request *request, const char *const *known, Query *query) {
    query->count = 0;
    MHD_get_connection_values_n(request->connection, MHD_GET_ARGUMENT_KIND, keep_argument, query);
    for (const Argument *argument = query->items; argument < query->items + query->count; argument++) {
        Eb3Suggestion suggestion = {.written = argument->name};
        const char *const *name = known;
        for (; *name && strcmp(*name, argument->name) != 0; name++) eb3_consider(&suggestion, *name);
        if (!*name)
            eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s",
                       eb3_unknown("query parameter", &suggestion, &request->arena));
        else if (!is_text(argument))
            eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s must be UTF-8 without U+0000", *name);
        if (request->status) return false;
    }
    return true;
}

/* The value of a name's occurrence number `index`, or NULL. */
static const char *find(const Query *query, const char *name, size_t index) {
    for (size_t i = 0; i < query->count; i++)
        if (strcmp(query->items[i].name, name) == 0 && index-- == 0) return query->items[i].value;
    return NULL;
}

static bool read_count(Eb3Request *request, const Query *query, const char *name, int64_t most,
                       int64_t *count) {
    const Eb3Type type = {.kind = EB3_INT, .high = most};
    const char *text = find(query, name, 0);
    Eb3Value value = eb3_int(*count);
    if (text &&
        !(eb3_parse_plain_value(text, &type, &request->arena, &value) && eb3_value_fits(value, &type)))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s must be an integer from 0 to %" PRId64, name, most);
    *count = value.number;
    return !request->status;
}

static bool read_key(Eb3Request *request, const char *text, const Eb3Column *column, Eb3Value *value) {
    if (text && eb3_parse_plain_value(text, column->type, &request->arena, value)) return true;
    eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "expected a value of %s for the key %s", column->type->name,
               column->name);
    return false;
}

static const Eb3Table *read_table(Eb3Request *request, const char *name, bool keyed) {
    const char *problem = NULL;
    const Eb3Table *table =
        eb3_named_table(eb3_session_system(request->server->session), name, &request->arena, &problem);
    if (!table)
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "%s", problem);
    else if (keyed && !table->key_count)
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s has no key", name);
    return request->status ? NULL : table;
}

static json_t *rows_json(const Eb3Table *table, const Eb3Rows *rows) {
    json_t *array = json_array();
    for (size_t i = 0; i < rows->count; i++) {
        json_t *row = json_object();
        for (size_t j = 0; j < rows->width; j++)
            row =
                eb3_json_set(row, table->columns[j].name, eb3_json_value(rows->values[i * rows->width + j]));
        array = eb3_json_append(array, row);
    }
    return array;
}

static bool read_bounds(Eb3Request *request, const Query *query, const Eb3Table *table, Eb3Page *page) {
    const char *from = find(query, "from", 0);
    if (from && find(query, "offset", 0)) {
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "expected from or offset, not both");
        return false;
    }
    return read_count(request, query, "limit", EB3_LARGEST_PAGE, &page->limit) &&
           read_count(request, query, "offset", INT64_MAX, &page->offset) &&
           (!from || read_key(request, from, &table->columns[0], &page->from));
}

void eb3_get_table(Eb3Request *request) {
    Eb3Session *session = request->server->session;
    Query query;
    if (!read_query(request, (const char *const[]){"limit", "offset", "from", NULL}, &query)) return;
    const Eb3Table *table = read_table(request, request->name, find(&query, "from", 0));
    Eb3Page page = {.limit = EB3_USUAL_PAGE};
    if (!table || !read_bounds(request, &query, table, &page)) return;
    if (!eb3_read_page(session, table, &request->arena, &page))
        eb3_reply_failure(request, eb3_session_problem(session));
    else
        eb3_reply(request, MHD_HTTP_OK,
                  json_pack("{so sI sI}", "rows", rows_json(table, &page.rows), "offset",
                            (json_int_t)page.offset, "total", (json_int_t)page.total));
}

void eb3_get_keys(Eb3Request *request) {
    Eb3Session *session = request->server->session;
    Query query;
    if (!read_query(request, (const char *const[]){"prefix", NULL}, &query)) return;
    const Eb3Table *table = read_table(request, request->name, true);
    if (!table) return;
    const char *prefix = find(&query, "prefix", 0);
    Eb3Rows rows;
    if (!eb3_read_prefixed(session, table, prefix ? prefix : "", SUGGESTED_KEYS, &request->arena, &rows))
        eb3_reply_failure(request, eb3_session_problem(session));
    else
        eb3_reply(request, MHD_HTTP_OK, json_pack("{so}", "rows", rows_json(table, &rows)));
}

static bool read_row(Eb3Request *request, const Query *query, Eb3Question *question) {
    const char *name = find(query, "table", 0);
    const Eb3Table *table = question->table = name ? read_table(request, name, true) : NULL;
    if (name && !table) return false;
    size_t width = table ? table->key_count : 0;
    Eb3Value *key = EB3_ARRAY(&request->arena, Eb3Value, width);
    question->key = key;
    for (size_t i = 0; i < width; i++)
        if (!read_key(request, find(query, "key", i), &table->columns[i], &key[i])) return false;
    if (find(query, "key", width))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST,
                   "expected a table, and one key for each of its key columns");
    return !request->status;
}

typedef struct {
    const Eb3NextEvent *event;
    const char *text, *note;
} Offer;

typedef struct {
    Offer *offers;
    const char **cut;
    size_t offer_count, cut_count;
} Found;

static bool search(Eb3Question *question, const Eb3Action *action, Found *found) {
    Eb3Arena *arena = question->arena;
    Eb3NextList list;
    if (!eb3_next(question, action, &list)) return false;
    for (const Eb3NextEvent *event = list.events; list.count && event < list.events + list.count; event++)
        EB3_PUSH(arena, found->offers, found->offer_count,
                 (Offer){event, eb3_next_text(event, arena), eb3_next_note(event, arena)});
    if (list.cut) EB3_PUSH(arena, found->cut, found->cut_count, action->name);
    return true;
}

static json_t *offer_json(const Offer *offer) {
    const Eb3Action *action = offer->event->action;
    json_t *arguments = json_object();
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Slot *slot = &offer->event->arguments[i];
        if (slot->freedom < EB3_UNUSED)
            arguments = eb3_json_set(arguments, action->parameters[i].name, eb3_json_value(slot->value));
    }
    return json_pack("{ss so ss ss*}", "action", action->name, "arguments", arguments, "text", offer->text,
                     "note", offer->note);
}

static json_t *found_json(const Found *found) {
    json_t *events = json_array(), *cut = json_array();
    for (size_t i = 0; i < found->offer_count; i++)
        events = eb3_json_append(events, offer_json(&found->offers[i]));
    for (size_t i = 0; i < found->cut_count; i++) cut = eb3_json_append(cut, json_string(found->cut[i]));
    return json_pack("{so so}", "events", events, "cut", cut);
}

void eb3_get_next(Eb3Request *request) {
    Query query;
    if (!read_query(request, (const char *const[]){"action", "table", "key", NULL}, &query)) return;
    const char *name = find(&query, "action", 0), *problem = NULL;
    const Eb3Action *only =
        name ? eb3_offered_action(&request->offered, name, &request->arena, &problem) : NULL;
    Eb3Question question = {.session = request->server->session,
                            .arena = &request->arena,
                            .limit = only ? EVENTS_OF_ONE : EVENTS_OF_EACH,
                            .seconds = SEARCH_SECONDS};
    if (problem) eb3_refuse(request, MHD_HTTP_NOT_FOUND, "%s", problem);
    if (problem || !read_row(request, &query, &question)) return;
    Found found = {0};
    for (size_t i = 0; i < request->offered.count; i++) {
        const Eb3Action *action = request->offered.actions[i];
        if ((only && only != action) || search(&question, action, &found)) continue;
        eb3_reply_failure(request, question.problem);
        return;
    }
    eb3_reply(request, MHD_HTTP_OK, found_json(&found));
}

#endif
