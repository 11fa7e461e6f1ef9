/* Searching, rewriting and simplifying expressions. */
#ifndef EB3C_REWRITE_H
#define EB3C_REWRITE_H

#include "compiler/plan/facts.h"

/* Whether `test` holds of the expression or any part. The expression may be NULL. */
typedef bool ExprTest(const Expr *expr, const void *context);
bool expr_any(const Expr *expr, ExprTest *test, const void *context);
bool expr_reads_state(const Expr *expr);
bool expr_binds(const Expr *expr);
/* A test for a READ of the row that the HAS in `row` is about. */
bool reads_row(const Expr *expr, const void *row);

/* Replaces each outermost part that `rewrite` answers for; NULL means look inside. */
typedef const Expr *ExprRewrite(const Expr *expr, void *context);
const Expr *expr_rewrite(ExprPool *pool, const Expr *expr, ExprRewrite *rewrite, void *context);

/* Both keep a NULL as it is. */
const Expr *expr_substitute(ExprPool *pool, const Expr *expr, Exprs variables, Exprs values);
Exprs exprs_substitute(ExprPool *pool, Exprs list, Exprs variables, Exprs values);
Exprs exprs_renamed(ExprPool *pool, Exprs variables);

/* For reasoning about values that are refused when they are written, if they overflow. */
const Expr *assuming_no_overflow(ExprPool *pool, const Expr *expr);

const Expr *simplified_value(ExprPool *pool, const Expr *value, const Facts *facts);
/* True exactly when the condition is; null may become false. Its AND and OR hold no IF. */
const Expr *simplified_condition(ExprPool *pool, const Expr *condition, const Facts *facts);

/* The value that a condition of the form `variable = value` gives, or NULL. */
const Expr *value_for(const Expr *variable, const Expr *condition);
/* Takes out of a simplified condition the variables that it fixes to a small value, which must be
 * closed if `only_closed`. Gives each variable's value, or the variable itself. */
Exprs pin_variables(ExprPool *pool, Exprs variables, const Expr **condition, const Facts *facts,
                    bool only_closed);

#endif
