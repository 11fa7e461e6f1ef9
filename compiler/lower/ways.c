/* The ways in which main takes each action. From each location of a thread, follow every path that needs
 * no event up to a node that takes this one, and gather the guards and the `done` conditions passed.
 *
 * The children of a fork are put back at their start when the fork is left. So a thread that enters a
 * fork finds them there, and need not ask: they are "fresh". */
#include "compiler/lower/machine.h"

enum { MAX_WAYS = 256, MAX_STEPS = 200000, MAX_SYNCHRONISED = 16, MAX_PATH = 2000, MAX_VALUE_SIZE = 1000 };

typedef struct BoundValue {
    const Variable *variable;
    const Term *value;
    const struct BoundValue *outer;
} BoundValue;

/* One thing that a path has passed. Terms are made only for the paths that arrive. */
typedef struct Passed {
    const ControlNode *node; /* a guard, or a fork that is left */
    const BoundValue *bindings;
    bool fresh;
    const Variable *unknown;
    const struct Passed *earlier;
} Passed;

typedef struct {
    Machine *machine;
    Eb3Arena *arena;
    size_t steps, depth;
    bool gave_up;
} PathFinder;

typedef struct {
    const Thread *thread;
    const Action *action; /* NULL to look for the thread's end */
    const Location *from;
    Proviso rests;
    Ways *found;
} WayWalk;

static void give_up(PathFinder *finder, const Process *process) {
    if (!finder->gave_up) *eb3_map_slot(&finder->machine->opaque, &process, sizeof process) = finder->machine;
    finder->gave_up = true;
}

static const BoundValue *bind_to(PathFinder *finder, const BoundValue *outer, const Variable *variable,
                                 const Term *value) {
    return eb3_copy(finder->arena, &(BoundValue){variable, value, outer}, sizeof(BoundValue));
}

static const BoundValue *bind_unknown(PathFinder *finder, const BoundValue *outer, const Variable *variable,
                                      Variables *unknowns) {
    const Variable *unknown = variable_like(finder->arena, variable, variable->type->fields[0]);
    variables_add(finder->arena, unknowns, unknown);
    return bind_to(finder, outer, variable, make_variable(finder->arena, unknown));
}

static const Term *bound_value(const Term *term, void *bindings) {
    for (const BoundValue *binding = bindings; binding && term->kind == TERM_VARIABLE;
         binding = binding->outer)
        if (binding->variable == term->variable) return binding->value;
    return NULL;
}

static const Term *evaluated(PathFinder *finder, const Term *term, const BoundValue *bindings) {
    return term_rewrite(finder->arena, term, bound_value, (void *)bindings);
}

static const BoundValue *assigned(PathFinder *finder, const ControlNode *node, const BoundValue *bindings) {
    const BoundValue *after = bindings;
    for (size_t i = 0; i < node->assigned.count; i++) {
        const Term *value = evaluated(finder, node->arguments.items[i], bindings);
        if (term_is_larger(value, MAX_VALUE_SIZE)) give_up(finder, node->route->process);
        after = bind_to(finder, after, node->assigned.items[i],
                        finder->gave_up ? node->arguments.items[i] : value);
    }
    return after;
}

static Terms values_of(PathFinder *finder, Variables variables, const bool *wanted,
                       const BoundValue *bindings) {
    Terms values = {0};
    for (size_t i = 0; i < variables.count; i++)
        if (!wanted || wanted[i])
            terms_add(finder->arena, &values,
                      evaluated(finder, make_variable(finder->arena, variables.items[i]), bindings));
    return values;
}

static void add_move(PathFinder *finder, Way *way, Move move) {
    EB3_PUSH(finder->arena, way->moves, way->move_count, move);
}

static void add_proviso(PathFinder *finder, Way *way, Proviso proviso) {
    if (condition_is(proviso.test, true)) return;
    way->condition = condition_and(finder->arena, way->condition, proviso.test);
    EB3_PUSH(finder->arena, way->provisos, way->proviso_count, proviso);
}

