#include "compiler/system/ambiguity.h"

#include "compiler/explore/readings.h"

#include "compiler/model/diagnostics.h"
#include "compiler/reference/traces.h"

#include "runtime/process/run.h"

/* Where an instance takes the action: best of all, one that the event does not name. */
static const Process *place_of_choice(const Machine *machine, const Action *action,
                                      const Process *otherwise) {
    Ways ways = machine->ways[action->index];
    for (const Way *way = ways.items; way < ways.items + ways.count; way++)
        for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
            for (size_t i = 0; move->process->action && i < move->prefix.count; i++) {
                if (uses_any(move->prefix.items[i], way->unknowns)) return move->process;
                otherwise = move->process;
            }
    return otherwise;
}

void warn_of_growing_readings(Eb3Arena *arena, const Lowered *lowered, FILE *stream) {
    const Model *model = lowered->declared;
    if (!lowered->interpreted_count) return;
    const Machine *machine = machine_executable(arena, model, NULL, 0);
    bool *recurs = EB3_ARRAY(arena, bool, model->action_count);
    const Process **recursions = EB3_ARRAY(arena, const Process *, model->action_count);
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->node_count; j++) {
            const ControlNode *node = machine->threads[i]->nodes[j];
            for (size_t k = 0; k < node->leaf_count && node->nests; k++) {
                recurs[node->leaves[k].action->index] = true;
                recursions[node->leaves[k].action->index] = node->route->process;
            }
        }
    Growth growth = find_growing_readings(arena, model, recurs);
    if (!growth.trace.count) return;
    const Action *action = growth.trace.events[growth.trace.count - 1].action;
    size_t count = 0;
    const char **lines = trace_lines(arena, model, growth.trace, &count);
    Eb3Text trace = {.arena = arena};
    for (size_t i = 0; i < count; i++) eb3_addf(&trace, "%s%s", i ? "; " : "", lines[i]);
    const Process *cause =
        recursions[action->index] ? recursions[action->index] : lowered->interpreted->cause;
    Diagnostics diagnostics = diagnostics_of(arena, model);
    report_warning(
        &diagnostics, (growth.has_rivals ? place_of_choice(machine, action, cause) : cause)->place,
        "the ways to read a trace can multiply here, and past %d an event gets an error. After %s there are two: %s. "
        "To remove the choice, %s",
        EB3_MAX_READINGS, trace.bytes,
        growth.has_rivals ? "either of two instances may have taken the last event"
                          : "the recursion may go on in either of two ways",
        eb3_format(
            arena,
            growth.has_rivals
                ? "give %s an argument that names the instance, or a guard that only one instance meets"
                : "let an argument of %s or a guard tell the branches apart, or make the choice after it",
            action->name));
    print_diagnostics(&diagnostics, stream);
}
