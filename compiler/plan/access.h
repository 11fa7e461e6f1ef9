/* How well a condition narrows down a search, and with which columns. A closed expression counts as
 * known: it may hold the columns of rows that have been found already. */
#ifndef EB3C_ACCESS_H
#define EB3C_ACCESS_H

#include "compiler/plan/select.h"

/* Higher is better. */
enum {
    REACH_NONE = -1,
    REACH_SCAN = 0,
    REACH_SERIES = 5,
    REACH_RANGE = 10,
    REACH_CATEGORY = 20, /* the rows with one truth value or member, or a null */
    REACH_INDEX = 50,
    REACH_FEW = 70, /* the values of a small type, each of which leads to more of a key */
    REACH_LISTED = 90,
    REACH_ROW = 100
};

/* For the row of `table` at `key`, among conjuncts. */
int row_reach(ExprPool *pool, const Table *table, Exprs key, Exprs conjuncts, Access *access);
/* The value that a part of a row's key must have, if it follows from open parts before it, as in
 * `o = oldest(w, d)`; or NULL. If their types are small, `worth_trying` gets the column of the first, even
 * where the value depends on a case. */
const Expr *dependent_key_part(const Expr *row, Exprs conjuncts, const Column **worth_trying);
/* For a search that this condition alone would start. */
int condition_reach(const Expr *condition);
/* The open expression that a condition equates with one of some known values, or NULL. */
const Expr *probed_part(const Expr *condition);
/* The open expression that a condition bounds on one side, or NULL. */
const Expr *bounded_part(const Expr *condition);
/* Whether every way to meet the condition confines some variable. */
bool generates_values(const Expr *condition);

#endif
