/* Puts subqueries in place of the reads and binders of a closed expression. */
#include "compiler/plan/branch.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

static const Expr *query_node(Logic *logic, ExprKind kind, const Select *select, const Expr *origin) {
    return expr_node(logic, (Expr){.kind = kind,
                                   .type = origin->type,
                                   .select = select,
                                   .origin = origin,
                                   .nullable = kind == EXPR_SUBQUERY && origin->nullable,
                                   .overflows = origin->fallible,
                                   .low = origin->low,
                                   .high = origin->high});
}

/* For a query of which only the first rows are read. */
static void note_early_stop(const Select *select) {
    if (!select->next && select->source_count == 1 && is_truth(select->where, true))
        ((Source *)select->sources[0])->access.stops_early = true;
}

static const Expr *any_row(Logic *logic, const Expr *condition, const Expr *origin) {
    const Select *select = search_rows(logic, condition, (Exprs){0}, false);
    if (!select->source_count && !select->next) return expr_is_true(logic, select->where);
    note_early_stop(select);
    return query_node(logic, EXPR_ANY_ROW, select, origin);
}

const Expr *subquery_in(Logic *logic, Exprs values, const Select *query, const Expr *origin) {
    /* SQLite uses no index for a row value that is looked up in a union. */
    if (values.count > 1 && query->next) query = select_from_query(logic, query);
    return expr_node(logic, (Expr){.kind = EXPR_IN_QUERY,
                                   .type = scalar_type(EB3_BOOL),
                                   .operands = values,
                                   .select = query,
                                   .origin = origin,
                                   .nullable = true,
                                   .high = 1});
}

static const Expr *in_rows(Logic *logic, const Expr *test) {
    Exprs values = exprs_new(logic, test->operands.count - 1), fields = exprs_new(logic, values.count);
    for (size_t i = 0; i < values.count; i++) {
        values.items[i] = search_value(logic, operand(test, i + 1));
        fields.items[i] = expr_variable(logic, "field", values.items[i]->type);
    }
    const Expr *listed =
        expr_within(logic, EXPR_IN_ROWS, exprs_joined(logic, EXPRS(operand(test, 0)), fields));
    return subquery_in(logic, values, search_rows(logic, listed, fields, false), test);
}

/* The least or greatest value of a column is at one end of an index. */
static void seek_extreme(Logic *logic, Select *select, const Expr *value) {
    if (select->source_count != 1 || value->source != select->sources[0] || !value->source->table) return;
    Access *access = &((Source *)value->source)->access;
    const Column *column = &value->source->table->columns[value->number];
    bool unfiltered = expr_parts(logic, EXPR_AND, select->where).count == access->equal_count;
    for (size_t i = 0; i < access->equal_count; i++) unfiltered &= access->equal[i] != column;
    if (unfiltered && column->type->kind != EB3_ENUM && column->type->kind != EB3_BOOL)
        access->range = column;
}

/* A count stops at `limit`, unless that is NULL. */
static const Expr *gathered(Logic *logic, const Expr *binder, const Expr *limit) {
    bool totals = binder->kind == EXPR_COUNT || binder->kind == EXPR_SUM;
    Exprs body = {binder->operands.items + 1, binder->operands.count - 1}, variables = {0};
    for (size_t i = 0; totals && i < binder->variables.count; i++)
        if (exprs_contain(operand(binder, 0)->free, binder->variables.items[i]))
            exprs_add(logic, &variables, binder->variables.items[i]);
    Select *select = search_rows(logic, operand(binder, 0), exprs_joined(logic, body, variables), totals);
    if (binder->kind == EXPR_THE) return query_node(logic, EXPR_SUBQUERY, select, binder);
    select->limit = limit;
    if (limit && !select->distinct) note_early_stop(select);
    /* SQL gives an aggregate to the innermost query whose columns it mentions. */
    if (limit || select->next || select->distinct ||
        (body.count &&
         !expr_any(select->outputs.items[0], is_local_column,
                   &(Branch){.sources = select->sources, .source_count = select->source_count})))
        select = select_from_query(logic, select);
    body.items = select->outputs.items;
    if (!totals) seek_extreme(logic, select, body.items[0]);
    const Expr *aggregate = expr_node(
        logic,
        (Expr){.kind = EXPR_AGGREGATE, .type = binder->type, .operands = body, .number = binder->kind});
    select->outputs = exprs_joined(logic, EXPRS(aggregate), (Exprs){0});
    return query_node(logic, EXPR_SUBQUERY, select, binder);
}

