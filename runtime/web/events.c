/* An event's request is suspended until the server has read all that is ready. The waiting events then
 * commit together, so fifty clients share one write to the disk, and none is answered before it. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/encoding.h"
#include "runtime/base/map.h"
#include "runtime/base/suggest.h"
#include "runtime/session/event.h"
#include "runtime/session/output.h"
#include "runtime/web/json.h"

#include <inttypes.h>
#include <string.h>

enum { LARGEST_BATCH = 256 };

static const char *unknown_parameter(const Eb3Action *action, const char *name, Eb3Arena *arena) {
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (strcmp(name, action->parameters[i].name) == 0) return NULL;
        eb3_consider(&suggestion, action->parameters[i].name);
    }
    return eb3_format(arena, "%s: %s", eb3_signature(action, arena),
                      eb3_unknown("parameter", &suggestion, arena));
}

static const char *read_argument(const Eb3Action *action, size_t index, const json_t *json, Eb3Arena *arena,
                                 Eb3Value *value) {
    const Eb3Parameter *parameter = &action->parameters[index];
    if (!json)
        return eb3_format(arena, "%s: %s is missing%s", eb3_signature(action, arena), parameter->name,
                          parameter->type->nullable ? "; it may be null" : "");
    /* The session words the complaint, for a value of any other kind. */
    if (!eb3_json_read(json, parameter->type, arena, value))
        *value = parameter->type->kind == EB3_BOOL ? eb3_date(0) : eb3_bool(false);
    return eb3_check_argument(action, index, *value, arena);
}

static const char *read_arguments(Eb3Request *request, json_t *object) {
    const Eb3Action *action = request->event.action;
    Eb3Arena *arena = &request->arena;
    if (!json_is_object(object))
        return eb3_format(arena, "%s: expected a JSON object of the parameters",
                          eb3_signature(action, arena));
    const char *problem = NULL;
    for (void *at = json_object_iter(object); at && !problem; at = json_object_iter_next(object, at))
        problem = unknown_parameter(action, json_object_iter_key(at), arena);
    Eb3Value *arguments = EB3_ARRAY(arena, Eb3Value, action->parameter_count);
    request->event.arguments = arguments;
    for (size_t i = 0; i < action->parameter_count && !problem; i++)
        problem = read_argument(action, i, json_object_get(object, action->parameters[i].name), arena,
                                &arguments[i]);
    return problem;
}

/* JSON is UTF-8, but `curl -d @FILE` sends a file as an editor saved it: with a byte-order mark. */
static Eb3Text unmarked(Eb3Text body) {
    if (!body.length || (unsigned char)body.bytes[0] < 0xef) return body;
    Eb3Text text = {.arena = body.arena};
    eb3_decode_file(body.bytes, body.length, &text);
    return text;
}

static const char *read_body(Eb3Request *request) {
    Eb3Text body = unmarked(request->body);
    json_error_t error;
    const char *text = body.length ? body.bytes : "{}";
    request->json = json_loadb(text, body.length ? body.length : strlen(text),
                               JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (request->json) return read_arguments(request, request->json);
    enum json_error_code code = json_error_code(&error);
    if (code == json_error_out_of_memory) eb3_out_of_memory(&request->arena);
    const char *what = code == json_error_null_character     ? "text cannot hold U+0000"
                       : code == json_error_numeric_overflow ? "a number does not fit in 64 bits"
                                                             : error.text;
    return eb3_format(&request->arena, "bad JSON at line %d, column %d: %s", error.line, error.column, what);
}

static bool read_event(Eb3Request *request) {
    const char *problem = NULL;
    request->event.action = eb3_offered_action(&request->offered, request->name, &request->arena, &problem);
    request->event.occasion = eb3_session_occasion(request->server->session);
    if (request->event.action) problem = read_body(request);
    if (problem)
        eb3_refuse(request, request->event.action ? MHD_HTTP_BAD_REQUEST : MHD_HTTP_NOT_FOUND, "%s", problem);
    return !problem;
}

/* Each token has keys of its own, so that one client cannot fetch another's answer. The database keeps
 * the key, so it gets too little of the token's hash to tell the token by. */
static bool read_key(Eb3Request *request) {
    const char *key = eb3_header(request, "Idempotency-Key");
    if (!key) return true;
    size_t length = 0;
    while (key[length] >= ' ' && key[length] <= '~') length++;
    if (!length || key[length] || length > EB3_MAX_CLIENT_KEY) {
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "an Idempotency-Key has from 1 to %d ASCII characters",
                   EB3_MAX_CLIENT_KEY);
        return false;
    }
    uint32_t owner = request->token ? (uint32_t)eb3_hash(request->token->secret, request->token->length) : 0;
    request->key = eb3_format(&request->arena, "%08" PRIx32 " %s", owner, key);
    return true;
}

