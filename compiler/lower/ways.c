/* The ways in which main takes each action. From each location of a thread, follow every path that needs
 * no event up to a node that takes this one, and gather the guards and the `done` conditions passed.
 *
 * The children of a fork are put back at their start when the fork is left. So a thread that enters a
 * fork finds them there, and need not ask: they are "fresh". */
#include "compiler/lower/machine.h"

enum { MAX_WAYS = 256, MAX_STEPS = 200000, MAX_SYNCHRONISED = 16, MAX_PATH = 2000, MAX_VALUE_SIZE = 1000 };

typedef struct Binding {
    const Variable *variable;
    const Term *value;
    const struct Binding *outer;
} Binding;

/* One thing that a path has passed. Terms are made only for the paths that arrive. */
typedef struct Passed {
    const ControlNode *node; /* a guard, or a fork that is left */
    const Binding *bindings;
    bool fresh;
    const Variable *unknown;
    const struct Passed *earlier;
} Passed;

typedef struct {
    Machine *machine;
    Eb3Arena *arena;
    size_t steps, depth;
    bool gave_up;
} Walker;

typedef struct {
    const Thread *thread;
    const Action *action; /* NULL to look for the thread's end */
    const Location *from;
    Proviso rests;
    Ways *found;
} Walk;

static void give_up(Walker *walker, const Process *process) {
    if (!walker->gave_up) *eb3_map_slot(&walker->machine->opaque, &process, sizeof process) = walker->machine;
    walker->gave_up = true;
}

static const Binding *bind_to(Walker *walker, const Binding *outer, const Variable *variable,
                              const Term *value) {
    return eb3_copy(walker->arena, &(Binding){variable, value, outer}, sizeof(Binding));
}

static const Binding *bind_unknown(Walker *walker, const Binding *outer, const Variable *variable,
                                   Variables *unknowns) {
    const Variable *unknown = variable_like(walker->arena, variable, variable->type->fields[0]);
    variables_add(walker->arena, unknowns, unknown);
    return bind_to(walker, outer, variable, make_variable(walker->arena, unknown));
}

static const Term *bound_value(const Term *term, void *bindings) {
    for (const Binding *binding = bindings; binding && term->kind == TERM_VARIABLE; binding = binding->outer)
        if (binding->variable == term->variable) return binding->value;
    return NULL;
}

static const Term *evaluated(Walker *walker, const Term *term, const Binding *bindings) {
    return term_rewrite(walker->arena, term, bound_value, (void *)bindings);
}

static const Binding *assigned(Walker *walker, const ControlNode *node, const Binding *bindings) {
    const Binding *after = bindings;
    for (size_t i = 0; i < node->assigned.count; i++) {
        const Term *value = evaluated(walker, node->arguments.items[i], bindings);
        if (term_is_larger(value, MAX_VALUE_SIZE)) give_up(walker, node->route->process);
        after = bind_to(walker, after, node->assigned.items[i],
                        walker->gave_up ? node->arguments.items[i] : value);
    }
    return after;
}

static Terms values_of(Walker *walker, Variables variables, const bool *wanted, const Binding *bindings) {
    Terms values = {0};
    for (size_t i = 0; i < variables.count; i++)
        if (!wanted || wanted[i])
            terms_add(walker->arena, &values,
                      evaluated(walker, make_variable(walker->arena, variables.items[i]), bindings));
    return values;
}

static void add_move(Walker *walker, Way *way, Move move) {
    EB3_PUSH(walker->arena, way->moves, way->move_count, move);
}

static void add_proviso(Walker *walker, Way *way, Proviso proviso) {
    if (condition_is(proviso.test, true)) return;
    way->condition = condition_and(walker->arena, way->condition, proviso.test);
    EB3_PUSH(walker->arena, way->provisos, way->proviso_count, proviso);
}

static Way plain_way(Walker *walker) { return (Way){.condition = condition_constant(walker->arena, true)}; }

static Way combined(Walker *walker, Way a, Way b) {
    Way both = {.unknowns = variables_join(walker->arena, a.unknowns, b.unknowns),
                .condition = condition_and(walker->arena, a.condition, b.condition)};
    for (size_t i = 0; i < a.proviso_count + b.proviso_count; i++)
        EB3_PUSH(walker->arena, both.provisos, both.proviso_count,
                 i < a.proviso_count ? a.provisos[i] : b.provisos[i - a.proviso_count]);
    for (size_t i = 0; i < a.move_count; i++) add_move(walker, &both, a.moves[i]);
    for (size_t i = 0; i < b.move_count; i++) add_move(walker, &both, b.moves[i]);
    walker->steps += 1 + both.move_count;
    return both;
}