static Way plain_way(PathFinder *finder) {
    return (Way){.condition = condition_constant(finder->arena, true)};
}

static Way combined(PathFinder *finder, Way a, Way b) {
    Way both = {.unknowns = variables_join(finder->arena, a.unknowns, b.unknowns),
                .condition = condition_and(finder->arena, a.condition, b.condition)};
    for (size_t i = 0; i < a.proviso_count + b.proviso_count; i++)
        EB3_PUSH(finder->arena, both.provisos, both.proviso_count,
                 i < a.proviso_count ? a.provisos[i] : b.provisos[i - a.proviso_count]);
    for (size_t i = 0; i < a.move_count; i++) add_move(finder, &both, a.moves[i]);
    for (size_t i = 0; i < b.move_count; i++) add_move(finder, &both, b.moves[i]);
    for (size_t i = 0; i < a.occurrences.count + b.occurrences.count; i++)
        EB3_PUSH(finder->arena, both.occurrences.items, both.occurrences.count,
                 i < a.occurrences.count ? a.occurrences.items[i]
                                         : b.occurrences.items[i - a.occurrences.count]);
    finder->steps += 1 + both.move_count;
    return both;
}

static void add_way(PathFinder *finder, Ways *ways, Way way, const Process *process) {
    if (ways->count >= MAX_WAYS) give_up(finder, process);
    if (!finder->gave_up && !condition_is(way.condition, false))
        EB3_PUSH(finder->arena, ways->items, ways->count, way);
}

static Ways product(PathFinder *finder, Ways a, Ways b, const Process *process) {
    Ways all = {0};
    for (size_t i = 0; i < a.count * b.count && !finder->gave_up; i++)
        add_way(finder, &all, combined(finder, a.items[i / b.count], b.items[i % b.count]), process);
    return all;
}

static void walk_from(PathFinder *finder, WayWalk walk, const BoundValue *bindings, bool fresh,
                      Variables *chosen);

/* That the thread may finish: wherever it rests, a path leads from there to its end. */
static const Term *thread_stuck(PathFinder *finder, const Thread *thread, const BoundValue *bindings,
                                bool fresh) {
    Eb3Arena *arena = finder->arena;
    const Term *stuck = condition_constant(arena, false);
    for (size_t i = 0; i < (fresh ? 1 : thread->location_count); i++) {
        Ways ends = {0};
        Variables chosen = {0};
        walk_from(finder, (WayWalk){.thread = thread, .from = thread->locations[i], .found = &ends}, bindings,
                  fresh, &chosen);
        const Term *here = condition_constant(arena, true);
        for (size_t j = 0; j < ends.count; j++) {
            const Term *end =
                condition_quantified(arena, TERM_EXISTS, ends.items[j].unknowns, ends.items[j].condition);
            here = condition_and(arena, here, condition_fails(arena, end));
        }

        Terms operands = values_of(finder, variables_join(arena, thread->scope, chosen), NULL, bindings);
        if (!fresh) here = condition_and(arena, location_read(arena, thread->locations[i], operands), here);
        stuck = condition_or(arena, stuck, condition_quantified(arena, TERM_EXISTS, chosen, here));
    }
    return stuck;
}

static const Term *fork_done(PathFinder *finder, const ControlNode *fork, const BoundValue *bindings,
                             bool fresh) {
    Eb3Arena *arena = finder->arena;
    Variables instance = {0};
    if (fork->variable) bindings = bind_unknown(finder, bindings, fork->variable, &instance);
    const Term *stuck = condition_constant(arena, false);
    /* No trace starts every instance of an infinite type. */
    if (fork->variable && !fork->variable->type->fields[0]->finite && !fresh &&
        condition_is(thread_stuck(finder, fork->threads[0], bindings, true), true))
        return stuck;
    for (size_t i = 0; i < 2 && fork->threads[i]; i++)
        stuck = condition_or(arena, stuck, thread_stuck(finder, fork->threads[i], bindings, fresh));
    return condition_fails(arena, condition_quantified(arena, TERM_EXISTS, instance, stuck));
}

