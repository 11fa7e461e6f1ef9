#include "compiler/plan/effects.h"

enum { MAX_FUTURE_SIZE = 2000, MAX_SPREAD_SIZE = 1000 };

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

const TableEffect *effect_on(const Effects *effects, const Table *table) {
    for (size_t i = 0; i < effects->count; i++)
        if (effects->items[i]->table == table) return effects->items[i];
    return NULL;
}

const Expr *effect_at(ExprPool *pool, const TableEffect *effect, const Expr *expr, Exprs key) {
    return expr_substitute(pool, expr, effect->key, key);
}

static const Expr *added_at(ExprPool *pool, const TableEffect *effect, Exprs key) {
    const Expr *added = effect_at(pool, effect, effect->added, key);
    for (size_t i = 0; i < key.count; i++) added = expr_and(pool, added, expr_not_null(pool, key.items[i]));
    return added;
}

static const Expr *row_afterwards(ExprPool *pool, const TableEffect *effect, Exprs key) {
    const Expr *stays = expr_not_true(pool, effect_at(pool, effect, effect->removed, key));
    return expr_or(pool, expr_and(pool, expr_has(pool, effect->table, key), stays),
                   expr_is_true(pool, added_at(pool, effect, key)));
}

static const Expr *value_afterwards(ExprPool *pool, const TableEffect *effect, const Column *column,
                                    Exprs key) {
    const Expr *updated = effect->updated.items[column->position], *null = expr_null(pool, column->type);
    const Expr *kept = updated ? effect_at(pool, effect, updated, key) : expr_read(pool, column, key);
    const Expr *inserted = effect->inserted.items[column->position];
    const Expr *added =
        inserted ? expr_if(pool, added_at(pool, effect, key), effect_at(pool, effect, inserted, key), null)
                 : null;
    kept = expr_if(pool, effect_at(pool, effect, effect->removed, key), null, kept);
    if (!updated && is_null_literal(added)) return kept;
    return expr_if(pool, expr_has(pool, effect->table, key), kept, added);
}

static bool is_reached(const Expr *expr, const void *context) {
    const TableEffect *effect = expr->table ? effect_on(context, expr->table) : NULL;
    if (!effect) return false;
    if (!is_truth(effect->removed, false) || !is_truth(effect->added, false)) return true;
    return expr->column && effect->updated.items[expr->column->position];
}

bool effects_reach(const Effects *effects, const Expr *expr) { return expr_any(expr, is_reached, effects); }

/* An index can serve each branch of an IF, but not the whole. */
static const Expr *spread_equality(ExprPool *pool, const Expr *a, const Expr *b) {
    if (a->kind != EXPR_IF) {
        bool spreads = b->kind == EXPR_IF;
        return spreads ? spread_equality(pool, b, a) : expr_compare(pool, EXPR_EQUAL, a, b);
    }
    if (a->size * b->size > MAX_SPREAD_SIZE) return expr_compare(pool, EXPR_EQUAL, a, b);
    return expr_if(pool, operand(a, 0), spread_equality(pool, operand(a, 1), b),
                   spread_equality(pool, operand(a, 2), b));
}

typedef struct {
    const Effects *effects;
    bool too_large;
} Future;

static const Expr *in_future(const Expr *expr, void *context) {
    Future *future = context;
    ExprPool *pool = future->effects->pool;
    if (future->too_large) return expr;
    if (expr->kind == EXPR_EQUAL && !is_closed(expr) && effects_reach(future->effects, expr)) {
        const Expr *left = expr_rewrite(pool, operand(expr, 0), in_future, future);
        return spread_equality(pool, left, expr_rewrite(pool, operand(expr, 1), in_future, future));
    }
    if (!is_reached(expr, future->effects)) return NULL;
    Exprs key = exprs_new(pool, expr->operands.count);
    for (size_t i = 0; i < key.count; i++)
        key.items[i] = expr_rewrite(pool, operand(expr, i), in_future, future);
    const TableEffect *effect = effect_on(future->effects, expr->table);
    const Expr *result =
        expr->column ? value_afterwards(pool, effect, expr->column, key) : row_afterwards(pool, effect, key);
    future->too_large |= result->size > MAX_FUTURE_SIZE;
    return future->too_large ? expr : result;
}

