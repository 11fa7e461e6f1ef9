#include "compiler/verify/addends.h"

#include "compiler/verify/prover.h"

enum { MAX_OWNERS = 3, MAX_MEMBERS = 6 }; /* ways for a table's rows to name the counter's key; of a status */

static int scale_of_counter(const Addends *addends) { return addends->counter->type->fields[0]->scale; }

const Term *read_at(Eb3Arena *arena, const Attribute *attribute, Variables key) {
    return make_read(arena, attribute, MOMENT_BEFORE, variables_read(arena, key).items);
}

static void add(Addends *addends, Addend addend) {
    if (addends->count < MAX_ADDENDS) addends->items[addends->count++] = addend;
}

bool is_amount_like(const Attribute *attribute, const Attribute *counter) {
    const Eb3Type *type = attribute->type->fields[0];
    return attribute->type->shape == TYPE_SCALAR && eb3_kind_info(type->kind)->is_number &&
           type->scale == counter->type->fields[0]->scale && !attribute->references &&
           !attribute->is_counter && attribute != counter;
}

bool is_read_of(const Term *term, void *attribute) {
    return term->kind == TERM_ATTRIBUTE && term->attribute == attribute;
}

static bool changes_with(const Attribute *counter, const Attribute *other) {
    for (size_t i = 0; i < counter->clause_count; i++) {
        const Action *action = counter->clauses[i].pattern.action;
        if (!action || attribute_follows(other, action)) return true;
    }
    return false;
}

/* The values that a table's row has, and those of the rows that it refers to: an order's tell of its lines.
 */
typedef struct {
    Terms own, inherited;
} RowValues;

static void note_values(const Addends *addends, const Entity *entity, const Term *const *key, Terms *values) {
    for (size_t i = 0; entity && i < entity->attribute_count; i++)
        if (entity->attributes[i]->type->shape == TYPE_SCALAR && entity->attributes[i] != addends->counter)
            terms_add(addends->arena, values,
                      make_read(addends->arena, entity->attributes[i], MOMENT_BEFORE, key));
}

static void note_parent(const Addends *addends, const Entity *parent, const Term *const *key,
                        RowValues *values) {
    if (parent != addends->counter->entity) note_values(addends, parent, key, &values->inherited);
}

static RowValues values_of_row(const Addends *addends, const Entity *entity, Terms key) {
    RowValues values = {0};
    if (!entity) return values;
    note_values(addends, entity, key.items, &values.own);
    for (size_t i = 0; i < entity->column_count; i++)
        note_parent(addends, entity->columns[i].references, key.items + i, &values);
    for (size_t i = 0; i < entity->composite_count; i++)
        note_parent(addends, entity->composites[i].target, key.items + entity->composites[i].first, &values);
    for (size_t i = 0; i < values.own.count; i++)
        note_parent(addends, values.own.items[i]->attribute->references, values.own.items + i, &values);
    return values;
}

static const Term *value_at(RowValues values, size_t index) {
    return index < values.own.count ? values.own.items[index]
                                    : values.inherited.items[index - values.own.count];
}

static size_t value_count(RowValues values) { return values.own.count + values.inherited.count; }

static bool is_product_of(const Term *term, void *context) {
    const Term **factors = context;
    return term->kind == TERM_MULTIPLY &&
           is_read_of(unnamed(term->operands[0]), (void *)factors[0]->attribute) &&
           is_read_of(unnamed(term->operands[1]), (void *)factors[1]->attribute);
}

/* A product is tried only where one of the counter's clauses has it. */
static bool is_multiplied(const Addends *addends, const Term *a, const Term *b) {
    const Attribute *counter = addends->counter;
    for (size_t i = 0; i < counter->clause_count; i++)
        if (term_any(counter->clauses[i].result, is_product_of, (const Term *[]){a, b}))
            return scale_of(a) + scale_of(b) == scale_of_counter(addends);
    return false;
}

static bool is_added(const Addends *addends, const Attribute *amount) {
    const Attribute *counter = addends->counter;
    for (size_t i = 0; i < counter->clause_count; i++)
        if (term_any(counter->clauses[i].result, is_read_of, (void *)amount)) return true;
    return false;
}

static Terms weights_of(const Addends *addends, RowValues values) {
    Eb3Arena *arena = addends->arena;
    Terms weights = {0};
    for (size_t i = 0; i < value_count(values); i++) {
        const Term *value = value_at(values, i);
        if (is_amount_like(value->attribute, addends->counter) &&
            (i < values.own.count || is_added(addends, value->attribute)))
            terms_add(arena, &weights, value);
    }
    for (size_t i = 0; i < value_count(values); i++)
        for (size_t j = 0; j < (i < values.own.count ? value_count(values) : values.own.count); j++) {
            const Term *factors[] = {value_at(values, i), value_at(values, j)};
            if (is_multiplied(addends, factors[0], factors[1]))
                terms_add(
                    arena, &weights,
                    make_term(arena, TERM_MULTIPLY, number_type(scale_of_counter(addends)), factors, 2));
        }
    return weights;
}

