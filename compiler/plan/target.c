/* The search for the rows that an UPDATE or a DELETE changes. */
#include "compiler/plan/aggregates.h"
#include "compiler/plan/paths.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

/* UPDATE ... FROM a query that groups by the key, or NULL. That query gives the known parts of the key too,
 * or SQLite might read all the rows that share them. */
static Select *grouped_target(ExprPool *pool, const Expr *row, Branch branch, size_t place) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch.where), key = row->operands, known = {0};
    const Expr *some = conjuncts.items[place];
    for (size_t i = 0; i < key.count; i++) {
        if (is_closed(key.items[i]))
            exprs_add(pool, &known, key.items[i]);
        else if (!exprs_contain(some->free, key.items[i]))
            return NULL;
    }
    branch.where = with_conjunct(pool, conjuncts, place, expr_truth(pool, true));
    const Source *groups = join_groups(pool, &branch, some, known);
    if (!groups) return NULL;
    Exprs columns = exprs_new(pool, some->free.count);
    for (size_t i = 0; i < columns.count; i++) columns.items[i] = column_expr(pool, groups, i);
    join_known_row(pool, &branch, expr_substitute(pool, row, some->free, columns));
    const Source *target = branch.sources[1];
    conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, branch.where), (Exprs){0});
    for (size_t i = 0, next = groups->width - known.count; i < key.count; i++) {
        if (!is_closed(key.items[i])) continue;
        const Expr *column = column_expr(pool, target, i), *given = column_expr(pool, groups, next++);
        for (size_t j = 0; j < conjuncts.count; j++)
            if (expr_equal(conjuncts.items[j], expr_compare(pool, EXPR_EQUAL, column, key.items[i])))
                conjuncts.items[j] = expr_compare(pool, EXPR_EQUAL, column, given);
    }
    branch.where = expr_junction(pool, EXPR_AND, conjuncts);
    branch.sources[0] = target;
    branch.sources[1] = groups;
    return select_of(pool, &branch);
}

/* A query for the first `length` parts of the key, when the condition says nothing more of the row: then it
 * need not look at the table. NULL otherwise, or if it would have to scan another. */
static Select *key_prefixes(ExprPool *pool, const Expr *row, const Expr *condition, size_t *length) {
    Exprs key = row->operands, variables = {0};
    if (pool->too_large || expr_any(condition, reads_row, row)) return NULL;
    for (size_t i = 0; i < key.count; i++)
        if (exprs_contain(condition->free, key.items[i])) *length = i + 1;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, condition);
    const Column *tried = NULL;
    dependent_key_part(row, conjuncts, &tried);
    Branch branch = {.where = condition};
    for (size_t i = 0; i < *length; i++) {
        if (is_closed(key.items[i])) continue;
        bool confined = tried && tried->position == i;
        for (size_t j = 0; j < conjuncts.count; j++)
            confined |=
                exprs_contain(conjuncts.items[j]->free, key.items[i]) && generates_values(conjuncts.items[j]);
        if (!confined) return NULL;
        exprs_add(pool, &variables, key.items[i]);
    }
    branch.outputs = variables;
    RowSearch search = {.pool = pool};
    if (tried)
        take_path(&search, &branch,
                  &(AccessPath){PATH_TRY, .part = key.items[tried->position], .domain = tried->type});
    solve_branch(&search, branch);
    bool failed = pool->too_large || select_scans(search.first);
    pool->too_large = false;
    return failed ? NULL : search.first;
}

/* A null key matches no row, so a query for keys need not work out each one again to leave those out. */
static Select *without_null_tests(ExprPool *pool, Select *keys) {
    bool fallible = keys->where->fallible;
    for (size_t i = 0; i < keys->outputs.count; i++) fallible |= keys->outputs.items[i]->fallible;
    if (fallible) return keys;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, keys->where), kept = {0};
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *test = conjuncts.items[i];
        const Expr *value = test->kind == EXPR_NOT && operand(test, 0)->kind == EXPR_IS_NULL
                                ? operand(operand(test, 0), 0)
                                : NULL;
        if (!value || value->kind != EXPR_SUBQUERY || !exprs_contain(keys->outputs, value))
            exprs_add(pool, &kept, test);
    }
    keys->where = expr_junction(pool, EXPR_AND, kept);
    return keys;
}

Select *search_target(ExprPool *pool, const Table *table, Exprs key, const Expr *condition, Exprs outputs) {
    const Expr *row = expr_has(pool, table, key);
    Branch branch = {expr_and(pool, row, condition), outputs, NULL, 0};
    AccessPath path = exprs_closed(key) || pool->too_large ? (AccessPath){PATH_ROW, .reach = REACH_NONE}
                                                           : choose_path(&(RowSearch){.pool = pool}, &branch);
    Access access;
    if (row_reach(pool, table, key, expr_parts(pool, EXPR_AND, branch.where), &access) >= path.reach) {
        join_row(pool, &branch, table, key, access);
        return select_of(pool, &branch);
    }
    Select *select =
        path.kind == PATH_OPEN && outputs.count ? grouped_target(pool, row, branch, path.place) : NULL;
    if (select) return select;
    /* Another table or a union leads to the rows: their keys come from a subquery. */
    size_t length = 0;
    const Expr *origin = branch.where;
    Select *keys = key_prefixes(pool, row, condition, &length);
    if (!keys) length = key.count;
    Exprs variables = {0}, columns = {0};
    access = (Access){0};
    for (size_t i = 0; i < key.count; i++) {
        if (i < length || is_closed(key.items[i]))
            EB3_PUSH(pool->arena, access.equal, access.equal_count, &table->columns[i]);
        if (i < length && !is_closed(key.items[i])) exprs_add(pool, &variables, key.items[i]);
    }
    if (!keys) keys = search_rows(pool, origin, variables, false);
    branch.where = expr_truth(pool, true);
    const Source *target = join_row(pool, &branch, table, key, access);
    for (size_t i = 0; i < length; i++)
        if (!is_closed(key.items[i])) exprs_add(pool, &columns, column_expr(pool, target, i));
    select = select_of(pool, &branch);
    select->where =
        expr_and(pool, select->where, subquery_in(pool, columns, without_null_tests(pool, keys), origin));
    return select;
}

Select *search_staged_target(ExprPool *pool, const Table *table, Exprs key, const Expr *in_rows,
                             Exprs outputs) {
    Branch branch = {expr_has(pool, table, key), outputs, NULL, 0};
    Exprs operands = in_rows->operands;
    join_values(pool, &branch, SOURCE_ROWS, (Exprs){operands.items, 1},
                (Exprs){operands.items + 1, operands.count - 1});
    if (!pool->too_large) join_known_row(pool, &branch, branch.where);
    Select *select = select_of(pool, &branch);
    if (select->source_count < 2) return select;
    const Source *rows = select->sources[0];
    select->sources[0] = select->sources[1];
    select->sources[1] = rows;
    return select;
}
