#include "compiler/plan/touched.h"

enum { MAX_CASES = 32, MAX_TRACED_SIZE = 4000 };

/* A condition rises when it becomes true, and a count when it grows. */
typedef enum { RISES, FALLS, CHANGES } Direction;

typedef struct {
    const Effects *effects;
    ExprPool *pool;
    const Facts *facts;
    bool gave_up;
} Tracer;

static Direction reversed(Direction direction) {
    return direction == CHANGES ? CHANGES : direction == RISES ? FALLS : RISES;
}

static bool names_keys(const Expr *condition) {
    bool every = condition->kind == EXPR_OR;
    if (!every && condition->kind != EXPR_AND)
        return !is_closed(condition) && (condition->kind == EXPR_EQUAL || condition->kind == EXPR_HAS ||
                                         condition->kind == EXPR_EXISTS);
    for (size_t i = 0; i < condition->operands.count; i++)
        if (names_keys(operand(condition, i)) != every) return !every;
    return every;
}

/* Splits a condition into cases, so that each can fix its variables. */
static void add_cases(const Tracer *tracer, Exprs *cases, const Expr *condition, size_t *budget) {
    ExprPool *pool = tracer->pool;
    condition = simplified_condition(pool, condition, tracer->facts);
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, condition), (Exprs){0});
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *choice = conjuncts.items[i];
        if (choice->kind != EXPR_OR || (conjuncts.count > 1 && !names_keys(choice))) continue;
        if (choice->operands.count > *budget) continue;
        *budget -= choice->operands.count - 1;
        for (size_t j = 0; j < choice->operands.count; j++) {
            conjuncts.items[i] = operand(choice, j);
            add_cases(tracer, cases, expr_junction(pool, EXPR_AND, conjuncts), budget);
        }
        return;
    }
    if (!is_truth(condition, false) && !exprs_contain(*cases, condition)) exprs_add(pool, cases, condition);
}

static Exprs cases_of(const Tracer *tracer, const Expr *condition) {
    Exprs cases = {0};
    size_t budget = MAX_CASES;
    add_cases(tracer, &cases, condition, &budget);
    return cases;
}

/* Keeps of a condition, as it was or as it will be, what confines variables or is cheap to test. */
static const Expr *weakened(Tracer *tracer, const Expr *condition, bool afterwards) {
    ExprPool *pool = tracer->pool;
    ExprKind kind = condition->kind;
    if (kind == EXPR_AND || kind == EXPR_OR || kind == EXPR_EXISTS) {
        Exprs parts = exprs_new(pool, condition->operands.count);
        for (size_t i = 0; i < parts.count; i++)
            parts.items[i] = weakened(tracer, operand(condition, i), afterwards);
        return expr_rebuild(pool, condition, parts);
    }
    bool cheap = !condition->fallible && !expr_binds(condition);
    bool confines = kind == EXPR_HAS || kind == EXPR_IN_RANGE ||
                    (kind == EXPR_EQUAL && (cheap || operand(condition, 0)->kind == EXPR_VARIABLE ||
                                            operand(condition, 1)->kind == EXPR_VARIABLE));
    if (!confines && !cheap) return expr_truth(pool, true);
    const Expr *result = afterwards ? expr_afterwards(tracer->effects, condition) : condition;
    tracer->gave_up |= !result;
    return result ? result : expr_truth(pool, true);
}

const Expr *possible_afterwards(const Effects *effects, const Expr *condition) {
    Tracer tracer = {effects, effects->pool, NULL, false};
    const Expr *possible = weakened(&tracer, condition, true);
    return tracer.gave_up ? NULL : simplified_condition(effects->pool, possible, NULL);
}

static const Expr *traced(Tracer *tracer, const Expr *expr, Direction direction, Exprs present);

static const Expr *traced_parts(Tracer *tracer, Exprs parts, Direction direction, Exprs present) {
    Exprs cases = exprs_new(tracer->pool, parts.count);
    for (size_t i = 0; i < parts.count; i++)
        cases.items[i] = traced(tracer, parts.items[i], direction, present);
    return expr_junction(tracer->pool, EXPR_OR, cases);
}

