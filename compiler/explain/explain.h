/* The planner's analysis of one action, in the paper's terms. Both need a finished plan. */
#ifndef EB3C_EXPLAIN_H
#define EB3C_EXPLAIN_H

#include "compiler/plan/plan.h"

/* Att(a), T(a), the decision trees, K_Delete, K_Change, the statements, and any table scans. */
void explain_action(FILE *out, const Plan *plan, const Action *action);

/* One Graphviz graph with the decision trees of an action, or of every action for NULL. */
void explain_trees(FILE *out, const Plan *plan, const Action *action);

#endif
