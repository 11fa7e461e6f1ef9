/* What conditions that are known to be true say of other expressions. */
#ifndef EB3C_PLAN_FACTS_H
#define EB3C_PLAN_FACTS_H

#include "compiler/plan/expr.h"

/* NULL for none. */
typedef struct Facts {
    const Expr *fact;
    const struct Facts *older;
} Facts;

const Facts *facts_with(ExprPool *pool, const Facts *facts, const Expr *condition);
bool known_not_null(const Expr *value, const Facts *facts);
/* Whether a fact needs a value from the row of a HAS. */
bool known_row(const Expr *has, const Facts *facts);
/* What the facts alone say of an expression, or NULL. In a condition, null may become false. */
const Expr *known_value(ExprPool *pool, const Expr *expr, const Facts *facts, bool as_condition);
/* Whether each is the other's negation. */
bool are_opposite(const Expr *a, const Expr *b);

#endif
