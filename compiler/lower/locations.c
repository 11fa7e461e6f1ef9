/* Finds where each thread can come to rest, and which values it must remember there. */
#include "compiler/lower/machine.h"

static bool node_uses(const ControlNode *node, const Variable *variable) {
    for (size_t i = 0; i < node->arguments.count; i++)
        if (term_uses(node->arguments.items[i], variable)) return true;
    return term_uses(node->guard, variable);
}

static bool needs(ControlNode *node, const Variable *variable, size_t stamp) {
    for (; node && node->stamp != stamp && node->variable != variable; node = node->next) {
        node->stamp = stamp;
        if (node_uses(node, variable) || needs(node->body, variable, stamp)) return true;
        for (size_t i = 0; i < node->assigned.count; i++)
            if (node->assigned.items[i] == variable) return false;
        for (size_t i = 0; i < 2; i++)
            if (node->threads[i] && needs(node->threads[i]->start, variable, stamp)) return true;
    }
    return false;
}

/* Whether some path from `node` reaches `goal` with no event on it that gives the variable its value. */
static bool reaches_without(ControlNode *node, const ControlNode *goal, const Variable *variable,
                            size_t stamp) {
    for (; node && node->stamp != stamp; node = node->next) {
        node->stamp = stamp;
        if (node == goal || reaches_without(node->body, goal, variable, stamp)) return true;
        for (size_t i = 0; node->kind == CONTROL_ACTION && i < node->arguments.count; i++)
            if (node->arguments.items[i] && node->arguments.items[i]->variable == variable) return false;
    }
    return false;
}

static bool keeps(Machine *machine, const Location *location, const Route *choice) {
    if (!eb3_map_get(&machine->kept, &choice->process, sizeof(Process *))) return false;
    const Thread *thread = location->thread;
    for (size_t i = 0; i < thread->node_count; i++) {
        ControlNode *node = thread->nodes[i];
        if ((node == thread->start || node->variable == choice->variable) &&
            reaches_without(node, location->node, choice->variable, ++machine->stamp))
            return false;
    }
    return true;
}

/* Whether some path from `node` comes to rest at `goal` without choosing the variable again. */
static bool settles_at(ControlNode *node, const ControlNode *goal, const Variable *variable, size_t stamp) {
    for (; node && node->stamp != stamp && node->variable != variable; node = node->next) {
        node->stamp = stamp;
        bool rests = node->kind == CONTROL_ACTION
                         ? node_settled(node->next) == goal
                         : node == goal && (node->kind == CONTROL_FORK || node->kind == CONTROL_OPAQUE);
        if (rests || settles_at(node->body, goal, variable, stamp)) return true;
    }
    return false;
}

/* Whether an instance that rests at the location may have used the variable since it chose it. The threads of
 * a fork use it from when they start. */
static bool may_have_used(Machine *machine, const Location *location, const Variable *variable) {
    const Thread *thread = location->thread;
    for (size_t i = 0; i < thread->node_count; i++) {
        ControlNode *node = thread->nodes[i];
        bool forks = false;
        for (size_t j = 0; j < 2 && node->threads[j]; j++)
            forks |= needs(node->threads[j]->start, variable, ++machine->stamp);
        if (!forks && !node_uses(node, variable)) continue;
        if ((node_is_passed(node) && node_settled(node) == location->node) ||
            settles_at(node, location->node, variable, ++machine->stamp))
            return true;
    }
    return false;
}

static bool may_end(ControlNode *node, size_t stamp) {
    for (; node && node->stamp != stamp && node->kind != CONTROL_ACTION; node = node->next) {
        node->stamp = stamp;
        if (node->kind == CONTROL_END || may_end(node->body, stamp)) return true;
    }
    return false;
}