/* `present` has conditions that hold afterwards wherever the answer matters. */
static const Expr *traced_access(Tracer *tracer, const Expr *access, Direction direction, Exprs present) {
    ExprPool *pool = tracer->pool;
    Exprs key = access->operands, cases = {0};
    const TableEffect *effect = effect_on(tracer->effects, access->table);
    const Expr *has = expr_has(pool, access->table, key);
    exprs_add(pool, &cases, traced_parts(tracer, key, CHANGES, present));
    if (!effect) return cases.items[0];
    const Expr *changed = access->column ? effect->changed.items[access->column->position] : NULL;
    if (changed) exprs_add(pool, &cases, expr_and(pool, has, effect_at(pool, effect, changed, key)));
    const Expr *inserted = access->column ? effect->inserted.items[access->column->position] : NULL;
    if (access->column ? inserted && !is_null_literal(inserted) : direction != FALLS)
        exprs_add(pool, &cases,
                  expr_and(pool, effect_at(pool, effect, effect->added, key), expr_not(pool, has)));
    if ((access->column || direction != RISES) && !exprs_contain(present, has))
        exprs_add(pool, &cases, expr_and(pool, has, effect_at(pool, effect, effect->removed, key)));
    return expr_junction(pool, EXPR_OR, cases);
}

/* What an EXISTS says of the outer variables alone is put outside it, where it can fix them. */
static const Expr *narrowed_exists(ExprPool *pool, const Expr *some) {
    if (some->kind != EXPR_EXISTS) return some;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, operand(some, 0)), inside = {0}, outside = {0};
    for (size_t i = 0; i < conjuncts.count; i++) {
        bool bound = false;
        for (size_t j = 0; j < some->variables.count; j++)
            bound |= exprs_contain(conjuncts.items[i]->free, some->variables.items[j]);
        exprs_add(pool, bound ? &inside : &outside, conjuncts.items[i]);
    }
    return expr_and(pool, expr_junction(pool, EXPR_AND, outside),
                    expr_exists(pool, some->variables, expr_junction(pool, EXPR_AND, inside)));
}

/* A binder changes only through a binding that changes, and that counted before or will afterwards. */
static const Expr *traced_binder(Tracer *tracer, const Expr *binder, Direction direction) {
    ExprPool *pool = tracer->pool;
    const Expr *condition = operand(binder, 0);
    if (binder->operands.count > 1) direction = CHANGES;
    const Expr *inside = traced(tracer, condition, direction, (Exprs){0});
    if (binder->operands.count > 1)
        inside = expr_or(pool, inside, traced(tracer, operand(binder, 1), CHANGES, (Exprs){0}));
    Exprs touched = cases_of(tracer, inside), cases = {0};
    for (int afterwards = direction == RISES; afterwards <= (direction != FALLS); afterwards++) {
        const Expr *counted = weakened(tracer, condition, afterwards);
        for (size_t i = 0; i < touched.count; i++) {
            const Expr *some =
                expr_exists(pool, binder->variables, expr_and(pool, touched.items[i], counted));
            exprs_add(pool, &cases, narrowed_exists(pool, simplified_condition(pool, some, tracer->facts)));
        }
    }
    return expr_junction(pool, EXPR_OR, cases);
}

/* In the choice that a READ with a default becomes: that default, for a key that is not null. */
static const Expr *initial_value(const Expr *choice) {
    const Expr *value = operand(choice, 2);
    while (value->kind == EXPR_IF && is_null_literal(operand(value, 2)) &&
           operand(value, 0)->kind == EXPR_NOT) {
        const Expr *test = operand(operand(value, 0), 0);
        if (test->kind != EXPR_IS_NULL || !exprs_contain(operand(choice, 0)->operands, operand(test, 0)))
            break;
        value = operand(value, 1);
    }
    return value;
}

/* The READ of an attribute, perhaps with its initial value for a key that has no row; or NULL. */
static const Expr *stored_read(const Expr *value) {
    if (value->kind == EXPR_READ) return value;
    bool has_initial = value->kind == EXPR_IF && operand(value, 0)->kind == EXPR_HAS &&
                       reads_row(operand(value, 1), operand(value, 0)) &&
                       initial_value(value)->kind == EXPR_LITERAL;
    return has_initial ? operand(value, 1) : NULL;
}

