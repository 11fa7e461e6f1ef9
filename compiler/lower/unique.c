/* `Ship(o)` does not name the customer whose process holds the order, but only one can, if each order was
 * new when it was placed. An induction finds the columns of a thread's state whose values are all claimed
 * from one source. No two instances have the same value there. */
#include "compiler/lower/unique.h"

#include "compiler/lower/entail.h"
#include "compiler/lower/moves.h"
#include "compiler/lower/point_updates.h"

#include <string.h>

/* What knows which values are taken: a counter, a set, or a thread with an instance for each value. */
typedef struct {
    const Attribute *attribute;
    const Thread *warden;
    bool *is_taken; /* by the warden's location */
} ClaimSource;

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    ClaimSource source;
    UniqueColumns columns;
    bool shrank;
} Uniqueness;

const Term *column_at(const StateRelation *relation, const Location *location, Terms indexes, Terms chosen,
                      size_t column) {
    if (column < indexes.count) return indexes.items[column];
    for (size_t i = 0; i < chosen.count; i++)
        if (relation->chosen_columns[location->number][i] == column) return chosen.items[i];
    return NULL;
}

const Term *unique_value(Eb3Arena *arena, UniqueColumns columns, const Proviso *rests, size_t column) {
    const Location *location = rests->location;
    if (!columns.is_unique[location->number][column]) return NULL;
    return column_at(columns.relation, location, indexes_among(arena, location->thread, rests->operands),
                     chosen_among(location, rests->operands), column);
}

static bool is_step_of(const Move *move, const Thread *thread) {
    return move->location->thread == thread && !move->resets;
}

static size_t location_before(Eb3Arena *arena, const Way *way, const Move *move) {
    const Proviso *origin = way_origin(arena, way, move->location->thread, move->prefix);
    return origin ? origin->location->number : 0;
}

static bool held_before(const Uniqueness *proof, const Way *way, const Move *move, const Term *value) {
    const Proviso *origin = way_origin(proof->arena, way, move->location->thread, move->prefix);
    for (size_t i = 0; origin && value && i < proof->columns.relation->column_count; i++)
        if (term_equal(unique_value(proof->arena, proof->columns, origin, i), value)) return true;
    return false;
}

static bool joins_set(Eb3Arena *arena, const Attribute *set, const Action *action, const Way *way,
                      const Term *value) {
    PointUpdate update;
    if (!point_update(arena, set, action, &update) || !update.value || !condition_is(update.value, true) ||
        !term_equal(update.key.items[0], value))
        return false;
    Terms known = way_tests(arena, way);
    for (size_t i = 0; i < action->requirement_count; i++)
        condition_split(arena, TERM_AND, action->requirements[i].term, &known);
    return entails(arena, known,
                   make_test(arena, TERM_NOT_IN, value, make_read(arena, set, MOMENT_BEFORE, NULL)));
}

/* Whether the value is free before the event, and taken after it. */
static bool is_claimed(const Uniqueness *proof, const Action *action, const Way *way, const Term *value) {
    ClaimSource source = proof->source;
    if (value->kind != TERM_VARIABLE || value->variable->role != VARIABLE_ARGUMENT) return false;
    if (source.attribute && source.attribute->is_counter)
        return action->counters[value->variable->slot] == source.attribute;
    if (source.attribute)
        return condition_never_null(value) && joins_set(proof->arena, source.attribute, action, way, value);
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
        if (is_step_of(move, source.warden) && term_equal(move->prefix.items[0], value))
            return source.is_taken[move->location->number] &&
                   !source.is_taken[location_before(proof->arena, way, move)];
    return false;
}

static void rule_out(Uniqueness *proof, const Location *location, size_t column) {
    proof->shrank |= proof->columns.is_unique[location->number][column];
    proof->columns.is_unique[location->number][column] = false;
}

static void follow_arrivals(Uniqueness *proof, const Action *action, const Way *way) {
    const StateRelation *relation = proof->columns.relation;
    size_t movers = 0;
    for (size_t i = 0; i < way->move_count; i++) movers += is_step_of(&way->moves[i], relation->thread);
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
        for (size_t i = 0; is_step_of(move, relation->thread) && i < relation->column_count; i++) {
            const Term *value = column_at(relation, move->location, move->prefix, move->chosen, i);
            if (!value || !(held_before(proof, way, move, value) ||
                            (movers == 1 && is_claimed(proof, action, way, value))))
                rule_out(proof, move->location, i);
        }
}

/* A value that is freed may be claimed again, so its holder must let go of it. */
static bool follow_release(Uniqueness *proof, const Way *way, const Term *value) {
    const StateRelation *relation = proof->columns.relation;
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        if (!is_step_of(move, relation->thread) || !held_before(proof, way, move, value)) continue;
        for (size_t i = 0; i < relation->column_count; i++) rule_out(proof, move->location, i);
        return true;
    }
    return false;
}

static bool follow_set(Uniqueness *proof, const Action *action) {
    PointUpdate update;
    if (!action || !point_update(proof->arena, proof->source.attribute, action, &update)) return false;
    if (update.value && condition_is(update.value, true)) return true;
    Ways ways = proof->machine->ways[action->index];
    for (size_t i = 0; i < ways.count; i++)
        if (!follow_release(proof, &ways.items[i], update.key.items[0])) return false;
    return true;
}

