#include "compiler/plan/effects.h"

enum { MAX_FUTURE_SIZE = 2000 };

static void add_clause(Eb3Arena *arena, AffectedList *list, const Attribute *attribute,
                       const Clause *clause) {
    if (!list->count || list->items[list->count - 1].attribute != attribute)
        EB3_PUSH(arena, list->items, list->count, (Affected){.attribute = attribute});
    Affected *last = &list->items[list->count - 1];
    EB3_PUSH(arena, last->clauses, last->clause_count, clause);
}

AffectedList *affected_attributes(Eb3Arena *arena, const Model *model) {
    AffectedList *lists = EB3_ARRAY(arena, AffectedList, model->action_count);
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (const Clause *at = attribute->clauses; at && at < attribute->clauses + attribute->clause_count;
             at++) {
            if (at->pattern.action) add_clause(arena, &lists[at->pattern.action->index], attribute, at);
            for (size_t j = 0; !at->pattern.action && j < model->action_count; j++)
                add_clause(arena, &lists[j], attribute, at);
        }
    }
    return lists;
}

const Effect *effect_on(const Effects *effects, const Table *table) {
    for (size_t i = 0; i < effects->count; i++)
        if (effects->items[i]->table == table) return effects->items[i];
    return NULL;
}

const Expr *effect_at(Logic *logic, const Effect *effect, const Expr *expr, Exprs key) {
    return expr_substitute(logic, expr, effect->key, key);
}

static const Expr *added_at(Logic *logic, const Effect *effect, Exprs key) {
    const Expr *added = effect_at(logic, effect, effect->added, key);
    for (size_t i = 0; i < key.count; i++) added = expr_and(logic, added, expr_not_null(logic, key.items[i]));
    return added;
}

static const Expr *row_afterwards(Logic *logic, const Effect *effect, Exprs key) {
    const Expr *stays = expr_not_true(logic, effect_at(logic, effect, effect->removed, key));
    return expr_or(logic, expr_and(logic, expr_has(logic, effect->table, key), stays),
                   expr_is_true(logic, added_at(logic, effect, key)));
}

static const Expr *value_afterwards(Logic *logic, const Effect *effect, const Column *column, Exprs key) {
    const Expr *updated = effect->updated.items[column->position], *null = expr_null(logic, column->type);
    const Expr *kept = updated ? effect_at(logic, effect, updated, key) : expr_read(logic, column, key);
    const Expr *inserted = effect->inserted.items[column->position];
    const Expr *added =
        inserted ? expr_if(logic, added_at(logic, effect, key), effect_at(logic, effect, inserted, key), null)
                 : null;
    kept = expr_if(logic, effect_at(logic, effect, effect->removed, key), null, kept);
    if (!updated && is_null_literal(added)) return kept;
    return expr_if(logic, expr_has(logic, effect->table, key), kept, added);
}

static bool is_reached(const Expr *expr, const void *context) {
    const Effect *effect = expr->table ? effect_on(context, expr->table) : NULL;
    if (!effect) return false;
    if (!is_truth(effect->removed, false) || !is_truth(effect->added, false)) return true;
    return expr->column && effect->updated.items[expr->column->position];
}

bool effects_reach(const Effects *effects, const Expr *expr) { return expr_any(expr, is_reached, effects); }

typedef struct {
    const Effects *effects;
    bool too_large;
} Future;

static const Expr *in_future(const Expr *expr, void *context) {
    Future *future = context;
    Logic *logic = future->effects->logic;
    if (future->too_large) return expr;
    if (!is_reached(expr, future->effects)) return NULL;
    Exprs key = exprs_new(logic, expr->operands.count);
    for (size_t i = 0; i < key.count; i++)
        key.items[i] = expr_rewrite(logic, operand(expr, i), in_future, future);
    const Effect *effect = effect_on(future->effects, expr->table);
    const Expr *result = expr->column ? value_afterwards(logic, effect, expr->column, key)
                                      : row_afterwards(logic, effect, key);
    future->too_large |= result->size > MAX_FUTURE_SIZE;
    return future->too_large ? expr : result;
}

const Expr *expr_afterwards(const Effects *effects, const Expr *expr) {
    Future future = {effects, false};
    Logic *logic = effects->logic;
    if (logic->too_large) return NULL;
    const Expr *result = expr_rewrite(logic, expr, in_future, &future);
    future.too_large |= logic->too_large || result->size > MAX_FUTURE_SIZE;
    logic->too_large = false;
    return future.too_large ? NULL : result;
}

/* The paths of a decision tree that do not end in the old value. */
static const Expr *when_changed(Logic *logic, const Expr *value, const Expr *old) {
    if (value->kind != EXPR_IF) return expr_truth(logic, !expr_equal(value, old));
    return expr_if(logic, operand(value, 0), when_changed(logic, operand(value, 1), old),
                   when_changed(logic, operand(value, 2), old));
}

static Effect no_effect(Logic *logic, const Table *table) {
    return (Effect){.table = table,
                    .key = expr_key_variables(logic, table),
                    .removed = expr_truth(logic, false),
                    .added = expr_truth(logic, false),
                    .changed = exprs_new(logic, table->column_count),
                    .updated = exprs_new(logic, table->column_count),
                    .inserted = exprs_new(logic, table->column_count)};
}

