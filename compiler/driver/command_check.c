/* eb3c check: every diagnostic that compiling would give, and no output. */
#include "compiler/driver/commands.h"

static int check(const Invocation *invocation) {
    Compiled compiled;
    return load_system(invocation, &compiled);
}

const Command check_command = {
    .name = "check",
    .operands = "SPEC",
    .summary = "Report the errors and warnings in a specification.",
    .least_operands = 1,
    .most_operands = 1,
    .run = check,
};