static bool follow_warden(Uniqueness *proof, const Way *way) {
    ClaimSource source = proof->source;
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        if (move->location->thread != source.warden || source.is_taken[move->location->number]) continue;
        for (size_t i = 0; move->resets && i < source.warden->location_count; i++)
            if (source.is_taken[i] && source.warden->locations[i]->may_end) return false;
        if (!move->resets && source.is_taken[location_before(proof->arena, way, move)] &&
            !follow_release(proof, way, move->prefix.items[0]))
            return false;
    }
    return true;
}

static bool follow_all(Uniqueness *proof) {
    const Machine *machine = proof->machine;
    const Attribute *attribute = proof->source.attribute;
    for (size_t i = 0; i < machine->model->action_count; i++)
        for (const Way *way = machine->ways[i].items; way < machine->ways[i].items + machine->ways[i].count;
             way++) {
            follow_arrivals(proof, machine->model->actions[i], way);
            if (!attribute && !follow_warden(proof, way)) return false;
        }
    for (size_t i = 0; attribute && !attribute->is_counter && i < attribute->clause_count; i++)
        if (!follow_set(proof, attribute->clauses[i].pattern.action)) return false;
    return true;
}

static void try_source(const Lowering *lowering, const StateRelation *relation, ClaimSource source,
                       Uniques *found) {
    Eb3Arena *arena = lowering->arena;
    size_t count = relation->thread->location_count;
    Uniqueness proof = {arena, lowering->machine, source, {relation, EB3_ARRAY(arena, bool *, count)}, true};
    for (size_t i = 0; i < count; i++) {
        proof.columns.is_unique[i] = EB3_ARRAY(arena, bool, relation->column_count);
        for (size_t j = 0; j < relation->column_count; j++) proof.columns.is_unique[i][j] = i > 0;
    }
    while (proof.shrank) {
        proof.shrank = false;
        if (!follow_all(&proof)) return;
    }
    EB3_PUSH(arena, found->items, found->count, proof.columns);
}

static bool may_be_source(const Attribute *attribute, const Thread *thread) {
    bool is_plain_set =
        attribute->type->shape == TYPE_SET && attribute->type->field_count == 1 && !attribute->key_count;
    for (size_t i = 0; (attribute->is_counter || is_plain_set) && i < attribute->clause_count; i++) {
        const Action *action = attribute->clauses[i].pattern.action;
        if (action && thread->offers[action->index]) return true;
    }
    return false;
}

static bool has_value(Terms indexes, Terms chosen, const Term *value) {
    return terms_have(indexes, value) || terms_have(chosen, value);
}

/* Whether the way gives an instance of the thread a value that it did not have. */
static bool gives_value(Eb3Arena *arena, const Way *way, const Thread *thread, const Term *value) {
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        if (!is_step_of(move, thread) || !move->location->number ||
            !has_value(move->prefix, move->chosen, value))
            continue;
        const Proviso *origin = way_origin(arena, way, thread, move->prefix);
        return !origin || !origin->location->number ||
               !has_value(move->prefix, chosen_among(origin->location, origin->operands), value);
    }
    return false;
}

/* A guess, which the induction then checks: a value is free where the warden can give it to the thread, and
 * taken from then until the warden is back there. Gives NULL if it never does. */
static bool *guess_taken(const Lowering *lowering, const Thread *warden, const Thread *thread) {
    Eb3Arena *arena = lowering->arena;
    bool *is_taken = EB3_ARRAY(arena, bool, warden->location_count),
         *is_free = EB3_ARRAY(arena, bool, warden->location_count), gives = false;
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < lowering->model->action_count; i++)
            for (size_t j = 0; warden->offers[i] && j < lowering->machine->ways[i].count; j++) {
                const Way *way = &lowering->machine->ways[i].items[j];
                for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
                    if (!is_step_of(move, warden)) continue;
                    size_t from = location_before(arena, way, move), to = move->location->number;
                    bool claims = gives_value(arena, way, thread, move->prefix.items[0]);
                    if (claims && !is_free[from]) {
                        memset(is_taken, 0, warden->location_count * sizeof *is_taken);
                        is_free[from] = gives = grew = true;
                    }
                    if ((claims || is_taken[from]) && !is_taken[to] && !is_free[to])
                        is_taken[to] = grew = true;
                }
            }
    }
    return gives ? is_taken : NULL;
}

/* The ways do not have the moves of a thread that shares another's state, so it takes no part. */
Uniques find_uniques(const Lowering *lowering, const Thread *thread) {
    Uniques found = {0};
    const StateRelation *relation = lowering->relations, *end = relation + lowering->relation_count;
    while (relation->thread != thread) relation++;
    if (lowering->leaders[thread->number]) return found;
    for (size_t i = 0; i < lowering->model->attribute_count; i++)
        if (may_be_source(lowering->model->attributes[i], thread))
            try_source(lowering, relation, (ClaimSource){.attribute = lowering->model->attributes[i]},
                       &found);
    for (const StateRelation *other = lowering->relations; other < end; other++) {
        const Thread *warden = other->thread;
        if (other == relation || thread_indexes(lowering->arena, warden).count != 1) continue;
        bool *is_taken = guess_taken(lowering, warden, thread);
        if (is_taken) try_source(lowering, relation, (ClaimSource){NULL, warden, is_taken}, &found);
    }
    return found;
}
