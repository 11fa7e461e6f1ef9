/* The passes from a model to a system. */
#include "compiler/driver/command.h"

int load_system(const Invocation *invocation, Compiled *compiled) {
    const Model *model = NULL;
    int status = load_model(invocation, &model);
    if (status) return status;
    return system_compile(invocation->arena, model, NULL, stderr, compiled) ? STATUS_OK : STATUS_FAULT;
}
