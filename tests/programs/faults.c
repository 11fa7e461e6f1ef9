/* Fails the Nth operation of a kind, for every N, and checks that nothing is lost or done twice.
 *
 *   faults statement|connection|allocation SPEC TRACE DATABASE BATCH plain|proved|keys|open
 *
 * The trace must end in the state that it starts from, so that it can be run round and round until every
 * batch has met every fault. The first round has none: it prints its answers, and is the standard for
 * the others. `keys` adds a journal and idempotency keys; `open` fails the creation of a database. */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "compiler/verify/verify.h"
#include "runtime/db/connection.h"
#include "runtime/session/event.h"
#include "runtime/session/session.h"

#include <libpq-fe.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { MAX_EVENTS = 64, LINE_SIZE = 256 };
typedef enum { STATEMENT, CONNECTION, ALLOCATION } Kind;

/* The wrappers can be given no context. */
static struct {
    Kind kind;
    long countdown; /* 0 when no fault is due */
    long fired;
    sqlite3_mem_methods memory;
} fault;

static bool strikes(Kind kind) {
    if (kind != fault.kind || !fault.countdown || --fault.countdown) return false;
    fault.fired++;
    return true;
}

#define WRAP(Result, name, ...)                                                                              \
    Result __real_##name(__VA_ARGS__);                                                                       \
    Result __wrap_##name(__VA_ARGS__);                                                                       \
    Result __wrap_##name(__VA_ARGS__)

static const char bad_statement[] = "SELECT injected_failure";

WRAP(int, sqlite3_exec, sqlite3 *db, const char *sql, sqlite3_callback callback, void *context,
     char **error) {
    return __real_sqlite3_exec(db, strikes(STATEMENT) ? bad_statement : sql, callback, context, error);
}

WRAP(int, sqlite3_step, sqlite3_stmt *statement) {
    if (!strikes(STATEMENT)) return __real_sqlite3_step(statement);
    return __real_sqlite3_exec(sqlite3_db_handle(statement), bad_statement, NULL, NULL, NULL);
}

/* What has arrived is lost too. */
static void maybe_cut(PGconn *connection) {
    if (!strikes(CONNECTION)) return;
    shutdown(PQsocket(connection), SHUT_RDWR);
    for (char bytes[LINE_SIZE]; recv(PQsocket(connection), bytes, sizeof bytes, 0) > 0;) continue;
}

WRAP(int, PQsendQueryPrepared, PGconn *connection, const char *name, int count, const char *const *values,
     const int *lengths, const int *formats, int format) {
    maybe_cut(connection);
    if (strikes(STATEMENT)) return PQsendQueryParams(connection, bad_statement, 0, NULL, NULL, NULL, NULL, 0);
    return __real_PQsendQueryPrepared(connection, name, count, values, lengths, formats, format);
}

WRAP(int, PQsendQuery, PGconn *connection, const char *sql) {
    maybe_cut(connection);
    return __real_PQsendQuery(connection, strikes(STATEMENT) ? bad_statement : sql);
}

WRAP(int, PQconsumeInput, PGconn *connection) {
    maybe_cut(connection);
    return __real_PQconsumeInput(connection);
}

WRAP(void *, malloc, size_t size) { return strikes(ALLOCATION) ? NULL : __real_malloc(size); }
WRAP(void *, calloc, size_t count, size_t size) {
    return strikes(ALLOCATION) ? NULL : __real_calloc(count, size);
}
WRAP(void *, aligned_alloc, size_t alignment, size_t size) {
    return strikes(ALLOCATION) ? NULL : __real_aligned_alloc(alignment, size);
}
WRAP(char *, strdup, const char *text) { return strikes(ALLOCATION) ? NULL : __real_strdup(text); }

/* Any allocation in an arena could be the one that needs a new block. */
static Eb3Arena *unless_full(Eb3Arena *arena) {
    if (strikes(ALLOCATION)) eb3_out_of_memory(arena);
    return arena;
}

WRAP(void *, eb3_alloc, Eb3Arena *arena, size_t count, size_t size) {
    return __real_eb3_alloc(unless_full(arena), count, size);
}
WRAP(void *, eb3_copy, Eb3Arena *arena, const void *bytes, size_t size) {
    return __real_eb3_copy(unless_full(arena), bytes, size);
}
WRAP(char *, eb3_copy_text, Eb3Arena *arena, const char *text, size_t length) {
    return __real_eb3_copy_text(unless_full(arena), text, length);
}

