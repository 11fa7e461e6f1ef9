#include "compiler/verify/distances.h"

#include "compiler/model/operators.h"

enum { MAX_DISTANCES = 16, MAX_IN_ORDER = 48 }; /* of each kind; of all together */

static const Term *number(Eb3Arena *arena, size_t value) {
    return make_literal(arena, builtin_type(EB3_INT), eb3_int((int64_t)value));
}

static const Term *either(Eb3Arena *arena, const Term *condition, const Term *a, const Term *b) {
    return make_term(arena, TERM_IF, a->type, (const Term *[]){condition, a, b}, 3);
}

static void add_distance(MeasureBuilder *builder, Measure *measure, Variables variables, const Term *rank) {
    const Thread *each = builder->each;
    if (each) {
        Eb3Arena *arena = builder->arena;
        rank = either(arena, location_read(arena, each->locations[0], variables_read(arena, each->scope)),
                      number(arena, 0), rank);
        variables = variables_join(arena, thread_indexes(arena, each), variables);
        measure = &builder->errands;
    }
    if (uses_any(rank, builder->open)) return;
    if (builder->when) {
        rank = either(builder->arena, builder->when, rank, number(builder->arena, 0));
        measure = &builder->places;
    }
    if (measure->count >= (builder->when ? MAX_IN_ORDER : MAX_DISTANCES)) return;
    for (size_t i = 0; i < measure->count; i++)
        if (term_equal(measure->items[i].rank, rank)) return;
    EB3_PUSH(builder->arena, measure->items, measure->count, (Distance){variables, rank});
}

void add_count(MeasureBuilder *builder, Variables variables, const Term *counted) {
    Eb3Arena *arena = builder->arena;
    if (condition_is(counted, false)) return;
    add_distance(builder, &builder->conditions, variables,
                 either(arena, counted, number(arena, 1), number(arena, 0)));
}

/* The bindings of a quantifier that meet its filter and the condition. */
static void add_bindings(MeasureBuilder *builder, const Term *binder, const Term *condition) {
    Variables variables = {0};
    for (size_t i = 0; i < binder->generator_count; i++) {
        Variables own = {binder->generators[i].variables, binder->generators[i].variable_count};
        variables = variables_join(builder->arena, variables, own);
        condition = condition_and(
            builder->arena, condition,
            condition_member(builder->arena, variables_read(builder->arena, own), binder->generators[i].set));
    }
    add_count(builder, variables,
              binder->filter ? condition_and(builder->arena, condition, binder->filter) : condition);
}

static void add_surplus(MeasureBuilder *builder, const Term *set, const Term *allowed) {
    Eb3Arena *arena = builder->arena;
    Variables element = variables_for(arena, set->type);
    Terms fields = variables_read(arena, element);
    add_count(builder, element,
              condition_and(arena, condition_member(arena, fields, set),
                            condition_fails(arena, condition_member(arena, fields, allowed))));
}

void add_condition(MeasureBuilder *builder, const Term *condition) {
    Eb3Arena *arena = builder->arena;
    Terms tests = {0};
    condition_split(arena, TERM_AND, condition, &tests);
    for (size_t i = 0; i < tests.count; i++) {
        const Term *test = unnamed(tests.items[i]), *const *sides = test->operands;
        if (!term_has(test, TERM_ATTRIBUTE)) continue;
        bool compares = family_of(test->kind) == FAMILY_COMPARISON;
        if (test->kind == TERM_FORALL) {
            add_bindings(builder, test, make_test(arena, TERM_NOT, test->body, NULL));
        } else if (test->kind == TERM_NOT && unnamed(sides[0])->kind == TERM_EXISTS) {
            add_bindings(builder, unnamed(sides[0]), unnamed(sides[0])->body);
        } else if (test->kind == TERM_SUBSET ||
                   (test->kind == TERM_EQUAL && sides[0]->type->shape == TYPE_SET)) {
            if (sides[0]->type->field_count != sides[1]->type->field_count) continue;
            add_surplus(builder, sides[0], sides[1]);
            if (test->kind == TERM_EQUAL) add_surplus(builder, sides[1], sides[0]);
        } else if (compares && sides[0]->type->shape == TYPE_SCALAR &&
                   sides[0]->type->fields[0]->kind != EB3_TEXT &&
                   !(builder->when && sides[0]->type->fields[0]->members)) {
            const Type *integer = builtin_type(EB3_INT);
            const Term *gap = make_term(arena, TERM_SUBTRACT, integer, sides, 2);
            gap = make_term(arena, TERM_ADD, integer,
                            (const Term *[]){make_term(arena, TERM_ABS, integer, &gap, 1), number(arena, 1)},
                            2);
            add_distance(builder, &builder->conditions, (Variables){0},
                         either(arena, test, number(arena, 0), gap));
        } else {
            add_count(builder, (Variables){0}, condition_fails(arena, test));
        }
    }
}

