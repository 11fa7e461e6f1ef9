/* eb3c verify: proves or refutes each invariant and theorem. */
#include "compiler/driver/commands.h"
#include "compiler/verify/verify.h"

#include <string.h>

static bool has_claim(const Model *model, const char *name) {
    for (size_t i = 0; i < model->claim_count; i++)
        if (model->claims[i]->kind != CLAIM_CONSTRAINT && strcmp(model->claims[i]->name, name) == 0)
            return true;
    for (size_t i = 0; i < model->possibility_count; i++)
        if (strcmp(model->possibilities[i]->name, name) == 0) return true;
    return false;
}

static int run_verify(const Invocation *invocation) {
    int64_t effort = 1, jobs = 0;
    if (!option_number(invocation, "--effort", 0, MAX_EFFORT, &effort) ||
        !option_number(invocation, "--jobs", 1, MAX_JOBS, &jobs))
        return STATUS_TROUBLE;
    VerifyOptions options = {.smt_directory = option_value(invocation, "--emit-smt"),
                             .only = option_value(invocation, "--only"),
                             .lemmas = option_value(invocation, "--lemmas"),
                             .effort = effort ? (int)effort : 1,
                             .is_quick = !effort,
                             .jobs = (int)jobs};
    if (options.smt_directory && !*options.smt_directory)
        return usage_error(invocation->command, "--emit-smt needs a folder's name");
    const Model *model = NULL;
    int status = load_model_to_verify(invocation, &model);
    if (status) return status;
    if (options.only && !has_claim(model, options.only))
        return usage_error(invocation->command, "%s has no invariant or theorem called '%s'", model->path,
                           options.only);
    return verify(invocation->arena, model, &options, stdout, stderr);
}

const Command verify_command = {
    .name = "verify",
    .operands = "SPEC",
    .summary = "Prove or refute the invariants and theorems, with z3.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const Option[]){{"--only", "CLAIM", "report on this claim alone"},
                         {"--lemmas", NULL, "also print what was inferred, as theorems"},
                         {"--effort", "N", "allow N times the usual work; 0 looks for no lemma or trace"},
                         {"--jobs", "N", "run N z3 processes at once; the default is one a core"},
                         {"--emit-smt", "DIR", "also write each obligation there, as SMT-LIB 2"},
                         {0}},
    .run = run_verify,
};
