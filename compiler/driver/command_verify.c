/* eb3c verify: proves or refutes each invariant and theorem. */
#include "compiler/driver/commands.h"
#include "compiler/verify/verify.h"

static int run_verify(const Invocation *invocation) {
    const Model *model = NULL;
    int status = load_model_to_verify(invocation, &model);
    if (status) return status;
    const char *folder = option_value(invocation, "--emit-smt");
    if (folder && !*folder) return usage_error(invocation->command, "--emit-smt needs a folder's name");
    return verify(invocation->arena, model, folder, stdout, stderr);
}

const Command verify_command = {
    .name = "verify",
    .operands = "SPEC",
    .summary = "Prove or refute the invariants and theorems, with z3.",
    .least_operands = 1,
    .most_operands = 1,
    .options = (const Option[]){{"--emit-smt", "DIR", "also write each obligation there, as SMT-LIB 2"}, {0}},
    .run = run_verify,
};
