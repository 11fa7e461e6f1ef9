/* eb3c check: every diagnostic that compiling would give, one that takes a search, and no output. */
#include "compiler/driver/commands.h"
#include "compiler/plan/plan.h"
#include "compiler/system/ambiguity.h"

static int check(const Invocation *invocation) {
    Compiled compiled;
    int status = load_system_to_check(invocation, &compiled);
    if (!status) warn_of_growing_readings(invocation->arena, compiled.plan->lowered, stderr);
    return status;
}

const Command check_command = {
    .name = "check",
    .operands = "SPEC",
    .summary = "Report the errors and warnings in a specification.",
    .least_operands = 1,
    .most_operands = 1,
    .run = check,
};
