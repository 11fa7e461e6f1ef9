/* Draws a chart. A state is a circle, doubled where the process may end. A box is a cluster around
 * its regions; arrows reach its border by way of a state inside it. */
#include "compiler/diagram/chart.h"
#include "compiler/diagram/diagram.h"
#include "compiler/diagram/dot.h"
#include "compiler/model/print.h"

#include <string.h>

enum { LABEL_WIDTH = 44, NOTE_WIDTH = 60 };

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

/* Graphviz puts `left` before `right`. `direction` is forward, back, or none for a plain line. */
static void add_line(Canvas *canvas, size_t depth, Drawn left, Drawn right, const char *direction) {
    start_line(canvas, depth);
    eb3_addf(canvas->dot, "n%zu -> n%zu [dir=%s", left.last, right.first, direction);
    /* Two ranks on, to clear the label of a loop on the box's last state. */
    if (left.cluster) eb3_addf(canvas->dot, ", ltail=cluster%zu, minlen=2", left.cluster);
    if (right.cluster) eb3_addf(canvas->dot, ", lhead=cluster%zu", right.cluster);
    eb3_add(canvas->dot, "];\n");
}

/* Graphviz lets the labels of edges overlap each other and leave their clusters, so a label is a node
 * halfway along its arrow. */
static void add_labelled_arrow(Canvas *canvas, size_t depth, Drawn from, Drawn to, const char *label) {
    Drawn middle = {canvas->next_id, canvas->next_id, 0};
    start_line(canvas, depth);
    eb3_addf(canvas->dot, "n%zu [shape=plaintext, style=solid, height=0, margin=0.03, label=< %s >];\n",
             canvas->next_id++, label);
    if (to.first < from.first)
        add_line(canvas, depth, middle, from, "none");
    else
        add_line(canvas, depth, from, middle, "none");
    if (to.first <= from.first)
        add_line(canvas, depth, to, middle, "back");
    else
        add_line(canvas, depth, middle, to, "forward");
}

static Drawn draw_chart(Canvas *canvas, size_t depth, const Chart *chart);

static bool is_one_box(const Chart *chart) {
    return chart->state_count == 1 && chart->states[0].region_count && !chart->states[0].transition_count;
}

