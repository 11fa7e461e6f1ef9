/* eb3c lsp: a language server on standard input and output. */
#include "compiler/driver/commands.h"
#include "compiler/lsp/lsp.h"
#include "compiler/plan/plan.h"
#include "compiler/reference/reference.h"
#include "compiler/system/ambiguity.h"

#include <unistd.h>

#ifdef EB3_WITH_HTTP

static void check_further(Eb3Arena *arena, const Model *model, FILE *diagnostics) {
    Compiled compiled;
    if (reference_check_start(arena, model, true, diagnostics) &&
        system_compile(arena, model, NULL, diagnostics, &compiled))
        warn_of_growing_readings(arena, compiled.plan->lowered, diagnostics);
}

static int lsp(const Invocation *invocation) {
    return serve_editor(invocation->arena, STDIN_FILENO, stdout, check_further, EB3C_VERSION);
}

#else

static int lsp(const Invocation *invocation) {
    (void)invocation;
    return report_trouble(
        "this eb3c was built without jansson and libmicrohttpd; install them, and build it again");
}

#endif

const Command lsp_command = {
    .name = "lsp",
    .operands = "",
    .summary = "Serve an editor, by the Language Server Protocol on standard input and output.",
    .options = (const Option[]){{"--stdio", NULL, "changes nothing; some editors add it"}, {0}},
    .run = lsp,
};