static void *sqlite_malloc(int size) { return strikes(ALLOCATION) ? NULL : fault.memory.xMalloc(size); }
static void *sqlite_realloc(void *old, int size) {
    return strikes(ALLOCATION) ? NULL : fault.memory.xRealloc(old, size);
}

static void hook_sqlite_memory(void) {
    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &fault.memory);
    sqlite3_mem_methods failing = fault.memory;
    failing.xMalloc = sqlite_malloc;
    failing.xRealloc = sqlite_realloc;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &failing);
}

typedef struct {
    Eb3Arena arena;
    const Eb3System *system;
    Eb3Options options;
    Eb3Session *session, *observer;
    Eb3Event events[MAX_EVENTS];
    const char *answers[MAX_EVENTS], *states[MAX_EVENTS + 1]; /* the state before each batch */
    size_t count, batch;
    long round, nth, doubts;
    bool keyed;
} Trial;

static void require(const Trial *trial, bool holds, const char *what, const char *detail) {
    if (holds) return;
    fprintf(stderr, "round %ld, fault %ld: %s\n%s\n", trial->round, trial->nth, what, detail);
    exit(1);
}

static Eb3Session *open_session(const Trial *trial) {
    char problem[EB3_PROBLEM_SIZE];
    Eb3Session *session = eb3_session_open(trial->system, &trial->options, problem);
    require(trial, session, "cannot open", problem);
    return session;
}

static const char *observe(Trial *trial, bool (*print)(Eb3Session *, FILE *)) {
    char *bytes = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&bytes, &length);
    require(trial, print(trial->observer, out), "cannot read", eb3_session_problem(trial->observer));
    fclose(out);
    const char *text = eb3_copy_text(&trial->arena, bytes, length);
    free(bytes);
    return text;
}

static void check_answer(Trial *trial, size_t index, const Eb3Answer *answer) {
    const char *text = eb3_format(&trial->arena, "%s%s%s",
                                  answer->verdict == EB3_OK ? "ok" : "rejected:", answer->text ? " " : "",
                                  answer->text ? answer->text : "");
    if (!trial->answers[index]) puts(trial->answers[index] = text);
    require(trial, !strcmp(text, trial->answers[index]), "a different answer", text);
}

/* Gives how many events are known to be done. */
static size_t attempt(Trial *trial, size_t first, size_t end) {
    Eb3Answer answers[MAX_EVENTS];
    const char *keys[MAX_EVENTS];
    for (size_t i = first; i < end; i++) keys[i] = eb3_format(&trial->arena, "%ld/%zu", trial->round, i);
    bool watched = trial->nth || !trial->round;
    fault.countdown = trial->nth;
    size_t count = eb3_session_run_batch(trial->session, trial->events + first,
                                         trial->keyed ? keys + first : NULL, end - first, answers);
    if (fault.countdown)
        trial->nth = 0; /* the batch has fewer operations */
    else if (trial->nth)
        trial->nth++;
    fault.countdown = 0;
    const char *state = watched ? observe(trial, eb3_session_dump) : trial->states[first + count];
    const char *problem = answers[0].text;
    if (!trial->round) trial->states[first + count] = state;
    bool before = !strcmp(state, trial->states[first]), after = !strcmp(state, trial->states[first + count]);
    if (answers[0].verdict != EB3_BROKEN) {
        for (size_t i = 0; i < count; i++) check_answer(trial, first + i, &answers[i]);
        require(trial, after, "the answered events are not all there", state);
        return count;
    }
    require(trial, trial->round, "a failure without a fault", problem);
    bool unchanged = strstr(problem, "nothing was changed"), committed = strstr(problem, "was committed");
    require(trial, unchanged ? before : committed ? after : before || after, problem, state);
    trial->doubts += !unchanged;
    /* With its keys a batch can be sent again, whatever became of it. */
    return before || trial->keyed ? 0 : count;
}

