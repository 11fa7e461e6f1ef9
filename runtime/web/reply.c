/* Every reply is made here, with the headers that keep other sites from framing or reading it and the
 * page from running any script but its own. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/encoding.h"
#include "runtime/web/page.h"

#include <stdlib.h>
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
    request->response = MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);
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

static int add_piece(const char *bytes, size_t length, void *stream) {
    return fwrite(bytes, 1, length, stream) == length ? 0 : -1;
}

void eb3_reply(Eb3Request *request, unsigned status, json_t *body) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    bool written =
        stream && body && json_dump_callback(body, add_piece, stream, 0) == 0 && fputc('\n', stream) != EOF;
    if (stream && fclose(stream) != 0) written = false;
    if (written && text)
        eb3_reply_text(request, status, json_media_type, text);
    else
        eb3_reply_no_memory(request);
    free(text);
    json_decref(body);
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
    (void)fprintf(stderr, "%s: error: %s\n", eb3_session_system(request->server->session)->name, problem);
    if (request->offered.view)
        problem = "the database failed, and the event may or may not have been committed";
    reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, problem);
}

void eb3_get_page(Eb3Request *request) {
    const Eb3PageFile *file = eb3_page_file(*request->name ? request->name : "index.html");
    if (file)
        eb3_reply_text(request, MHD_HTTP_OK, file->media_type, file->text);
    else
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "the page has no such file");
}

#endif
