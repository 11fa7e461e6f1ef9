/* eb3c upgrade: a database carried over to a changed specification, in place. */
#include "compiler/driver/commands.h"
#include "compiler/front/front.h"
#include "compiler/upgrade/upgrade.h"
#include "runtime/base/encoding.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

enum { MAX_HINT_BYTES = 1 << 20 };

static int load_hints(Eb3Arena *arena, const char *path, Hints *hints) {
    Eb3Text text = {.arena = arena};
    if (path) {
        char *bytes = eb3_reserve(arena, MAX_HINT_BYTES + 1);
        FILE *file = fopen(path, "rb");
        size_t length = file ? fread(bytes, 1, MAX_HINT_BYTES + 1, file) : 0;
        int failure = !file || ferror(file) ? errno : 0;
        if (file) fclose(file);
        if (failure || length > MAX_HINT_BYTES)
            return report_trouble(
                eb3_format(arena, "cannot read %s: %s", path,
                           failure ? strerror(failure) : "it is larger than the limit of 1 MiB"));
        eb3_decode_file(bytes, length, &text);
    }
    *hints = read_hints(arena, path ? path : "", eb3_string(&text), text.length);
    if (hints->diagnostics.errors) print_diagnostics(&hints->diagnostics, stderr);
    return hints->diagnostics.errors ? STATUS_FAULT : STATUS_OK;
}

static int load_old(Eb3Arena *arena, const char *path, Compiled *old) {
    const Model *model = NULL;
    int status = (int)front_load(arena, path, stderr, &model);
    return status || system_compile(arena, model, NULL, stderr, old) ? status : STATUS_FAULT;
}

static int upgrade(const Invocation *invocation) {
    Compiled new, old;
    const char *old_path = option_value(invocation, "--from-spec");
    Upgrade job = {invocation->arena,
                   &new,
                   old_path ? &old : NULL,
                   option_value(invocation, "--db"),
                   .is_trial = option_value(invocation, "--plan"),
                   .out = stdout,
                   .diagnostics = stderr};
    if (!job.database) return usage_error(invocation->command, "expected --db DB");
    int status = load_system(invocation, &new);
    if (!status && old_path) status = load_old(job.arena, old_path, &old);
    if (!status) status = load_hints(job.arena, option_value(invocation, "--with"), &job.hints);
    if (status) return status;

    signal(SIGXFSZ, SIG_IGN);
    Eb3Verdict verdict = upgrade_database(&job);
    if (verdict == EB3_BROKEN) return report_trouble(job.problem);
    if (verdict == EB3_OK) puts(job.is_trial ? "the upgrade would succeed; nothing was changed" : "upgraded");
    if (verdict != EB3_OK) fputs("Nothing was changed.\n", stderr);
    return verdict == EB3_OK ? STATUS_OK : STATUS_FAULT;
}

const Command upgrade_command = {
    .name = "upgrade",
    .operands = "SPEC --db DB",
    .summary = "Carry a database over to a changed specification, in place.",
    .least_operands = 1,
    .most_operands = 1,
    .options = (const Option[]){{"--db", "PATH|URL", "the database"},
                                {"--with", "FILE", "what cannot be guessed: rename, drop and fill"},
                                {"--plan", NULL, "say what would happen, and change nothing"},
                                {"--from-spec", "OLD", "the specification of a database of format 1"},
                                {0}},
    .run = upgrade,
};
