/* eb3c check: every diagnostic that compiling would give, and no output. */
#include "compiler/driver/commands.h"

static int check(const Invocation *invocation) {
    const Model *model = NULL;
    return load_model(invocation, &model);
}

const Command check_command = {
    .name = "check",
    .operands = "SPEC",
    .summary = "Report the errors and warnings in a specification.",
    .least_operands = 1,
    .most_operands = 1,
    .run = check,
};
