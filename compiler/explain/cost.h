/* What each statement of an action reads, and what its cost grows with. */
#ifndef EB3C_COST_H
#define EB3C_COST_H

#include "compiler/plan/plan.h"

/* Covers the guards that lead to the action too. */
void add_cost(Eb3Text *text, const Plan *plan, const Action *action);

#endif
