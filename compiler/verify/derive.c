/* The links of a machine whose every location has a coupling. */
#include "compiler/lower/eliminate.h"
#include "compiler/verify/prover.h"

static void add_description(Eb3Arena *arena, Couplings couplings, const Location *location, Terms *tests) {
    const Coupling *description = coupling_of(couplings, location);
    for (size_t i = 0; i < description->tests.count; i++)
        terms_add(arena, tests, description->tests.items[i]);
    for (size_t i = 0; i < description->ranges.count; i++)
        terms_add(arena, tests, description->ranges.items[i]);
}

static const Term *instances_at(Eb3Arena *arena, Couplings couplings, const Location *location) {
    const Thread *thread = location->thread;
    Terms tests = {0};
    add_description(arena, couplings, location, &tests);
    for (const Location *fork = thread->fork; fork; fork = fork->thread->fork) {
        if (fork->number) add_description(arena, couplings, fork, &tests);
        if (fork->number || fork->thread->location_count == 1) continue;
        const Term *at_start = eliminate(
            arena, couplings, location_read(arena, fork, variables_read(arena, fork->thread->scope)));
        if (!at_start) return NULL;
        terms_add(arena, &tests, at_start);
    }
    Variables fields = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) variables_add(arena, &fields, thread->scope.items[i]);
    return collect(arena, location_variables(arena, location), tests,
                   variables_read(arena, variables_join(arena, fields, location->chosen)));
}

static Link link_to(Eb3Arena *arena, Couplings couplings, const Location *location) {
    Link link = {.finished = location->node->kind == CONTROL_END, .chosen_count = location->chosen.count};
    for (const Route *route = location->node->route; route; route = route->outer) link.route_length++;
    link.route = EB3_ARRAY(arena, const Process *, link.route_length);
    link.chosen = EB3_ARRAY(arena, const Process *, link.chosen_count);
    size_t depth = link.route_length;
    for (const Route *route = location->node->route; route; route = route->outer) {
        link.route[--depth] = route->process;
        for (size_t i = 0; i < link.chosen_count; i++)
            if (route->variable == location->chosen.items[i]) link.chosen[i] = route->process;
    }
    link.instances = instances_at(arena, couplings, location);
    return link;
}

void derive(Eb3Arena *arena, Proofs *proofs) {
    const Machine *machine = proofs->process.machine;
    const Model *model = machine->model;
    Couplings couplings = proofs->process.couplings;
    for (size_t i = 0; i < model->action_count; i++)
        if (!proofs->process.preconditions[i]) return;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 1; j < machine->threads[i]->location_count; j++) {
            if (!couplings[i][j].is_known) return;
            if (couplings[i][j].tests.count && condition_is(couplings[i][j].tests.items[0], false)) continue;
            Link link = link_to(arena, couplings, machine->threads[i]->locations[j]);
            if (!link.instances) return;
            EB3_PUSH(arena, proofs->links, proofs->link_count, link);
        }
    for (size_t i = 0; i < model->action_count; i++)
        proofs->actions[i].precondition = proofs->process.preconditions[i];
    proofs->derived = true;
}
