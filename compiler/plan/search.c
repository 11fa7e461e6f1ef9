/* The search binds one row or value at a time, by the paths of paths.h, until no variable is left. An OR that
 * narrows the search becomes a union, and any other conjunct is left as a filter. */
#include "compiler/plan/search.h"

#include "compiler/plan/paths.h"
#include "compiler/plan/rewrite.h"

enum { MAX_BRANCHES = 5000, MAX_UNION_MEMBERS = 400 /* SQLite takes 500 */ };

void solve_branch(RowSearch *search, Branch branch) {
    ExprPool *pool = search->pool;
    for (;;) {
        branch.where = simplified_condition(pool, branch.where, NULL);
        if (pool->too_large || is_truth(branch.where, false)) return;
        if (is_closed(branch.where) && exprs_closed(branch.outputs)) break;
        AccessPath path = choose_path(search, &branch);
        if (path.reach == REACH_NONE || search->branch_count > MAX_BRANCHES) pool->too_large = true;
        if (pool->too_large) return;
        if (path.kind != PATH_SPLIT) {
            take_path(search, &branch, &path);
            continue;
        }
        Exprs conjuncts = expr_parts(pool, EXPR_AND, branch.where),
              cases = conjuncts.items[path.place]->operands;
        search->branch_count += cases.count - 1;
        for (size_t i = 0; i < cases.count; i++) {
            branch.where = with_conjunct(pool, conjuncts, path.place, cases.items[i]);
            solve_branch(search, branch);
        }
        return;
    }
    join_known_rows(pool, &branch);
    Select *select = select_of(pool, &branch);
    if (++search->member_count % MAX_UNION_MEMBERS == 0)
        search->first = search->last = select_from_query(pool, search->first);
    if (search->last) search->last->next = select;
    if (!search->first) search->first = select;
    search->last = select;
}

/* Removes repeats first, and only then works out the outputs that have aggregates. NULL if there are none, or
 * if the other outputs do not tell their variables. */
static Select *distinct_rows_first(ExprPool *pool, const Expr *condition, Exprs outputs) {
    Exprs plain = {0};
    for (size_t i = 0; i < outputs.count; i++)
        if (!is_closed(outputs.items[i]) && !expr_binds(outputs.items[i]))
            exprs_add(pool, &plain, outputs.items[i]);
    bool gains = false;
    for (size_t i = 0; i < outputs.count; i++) {
        const Expr *output = outputs.items[i];
        for (size_t j = 0; j < output->free.count; j++)
            if (!exprs_contain(plain, output->free.items[j])) return NULL;
        gains |= !is_closed(output) && expr_binds(output);
    }
    if (!gains) return NULL;
    Exprs variables = {0};
    for (size_t i = 0; i < plain.count; i++)
        if (plain.items[i]->kind == EXPR_VARIABLE && !exprs_contain(variables, plain.items[i]))
            exprs_add(pool, &variables, plain.items[i]);
    Branch branch = {expr_truth(pool, true), outputs, NULL, 0};
    join_query(pool, &branch, search_rows(pool, condition, variables, true), variables);
    return select_of(pool, &branch);
}

Select *search_rows(ExprPool *pool, const Expr *condition, Exprs outputs, bool distinct) {
    RowSearch search = {.pool = pool};
    solve_branch(&search, (Branch){condition, outputs, NULL, 0});
    if (search.first) {
        search.first->distinct = distinct && (search.repeats || search.first->next);
        Select *cheaper = search.first->distinct ? distinct_rows_first(pool, condition, outputs) : NULL;
        return cheaper ? cheaper : search.first;
    }
    Branch nothing = {expr_truth(pool, false), exprs_new(pool, outputs.count), NULL, 0};
    for (size_t i = 0; i < outputs.count; i++)
        nothing.outputs.items[i] = expr_null(pool, outputs.items[i]->type);
    return select_of(pool, &nothing);
}