/* Where a stored value may move one way: a counter that only grows cannot fall below anything. */
static const Expr *traced_move(Tracer *tracer, const Expr *value, Direction direction, Exprs present) {
    ExprPool *pool = tracer->pool;
    const Expr *read = stored_read(value);
    Exprs key = expr_key_variables(pool, read->table), moves = {0};
    const Expr *before = expr_read(pool, read->column, key);
    if (value != read) before = expr_if(pool, expr_has(pool, read->table, key), before, initial_value(value));
    const Expr *after = expr_afterwards(tracer->effects, before);
    Exprs cases = cases_of(tracer, traced(tracer, before, CHANGES, (Exprs){0}));
    bool spared = false;
    for (size_t i = 0; after && i < cases.count; i++) {
        const Facts *facts = facts_with(pool, tracer->facts, cases.items[i]);
        const Expr *new = simplified_value(pool, assuming_no_overflow(pool, after), facts);
        const Expr *stays =
            expr_compare(pool, direction == RISES ? EXPR_LESS_EQUAL : EXPR_GREATER_EQUAL, new, before);
        if (is_truth(simplified_condition(pool, stays, facts), true))
            spared = true;
        else
            exprs_add(pool, &moves, cases.items[i]);
    }
    if (!spared) return traced(tracer, value, CHANGES, present);
    const Expr *moved = expr_substitute(pool, expr_junction(pool, EXPR_OR, moves), key, read->operands);
    return expr_or(pool, traced_parts(tracer, read->operands, CHANGES, present), moved);
}

static const Expr *traced_comparison(Tracer *tracer, const Expr *test, Direction direction, Exprs present) {
    Exprs cases = exprs_new(tracer->pool, 2);
    for (size_t side = 0; side < 2; side++) {
        bool upper = (test->kind == EXPR_GREATER || test->kind == EXPR_GREATER_EQUAL) == (side == 0);
        const Expr *value = operand(test, side);
        Direction needed = !is_ordering(test) ? CHANGES : upper ? direction : reversed(direction);
        if (needed != CHANGES && stored_read(value) && effects_reach(tracer->effects, value))
            cases.items[side] = traced_move(tracer, value, needed, present);
        else
            cases.items[side] = traced(tracer, value, value->kind == EXPR_COUNT ? needed : CHANGES, present);
    }
    return expr_junction(tracer->pool, EXPR_OR, cases);
}

static const Expr *traced_node(Tracer *tracer, const Expr *expr, Direction direction, Exprs present) {
    if (expr->table) return traced_access(tracer, expr, direction, present);
    if (is_binder(expr)) return traced_binder(tracer, expr, direction);
    if (is_comparison(expr)) return traced_comparison(tracer, expr, direction, present);
    if (expr->kind == EXPR_NOT && !expr->nullable)
        return traced(tracer, operand(expr, 0), reversed(direction), present);
    bool monotone = expr->kind == EXPR_AND || expr->kind == EXPR_OR || expr->kind == EXPR_IS_TRUE;
    return traced_parts(tracer, expr->operands, monotone ? direction : CHANGES, present);
}

static const Expr *traced(Tracer *tracer, const Expr *expr, Direction direction, Exprs present) {
    if (tracer->gave_up || !effects_reach(tracer->effects, expr)) return expr_truth(tracer->pool, false);
    const Expr *result = traced_node(tracer, expr, direction, present);
    tracer->gave_up |= result->size > MAX_TRACED_SIZE;
    return tracer->gave_up ? expr_truth(tracer->pool, false) : result;
}

static Exprs traced_cases(const Effects *effects, const Expr *expr, Direction direction, const Facts *facts) {
    ExprPool *pool = effects->pool;
    if (pool->too_large) return (Exprs){0};
    Tracer tracer = {effects, pool, facts, false};
    Exprs present = direction == RISES ? expr_parts(pool, EXPR_AND, expr) : (Exprs){0};
    Exprs cases = cases_of(&tracer, traced(&tracer, expr, direction, present));
    if (!tracer.gave_up && !pool->too_large) return cases;
    pool->too_large = false;
    return cases_of(&tracer, expr_truth(pool, true));
}

Exprs touched_cases(const Effects *effects, const Expr *condition, const Facts *facts) {
    return traced_cases(effects, condition, RISES, facts);
}

Exprs changed_cases(const Effects *effects, const Expr *value, const Facts *facts) {
    return traced_cases(effects, value, CHANGES, facts);
}
