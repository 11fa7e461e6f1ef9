/* Counts, sums and extremes: one at a time, or for many keys at once with GROUP BY. */
#ifndef EB3C_AGGREGATES_H
#define EB3C_AGGREGATES_H

#include "compiler/plan/branch.h"

/* The one row with the value of a closed binder. */
Select *aggregate_query(ExprPool *pool, const Expr *binder);

/* One row of `outputs` for each value of `variables` that meets the condition, as a member of a UNION ALL. */
Select *binding_rows(ExprPool *pool, Exprs variables, const Expr *condition, Exprs outputs);
/* Groups the rows by all their outputs but the last, and gives the EXPR_NET_SUM of that. */
Select *net_sums(ExprPool *pool, const Select *rows);

/* For an open EXISTS that has been taken out of the branch's condition. If the branch has aggregates over
 * the same bindings, this joins one query that finds the free variables and all those aggregates, and whose
 * last columns are the closed `extras`. Otherwise it gives NULL. */
const Source *join_groups(ExprPool *pool, Branch *branch, const Expr *some, Exprs extras);

#endif
