/* Gives every location a coupling, so that no later pass need know where the state is. A thread's state
 * comes from its leader, or from the attributes, or else from a table of its own. Even then a chosen value
 * that the attributes give has no column. */
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"
#include "compiler/lower/population.h"

typedef struct {
    Lowering *lowering;
    Eb3Arena *arena;
    Couplings proved;
    StateRelation **relations; /* by thread */
    bool *is_placed;
} Placement;

Terms operands_at(Eb3Arena *arena, Couplings couplings, const Location *location, Terms scope) {
    const Thread *thread = location->thread;
    scope.count = thread->scope.count;
    return terms_join(arena, scope,
                      all_with_values(arena, coupling_of(couplings, location)->values, thread->scope, scope));
}

Terms scope_of(Eb3Arena *arena, Couplings couplings, const Thread *thread, Terms indexes) {
    if (!thread->fork) return (Terms){0};
    bool has_own = thread->fork->node->variable;
    Terms outer =
        scope_of(arena, couplings, thread->fork->thread, (Terms){indexes.items, indexes.count - has_own});
    Terms scope = operands_at(arena, couplings, thread->fork, outer);
    if (has_own) terms_add(arena, &scope, indexes.items[indexes.count - 1]);
    return scope;
}

/* What the coupling says that a variable equals, given only the indexes; or NULL. */
static const Term *value_from(Eb3Arena *arena, const Coupling *coupling, const Location *location,
                              size_t chosen) {
    Terms known = terms_join(arena, coupling->tests, coupling->ranges);
    for (size_t i = 0; i < known.count; i++)
        for (size_t side = 0; side < 2 && known.items[i]->kind == TERM_EQUAL; side++) {
            const Term *const *sides = known.items[i]->operands;
            if (sides[side]->variable == location->chosen.items[chosen] && !term_computes(sides[1 - side]) &&
                uses_only(sides[1 - side], thread_indexes(arena, location->thread)))
                return sides[1 - side];
        }
    return NULL;
}

static const Term *null_like(Eb3Arena *arena, const Type *type) {
    return make_literal(arena, type, (Eb3Value){.kind = EB3_NULL});
}

/* The relation's rows, from the couplings. */
static bool select_parts(Placement *placement, StateRelation *relation) {
    Eb3Arena *arena = placement->arena;
    const Thread *thread = relation->thread;
    Variables indexes = thread_indexes(arena, thread);
    relation->parts = NULL;
    relation->part_count = 0;
    for (size_t i = 1; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        const Coupling *coupling = coupling_of(placement->lowering->couplings, location);
        if (coupling_is_false(coupling)) continue;
        Terms row = state_row(arena, relation, variables_read(arena, indexes), location, coupling->values);
        Selection part;
        if (!select_instances(arena, placement->lowering->couplings, location, (Terms){0}, row, &part))
            return false;
        EB3_PUSH(arena, relation->parts, relation->part_count, part);
    }
    return true;
}

/* Takes the couplings, by location, if they tell everything. */
static bool derive_from(Placement *placement, const Thread *thread, const Coupling *given) {
    Eb3Arena *arena = placement->arena;
    for (size_t i = 0; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        Coupling coupling = given[i];
        if (i && !coupling.is_known) return false;
        for (size_t j = 0; j < location->chosen.count; j++) {
            const Term *value = coupling_is_false(&coupling)
                                    ? null_like(arena, location->chosen.items[j]->type)
                                    : value_from(arena, &coupling, location, j);
            if (!value) return false;
            terms_add(arena, &coupling.values, value);
        }
        *coupling_of(placement->lowering->couplings, location) = coupling;
    }
    return select_parts(placement, placement->relations[thread->number]);
}

