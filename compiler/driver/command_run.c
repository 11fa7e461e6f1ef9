/* eb3c run: hands the compiled system and the options to the entry point that generated programs have. */
#include "compiler/driver/commands.h"
#include "runtime/program/main.h"

#include <string.h>

static const Option options[] = {EB3_MAIN_OPTIONS, PROVE_OPTION, {0}};

static int run(const Invocation *invocation) {
    Compiled compiled;
    int status = load_system(invocation, &compiled);
    if (status) return status;
    Eb3Arena *arena = invocation->arena;
    const char **words = NULL;
    size_t count = 0;
    EB3_PUSH(arena, words, count, "eb3c run");
    for (size_t i = 0; strcmp(options[i].name, "--prove") != 0; i++) {
        const char *name = options[i].name, *value = invocation->values[i];
        if (value)
            EB3_PUSH(arena, words, count, options[i].value ? eb3_format(arena, "%s=%s", name, value) : name);
    }
    EB3_PUSH(arena, words, count, "--");
    if (invocation->operand_count > 1) EB3_PUSH(arena, words, count, invocation->operands[1]);
    EB3_PUSH(arena, words, count, NULL);
    return eb3_main(compiled.system, (int)count - 1, (char **)words);
}

const Command run_command = {
    .name = "run",
    .operands = "SPEC [TRACE]",
    .summary = "Run the system at once, on a trace or at a prompt.",
    .least_operands = 1,
    .most_operands = 2,
    .options = options,
    .run = run,
};
