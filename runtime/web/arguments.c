/* The arguments of an event, from a JSON body, and those of a query, from its URL. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/encoding.h"
#include "runtime/session/argument.h"
#include "runtime/session/literal.h"
#include "runtime/web/numbers.h"

#include <string.h>

typedef struct {
    Eb3Arena *arena;
    Eb3Numbers numbers;
} BodyReading;

static const char *show(const BodyReading *body, const json_t *json) {
    if (json_is_array(json) || json_is_object(json)) return json_is_array(json) ? "an array" : "an object";
    const char *text = json_is_string(json)   ? json_string_value(json)
                       : json_is_number(json) ? eb3_number_text(&body->numbers, json, body->arena)
                       : json_is_true(json)   ? "true"
                       : json_is_null(json)   ? "null"
                                              : "false";
    return eb3_show_word((Eb3Word){text, strlen(text), json_is_string(json)}, body->arena);
}

static const char *read_scalar(const BodyReading *body, Eb3Subject subject, const json_t *json,
                               const Eb3Type *type, Eb3Value *value) {
    const char *text = NULL;
    *value = (Eb3Value){.kind = EB3_NULL};
    if (json_is_null(json)) return NULL;
    if (type->kind == EB3_BOOL) {
        *value = eb3_bool(json_is_true(json));
        if (json_is_boolean(json)) return NULL;
    } else if (json_is_string(json)) {
        text = json_string_value(json);
    } else if (json_is_number(json) && eb3_kind_info(type->kind)->is_number) {
        text = eb3_number_text(&body->numbers, json, body->arena);
    }
    if (text && eb3_parse_plain(text, strlen(text), type, body->arena, value)) return NULL;
    return eb3_wrong_argument(subject, type, show(body, json), body->arena);
}

static const char *read_item(const BodyReading *body, Eb3Subject subject, const json_t *json,
                             const Eb3Type *item, Eb3Value *value) {
    if (!item->fields) return read_scalar(body, subject, json, item, value);
    Eb3Value *fields = EB3_ARRAY(body->arena, Eb3Value, item->field_count);
    *value = eb3_compound(EB3_RECORD, fields, item->field_count);
    bool fits = json_object_size(json) == item->field_count;
    for (size_t i = 0; fits && i < item->field_count; i++) {
        Eb3Subject field = {subject.action, subject.parameter, subject.item, item->fields[i].name};
        const json_t *member = json_object_get(json, field.field);
        const char *problem =
            member ? read_scalar(body, field, member, item->fields[i].type, &fields[i]) : NULL;
        if (problem) return problem;
        fits = member != NULL;
    }
    if (fits) return NULL;
    return eb3_format(body->arena, "%s: an object with exactly these members",
                      eb3_wrong_argument(subject, item, NULL, body->arena));
}

static const char *read_value(const BodyReading *body, Eb3Subject subject, const json_t *json,
                              Eb3Value *value) {
    const Eb3Type *type = subject.parameter->type;
    if (!type->element || !json_is_array(json)) return read_scalar(body, subject, json, type, value);
    Eb3Value *items = EB3_ARRAY(body->arena, Eb3Value, json_array_size(json));
    *value = eb3_compound(EB3_LIST, items, json_array_size(json));
    const char *problem = NULL;
    for (size_t i = 0; i < json_array_size(json) && !problem; i++) {
        subject.item++;
        problem = read_item(body, subject, json_array_get(json, i), type->element, &items[i]);
    }
    return problem;
}

static const char *unknown_parameter(const Eb3Action *action, const char *name, Eb3Arena *arena) {
    Eb3Suggestion suggestion = {.written = name};
    for (const Eb3Parameter *parameter = action->parameters;
         parameter < action->parameters + action->parameter_count; parameter++) {
        if (strcmp(name, parameter->name) == 0)
            return parameter->is_new
                       ? eb3_format(arena, "the system gives out %s of %s: leave it out", name, action->name)
                       : NULL;
        if (!parameter->is_new) eb3_consider(&suggestion, parameter->name);
    }
    return eb3_format(arena, "%s: %s", eb3_signature(action, arena),
                      eb3_unknown("parameter", &suggestion, arena));
}

static const char *missing(Eb3Subject subject, Eb3Arena *arena) {
    return eb3_format(arena, "%s: %s is missing%s", eb3_signature(subject.action, arena),
                      subject.parameter->name, subject.parameter->type->nullable ? "; it may be null" : "");
}

static const char *read_object(Eb3Request *request, const BodyReading *body, json_t *object) {
    const Eb3Action *action = request->event.action;
    Eb3Arena *arena = body->arena;
    if (!json_is_object(object))
        return eb3_format(arena, "%s: expected a JSON object of the parameters",
                          eb3_signature(action, arena));
    const char *problem = NULL;
    for (void *at = json_object_iter(object); at && !problem; at = json_object_iter_next(object, at))
        problem = unknown_parameter(action, json_object_iter_key(at), arena);
    Eb3Value *arguments = EB3_ARRAY(arena, Eb3Value, action->parameter_count);
    request->event.arguments = arguments;
    for (size_t i = 0; i < action->parameter_count && !problem; i++) {
        Eb3Subject subject = {action, &action->parameters[i], .item = 0};
        if (subject.parameter->is_new) continue;
        const json_t *json = json_object_get(object, subject.parameter->name);
        problem = json ? read_value(body, subject, json, &arguments[i]) : missing(subject, arena);
        if (!problem) problem = eb3_check_argument(action, i, arguments[i], arena);
    }
    return problem;
}

/* JSON is UTF-8, but `curl -d @FILE` sends a file as an editor saved it: with a byte-order mark. */
static Eb3Text unmarked(Eb3Text body) {
    if (!body.length || (unsigned char)body.bytes[0] < 0xef) return body;
    Eb3Text text = {.arena = body.arena};
    eb3_decode_file(body.bytes, body.length, &text);
    return text;
}

