/* Prints, for each event on standard input, its verdict and how often it waited for PostgreSQL.
 *
 *   round_trips SPEC URL < TRACE */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "runtime/session/event.h"
#include "runtime/session/session.h"

#include <inttypes.h>
#include <string.h>

int main(int argc, char **argv) {
    Eb3Arena arena = {0};
    const Model *model = NULL;
    Compiled compiled;
    if (argc != 3 || front_load(&arena, argv[1], stderr, &model) != FRONT_OK ||
        !system_compile(&arena, model, NULL, stderr, &compiled))
        return 2;
    char text[EB3_PROBLEM_SIZE];
    Eb3Session *session = eb3_session_open(compiled.system, &(Eb3Options){.database = argv[2]}, text);
    if (!session) return fputs(text, stderr), 2;
    while (fgets(text, sizeof text, stdin)) {
        Eb3Line line = eb3_parse_line(compiled.system, text, strlen(text), &arena);
        if (line.kind != EB3_LINE_EVENT) continue;
        int64_t before = eb3_session_counters(session).round_trips;
        Eb3Answer answer = eb3_session_run(session, &line.event);
        printf("%s %" PRId64 "\n", answer.verdict == EB3_OK ? "ok" : "rejected",
               eb3_session_counters(session).round_trips - before);
    }
    eb3_session_close(session);
    eb3_arena_free(&arena);
    return 0;
}
