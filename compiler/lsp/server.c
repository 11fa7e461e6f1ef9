/* The protocol's life cycle and its methods. Each message works on a fresh analysis, in its own arena. */
#include "compiler/lsp/answers.h"
#include "compiler/lsp/transport.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/map.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum {
    PARSE_ERROR = -32700,
    INVALID_REQUEST = -32600,
    METHOD_NOT_FOUND = -32601,
    INVALID_PARAMS = -32602,
    NOT_INITIALIZED = -32002
};

typedef enum { BEFORE_INITIALIZE, SERVING, SHUT_DOWN } Stage;

typedef struct {
    Transport transport;
    Workspace workspace;
    LaterChecks *later_checks;
    const char *version;
    Stage stage;
    bool has_exited;
    bool is_stale;          /* the editor's diagnostics are older than its text */
    Eb3Arena work, sent;    /* for one message; and for `published` */
    const char **published; /* the URIs that were last given diagnostics */
    size_t published_count;
    json_t *message;
} Server;

static const char capabilities[] =
    "{\"textDocumentSync\":{\"openClose\":true,\"change\":1,\"save\":true},\"definitionProvider\":true,"
    "\"referencesProvider\":true,\"documentHighlightProvider\":true,\"hoverProvider\":true,"
    "\"documentSymbolProvider\":true,\"completionProvider\":{}}";

static void respond(Server *server, const char *member, const char *value) {
    const json_t *id = json_object_get(server->message, "id");
    Eb3Text text = {.arena = &server->work};
    eb3_add(&text, "\"id\":");
    if (json_is_string(id))
        eb3_add_json(&text, json_string_value(id));
    else if (json_is_integer(id))
        eb3_add_number(&text, json_integer_value(id));
    else
        eb3_add(&text, "null");
    eb3_addf(&text, ",\"%s\":%s", member, value);
    send_message(&server->transport, text.bytes);
}

static void refuse(Server *server, int code, const char *why) {
    respond(server, "error", eb3_format(&server->work, "{\"code\":%d,\"message\":\"%s\"}", code, why));
}

static void publish(Server *server, const char *uri, const Analysis *analysis, const SourceFile *file) {
    Eb3Text text = {.arena = &server->work};
    eb3_add(&text, "\"method\":\"textDocument/publishDiagnostics\",\"params\":{\"uri\":");
    eb3_add_json(&text, uri);
    eb3_add(&text, ",\"diagnostics\":");
    if (analysis) add_file_diagnostics(&text, analysis, file);
    eb3_add(&text, analysis ? "}" : "[]}");
    send_message(&server->transport, text.bytes);
}

/* An edit can change what is wrong in any file that shares a specification with it. */
static void publish_all(Server *server) {
    Eb3Map done = {.arena = &server->work};
    const char **uris = NULL;
    size_t count = 0;
    for (size_t i = 0; i < server->workspace.count; i++) {
        const Document *document = server->workspace.documents[i];
        if (!document->uri || eb3_map_get(&done, document->uri, strlen(document->uri))) continue;
        Analysis analysis = analyse_document(&server->work, &server->workspace, document);
        add_later_diagnostics(&analysis, server->later_checks);
        const Diagnostics *found = &analysis.result->diagnostics;
        for (const SourceFile *file = found->files; file < found->files + found->file_count; file++) {
            const char *uri = file == analysis.file ? document->uri : uri_of(&analysis, file);
            void **slot = eb3_map_slot(&done, uri, strlen(uri));
            if (*slot) continue;
            *slot = server;
            EB3_PUSH(&server->work, uris, count, uri);
            publish(server, uri, &analysis, file);
        }
    }
    for (size_t i = 0; i < server->published_count; i++)
        if (!eb3_map_get(&done, server->published[i], strlen(server->published[i])))
            publish(server, server->published[i], NULL, NULL);
    eb3_arena_reset(&server->sent);
    server->published = EB3_ARRAY(&server->sent, const char *, count);
    server->published_count = count;
    for (size_t i = 0; i < count; i++)
        server->published[i] = eb3_copy_text(&server->sent, uris[i], strlen(uris[i]));
    server->is_stale = false;
}

static const char *text_at(const json_t *object, const char *name) {
    return json_string_value(json_object_get(object, name));
}

static void notice(Server *server, const char *method, const json_t *params) {
    const json_t *document = json_object_get(params, "textDocument"),
                 *changes = json_object_get(params, "contentChanges");
    const char *uri = text_at(document, "uri"), *text = text_at(document, "text");
    if (strcmp(method, "textDocument/didChange") == 0)
        text = text_at(json_array_get(changes, json_array_size(changes) - 1), "text");
    bool closes = strcmp(method, "textDocument/didClose") == 0;
    if (uri && *uri && (text || closes)) set_document(&server->workspace, uri, closes ? NULL : text);
    server->is_stale |= uri || strcmp(method, "workspace/didChangeWatchedFiles") == 0;
}

