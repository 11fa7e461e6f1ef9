/* An event gives each attribute the value of its first matching clause, read in the old store. The
 * keys come first, since they decide which rows the other attributes have. */
#include "compiler/reference/store.h"

#include "compiler/reference/narrow.h"
#include "compiler/reference/thorough.h"

/* One attribute on its way from the old store to the new. */
typedef struct {
    Environment environment;
    const Action *action; /* NULL for the initial state */
    const Tree *rows;
} AttributeUpdate;

static bool is_about(const Clause *clause, const Action *action) {
    return action && (!clause->pattern.action || clause->pattern.action == action);
}

static Datum new_value(const Action *action, const Environment *environment) {
    const Attribute *attribute = environment->defined;
    count_work(environment->evaluation, 1 + attribute->clause_count);
    if (!action) return evaluate(attribute->initial, environment);
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (pattern_matches(&attribute->clauses[i].pattern, action, environment))
            return evaluate(attribute->clauses[i].result, environment);
    return read_attribute(environment->evaluation, environment->before, attribute, environment->key);
}

static void update_row(AttributeUpdate *update, const Eb3Value *key) {
    Evaluation *evaluation = update->environment.evaluation;
    update->environment.key = key;
    Datum datum = new_value(update->action, &update->environment);
    const Tree *old = tree_find(update->rows, key);
    if (old && datum_equal(*datum_of(old), datum)) return;
    update->rows = put_entry(evaluation, update->rows, key, update->environment.defined->key_count,
                             eb3_copy(evaluation->arena, &datum, sizeof datum));
}

static void follow_key(void *context, const Tree *old, const Tree *new) {
    AttributeUpdate *update = context;
    if (new) {
        update_row(update, new->key);
        return;
    }
    count_work(update->environment.evaluation, 2 * tree_height(update->rows));
    update->rows = tree_remove(update->environment.evaluation->arena, update->rows, old->key);
}

/* SQL may compute a clause that does not apply, a value for a key that goes, or one for a key that the event
 * names before it finds that the key has no row. */
static void seek_in_clause(const Clause *clause, Environment environment, Store after) {
    const Attribute *attribute = environment.defined;
    environment.key = key_named_by(environment.evaluation, attribute, &clause->pattern);
    seek_overflows(clause->result, &environment);
    if (attribute->role != ATTRIBUTE_OF_ENTITY) return;
    const Tree *keys =
        tree_union(environment.evaluation->arena, keys_of(environment.before, attribute->entity),
                   keys_of(after, attribute->entity));
    for (size_t i = 0; i < tree_count(keys); i++) {
        environment.key = tree_at(keys, i)->key;
        seek_overflows(clause->result, &environment);
    }
}

static const Tree *new_rows(const Attribute *attribute, const Action *action, Environment environment,
                            Store after) {
    environment.defined = attribute;
    AttributeUpdate update = {environment, action, action ? environment.before[attribute->index] : NULL};
    const Tree *touched = NULL;
    bool has_clause = false;
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        if (!is_about(clause, action)) continue;
        has_clause = true;
        if (environment.evaluation->thorough) seek_in_clause(clause, environment, after);
        if (attribute->role == ATTRIBUTE_OF_ENTITY)
            touched =
                tree_union(environment.evaluation->arena, touched, keys_to_update(clause, &environment));
    }
    if (attribute->role != ATTRIBUTE_OF_ENTITY) {
        if (has_clause || !action) update_row(&update, NULL);
        return update.rows;
    }
    const Tree *keys = keys_of(after, attribute->entity);
    tree_changes(action ? keys_of(environment.before, attribute->entity) : NULL, keys, follow_key, &update);
    for (size_t i = 0; i < tree_count(touched); i++) {
        const Eb3Value *key = tree_at(touched, i)->key;
        if (tree_find(keys, key)) update_row(&update, key);
    }
    return update.rows;
}

Store store_next(Evaluation *evaluation, const Model *model, Store before, const Action *action) {
    Environment environment = {.evaluation = evaluation, .before = before, .after = before};
    const Tree **after = EB3_ARRAY(evaluation->arena, const Tree *, model->attribute_count);
    count_work(evaluation, 2 * model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role == ATTRIBUTE_KEY)
            after[i] = new_rows(model->attributes[i], action, environment, after);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role != ATTRIBUTE_KEY)
            after[i] = new_rows(model->attributes[i], action, environment, after);
    return after;
}

Store store_initial(Evaluation *evaluation, const Model *model) {
    return store_next(evaluation, model, NULL, NULL);
}

static const void *copy_datum(void *arena, const void *item) {
    Datum copy = datum_copy(arena, *(const Datum *)item);
    return eb3_copy(arena, &copy, sizeof copy);
}

Store store_copy(Eb3Arena *arena, const Model *model, Store store) {
    const Tree **copy = EB3_ARRAY(arena, const Tree *, model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        copy[i] = tree_copy(arena, store[i], copy_datum, arena);
    return copy;
}

uint64_t store_hash(const Model *model, Store store) {
    uint64_t hash = 0;
    for (size_t i = 0; i < model->attribute_count; i++)
        for (size_t row = 0; row < tree_count(store[i]); row++)
            hash = hash_datum(hash, *datum_of(tree_at(store[i], row)));
    return hash;
}

void add_row_name(Eb3Text *text, const Attribute *attribute, const Eb3Value *key) {
    eb3_add(text, attribute->name);
    for (size_t i = 0; i < attribute->key_count; i++) {
        eb3_add(text, i ? ", " : "(");
        eb3_add_value(text, key[i]);
    }
    if (attribute->key_count) eb3_add_char(text, ')');
}

void add_store(Eb3Text *text, const Model *model, Store store) {
    for (size_t i = 0; i < model->attribute_count; i++)
        for (size_t n = 0; n < tree_count(store[i]) && !model->attributes[i]->is_counter; n++) {
            const Tree *row = tree_at(store[i], n);
            add_row_name(text, model->attributes[i], row->key);
            eb3_add(text, " = ");
            add_datum(text, *datum_of(row));
            eb3_add_char(text, '\n');
        }
}
