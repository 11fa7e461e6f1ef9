/* eb3c explain: the paper's analysis of each action, and how its event finds its process instance. */
#include "compiler/api/api.h"
#include "compiler/driver/commands.h"
#include "compiler/explain/explain.h"
#include "runtime/base/suggest.h"

#include <string.h>

/* The queries follow the actions. */
static const Action *action_at(const Model *model, size_t i) {
    return i < model->action_count ? model->actions[i] : model->queries[i - model->action_count];
}

static int find_action(const Invocation *invocation, const Model *model, const Action **action) {
    const char *name = invocation->operands[1];
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < model->action_count + model->query_count; i++) {
        *action = action_at(model, i);
        if (!strcmp((*action)->name, name)) return STATUS_OK;
        eb3_consider(&suggestion, (*action)->name);
    }
    if (!suggestion.best) return usage_error(invocation->command, "no action is called '%s'", name);
    return usage_error(invocation->command, "no action is called '%s'; did you mean '%s'?", name,
                       suggestion.best);
}

static int explain(const Invocation *invocation) {
    Compiled compiled;
    const Action *wanted = NULL;
    int status = load_system(invocation, &compiled);
    if (!status && invocation->operand_count > 1) status = find_action(invocation, compiled.model, &wanted);
    if (status) return status;
    if (option_value(invocation, "--dot")) {
        explain_trees(stdout, compiled.plan, wanted);
        return STATUS_OK;
    }
    for (size_t i = 0; i < compiled.model->action_count + compiled.model->query_count; i++) {
        const Action *action = action_at(compiled.model, i);
        if (wanted && action != wanted) continue;
        if (i && !wanted) putchar('\n');
        explain_action(stdout, compiled.plan, action);
        explain_locks(stdout, compiled.plan, compiled.api, action);
        if (!action->is_query) explain_process(stdout, &compiled, action);
    }
    return STATUS_OK;
}

static const Option options[] = {
    {"--dot", NULL, "print the decision trees as Graphviz DOT"}, PROVE_OPTION, {0}};

const Command explain_command = {
    .name = "explain",
    .operands = "SPEC [ACTION]",
    .summary = "Show what each action changes, its SQL and its cost, and how it finds its process.",
    .least_operands = 1,
    .most_operands = 2,
    .options = options,
    .run = explain,
};