static const char *parse(Eb3Request *request, const char *text, size_t length) {
    json_error_t error;
    json_decref(request->json);
    request->json = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (request->json) return NULL;
    enum json_error_code code = json_error_code(&error);
    if (code == json_error_out_of_memory) eb3_out_of_memory(&request->arena);
    const char *what = code == json_error_null_character     ? "text cannot hold U+0000"
                       : code == json_error_numeric_overflow ? "a number does not fit in 64 bits"
                                                             : error.text;
    return eb3_format(&request->arena, "bad JSON at line %d, column %d: %s", error.line, error.column, what);
}

const char *eb3_read_body_arguments(Eb3Request *request) {
    Eb3Text text = unmarked(request->body);
    if (!text.length) eb3_add(&text, "{}");
    BodyReading body = {.arena = &request->arena};
    const char *problem = parse(request, text.bytes, text.length);
    const char *exact = problem ? NULL : eb3_set_numbers_aside(text.bytes, &body.numbers, body.arena);
    if (exact) problem = parse(request, exact, strlen(exact));
    return problem ? problem : read_object(request, &body, request->json);
}

/* A parameter that may be null is null when it is left out. */
const char *eb3_read_query_arguments(Eb3Request *request) {
    const Eb3Action *query = request->event.action;
    Eb3Arena *arena = &request->arena;
    const char **names = EB3_ARRAY(arena, const char *, query->parameter_count + 1), *problem = NULL;
    for (size_t i = 0; i < query->parameter_count; i++) names[i] = query->parameters[i].name;
    if (!eb3_read_url_arguments(request, names)) return NULL;
    Eb3Value *arguments = EB3_ARRAY(arena, Eb3Value, query->parameter_count);
    request->event.arguments = arguments;
    for (size_t i = 0; i < query->parameter_count && !problem; i++) {
        Eb3Subject subject = {query, &query->parameters[i], .item = 0};
        const Eb3Type *type = subject.parameter->type;
        const char *text = eb3_url_argument(request, names[i], 0);
        if (!text && !type->nullable) return missing(subject, arena);
        if (eb3_url_argument(request, names[i], 1)) return eb3_format(arena, "%s is given twice", names[i]);
        if (text && !eb3_url_value(text, type, arena, &arguments[i]))
            return eb3_wrong_argument(
                subject, type, eb3_show_word((Eb3Word){text, strlen(text), .quoted = false}, arena), arena);
        problem = eb3_check_argument(query, i, arguments[i], arena);
    }
    return problem;
}

#endif
