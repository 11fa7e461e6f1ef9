/* The constructors, with those of calculate.c. Each folds constants, and works out whether its result may be
 * null or overflow. None drops an operand that may overflow unless the result does not depend on it. */
#include "compiler/plan/expr.h"

static const Expr *test_node(ExprPool *pool, ExprKind kind, Exprs operands, bool nullable) {
    return expr_node(pool, (Expr){.kind = kind,
                                  .type = scalar_type(EB3_BOOL),
                                  .operands = operands,
                                  .nullable = nullable,
                                  .high = 1});
}

const Expr *expr_read(ExprPool *pool, const Column *column, Exprs key) {
    if (exprs_any_null(key)) return expr_null(pool, column->type);
    return expr_node(pool, (Expr){.kind = EXPR_READ,
                                  .type = column->type,
                                  .operands = key,
                                  .column = column,
                                  .table = column->table,
                                  .nullable = key.count || column->type->nullable,
                                  .low = column->type->low,
                                  .high = column->type->high});
}

const Expr *expr_has(ExprPool *pool, const Table *table, Exprs key) {
    if (exprs_any_null(key) || !key.count) return expr_truth(pool, !key.count);
    return expr_node(
        pool,
        (Expr){.kind = EXPR_HAS, .type = scalar_type(EB3_BOOL), .operands = key, .table = table, .high = 1});
}

const Expr *expr_if(ExprPool *pool, const Expr *condition, const Expr *then, const Expr *otherwise) {
    if (condition->kind == EXPR_IS_TRUE) condition = operand(condition, 0);
    if (condition->kind == EXPR_LITERAL) return is_truth(condition, true) ? then : otherwise;
    if (expr_equal(then, otherwise)) return then;
    if (is_truth(then, true) && is_truth(otherwise, false)) return expr_is_true(pool, condition);
    if (is_truth(then, false) && is_truth(otherwise, true)) return expr_not_true(pool, condition);
    const Expr *a = is_null_literal(then) ? otherwise : then, *b = is_null_literal(otherwise) ? a : otherwise;
    return expr_node(pool, (Expr){.kind = EXPR_IF,
                                  .type = a->type,
                                  .operands = EXPRS(condition, then, otherwise),
                                  .nullable = then->nullable || otherwise->nullable,
                                  .low = least(a->low, b->low),
                                  .high = greatest(a->high, b->high)});
}

const Expr *expr_coalesce(ExprPool *pool, const Expr *first, const Expr *second) {
    if (!first->nullable || is_null_literal(second)) return first;
    if (is_null_literal(first)) return second;
    return expr_node(pool, (Expr){.kind = EXPR_COALESCE,
                                  .type = first->type,
                                  .operands = EXPRS(first, second),
                                  .nullable = second->nullable,
                                  .low = least(first->low, second->low),
                                  .high = greatest(first->high, second->high)});
}

const Expr *expr_record(ExprPool *pool, const char *const *labels, Exprs fields) {
    return expr_node(pool,
                     (Expr){.kind = EXPR_RECORD, .type = json_type(), .operands = fields, .labels = labels});
}

static bool order_satisfies(ExprKind kind, int order) {
    switch (kind) {
    case EXPR_EQUAL: return order == 0;
    case EXPR_LESS: return order < 0;
    case EXPR_GREATER: return order > 0;
    default: return !order_satisfies(opposite_comparison(kind), order);
    }
}

int expr_settled(ExprKind kind, const Expr *a, const Expr *b) {
    if (a->fallible || b->fallible) return -1;
    if (a->kind == EXPR_LITERAL && b->kind == EXPR_LITERAL)
        return order_satisfies(kind, eb3_value_compare(a->value, b->value));
    if (expr_equal(a, b)) return order_satisfies(kind, 0);
    if (!is_number(a) && !is_time(a)) return -1;
    bool possible[] = {a->low < b->high, a->low <= b->high && b->low <= a->high, a->high > b->low};
    bool outcomes[2] = {false, false};
    for (int order = -1; order <= 1; order++)
        if (possible[order + 1]) outcomes[order_satisfies(kind, order)] = true;
    return outcomes[0] == outcomes[1] ? -1 : outcomes[1];
}

