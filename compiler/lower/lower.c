/* Runs the passes. Whatever stands in their way is left to the interpreter, and they start again on the rest.
 * Proofs come last and only save state, so every build of a specification interprets the same parts. */
#include "compiler/lower/entail.h"
#include "compiler/lower/moves.h"
#include "compiler/lower/parts.h"

enum { MAX_WAY_SIZE = 100 }; /* provisos and moves, each of which needs some SQL */

void add_obstacle(Lowering *lowering, const Thread *thread, const Process *cause, const char *why) {
    EB3_PUSH(lowering->arena, lowering->obstacles, lowering->obstacle_count, (Obstacle){thread, cause, why});
}

static void find_opaque_nodes(Lowering *lowering) {
    const Machine *machine = lowering->machine;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->node_count; j++) {
            const ControlNode *node = machine->threads[i]->nodes[j];
            if (node->kind == CONTROL_OPAQUE)
                add_obstacle(lowering, machine->threads[i], node->route->process, node->why_opaque);
        }
}

static void find_large_ways(Lowering *lowering, const Action *action) {
    Ways ways = lowering->machine->ways[action->index];
    for (const Way *way = ways.items; way < ways.items + ways.count; way++)
        for (size_t i = 0; way->proviso_count + way->move_count > MAX_WAY_SIZE && i < way->move_count; i++)
            add_obstacle(lowering, way->moves[i].location->thread, way->moves[i].process,
                         eb3_format(lowering->arena, "%s concerns too many threads at once", action->name));
}

static void drop_impossible_ways(Eb3Arena *arena, Ways *ways) {
    size_t kept = 0;
    for (size_t i = 0; i < ways->count; i++) {
        Terms tests = way_tests(arena, &ways->items[i]);
        if (!refutes_any(arena, tests, tests)) ways->items[kept++] = ways->items[i];
    }
    ways->count = kept;
}

Model *copy_of_model(Eb3Arena *arena, const Model *model) {
    Model *copy = eb3_copy(arena, model, sizeof *model);
    copy->entities = NULL;
    copy->attributes = NULL;
    copy->entity_count = copy->attribute_count = 0;
    for (size_t i = 0; i < model->entity_count; i++)
        EB3_PUSH(arena, copy->entities, copy->entity_count, model->entities[i]);
    for (size_t i = 0; i < model->attribute_count; i++)
        EB3_PUSH(arena, copy->attributes, copy->attribute_count, model->attributes[i]);
    return copy;
}

/* Gives the process's condition for each action, which mean nothing if it has added an obstacle. */
static const Term **find_conditions(Lowering *lowering, Couplings proved) {
    const Model *model = lowering->model;
    const Term **conditions = EB3_ARRAY(lowering->arena, const Term *, model->action_count);
    lowering->extended = copy_of_model(lowering->arena, model);
    describe_relations(lowering);
    place_state(lowering, proved);
    read_chosen_values(lowering);
    find_ambiguities(lowering, proved != NULL);
    for (size_t i = 0; i < model->action_count && !lowering->obstacle_count; i++)
        conditions[i] = process_condition(lowering, model->actions[i]);
    return conditions;
}

static bool interpret_obstacles(MainParts *parts, Lowering *lowering) {
    bool any = false;
    for (size_t i = 0; i < lowering->obstacle_count; i++)
        any |= parts_interpret(parts, lowering->machine, lowering->obstacles[i]);
    lowering->obstacles = NULL;
    lowering->obstacle_count = 0;
    return any;
}

static const Term **compile_parts(MainParts *parts, Lowering *lowering) {
    Eb3Arena *arena = parts->arena;
    const Model *model = parts->model;
    for (;;) {
        *lowering = (Lowering){
            arena, model,
            .machine = machine_executable(arena, model, parts_interpreted(parts), parts->interpreted_count)};
        find_opaque_nodes(lowering);
        for (size_t i = 0; i < model->action_count; i++) find_large_ways(lowering, model->actions[i]);
        if (interpret_obstacles(parts, lowering)) continue;
        for (size_t i = 0; i < model->action_count; i++)
            drop_impossible_ways(arena, &lowering->machine->ways[i]);
        find_locksteps(lowering);
        lowering->mirrors = find_mirrors(lowering, false);
        const Term **conditions = find_conditions(lowering, NULL);
        if (!interpret_obstacles(parts, lowering)) return conditions;
    }
}

/* The proofs' couplings, over the variables of this machine. */
static Couplings own_couplings(Eb3Arena *arena, const Machine *machine, const MachineProofs *proofs) {
    Couplings couplings = couplings_new(arena, machine);
    for (size_t i = 0; proofs->couplings && i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->location_count; j++) {
            Variables theirs = location_variables(arena, proofs->machine->threads[i]->locations[j]);
            Terms ours = variables_read(arena, location_variables(arena, machine->threads[i]->locations[j]));
            const Coupling *proved = &proofs->couplings[i][j];
            couplings[i][j] =
                (Coupling){proved->is_known, all_with_values(arena, proved->tests, theirs, ours),
                           .ranges = all_with_values(arena, proved->ranges, theirs, ours)};
        }
    return couplings;
}

static void use_proofs(Lowering *lowering, const Term **conditions, const MachineProofs *proofs) {
    Lowering better = {
        lowering->arena,          lowering->model,   lowering->machine,           lowering->locksteps,
        lowering->lockstep_count, lowering->leaders, .mirrors = lowering->mirrors};
    const Term **cheaper = find_conditions(&better, own_couplings(better.arena, better.machine, proofs));
    if (better.obstacle_count) return;
    *lowering = better;
    for (size_t i = 0; i < better.model->action_count; i++)
        conditions[i] =
            proofs->preconditions && proofs->preconditions[i] ? proofs->preconditions[i] : cheaper[i];
}

static Transition transition_for(Lowering *lowering, const Action *action, const Term *condition,
                                 bool interpreted) {
    Transition transition = {condition_constant(lowering->arena, true), .interpreted = interpreted};
    for (size_t i = 0; i < action->requirement_count; i++)
        transition.precondition =
            condition_and(lowering->arena, transition.precondition, action->requirements[i].term);
    transition.precondition = condition_and(lowering->arena, condition, transition.precondition);
    add_updates(lowering, action);
    add_refusals(lowering, action, &transition);
    add_offers(lowering, action, &transition);
    return transition;
}

const Lowered *lower(Eb3Arena *arena, const Model *model, const MachineProofs *proofs) {
    MainParts parts = parts_new(arena, model);
    Lowering lowering;
    const Term **conditions = compile_parts(&parts, &lowering);
    if (proofs && proofs->machine && machines_agree(lowering.machine, proofs->machine))
        use_proofs(&lowering, conditions, proofs);
    Transition *transitions = EB3_ARRAY(arena, Transition, model->action_count);
    for (size_t i = 0; i < model->action_count; i++)
        transitions[i] = transition_for(&lowering, model->actions[i], conditions[i], parts.actions[i]);
    Lowered lowered = {lowering.extended,       lowering.machine,        transitions,
                       lowering.relations,      lowering.relation_count, parts.interpreted,
                       parts.interpreted_count, lowering.locksteps,      lowering.lockstep_count,
                       lowering.leaders,        lowering.couplings,      .declared = model};
    return eb3_copy(arena, &lowered, sizeof lowered);
}

const StateRelation *relation_of(const Lowered *lowered, const Thread *thread) {
    for (size_t i = 0; i < lowered->relation_count; i++)
        if (lowered->relations[i].thread == thread) return &lowered->relations[i];
    return NULL;
}
