/* The passes from a model to a system. */
#include "compiler/driver/command.h"
#include "compiler/sql/widths.h"
#include "compiler/verify/verify.h"

static int load(const Invocation *invocation, bool for_both_engines, Compiled *compiled) {
    const Model *model = NULL;
    int status = load_model(invocation, &model);
    if (status) return status;
    const Proofs *proofs = NULL;
    if (option_value(invocation, "--prove") && !(proofs = prove(invocation->arena, model, stderr)))
        return STATUS_TROUBLE;
    bool compiles = system_compile(invocation->arena, model, proofs, stderr, compiled);
    return compiles && report_wide_tables(compiled->plan, for_both_engines) ? STATUS_OK : STATUS_FAULT;
}

int load_system(const Invocation *invocation, Compiled *compiled) {
    return load(invocation, false, compiled);
}

int load_system_to_check(const Invocation *invocation, Compiled *compiled) {
    return load(invocation, true, compiled);
}
