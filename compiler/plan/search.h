/* From a condition on variables to the SELECT that finds their values (the paper's section 4.3).
 * The condition must confine every variable to a finite set, as the language's sets do. */
#ifndef EB3C_SEARCH_H
#define EB3C_SEARCH_H

#include "compiler/plan/select.h"

/* A row of `outputs` for each solution. Solutions may repeat unless `distinct`, which takes them to
 * differ in their outputs. A SELECT whose condition is false finds nothing. */
Select *search_rows(ExprPool *pool, const Expr *condition, Exprs outputs, bool distinct);

/* For an UPDATE or DELETE: the rows of `table` whose `key` meets the condition, with the table as the
 * only source. Outputs may be NULL. */
Select *search_target(ExprPool *pool, const Table *table, Exprs key, const Expr *condition, Exprs outputs);
/* The same when the keys and outputs are the rows of a temporary table, which is a second source. */
Select *search_staged_target(ExprPool *pool, const Table *table, Exprs key, const Expr *in_rows,
                             Exprs outputs);

/* Closed values, with the row of `key` read from `source`. They may be NULL. */
Exprs search_values_at(ExprPool *pool, const Source *source, Exprs key, Exprs values);

/* The value of a closed EXPR_READ. */
const Select *search_read(ExprPool *pool, const Expr *read);

/* A closed expression, with subqueries for its reads and binders. */
const Expr *search_value(ExprPool *pool, const Expr *value);
const Expr *search_condition(ExprPool *pool, const Expr *condition);
/* `values` IN (query), which stands for `origin`. */
const Expr *subquery_in(ExprPool *pool, Exprs values, const Select *query, const Expr *origin);

#endif