static void reply_output(Eb3Request *request, const Eb3Action *action, const char *output) {
    Eb3Text body = {.arena = &request->arena};
    eb3_add(&body, "{\"status\": \"ok\", \"output\": ");
    size_t start = body.length;
    /* A repeated request may find an answer of another type: rules are not part of the fingerprint. */
    if (!output || !action || !action->result || !eb3_add_output_json(&body, action->result, output)) {
        eb3_truncate(&body, start);
        eb3_add(&body, "null");
    }
    eb3_add(&body, "}\n");
    eb3_reply_text(request, MHD_HTTP_OK, "application/json", body.bytes);
}

static void reply_answer(Eb3Request *request, const Eb3Answer *answer) {
    const char *reason = answer->text;
    switch (answer->verdict) {
    case EB3_OK: reply_output(request, request->event.action, answer->text); break;
    case EB3_REJECTED:
        if (request->offered.view) reason = eb3_discreet_reason(answer, &request->arena);
        eb3_reply(request, MHD_HTTP_CONFLICT, json_pack("{ss ss}", "status", "rejected", "reason", reason));
        break;
    case EB3_ERROR:
        /* The arguments were checked, so it is a limit, and that names an instance by its values. */
        if (request->offered.view && !answer->repeated) reason = "the event passes a limit of the process";
        eb3_refuse(request, answer->repeated ? EB3_KEY_REUSED : MHD_HTTP_BAD_REQUEST, "%s", reason);
        return;
    case EB3_BROKEN: eb3_reply_failure(request, reason); return;
    }
    if (answer->repeated) eb3_add_header(request, "Idempotent-Replayed", "true");
}

void eb3_post_why(Eb3Request *request) {
    if (!read_event(request)) return;
    Eb3Answer answer = eb3_session_try(request->server->session, &request->event);
    reply_answer(request, &answer);
}

void eb3_post_action(Eb3Request *request) {
    Eb3Server *server = request->server;
    if (!read_event(request) || !read_key(request)) return;
    if (server->stopping || server->waiting_count == EB3_COUNT(server->waiting)) {
        eb3_refuse(request, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is %s, and has not run the event",
                   server->stopping ? "stopping" : "busy");
        return;
    }
    server->waiting[server->waiting_count++] = request;
    MHD_suspend_connection(request->connection);
}

static void release(Eb3Request *request, const Eb3Answer *answer) {
    jmp_buf escape;
    request->arena.escape = &escape;
    if (setjmp(escape))
        eb3_reply_no_memory(request);
    else
        reply_answer(request, answer);
    MHD_resume_connection(request->connection);
}

void eb3_commit_waiting(Eb3Server *server) {
    Eb3Event events[LARGEST_BATCH];
    const char *keys[LARGEST_BATCH];
    Eb3Answer answers[LARGEST_BATCH];
    for (size_t done = 0; done < server->waiting_count;) {
        size_t count = 0;
        for (; count < LARGEST_BATCH && done + count < server->waiting_count; count++) {
            events[count] = server->waiting[done + count]->event;
            keys[count] = server->waiting[done + count]->key;
        }
        size_t answered = eb3_session_run_batch(server->session, events, keys, count, answers);
        for (size_t i = 0; i < answered; i++) release(server->waiting[done++], &answers[i]);
    }
    server->waiting_count = 0;
}

#endif