/* Gives whether any batch has a fault left to meet. */
static bool go_round(Trial *trial, long *next) {
    bool unfinished = false;
    for (size_t first = 0; first < trial->count; first += trial->batch) {
        size_t end = first + trial->batch < trial->count ? first + trial->batch : trial->count;
        trial->nth = next[first];
        for (size_t done = first; done < end;) done += attempt(trial, done, end);
        next[first] = trial->nth;
        unfinished |= trial->nth != 0;
    }
    trial->round++;
    return unfinished;
}

static size_t count_lines(const char *text) {
    size_t count = 0;
    for (; (text = strchr(text, '\n')); text++) count++;
    return count;
}

static void fail_events(Trial *trial) {
    trial->session = open_session(trial);
    trial->observer = open_session(trial);
    trial->states[0] = observe(trial, eb3_session_dump);
    long next[MAX_EVENTS] = {0};
    go_round(trial, next);
    size_t accepted = trial->keyed ? count_lines(observe(trial, eb3_session_trace)) - 1 : 0;
    /* A second pass, in a new session, fails the preparing of statements, as a new connection does. */
    for (int passes = fault.kind == CONNECTION ? 1 : 2; passes--;) {
        for (size_t i = 0; i < trial->count; i++) next[i] = 1;
        while (go_round(trial, next)) continue;
        eb3_session_close(trial->session);
        trial->session = passes ? open_session(trial) : NULL;
    }
    if (trial->keyed)
        require(trial, count_lines(observe(trial, eb3_session_trace)) - 1 == accepted * (size_t)trial->round,
                "the journal does not have each event once", "");
    eb3_session_close(trial->observer);
}

/* A failed creation leaves a place where the next can succeed. One that recovers needs a new place. */
static void fail_opening(Trial *trial) {
    const char *base = trial->options.database;
    trial->options.journal = true;
    for (trial->nth = 1; fault.fired == trial->nth - 1; trial->nth++) {
        char problem[EB3_PROBLEM_SIZE] = "";
        trial->options.database = eb3_format(&trial->arena, "%s_%ld", base, trial->round);
        fault.countdown = trial->nth;
        Eb3Session *session = eb3_session_open(trial->system, &trial->options, problem);
        fault.countdown = 0;
        require(trial, session || (*problem && !strstr(problem, "EB3 system")), "a misleading failure",
                problem);
        if (!session) continue;
        Eb3Answer answer = eb3_session_run(session, &trial->events[0]);
        check_answer(trial, 0, &answer);
        eb3_session_close(session);
        trial->round++;
    }
    require(trial, trial->round, "it never opened", "");
}

static void read_trace(Trial *trial, const char *path) {
    FILE *in = fopen(path, "r");
    require(trial, in, "cannot read", path);
    for (char text[LINE_SIZE]; trial->count < MAX_EVENTS && fgets(text, sizeof text, in);) {
        Eb3Line line = eb3_parse_line(trial->system, text, strlen(text), &trial->arena);
        require(trial, line.kind == EB3_LINE_EVENT, "not an event", text);
        trial->events[trial->count++] = line.event;
    }
    fclose(in);
}

int main(int argc, char **argv) {
    if (argc != 7) return 2;
    const char *mode = argv[6];
    Trial trial = {.batch = strtoul(argv[5], NULL, 10), .keyed = !strcmp(mode, "keys")};
    trial.options = (Eb3Options){.database = argv[4], .journal = trial.keyed};
    fault.kind = *argv[1] == 's' ? STATEMENT : *argv[1] == 'c' ? CONNECTION : ALLOCATION;
    if (strcmp(mode, "open") != 0) hook_sqlite_memory(); /* its parser alone allocates thousands of times */
    if (!eb3_db_replace_page_cache()) return 2;
    const Model *model = NULL;
    Compiled compiled;
    if (front_load(&trial.arena, argv[2], stderr, &model) != FRONT_OK) return 2;
    const Proofs *proofs = strcmp(mode, "proved") ? NULL : prove(&trial.arena, model, stderr);
    if (!system_compile(&trial.arena, model, proofs, stderr, &compiled)) return 2;
    trial.system = compiled.system;
    read_trace(&trial, argv[3]);
    if (strcmp(mode, "open") != 0)
        fail_events(&trial);
    else
        fail_opening(&trial);
    fprintf(stderr, "%ld faults, %ld in doubt\n", fault.fired, trial.doubts);
    eb3_arena_free(&trial.arena);
    return 0;
}
