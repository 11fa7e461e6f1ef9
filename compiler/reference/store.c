/* An event gives each attribute the value of its first matching clause, read in the old store. The
 * keys come first, since they decide which rows the other attributes have. */
#include "compiler/reference/store.h"

size_t row_count(Store store, const Attribute *attribute) {
    return attribute->role == ATTRIBUTE_OF_ENTITY ? keys_of(store, attribute->entity)->count : 1;
}

static const Eb3Value *key_at(Store store, const Attribute *attribute, size_t row) {
    if (attribute->role != ATTRIBUTE_OF_ENTITY) return NULL;
    return keys_of(store, attribute->entity)->values + row * attribute->key_count;
}

/* `action` and the store before are NULL for the initial value. */
static Datum new_value(const Attribute *attribute, const Action *action, const TermScope *scope) {
    count_work(scope->evaluation, 1 + attribute->clause_count);
    if (!action) return evaluate(attribute->initial, scope);
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (pattern_matches(&attribute->clauses[i].pattern, action, scope))
            return evaluate(attribute->clauses[i].result, scope);
    return read_attribute(scope->evaluation, scope->before, attribute, scope->key);
}

static bool is_about(const Clause *clause, const Action *action) {
    return !clause->pattern.action || clause->pattern.action == action;
}

static bool has_clause(const Attribute *attribute, const Action *action) {
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (is_about(&attribute->clauses[i], action)) return true;
    return false;
}

static bool keys_stay(const Entity *entity, Store before, Store after) {
    return before && before[entity->key->index] == after[entity->key->index];
}

/* The key that the pattern takes from the event, with null in the other columns. */
static const Eb3Value *named_key(const Attribute *attribute, const Pattern *pattern, const TermScope *scope) {
    Eb3Value *key = EB3_ARRAY(scope->evaluation->arena, Eb3Value, attribute->key_count);
    for (size_t i = 0; pattern->action && i < pattern->action->parameter_count; i++) {
        const Term *argument = pattern->arguments[i];
        if (argument && argument->kind == TERM_VARIABLE && argument->variable->role == VARIABLE_KEY)
            key[argument->variable->slot] = scope->arguments[i];
    }
    return key;
}

/* An implementation may compute a clause before it finds that the key has no row. */
static void try_named_keys(const Attribute *attribute, const Action *action, TermScope scope) {
    for (const Clause *clause = attribute->clauses; clause < attribute->clauses + attribute->clause_count;
         clause++) {
        if (!is_about(clause, action)) continue;
        scope.key = named_key(attribute, &clause->pattern, &scope);
        evaluate(clause->result, &scope);
    }
}

/* It may also compute a clause that does not apply, or a value for a key that goes. */
static void try_every_clause(const Attribute *attribute, const Action *action, TermScope scope, Store rows) {
    for (size_t row = 0; row < row_count(rows, attribute); row++) {
        scope.key = key_at(rows, attribute, row);
        for (size_t i = 0; i < attribute->clause_count; i++)
            if (is_about(&attribute->clauses[i], action)) evaluate(attribute->clauses[i].result, &scope);
    }
}

static const Datum *new_values(const Attribute *attribute, const Action *action, TermScope scope,
                               Store after) {
    Store before = scope.before;
    bool same =
        before && (attribute->role != ATTRIBUTE_OF_ENTITY || keys_stay(attribute->entity, before, after));
    if (same && !has_clause(attribute, action)) return before[attribute->index];
    scope.defined = attribute;
    if (before && scope.evaluation->thorough) {
        const Term *overflow = scope.evaluation->overflow;
        if (attribute->role == ATTRIBUTE_OF_ENTITY) try_named_keys(attribute, action, scope);
        try_every_clause(attribute, action, scope, before);
        try_every_clause(attribute, action, scope, after);
        scope.evaluation->overflow = overflow;
    }

    size_t count = row_count(after, attribute);
    Datum *values = EB3_ARRAY(scope.evaluation->arena, Datum, count);
    for (size_t row = 0; row < count; row++) {
        scope.key = key_at(after, attribute, row);
        values[row] = new_value(attribute, action, &scope);
        same = same && datum_equal(values[row], before[attribute->index][row]);
    }
    return same ? before[attribute->index] : values;
}