/* Lowers each location's count of events to one more than that of the next, where `may_pass` allows. */
static void count_events(const Machine *machine, const Thread *thread, size_t *counts, const bool *may_pass) {
    for (size_t round = 0; round < thread->location_count; round++)
        for (const Ways *ways = machine->ways; ways < machine->ways + machine->model->action_count; ways++)
            for (const Way *way = ways->items; way != ways->items + ways->count; way++)
                for (size_t i = 0; i < way->proviso_count * way->move_count; i++) {
                    const Proviso *from = &way->provisos[i / way->move_count];
                    const Move *to = &way->moves[i % way->move_count];
                    if (from->kind != PROVISO_RESTS || from->location->thread != thread ||
                        to->location->thread != thread || to->resets ||
                        (may_pass && !may_pass[from->location->number]))
                        continue;
                    size_t *count = &counts[from->location->number];
                    if (counts[to->location->number] + 1 < *count) *count = counts[to->location->number] + 1;
                }
}

size_t *events_to(const MeasureBuilder *builder, const Location *goal) {
    size_t count = goal->thread->location_count, *events = EB3_ARRAY(builder->arena, size_t, count);
    for (size_t i = 0; i < count; i++) events[i] = i == goal->number ? 0 : count;
    count_events(builder->machine, goal->thread, events, NULL);
    return events;
}

void add_guards(MeasureBuilder *builder, const Thread *thread, Terms scope) {
    Terms tests = {0};
    for (size_t i = 0; i < thread->node_count; i++)
        if (thread->nodes[i]->guard)
            condition_split(builder->arena, TERM_AND, thread->nodes[i]->guard, &tests);
    for (size_t i = 0; i < tests.count; i++)
        if (uses_only(tests.items[i], thread->scope))
            add_condition(builder, with_values(builder->arena, tests.items[i], thread->scope, scope));
}

const Term *chose_rightly(const MeasureBuilder *builder, const Location *location, const Proviso *goal,
                          Terms scope) {
    Eb3Arena *arena = builder->arena;
    Terms operands = terms_join(arena, scope, (Terms){0});
    Variables others = {0};
    for (size_t i = 0; i < location->chosen.count; i++) {
        const Term *wanted = NULL;
        for (size_t j = 0; j < goal->location->chosen.count; j++)
            if (goal->location->chosen.items[j] == location->chosen.items[i])
                wanted = goal->operands.items[scope.count + j];
        bool is_free = !wanted || uses_any(wanted, builder->open);
        if (is_free) variables_add(arena, &others, location->chosen.items[i]);
        terms_add(arena, &operands, is_free ? make_variable(arena, location->chosen.items[i]) : wanted);
    }
    if (others.count == location->chosen.count) return NULL;
    return condition_quantified(arena, TERM_EXISTS, others, location_read(arena, location, operands));
}

/* An instance that has chosen wrongly must first get to where it has forgotten its choice. */
void add_instance(MeasureBuilder *builder, const Proviso *goal, bool minds_choices) {
    Eb3Arena *arena = builder->arena;
    const Thread *thread = goal->location->thread;
    size_t count = thread->location_count, detour[MAX_LOCATIONS];
    if (count > MAX_LOCATIONS) return;
    Terms scope = {goal->operands.items, thread->scope.count};
    const Term *rightly[MAX_LOCATIONS], *rank = number(arena, 0);
    bool has_chosen[MAX_LOCATIONS] = {0};
    for (size_t i = 0; i < count; i++) {

        has_chosen[i] =
            (rightly[i] = minds_choices ? chose_rightly(builder, thread->locations[i], goal, scope) : NULL) !=
            NULL;
        detour[i] = has_chosen[i] ? 2 * count : count;
    }
    const size_t *direct = events_to(builder, goal->location);
    count_events(builder->machine, thread, detour, has_chosen);
    for (size_t i = 0; i < count && count > 1; i++) {
        const Term *here = number(arena, direct[i]);
        if (rightly[i]) here = either(arena, rightly[i], here, number(arena, detour[i]));
        rank = either(arena, location_read(arena, thread->locations[i], scope), here, rank);
    }
    if (count > 1) add_distance(builder, &builder->places, (Variables){0}, rank);
}

