/* The triggering graph: an edge for each write by which one trigger may fire another. */
#ifndef EB3C_TRIGGERING_GRAPH_H
#define EB3C_TRIGGERING_GRAPH_H

#include "compiler/audit/catalog/impact.h"

typedef struct {
    const Trigger *to;
    const TableWrite *write;
    bool is_cut; /* it cannot be taken again and again */
} TriggerEdge;

typedef struct {
    TriggerEdge *edges;
    size_t edge_count;
    const Phrase *anything, *endless; /* in the trigger's own code */
} TriggerNode;

typedef struct {
    SqlCatalog *catalog;
    TriggerNode *nodes; /* by trigger */
} TriggerGraph;

/* Triggers that can each lead to all the others. */
typedef struct {
    bool *members; /* by trigger */
    size_t count;
    const Trigger *first;
} TriggerCycle;

TriggerGraph triggering_graph(SqlCatalog *catalog);
/* The strongly connected parts that have an edge, without the edges that are cut. */
TriggerCycle *find_cycles(const TriggerGraph *graph, size_t *count);
const char *cycle_names(const TriggerGraph *graph, const TriggerCycle *cycle);
const char *graph_lines(const TriggerGraph *graph); /* indented, for the report */

#endif