static void add_resets(PathFinder *finder, Way *way, const ControlNode *fork, Terms prefix) {
    for (size_t i = 0; i < 2 && fork->threads[i]; i++) {
        const Thread *child = fork->threads[i];
        if (child->location_count > 1)
            add_move(finder, way,
                     (Move){child->locations[0], prefix, .resets = true, .process = fork->route->process});
        for (size_t j = 0; j < child->location_count; j++)
            add_resets(finder, way, child->locations[j]->node, prefix);
    }
}

static void add_passed(PathFinder *finder, const WayWalk *walk, Way *way, const Passed *passed) {
    if (!passed) return;
    add_passed(finder, walk, way, passed->earlier);
    finder->steps++;
    if (passed->unknown) {
        variables_add(finder->arena, &way->unknowns, passed->unknown);
        return;
    }
    const ControlNode *node = passed->node;
    Proviso proviso = {PROVISO_GUARD, .location = walk->from, .operands = walk->rests.operands};
    if (node->kind == CONTROL_GUARD) {
        proviso.guard = node->route->process->guard;
        proviso.test = evaluated(finder, node->guard, passed->bindings);
    } else {
        proviso.kind = passed->fresh ? PROVISO_MATCH : PROVISO_DONE;
        proviso.test = fork_done(finder, node, passed->bindings, passed->fresh);
    }
    add_proviso(finder, way, proviso);
    if (node->kind == CONTROL_FORK && !passed->fresh)
        add_resets(finder, way, node,
                   values_of(finder, walk->thread->scope, walk->thread->is_index, passed->bindings));
}

/* The path has reached a node, which takes the event by one of `last`. */
static void arrive(PathFinder *finder, const WayWalk *walk, const Passed *passed, const BoundValue *bindings,
                   ControlNode *node, Ways last) {
    if (!last.count) return;
    ControlNode *to = node->kind == CONTROL_ACTION || node->kind == CONTROL_END ? node->next : node;
    Way way = plain_way(finder);
    add_proviso(finder, &way, walk->rests);
    add_passed(finder, walk, &way, passed);
    for (; to && node_is_passed(to); to = to->next) bindings = assigned(finder, to, bindings);
    const Location *location = to ? to->location : NULL;
    if (location && (location != walk->from || location->chosen.count))
        add_move(finder, &way,
                 (Move){location, values_of(finder, walk->thread->scope, walk->thread->is_index, bindings),
                        values_of(finder, location->chosen, NULL, bindings),
                        .process = node->route->process});
    for (size_t i = 0; i < last.count; i++)
        add_way(finder, walk->found, combined(finder, way, last.items[i]), walk->thread->route->process);
}

static Ways only(PathFinder *finder, Way way) { return (Ways){eb3_copy(finder->arena, &way, sizeof way), 1}; }

static Ways fork_ways(PathFinder *finder, const ControlNode *fork, const Action *action,
                      const BoundValue *bindings, bool fresh);

static Ways thread_ways(PathFinder *finder, const Thread *thread, const Action *action,
                        const BoundValue *bindings, bool fresh) {
    Ways ways = {0};
    const ControlNode *start = thread->start;
    if (!thread->offers[action->index]) return ways;
    /* The threads of `A ||| B ||| C ...` only pass the event down, and there may be hundreds. */
    if (start->kind == CONTROL_FORK && !start->variable && start->next->kind == CONTROL_END &&
        thread->location_count == 1 && finder->depth < MAX_PATH) {
        finder->depth++;
        ways = fork_ways(finder, start, action, bindings, fresh);
        finder->depth--;
        return ways;
    }
    for (size_t i = 0; i < (fresh ? 1 : thread->location_count); i++) {
        Ways found = {0};
        Variables chosen = {0};
        walk_from(finder, (WayWalk){thread, action, thread->locations[i], .found = &found}, bindings, fresh,
                  &chosen);
        for (size_t j = 0; j < found.count; j++) {
            found.items[j].unknowns = variables_join(finder->arena, chosen, found.items[j].unknowns);
            add_way(finder, &ways, found.items[j], thread->route->process);
        }
    }
    return ways;
}

