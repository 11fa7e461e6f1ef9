/* Prints, for each event on standard input, its verdict, SQLite's steps, and its steps in full scans.
 * A line `:today DATE` sets the date, and `:restart` goes on with a new database.
 *
 *   event_costs SPEC [--prove] < TRACE */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "compiler/verify/verify.h"
#include "runtime/session/event.h"
#include "runtime/session/session.h"

#include <inttypes.h>
#include <string.h>

static void run_event(Eb3Session *session, Eb3Event event) {
    event.occasion = eb3_session_occasion(session);
    Eb3Counters before = eb3_session_counters(session);
    Eb3Verdict verdict = eb3_session_run(session, &event).verdict;
    Eb3Counters after = eb3_session_counters(session);
    printf("%s %s %" PRId64 " %" PRId64 "\n", event.action->name, verdict == EB3_OK ? "ok" : "rejected",
           after.steps - before.steps, after.scan_steps - before.scan_steps);
}

/* Gives whether more input follows. */
static bool run_until_restart(Eb3Session *session, Eb3Arena *arena) {
    char text[EB3_PROBLEM_SIZE];
    while (fgets(text, sizeof text, stdin)) {
        Eb3Line line = eb3_parse_line(eb3_session_system(session), text, strcspn(text, "\n"), arena);
        if (line.kind == EB3_LINE_EVENT) run_event(session, line.event);
        if (line.kind != EB3_LINE_COMMAND) continue;
        if (!strcmp(line.command, "restart")) return true;
        if (eb3_sets_occasion(line.command))
            eb3_set_occasion(eb3_session_clock(session), line.command, line.operand, arena);
    }
    return false;
}

int main(int argc, char **argv) {
    Eb3Arena arena = {0};
    const Model *model = NULL;
    Compiled compiled;
    if (argc < 2 || front_load(&arena, argv[1], stderr, &model) != FRONT_OK ||
        !system_compile(&arena, model, argc > 2 ? prove(&arena, model, stderr) : NULL, stderr, &compiled))
        return 2;
    for (bool more = true; more;) {
        char problem[EB3_PROBLEM_SIZE];
        Eb3Session *session = eb3_session_open(compiled.system, &(Eb3Options){0}, problem);
        if (!session) return fputs(problem, stderr), 2;
        more = run_until_restart(session, &arena);
        eb3_session_close(session);
        if (more) puts("restart");
    }
    eb3_arena_free(&arena);
    return 0;
}