const Expr *expr_afterwards(const Effects *effects, const Expr *expr) {
    Future future = {effects, false};
    ExprPool *pool = effects->pool;
    if (pool->too_large) return NULL;
    const Expr *result = expr_rewrite(pool, expr, in_future, &future);
    future.too_large |= pool->too_large || result->size > MAX_FUTURE_SIZE;
    pool->too_large = false;
    return future.too_large ? NULL : result;
}

/* False only where a number is surely zero, as a total is that has nothing to add up. */
static const Expr *when_not_zero(ExprPool *pool, const Expr *amount) {
    if (is_closed(amount)) return expr_truth(pool, !is_zero(amount));
    if (is_total(amount->kind)) return expr_exists(pool, amount->variables, operand(amount, 0));
    const Expr *first = amount->operands.count ? operand(amount, 0) : NULL;
    if (amount->kind == EXPR_IF)
        return expr_if(pool, first, when_not_zero(pool, operand(amount, 1)),
                       when_not_zero(pool, operand(amount, 2)));
    if (amount->kind == EXPR_ADD || amount->kind == EXPR_SUBTRACT)
        return expr_or(pool, when_not_zero(pool, first), when_not_zero(pool, operand(amount, 1)));
    for (size_t i = 0; amount->kind == EXPR_MULTIPLY && i < 2; i++) {
        const Expr *factor = operand(amount, 1 - i);
        if (is_closed(factor) && !factor->nullable && !factor->fallible)
            return when_not_zero(pool, operand(amount, i));
    }
    return expr_truth(pool, true);
}

/* The paths of a decision tree that do not end in the old value. */
static const Expr *when_changed(ExprPool *pool, const Expr *value, const Expr *old) {
    if (value->kind == EXPR_ADD && is_number(value) && expr_equal(operand(value, 1), old))
        return when_not_zero(pool, operand(value, 0));
    if ((value->kind == EXPR_ADD || value->kind == EXPR_SUBTRACT) && is_number(operand(value, 1)))
        return expr_or(pool, when_changed(pool, operand(value, 0), old),
                       when_not_zero(pool, operand(value, 1)));
    if (value->kind != EXPR_IF) return expr_truth(pool, !expr_equal(value, old));
    return expr_if(pool, operand(value, 0), when_changed(pool, operand(value, 1), old),
                   when_changed(pool, operand(value, 2), old));
}

static TableEffect no_effect(ExprPool *pool, const Table *table) {
    return (TableEffect){.table = table,
                         .key = expr_key_variables(pool, table),
                         .removed = expr_truth(pool, false),
                         .added = expr_truth(pool, false),
                         .changed = exprs_new(pool, table->column_count),
                         .updated = exprs_new(pool, table->column_count),
                         .inserted = exprs_new(pool, table->column_count)};
}

static size_t accesses_to(const Table *table, const Expr *expr) {
    size_t count = expr->table == table;
    for (size_t i = 0; i < expr->operands.count; i++) count += accesses_to(table, operand(expr, i));
    return count;
}

/* The attribute's key is the start of the row's key. The rest is an element, if it is a set. */
static Translation defining(const Translation *translation, const Attribute *attribute, Exprs key,
                            Exprs *element) {
    Translation inner = *translation;
    inner.attribute = attribute;
    inner.key = (Exprs){key.items, attribute->key_count};
    *element = (Exprs){key.items + attribute->key_count, key.count - attribute->key_count};
    return inner;
}

static const Expr *new_value(const Translation *translation, AffectedList affected,
                             const Attribute *attribute, Exprs key) {
    Exprs element;
    Translation inner = defining(translation, attribute, key, &element);
    const Expr *old = translate_unchanged(&inner, element);
    for (const Affected *at = affected.items; at < affected.items + affected.count; at++)
        if (at->attribute == attribute)
            return translate_clauses(&inner, at->clauses, at->clause_count, element, EXPRS(old)).items[0];
    return old;
}