static Ways interleave_ways(PathFinder *finder, const ControlNode *fork, const Action *action,
                            const BoundValue *bindings, bool fresh, bool shared) {
    const Process *process = fork->route->process;
    const Eb3Type *type = fork->variable->type->fields[0];
    if (!shared) {
        Variables instance = {0};
        Ways ways = thread_ways(finder, fork->threads[0], action,
                                bind_unknown(finder, bindings, fork->variable, &instance), fresh);
        for (size_t i = 0; i < ways.count; i++)
            ways.items[i].unknowns = variables_join(finder->arena, instance, ways.items[i].unknowns);
        return ways;
    }
    uint64_t span = (uint64_t)type->high - (uint64_t)type->low;
    if (span >= MAX_SYNCHRONISED) give_up(finder, process);
    Ways ways = only(finder, plain_way(finder));
    for (uint64_t i = 0; i <= span && !finder->gave_up; i++) {
        const Term *value =
            make_literal(finder->arena, fork->variable->type, eb3_value_at(type, type->low + (int64_t)i));
        const BoundValue *inner = bind_to(finder, bindings, fork->variable, value);
        ways = product(finder, ways, thread_ways(finder, fork->threads[0], action, inner, fresh), process);
    }
    return ways;
}

static Ways fork_ways(PathFinder *finder, const ControlNode *fork, const Action *action,
                      const BoundValue *bindings, bool fresh) {
    const Process *process = fork->route->process;
    bool shared = false;
    for (size_t i = 0; i < process->shared_count; i++) shared |= process->shared[i] == action;
    if (fork->variable) return interleave_ways(finder, fork, action, bindings, fresh, shared);
    Ways left = thread_ways(finder, fork->threads[0], action, bindings, fresh);
    Ways right = thread_ways(finder, fork->threads[1], action, bindings, fresh);
    if (shared) return product(finder, left, right, process);
    if (!left.count) return right;
    for (size_t i = 0; i < right.count; i++) add_way(finder, &left, right.items[i], process);
    return left;
}

static Ways action_ways(PathFinder *finder, const WayWalk *walk, const ControlNode *node,
                        const BoundValue *bindings) {
    if (node->route->process->action != walk->action) return (Ways){0};
    Way way = plain_way(finder);
    EB3_PUSH(finder->arena, way.occurrences.items, way.occurrences.count,
             (Occurrence){node->route, walk->thread});
    for (size_t i = 0; i < node->arguments.count; i++) {
        Proviso proviso = {PROVISO_MATCH, .location = walk->from, .operands = walk->rests.operands,
                           .value = evaluated(finder, node->arguments.items[i], bindings)};
        if (!proviso.value) continue;
        proviso.argument = make_variable(finder->arena, walk->action->parameters[i]);
        proviso.test = condition_same(finder->arena, proviso.argument, proviso.value);
        add_proviso(finder, &way, proviso);
    }
    return only(finder, way);
}

static Ways opaque_ways(PathFinder *finder, const WayWalk *walk, const ControlNode *node) {
    Way way = plain_way(finder);
    const Term *any = condition_constant(finder->arena, false);
    for (size_t i = 0; i < node->leaf_count; i++) {
        if (node->leaves[i].action != walk->action) continue;
        if (finder->machine->is_executable) return only(finder, way);
        any = condition_or(finder->arena, any, node->leaves[i].condition);
    }
    add_proviso(finder, &way, (Proviso){PROVISO_MATCH, any, walk->from, .operands = walk->rests.operands});
    return condition_is(any, false) ? (Ways){0} : only(finder, way);
}

