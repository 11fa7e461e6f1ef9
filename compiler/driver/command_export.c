/* eb3c export: a database as CSV files. */
#include "compiler/csv/export.h"
#include "compiler/driver/commands.h"

#include <signal.h>

static int export(const Invocation *invocation) {
    Compiled compiled;
    Export job = {invocation->arena, &compiled, option_value(invocation, "--db"),
                  option_value(invocation, "-o"), .warnings = stderr};
    if (!job.database || !job.folder) return usage_error(invocation->command, "expected --db DB and -o DIR");
    int status = load_system(invocation, &compiled);
    if (status) return status;
    signal(SIGXFSZ, SIG_IGN);
    if (!export_database(&job)) return report_trouble(job.problem);
    printf("exported %zu row%s in %zu file%s\n", job.rows, job.rows == 1 ? "" : "s", job.files,
           job.files == 1 ? "" : "s");
    return STATUS_OK;
}

const Command export_command = {
    .name = "export",
    .operands = "SPEC --db DB -o DIR",
    .summary = "Write a database as CSV files, which load back as the same system.",
    .least_operands = 1,
    .most_operands = 1,
    .options = (const Option[]){{"--db", "PATH|URL", "the database"},
                                {"-o", "DIR", "the folder for the files"},
                                {0}},
    .run = export,
};
