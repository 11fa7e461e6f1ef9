/* soak SPEC DATABASE < TRACE: runs the trace as a program would, and prints by how many bytes the heap and
 * the database have grown since its first third. */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "runtime/db/connection.h"
#include "runtime/session/event.h"
#include "runtime/session/session.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

enum { BATCH = 100 };

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void);
static int64_t heap_size(void) { return (int64_t)__sanitizer_get_current_allocated_bytes(); }
#else
static int64_t heap_size(void) { return (int64_t)(mallinfo2().uordblks + mallinfo2().hblkhd); }
#endif

static Eb3Status measure_database(const Eb3Snapshot *snapshot, void *size) {
    static const Eb3Type integer = {.kind = EB3_INT}, *const column = &integer;
    static const Eb3Query query = {
        {"SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", "SELECT 0"},
        .columns = &column,
        .column_count = 1};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(snapshot->db, &query, NULL, NULL, snapshot->scratch, &rows);
    if (status == EB3_DONE) *(int64_t *)size = rows.values[0].number;
    return status;
}

static bool run_events(Eb3Session *session, const Eb3Event *events, size_t count, int64_t *database_size) {
    Eb3Answer answers[BATCH];
    for (size_t done = 0; done < count;) {
        done += eb3_session_run_batch(session, events + done, NULL,
                                      count - done < BATCH ? count - done : BATCH, answers);
        if (answers[0].verdict == EB3_BROKEN) return false;
    }
    return eb3_session_read(session, measure_database, database_size);
}

static bool soak(Eb3Arena *arena, const Eb3System *system, Eb3Session *session) {
    Eb3Event *events = NULL;
    size_t count = 0, room = 0;
    char *text = NULL;
    for (ssize_t length; (length = getline(&text, &room, stdin)) > 0;) {
        Eb3Line line = eb3_parse_line(system, text, (size_t)length - 1, arena);
        if (line.kind == EB3_LINE_EVENT) EB3_PUSH(arena, events, count, line.event);
    }
    free(text);
    int64_t before = 0, after = 0;
    if (!count || !run_events(session, events, count / 3, &before)) return false;
    int64_t heap = heap_size();
    if (!run_events(session, events + count / 3, count - count / 3, &after)) return false;
    printf("%" PRId64 " %" PRId64 "\n", heap_size() - heap, after - before);
    return true;
}

int main(int argc, char **argv) {
    eb3_db_tune_program();
    Eb3Arena arena = {0};
    const Model *model = NULL;
    Compiled compiled;
    char problem[EB3_PROBLEM_SIZE] = "";
    Eb3Session *session = NULL;
    if (argc == 3 && front_load(&arena, argv[1], stderr, &model) == FRONT_OK &&
        system_compile(&arena, model, NULL, stderr, &compiled))
        session = eb3_session_open(compiled.system, &(Eb3Options){.database = argv[2]}, problem);
    bool done = session && soak(&arena, compiled.system, session);
    if (!done) fprintf(stderr, "%s\n", session ? eb3_session_problem(session) : problem);
    eb3_session_close(session);
    eb3_arena_free(&arena);
    return done ? 0 : 2;
}
