/* A claim that equates counts or sums with other values held before the event, so those values tell what
 * the totals were. The check then needs only the rows that the event touches. */
#ifndef EB3C_TOTALS_H
#define EB3C_TOTALS_H

#include "compiler/plan/effects.h"
#include "compiler/plan/select.h"

typedef struct Equation Equation;

/* NULL unless the violation is that of such a claim, and the event narrows down the rows of its totals. */
const Equation *equation_of(const Effects *effects, const Expr *violation, const Facts *facts);

/* Whether the event changes none of its terms. */
bool equation_is_unchanged(const Equation *equation);
/* Both read the state before the event. Like expr_afterwards of the violation, for keys that are known: */
const Expr *equation_violation(const Equation *equation);
/* And for all the values of `variables` at once: a row of `witnesses` for each that breaks the claim. */
Select *equation_violations(const Equation *equation, Exprs variables, Exprs witnesses);

#endif
