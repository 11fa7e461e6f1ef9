/* An event's request is suspended until the server has read all that is ready. The waiting events then
 * commit together, so fifty clients share one write to the disk, and none is answered before it.
 * Reads come after them, a few in each turn, so that a queue of slow ones does not hold up the events. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/map.h"
#include "runtime/session/output.h"

#include <inttypes.h>
#include <string.h>

enum { LARGEST_BATCH = 256 };

static bool read_event(Eb3Request *request, bool is_query) {
    const char *problem = NULL;
    const Eb3Action *action = eb3_offered_action(&request->offered, request->name, &request->arena, &problem);
    if (action && action->is_query != is_query)
        problem =
            eb3_format(&request->arena,
                       is_query ? "%s is an action: POST /actions/%s" : "%s is a query: GET /queries/%s",
                       action->name, action->name);
    if (problem) {
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "%s", problem);
        return false;
    }
    request->event = (Eb3Event){action, .occasion = eb3_request_occasion(request)};
    problem = is_query ? eb3_read_query_arguments(request) : eb3_read_body_arguments(request);
    if (problem) eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s", problem);
    return !request->status;
}

/* The standard writes a key in double quotes, and most clients write it bare. */
static Eb3Text plain_key(const char *header, Eb3Arena *arena) {
    Eb3Text key = {.arena = arena};
    size_t length = strlen(header);
    while (length && (header[length - 1] == ' ' || header[length - 1] == '\t')) length--;
    bool quoted = length >= 2 && *header == '"' && header[length - 1] == '"';
    for (size_t i = quoted; i < length - quoted; i++) {
        if (quoted && header[i] == '\\' && i + 2 < length && strchr("\"\\", header[i + 1])) i++;
        eb3_add_char(&key, header[i]);
    }
    return key;
}

/* Each token has keys of its own, so that one client cannot fetch another's answer. The database keeps
 * the key, so it gets too little of the token's hash to tell the token by. */
static bool read_key(Eb3Request *request) {
    const char *header = eb3_header(request, "Idempotency-Key");
    if (!header) return true;
    const Eb3Text plain = plain_key(header, &request->arena);
    const char *key = eb3_string(&plain);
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
    if (!read_event(request, false)) return;
    Eb3Answer answer = eb3_session_try(request->server->session, &request->event);
    reply_answer(request, &answer);
}

void eb3_post_settle(Eb3Request *request) {
    if (!read_key(request)) return;
    if (!request->key) {
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST,
                   "expected the header Idempotency-Key of the event to settle");
        return;
    }
    Eb3Answer answer = eb3_session_settle(request->server->session, request->key, &request->event.action);
    if (answer.verdict == EB3_ERROR)
        eb3_reply(request, MHD_HTTP_OK, json_pack("{ss ss}", "status", "withdrawn", "reason", answer.text));
    else
        reply_answer(request, &answer);
}

static void refuse_unrun(Eb3Request *request) {
    eb3_refuse(request, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is %s, and has not run the event",
               request->server->stopping ? "stopping" : "busy");
}

static void wait_for_turn(Eb3Request *request) {
    Eb3Server *server = request->server;
    if (server->stopping || server->waiting_count == EB3_COUNT(server->waiting)) {
        refuse_unrun(request);
        return;
    }
    server->waiting[server->waiting_count++] = request;
    MHD_suspend_connection(request->connection);
}

void eb3_post_action(Eb3Request *request) {
    if (read_event(request, false) && read_key(request)) wait_for_turn(request);
}

void eb3_get_query(Eb3Request *request) {
    if (read_event(request, true)) wait_for_turn(request);
}

/* Without an answer, the event has not been run. */
static void release(Eb3Request *request, const Eb3Answer *answer) {
    jmp_buf escape;
    request->arena.escape = &escape;
    if (setjmp(escape))
        eb3_reply_no_memory(request);
    else if (answer)
        reply_answer(request, answer);
    else
        refuse_unrun(request);
    MHD_resume_connection(request->connection);
}

/* Gives how many of them, from the first, it has answered. */
static size_t run_some(Eb3Server *server, Eb3Request *const *requests, size_t count) {
    Eb3Event events[LARGEST_BATCH];
    const char *keys[LARGEST_BATCH];
    Eb3Answer answers[LARGEST_BATCH];
    if (count > LARGEST_BATCH) count = LARGEST_BATCH;
    for (size_t i = 0; i < count; i++) {
        events[i] = requests[i]->event;
        keys[i] = requests[i]->key;
    }
    eb3_session_limit_reads(server->session, server->time_limit, eb3_client_socket(requests[0]));
    size_t answered = eb3_session_run_batch(server->session, events, keys, count, answers);
    for (size_t i = 0; i < answered && i < count; i++) {
        server->changes += answers[i].verdict == EB3_OK && !eb3_only_reads(events[i].action);
        release(requests[i], &answers[i]);
    }
    return answered;
}

void eb3_run_waiting(Eb3Server *server) {
    Eb3Request *writers[EB3_MAX_CONNECTIONS], **readers = server->waiting;
    size_t writer_count = 0, reader_count = 0, done = 0;
    for (size_t i = 0; i < server->waiting_count; i++) {
        Eb3Request *request = server->waiting[i];
        if (server->stopping)
            release(request, NULL);
        else if (eb3_only_reads(request->event.action))
            readers[reader_count++] = request;
        else
            writers[writer_count++] = request;
    }
    while (done < writer_count) done += run_some(server, writers + done, writer_count - done);
    /* The writers' answers go out before a read that may be slow, unless the reads have waited a turn. */
    server->reads_put_off = reader_count && writer_count && !server->reads_put_off;
    done = reader_count && !server->reads_put_off ? run_some(server, readers, reader_count) : 0;
    server->waiting_count = reader_count - done;
    memmove((void *)readers, (const void *)(readers + done), server->waiting_count * sizeof(Eb3Request *));
}

#endif
