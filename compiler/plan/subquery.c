/* Puts subqueries in place of the reads and binders of a closed expression. */
#include "compiler/plan/aggregates.h"
#include "compiler/plan/branch.h"
#include "compiler/plan/listing.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

static const Expr *query_node(ExprPool *pool, ExprKind kind, const Select *select, const Expr *origin) {
    return expr_node(pool, (Expr){.kind = kind,
                                  .type = origin->type,
                                  .select = select,
                                  .origin = origin,
                                  .nullable = kind == EXPR_SUBQUERY && origin->nullable,
                                  .overflows = origin->fallible,
                                  .low = origin->low,
                                  .high = origin->high});
}

static const Expr *any_row(ExprPool *pool, const Expr *condition, const Expr *origin) {
    const Select *select = search_rows(pool, condition, (Exprs){0}, false);
    if (!select->source_count && !select->next) return expr_is_true(pool, select->where);
    note_early_stop(select);
    return query_node(pool, EXPR_ANY_ROW, select, origin);
}

const Expr *subquery_in(ExprPool *pool, Exprs values, const Select *query, const Expr *origin) {
    /* SQLite uses no index for a row value that is looked up in a union. */
    if (values.count > 1 && query->next) query = select_from_query(pool, query);
    return expr_node(pool, (Expr){.kind = EXPR_IN_QUERY,
                                  .type = scalar_type(EB3_BOOL),
                                  .operands = values,
                                  .select = query,
                                  .origin = origin,
                                  .nullable = true,
                                  .high = 1});
}

static const Expr *in_rows(ExprPool *pool, const Expr *test) {
    Exprs values = exprs_new(pool, test->operands.count - 1), fields = exprs_new(pool, values.count);
    for (size_t i = 0; i < values.count; i++) {
        values.items[i] = search_value(pool, operand(test, i + 1));
        fields.items[i] = expr_variable(pool, "field", values.items[i]->type);
    }
    const Expr *listed = expr_within(pool, EXPR_IN_ROWS, exprs_joined(pool, EXPRS(operand(test, 0)), fields));
    return subquery_in(pool, values, search_rows(pool, listed, fields, false), test);
}

static const Expr *gathered(ExprPool *pool, const Expr *binder) {
    return query_node(pool, EXPR_SUBQUERY, aggregate_query(pool, binder), binder);
}

/* A stored value that cannot be null tells by itself whether its row is there. */
static const Expr *choice(ExprPool *pool, const Expr *expr) {
    const Expr *test = operand(expr, 0), *then = search_value(pool, operand(expr, 1));
    const Expr *otherwise = search_value(pool, operand(expr, 2));
    if (test->kind != EXPR_HAS || !reads_row(operand(expr, 1), test) ||
        operand(expr, 1)->column->type->nullable)
        return expr_if(pool, search_condition(pool, test), then, otherwise);
    return expr_coalesce(pool, then, otherwise);
}

/* To compare a count with a constant, it is enough to count just past it. NULL for other comparisons. */
static const Expr *limited_count(ExprPool *pool, const Expr *test) {
    for (size_t side = 0; side < 2; side++) {
        const Expr *count = operand(test, side), *bound = operand(test, 1 - side);
        if (count->kind != EXPR_COUNT || count->fallible || bound->kind != EXPR_LITERAL || bound->low < 0 ||
            bound->low >= count->high)
            continue;
        Expr limited = *count;
        limited.row_limit = bound->low + 1;
        count = gathered(pool, expr_node(pool, limited));
        return expr_compare(pool, test->kind, side ? bound : count, side ? count : bound);
    }
    return NULL;
}

static const Expr *list_item(ExprPool *pool, const Expr *access) {
    const Column *column = access->column ? access->column : &access->table->columns[1];
    const Expr *item =
        expr_node(pool, (Expr){.kind = EXPR_ITEM,
                               .type = column->type,
                               .operands = EXPRS(access->table->list, search_value(pool, operand(access, 0))),
                               .column = column,
                               .nullable = true,
                               .low = column->type->low,
                               .high = column->type->high});
    return access->column ? item : expr_not_null(pool, item);
}

