/* Works out where each stored instance is from its attributes: at the one location whose facts they meet.
 * A row that the system starts with is taken to be at its start. */
#include "compiler/lower/entail.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/population.h"

typedef struct {
    Eb3Arena *arena;
    const StateRelation *relation;
    const Coupling *facts; /* by location */
    Variables indexes;
    Terms candidates; /* which instances to ask about */
    Population *population;
    StateRows *rows;
} Locator;

/* A set whose elements are the indexes, that some location's instances are known to be in. */
static bool find_home(Locator *locator) {
    Eb3Arena *arena = locator->arena;
    for (size_t i = 1; i < locator->relation->thread->location_count; i++) {
        const Coupling *coupling = &locator->facts[i];
        for (size_t j = 0; j < coupling->facts.count; j++) {
            const Term *fact = coupling->facts.items[j];
            if (fact->kind != TERM_IN) continue;
            const Term *set = fact->operands[1];
            const Attribute *attribute = set->attribute;
            Terms fields = fields_of(arena, fact->operands[0]);
            if (attribute->role == ATTRIBUTE_OF_ENTITY)
                terms_add(arena, &locator->candidates,
                          condition_member(arena, (Terms){set->operands, set->operand_count},
                                           make_read(arena, attribute->entity->key, MOMENT_BEFORE, NULL)));
            terms_add(arena, &locator->candidates, fact);
            if (attribute->role != ATTRIBUTE_KEY) return true;
            terms_add(arena, &locator->candidates,
                      condition_fails(arena, condition_member(arena, fields, attribute->initial)));
            locator->rows->home = attribute->entity;
            locator->rows->home_columns =
                terms_positions(arena, fields, variables_read(arena, locator->indexes));
            return true;
        }
    }
    return false;
}

/* Gives the values of its chosen variables too, with NULL for one that no attribute has. */
static const Term *may_rest_at(const Locator *locator, const Location *location, Terms *chosen) {
    Eb3Arena *arena = locator->arena;
    Terms facts = locator->facts[location->number].facts, tests = {0};
    *chosen = (Terms){EB3_ARRAY(arena, const Term *, location->chosen.count), location->chosen.count};
    for (size_t i = 0; i < facts.count; i++) {
        const Term *fact = facts.items[i];
        for (size_t j = 0; j < chosen->count && fact->kind == TERM_EQUAL; j++)
            if (fact->operands[1]->variable == location->chosen.items[j]) {
                chosen->items[j] = fact->operands[0];
                fact = make_test(arena, TERM_IS_NOT_NULL, fact->operands[0], NULL);
            }
        terms_add(arena, &tests, fact);
    }
    return condition_join(arena, TERM_AND, tests);
}

static void strand(const Locator *locator, Terms possible, const Term *condition, const char *why) {
    Eb3Arena *arena = locator->arena;
    const Thread *thread = locator->relation->thread;
    Stranded stranded = {.relation = locator->relation, .why = why, .place = thread->route->process->place};
    for (size_t i = 0; i < thread->location_count; i++)
        if (!refutes_any(arena, locator->candidates, locator->facts[i].facts) &&
            !condition_is(possible.items[i], false))
            EB3_PUSH(arena, stranded.choices, stranded.choice_count, thread->locations[i]->name);
    Strandings *all = &locator->population->stranded;
    if (!condition_is(condition, false) &&
        select_rows(arena, locator->indexes, terms_join(arena, locator->candidates, (Terms){&condition, 1}),
                    row_key(arena, variables_read(arena, locator->indexes)), &stranded.instances))
        EB3_PUSH(arena, all->items, all->count, stranded);
}

static void locate(const Locator *locator) {
    Eb3Arena *arena = locator->arena;
    const Thread *thread = locator->relation->thread;
    size_t count = thread->location_count;
    Terms *chosen = EB3_ARRAY(arena, Terms, count), possible = {0};
    for (size_t i = 0; i < count; i++)
        terms_add(arena, &possible, may_rest_at(locator, thread->locations[i], &chosen[i]));
    /* With no index there is no row to show that it has started, so it is at its start if it can be. */
    const Term *is_settled = locator->indexes.count ? condition_constant(arena, false)
                                                    : may_rest_at(locator, thread->locations[0], &(Terms){0});
    for (size_t i = 0; i < count; i++) {
        const Term *only = possible.items[i];
        for (size_t j = 0; j < count; j++)
            if (j != i) only = condition_and(arena, only, condition_fails(arena, possible.items[j]));
        for (size_t j = 0; j < chosen[i].count; j++)
            if (!chosen[i].items[j]) only = condition_constant(arena, false);
        is_settled = condition_or(arena, is_settled, only);
        Selection part;
        if (i && !condition_is(only, false) &&
            select_rows(arena, locator->indexes, terms_join(arena, locator->candidates, (Terms){&only, 1}),
                        state_row(arena, locator->relation, variables_read(arena, locator->indexes),
                                  thread->locations[i], chosen[i]),
                        &part))
            EB3_PUSH(arena, locator->rows->parts, locator->rows->part_count, part);
    }
    strand(locator, possible, condition_fails(arena, is_settled),
           "has values that do not tell where its process is");
}

Population locate_instances(Eb3Arena *arena, const Lowered *lowered) {
    Population population = {.rows = EB3_ARRAY(arena, StateRows, lowered->relation_count)};
    Couplings mirrors =
        find_mirrors(&(Lowering){arena, lowered->declared, .machine = lowered->machine}, true);
    bool *is_open = EB3_ARRAY(arena, bool, lowered->relation_count);
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRelation *relation = &lowered->relations[i];
        Locator locator = {arena,
                           relation,
                           mirrors[relation->thread->number],
                           thread_indexes(arena, relation->thread),
                           .population = &population,
                           .rows = &population.rows[i]};
        population.rows[i].is_free = !relation->entity;
        if (!relation->entity) continue;
        is_open[i] = !find_home(&locator);
        if (!is_open[i] || !locator.indexes.count) locate(&locator);
    }
    place_enclosing(arena, lowered, is_open, true, population.rows);
    return population;
}
