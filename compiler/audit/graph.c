#include "compiler/audit/graph.h"

#include "compiler/audit/audit.h"

enum { MAX_LINES = 40, MAX_NAMES = 8 };

TriggerGraph triggering_graph(SqlCatalog *catalog) {
    TriggerGraph graph = {catalog, EB3_ARRAY(catalog->arena, TriggerNode, catalog->trigger_count)};
    Eb3Arena *arena = catalog->arena;
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        Impact *impact = impact_new(catalog, arena);
        impact->direct = true;
        impact->replaces = true; /* the OR REPLACE of any statement extends to its triggers' */
        impact_add_trigger(impact, catalog->triggers[i]);
        TriggerNode *node = &graph.nodes[i];
        *node = (TriggerNode){.anything = impact->unseen, .endless = impact->endless};
        for (size_t j = 0; j < impact->writes.count; j++) {
            const TableWrite *write = impact->writes.items[j];
            for (size_t k = 0; k < write->table->trigger_count; k++)
                if (trigger_fires(catalog, write->table->triggers[k], write))
                    EB3_PUSH(arena, node->edges, node->edge_count,
                             (TriggerEdge){write->table->triggers[k], write, false});
        }
    }
    return graph;
}

/* Those that the trigger leads to by one edge or more. */
static bool *reachable(const TriggerGraph *graph, size_t start, size_t *stack) {
    bool *seen = EB3_ARRAY(graph->catalog->arena, bool, graph->catalog->trigger_count);
    stack[0] = start;
    for (size_t count = 1; count;) {
        const TriggerNode *node = &graph->nodes[stack[--count]];
        for (size_t i = 0; i < node->edge_count; i++) {
            size_t next = node->edges[i].to->index;
            if (!node->edges[i].is_cut && !seen[next]) seen[stack[count++] = next] = true;
        }
    }
    return seen;
}

TriggerCycle *find_cycles(const TriggerGraph *graph, size_t *count) {
    const SqlCatalog *catalog = graph->catalog;
    size_t total = catalog->trigger_count, *stack = EB3_ARRAY(catalog->arena, size_t, total + 1);
    bool **reaches = EB3_ARRAY(catalog->arena, bool *, total),
         *placed = EB3_ARRAY(catalog->arena, bool, total);
    for (size_t i = 0; i < total; i++)
        reaches[i] = graph->nodes[i].edge_count ? reachable(graph, i, stack) : NULL;
    TriggerCycle *cycles = NULL;
    *count = 0;
    for (size_t i = 0; i < total; i++) {
        if (placed[i] || !reaches[i] || !reaches[i][i]) continue;
        TriggerCycle cycle = {EB3_ARRAY(catalog->arena, bool, total), 0, catalog->triggers[i]};
        for (size_t j = i; j < total; j++) {
            placed[j] |= cycle.members[j] = reaches[i][j] && reaches[j] && reaches[j][i];
            cycle.count += cycle.members[j];
        }
        EB3_PUSH(catalog->arena, cycles, *count, cycle);
    }
    return cycles;
}

const char *cycle_names(const TriggerGraph *graph, const TriggerCycle *cycle) {
    const SqlCatalog *catalog = graph->catalog;
    Eb3Text names = {.arena = catalog->arena};
    size_t count = 0;
    for (size_t i = 0; i < catalog->trigger_count; i++)
        if (cycle->members[i] && count++ < MAX_NAMES)
            eb3_addf(&names, "%s%s", count > 1 ? ", " : "", trigger_title(catalog, catalog->triggers[i]));
    if (count > MAX_NAMES) eb3_addf(&names, " and %zu more", count - MAX_NAMES);
    return eb3_string(&names);
}

/* That one cascade leads to another is no news, and would crowd out the rest. */
static bool is_worth_listing(const Trigger *from, const TriggerNode *node, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (node->edges[i].to == node->edges[index].to) return false;
    return !from->enforces || !node->edges[index].to->enforces;
}

const char *graph_lines(const TriggerGraph *graph) {
    const SqlCatalog *catalog = graph->catalog;
    Eb3Text lines = {.arena = catalog->arena};
    size_t count = 0;
    for (size_t i = 0; i < 2 * catalog->trigger_count; i++) { /* the actions of foreign keys come last */
        bool is_second_pass = i >= catalog->trigger_count;
        const Trigger *trigger = catalog->triggers[is_second_pass ? i - catalog->trigger_count : i];
        const TriggerNode *node = &graph->nodes[trigger->index];
        if ((trigger->enforces != NULL) != is_second_pass) continue;
        Eb3Text names = {.arena = catalog->arena};
        for (size_t j = 0; j < node->edge_count; j++)
            if (is_worth_listing(trigger, node, j))
                eb3_addf(&names, "%s%s", names.length ? ", " : "", trigger_title(catalog, node->edges[j].to));
        if (names.length && count++ < MAX_LINES)
            eb3_addf(&lines, "  %s may fire %s\n", trigger_title(catalog, trigger), names.bytes);
    }
    if (count > MAX_LINES) eb3_addf(&lines, "  and %zu more, which --dot shows\n", count - MAX_LINES);
    return eb3_string(&lines);
}

static void print_escaped(FILE *out, const char *text) {
    for (; *text; text++) {
        if (*text == '"' || *text == '\\') fputc('\\', out);
        if (*text == '&')
            fputs("&amp;", out);
        else
            fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
}

static void print_edge(FILE *out, size_t from, const TriggerEdge *edge, bool is_cyclic) {

    const TableWrite *write = edge->write;
    fprintf(out, "  t%zu -> t%zu [label=\"%s", from, edge->to->index,
            write->replaces ? "REPLACE" : event_name(write->event));
    for (size_t i = 0; write->event == ON_UPDATE && i < phrase_count(write->assignments); i++) {
        fputs(i ? ", " : " ", out);
        print_escaped(out, write->assignments->parts[i]->text);
    }
    fprintf(out, "\"%s];\n", is_cyclic ? ", color=red" : "");
}

void draw_triggering_graph(SqlCatalog *catalog, FILE *out) {
    TriggerGraph graph = triggering_graph(catalog);
    size_t cycle_count;
    const TriggerCycle *cycles = find_cycles(&graph, &cycle_count);
    fputs("digraph triggers {\n  node [shape=box];\n", out);
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        const Trigger *trigger = catalog->triggers[i];
        fprintf(out, "  t%zu [label=\"", i);
        print_escaped(out, trigger->name);
        fputs("\\non ", out);
        print_escaped(out, trigger->table->name);
        fprintf(out, "%s\"%s];\n", graph.nodes[i].anything ? "\\nmay fire any" : "",
                trigger->enforces ? ", style=dashed" : "");
    }
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        for (size_t j = 0; j < graph.nodes[i].edge_count; j++) {
            const TriggerEdge *edge = &graph.nodes[i].edges[j];
            bool is_cyclic = false;
            for (size_t k = 0; k < cycle_count; k++)
                is_cyclic |= cycles[k].members[i] && cycles[k].members[edge->to->index];
            print_edge(out, i, edge, is_cyclic);
        }
    }
    fputs("}\n", out);
}
