/* libmicrohttpd calls eb3_exchange with the headers, with each piece of the body, and at the body's end.
 * The headers decide whether the request is admitted. The body of one that is not is read and dropped,
 * within reason, because a client that is cut off while it sends never sees the reply. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/session/argument.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { MOST_DROPPED = 64 * EB3_MAX_BODY };

static const Eb3Route routes[] = {
    {"/actions/", "POST", EB3_ANY_VIEW, eb3_post_action},
    {"/why/", "POST", EB3_ANY_VIEW, eb3_post_why},
    {"/settle", "POST", EB3_ANY_VIEW, eb3_post_settle},
    {"/queries/", "GET", EB3_ANY_VIEW, eb3_get_query},
    {"/tables/", "GET", EB3_NO_VIEW, eb3_get_table},
    {"/keys/", "GET", EB3_NO_VIEW, eb3_get_keys},
    {"/next", "GET", EB3_NO_VIEW, eb3_get_next},
    {"/system", "GET", EB3_ANY_VIEW, eb3_get_system},
    {"/status", "GET", EB3_ANY_VIEW, eb3_get_status},
    {"/openapi.json", "GET", EB3_ANY_VIEW, eb3_get_openapi},
    {"/api", "GET", EB3_PUBLIC, eb3_get_page},
    {"/page/", "GET", EB3_PUBLIC, eb3_get_page},
    {"/", "GET", EB3_PUBLIC, eb3_get_page},
};

const char *eb3_header(const Eb3Request *request, const char *name) {
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

int eb3_client_socket(const Eb3Request *request) {
    return MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

Eb3Occasion eb3_request_occasion(const Eb3Request *request) {
    Eb3Occasion occasion = eb3_session_occasion(request->server->session);
    occasion.user = request->token ? request->token->user : request->server->user;
    return occasion;
}

/* A NUL from `%00` would end a name early. It becomes a byte that is no UTF-8 instead, and so is refused. */
size_t eb3_unescape(void *unused, struct MHD_Connection *connection, char *text) {
    (void)unused, (void)connection;
    size_t length = MHD_http_unescape(text);
    for (char *nul = text; (nul = memchr(nul, '\0', length - (size_t)(nul - text)));) *nul = '\xff';
    return length;
}

/* A target may be a whole URL, whose authority then stands for the Host header (RFC 9112, 3.2.2). */
static const char *read_target(Eb3Request *request, const char *target, const char **host) {
    size_t scheme = strcspn(target, ":/");
    bool is_url = (scheme == 4 || scheme == 5) && !strncasecmp(target, "https", scheme) &&
                  !strncmp(target + scheme, "://", 3);
    *host = eb3_header(request, "Host");
    if (!is_url) return target;
    const char *authority = target + scheme + 3, *path = authority + strcspn(authority, "/");
    *host = eb3_copy_text(&request->arena, authority, (size_t)(path - authority));
    return *path ? path : "/";
}

static const Eb3Route *find_route(const char *path) {
    for (const Eb3Route *route = routes; route < routes + EB3_COUNT(routes); route++) {
        size_t length = strlen(route->path);
        bool named = length > 1 && route->path[length - 1] == '/';
        if (strncmp(path, route->path, length) == 0 && (named || !path[length])) return route;
    }
    return NULL;
}

static void check_sender(Eb3Request *request, const char *host) {
    const Eb3Address *address = &request->server->address;
    const char *origin = eb3_header(request, "Origin");
    Eb3Endpoint reached = address->endpoint;
    socklen_t size = sizeof reached;
    (void)getsockname(eb3_client_socket(request), &reached.any, &size);
    if (!host)
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "the request has no Host header");
    else if (!eb3_is_own_host(address, &reached, host))
        eb3_refuse(request, MHD_HTTP_FORBIDDEN,
                   "the Host header does not name this server; --hosts gives it more names");
    else if (origin && !eb3_is_own_origin(address, host, origin))
        eb3_refuse(request, MHD_HTTP_FORBIDDEN,
                   "the Origin header names another site; --hosts gives this server more names");
}

static void check_route(Eb3Request *request, const char *path, const char *method) {
    const Eb3Route *route = request->route = eb3_is_utf8(path) ? find_route(path) : NULL;
    if (!route) {
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "no such route; /openapi.json lists them");
        return;
    }
    request->name = eb3_format(&request->arena, "%s", path + strlen(route->path));
    if (strcmp(strcmp(method, "HEAD") ? method : "GET", route->method) == 0) return;
    eb3_refuse(request, MHD_HTTP_METHOD_NOT_ALLOWED, "%s takes %s", route->path, route->method);
    eb3_add_header(request, "Allow", strcmp(route->method, "GET") ? route->method : "GET, HEAD");
}