static void add_weights(Addends *addends, Terms weights, Addend addend) {
    add(addends, addend);
    for (size_t i = 0; i < weights.count; i++) {
        addend.weight = weights.items[i];
        if (addend.weight->kind != TERM_ATTRIBUTE ||
            !term_any(addend.owned, is_read_of, (void *)addend.weight->attribute))
            add(addends, addend);
    }
}

/* All the rows, and then those that have a flag, a status or a value that may be null. */
static void add_rows(Addends *addends, RowValues values, Addend addend) {
    Eb3Arena *arena = addends->arena;
    Terms weights = weights_of(addends, values);
    add_weights(addends, weights, addend);
    for (size_t i = 0; i < value_count(values); i++) {
        const Term *read = value_at(values, i);
        const Eb3Type *type = read->type->fields[0];
        if (i >= values.own.count && !changes_with(addends->counter, read->attribute)) continue;
        addend.test = make_test(arena, TERM_IS_NOT_NULL, read, NULL);
        if (type->nullable) add_weights(addends, weights, addend);
        for (int64_t j = type->high; (type->members || type->kind == EB3_BOOL) && j > 0 && j < MAX_MEMBERS;
             j--) {
            addend.test =
                make_test(arena, TERM_EQUAL, read, make_literal(arena, read->type, eb3_value_at(type, j)));
            add_weights(addends, weights, addend);
        }
    }
}

static bool may_name(const Addends *addends, const Term *value, size_t column) {
    const Entity *references = value->kind == TERM_ATTRIBUTE ? value->attribute->references : NULL;
    const Entity *entity = addends->counter->entity;
    const Eb3Type *type = value->type->fields[0], *wanted = entity->columns[column].type;
    if (type->kind != wanted->kind || type->scale != wanted->scale) return false;
    if (references) return references == entity || references == entity->columns[column].references;
    return types_match(type, wanted);
}

/* Tries each of the row's values that is still free for the next column of the counter's key. */
static void add_owned(Addends *addends, RowValues row, Addend addend, Terms values, size_t column,
                      size_t *room) {
    Eb3Arena *arena = addends->arena;
    if (column == addends->key.count) {
        add_rows(addends, row, addend);
        --*room;
        return;
    }
    for (size_t i = 0; i < values.count && *room; i++) {
        const Term *value = values.items[i];
        if (!value || !may_name(addends, value, column)) continue;
        Addend named = addend;
        named.owned = condition_and(
            arena, addend.owned,
            make_test(arena, TERM_EQUAL, value, make_variable(arena, addends->key.items[column])));
        values.items[i] = NULL;
        add_owned(addends, row, named, values, column + 1, room);
        values.items[i] = value;
    }
}

static void add_table(Addends *addends, const Attribute *set) {
    Eb3Arena *arena = addends->arena;
    const Entity *entity = set->entity;
    Variables row = variables_for(arena, set->type);
    Generator rows = generator_of(row, read_at(arena, set, (Variables){0}));
    RowValues values = values_of_row(addends, entity, variables_read(arena, row));
    Terms names = entity && entity == addends->counter->entity ? (Terms){0} : variables_read(arena, row);
    for (size_t i = 0; i < value_count(values); i++)
        if (i < values.own.count || value_at(values, i)->attribute->references)
            terms_add(arena, &names, value_at(values, i));
    Addend all = {.rows = eb3_copy(arena, &rows, sizeof rows), .owned = condition_constant(arena, true)};
    add_owned(addends, values, all, names, 0, &(size_t){MAX_OWNERS});
}

bool moves_with(const Attribute *counter, const Attribute *set) {
    for (size_t i = 0; set->entity && i < set->entity->attribute_count; i++)
        if (set->entity->attributes[i] != counter && changes_with(counter, set->entity->attributes[i]))
            return true;
    return changes_with(counter, set);
}

/* Likewise a table that its rows refer to, such as an order's for its lines. */
static bool moves_with_parent(const Attribute *counter, const Entity *entity) {
    for (size_t i = 0; entity && i < entity->column_count + entity->composite_count; i++) {
        const Entity *parent = i < entity->column_count ? entity->columns[i].references
                                                        : entity->composites[i - entity->column_count].target;
        if (parent && parent != counter->entity && moves_with(counter, parent->key)) return true;
    }
    return false;
}