static size_t accesses_to(const Table *table, const Expr *expr) {
    size_t count = expr->table == table;
    for (size_t i = 0; i < expr->operands.count; i++) count += accesses_to(table, operand(expr, i));
    return count;
}

/* The attribute's key is the start of the row's key. The rest is an element, if it is a set. */
static Lowering defining(const Lowering *lowering, const Attribute *attribute, Exprs key, Exprs *element) {
    Lowering inner = *lowering;
    inner.attribute = attribute;
    inner.key = (Exprs){key.items, attribute->key_count};
    *element = (Exprs){key.items + attribute->key_count, key.count - attribute->key_count};
    return inner;
}

static const Expr *new_value(const Lowering *lowering, AffectedList affected, const Attribute *attribute,
                             Exprs key) {
    Exprs element;
    Lowering inner = defining(lowering, attribute, key, &element);
    const Expr *old = lower_unchanged(&inner, element);
    for (const Affected *at = affected.items; at < affected.items + affected.count; at++)
        if (at->attribute == attribute)
            return lower_clauses(&inner, at->clauses, at->clause_count, element, EXPRS(old)).items[0];
    return old;
}

static void find_rows(const Lowering *lowering, AffectedList affected, const Effects *earlier,
                      Effect *effect) {
    Logic *logic = lowering->logic;
    const Table *table = effect->table;
    const Expr *has = expr_has(logic, table, effect->key);
    const Expr *afterwards = new_value(lowering, affected, table->rows, effect->key);
    const Facts *present = facts_with(logic, NULL, has);
    if (table->owner) {
        Exprs key = {effect->key.items, table->owner->key_count};
        const Effect *owner = effect_on(earlier, table->owner);
        const Expr *owned = expr_has(logic, table->owner, key);
        afterwards = expr_and(logic, owner ? row_afterwards(logic, owner, key) : owned, afterwards);
        present = facts_with(logic, present, owned);
    }
    effect->adds_blindly = accesses_to(table, afterwards) == 1;
    const Expr *stays = simplified_value(logic, expr_is_true(logic, afterwards), present);
    effect->removed = simplified_condition(logic, expr_not_true(logic, stays), present);
    effect->added = simplified_condition(logic, afterwards, facts_with(logic, NULL, expr_not(logic, has)));
    const Expr *both = simplified_condition(logic, expr_and(logic, effect->added, effect->removed), present);
    if (!is_truth(both, false)) effect->added = expr_and(logic, effect->added, expr_not(logic, has));
}

static void find_values(const Lowering *lowering, AffectedList affected, Effect *effect) {
    Logic *logic = lowering->logic;
    const Table *table = effect->table;
    const Expr *has = expr_has(logic, table, effect->key);
    const Facts *present = facts_with(logic, NULL, has),
                *absent = facts_with(logic, NULL, expr_not(logic, has));
    for (size_t i = table->key_count; i < table->column_count; i++) {
        const Expr *value = new_value(lowering, affected, table->columns[i].attribute, effect->key);
        if (!is_truth(effect->added, false))
            effect->inserted.items[i] = simplified_value(logic, value, absent);
        value = simplified_value(logic, value, present);
        const Expr *old = expr_read(logic, &table->columns[i], effect->key);
        const Expr *changed = simplified_condition(logic, when_changed(logic, value, old), present);
        if (is_truth(changed, false)) continue;
        effect->changed.items[i] = changed;
        effect->updated.items[i] = value;
    }
}

static void add_effect(const Lowering *lowering, AffectedList affected, Effects *effects,
                       const Table *table) {
    Logic *logic = lowering->logic;
    if (effect_on(effects, table)) return;
    Effect effect = no_effect(logic, table);
    if (table->rows) find_rows(lowering, affected, effects, &effect);
    find_values(lowering, affected, &effect);
    EB3_PUSH(logic->arena, effects->items, effects->count, eb3_copy(logic->arena, &effect, sizeof effect));
    if (is_truth(effect.added, false) && is_truth(effect.removed, false)) return;
    for (size_t i = 0; i < table->set_count; i++) add_effect(lowering, affected, effects, table->sets[i]);
}

Effects effects_of(const Lowering *lowering, AffectedList affected) {
    Effects effects = {.logic = lowering->logic};
    for (size_t i = 0; i < affected.count; i++) {
        const Table *table = lowering->schema->table_of[affected.items[i].attribute->index];
        if (table->owner) add_effect(lowering, affected, &effects, table->owner);
        add_effect(lowering, affected, &effects, table);
    }
    return effects;
}

static const Expr *initial_value(const Lowering *lowering, const Attribute *attribute, Exprs key) {
    Exprs element;
    Lowering inner = defining(lowering, attribute, key, &element);
    return lower_initial(&inner, element);
}

Effect initial_effect(const Lowering *lowering, const Table *table) {
    Logic *logic = lowering->logic;
    Effect effect = no_effect(logic, table);
    effect.added = table->rows ? initial_value(lowering, table->rows, effect.key) : expr_truth(logic, true);
    if (table->owner) {
        Exprs key = {effect.key.items, table->owner->key_count};
        effect.added = expr_and(logic, initial_value(lowering, table->owner->rows, key), effect.added);
    }
    effect.added = simplified_condition(logic, effect.added, NULL);
    for (size_t i = table->key_count; i < table->column_count; i++)
        effect.inserted.items[i] = initial_value(lowering, table->columns[i].attribute, effect.key);
    return effect;
}
