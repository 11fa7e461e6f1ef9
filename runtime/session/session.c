/* Opening and closing a session, and reading from it. */
#include "runtime/session/catalogue.h"
#include "runtime/session/event.h"
#include "runtime/session/state.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

const Eb3Type eb3_text_type = {.kind = EB3_TEXT}, eb3_int_type = {.kind = EB3_INT},
              eb3_date_type = {.kind = EB3_DATE};
const int eb3_in_order[5] = {0, 1, 2, 3, 4};

bool eb3_session_fail(Eb3Session *session, const char *format, ...) {
    char problem[EB3_PROBLEM_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    memcpy(session->problem, problem, sizeof problem);
    return false;
}

static bool choose_view(Eb3Session *session, const char *name) {
    const Eb3System *system = session->system;
    session->view = eb3_find_view(system, name);
    if (session->view) return true;
    Eb3Text text = {.arena = &session->scratch};
    for (size_t i = 0; i < system->view_count; i++)
        eb3_addf(&text, "%s%s", i ? ", " : "its views are ", system->views[i].name);
    return eb3_session_fail(session, "%s has no view '%.100s'; %s", system->name, name,
                            text.length ? text.bytes : "it declares none");
}

static bool set_up(Eb3Session *session, Eb3Creation creation) {
    if (setjmp(session->escape)) return eb3_session_fail(session, "out of memory");
    Eb3Options *options = &session->options;
    if (options->view && !choose_view(session, options->view)) return false;
    if (options->database) options->database = eb3_format(&session->arena, "%s", options->database);
    session->pace.needs_savepoint =
        EB3_ARRAY(&session->arena, bool, session->system->action_count + session->system->query_count);
    if (options->wait_seconds <= 0) options->wait_seconds = EB3_DEFAULT_WAIT_SECONDS;
    session->db = eb3_db_connect_within(options->database, creation, options->wait_seconds, session->problem);
    if (session->db) eb3_db_discard(session->db, options->scratch);
    return session->db != NULL;
}

static Eb3Session *abandon(Eb3Session *session, char problem[EB3_PROBLEM_SIZE]) {
    if (problem) snprintf(problem, EB3_PROBLEM_SIZE, "%s", session ? session->problem : "out of memory");
    eb3_session_close(session);
    return NULL;
}

Eb3Session *eb3_session_new(const Eb3System *system, const Eb3Options *options, Eb3Creation creation,
                            char problem[EB3_PROBLEM_SIZE]) {
    Eb3Session *session = calloc(1, sizeof *session);
    if (!session) return abandon(NULL, problem);
    session->system = system;
    session->options = *options;
    session->arena = session->scratch = session->results[0] = session->results[1] = session->history.arena =
        (Eb3Arena){.escape = &session->escape};
    session->history.lines.arena = &session->history.arena;
    session->result = session->results;
    session->watchdog = (Eb3Watchdog){.signals = -1, .client = -1};
    session->pace.stride = SIZE_MAX;
    session->retry.random = (uint64_t)getpid() << 32 ^ (uint64_t)time(NULL) ^ (uintptr_t)session;
    return set_up(session, creation) ? session : abandon(session, problem);
}

Eb3Session *eb3_session_start(Eb3Session *session, char problem[EB3_PROBLEM_SIZE]) {
    session->catalogue.stale = true;
    return eb3_persist(session, NULL, NULL) ? session : abandon(session, problem);
}

Eb3Session *eb3_session_open(const Eb3System *system, const Eb3Options *options,
                             char problem[EB3_PROBLEM_SIZE]) {
    Eb3Session *session =
        eb3_session_new(system, options, options->scratch ? EB3_SCRATCH : EB3_CREATE, problem);
    return session ? eb3_session_start(session, problem) : NULL;
}

void eb3_session_close(Eb3Session *session) {
    if (!session) return;
    eb3_db_close(session->db);
    eb3_arena_free(&session->arena);
    eb3_session_trim(session);
    eb3_arena_free(&session->history.arena);
    free(session);
}

const Eb3System *eb3_session_system(const Eb3Session *session) { return session->system; }
const char *eb3_session_problem(const Eb3Session *session) { return session->problem; }
const Eb3View *eb3_session_view(const Eb3Session *session) { return session->view; }
bool eb3_session_has_journal(const Eb3Session *session) { return session->catalogue.journal; }

Eb3Counters eb3_session_counters(const Eb3Session *session) {
    Eb3Counters counters = eb3_db_counters(session->db);
    counters.round_trips += session->retry.earlier_round_trips;
    return counters;
}

void eb3_session_watch(Eb3Session *session, int file) {
    session->watchdog.signals = file;
    eb3_db_watch(session->db, file);
}

void eb3_session_limit_reads(Eb3Session *session, int seconds, int client) {
    session->watchdog.seconds = seconds;
    session->watchdog.client = client;
}

bool eb3_session_halted(const Eb3Session *session) { return session->watchdog.cause != EB3_NOT_HALTED; }
bool eb3_session_in_doubt(const Eb3Session *session) { return session->retry.in_doubt; }
Eb3Clock *eb3_session_clock(Eb3Session *session) { return &session->clock; }
Eb3Occasion eb3_session_occasion(const Eb3Session *session) { return eb3_occasion(&session->clock); }

void eb3_session_trim(Eb3Session *session) {
    eb3_arena_free(&session->scratch);
    eb3_arena_free(&session->results[0]);
    eb3_arena_free(&session->results[1]);
}

bool eb3_session_build(Eb3Session *session, void (*build)(Eb3Arena *results, void *context), void *context) {
    if (setjmp(session->escape)) return false;
    build(session->result, context);
    return true;
}

void eb3_turn_results(Eb3Session *session) {
    session->watchdog.cause = EB3_NOT_HALTED;
    session->result = &session->results[session->result == session->results];
    eb3_arena_reset(session->result);
}

typedef struct {
    Eb3Read *read;
    void *context;
} SnapshotRead;

static Eb3Status read_snapshot(Eb3Session *session, void *context) {
    const SnapshotRead *reading = context;
    Eb3Status status = eb3_enter(session, EB3_READING);
    if (status != EB3_DONE) return status;
    eb3_arena_reset(session->result);
    status =
        reading->read(&(Eb3Snapshot){session->db, session->interpreter, session->result}, reading->context);
    return status == EB3_DONE ? eb3_db_commit(session->db) : status;
}

bool eb3_session_read(Eb3Session *session, Eb3Read *read, void *context) {
    eb3_turn_results(session);
    return eb3_persist_watched(session, true, read_snapshot, &(SnapshotRead){read, context});
}
