/* One thread takes turns: it reads the requests that are ready, commits their events together, and sends
 * the replies. A signal is looked at between turns, and by a transaction that takes long. */
#include "runtime/web/request.h"

enum { FAILURE = 2 };

static int complain(const Eb3Session *session, const char *problem) {
    (void)fprintf(stderr, "%s: error: %s\n", eb3_session_system(session)->name, problem);
    return FAILURE;
}

#ifdef EB3_WITH_HTTP

#include "runtime/base/encoding.h"
#include "runtime/shell/interrupt.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>

enum {
    TURN_MILLISECONDS = 100, /* at most, while nothing happens */
    IDLE_SECONDS = 30,       /* before a silent connection is closed */
    PARTING_SECONDS = 2      /* for the last replies to go out */
};

static bool take_turn(Eb3Server *server, struct MHD_Daemon *daemon) {
    bool running = MHD_run_wait(daemon, server->waiting_count ? 0 : TURN_MILLISECONDS) == MHD_YES;
    eb3_run_waiting(server);
    return running;
}

static int serve_until_signal(Eb3Server *server, struct MHD_Daemon *daemon, int signals) {
    bool running = true;
    while (running && poll(&(struct pollfd){signals, POLLIN, 0}, 1, 0) <= 0)
        running = take_turn(server, daemon);
    server->stopping = true;
    eb3_run_waiting(server);
    for (time_t end = time(NULL) + PARTING_SECONDS; running && server->unfinished && time(NULL) <= end;)
        running = take_turn(server, daemon);
    MHD_run(daemon); /* it cannot stop before it has seen every connection resume */
    MHD_stop_daemon(daemon);
    return running ? 0 : complain(server->session, "the HTTP server failed");
}

static void note_connection(void *connections, struct MHD_Connection *connection, void **state,
                            enum MHD_ConnectionNotificationCode change) {
    if (change == MHD_CONNECTION_NOTIFY_CLOSED)
        eb3_connection_closed(connections, *state);
    else
        *state = eb3_connection_opened(
            connections, MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
}

static int serve_on(Eb3Server *server, int listener, const char *where) {
    eb3_prepare_connections(&server->connections);
    /* clang-format off */
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_AUTO | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, eb3_exchange, server,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_NOTIFY_COMPLETED, eb3_end_exchange, server,
        MHD_OPTION_NOTIFY_CONNECTION, note_connection, &server->connections,
        MHD_OPTION_UNESCAPE_CALLBACK, eb3_unescape, NULL,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)(server->connections.room + EB3_CLOSING_CONNECTIONS),
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
        MHD_OPTION_END);
    /* clang-format on */
    if (!daemon) return complain(server->session, "cannot start the HTTP server");
    Eb3Interrupt interrupt = eb3_catch_interrupts();
    eb3_session_watch(server->session, interrupt.file);
    (void)fprintf(stderr, "Serving %s at http://%s/ until Ctrl-C\n", server->name, where);
    int status = serve_until_signal(server, daemon, interrupt.file);
    eb3_session_watch(server->session, -1);
    eb3_release_interrupts(&interrupt);
    return status;
}

static void warn_of_short_tokens(const Eb3Server *server, const char *path) {
    for (size_t i = 0; i < server->tokens.count; i++)
        if (server->tokens.items[i].length < EB3_SAFE_TOKEN_LENGTH)
            (void)fprintf(stderr, "%s:%zu: warning: a token of fewer than %d characters can be guessed\n",
                          path, server->tokens.items[i].line, EB3_SAFE_TOKEN_LENGTH);
}

static int configure_and_serve(Eb3Session *session, const Eb3ServeOptions *options, Eb3Arena *arena) {
    const Eb3System *system = eb3_session_system(session);
    Eb3Server *server = EB3_NEW(arena, Eb3Server);
    Eb3Text name = {.arena = arena}; /* it was a file's name, which need not be UTF-8 */
    eb3_decode_file(system->name, strlen(system->name), &name);
    server->session = session;
    server->user = options->user;
    server->time_limit = options->time_limit;
    server->changes = (uint64_t)time(NULL) << 24; /* beyond any that an earlier server reached */
    server->name = eb3_string(&name);
    const char *problem = eb3_choose_address(options, arena, &server->address);
    if (!problem && options->tokens)
        problem = eb3_read_tokens(options->tokens, system, arena, &server->tokens);
    if (problem) return complain(session, problem);
    warn_of_short_tokens(server, options->tokens);
    int listener = eb3_listen(&server->address.endpoint), cause = errno;
    const char *where = eb3_endpoint_text(&server->address.endpoint, arena);
    if (listener < 0)
        return complain(session, eb3_format(arena, "cannot listen on %s: %s", where, strerror(cause)));
    return serve_on(server, listener, where);
}

static int serve_in(Eb3Session *session, const Eb3ServeOptions *options, Eb3Arena *arena) {
    if (setjmp(*arena->escape)) return complain(session, "out of memory");
    return configure_and_serve(session, options, arena);
}

int eb3_serve(Eb3Session *session, const Eb3ServeOptions *options) {
    jmp_buf escape;
    Eb3Arena arena = {.escape = &escape};
    int status = serve_in(session, options, &arena);
    eb3_arena_free(&arena);
    return status;
}

#else

int eb3_serve(Eb3Session *session, const Eb3ServeOptions *options) {
    (void)options;
    return complain(session,
                    "--serve needs libmicrohttpd and jansson, which this build lacks: install the packages "
                    "libmicrohttpd-dev and libjansson-dev, and run make again");
}

#endif