static void find_rows(const Translation *translation, AffectedList affected, const Effects *earlier,
                      TableEffect *effect) {
    ExprPool *pool = translation->pool;
    const Table *table = effect->table;
    const Expr *has = expr_has(pool, table, effect->key);
    const Expr *afterwards = new_value(translation, affected, table->rows, effect->key);
    const Facts *present = facts_with(pool, NULL, has);
    if (table->owner) {
        Exprs key = {effect->key.items, table->owner->key_count};
        const TableEffect *owner = effect_on(earlier, table->owner);
        const Expr *owned = expr_has(pool, table->owner, key);
        afterwards = expr_and(pool, owner ? row_afterwards(pool, owner, key) : owned, afterwards);
        present = facts_with(pool, present, owned);
    }
    effect->adds_blindly = accesses_to(table, afterwards) == 1;
    const Expr *stays = simplified_value(pool, expr_is_true(pool, afterwards), present);
    effect->removed = simplified_condition(pool, expr_not_true(pool, stays), present);
    effect->added = simplified_condition(pool, afterwards, facts_with(pool, NULL, expr_not(pool, has)));
    const Expr *both = simplified_condition(pool, expr_and(pool, effect->added, effect->removed), present);
    if (!is_truth(both, false)) effect->added = expr_and(pool, effect->added, expr_not(pool, has));
}

static void find_values(const Translation *translation, AffectedList affected, TableEffect *effect) {
    ExprPool *pool = translation->pool;
    const Table *table = effect->table;
    const Expr *has = expr_has(pool, table, effect->key);
    const Facts *present = facts_with(pool, NULL, has), *absent = facts_with(pool, NULL, expr_not(pool, has));
    for (size_t i = table->key_count; i < table->column_count; i++) {
        const Expr *value = new_value(translation, affected, table->columns[i].attribute, effect->key);
        if (!is_truth(effect->added, false))
            effect->inserted.items[i] = simplified_value(pool, value, absent);
        value = simplified_value(pool, value, present);
        const Expr *old = expr_read(pool, &table->columns[i], effect->key);
        const Expr *changed = simplified_condition(pool, when_changed(pool, value, old), present);
        if (is_truth(changed, false)) continue;
        effect->changed.items[i] = changed;
        effect->updated.items[i] = value;
    }
}

static void add_effect(const Translation *translation, AffectedList affected, Effects *effects,
                       const Table *table) {
    ExprPool *pool = translation->pool;
    if (effect_on(effects, table)) return;
    TableEffect effect = no_effect(pool, table);
    if (table->rows) find_rows(translation, affected, effects, &effect);
    find_values(translation, affected, &effect);
    EB3_PUSH(pool->arena, effects->items, effects->count, eb3_copy(pool->arena, &effect, sizeof effect));
    if (is_truth(effect.added, false) && is_truth(effect.removed, false)) return;
    for (size_t i = 0; i < table->set_count; i++) add_effect(translation, affected, effects, table->sets[i]);
}

Effects effects_of(const Translation *translation, AffectedList affected) {
    Effects effects = {.pool = translation->pool};
    for (size_t i = 0; i < affected.count; i++) {
        const Table *table = translation->schema->table_of[affected.items[i].attribute->index];
        if (table->owner) add_effect(translation, affected, &effects, table->owner);
        add_effect(translation, affected, &effects, table);
    }
    return effects;
}

static const Expr *initial_value(const Translation *translation, const Attribute *attribute, Exprs key) {
    Exprs element;
    Translation inner = defining(translation, attribute, key, &element);
    return translate_initial(&inner, element);
}

TableEffect initial_effect(const Translation *translation, const Table *table) {
    ExprPool *pool = translation->pool;
    TableEffect effect = no_effect(pool, table);
    effect.added = table->rows ? initial_value(translation, table->rows, effect.key) : expr_truth(pool, true);
    if (table->owner) {
        Exprs key = {effect.key.items, table->owner->key_count};
        effect.added = expr_and(pool, initial_value(translation, table->owner->rows, key), effect.added);
    }
    effect.added = simplified_condition(pool, effect.added, NULL);
    for (size_t i = table->key_count; i < table->column_count; i++)
        effect.inserted.items[i] = initial_value(translation, table->columns[i].attribute, effect.key);
    return effect;
}
