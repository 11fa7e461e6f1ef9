/* `GET /next`: the events that would be accepted now. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/browse/next.h"
#include "runtime/web/json.h"

enum {
    EVENTS_OF_EACH = 12,
    EVENTS_OF_ONE = 100,
    SEARCH_SECONDS = 2 /* other clients wait meanwhile */
};

static bool read_row(Eb3Request *request, Eb3Question *question) {
    const char *name = eb3_url_argument(request, "table", 0);
    const Eb3Table *table = question->table = name ? eb3_requested_table(request, name, true) : NULL;
    if (name && !table) return false;
    size_t width = table ? table->key_count : 0;
    Eb3Value *key = EB3_ARRAY(&request->arena, Eb3Value, width);
    question->key = key;
    for (size_t i = 0; i < width; i++)
        if (!eb3_requested_value(request, eb3_url_argument(request, "key", i), &table->columns[i], &key[i]))
            return false;
    if (eb3_url_argument(request, "key", width))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST,
                   "expected a table, and one key for each of its key columns");
    return !request->status;
}

typedef struct {
    const Eb3NextEvent *event;
    const char *text, *note;
} Suggestion;

typedef struct {
    Suggestion *offers;
    const char **cut;
    size_t offer_count, cut_count;
} Suggestions;

static bool search(Eb3Question *question, const Eb3Action *action, Suggestions *found) {
    Eb3Arena *arena = question->arena;
    Eb3NextList list;
    if (!eb3_next(question, action, &list)) return false;
    for (const Eb3NextEvent *event = list.events; list.count && event < list.events + list.count; event++)
        EB3_PUSH(arena, found->offers, found->offer_count,
                 (Suggestion){event, eb3_next_text(event, arena), eb3_next_note(event, arena)});
    if (list.cut) EB3_PUSH(arena, found->cut, found->cut_count, action->name);
    return true;
}

static json_t *offer_json(const Suggestion *offer) {
    const Eb3Action *action = offer->event->action;
    json_t *arguments = json_object(), *examples = json_array(), *unused = json_array();
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Slot *slot = &offer->event->arguments[i];
        const char *name = action->parameters[i].name;
        if (eb3_is_shown(slot) && slot->value.kind != EB3_LIST)
            arguments = eb3_json_set(arguments, name, eb3_json_value(slot->value));
        if (slot->freedom == EB3_EXAMPLE) examples = eb3_json_append(examples, json_string(name));
        if (slot->freedom == EB3_UNUSED) unused = eb3_json_append(unused, json_string(name));
    }
    json_t *json =
        json_pack("{ss so sO* sO* ss ss*}", "action", action->name, "arguments", arguments, "examples",
                  json_array_size(examples) ? examples : NULL, "unused",
                  json_array_size(unused) ? unused : NULL, "text", offer->text, "note", offer->note);
    json_decref(examples);
    json_decref(unused);
    return json;
}

static json_t *found_json(const Suggestions *found) {
    json_t *events = json_array(), *cut = json_array();
    for (size_t i = 0; i < found->offer_count; i++)
        events = eb3_json_append(events, offer_json(&found->offers[i]));
    for (size_t i = 0; i < found->cut_count; i++) cut = eb3_json_append(cut, json_string(found->cut[i]));
    return json_pack("{so so}", "events", events, "cut", cut);
}

void eb3_get_next(Eb3Request *request) {
    if (!eb3_read_url_arguments(request, (const char *const[]){"action", "table", "key", NULL})) return;
    const char *name = eb3_url_argument(request, "action", 0), *problem = NULL;
    const Eb3Action *only =
        name ? eb3_offered_action(&request->offered, name, &request->arena, &problem) : NULL;
    Eb3Question question = {.session = request->server->session,
                            .occasion = eb3_request_occasion(request),
                            .arena = &request->arena,
                            .limit = only ? EVENTS_OF_ONE : EVENTS_OF_EACH,
                            .seconds = SEARCH_SECONDS};
    if (problem) eb3_refuse(request, MHD_HTTP_NOT_FOUND, "%s", problem);
    if (problem || !read_row(request, &question)) return;
    Suggestions found = {0};
    for (size_t i = 0; i < request->offered.count; i++) {
        const Eb3Action *action = request->offered.actions[i];
        if ((only && only != action) || search(&question, action, &found)) continue;
        eb3_reply_failure(request, question.problem);
        return;
    }
    eb3_reply(request, MHD_HTTP_OK, found_json(&found));
}

#endif
