/* Runs two calls in two sessions, the second while the first has yet to commit. */
#include "compiler/audit/engine/trial_run.h"

/* The script reaches the second session through dblink. */
static void note_second(TrialRun *run, const char *function, const char *statement) {
    Eb3Text *script = &run->trial->script;
    eb3_addf(script, "SELECT %s('second', ", function);
    eb3_add_quoted(script, statement, '\'');
    eb3_add(script, ");\n");
}

static bool finish_second(TrialRun *run) {
    for (size_t i = 0; i < 2; i++)
        eb3_add(&run->trial->script,
                "SELECT count(*) FROM dblink_get_result('second') AS result (value text);\n");
    if (postgres_finish_overlap(run->engine)) return true;
    run->trial->failure = run->engine->error;
    return false;
}

bool shows_race(TrialRun *run) {
    const ExampleCall *calls = run->example->calls;
    Eb3Text *account = &run->trial->account;
    if (!trial_set_up(run, false)) return false;
    trial_comment(run, "Two sessions");
    eb3_add(
        &run->trial->script,
        "CREATE EXTENSION dblink;\nSELECT dblink_connect('second', format('dbname=%s user=%s port=%s host=%s', current_database(), current_user,\n"
        "  current_setting('port'), split_part(current_setting('unix_socket_directories'), ',', 1)));\n");
    note_second(run, "dblink_exec", "BEGIN");
    if (!engine_run(run->engine, 1, "BEGIN") || !trial_step(run, "BEGIN") || !run_call_statements(run, calls))
        return false;
    const char *pause = NULL; /* where the second is when the first commits, unless at its end */
    for (size_t i = 0; i < call_length(calls + 1); i++) {
        if (i && !pause && (int64_t)i == run->example->early_commit) {
            pause = eb3_format(run->arena, ", as far as its statement %zu", i);
            if (!trial_step(run, "COMMIT")) return false;
        }
        const char *statement = call_statement(run, calls + 1, i);
        note_second(run, "dblink_send_query", statement);
        if (postgres_overlap(run->engine, statement)) {
            eb3_add(&run->trial->script, "SELECT pg_sleep(1); -- it comes to wait for a lock\n");
            pause = ", which comes to wait for the first";
            if (!trial_step(run, "COMMIT"))
                return engine_run(run->engine, 0, "ROLLBACK"), finish_second(run), false;
        }
        if (!finish_second(run)) return false;
    }
    if (!pause && !trial_step(run, "COMMIT")) return false;
    note_second(run, "dblink_exec", "COMMIT");
    if (!engine_run(run->engine, 1, "COMMIT")) return run->trial->failure = run->engine->error, false;
    eb3_addf(
        account,
        "  first session: %s\n  second session: %s%s\n  first session: COMMIT\n  second session: %sCOMMIT\n",
        call_title(run, calls), call_title(run, calls + 1), pause ? pause : "",
        pause ? "the rest, and " : "");
    return ends_false(run);
}