static void add_way(Walker *walker, Ways *ways, Way way, const Process *process) {
    if (ways->count >= MAX_WAYS) give_up(walker, process);
    if (!walker->gave_up && !condition_is(way.condition, false))
        EB3_PUSH(walker->arena, ways->items, ways->count, way);
}

static Ways product(Walker *walker, Ways a, Ways b, const Process *process) {
    Ways all = {0};
    for (size_t i = 0; i < a.count * b.count && !walker->gave_up; i++)
        add_way(walker, &all, combined(walker, a.items[i / b.count], b.items[i % b.count]), process);
    return all;
}

static void walk_from(Walker *walker, Walk walk, const Binding *bindings, bool fresh, Variables *chosen);

/* That the thread may finish: wherever it rests, a path leads from there to its end. */
static const Term *thread_stuck(Walker *walker, const Thread *thread, const Binding *bindings, bool fresh,
                                bool *stuck_at_start) {
    Eb3Arena *arena = walker->arena;
    const Term *stuck = condition_constant(arena, false);
    for (size_t i = 0; i < (fresh ? 1 : thread->location_count); i++) {
        Ways ends = {0};
        Variables chosen = {0};
        walk_from(walker, (Walk){.thread = thread, .from = thread->locations[i], .found = &ends}, bindings,
                  fresh, &chosen);
        const Term *here = condition_constant(arena, true);
        for (size_t j = 0; j < ends.count; j++) {
            const Term *end =
                condition_quantified(arena, TERM_EXISTS, ends.items[j].unknowns, ends.items[j].condition);
            here = condition_and(arena, here, condition_fails(arena, end));
        }
        if (!i) *stuck_at_start = condition_is(here, true);
        Terms operands = values_of(walker, variables_join(arena, thread->scope, chosen), NULL, bindings);
        if (!fresh) here = condition_and(arena, location_read(arena, thread->locations[i], operands), here);
        stuck = condition_or(arena, stuck, condition_quantified(arena, TERM_EXISTS, chosen, here));
    }
    return stuck;
}

static const Term *fork_done(Walker *walker, const ControlNode *fork, const Binding *bindings, bool fresh) {
    Eb3Arena *arena = walker->arena;
    Variables instance = {0};
    if (fork->variable) bindings = bind_unknown(walker, bindings, fork->variable, &instance);
    const Term *stuck = condition_constant(arena, false);
    bool stuck_at_start = false;
    for (size_t i = 0; i < 2 && fork->threads[i]; i++)
        stuck = condition_or(arena, stuck,
                             thread_stuck(walker, fork->threads[i], bindings, fresh, &stuck_at_start));
    /* No trace starts every instance of an infinite type. */
    if (fork->variable && stuck_at_start && !fork->variable->type->fields[0]->finite)
        return condition_constant(arena, false);
    return condition_fails(arena, condition_quantified(arena, TERM_EXISTS, instance, stuck));
}

static void add_resets(Walker *walker, Way *way, const ControlNode *fork, Terms prefix) {
    for (size_t i = 0; i < 2 && fork->threads[i]; i++) {
        const Thread *child = fork->threads[i];
        if (child->location_count > 1)
            add_move(walker, way,
                     (Move){child->locations[0], prefix, .resets = true, .process = fork->route->process});
        for (size_t j = 0; j < child->location_count; j++)
            add_resets(walker, way, child->locations[j]->node, prefix);
    }
}

static void add_passed(Walker *walker, const Walk *walk, Way *way, const Passed *passed) {
    if (!passed) return;
    add_passed(walker, walk, way, passed->earlier);
    walker->steps++;
    if (passed->unknown) {
        variables_add(walker->arena, &way->unknowns, passed->unknown);
        return;
    }
    const ControlNode *node = passed->node;
    Proviso proviso = {PROVISO_GUARD, .location = walk->from, .operands = walk->rests.operands};
    if (node->kind == CONTROL_GUARD) {
        proviso.guard = node->route->process->guard;
        proviso.test = evaluated(walker, node->guard, passed->bindings);
    } else {
        proviso.kind = passed->fresh ? PROVISO_MATCH : PROVISO_DONE;
        proviso.test = fork_done(walker, node, passed->bindings, passed->fresh);
    }
    add_proviso(walker, way, proviso);
    if (node->kind == CONTROL_FORK && !passed->fresh)
        add_resets(walker, way, node,
                   values_of(walker, walk->thread->scope, walk->thread->is_index, passed->bindings));
}

