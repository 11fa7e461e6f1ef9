/* Where an event can make a condition true that was not: the keys that it touches, traced through
 * the condition's reads, quantifiers and aggregates. */
#ifndef EB3C_TOUCHED_H
#define EB3C_TOUCHED_H

#include "compiler/plan/effects.h"

/* Conditions on the state before the event, about the same variables. Wherever `condition` becomes
 * true, one of them is true. */
Exprs touched_cases(const Effects *effects, const Expr *condition, const Facts *facts);
/* The same for where a value can change. */
Exprs changed_cases(const Effects *effects, const Expr *value, const Facts *facts);

/* A condition on the state before that is true at least where `condition` will be, and that confines
 * its variables. NULL if that is too large. */
const Expr *possible_afterwards(const Effects *effects, const Expr *condition);

#endif
