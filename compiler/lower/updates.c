/* Turns the moves of an action's ways into clauses of the attributes that store the state. The precondition
 * is known to hold, so a clause need only tell apart the ways that move a thread differently. */
#include "compiler/lower/entail.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

typedef struct {
    Lowering *lowering;
    Eb3Arena *arena;
    const StateRelation *relation;
    Ways ways;
    Changes *changes; /* by way */
} Update;

static const Term *choice_of(Eb3Arena *arena, const Term *condition, const Term *yes, const Term *no) {
    if (condition->kind == TERM_LITERAL) return condition_is(condition, true) ? yes : no;
    if (term_equal(yes, no)) return no;
    return make_term(arena, TERM_IF, yes->type, (const Term *[]){condition, yes, no}, 3);
}

static const Term *unchanged(Eb3Arena *arena, const Attribute *attribute) {
    return make_term(arena, TERM_UNCHANGED, attribute->type, NULL, 0);
}

static const Term *are_equal(Eb3Arena *arena, Terms a, Terms first) {
    const Term *all = condition_constant(arena, true);
    for (size_t i = 0; i < first.count; i++)
        all = condition_and(arena, all, make_test(arena, TERM_EQUAL, a.items[i], first.items[i]));
    return all;
}

/* The rows of the instances that a move is about. */
static const Term *rows_moved(const Update *update, const Move *move) {
    Eb3Arena *arena = update->arena;
    const Attribute *key = update->relation->entity->key;
    if (move->prefix.count == thread_indexes(arena, update->relation->thread).count) {
        const Term *element = tuple_of(arena, row_key(arena, move->prefix));
        return make_term(arena, TERM_SET, key->type, &element, 1);
    }
    Variables fields = variables_for(arena, key->type);
    Generator rows = generator_of(fields, make_read(arena, key, MOMENT_BEFORE, NULL));
    Terms row = variables_read(arena, fields);
    return binder_of(arena, TERM_COMPREHENSION, &rows, 1, are_equal(arena, row, move->prefix),
                     tuple_of(arena, row));
}

/* Where the instance rests before a move, if that is not its start. */
static const Proviso *started_origin(const Update *update, const Way *way, const Move *move) {
    const Proviso *origin = way_origin(update->arena, way, update->relation->thread, move->prefix);
    return origin && origin->location->number ? origin : NULL;
}

static const Term *new_keys(const Update *update, size_t way) {
    Eb3Arena *arena = update->arena;
    const Attribute *key = update->relation->entity->key;
    const Term *old = make_read(arena, key, MOMENT_BEFORE, NULL), *keys = old;
    for (size_t i = 0; i < update->changes[way].count; i++) {
        const Move *move = update->changes[way].items[i];
        if (move->location->number && started_origin(update, &update->ways.items[way], move)) continue;
        keys = make_term(arena, move->location->number ? TERM_UNION : TERM_DIFFERENCE, key->type,
                         (const Term *[]){keys, rows_moved(update, move)}, 2);
    }
    return keys == old ? unchanged(arena, key) : keys;
}

/* What an instance at the location has in a column, or NULL for null. */
static const Term *column_value(const Update *update, size_t column, const Location *location, Terms chosen) {
    const StateRelation *relation = update->relation;
    if (column == relation->key_count)
        return make_literal(update->arena, builtin_type(EB3_TEXT), eb3_text(location->name));
    for (size_t i = 0; i < chosen.count; i++)
        if (relation->chosen_columns[location->number][i] == column) return chosen.items[i];
    return NULL;
}

static const Term *new_value(const Update *update, size_t way, size_t column) {
    Eb3Arena *arena = update->arena;
    const Attribute *attribute = update->relation->attributes[column];
    Terms key = variables_read(arena, (Variables){attribute->keys, attribute->key_count});
    const Term *result = unchanged(arena, attribute);
    for (size_t i = 0; i < update->changes[way].count; i++) {
        const Move *move = update->changes[way].items[i];
        if (!move->location->number) continue;
        const Proviso *origin = started_origin(update, &update->ways.items[way], move);
        const Term *value = column_value(update, column, move->location, move->chosen);
        if (origin && term_equal(value, column_value(update, column, origin->location,
                                                     chosen_among(origin->location, origin->operands))))
            continue;
        result = choice_of(arena, are_equal(arena, key, row_key(arena, move->prefix)),
                           value ? value : attribute->initial, result);
    }
    return result;
}

