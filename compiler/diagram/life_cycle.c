/* Draws a chart. A state is a circle, doubled where the process may end. A box is a cluster around
 * its regions; arrows reach its border by way of a state inside it. */
#include "compiler/diagram/chart.h"
#include "compiler/diagram/diagram.h"
#include "compiler/diagram/dot.h"

#include <string.h>

enum { LABEL_WIDTH = 44 };

typedef struct {
    Eb3Text *dot;
    size_t next_id;
} Canvas;

/* The nodes at which arrows into and out of a state end. */
typedef struct {
    size_t first, last;
    size_t cluster; /* or 0 */
} Drawn;

static void start_line(Canvas *canvas, size_t depth) { eb3_addf(canvas->dot, "%*s", (int)depth * 2, ""); }

static size_t begin_cluster(Canvas *canvas, size_t depth, const char *title, const char *style) {
    size_t id = canvas->next_id++;
    start_line(canvas, depth);
    eb3_addf(canvas->dot, "subgraph cluster%zu { graph [%s, labeljust=l, label=< ", id, style);
    dot_add_text(canvas->dot, title ? title : "", 0);
    eb3_add(canvas->dot, " >];\n");
    return id;
}

static void end_cluster(Canvas *canvas, size_t depth) {
    start_line(canvas, depth);
    eb3_add(canvas->dot, "}\n");
}

static size_t add_node(Canvas *canvas, size_t depth, const char *attributes, const char *label) {
    size_t id = canvas->next_id++;
    start_line(canvas, depth);
    eb3_addf(canvas->dot, "n%zu [%s, label=< ", id, attributes);
    dot_add_text(canvas->dot, label ? label : "", 0);
    eb3_add(canvas->dot, " >];\n");
    return id;
}

static void add_arrow(Canvas *canvas, size_t depth, Drawn from, Drawn to, const char *label) {
    start_line(canvas, depth);
    eb3_addf(canvas->dot, "n%zu -> n%zu [label=< %s >", from.last, to.first, label);
    if (from.cluster) eb3_addf(canvas->dot, ", ltail=cluster%zu", from.cluster);
    if (to.cluster) eb3_addf(canvas->dot, ", lhead=cluster%zu", to.cluster);
    eb3_add(canvas->dot, "];\n");
}

static Drawn add_point(Canvas *canvas, size_t depth, const char *attributes) {
    size_t id = add_node(canvas, depth, attributes, NULL);
    return (Drawn){id, id, 0};
}

static Drawn draw_chart(Canvas *canvas, size_t depth, const Chart *chart);

static bool is_one_box(const Chart *chart) {
    return chart->state_count == 1 && chart->states[0].region_count && !chart->states[0].transition_count;
}

static Drawn draw_box(Canvas *canvas, size_t depth, const State *state) {
    const char *style = state->may_end ? "style=rounded, color=\"#44546a\", penwidth=2.2"
                                       : "style=rounded, color=\"#44546a\", penwidth=1";
    Drawn box = {.cluster = begin_cluster(canvas, depth, state->title, style)};
    /* Graphviz stacks clusters from the bottom up. */
    for (size_t i = state->region_count; i--;) {
        const Chart *region = state->regions[i];
        bool framed = region->title || (state->region_count > 1 && !is_one_box(region));
        if (framed)
            begin_cluster(canvas, depth + 1, region->title, "style=dashed, color=\"#9aa5b4\", penwidth=1");
        Drawn drawn = draw_chart(canvas, depth + 1 + framed, region);
        if (framed) end_cluster(canvas, depth + 1);
        if (!box.first || drawn.last - drawn.first > box.last - box.first)
            box = (Drawn){drawn.first, drawn.last, box.cluster};
    }
    end_cluster(canvas, depth);
    return box;
}

