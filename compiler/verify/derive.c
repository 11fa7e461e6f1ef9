/* When every location has been shown to be exactly where its description is true, the attributes determine
 * the process state. Then it need not be stored: a precondition on them decides each event. */
#include "compiler/verify/query.h"

static Description *description_of(const Prover *prover, const Location *location) {
    return &prover->descriptions[location->thread->number][location->number];
}

static bool is_determined(const Description *description) {
    return description->never && (description->never->standing || description->converse->standing);
}

static bool gives_range(const Term *literal) {
    return literal->kind == TERM_IN ||
           (literal->kind == TERM_EQUAL && literal->operands[1]->kind == TERM_VARIABLE);
}

/* Whether a membership of more fields gives values to the same variable. */
static bool is_within_wider(const Term *literal, Terms all) {
    const Term *element = literal->kind == TERM_IN ? literal->operands[0] : NULL;
    for (size_t i = 0; element && element->kind == TERM_VARIABLE && i < all.count; i++) {
        const Term *other = all.items[i]->kind == TERM_IN ? all.items[i]->operands[0] : NULL;
        if (other && other->kind == TERM_TUPLE && term_uses(other, element->variable)) return true;
    }
    return false;
}

/* A description is kept short by preferring what is there to what is not. */
static int preference(const Term *literal) {
    if (literal->kind == TERM_OR || literal->kind == TERM_NOT_IN) return 0;
    if (literal->kind == TERM_IS_NULL) return 1;
    return literal->kind == TERM_IS_NOT_NULL ? 2 : literal->kind == TERM_IN ? 3 : 4;
}

static void shorten(Prover *prover, const Location *location) {
    Eb3Arena *arena = prover->arena;
    Description *description = description_of(prover, location);
    Terms all = description->tests;
    for (size_t i = 0; i < all.count; i++)
        if (gives_range(all.items[i]) && !is_within_wider(all.items[i], all))
            terms_add(arena, &description->ranges, all.items[i]);
    if (all.count < 2) return;

    Query *query = query_open(prover, (Approach){0});
    Logic *logic = query->logic;
    Scope scope = scope_at(STATE_BEFORE);
    const Term *rests =
        location_read(arena, location, variables_read(arena, location_variables(arena, location)));
    const Term *astray =
        condition_and(arena, thread_runs(arena, location->thread), condition_fails(arena, rests));
    Formulas parts = {0};
    for (size_t i = 0; i <= all.count; i++)
        smt_push(
            logic, &parts,
            query_aim(query, encode_truth(query->encoder, i < all.count ? all.items[i] : astray, scope).yes));
    query_recall(query);
    bool *dropped = EB3_ARRAY(logic->arena, bool, all.count);
    for (int rank = 0; rank <= 4; rank++)
        for (size_t i = all.count; i--;) {
            if (preference(all.items[i]) != rank) continue;
            Formula *part = parts.items[i];
            parts.items[i] = smt_bool(logic, true);
            dropped[i] = query_excludes(query, smt_join(logic, SMT_AND, parts.items, parts.count));
            if (!dropped[i]) parts.items[i] = part;
        }
    description->tests = (Terms){0};
    for (size_t i = 0; i < all.count; i++)
        if (!dropped[i]) terms_add(arena, &description->tests, all.items[i]);
}

static void add_description(const Prover *prover, const Location *location, Terms *tests) {
    const Description *description = description_of(prover, location);
    for (size_t i = 0; i < description->tests.count; i++)
        terms_add(prover->arena, tests, description->tests.items[i]);
    for (size_t i = 0; i < description->ranges.count; i++)
        terms_add(prover->arena, tests, description->ranges.items[i]);
}

static const Term *instances_at(const Prover *prover, const Location *location) {
    Eb3Arena *arena = prover->arena;
    const Thread *thread = location->thread;
    Terms tests = {0};
    add_description(prover, location, &tests);
    for (const Location *fork = thread->fork; fork; fork = fork->thread->fork) {
        if (fork->number) add_description(prover, fork, &tests);
        if (fork->number || fork->thread->location_count == 1) continue;
        const Term *at_start =
            eliminate(prover->arena, prover->proofs.process.couplings,
                      location_read(arena, fork, variables_read(arena, fork->thread->scope)));
        if (!at_start) return NULL;
        terms_add(arena, &tests, at_start);
    }
    Variables fields = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) variables_add(arena, &fields, thread->scope.items[i]);
    return collect(arena, location_variables(arena, location), tests,
                   variables_read(arena, variables_join(arena, fields, location->chosen)));
}