Store store_next(Evaluation *evaluation, const Model *model, Store before, const Action *action,
                 const Eb3Value *arguments) {
    TermScope scope = {.evaluation = evaluation, .before = before, .after = before, .arguments = arguments};
    const Datum **after = EB3_ARRAY(evaluation->arena, const Datum *, model->attribute_count);
    count_work(evaluation, 2 * model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role == ATTRIBUTE_KEY)
            after[i] = new_values(model->attributes[i], action, scope, after);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role != ATTRIBUTE_KEY)
            after[i] = new_values(model->attributes[i], action, scope, after);
    return after;
}

Store store_initial(Evaluation *evaluation, const Model *model) {
    return store_next(evaluation, model, NULL, NULL, NULL);
}

static void add_row_name(Eb3Text *text, Store store, const Attribute *attribute, size_t row) {
    eb3_add(text, attribute->name);
    for (size_t i = 0; i < attribute->key_count; i++) {
        eb3_add(text, i ? ", " : "(");
        eb3_add_value(text, key_at(store, attribute, row)[i]);
    }
    if (attribute->key_count) eb3_add_char(text, ')');
}

static const Entity *target_of(const Attribute *attribute, size_t field) {
    return attribute->role == ATTRIBUTE_KEY ? attribute->entity->columns[field].references
                                            : attribute->references;
}

static const char *field_fault(Evaluation *evaluation, Store store, const Attribute *attribute, size_t row,
                               size_t field, Eb3Value value) {
    const Eb3Type *type = attribute->type->fields[field];
    const Entity *target = target_of(attribute, field);
    bool fits = eb3_value_fits(value, type);
    count_work(evaluation, 1);
    if (fits && (!target || value.kind == EB3_NULL || set_has(keys_of(store, target), &value))) return NULL;

    Eb3Text text = {.arena = evaluation->arena};
    add_row_name(&text, store, attribute, row);
    eb3_add(&text, attribute->type->shape == TYPE_SET ? " would hold " : " would be ");
    eb3_add_value(&text, value);
    eb3_addf(&text, ", which is not in %s", fits ? target->key->name : type->name);
    return eb3_string(&text);
}

static bool needs_check(const Attribute *attribute, Store before, Store after) {
    if (!before || before[attribute->index] != after[attribute->index]) return true;
    for (size_t field = 0; field < attribute->type->field_count; field++)
        if (target_of(attribute, field) && !keys_stay(target_of(attribute, field), before, after))
            return true;
    return false;
}

const char *attribute_fault(Evaluation *evaluation, const Attribute *attribute, Store before, Store after) {
    const char *fault = NULL;
    if (!needs_check(attribute, before, after)) return NULL;
    for (size_t row = 0; !fault && row < row_count(after, attribute); row++) {
        const Datum *datum = &after[attribute->index][row];
        const ValueSet *set = datum->set;
        if (!set) fault = field_fault(evaluation, after, attribute, row, 0, datum->value);
        for (size_t i = 0; !fault && set && i < set->count * set->width; i++)
            fault = field_fault(evaluation, after, attribute, row, i % set->width, set->values[i]);
    }
    return fault;
}

Store store_copy(Eb3Arena *arena, const Model *model, Store store) {
    const Datum **copy = EB3_ARRAY(arena, const Datum *, model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++) {
        size_t count = row_count(store, model->attributes[i]);
        Datum *values = EB3_ARRAY(arena, Datum, count);
        for (size_t row = 0; row < count; row++) values[row] = datum_copy(arena, store[i][row]);
        copy[i] = values;
    }
    return copy;
}

uint64_t store_hash(const Model *model, Store store) {
    uint64_t hash = 0;
    for (size_t i = 0; i < model->attribute_count; i++)
        for (size_t row = 0; row < row_count(store, model->attributes[i]); row++)
            hash = hash_datum(hash, store[i][row]);
    return hash;
}

void add_store(Eb3Text *text, const Model *model, Store store) {
    for (size_t i = 0; i < model->attribute_count; i++)
        for (size_t row = 0; row < row_count(store, model->attributes[i]); row++) {
            add_row_name(text, store, model->attributes[i], row);
            eb3_add(text, " = ");
            add_datum(text, store[i][row]);
            eb3_add_char(text, '\n');
        }
}
