/* The passes from a model to a system. */
#include "compiler/driver/command.h"
#include "compiler/verify/verify.h"

int load_system(const Invocation *invocation, Compiled *compiled) {
    const Model *model = NULL;
    int status = load_model(invocation, &model);
    if (status) return status;
    const Proofs *proofs = NULL;
    if (option_value(invocation, "--prove") && !(proofs = prove(invocation->arena, model, stderr)))
        return STATUS_TROUBLE;
    return system_compile(invocation->arena, model, proofs, stderr, compiled) ? STATUS_OK : STATUS_FAULT;
}