static const Expr *with_subquery(const Expr *expr, void *context) {
    ExprPool *pool = context;
    if (expr->table && expr->table->list) return list_item(pool, expr);
    switch (expr->kind) {
    case EXPR_LISTING: return query_node(pool, EXPR_SUBQUERY, listing_as_json(pool, expr), expr);
    case EXPR_READ: {
        const Select *select = search_read(pool, expr);
        return is_truth(select->where, false) ? expr_null(pool, expr->type)
                                              : query_node(pool, EXPR_SUBQUERY, select, expr);
    }
    case EXPR_HAS: return any_row(pool, expr, expr);
    case EXPR_EXISTS: return any_row(pool, operand(expr, 0), expr);
    case EXPR_IN_ROWS: return in_rows(pool, expr);
    case EXPR_IF: return choice(pool, expr);
    case EXPR_IS_TRUE: return expr_is_true(pool, search_condition(pool, operand(expr, 0)));
    default:
        return is_binder(expr)       ? gathered(pool, expr)
               : is_comparison(expr) ? limited_count(pool, expr)
                                     : NULL;
    }
}

const Expr *search_value(ExprPool *pool, const Expr *value) {
    return expr_rewrite(pool, value, with_subquery, pool);
}

static bool has_query(const Expr *expr, const void *unused) {
    (void)unused;
    return expr->select;
}

/* Such a conjunct may be the one by which an index finds those rows, so it has to stay outside. */
static bool mentions_other_rows(const Expr *expr, const Expr *has) {
    if (reads_row(expr, has)) return false;
    for (size_t i = 0; i < expr->operands.count; i++)
        if (mentions_other_rows(operand(expr, i), has)) return true;
    return expr->source;
}

/* The conjuncts about one row share one look at it, and those that need no look come first. */
static const Expr *conjunction(ExprPool *pool, Exprs conjuncts) {
    Exprs parts = exprs_joined(pool, conjuncts, (Exprs){0}), results = exprs_new(pool, parts.count);
    for (size_t i = 0; i < parts.count; i++) {
        const Expr *has = parts.items[i], *about = has;
        if (!has || has->kind != EXPR_HAS || has->table->list) continue;
        parts.items[i] = NULL;
        for (size_t j = 0; j < parts.count; j++) {
            const Expr *part = parts.items[j];
            if (!part || !expr_any(part, reads_row, has) || mentions_other_rows(part, has)) continue;
            about = expr_and(pool, about, part);
            parts.items[j] = NULL;
        }
        results.items[i] = any_row(pool, about, about);
    }
    for (size_t i = 0; i < parts.count; i++) {
        if (parts.items[i]) results.items[i] = search_condition(pool, parts.items[i]);
        if (!results.items[i]) results.items[i] = expr_truth(pool, true);
    }
    Exprs cheap = {0}, dear = {0};
    for (size_t i = 0; i < results.count; i++) {
        bool is_dear = results.items[i]->fallible || expr_any(results.items[i], has_query, NULL);
        exprs_add(pool, is_dear ? &dear : &cheap, results.items[i]);
    }
    return expr_junction(pool, EXPR_AND, exprs_joined(pool, cheap, dear));
}

const Expr *search_condition(ExprPool *pool, const Expr *condition) {
    if (condition->kind == EXPR_AND) return conjunction(pool, condition->operands);
    if (condition->kind == EXPR_OR) {
        Exprs cases = exprs_new(pool, condition->operands.count);
        for (size_t i = 0; i < cases.count; i++)
            cases.items[i] = search_condition(pool, operand(condition, i));
        return expr_junction(pool, EXPR_OR, cases);
    }
    /* SQLite uses an index on a truth value only for a comparison. */
    const Expr *bare = condition->kind == EXPR_NOT ? operand(condition, 0) : condition;
    if (bare->kind == EXPR_COLUMN)
        return expr_compare(pool, EXPR_EQUAL, bare, expr_truth(pool, bare == condition));
    return search_value(pool, condition);
}