static void check_access(Eb3Request *request) {
    const Eb3Server *server = request->server;
    const char *authorization = eb3_header(request, "Authorization");
    request->token = eb3_find_token(&server->tokens, authorization);
    if (server->tokens.count && !request->token) {
        eb3_refuse(request, MHD_HTTP_UNAUTHORIZED, "%s",
                   authorization ? "unknown token" : "expected the header Authorization: Bearer TOKEN");
        eb3_add_header(request, "WWW-Authenticate", "Bearer");
        return;
    }
    request->offered =
        eb3_offered(server->session, request->token ? request->token->view : NULL, &request->arena);
    if (request->offered.view && request->route->access == EB3_NO_VIEW)
        eb3_refuse(request, MHD_HTTP_FORBIDDEN, "the view %s offers only its actions",
                   request->offered.view->name);
}

static void check_size(Eb3Request *request, size_t size) {
    if (!request->status && size > EB3_MAX_BODY)
        eb3_refuse(request, EB3_TOO_LARGE, "a body has at most %d bytes", EB3_MAX_BODY);
}

static enum MHD_Result send_reply(Eb3Request *request) {
    if (request->server->stopping) eb3_add_header(request, "Connection", "close");
    return request->response ? MHD_queue_response(request->connection, request->status, request->response)
                             : MHD_NO;
}

static enum MHD_Result admit(Eb3Request *request, const char *target, const char *method) {
    const char *host = NULL, *path = read_target(request, target, &host);
    const char *declared = eb3_header(request, "Content-Length");
    size_t size = declared ? strtoull(declared, NULL, 10) : 0;
    check_sender(request, host);
    if (!request->status) check_route(request, path, method);
    if (!request->status && request->route->access != EB3_PUBLIC) check_access(request);
    check_size(request, size);
    return request->status && (size > MOST_DROPPED || eb3_header(request, "Expect")) ? send_reply(request)
                                                                                     : MHD_YES;
}

static enum MHD_Result receive(Eb3Request *request, const char *data, size_t *size) {
    request->received += *size;
    check_size(request, request->received);
    if (!request->status) eb3_add_bytes(&request->body, data, *size);
    *size = 0;
    return request->received > MOST_DROPPED ? MHD_NO : MHD_YES;
}

static enum MHD_Result answer(Eb3Request *request) {
    Eb3Server *server = request->server;
    eb3_session_limit_reads(server->session, server->time_limit, eb3_client_socket(request));
    if (!request->status) request->route->answer(request);
    eb3_connection_heard(
        &server->connections,
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context,
        !request->status);
    return request->status ? send_reply(request) : MHD_YES;
}

static bool begin(Eb3Server *server, struct MHD_Connection *connection, void **state) {
    Eb3Request *request = *state = malloc(sizeof *request);
    if (!request) return false;
    *request = (Eb3Request){.server = server, .connection = connection, .body.arena = &request->arena};
    server->unfinished++;
    return true;
}

static enum MHD_Result advance(Eb3Request *request, const char *path, const char *method, const char *data,
                               size_t *size) {
    if (!request->begun) {
        request->begun = true;
        return admit(request, path, method);
    }
    return *size ? receive(request, data, size) : answer(request);
}

enum MHD_Result eb3_exchange(void *server, struct MHD_Connection *connection, const char *path,
                             const char *method, const char *version, const char *data, size_t *size,
                             void **state) {
    (void)version;
    if (!*state && !begin(server, connection, state)) return MHD_NO;
    jmp_buf escape;
    ((Eb3Request *)*state)->arena.escape = &escape;
    if (!setjmp(escape)) return advance(*state, path, method, data, size);
    eb3_reply_no_memory(*state);
    return *size ? MHD_NO : send_reply(*state);
}

void eb3_end_exchange(void *server, struct MHD_Connection *connection, void **state,
                      enum MHD_RequestTerminationCode cause) {
    (void)server, (void)connection, (void)cause;
    Eb3Request *request = *state;
    if (!request) return;
    request->server->unfinished--;
    if (request->response) MHD_destroy_response(request->response);
    json_decref(request->json);
    eb3_arena_free(&request->arena);
    if (request->large) eb3_session_trim(request->server->session);
#ifdef __GLIBC__
    if (request->large) malloc_trim(0);
#endif
    free(request);
    *state = NULL;
}

#endif
