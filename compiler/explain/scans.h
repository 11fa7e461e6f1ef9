/* Where an action's cost follows the size of a table rather than the rows that it concerns. */
#ifndef EB3C_SCANS_H
#define EB3C_SCANS_H

#include "compiler/plan/plan.h"

/* A line for each table that its statements, or the guards that lead to it, read in full. */
void add_scans(Eb3Text *text, const Plan *plan, const Action *action);

#endif