/* A proof speaks of a thread only while it runs, and may use what the enclosing threads chose. */
static Coupling *proved_couplings(Placement *placement, const Thread *thread) {
    Eb3Arena *arena = placement->arena;
    Couplings couplings = placement->lowering->couplings;
    Coupling *proved = EB3_ARRAY(arena, Coupling, thread->location_count);
    Terms runs = {0};
    bool is_usable = placement->proved;
    for (const Location *fork = thread->fork; fork; fork = fork->thread->fork)
        is_usable &= placement->is_placed[fork->thread->number];
    if (!is_usable) return proved;
    Terms scope = scope_of(arena, couplings, thread, variables_read(arena, thread_indexes(arena, thread)));
    for (const Location *fork = thread->fork; fork; fork = fork->number ? NULL : fork->thread->fork) {
        const Term *rests = location_read(arena, fork, operands_at(arena, couplings, fork, scope));
        if (!translate_tests(placement->lowering, (Terms){&rests, 1}, &runs)) return proved;
    }
    for (size_t i = 0; i < thread->location_count; i++) {
        const Coupling *given = &placement->proved[thread->number][i];
        Terms tests = all_with_values(arena, given->tests, thread->scope, scope);
        proved[i] = (Coupling){i && given->is_known, i ? terms_join(arena, tests, runs) : tests,
                               .ranges = all_with_values(arena, given->ranges, thread->scope, scope)};
    }
    return proved;
}

static const Term *derived_value(Placement *placement, const Coupling *proved, const Location *location,
                                 size_t chosen) {
    const Term *value =
        value_from(placement->arena, coupling_of(placement->lowering->mirrors, location), location, chosen);
    return value ? value : value_from(placement->arena, &proved[location->number], location, chosen);
}

static void store(Placement *placement, const Thread *thread, const Coupling *proved) {
    Eb3Arena *arena = placement->arena;
    StateRelation *relation = placement->relations[thread->number];
    bool *is_derived = EB3_ARRAY(arena, bool, relation->column_count);
    for (size_t i = relation->key_count + 1; i < relation->column_count; i++) is_derived[i] = true;
    for (size_t i = 1; i < thread->location_count; i++)
        for (size_t j = 0; j < thread->locations[i]->chosen.count; j++)
            if (!derived_value(placement, proved, thread->locations[i], j))
                is_derived[relation->chosen_columns[i][j]] = false;
    store_relation(placement->lowering, relation, is_derived);

    Terms key = row_key(arena, variables_read(arena, thread_indexes(arena, thread)));
    const Term *has_row =
        condition_member(arena, key, make_read(arena, relation->entity->key, MOMENT_BEFORE, NULL));
    const Term *state = make_read(arena, relation->attributes[key.count], MOMENT_BEFORE, key.items);
    for (size_t i = 0; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        Coupling coupling = {.is_known = true};
        const Term *named =
            make_test(arena, TERM_EQUAL, state, make_literal(arena, state->type, eb3_text(location->name)));
        terms_add(arena, &coupling.tests,
                  !i                            ? condition_fails(arena, has_row)
                  : thread->location_count == 2 ? has_row
                                                : named);
        if (i) terms_add(arena, &coupling.ranges, has_row);
        for (size_t j = 0; j < location->chosen.count; j++) {
            const Attribute *column = relation->attributes[relation->chosen_columns[i][j]];
            const Term *value = column ? make_read(arena, column, MOMENT_BEFORE, key.items)
                                       : derived_value(placement, proved, location, j);
            terms_add(arena, &coupling.values, value);
            terms_add(arena, &coupling.tests,
                      condition_same(arena, value, make_variable(arena, location->chosen.items[j])));
        }
        *coupling_of(placement->lowering->couplings, location) = coupling;
    }
    select_parts(placement, relation);
}

static Coupling follower_coupling(Placement *placement, const Lockstep *lockstep, const Location *location) {
    Eb3Arena *arena = placement->arena;

    const Location *leader = lockstep->locations[location->number];
    Variables indexes = thread_indexes(arena, location->thread),
              own = variables_join(arena, indexes, location->chosen);
    if (!location->number) return (Coupling){0};
    Coupling coupling = {.is_known = true};
    for (size_t i = 0; i < location->chosen.count; i++)
        terms_add(arena, &coupling.values, null_like(arena, location->chosen.items[i]->type));
    if (!leader) {
        terms_add(arena, &coupling.tests, condition_constant(arena, false));
        return coupling;
    }
    const Coupling *led = coupling_of(placement->lowering->couplings, leader);
    const size_t *sources = lockstep->sources[location->number];
    Variables leading = variables_join(arena, thread_indexes(arena, leader->thread), leader->chosen);

    Terms values = {0};
    for (size_t i = 0; i < leading.count; i++)
        terms_add(arena, &values, make_variable(arena, own.items[sources[i]]));
    coupling.tests = all_with_values(arena, led->tests, leading, values);
    coupling.ranges = all_with_values(arena, led->ranges, leading, values);
    for (size_t i = 0, first = leading.count - leader->chosen.count; i < leader->chosen.count; i++)
        if (sources[first + i] >= indexes.count)
            coupling.values.items[sources[first + i] - indexes.count] =
                with_values(arena, led->values.items[i], leading, values);
    return coupling;
}