Addends *addends_for(Eb3Arena *arena, const Model *model, const Attribute *counter) {
    Addends *addends = EB3_NEW(arena, Addends);
    *addends = (Addends){.arena = arena, .counter = counter};
    if (counter->entity) addends->key = variables_for(arena, counter->entity->key->type);
    add(addends, (Addend){0});
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *other = model->attributes[i];
        if (other->entity != counter->entity || other->role == ATTRIBUTE_KEY) continue;
        const Term *read = read_at(arena, other, addends->key);
        /* What ties two counters together is guessed of the later one. */
        if (is_amount_like(other, counter) && (i < counter->index || !is_counter(other)))
            add(addends, (Addend){.weight = read});
        if (other->type->shape != TYPE_SET || !other->entity) continue;
        Generator elements = generator_of(variables_for(arena, other->type), read);
        add(addends, (Addend){.rows = eb3_copy(arena, &elements, sizeof elements),
                              .owned = condition_constant(arena, true)});
    }
    for (int distance = 0; distance < 3; distance++)
        for (size_t i = 0; i < model->attribute_count; i++) {
            const Attribute *set = model->attributes[i];
            if (set->type->shape == TYPE_SET && !set->key_count &&
                distance == (moves_with(counter, set)                  ? 0
                             : moves_with_parent(counter, set->entity) ? 1
                                                                       : 2))
                add_table(addends, set);
        }
    return addends;
}

const Term *units(Eb3Arena *arena, int64_t count, int scale) {
    return make_literal(arena, number_type(scale), eb3_decimal(count, scale));
}

const Term *arithmetic(Eb3Arena *arena, TermKind kind, const Term *a, const Term *b) {
    return make_term(arena, kind, number_type(scale_of(b)), (const Term *[]){a, b}, 2);
}

const Term *amount_if(Eb3Arena *arena, const Term *condition, const Term *amount) {
    return make_term(arena, TERM_IF, amount->type,
                     (const Term *[]){condition, amount, units(arena, 0, scale_of(amount))}, 3);
}

const Term *sum_of(Eb3Arena *arena, const Generator *generators, size_t count, const Term *filter,
                   const Term *amount) {
    Term *sum = eb3_copy(arena, binder_of(arena, TERM_SUM, generators, count, filter, amount), sizeof(Term));
    sum->type = number_type(scale_of(amount));
    return sum;
}

const Term *counter_value(Eb3Arena *arena, const Addends *addends) {
    const Term *read = read_at(arena, addends->counter, addends->key);
    return read->type->fields[0]->kind == EB3_BOOL ? amount_if(arena, read, units(arena, 1, 0)) : read;
}

/* `total` may be NULL, for none. */
static const Term *plus(Eb3Arena *arena, const Term *total, bool is_taken, const Term *amount) {
    if (!total && !is_taken) return amount;
    return arithmetic(arena, is_taken ? TERM_SUBTRACT : TERM_ADD,
                      total ? total : units(arena, 0, scale_of(amount)), amount);
}

static const Term *share(Eb3Arena *arena, const Addends *addends, const Addend *addend, int64_t factor) {
    int64_t size = factor < 0 ? -factor : factor;
    if (!addend->weight) return units(arena, size, scale_of_counter(addends));
    return size == 1 ? addend->weight
                     : arithmetic(arena, TERM_MULTIPLY, units(arena, size, 0), addend->weight);
}

/* The addends from `first` to `end` are of the same rows. Gives NULL if none has a factor. */
static const Term *over_rows(Eb3Arena *arena, const Addends *addends, const int64_t *factors, size_t first,
                             size_t end, bool *is_taken) {
    while (first < end && !factors[first]) first++;
    if (first == end) return NULL;
    const Addend *lead = &addends->items[first];
    const Term *common = lead->test, *weight = NULL;
    for (size_t i = first; i < end; i++)
        if (factors[i] && addends->items[i].test != common) common = NULL;
    *is_taken = factors[first] < 0;
    for (size_t i = first; i < end; i++) {
        const Addend *addend = &addends->items[i];
        if (!factors[i]) continue;
        const Term *part = share(arena, addends, addend, factors[i]);
        weight = plus(arena, weight, (factors[i] < 0) != *is_taken,
                      addend->test && !common ? amount_if(arena, addend->test, part) : part);
    }
    if (!lead->rows) return weight;
    const Term *filter = common ? condition_and(arena, lead->owned, common) : lead->owned;
    return sum_of(arena, lead->rows, 1, condition_is(filter, true) ? NULL : filter, weight);
}

const Term *addends_total(Eb3Arena *arena, const Addends *addends, const int64_t *factors) {
    const Term *total = NULL;
    for (size_t first = 0, end = 1; first < addends->count; first = end++) {
        const Addend *lead = &addends->items[first];
        while (end < addends->count && lead->rows && addends->items[end].rows == lead->rows &&
               addends->items[end].owned == lead->owned)
            end++;
        bool is_taken = false;
        const Term *part = over_rows(arena, addends, factors, first, end, &is_taken);
        if (part) total = plus(arena, total, is_taken, part);
    }
    return total ? total : units(arena, 0, scale_of_counter(addends));
}