/* Those of every started instance of the thread: to get to the goal's location, if any, and past its guards.
 */
static void add_errands(MeasureBuilder *builder, const Thread *thread, const Proviso *goal) {
    Eb3Arena *arena = builder->arena;
    if (thread->location_count == 1 || thread_indexes(arena, thread).count != thread->scope.count) return;
    builder->each = thread;
    if (goal)
        add_instance(builder,
                     &(Proviso){.location = goal->location,
                                .operands = variables_read(arena, location_variables(arena, goal->location))},
                     false);
    add_guards(builder, thread, variables_read(arena, thread->scope));
    builder->each = NULL;
}

void add_descendants(MeasureBuilder *builder, const Thread *parent, Terms scope) {
    Eb3Arena *arena = builder->arena;
    for (size_t i = parent->number + 1; i < builder->machine->thread_count; i++) {
        const Thread *thread = builder->machine->threads[i], *above = thread;
        while (above != parent && above->fork) above = above->fork->thread;
        if (above != parent || thread->location_count == 1 || thread->location_count > MAX_LOCATIONS)
            continue;
        size_t counts[MAX_LOCATIONS];
        for (size_t j = 0; j < thread->location_count; j++)
            counts[j] = thread->locations[j]->may_end ? 0 : thread->location_count;
        count_events(builder->machine, thread, counts, NULL);
        Variables own = {thread->scope.items + scope.count, thread->scope.count - scope.count}, indexes = {0};
        Terms operands = terms_join(arena, scope, variables_read(arena, own));
        bool is_finite = true;
        for (size_t j = 0; j < own.count; j++) {
            if (!thread->is_index[scope.count + j]) continue;
            variables_add(arena, &indexes, own.items[j]);
            is_finite &= own.items[j]->type->fields[0]->finite;
        }
        const Term *rank = number(arena, 0);
        for (size_t j = is_finite ? 0 : 1; j < thread->location_count; j++)
            if (counts[j])
                rank = either(arena, location_read(arena, thread->locations[j], operands),
                              number(arena, counts[j]), rank);
        add_distance(builder, &builder->places, indexes, rank);
        add_errands(builder, thread, NULL);
    }
}

/* Those of the instances that can remove the entity's rows. */
static void add_removers(MeasureBuilder *builder, const Entity *entity) {
    for (size_t i = 0; i < entity->key->clause_count; i++) {
        const Clause *clause = &entity->key->clauses[i];
        if (!clause->pattern.action || unnamed(clause->result)->kind == TERM_UNION) continue;
        Ways ways = builder->machine->ways[clause->pattern.action->index];
        for (size_t j = 0; ways.count && j < ways.items[0].proviso_count; j++) {
            const Proviso *proviso = &ways.items[0].provisos[j];
            if (proviso->kind == PROVISO_RESTS) add_errands(builder, proviso->location->thread, proviso);
        }
    }
}

static void add_referrers_to(MeasureBuilder *builder, const Entity *target, const Term *key) {
    Eb3Arena *arena = builder->arena;
    const Model *model = builder->machine->model;
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *entity = model->entities[i];
        Variables row = variables_for(arena, entity->key->type);
        Terms fields = variables_read(arena, row);
        const Term *refers = condition_constant(arena, false);
        for (size_t j = 0; j < entity->column_count; j++)
            if (entity->columns[j].references == target)
                refers = condition_or(arena, refers, make_test(arena, TERM_EQUAL, fields.items[j], key));
        for (size_t j = 0; j < entity->attribute_count; j++) {
            if (entity->attributes[j]->references != target) continue;
            const Term *read = make_read(arena, entity->attributes[j], MOMENT_BEFORE, fields.items);
            refers = condition_or(
                arena, refers,
                make_test(arena, read->type->shape == TYPE_SET ? TERM_IN : TERM_EQUAL, key, read));
        }
        if (condition_is(refers, false)) continue;
        add_removers(builder, entity);
        add_count(builder, row,
                  condition_and(
                      arena, refers,
                      condition_member(arena, fields, make_read(arena, entity->key, MOMENT_BEFORE, NULL))));
    }
}

void add_referrers(MeasureBuilder *builder, const Action *action) {
    for (size_t i = 0; i < action->parameter_count; i++)
        if (action->names[i] && attribute_follows(action->names[i]->key, action))
            add_referrers_to(builder, action->names[i], make_variable(builder->arena, action->parameters[i]));
}
