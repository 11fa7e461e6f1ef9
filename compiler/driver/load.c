/* The passes from a file to a system, in order. Each runs only if the ones before found no fault. */
#include "compiler/driver/command.h"
#include "compiler/front/front.h"

int load_model(const Invocation *invocation, const Model **model) {
    return (int)front_load(invocation->arena, invocation->operands[0], stderr, model);
}
