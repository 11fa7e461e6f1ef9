/* Proofs that a cycle of triggers comes to an end. */
#ifndef EB3C_MEASURES_H
#define EB3C_MEASURES_H

#include "compiler/audit/auditor.h"
#include "compiler/audit/graph.h"

/* Gives the reason, or NULL if none is found. */
const char *prove_cycle_ends(Auditor *auditor, const TriggerGraph *graph, const TriggerCycle *cycle);

#endif