/* Members are stored by name, so an order against a constant is best said as a list. NULL for none. */
static const Expr *listed_members(ExprPool *pool, ExprKind kind, const Expr *a, const Expr *b) {
    const Expr *member = a->kind == EXPR_LITERAL ? b : a;
    Exprs tests = {0};
    for (int64_t i = 0; i <= member->type->high; i++) {
        Eb3Value value = eb3_value_at(member->type, i);
        int order = member == a ? eb3_value_compare(value, b->value) : eb3_value_compare(a->value, value);
        if (order_satisfies(kind, order))
            exprs_add(pool, &tests,
                      expr_compare(pool, EXPR_EQUAL, member, expr_literal(pool, member->type, value)));
    }
    return tests.count ? expr_junction(pool, EXPR_OR, tests) : NULL;
}

const Expr *expr_compare(ExprPool *pool, ExprKind kind, const Expr *a, const Expr *b) {
    if (exprs_any_null(EXPRS(a, b))) return expr_null(pool, scalar_type(EB3_BOOL));
    if (a->kind == EXPR_NET && a->operands.count == 2 && a->subtracted && is_zero(b) &&
        expr_class(kind) == CLASS_EQUALITY)
        return expr_compare(pool, kind, operand(a, 0), operand(a, 1));
    if (a->kind == EXPR_IF && b->kind == EXPR_IF && expr_equal(operand(a, 0), operand(b, 0))) {
        const Expr *then = expr_compare(pool, kind, operand(a, 1), operand(b, 1));
        return expr_if(pool, operand(a, 0), then, expr_compare(pool, kind, operand(a, 2), operand(b, 2)));
    }
    bool nullable = a->nullable || b->nullable;
    int settled = nullable ? -1 : expr_settled(kind, a, b);
    if (settled >= 0) return expr_truth(pool, settled);
    if (a->type->kind == EB3_ENUM && expr_class(kind) == CLASS_ORDERING &&
        (a->kind == EXPR_LITERAL || b->kind == EXPR_LITERAL)) {
        const Expr *listed = listed_members(pool, kind, a, b);
        if (listed) return listed;
    }
    return test_node(pool, kind, EXPRS(a, b), nullable);
}

const Expr *expr_all_equal(ExprPool *pool, Exprs a, Exprs b) {
    Exprs tests = exprs_new(pool, a.count);
    for (size_t i = 0; i < a.count; i++)
        tests.items[i] = expr_compare(pool, EXPR_EQUAL, a.items[i], b.items[i]);
    return expr_junction(pool, EXPR_AND, tests);
}

const Expr *expr_is_null(ExprPool *pool, const Expr *value) {
    if (is_null_literal(value) || (!value->nullable && !value->fallible))
        return expr_truth(pool, value->nullable);
    return test_node(pool, EXPR_IS_NULL, EXPRS(value), false);
}

const Expr *expr_not_null(ExprPool *pool, const Expr *value) {
    return expr_not(pool, expr_is_null(pool, value));
}

typedef const Expr *Unary(ExprPool *pool, const Expr *expr);

static const Expr *in_branches(ExprPool *pool, Unary *apply, const Expr *choice) {
    return expr_if(pool, operand(choice, 0), apply(pool, operand(choice, 1)),
                   apply(pool, operand(choice, 2)));
}

static const Expr *in_operands(ExprPool *pool, Unary *apply, ExprKind kind, const Expr *junction) {
    Exprs operands = exprs_new(pool, junction->operands.count);
    for (size_t i = 0; i < operands.count; i++) operands.items[i] = apply(pool, operand(junction, i));
    return expr_junction(pool, kind, operands);
}

const Expr *expr_is_true(ExprPool *pool, const Expr *condition) {
    if (!condition->nullable) return condition;
    if (condition->kind == EXPR_LITERAL) return expr_truth(pool, false);
    if (condition->kind == EXPR_IF) return in_branches(pool, expr_is_true, condition);
    if (condition->kind == EXPR_AND || condition->kind == EXPR_OR)
        for (size_t i = 0; i < condition->operands.count; i++)
            if (!is_comparison(operand(condition, i)) || !operand(condition, i)->nullable)
                return in_operands(pool, expr_is_true, condition->kind, condition);
    return test_node(pool, EXPR_IS_TRUE, EXPRS(condition), false);
}

