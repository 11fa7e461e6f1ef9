#include "compiler/lower/outline.h"

#include "compiler/lower/edges.h"
#include "compiler/lower/lowering.h"

static bool *wish_for(const Lowered *lowered, bool *is_wanted, const Process *part) {
    for (size_t i = 0; i < lowered->interpreted_count; i++)
        if (lowered->interpreted[i].process == part) return &is_wanted[i];
    return NULL;
}

static void leave_out_others(Eb3Arena *arena, const Lowered *lowered, bool *is_wanted, const Process *part,
                             Lowered *outline) {
    const bool *wish = wish_for(lowered, is_wanted, part);
    if (!wish && part->kind == PROCESS_PARALLEL) {
        leave_out_others(arena, lowered, is_wanted, part->left, outline);
        leave_out_others(arena, lowered, is_wanted, part->right, outline);
    } else if (!wish || !*wish) {
        EB3_PUSH(arena, outline->interpreted, outline->interpreted_count, (InterpretedPart){.process = part});
    }
}

/* Gives whether it has given up a part. One with an opaque node above it, or inside, cannot be had. */
static bool give_up_opaque(const Lowered *lowered, bool *is_wanted, const Machine *machine) {
    bool *is_modelled = EB3_ARRAY(machine->arena, bool, lowered->interpreted_count), gave_up = false;
    for (size_t i = 0; i < machine->thread_count; i++) {
        const bool *wish = wish_for(lowered, is_wanted, machine->threads[i]->route->process);
        if (wish) is_modelled[wish - is_wanted] = true;
        for (size_t j = 0; j < machine->threads[i]->node_count; j++) {
            const ControlNode *node = machine->threads[i]->nodes[j];
            for (const Route *route = node->route; node->kind == CONTROL_OPAQUE && route;
                 route = route->outer)
                if ((wish = wish_for(lowered, is_wanted, route->process)))
                    is_modelled[wish - is_wanted] = false;
        }
    }
    for (size_t i = 0; i < lowered->interpreted_count; i++) {
        gave_up |= is_wanted[i] && !is_modelled[i];
        is_wanted[i] &= is_modelled[i];
    }
    return gave_up;
}

static void store_readings(Lowering *lowering, StateRelation *relation) {
    Eb3Arena *arena = lowering->arena;
    const Thread *thread = relation->thread;
    const char *name = relation->name;
    relation->name = eb3_format(arena, "eb3_outline_%zu", thread->number);
    store_relation(lowering, relation, EB3_ARRAY(arena, bool, relation->column_count));
    relation->name = name;

    Terms key = row_key(arena, variables_read(arena, thread_indexes(arena, thread)));
    const Term *state = make_read(arena, relation->attributes[key.count], MOMENT_BEFORE, key.items);
    for (size_t i = 0; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        Coupling *coupling = coupling_of(lowering->couplings, location);
        coupling->is_known = true;
        terms_add(arena, &coupling->ranges,
                  condition_member(arena, key, make_read(arena, relation->entity->key, MOMENT_BEFORE, NULL)));
        terms_add(
            arena, &coupling->tests,
            make_test(arena, TERM_EQUAL, state, make_literal(arena, state->type, eb3_text(location->name))));
        for (size_t j = 0; j < location->chosen.count; j++)
            terms_add(arena, &coupling->values,
                      make_read(arena, relation->attributes[relation->chosen_columns[i][j]], MOMENT_BEFORE,
                                key.items));
    }
}

static Transition *note_interpreted(Eb3Arena *arena, const Lowered *lowered, const bool *is_wanted,
                                    Machine *machine) {
    Transition *transitions = EB3_ARRAY(arena, Transition, lowered->declared->action_count);
    for (size_t i = 0; i < lowered->interpreted_count; i++) {
        ControlNode part = {0};
        if (!is_wanted[i]) machine_find_leaves(machine, lowered->interpreted[i].process, &part);
        for (size_t j = 0; j < part.leaf_count; j++)
            transitions[part.leaves[j].action->index].interpreted = true;
    }
    return transitions;
}

const Lowered *outline_parts(Eb3Arena *arena, const Lowered *lowered, bool *is_wanted) {
    const Model *model = lowered->declared;
    Lowered outline;
    do {
        bool wants_any = false;
        for (size_t i = 0; i < lowered->interpreted_count; i++) wants_any |= is_wanted[i];
        if (!wants_any) return NULL;
        outline = (Lowered){.declared = model, .is_outline = true};
        leave_out_others(arena, lowered, is_wanted, model->main->body, &outline);
        outline.machine = machine_of_parts(arena, &outline);
    } while (give_up_opaque(lowered, is_wanted, outline.machine));

    Lowering lowering = {arena,
                         model,
                         outline.machine,
                         .mirrors = couplings_new(arena, outline.machine),
                         .couplings = couplings_new(arena, outline.machine),
                         .stored = EB3_ARRAY(arena, StateRelation *, outline.machine->thread_count),
                         .extended = copy_of_model(arena, lowered->model)};
    describe_relations(&lowering);
    for (size_t i = 0; i < lowering.relation_count; i++) store_readings(&lowering, &lowering.relations[i]);
    outline.model = lowering.extended;
    outline.transitions = note_interpreted(arena, lowered, is_wanted, outline.machine);
    outline.relations = lowering.relations;
    outline.relation_count = lowering.relation_count;
    outline.couplings = lowering.couplings;
    return eb3_copy(arena, &outline, sizeof outline);
}
