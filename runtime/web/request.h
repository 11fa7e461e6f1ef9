/* One HTTP request on its way through the server, and the routes that answer it. */
#ifndef EB3_REQUEST_H
#define EB3_REQUEST_H

#include "runtime/browse/offered.h"
#include "runtime/web/address.h"
#include "runtime/web/connections.h"
#include "runtime/web/tokens.h"

#ifdef EB3_WITH_HTTP

#include <jansson.h>
#include <microhttpd.h>

enum {
    EB3_MAX_BODY = 1024 * 1024,    /* bytes */
    EB3_MAX_CLIENT_KEY = 200,      /* bytes in an Idempotency-Key; the server adds whose it is */
    EB3_LARGE_REPLY = 1024 * 1024, /* bytes; its memory goes back to the system */
    EB3_USUAL_PAGE = 100,          /* rows */
    EB3_LARGEST_PAGE = 1000,
    EB3_TOO_LARGE = 413, /* libmicrohttpd has renamed these two statuses */
    EB3_KEY_REUSED = 422
};

typedef struct Eb3Request Eb3Request;

typedef struct {
    Eb3Session *session;
    const char *name;
    Eb3Address address;
    Eb3Tokens tokens; /* none: every client is served */
    const char *user; /* who each then is, or NULL */
    int time_limit;   /* for a read, in seconds */
    Eb3Connections connections;
    Eb3Request *waiting[EB3_MAX_CONNECTIONS]; /* their events commit together */
    size_t waiting_count;
    size_t unfinished; /* requests */
    uint64_t changes;  /* goes up with each change that this server commits */
    bool reads_put_off, stopping;
} Eb3Server;

typedef struct {
    const char *path; /* a name follows one that ends in a slash, except the root */
    const char *method;
    enum { EB3_PUBLIC, EB3_ANY_VIEW, EB3_NO_VIEW } access;
    void (*answer)(Eb3Request *request); /* replies, or leaves the request waiting */
} Eb3Route;

typedef struct {
    const char *name, *value;
} Eb3UrlArgument;

struct Eb3Request {
    Eb3Server *server;
    struct MHD_Connection *connection;
    Eb3Arena arena;
    bool begun; /* its headers have been seen */
    const Eb3Route *route;
    const char *name;      /* the end of the path */
    const Eb3Token *token; /* or NULL */
    Eb3Offered offered;
    Eb3UrlArgument *arguments; /* what follows the `?` */
    size_t argument_count;
    Eb3Text body;
    size_t received;

    Eb3Event event; /* while it waits */
    const char *key;
    json_t *json; /* held here while the arena is in use, which may give up at any allocation */

    bool large;                    /* the reply */
    unsigned status;               /* 0 until there is a reply */
    struct MHD_Response *response; /* NULL after that only for lack of memory */
};

/* exchange.c */
enum MHD_Result eb3_exchange(void *server, struct MHD_Connection *connection, const char *path,
                             const char *method, const char *version, const char *data, size_t *size,
                             void **state);
void eb3_end_exchange(void *server, struct MHD_Connection *connection, void **state,
                      enum MHD_RequestTerminationCode cause);
size_t eb3_unescape(void *unused, struct MHD_Connection *connection, char *text);
const char *eb3_header(const Eb3Request *request, const char *name); /* or NULL */
int eb3_client_socket(const Eb3Request *request);
Eb3Occasion eb3_request_occasion(const Eb3Request *request);

/* url.c. These refuse the request when they give false. Each name must be in `known`, which ends with NULL.
 */
bool eb3_read_url_arguments(Eb3Request *request, const char *const *known);
/* The value of a name's occurrence number `index`, or NULL. */
const char *eb3_url_argument(const Eb3Request *request, const char *name, size_t index);
/* Text stands as it is; for any other type, `null` or nothing is null. */
bool eb3_url_value(const char *text, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value);

/* `start`, then the name with percent escapes: names may have primes, and letters outside ASCII. */
const char *eb3_url_text(const char *start, const char *name, Eb3Arena *arena);

/* reply.c. eb3_reply takes the JSON over, and NULL means that memory ran out. */
void eb3_reply(Eb3Request *request, unsigned status, json_t *body);
/* The text is not copied, so it must last as long as the request. */
void eb3_reply_text(Eb3Request *request, unsigned status, const char *media_type, const char *text);
void eb3_refuse(Eb3Request *request, unsigned status, const char *format, ...) EB3_PRINTF(3, 4);
void eb3_reply_failure(Eb3Request *request, const char *problem); /* of the session's latest call */
void eb3_reply_no_memory(Eb3Request *request);
void eb3_add_header(Eb3Request *request, const char *name, const char *value);
void eb3_get_page(Eb3Request *request);

/* arguments.c. These fill in the arguments of the request's event, or give what is wrong with them. */
const char *eb3_read_body_arguments(Eb3Request *request);
const char *eb3_read_query_arguments(Eb3Request *request);

/* events.c */
void eb3_post_action(Eb3Request *request);
void eb3_post_why(Eb3Request *request);
void eb3_post_settle(Eb3Request *request);
void eb3_get_query(Eb3Request *request);
/* Runs the waiting events that write, and at least one that reads, and lets their connections go on. */
void eb3_run_waiting(Eb3Server *server);

/* tables.c and offers.c */
const Eb3Table *eb3_requested_table(Eb3Request *request, const char *name, bool keyed); /* or refuses */
bool eb3_requested_value(Eb3Request *request, const char *text, const Eb3Column *column, Eb3Value *value);
void eb3_get_table(Eb3Request *request);
void eb3_get_keys(Eb3Request *request);
void eb3_get_next(Eb3Request *request);

/* describe.c and openapi.c */
void eb3_get_system(Eb3Request *request);
void eb3_get_status(Eb3Request *request);
void eb3_get_openapi(Eb3Request *request);

#endif
#endif
