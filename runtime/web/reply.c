/* Every reply is made here, with the headers that keep other sites from framing or reading it and the
 * page from running any script but its own. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/encoding.h"
#include "runtime/web/page.h"

#include <string.h>

static const char json_media_type[] = "application/json";

void eb3_add_header(Eb3Request *request, const char *name, const char *value) {
    if (!request->response || MHD_add_response_header(request->response, name, value) == MHD_YES) return;
    MHD_destroy_response(request->response);
    request->response = NULL;
}

void eb3_reply_text(Eb3Request *request, unsigned status, const char *media_type, const char *text) {
    if (request->response) MHD_destroy_response(request->response);
    request->status = status;
    size_t length = strlen(text);
    request->large = length >= EB3_LARGE_REPLY;
    request->response = MHD_create_response_from_buffer(length, (void *)text, MHD_RESPMEM_PERSISTENT);
    eb3_add_header(request, "Content-Type", media_type);
    eb3_add_header(request, "Cache-Control", "no-store");
    eb3_add_header(request, "X-Content-Type-Options", "nosniff");
    eb3_add_header(request, "Cross-Origin-Resource-Policy", "same-origin");
    eb3_add_header(request, "Content-Security-Policy",
                   "default-src 'self'; base-uri 'none'; frame-ancestors 'none'");
}

void eb3_reply_no_memory(Eb3Request *request) {
    eb3_reply_text(request, MHD_HTTP_INTERNAL_SERVER_ERROR, json_media_type,
                   "{\"status\": \"error\", \"reason\": \"out of memory\"}\n");
}

void eb3_reply(Eb3Request *request, unsigned status, json_t *body) {
    json_decref(request->json);
    request->json = body;
    size_t length = body ? json_dumpb(body, NULL, 0, 0) : 0;
    char *text = length ? eb3_alloc(&request->arena, length + 2, 1) : NULL;
    if (!text || json_dumpb(body, text, length, 0) != length) {
        eb3_reply_no_memory(request);
        return;
    }
    text[length] = '\n';
    eb3_reply_text(request, status, json_media_type, text);
}

/* A reason may quote a client's header or a database's message, in any encoding. */
static void reply_error(Eb3Request *request, unsigned status, const char *reason) {
    Eb3Text valid = {.arena = &request->arena};
    eb3_decode_file(reason, strlen(reason), &valid);
    eb3_reply(request, status, json_pack("{ss ss}", "status", "error", "reason", eb3_string(&valid)));
}

void eb3_refuse(Eb3Request *request, unsigned status, const char *format, ...) {
    Eb3Text reason = {.arena = &request->arena};
    va_list arguments;
    va_start(arguments, format);
    eb3_vaddf(&reason, format, arguments);
    va_end(arguments);
    reply_error(request, status, eb3_string(&reason));
}

/* A database's own message can quote rows, so a view is not told it. */
void eb3_reply_failure(Eb3Request *request, const char *problem) {
    const Eb3Session *session = request->server->session;
    bool in_doubt = eb3_session_in_doubt(session);
    if (in_doubt || !eb3_session_halted(session)) {
        (void)fprintf(stderr, "%s: error: %s\n", eb3_session_system(session)->name, problem);
        if (request->offered.view)
            problem = in_doubt ? "the database failed, and the event may or may not have been committed"
                               : "the database failed; nothing was changed";
    }
    reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, problem);
}

void eb3_get_page(Eb3Request *request) {
    const char *usual = strcmp(request->route->path, "/api") ? "index.html" : "api.html";
    const Eb3PageFile *file = eb3_page_file(*request->name ? request->name : usual);
    if (file)
        eb3_reply_text(request, MHD_HTTP_OK, file->media_type, file->text);
    else
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "the page has no such file");
}

#endif