/* True for the way, and not for one with another result that is later, or has the `usual` result. */
static const Term *selector(const Update *update, size_t way, const Term *const *results, const Term *usual) {
    Eb3Arena *arena = update->arena;
    const Way *own = &update->ways.items[way];
    Terms tests = way_tests(arena, own), needed = {0}, parts = {0};
    for (size_t other = 0; other < update->ways.count; other++) {
        if (other < way && !term_equal(results[other], usual)) continue;
        Terms known = way_tests(arena, &update->ways.items[other]);
        if (term_equal(results[way], results[other]) || refutes_any(arena, known, needed)) continue;
        size_t i = 0;
        while (i < tests.count && (term_computes(tests.items[i]) || uses_any(tests.items[i], own->unknowns) ||
                                   !refutes(arena, known, tests.items[i])))
            i++;
        if (i == tests.count) return way_condition(update->lowering, own);
        terms_add(arena, &needed, tests.items[i]);
    }
    translate_tests(update->lowering, needed, &parts);
    return condition_join(arena, TERM_AND, parts);
}

static const Term *commonest(const Term *const *terms, size_t count) {
    size_t best = 0, most = 0;
    for (size_t i = 0; i < count && most < count - i; i++) {
        size_t equal = 0;
        for (size_t j = i; j < count; j++) equal += term_equal(terms[i], terms[j]);
        if (equal > most) best = i;
        if (equal > most) most = equal;
    }
    return terms[best];
}

/* The key set is column 0. */
static void add_clause(const Update *update, const Action *action, size_t column) {
    Eb3Arena *arena = update->arena;
    size_t count = update->ways.count;
    Attribute *attribute =
        (Attribute *)(column ? update->relation->attributes[column] : update->relation->entity->key);
    const Term **results = EB3_ARRAY(arena, const Term *, count);
    for (size_t i = 0; i < count; i++)
        results[i] = column ? new_value(update, i, column) : new_keys(update, i);
    const Term *usual = commonest(results, count), *result = usual;
    for (size_t i = count; i--;)
        if (!term_equal(results[i], usual))
            result = choice_of(arena, selector(update, i, results, usual), results[i], result);
    if (result->kind == TERM_UNCHANGED) return;
    Pattern any = {action, EB3_ARRAY(arena, const Term *, action->parameter_count), attribute->place};
    EB3_PUSH(arena, attribute->clauses, attribute->clause_count, (Clause){any, result});
}

static void update_relation(Lowering *lowering, const Action *action, const StateRelation *relation) {
    Update update = {lowering, lowering->arena, relation, .ways = lowering->ways[action->index]};
    update.changes = EB3_ARRAY(update.arena, Changes, update.ways.count);
    for (size_t i = 0; i < update.ways.count; i++)
        update.changes[i] = changes_of(lowering, &update.ways.items[i], relation->thread);
    add_clause(&update, action, 0);
    for (size_t i = relation->key_count; i < relation->column_count; i++)
        if (relation->attributes[i]) add_clause(&update, action, i);
}

void add_updates(Lowering *lowering, const Action *action) {
    Ways ways = lowering->ways[action->index];
    Eb3Map done = {.arena = lowering->arena};
    for (size_t i = 0; i < ways.count; i++) {
        Changes changes = changes_of(lowering, &ways.items[i], NULL);
        for (size_t j = 0; j < changes.count; j++) {
            size_t thread = changes.items[j]->location->thread->number;
            if (eb3_map_get(&done, &thread, sizeof thread)) continue;
            *eb3_map_slot(&done, &thread, sizeof thread) = lowering;
            update_relation(lowering, action, lowering->stored[thread]);
        }
    }
}