static void place_followers(Placement *placement, const Thread *leader) {
    Lowering *lowering = placement->lowering;
    placement->is_placed[leader->number] = true;
    for (const Lockstep *lockstep = lowering->locksteps;
         lockstep < lowering->locksteps + lowering->lockstep_count; lockstep++) {
        const Thread *thread = lockstep->follower;
        if (lockstep->leader != leader || !lockstep->shares_state) continue;
        for (size_t j = 0; j < thread->location_count; j++)
            lowering->couplings[thread->number][j] =
                follower_coupling(placement, lockstep, thread->locations[j]);
        if (!select_parts(placement, placement->relations[thread->number]))
            add_obstacle(lowering, thread, thread->route->process, "its instances cannot be listed");
        place_followers(placement, thread);
    }
}

void place_state(Lowering *lowering, Couplings proved) {
    Eb3Arena *arena = lowering->arena;
    const Machine *machine = lowering->machine;
    Placement placement = {lowering, arena, proved, EB3_ARRAY(arena, StateRelation *, machine->thread_count),
                           EB3_ARRAY(arena, bool, machine->thread_count)};
    lowering->couplings = couplings_new(arena, machine);
    lowering->stored = EB3_ARRAY(arena, StateRelation *, machine->thread_count);
    for (size_t i = 0; i < lowering->relation_count; i++)
        placement.relations[lowering->relations[i].thread->number] = &lowering->relations[i];
    for (size_t i = 0; i < machine->thread_count; i++) {
        const Thread *thread = machine->threads[i];
        placement.is_placed[i] |= !placement.relations[i];
        if (!placement.relations[i] || lowering->leaders[i]) continue;
        if (!derive_from(&placement, thread, lowering->mirrors[i])) {
            const Coupling *known = proved_couplings(&placement, thread);
            if (!derive_from(&placement, thread, known)) store(&placement, thread, known);
        }
        place_followers(&placement, thread);
    }
}

static bool read_one_value(const Lowering *lowering, Way *way) {
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        const Location *location = proviso->location;
        Terms chosen = chosen_among(location, proviso->operands);
        for (size_t i = 0; proviso->kind == PROVISO_RESTS && i < chosen.count; i++) {
            if (chosen.items[i]->kind != TERM_VARIABLE || !uses_any(chosen.items[i], way->unknowns)) continue;
            Terms operands = operands_at(lowering->arena, lowering->couplings, location, proviso->operands);
            const Term *value = chosen_among(location, operands).items[i];
            if (term_uses(value, chosen.items[i]->variable)) continue;
            way_substitute(lowering->arena, way, chosen.items[i]->variable, value);
            return true;
        }
    }
    return false;
}

static Ways with_values_read(Lowering *lowering, Ways ways, bool names_holders) {
    Ways read = {0};
    for (size_t i = 0; i < ways.count; i++) {
        Way way = way_copy(lowering->arena, ways.items[i]);
        while ((names_holders && name_one_holder(lowering, &way)) || read_one_value(lowering, &way)) continue;
        EB3_PUSH(lowering->arena, read.items, read.count, way);
    }
    return read;
}

void read_chosen_values(Lowering *lowering) {
    Eb3Arena *arena = lowering->arena;
    lowering->uniques.arena = arena;
    lowering->ways = EB3_ARRAY(arena, Ways, lowering->model->action_count);
    lowering->open_ways = EB3_ARRAY(arena, Ways, lowering->model->action_count);
    for (size_t i = 0; i < lowering->model->action_count; i++) {
        Ways open = lowering->open_ways[i] = with_values_read(lowering, lowering->machine->ways[i], false);
        bool has_unknowns = false;
        for (size_t j = 0; j < open.count; j++) has_unknowns |= open.items[j].unknowns.count > 0;
        lowering->ways[i] =
            has_unknowns ? with_values_read(lowering, lowering->machine->ways[i], true) : open;
    }
}
