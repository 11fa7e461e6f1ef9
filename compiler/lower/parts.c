#include "compiler/lower/parts.h"

static bool calls(const Process *process, const Definition *callee) {
    return process &&
           (process->callee == callee || calls(process->left, callee) || calls(process->right, callee));
}

MainParts parts_new(Eb3Arena *arena, const Model *model) {
    MainParts parts = {arena, model, .actions = EB3_ARRAY(arena, bool, model->action_count),
                       .alphabets.arena = arena};
    for (size_t i = 0; i < model->definition_count; i++)
        parts.is_whole |= calls(model->definitions[i]->body, model->main);
    return parts;
}

static bool divides(const MainParts *parts, const Process *process) {
    return process->kind == PROCESS_PARALLEL && !parts->is_whole;
}

static const bool *alphabet_of(MainParts *parts, Machine *machine, const Process *part) {
    bool *alphabet = eb3_map_get(&parts->alphabets, &part, sizeof part);
    if (alphabet) return alphabet;
    ControlNode node = {0};
    machine_find_leaves(machine, part, &node);
    alphabet = EB3_ARRAY(parts->arena, bool, parts->model->action_count);
    for (size_t i = 0; i < node.leaf_count; i++) alphabet[node.leaves[i].action->index] = true;
    return *eb3_map_slot(&parts->alphabets, &part, sizeof part) = alphabet;
}

static bool is_interpreted(const MainParts *parts, const Process *part) {
    for (size_t i = 0; i < parts->interpreted_count; i++)
        if (parts->interpreted[i].process == part) return true;
    return false;
}

/* Marks the parts under `process`; if there is an action, only those that have it. */
static void mark(MainParts *parts, Machine *machine, const Process *process, const Action *action,
                 Obstacle obstacle) {
    if (divides(parts, process)) {
        mark(parts, machine, process->left, action, obstacle);
        mark(parts, machine, process->right, action, obstacle);
        return;
    }
    const bool *alphabet = alphabet_of(parts, machine, process);
    if (is_interpreted(parts, process) || (action && !alphabet[action->index])) return;
    EB3_PUSH(parts->arena, parts->interpreted, parts->interpreted_count,
             (InterpretedPart){process, obstacle.cause ? obstacle.cause : process, obstacle.why});
    for (size_t i = 0; i < parts->model->action_count; i++) parts->actions[i] |= alphabet[i];
}

typedef struct {
    bool any, interpreted;
} Takers;

static Takers mark_rivals(MainParts *parts, Machine *machine, const Process *process, const Action *action) {
    if (!divides(parts, process)) {
        bool has = alphabet_of(parts, machine, process)[action->index];
        return (Takers){has, has && is_interpreted(parts, process)};
    }
    Takers left = mark_rivals(parts, machine, process->left, action),
           right = mark_rivals(parts, machine, process->right, action);
    Takers both = {left.any || right.any, left.interpreted || right.interpreted};
    bool compete = left.any && right.any && both.interpreted;
    for (size_t i = 0; i < process->shared_count; i++) compete &= process->shared[i] != action;
    if (compete)
        mark(parts, machine, process, action,
             (Obstacle){.why = eb3_format(parts->arena, "an interpreted part can take %s in its place",
                                          action->name)});
    return both;
}

/* The innermost of main's parallel operators and parts that holds the thread. */
static const Process *part_around(const MainParts *parts, const Thread *thread) {
    if (!thread->fork) return thread->route->process;
    const Process *outer = part_around(parts, thread->fork->thread), *own = thread->route->process;
    return divides(parts, outer) && (outer->left == own || outer->right == own) ? own : outer;
}

bool parts_interpret(MainParts *parts, Machine *machine, Obstacle obstacle) {
    size_t before = parts->interpreted_count;
    mark(parts, machine, part_around(parts, obstacle.thread), NULL, obstacle);
    for (size_t settled = before; settled < parts->interpreted_count;) {
        settled = parts->interpreted_count;
        for (size_t i = 0; i < parts->model->action_count; i++)
            if (parts->actions[i])
                mark_rivals(parts, machine, parts->model->main->body, parts->model->actions[i]);
    }
    return parts->interpreted_count > before;
}

const Process **parts_interpreted(const MainParts *parts) {
    const Process **processes = EB3_ARRAY(parts->arena, const Process *, parts->interpreted_count);
    for (size_t i = 0; i < parts->interpreted_count; i++) processes[i] = parts->interpreted[i].process;
    return processes;
}