static Drawn draw_box(Canvas *canvas, size_t depth, const ChartState *state) {
    const char *style = state->may_end ? "style=rounded, color=\"#44546a\", penwidth=2.2"
                                       : "style=rounded, color=\"#44546a\", penwidth=1";
    Drawn box = {.cluster = begin_cluster(canvas, depth, state->title, style)};
    for (size_t i = 0; i < state->region_count; i++) {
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

static Drawn draw_state(Canvas *canvas, size_t depth, const ChartState *state) {
    if (state->region_count) return draw_box(canvas, depth, state);
    const char *shape = state->title  ? "shape=box"
                        : state->name ? "shape=ellipse"
                                      : "shape=circle, fixedsize=true, width=0.22";
    size_t id = add_node(canvas, depth,
                         eb3_format(canvas->dot->arena, "%s, peripheries=%d", shape, state->may_end ? 2 : 1),
                         state->title ? state->title : state->name);
    return (Drawn){id, id, 0};
}

static void add_label(Eb3Text *label, const ChartArrow *transition) {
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

static bool share_arrow(const ChartArrow *a, const ChartArrow *b) {
    return a->to == b->to && a->event && b->event && !*a->condition && !*b->condition;
}

static void draw_transitions(Canvas *canvas, size_t depth, const Chart *chart, size_t from,
                             const Drawn *drawn) {
    const ChartState *state = &chart->states[from];
    bool *done = EB3_ARRAY(canvas->dot->arena, bool, state->transition_count);
    for (size_t i = 0; i < state->transition_count; i++) {
        if (done[i]) continue;
        const ChartArrow *first = &state->transitions[i];
        Eb3Text label = {.arena = canvas->dot->arena};
        add_label(&label, first);
        for (size_t j = i + 1; j < state->transition_count; j++) {
            if (!share_arrow(first, &state->transitions[j])) continue;
            add_label(&label, &state->transitions[j]);
            done[j] = true;
        }
        /* Graphviz has no arrow from a cluster to itself. */
        if (label.length || first->to == from)
            add_labelled_arrow(canvas, depth, drawn[from], drawn[first->to],
                               label.length ? label.bytes : "again");
        else
            add_line(canvas, depth, drawn[from], drawn[first->to], "forward");
    }
}

static Drawn draw_chart(Canvas *canvas, size_t depth, const Chart *chart) {
    if (is_one_box(chart)) return draw_box(canvas, depth, &chart->states[0]);
    size_t start = add_node(canvas, depth, "shape=point, width=0.1, fillcolor=\"#44546a\"", NULL);
    Drawn *drawn = EB3_ARRAY(canvas->dot->arena, Drawn, chart->state_count);
    for (size_t i = 0; i < chart->state_count; i++) drawn[i] = draw_state(canvas, depth, &chart->states[i]);
    add_line(canvas, depth, (Drawn){start, start, 0}, drawn[0], "forward");
    for (size_t i = 0; i < chart->state_count; i++) draw_transitions(canvas, depth, chart, i, drawn);
    return (Drawn){start, drawn[chart->state_count - 1].last, 0};
}

static void mark_actions(const Process *process, bool *occurs, bool *called, const Definition **pending,
                         size_t *count) {
    if (!process) return;
    if (process->action) occurs[process->action->index] = true;
    if (process->callee && !called[process->callee->index]) {
        called[process->callee->index] = true;
        pending[(*count)++] = process->callee;
    }
    mark_actions(process->left, occurs, called, pending, count);
    mark_actions(process->right, occurs, called, pending, count);
}

/* A requirement guards every occurrence of its action, so it is said once, in a note. */
static void draw_requirements(Eb3Text *dot, const Model *model, const Definition *definition) {
    Eb3Arena *arena = dot->arena;
    bool *occurs = EB3_ARRAY(arena, bool, model->action_count),
         *called = EB3_ARRAY(arena, bool, model->definition_count);
    const Definition **pending = EB3_ARRAY(arena, const Definition *, model->definition_count + 1);
    pending[0] = definition;
    for (size_t next = 0, count = 1; next < count; next++)
        mark_actions(pending[next]->body, occurs, called, pending, &count);
    Eb3Text note = {.arena = arena};
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        if (!occurs[i] || !action->requirement_count) continue;
        eb3_add(&note, "<tr><td align=\"left\"><b>");
        dot_add_text(&note, action->name, 0);
        eb3_add(&note, "</b> can be rejected:</td></tr>");
        for (const Requirement *each = action->requirements;
             each < action->requirements + action->requirement_count; each++) {
            eb3_add(&note, "<tr><td align=\"left\" balign=\"left\"><font color=\"#a3541b\">");
            dot_add_text(&note,
                         each->message ? each->message
                                       : eb3_format(arena, "unless %s", term_text(arena, each->term)),
                         NOTE_WIDTH);
            eb3_add(&note, "</font></td></tr>");
        }
    }
    if (note.length)
        eb3_addf(
            dot,
            "  requirements [shape=note, fillcolor=white, fontsize=9, label=<<table border=\"0\" cellpadding=\"0\">%s</table>>];\n",
            note.bytes);
}

bool draw_life_cycle(Eb3Text *dot, const Model *model, const Definition *definition) {
    const Chart *chart = chart_of(dot->arena, definition);
    if (!chart) return false;
    dot_begin(dot, "LR");
    eb3_add(dot, "  graph [ranksep=0.25, nodesep=0.15, labelloc=t, label=<<b>");
    dot_add_text(dot, definition->name, 0);
    for (size_t i = 0; i < definition->parameter_count; i++) {
        eb3_add(dot, i ? ", " : "(");
        dot_add_text(dot, definition->parameters[i]->name, 0);
    }
    eb3_addf(dot, "%s</b>>];\n  node [style=filled, fillcolor=\"#dbe7f6\"];\n  edge [arrowtail=vee];\n",
             definition->parameter_count ? ")" : "");
    draw_chart(&(Canvas){dot, 1}, 1, chart);
    draw_requirements(dot, model, definition);
    eb3_add(dot, "}\n");
    return true;
}
