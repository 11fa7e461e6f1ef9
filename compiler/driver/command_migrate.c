/* eb3c migrate: a new database from an old one's journal. */
#include "compiler/driver/commands.h"
#include "compiler/upgrade/migration.h"
#include "runtime/shell/interrupt.h"
#include "runtime/shell/progress.h"

static void show_progress(void *progress, size_t events) { eb3_progress_show(progress, events); }

static int migrate(const Invocation *invocation) {
    Migration migration = {option_value(invocation, "--from"), option_value(invocation, "--db"),
                           .progress = show_progress, .warnings = stderr};
    if (!migration.from || !migration.to)
        return usage_error(invocation->command, "expected --from OLD and --db NEW");
    Compiled compiled;
    int status = load_system(invocation, &compiled);
    if (status) return status;

    signal(SIGXFSZ, SIG_IGN);
    Eb3Interrupt interrupt = eb3_catch_interrupts();
    Eb3Progress progress = eb3_progress_start(-1);
    migration.watched = interrupt.file;
    migration.context = &progress;
    Eb3Verdict verdict = migrate_journal(compiled.system, &migration);
    eb3_progress_clear(&progress);
    int interrupted = eb3_release_interrupts(&interrupt);
    if (verdict == EB3_OK) {
        printf("migrated %zu event%s\n", migration.events, migration.events == 1 ? "" : "s");
        return STATUS_OK;
    }
    report_trouble(migration.problem);
    return interrupted ? interrupted : verdict == EB3_BROKEN ? STATUS_TROUBLE : STATUS_FAULT;
}

const Command migrate_command = {
    .name = "migrate",
    .operands = "SPEC --from OLD --db NEW",
    .summary = "Replay a database's journal under a changed specification into a new database.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const Option[]){{"--from", "PATH|URL", "the database that was made with --journal; it is only read"},
                         {"--db", "PATH|URL", "the new database, which keeps a journal too"},
                         PROVE_OPTION,
                         {0}},
    .run = migrate,
};