static void add_chosen(Machine *machine, Location *location, const Route *route) {
    if (route == location->thread->route->outer) return;
    add_chosen(machine, location, route->outer);
    for (size_t i = 0;
         i < route->assigned.count + (route->process->kind == PROCESS_CHOOSE && route->variable); i++) {
        const Variable *variable = i < route->assigned.count ? route->assigned.items[i] : route->variable;
        bool is_needed = needs(location->node, variable, ++machine->stamp);
        if (!is_needed && !keeps(machine, location, route)) continue;
        bool can_wait =
            is_needed && variable == route->variable && !may_have_used(machine, location, variable);
        location->keeps_unused |= !is_needed;
        variables_add(machine->arena, can_wait ? &location->pending : &location->chosen, variable);
    }
}

static void add_location(Machine *machine, Thread *thread, ControlNode *node) {
    if (node->location) return;
    Location *location = node->location = EB3_NEW(machine->arena, Location);
    *location = (Location){.thread = thread, .number = thread->location_count, .node = node};
    location->ghost.name = eb3_format(machine->arena, "%s@%zu", thread->name, location->number);
    location->ghost.index = machine->model->attribute_count + thread->number;
    location->ghost.type = builtin_type(EB3_BOOL);
    location->may_end = may_end(node, ++machine->stamp);
    add_chosen(machine, location, node->route);
    EB3_PUSH(machine->arena, thread->locations, thread->location_count, location);
}

static void start_child(Machine *machine, Thread *child, const Location *fork) {
    const Thread *parent = fork->thread;
    child->fork = fork;
    child->scope = location_variables(machine->arena, fork);
    if (fork->node->variable) variables_add(machine->arena, &child->scope, fork->node->variable);
    child->is_index = EB3_ARRAY(machine->arena, bool, child->scope.count);
    for (size_t i = 0; i < child->scope.count; i++)
        child->is_index[i] =
            i < parent->scope.count ? parent->is_index[i] : child->scope.items[i] == fork->node->variable;
}

/* A choice of a value that nothing uses. */
static void skip_idle_choices(Machine *machine, Thread *thread) {
    for (size_t i = 0; i < thread->node_count; i++) {
        ControlNode *node = thread->nodes[i];
        if (node->kind == CONTROL_CHOOSE && !needs(node->next, node->variable, ++machine->stamp))
            node->kind = CONTROL_JUMP;
    }
}

static void find_locations(Machine *machine, Thread *thread) {
    while (thread->start->kind == CONTROL_JUMP) thread->start = thread->start->next;
    add_location(machine, thread, thread->start);
    /* A sequence is built from its end, so this order is nearly that of the source. */
    for (size_t i = thread->node_count; i--;) {
        ControlNode *node = thread->nodes[i];
        if (node->kind == CONTROL_ACTION) add_location(machine, thread, node_settled(node->next));
        if (node->kind == CONTROL_FORK || node->kind == CONTROL_OPAQUE) add_location(machine, thread, node);
        for (size_t j = 0; j < 2; j++)
            if (node->threads[j]) start_child(machine, node->threads[j], node->location);
    }
}

static void find_offers(Machine *machine, Thread *thread) {
    size_t count = machine->model->action_count;
    thread->offers = EB3_ARRAY(machine->arena, bool, count);
    for (size_t i = 0; i < thread->node_count; i++) {
        const ControlNode *node = thread->nodes[i];
        if (node->kind == CONTROL_ACTION) thread->offers[node->route->process->action->index] = true;
        for (size_t j = 0; j < node->leaf_count; j++) thread->offers[node->leaves[j].action->index] = true;
        for (size_t j = 0; j < 2; j++)
            for (size_t a = 0; node->threads[j] && a < count; a++)
                thread->offers[a] |= node->threads[j]->offers[a];
    }
}

void machine_find_locations(Machine *machine) {
    for (size_t i = 0; i < machine->thread_count; i++) skip_idle_choices(machine, machine->threads[i]);
    for (size_t i = 0; i < machine->thread_count; i++) find_locations(machine, machine->threads[i]);
    for (size_t i = machine->thread_count; i--;) find_offers(machine, machine->threads[i]);
}