static void follow(PathFinder *finder, const WayWalk *walk, ControlNode *node, const Passed *passed,
                   const BoundValue *bindings, bool fresh);

static void follow_node(PathFinder *finder, const WayWalk *walk, ControlNode *node, const Passed *passed,
                        const BoundValue *bindings, bool fresh) {
    const Action *action = walk->action;
    Passed here = {node, bindings, fresh, NULL, passed};
    Variables unknown = {0};
    switch (node->kind) {
    case CONTROL_JUMP:
    case CONTROL_ASSIGN: bindings = assigned(finder, node, bindings); break;
    case CONTROL_END:
        if (!action) arrive(finder, walk, passed, bindings, node, only(finder, plain_way(finder)));
        return;
    case CONTROL_ACTION:
        if (action) arrive(finder, walk, passed, bindings, node, action_ways(finder, walk, node, bindings));
        return;
    case CONTROL_GUARD: passed = &here; break;
    case CONTROL_EITHER: follow(finder, walk, node->body, passed, bindings, true); break;
    case CONTROL_LOOP:
        /* Coming round again without an event can only add conditions. */
        if (node->entered == walk) return;
        const void *outer = node->entered;
        node->entered = walk;
        follow(finder, walk, node->body, passed, bindings, true);
        node->entered = outer;
        break;
    case CONTROL_CHOOSE:
        bindings = bind_unknown(finder, bindings, node->variable, &unknown);
        here.unknown = unknown.items[0];
        passed = &here;
        break;
    case CONTROL_FORK:
        if (action)
            arrive(finder, walk, passed, bindings, node, fork_ways(finder, node, action, bindings, fresh));
        passed = &here;
        break;
    case CONTROL_OPAQUE:
        if (action) arrive(finder, walk, passed, bindings, node, opaque_ways(finder, walk, node));
        break;
    }
    follow(finder, walk, node->next, passed, bindings, true);
}

static void follow(PathFinder *finder, const WayWalk *walk, ControlNode *node, const Passed *passed,
                   const BoundValue *bindings, bool fresh) {
    if (++finder->steps > MAX_STEPS || finder->depth > MAX_PATH)
        give_up(finder, walk->thread->route->process);
    if (finder->gave_up) return;
    finder->depth++;
    follow_node(finder, walk, node, passed, bindings, fresh);
    finder->depth--;
}

/* Gives the unknowns that stand for the location's chosen values. */
static void walk_from(PathFinder *finder, WayWalk walk, const BoundValue *bindings, bool fresh,
                      Variables *chosen) {
    const Location *location = walk.from;
    for (size_t i = 0; i < location->chosen.count; i++)
        bindings = bind_unknown(finder, bindings, location->chosen.items[i], chosen);
    Terms operands = values_of(finder, location_variables(finder->arena, location), NULL, bindings);
    walk.rests = (Proviso){PROVISO_RESTS,
                           fresh || !walk.action ? condition_constant(finder->arena, true)
                                                 : location_read(finder->arena, location, operands),
                           location, .operands = operands};
    const Passed *passed = NULL;
    for (size_t i = 0; i < location->pending.count; i++) {
        Variables unknown = {0};
        bindings = bind_unknown(finder, bindings, location->pending.items[i], &unknown);
        passed = eb3_copy(finder->arena, &(Passed){.unknown = unknown.items[0], .earlier = passed},
                          sizeof *passed);
    }
    follow(finder, &walk, location->node, passed, bindings, fresh);
}

bool machine_find_ways(Machine *machine, const Action *action) {
    PathFinder finder = {.machine = machine, .arena = machine->arena};
    machine->ways[action->index] = thread_ways(&finder, machine->threads[0], action, NULL, false);
    return !finder.gave_up;
}