static Drawn draw_state(Canvas *canvas, size_t depth, const State *state) {
    if (state->region_count) return draw_box(canvas, depth, state);
    const char *shape = state->title  ? "shape=box"
                        : state->name ? "shape=ellipse"
                                      : "shape=circle, fixedsize=true, width=0.22";
    size_t id = add_node(canvas, depth,
                         eb3_format(canvas->dot->arena, "%s, peripheries=%d", shape, state->may_end ? 2 : 1),
                         state->title ? state->title : state->name);
    return (Drawn){id, id, 0};
}

static void add_label(Eb3Text *label, const Transition *transition) {
    if (transition->event) {
        eb3_add(label, label->length ? "<br/>" : "");
        dot_add_text(label, transition->event, 0);
    }
    for (const char *line = transition->condition; *line;) {
        size_t length = strcspn(line, "\n");
        eb3_addf(label, "%s<font point-size=\"9\" color=\"#a3541b\">", label->length ? "<br/>" : "");
        dot_add_text(label, eb3_copy_text(label->arena, line, length), LABEL_WIDTH);
        eb3_add(label, "</font>");
        line += length + (line[length] == '\n');
    }
}

/* Transitions with events that join the same two states share an arrow. */
static void draw_transitions(Canvas *canvas, size_t depth, const Chart *chart, size_t from,
                             const Drawn *drawn) {
    const State *state = &chart->states[from];
    bool *done = EB3_ARRAY(canvas->dot->arena, bool, state->transition_count);
    for (size_t i = 0; i < state->transition_count; i++) {
        if (done[i]) continue;
        const Transition *first = &state->transitions[i];
        Eb3Text label = {.arena = canvas->dot->arena};
        add_label(&label, first);
        for (size_t j = i + 1; first->event && j < state->transition_count; j++) {
            if (state->transitions[j].to != first->to || !state->transitions[j].event) continue;
            add_label(&label, &state->transitions[j]);
            done[j] = true;
        }
        Drawn tail = drawn[from];
        if (first->to == from && tail.cluster) {
            /* Graphviz has no arrow from a cluster to itself. */
            tail = add_point(canvas, depth, "shape=point, width=0.04");
            add_arrow(canvas, depth, drawn[from], tail, "");
        }
        add_arrow(canvas, depth, tail, drawn[first->to], eb3_string(&label));
    }
}

static Drawn draw_chart(Canvas *canvas, size_t depth, const Chart *chart) {
    if (is_one_box(chart)) return draw_box(canvas, depth, &chart->states[0]);
    Drawn start = add_point(canvas, depth, "shape=point, width=0.1, fillcolor=\"#44546a\"");
    Drawn *drawn = EB3_ARRAY(canvas->dot->arena, Drawn, chart->state_count);
    for (size_t i = 0; i < chart->state_count; i++) drawn[i] = draw_state(canvas, depth, &chart->states[i]);
    add_arrow(canvas, depth, start, drawn[0], "");
    for (size_t i = 0; i < chart->state_count; i++) draw_transitions(canvas, depth, chart, i, drawn);
    return (Drawn){start.first, drawn[chart->state_count - 1].last, 0};
}

bool draw_life_cycle(Eb3Text *dot, const Definition *definition) {
    const Chart *chart = chart_of(dot->arena, definition);
    if (!chart) return false;
    dot_begin(dot, "LR");
    eb3_add(dot, "  graph [ranksep=0.3, labelloc=t, label=<<b>");
    dot_add_text(dot, definition->name, 0);
    for (size_t i = 0; i < definition->parameter_count; i++) {
        eb3_add(dot, i ? ", " : "(");
        dot_add_text(dot, definition->parameters[i]->name, 0);
    }
    eb3_addf(dot, "%s</b>>];\n  node [style=filled, fillcolor=\"#dbe7f6\"];\n",
             definition->parameter_count ? ")" : "");
    draw_chart(&(Canvas){dot, 1}, 1, chart);
    eb3_add(dot, "}\n");
    return true;
}