static void answer(Server *server, const char *method, const json_t *params) {
    static const struct {
        const char *method;
        void (*answer)(Eb3Text *json, const Question *question);
    } methods[] = {{"textDocument/definition", answer_definition},
                   {"textDocument/references", answer_references},
                   {"textDocument/documentHighlight", answer_highlights},
                   {"textDocument/hover", answer_hover},
                   {"textDocument/documentSymbol", answer_outline},
                   {"textDocument/completion", answer_completion}};
    size_t i = 0;
    while (i < EB3_COUNT(methods) && strcmp(methods[i].method, method) != 0) i++;
    const char *uri = text_at(json_object_get(params, "textDocument"), "uri");
    const Document *document = uri ? find_document(&server->workspace, uri) : NULL;
    if (i == EB3_COUNT(methods) || !document) {
        refuse(server, i == EB3_COUNT(methods) ? METHOD_NOT_FOUND : INVALID_PARAMS,
               i == EB3_COUNT(methods) ? "unknown method" : "that document is not open");
        return;
    }
    const json_t *position = json_object_get(params, "position");
    Question question = {analyse_document(&server->work, &server->workspace, document),
                         .includes_declaration = json_is_true(
                             json_object_get(json_object_get(params, "context"), "includeDeclaration"))};
    question.cursor = offset_at(&question.analysis, json_integer_value(json_object_get(position, "line")),
                                json_integer_value(json_object_get(position, "character")));
    Eb3Text json = {.arena = &server->work};
    methods[i].answer(&json, &question);
    respond(server, "result", json.bytes);
}

static void handle(Server *server) {
    const char *method = text_at(server->message, "method");
    const json_t *params = json_object_get(server->message, "params");
    if (!method) {
        refuse(server, server->message ? INVALID_REQUEST : PARSE_ERROR, "this is not a JSON-RPC request");
    } else if (!json_object_get(server->message, "id")) {
        server->has_exited = strcmp(method, "exit") == 0;
        if (server->stage == SERVING) notice(server, method, params);
    } else if (server->stage == BEFORE_INITIALIZE && strcmp(method, "initialize") == 0) {
        server->stage = SERVING;
        respond(server, "result",
                eb3_format(&server->work,
                           "{\"capabilities\":%s,\"serverInfo\":{\"name\":\"eb3c\",\"version\":\"%s\"}}",
                           capabilities, server->version));
    } else if (server->stage == BEFORE_INITIALIZE) {
        refuse(server, NOT_INITIALIZED, "initialize comes first");
    } else if (server->stage == SHUT_DOWN) {
        refuse(server, INVALID_REQUEST, "the server has shut down");
    } else if (strcmp(method, "shutdown") == 0) {
        server->stage = SHUT_DOWN;
        respond(server, "result", "null");
    } else {
        answer(server, method, params);
    }
}

static FrameStatus serve(Server *server) {
    FrameStatus status = FRAME_READ;
    while (!server->has_exited) {
        eb3_arena_reset(&server->work);
        Eb3Text body = {.arena = &server->work};
        status = read_frame(&server->transport, &body);
        if (status == FRAME_ENDED || status == FRAME_BROKEN) break;
        server->message = json_loadb(eb3_string(&body), body.length, JSON_ALLOW_NUL, NULL);
        /* An editor that waits for an answer should find the diagnostics of what it sent before. */
        if (server->is_stale && json_object_get(server->message, "id")) publish_all(server);
        if (status == FRAME_TOO_LARGE)
            refuse(server, INVALID_REQUEST, "the message is larger than 32 MiB");
        else
            handle(server);
        json_decref(server->message);
        server->message = NULL;
        if (server->is_stale && !has_input(&server->transport)) publish_all(server);
    }
    if (server->is_stale) publish_all(server);
    return status;
}

int serve_editor(Eb3Arena *arena, int input, FILE *output, LaterChecks *later_checks, const char *version) {
    Server *server = EB3_NEW(arena, Server);
    *server = (Server){
        {input, .output = output},   {.arena = arena}, later_checks, version, .work.escape = arena->escape,
        .sent.escape = arena->escape};
    FrameStatus status = serve(server);
    close_workspace(&server->workspace);
    eb3_arena_free(&server->work);
    eb3_arena_free(&server->sent);
    if (status != FRAME_BROKEN) return server->stage != SHUT_DOWN;
    fputs(
        "eb3c: error: the input is not the Language Server Protocol; 'eb3c lsp' is for an editor to start\n",
        stderr);
    return 2;
}

#endif
