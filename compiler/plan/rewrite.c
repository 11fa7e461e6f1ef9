#include "compiler/plan/rewrite.h"

bool expr_any(const Expr *expr, ExprTest *test, const void *context) {
    if (!expr) return false;
    if (test(expr, context)) return true;
    for (size_t i = 0; i < expr->operands.count; i++)
        if (expr_any(operand(expr, i), test, context)) return true;
    return false;
}

static bool is_table_access(const Expr *expr, const void *unused) {
    (void)unused;
    return expr->table && !expr->table->list;
}

bool expr_reads_state(const Expr *expr) { return expr_any(expr, is_table_access, NULL); }

static bool has_own_variables(const Expr *expr, const void *unused) {
    (void)unused;
    return is_binder(expr);
}

bool expr_binds(const Expr *expr) { return expr_any(expr, has_own_variables, NULL); }

bool reads_row(const Expr *expr, const void *row) {
    const Expr *has = row;
    return expr->kind == EXPR_READ && expr->table == has->table && exprs_equal(expr->operands, has->operands);
}

static const Expr *expr_rewrite_parts(ExprPool *pool, const Expr *expr, ExprRewrite *rewrite, void *context) {
    Exprs operands = {0};
    for (size_t i = 0; i < expr->operands.count; i++) {
        const Expr *part = expr_rewrite(pool, operand(expr, i), rewrite, context);
        if (part == operand(expr, i)) continue;
        if (!operands.count) operands = exprs_joined(pool, expr->operands, (Exprs){0});
        operands.items[i] = part;
    }
    return operands.count ? expr_rebuild(pool, expr, operands) : expr;
}

const Expr *expr_rewrite(ExprPool *pool, const Expr *expr, ExprRewrite *rewrite, void *context) {
    if (!expr || pool->too_large) return expr;
    const Expr *replacement = rewrite(expr, context);
    return replacement ? replacement : expr_rewrite_parts(pool, expr, rewrite, context);
}

Exprs exprs_renamed(ExprPool *pool, Exprs variables) {
    Exprs fresh = exprs_new(pool, variables.count);
    for (size_t i = 0; i < fresh.count; i++)
        fresh.items[i] = expr_variable(pool, variables.items[i]->name, variables.items[i]->type);
    return fresh;
}

typedef struct {
    ExprPool *pool;
    Exprs variables, values;
} ExprSubstitution;

static const Expr *substituted(const Expr *expr, void *context) {
    const ExprSubstitution *outer = context;
    ExprPool *pool = outer->pool;
    size_t first = 0;
    while (first < outer->variables.count && !exprs_contain(expr->free, outer->variables.items[first]))
        first++;
    if (first == outer->variables.count) return expr;
    if (expr->kind == EXPR_VARIABLE) return outer->values.items[first];
    if (!is_binder(expr)) return NULL;
    /* A value may hold a copy of this very binder, so the binder gets new variables. */
    Expr renamed = *expr;
    renamed.variables = exprs_renamed(pool, expr->variables);
    Exprs operands =
        exprs_substitute(pool, expr->operands, exprs_joined(pool, expr->variables, outer->variables),
                         exprs_joined(pool, renamed.variables, outer->values));
    return expr_rebuild(pool, &renamed, operands);
}

const Expr *expr_substitute(ExprPool *pool, const Expr *expr, Exprs variables, Exprs values) {
    return expr_rewrite(pool, expr, substituted, &(ExprSubstitution){pool, variables, values});
}

Exprs exprs_substitute(ExprPool *pool, Exprs list, Exprs variables, Exprs values) {
    Exprs result = exprs_new(pool, list.count);
    for (size_t i = 0; i < list.count; i++)
        result.items[i] = expr_substitute(pool, list.items[i], variables, values);
    return result;
}

static const Expr *without_overflow(const Expr *expr, void *pool) {
    if (!expr->fallible) return expr;
    if (!is_arithmetic(expr)) return NULL;
    const Expr *a = expr_rewrite(pool, operand(expr, 0), without_overflow, pool);
    return expr_calculate(pool, expr->kind, a, expr_rewrite(pool, operand(expr, 1), without_overflow, pool),
                          true);
}

const Expr *assuming_no_overflow(ExprPool *pool, const Expr *expr) {
    return expr_rewrite(pool, expr, without_overflow, pool);
}