static Link link_to(const Prover *prover, const Location *location) {
    Link link = {.finished = location->node->kind == CONTROL_END, .chosen_count = location->chosen.count};
    for (const Route *route = location->node->route; route; route = route->outer) link.route_length++;
    link.route = EB3_ARRAY(prover->arena, const Process *, link.route_length);
    link.chosen = EB3_ARRAY(prover->arena, const Process *, link.chosen_count);
    size_t depth = link.route_length;
    for (const Route *route = location->node->route; route; route = route->outer) {
        link.route[--depth] = route->process;
        for (size_t i = 0; i < link.chosen_count; i++)
            if (route->variable == location->chosen.items[i]) link.chosen[i] = route->process;
    }
    link.instances = instances_at(prover, location);
    return link;
}

static const Term *precondition(Prover *prover, const Action *action) {
    Ways ways = prover->machine->ways[action->index];
    const Term *any = condition_constant(prover->arena, false);
    for (size_t i = 0; i < ways.count; i++) {
        const Term *way = eliminate(prover->arena, prover->proofs.process.couplings,
                                    condition_quantified(prover->arena, TERM_EXISTS, ways.items[i].unknowns,
                                                         ways.items[i].condition));
        if (!way) return NULL;
        any = condition_or(prover->arena, any, way);
    }
    return any;
}

static void couple(Prover *prover) {
    Eb3Arena *arena = prover->arena;
    const Machine *machine = prover->machine;
    prover->proofs.process = (MachineProofs){machine, couplings_new(arena, machine), NULL};
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->location_count; j++) {
            const Description *description = &prover->descriptions[i][j];
            Coupling *coupling = &prover->proofs.process.couplings[i][j];
            for (size_t k = 0; !j && k < description->literals.count; k++) {
                const Fact *fact = description->literals.items[k];
                if (fact->standing && fact->literal->kind == TERM_NOT_IN)
                    terms_add(arena, &coupling->tests, fact->literal);
            }
            coupling->is_known = j > 0;
            if (j && description->never->standing)
                terms_add(arena, &coupling->tests, condition_constant(arena, false));
            else if (j)
                *coupling = (Coupling){true, description->tests, description->ranges};
        }
}

void derive(Prover *prover) {
    const Model *model = prover->model;
    const Machine *machine = prover->machine;
    Proofs *proofs = &prover->proofs;
    if (machine->approximated || machine->computes) return;
    const Location **locations = NULL;
    size_t count = 0;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 1; j < machine->threads[i]->location_count; j++) {
            const Location *location = machine->threads[i]->locations[j];
            if (!is_determined(description_of(prover, location))) {
                prover->undetermined = location;
                return;
            }
            if (!description_of(prover, location)->never->standing)
                EB3_PUSH(prover->arena, locations, count, location);
        }
    for (size_t i = 0; i < count; i++) shorten(prover, locations[i]);
    couple(prover);
    Link *links = EB3_ARRAY(prover->arena, Link, count);
    for (size_t i = 0; i < count; i++) {
        links[i] = link_to(prover, locations[i]);
        if (links[i].instances) continue;
        prover->undetermined = locations[i];
        return;
    }
    const Term **preconditions = EB3_ARRAY(prover->arena, const Term *, model->action_count);
    for (size_t i = 0; i < model->action_count; i++)
        if (!(preconditions[i] = precondition(prover, model->actions[i]))) return;
    for (size_t i = 0; i < model->action_count; i++)
        preconditions[i] = proofs->actions[i].precondition =
            minimise(prover, model->actions[i], preconditions[i]);
    proofs->process.preconditions = preconditions;
    proofs->derived = true;
    proofs->links = links;
    proofs->link_count = count;
}