const Expr *expr_not(ExprPool *pool, const Expr *condition) {
    if (is_comparison(condition))
        return test_node(pool, opposite_comparison(condition->kind), condition->operands,
                         condition->nullable);
    switch (condition->kind) {
    case EXPR_LITERAL: return condition->nullable ? condition : expr_truth(pool, !condition->value.number);
    case EXPR_NOT: return operand(condition, 0);
    case EXPR_IF: return in_branches(pool, expr_not, condition);
    case EXPR_AND: return in_operands(pool, expr_not, EXPR_OR, condition);
    case EXPR_OR: return in_operands(pool, expr_not, EXPR_AND, condition);
    default: return test_node(pool, EXPR_NOT, EXPRS(condition), condition->nullable);
    }
}

const Expr *expr_not_true(ExprPool *pool, const Expr *condition) {
    return expr_not(pool, expr_is_true(pool, condition));
}

const Expr *expr_junction(ExprPool *pool, ExprKind kind, Exprs operands) {
    Exprs kept = {0};
    for (size_t i = 0; i < operands.count; i++) {
        const Expr *next = operands.items[i];
        if (is_truth(next, kind == EXPR_OR)) return next;
        if (is_truth(next, kind == EXPR_AND)) continue;
        Exprs parts = next->kind == kind ? next->operands : (Exprs){&next, 1};
        for (size_t j = 0; j < parts.count; j++)
            if (kept.count > MAX_COMPARED_OPERANDS || !exprs_contain(kept, parts.items[j]))
                exprs_add(pool, &kept, parts.items[j]);
    }
    if (kept.count <= 1) return kept.count ? kept.items[0] : expr_truth(pool, kind == EXPR_AND);
    return test_node(pool, kind, kept, exprs_any_nullable(kept));
}

const Expr *expr_and(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_junction(pool, EXPR_AND, EXPRS(a, b));
}

const Expr *expr_or(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_junction(pool, EXPR_OR, EXPRS(a, b));
}

const Expr *expr_exists(ExprPool *pool, Exprs variables, const Expr *condition) {
    Exprs used = {0};
    for (size_t i = 0; i < variables.count; i++)
        if (exprs_contain(condition->free, variables.items[i])) exprs_add(pool, &used, variables.items[i]);
    if (!used.count) return expr_is_true(pool, condition);
    return expr_node(pool, (Expr){.kind = EXPR_EXISTS,
                                  .type = scalar_type(EB3_BOOL),
                                  .operands = EXPRS(condition),
                                  .variables = used,
                                  .high = 1});
}

const Expr *expr_rebuild(ExprPool *pool, const Expr *expr, Exprs operands) {
    const Expr *first = operands.items[0], *last = operands.items[operands.count - 1];
    if (is_arithmetic(expr)) return expr_calculate(pool, expr->kind, first, last, expr->safe);
    if (is_comparison(expr)) return expr_compare(pool, expr->kind, first, last);
    if (expr->kind == EXPR_EXISTS) return expr_exists(pool, expr->variables, first);
    if (is_binder(expr) && expr->kind != EXPR_LISTING)
        return expr_gather(pool, expr->kind, expr->variables, first, operands.count > 1 ? last : NULL);
    switch (expr->kind) {
    case EXPR_READ: return expr_read(pool, expr->column, operands);
    case EXPR_HAS: return expr_has(pool, expr->table, operands);
    case EXPR_IF: return expr_if(pool, first, operands.items[1], last);
    case EXPR_NET: {
        size_t added = operands.count - expr->subtracted;
        return expr_net(pool, (Exprs){operands.items, added},
                        (Exprs){operands.items + added, expr->subtracted});
    }
    case EXPR_FIT: return expr_fit(pool, first);
    case EXPR_COALESCE: return expr_coalesce(pool, first, last);
    case EXPR_CALL: return expr_call(pool, expr->function, expr->type, operands, expr->safe);
    case EXPR_IS_NULL: return expr_is_null(pool, first);
    case EXPR_IS_TRUE: return expr_is_true(pool, first);
    case EXPR_NOT: return expr_not(pool, first);
    case EXPR_AND:
    case EXPR_OR: return expr_junction(pool, expr->kind, operands);
    case EXPR_IN_ROWS:
    case EXPR_IN_RANGE: return expr_within(pool, expr->kind, operands);
    default: {
        Expr draft = *expr;
        draft.operands = operands;
        return expr_node(pool, draft);
    }
    }
}

const Expr *expr_within(ExprPool *pool, ExprKind kind, Exprs operands) {
    if (exprs_any_null(operands)) return expr_null(pool, scalar_type(EB3_BOOL));
    return test_node(pool, kind, operands, exprs_any_nullable(operands));
}