/* The path has reached a node, which takes the event by one of `last`. */
static void arrive(Walker *walker, const Walk *walk, const Passed *passed, const Binding *bindings,
                   ControlNode *node, Ways last) {
    if (!last.count) return;
    ControlNode *to = node->kind == CONTROL_ACTION || node->kind == CONTROL_END ? node->next : node;
    Way way = plain_way(walker);
    add_proviso(walker, &way, walk->rests);
    add_passed(walker, walk, &way, passed);
    for (; to && node_is_passed(to); to = to->next) bindings = assigned(walker, to, bindings);
    const Location *location = to ? to->location : NULL;
    if (location && (location != walk->from || location->chosen.count))
        add_move(walker, &way,
                 (Move){location, values_of(walker, walk->thread->scope, walk->thread->is_index, bindings),
                        values_of(walker, location->chosen, NULL, bindings),
                        .process = node->route->process});
    for (size_t i = 0; i < last.count; i++)
        add_way(walker, walk->found, combined(walker, way, last.items[i]), walk->thread->route->process);
}

static Ways only(Walker *walker, Way way) { return (Ways){eb3_copy(walker->arena, &way, sizeof way), 1}; }

static Ways thread_ways(Walker *walker, const Thread *thread, const Action *action, const Binding *bindings,
                        bool fresh) {
    Ways ways = {0};
    for (size_t i = 0; thread->offers[action->index] && i < (fresh ? 1 : thread->location_count); i++) {
        Ways found = {0};
        Variables chosen = {0};
        walk_from(walker, (Walk){thread, action, thread->locations[i], .found = &found}, bindings, fresh,
                  &chosen);
        for (size_t j = 0; j < found.count; j++) {
            found.items[j].unknowns = variables_join(walker->arena, chosen, found.items[j].unknowns);
            add_way(walker, &ways, found.items[j], thread->route->process);
        }
    }
    return ways;
}

static Ways interleave_ways(Walker *walker, const ControlNode *fork, const Action *action,
                            const Binding *bindings, bool fresh, bool shared) {
    const Process *process = fork->route->process;
    const Eb3Type *type = fork->variable->type->fields[0];
    if (!shared) {
        Variables instance = {0};
        Ways ways = thread_ways(walker, fork->threads[0], action,
                                bind_unknown(walker, bindings, fork->variable, &instance), fresh);
        for (size_t i = 0; i < ways.count; i++)
            ways.items[i].unknowns = variables_join(walker->arena, instance, ways.items[i].unknowns);
        return ways;
    }
    uint64_t span = (uint64_t)type->high - (uint64_t)type->low;
    if (span >= MAX_SYNCHRONISED) give_up(walker, process);
    Ways ways = only(walker, plain_way(walker));
    for (uint64_t i = 0; i <= span && !walker->gave_up; i++) {
        const Term *value =
            make_literal(walker->arena, fork->variable->type, eb3_value_at(type, type->low + (int64_t)i));
        const Binding *inner = bind_to(walker, bindings, fork->variable, value);
        ways = product(walker, ways, thread_ways(walker, fork->threads[0], action, inner, fresh), process);
    }
    return ways;
}

static Ways fork_ways(Walker *walker, const ControlNode *fork, const Action *action, const Binding *bindings,
                      bool fresh) {
    const Process *process = fork->route->process;
    bool shared = false;
    for (size_t i = 0; i < process->shared_count; i++) shared |= process->shared[i] == action;
    if (fork->variable) return interleave_ways(walker, fork, action, bindings, fresh, shared);
    Ways left = thread_ways(walker, fork->threads[0], action, bindings, fresh);
    Ways right = thread_ways(walker, fork->threads[1], action, bindings, fresh);
    if (shared) return product(walker, left, right, process);
    for (size_t i = 0; i < right.count; i++) add_way(walker, &left, right.items[i], process);
    return left;
}

