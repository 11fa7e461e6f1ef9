/* eb3c load: a new database from CSV files. */
#include "compiler/csv/load.h"
#include "compiler/driver/commands.h"
#include "runtime/shell/interrupt.h"
#include "runtime/shell/progress.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void show_progress(void *context, int file, size_t rows) {
    Eb3Progress *progress = context;
    eb3_progress_follow(progress, file);
    if (rows)
        eb3_progress_show(progress, rows);
    else
        eb3_progress_clear(progress);
}

/* The position of the option's value among the words, from 1; 0 without the option, and -1 for another value.
 */
static int choice(const Invocation *invocation, const char *name, const char *const *words, size_t count) {
    const char *value = option_value(invocation, name);
    for (size_t i = 0; value && i < count; i++)
        if (!strcmp(value, words[i])) return (int)i + 1;
    return value ? -1 : 0;
}

static int read_conventions(const Invocation *invocation, Conventions *conventions) {
    static const char *const marks[] = {"point", "comma"}, *const orders[] = {"dmy", "mdy", "serial"};
    static const DateOrder meanings[] = {DATES_UNKNOWN, DAY_FIRST, MONTH_FIRST, SERIAL_DAYS};
    int mark = choice(invocation, "--decimal", marks, EB3_COUNT(marks));
    int order = choice(invocation, "--dates", orders, EB3_COUNT(orders));
    int64_t year = 0;
    if (mark < 0) return usage_error(invocation->command, "--decimal is 'point' or 'comma'");
    if (order < 0) return usage_error(invocation->command, "--dates is 'dmy', 'mdy' or 'serial'");
    if (!option_number(invocation, "--first-year", 1, 9900, &year)) return STATUS_TROUBLE;
    *conventions = (Conventions){"\0.,"[mark], meanings[order], (int)year};
    return STATUS_OK;
}

static int load(const Invocation *invocation) {
    Compiled compiled;
    Eb3Progress progress = eb3_progress_start(-1);
    progress.unit = "rows";
    Load job = {invocation->arena,
                &compiled,
                option_value(invocation, "--db"),
                invocation->operands + 1,
                invocation->operand_count - 1,
                .journal = option_value(invocation, "--journal"),
                .progress = show_progress,
                .context = &progress,
                .diagnostics = stderr};
    if (!job.database) return usage_error(invocation->command, "expected --db NEW");
    int status = read_conventions(invocation, &job.conventions);
    if (!status) status = load_system(invocation, &compiled);
    if (status) return status;
    for (size_t i = 0; i < job.path_count; i++)
        if (access(job.paths[i], R_OK))
            return report_trouble(eb3_format(job.arena, "cannot read %s: %s", job.paths[i], strerror(errno)));

    signal(SIGXFSZ, SIG_IGN);
    Eb3Interrupt interrupt = eb3_catch_interrupts();
    job.watched = interrupt.file;
    Eb3Verdict verdict = load_database(&job);
    int interrupted = eb3_release_interrupts(&interrupt);
    if (verdict == EB3_OK) {
        printf("loaded %zu row%s\n", job.rows, job.rows == 1 ? "" : "s");
        return STATUS_OK;
    }
    if (verdict == EB3_BROKEN) report_trouble(job.problem);
    return interrupted ? interrupted : verdict == EB3_BROKEN ? STATUS_TROUBLE : STATUS_FAULT;
}

const Command load_command = {
    .name = "load",
    .operands = "SPEC --db NEW FILE.csv...",
    .summary = "Make a new database from CSV files, each named after its table.",
    .least_operands = 2,
    .most_operands = SIZE_MAX,
    .options =
        (const Option[]){
            {"--db", "PATH|URL", "the new database"},
            {"--dates", "ORDER", "how to read 03/04/2026: dmy or mdy; or serial, for counts of days"},
            {"--decimal", "MARK", "how to read 1.234: point or comma is the decimal mark"},
            {"--first-year", "YEAR", "years of two digits fall in the century from this one"},
            {"--journal", NULL, "keep the events that follow"},
            {0}},
    .run = load,
};
