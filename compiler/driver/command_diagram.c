/* eb3c diagram: Graphviz DOT on standard output. */
#include "compiler/diagram/diagram.h"
#include "compiler/driver/commands.h"
#include "runtime/base/suggest.h"

#include <string.h>

static int draw_process(const Invocation *invocation, const Model *model, const char *name, Eb3Text *dot) {
    Eb3Suggestion suggestion = {.written = name};
    Eb3Text known = {.arena = invocation->arena};
    for (size_t i = 0; i < model->definition_count; i++) {
        const Definition *definition = model->definitions[i];
        if (!strcmp(definition->name, name)) {
            if (draw_life_cycle(dot, model, definition)) return STATUS_OK;
            return report_trouble(
                eb3_format(dot->arena, "%s has too many states or transitions to draw", name));
        }
        eb3_consider(&suggestion, definition->name);
        eb3_addf(&known, "%s%s", i ? ", " : "", definition->name);
    }
    if (suggestion.best)
        return usage_error(invocation->command, "no process is called '%s'; did you mean '%s'?", name,
                           suggestion.best);
    return usage_error(invocation->command, "no process is called '%s'; there are: %s", name,
                       eb3_string(&known));
}

static int diagram(const Invocation *invocation) {
    const Model *model = NULL;
    int status = load_model(invocation, &model);
    if (status) return status;
    Eb3Text dot = {.arena = invocation->arena};
    if (invocation->operand_count == 1)
        draw_classes(&dot, model);
    else
        status = draw_process(invocation, model, invocation->operands[1], &dot);
    if (!status) fputs(eb3_string(&dot), stdout);
    return status;
}

const Command diagram_command = {
    .name = "diagram",
    .operands = "SPEC [PROCESS]",
    .summary = "Print the class diagram, or one process's life cycle, as Graphviz DOT.",
    .least_operands = 1,
    .most_operands = 2,
    .run = diagram,
};
