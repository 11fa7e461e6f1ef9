/* The passes from a file to a model, in order. Each runs only if the ones before found no fault. */
#include "compiler/driver/command.h"
#include "compiler/front/front.h"
#include "compiler/reference/reference.h"

static int load(const Invocation *invocation, bool with_invariants, const Model **model) {
    int status = (int)front_load(invocation->arena, invocation->operands[0], stderr, model);
    if (status) return status;
    return reference_check_start(invocation->arena, *model, with_invariants, stderr) ? STATUS_OK
                                                                                     : STATUS_FAULT;
}

int load_model(const Invocation *invocation, const Model **model) { return load(invocation, true, model); }

int load_model_to_verify(const Invocation *invocation, const Model **model) {
    return load(invocation, false, model);
}
