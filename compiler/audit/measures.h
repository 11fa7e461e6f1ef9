/* Proofs that a cycle of triggers comes to an end. */
#ifndef EB3C_MEASURES_H
#define EB3C_MEASURES_H

#include "compiler/audit/auditor.h"
#include "compiler/audit/graph.h"

/* Gives the reason, or NULL if none is found. */
const char *prove_cycle_ends(Auditor *auditor, const TriggerGraph *graph, const TriggerCycle *cycle);

/* settling.c. The edge leads to an AFTER row trigger, on a table that the cycle adds nothing to. Gives the
 * column that has its last value in one more row each time, or NULL. */
const char *settled_column(Auditor *auditor, const Impact *cycle, const TriggerEdge *edge);

#endif
