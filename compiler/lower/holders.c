/* Finds an instance that an event does not name, by a value that no other can have: see unique.c. */
#include "compiler/lower/population.h"
#include "compiler/lower/unique.h"

static const Term *only_output(Eb3Arena *arena, Selection rows) {
    const Term *output = rows.outputs.items[0];
    if (rows.generator_count)
        return binder_of(arena, TERM_MIN, rows.generators, rows.generator_count, rows.filter, output);
    const Term *null = make_literal(arena, output->type, (Eb3Value){.kind = EB3_NULL});
    return make_term(arena, TERM_IF, output->type, (const Term *[]){rows.filter, output, null}, 3);
}

/* The location's variable in the column, or NULL. */
static const Term *variable_in(Eb3Arena *arena, const StateRelation *relation, const Location *location,
                               size_t column) {
    return column_at(relation, location, variables_read(arena, thread_indexes(arena, location->thread)),
                     variables_read(arena, location->chosen), column);
}

/* One search of the thread's table serves for all its locations. */
static const Term *stored_index(Eb3Arena *arena, UniqueColumns unique, size_t column, const Term *value,
                                size_t index) {
    const StateRelation *relation = unique.relation;
    Variables row = variables_for(arena, relation->entity->key->type);
    Terms key = variables_read(arena, row);
    const Term *own = column < key.count
                          ? key.items[column]
                          : make_read(arena, relation->attributes[column], MOMENT_BEFORE, key.items),
               *state = make_read(arena, relation->attributes[key.count], MOMENT_BEFORE, key.items),
               *filter = make_test(arena, TERM_EQUAL, own, value);
    for (size_t i = 1; i < relation->thread->location_count; i++) {
        const Location *location = relation->thread->locations[i];
        const Term *name = make_literal(arena, state->type, eb3_text(location->name));
        if (variable_in(arena, relation, location, column) && !unique.is_unique[i][column])
            filter = condition_and(arena, filter, make_test(arena, TERM_NOT_EQUAL, state, name));
    }
    Generator rows = generator_of(row, make_read(arena, relation->entity->key, MOMENT_BEFORE, NULL));
    return binder_of(arena, TERM_MIN, &rows, 1, filter, key.items[index]);
}

/* An index of the instance that holds the value, which is null if none does; or NULL. */
static const Term *index_of_holder(const Lowering *lowering, UniqueColumns unique, const Term *value,
                                   size_t index) {
    Eb3Arena *arena = lowering->arena;
    Couplings couplings = lowering->couplings;
    const StateRelation *relation = unique.relation;
    Terms places = {0};
    for (size_t column = 0; column < relation->column_count; column++)
        for (size_t i = 1; i < relation->thread->location_count; i++) {
            const Location *location = relation->thread->locations[i];
            const Term *own = variable_in(arena, relation, location, column),
                       *wanted = variable_in(arena, relation, location, index);
            if (!own || !unique.is_unique[i][column] || coupling_is_false(coupling_of(couplings, location)))
                continue;
            if (relation->entity && (column < relation->key_count || relation->attributes[column])) {
                terms_add(arena, &places, stored_index(arena, unique, column, value, index));
                break;
            }
            const Term *holds = make_test(arena, TERM_EQUAL, own, value);
            Selection rows;
            if (!select_instances(arena, couplings, location, (Terms){&holds, 1}, (Terms){&wanted, 1}, &rows))
                return NULL;
            terms_add_new(arena, &places, only_output(arena, rows));
        }
    if (!places.count) return NULL;
    const Term *found = places.items[0];
    for (size_t i = 1; i < places.count; i++)
        found = make_term(arena, TERM_COALESCE, found->type, (const Term *[]){found, places.items[i]}, 2);
    Term *named = make_term(arena, TERM_NAMED, found->type, &value, 1);
    named->name = eb3_format(arena, "%s_of", relation->columns[index]);
    named->body = found;
    return named;
}

static const Term *find_index(Lowering *lowering, const Way *way, const Proviso *rests, size_t index) {
    Eb3Arena *arena = lowering->arena;
    const Thread *thread = rests->location->thread;
    void **slot = eb3_map_slot(&lowering->uniques, &thread->number, sizeof thread->number);
    if (!*slot) *slot = eb3_copy(arena, (Uniques[]){find_uniques(lowering, thread)}, sizeof(Uniques));
    const Uniques *known = *slot;
    for (size_t i = 0; i < known->count; i++)
        for (size_t column = 0; column < known->items[i].relation->column_count; column++) {
            const Term *value = unique_value(arena, known->items[i], rests, column);
            if (value && !uses_any(value, way->unknowns) && !term_computes(value))
                return index_of_holder(lowering, known->items[i], value, index);
        }
    return NULL;
}

bool name_one_holder(Lowering *lowering, Way *way) {
    Eb3Arena *arena = lowering->arena;
    for (const Proviso *rests = way->provisos; rests < way->provisos + way->proviso_count; rests++) {
        if (rests->kind != PROVISO_RESTS || !rests->location->number) continue;
        Terms indexes = indexes_among(arena, rests->location->thread, rests->operands);
        for (size_t i = 0; i < indexes.count; i++) {
            if (indexes.items[i]->kind != TERM_VARIABLE || !uses_any(indexes.items[i], way->unknowns))
                continue;
            const Term *index = find_index(lowering, way, rests, i);
            if (!index) continue;
            way_substitute(arena, way, indexes.items[i]->variable, index);
            return true;
        }
    }
    return false;
}
