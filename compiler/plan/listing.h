/* Listings, and the JSON in which an answer nests them. */
#ifndef EB3C_LISTING_H
#define EB3C_LISTING_H

#include "compiler/plan/select.h"

/* The operands of an EXPR_LISTING. Its limit is a count, or null for none. Its sort keys end with its
 * variables. A null listing has no items. */
enum { LISTING_CONDITION, LISTING_LIMIT, LISTING_ITEM, LISTING_FIRST_KEY };

/* For a closed listing: a row of `columns`, which may use its variables, for each item in order. */
Select *listing_rows(ExprPool *pool, const Expr *listing, Exprs columns);
/* One row with the array of its items. */
Select *listing_as_json(ExprPool *pool, const Expr *listing);

const Expr *json_rows(ExprPool *pool, const Expr *item);
/* As a query's column holds it. A scalar stays as it is. */
const Expr *json_as_text(ExprPool *pool, const Expr *value);

/* Also stands for a null one, which an answer shows the same. */
const Expr *empty_listing(ExprPool *pool);

#endif