static Ways action_ways(Walker *walker, const Walk *walk, const ControlNode *node, const Binding *bindings) {
    if (node->route->process->action != walk->action) return (Ways){0};
    Way way = plain_way(walker);
    for (size_t i = 0; i < node->arguments.count; i++) {
        Proviso proviso = {PROVISO_MATCH, .location = walk->from, .operands = walk->rests.operands,
                           .value = evaluated(walker, node->arguments.items[i], bindings)};
        if (!proviso.value) continue;
        proviso.argument = make_variable(walker->arena, walk->action->parameters[i]);
        proviso.test = condition_same(walker->arena, proviso.argument, proviso.value);
        add_proviso(walker, &way, proviso);
    }
    return only(walker, way);
}

static Ways opaque_ways(Walker *walker, const Walk *walk, const ControlNode *node) {
    Way way = plain_way(walker);
    const Term *any = condition_constant(walker->arena, false);
    for (size_t i = 0; i < node->leaf_count; i++) {
        if (node->leaves[i].action != walk->action) continue;
        if (walker->machine->is_executable) return only(walker, way);
        any = condition_or(walker->arena, any, node->leaves[i].condition);
    }
    add_proviso(walker, &way, (Proviso){PROVISO_MATCH, any, walk->from, .operands = walk->rests.operands});
    return condition_is(any, false) ? (Ways){0} : only(walker, way);
}

static void follow(Walker *walker, const Walk *walk, ControlNode *node, const Passed *passed,
                   const Binding *bindings, bool fresh);

static void follow_node(Walker *walker, const Walk *walk, ControlNode *node, const Passed *passed,
                        const Binding *bindings, bool fresh) {
    const Action *action = walk->action;
    Passed here = {node, bindings, fresh, NULL, passed};
    Variables unknown = {0};
    switch (node->kind) {
    case CONTROL_JUMP:
    case CONTROL_ASSIGN: bindings = assigned(walker, node, bindings); break;
    case CONTROL_END:
        if (!action) arrive(walker, walk, passed, bindings, node, only(walker, plain_way(walker)));
        return;
    case CONTROL_ACTION:
        if (action) arrive(walker, walk, passed, bindings, node, action_ways(walker, walk, node, bindings));
        return;
    case CONTROL_GUARD: passed = &here; break;
    case CONTROL_EITHER: follow(walker, walk, node->body, passed, bindings, true); break;
    case CONTROL_LOOP:
        /* Coming round again without an event can only add conditions. */
        if (node->entered == walk) return;
        const void *outer = node->entered;
        node->entered = walk;
        follow(walker, walk, node->body, passed, bindings, true);
        node->entered = outer;
        break;
    case CONTROL_CHOOSE:
        bindings = bind_unknown(walker, bindings, node->variable, &unknown);
        here.unknown = unknown.items[0];
        passed = &here;
        break;
    case CONTROL_FORK:
        if (action)
            arrive(walker, walk, passed, bindings, node, fork_ways(walker, node, action, bindings, fresh));
        passed = &here;
        break;
    case CONTROL_OPAQUE:
        if (action) arrive(walker, walk, passed, bindings, node, opaque_ways(walker, walk, node));
        break;
    }
    follow(walker, walk, node->next, passed, bindings, true);
}

static void follow(Walker *walker, const Walk *walk, ControlNode *node, const Passed *passed,
                   const Binding *bindings, bool fresh) {
    if (++walker->steps > MAX_STEPS || walker->depth > MAX_PATH)
        give_up(walker, walk->thread->route->process);
    if (walker->gave_up) return;
    walker->depth++;
    follow_node(walker, walk, node, passed, bindings, fresh);
    walker->depth--;
}

/* Gives the unknowns that stand for the location's chosen values. */
static void walk_from(Walker *walker, Walk walk, const Binding *bindings, bool fresh, Variables *chosen) {
    const Location *location = walk.from;
    for (size_t i = 0; i < location->chosen.count; i++)
        bindings = bind_unknown(walker, bindings, location->chosen.items[i], chosen);
    Terms operands = values_of(walker, location_variables(walker->arena, location), NULL, bindings);
    walk.rests = (Proviso){PROVISO_RESTS,
                           fresh || !walk.action ? condition_constant(walker->arena, true)
                                                 : location_read(walker->arena, location, operands),
                           location, .operands = operands};
    follow(walker, &walk, location->node, NULL, bindings, fresh);
}

bool machine_find_ways(Machine *machine, const Action *action) {
    Walker walker = {.machine = machine, .arena = machine->arena};
    machine->ways[action->index] = thread_ways(&walker, machine->threads[0], action, NULL, false);
    return !walker.gave_up;
}