/* A stored value that cannot be null tells by itself whether its row is there. */
static const Expr *choice(Logic *logic, const Expr *expr) {
    const Expr *test = operand(expr, 0), *then = search_value(logic, operand(expr, 1));
    const Expr *otherwise = search_value(logic, operand(expr, 2));
    if (test->kind != EXPR_HAS || !reads_row(operand(expr, 1), test) ||
        operand(expr, 1)->column->type->nullable)
        return expr_if(logic, search_condition(logic, test), then, otherwise);
    Expr draft = *expr;
    draft.kind = EXPR_COALESCE;
    draft.operands = exprs_joined(logic, EXPRS(then, otherwise), (Exprs){0});
    draft.nullable = otherwise->nullable;
    return expr_node(logic, draft);
}

/* To compare a count with a constant, it is enough to count just past it. NULL for other comparisons. */
static const Expr *limited_count(Logic *logic, const Expr *test) {
    for (size_t side = 0; side < 2; side++) {
        const Expr *count = operand(test, side), *bound = operand(test, 1 - side);
        if (count->kind != EXPR_COUNT || count->fallible || bound->kind != EXPR_LITERAL || bound->low < 0 ||
            bound->low >= count->high)
            continue;
        Expr limited = *count;
        limited.number = bound->low + 1;
        count = gathered(logic, expr_node(logic, limited), expr_integer(logic, limited.number));
        return expr_compare(logic, test->kind, side ? bound : count, side ? count : bound);
    }
    return NULL;
}

static const Expr *with_subquery(const Expr *expr, void *context) {
    Logic *logic = context;
    switch (expr->kind) {
    case EXPR_READ: {
        const Select *select = search_read(logic, expr);
        return is_truth(select->where, false) ? expr_null(logic, expr->type)
                                              : query_node(logic, EXPR_SUBQUERY, select, expr);
    }
    case EXPR_HAS: return any_row(logic, expr, expr);
    case EXPR_EXISTS: return any_row(logic, operand(expr, 0), expr);
    case EXPR_IN_ROWS: return in_rows(logic, expr);
    case EXPR_IF: return choice(logic, expr);
    case EXPR_IS_TRUE: return expr_is_true(logic, search_condition(logic, operand(expr, 0)));
    default:
        return is_binder(expr)       ? gathered(logic, expr, NULL)
               : is_comparison(expr) ? limited_count(logic, expr)
                                     : NULL;
    }
}

const Expr *search_value(Logic *logic, const Expr *value) {
    return expr_rewrite(logic, value, with_subquery, logic);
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
static const Expr *conjunction(Logic *logic, Exprs conjuncts) {
    Exprs parts = exprs_joined(logic, conjuncts, (Exprs){0}), results = exprs_new(logic, parts.count);
    for (size_t i = 0; i < parts.count; i++) {
        const Expr *has = parts.items[i], *about = has;
        if (!has || has->kind != EXPR_HAS) continue;
        parts.items[i] = NULL;
        for (size_t j = 0; j < parts.count; j++) {
            const Expr *part = parts.items[j];
            if (!part || !expr_any(part, reads_row, has) || mentions_other_rows(part, has)) continue;
            about = expr_and(logic, about, part);
            parts.items[j] = NULL;
        }
        results.items[i] = any_row(logic, about, about);
    }
    for (size_t i = 0; i < parts.count; i++) {
        if (parts.items[i]) results.items[i] = search_condition(logic, parts.items[i]);
        if (!results.items[i]) results.items[i] = expr_truth(logic, true);
    }
    Exprs cheap = {0}, dear = {0};
    for (size_t i = 0; i < results.count; i++) {
        bool is_dear = results.items[i]->fallible || expr_any(results.items[i], has_query, NULL);
        exprs_add(logic, is_dear ? &dear : &cheap, results.items[i]);
    }
    return expr_junction(logic, EXPR_AND, exprs_joined(logic, cheap, dear));
}

const Expr *search_condition(Logic *logic, const Expr *condition) {
    if (condition->kind == EXPR_AND) return conjunction(logic, condition->operands);
    if (condition->kind == EXPR_OR) {
        Exprs cases = exprs_new(logic, condition->operands.count);
        for (size_t i = 0; i < cases.count; i++)
            cases.items[i] = search_condition(logic, operand(condition, i));
        return expr_junction(logic, EXPR_OR, cases);
    }
    /* SQLite uses an index on a truth value only for a comparison. */
    const Expr *bare = condition->kind == EXPR_NOT ? operand(condition, 0) : condition;
    if (bare->kind == EXPR_COLUMN)
        return expr_compare(logic, EXPR_EQUAL, bare, expr_truth(logic, bare == condition));
    return search_value(logic, condition);
}
