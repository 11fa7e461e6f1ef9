/* A proved build of format 1 stored no cells. It described them instead, as links: each row of eb3_link
 * gives a route from main's body down to a node, and the view eb3_link_N lists the instances that rest
 * there, with the value of each quantified interleave that the route enters, then the chosen values. */
#include "runtime/process/format1.h"
#include "runtime/process/store.h"

#include <stdlib.h>

enum { MAX_LINK_COLUMNS = 6 };

typedef struct {
    const int *route;
    size_t route_length;
    bool finished;     /* the route ends at the thread's start, and the thread has nothing left to do */
    const int *chosen; /* the EB3_CHOOSE nodes whose variables have a value */
    size_t chosen_count;
    size_t last_entry; /* the position in the route where the last thread starts */
    const Eb3Type *columns[MAX_LINK_COLUMNS];
    size_t key_count, column_count;
    Eb3Query page;
    int64_t done; /* rows */
} Link;

static bool leads_to(const Eb3Analysis *analysis, int n, int next) {
    const Eb3Node *node = &analysis->nodes[n];
    if (next < 0 || (size_t)next >= analysis->node_count) return false;
    switch (node->kind) {
    case EB3_LAMBDA:
    case EB3_ACTION: return false;
    case EB3_CALL: return eb3_is_plain_call(node) && next == eb3_callee_body(analysis, n);
    case EB3_PARALLEL: return eb3_is_fork(analysis, n) && (next == n + 1 || next == node->right);
    case EB3_SEQUENCE:
    case EB3_CHOICE: return next == n + 1 || next == node->right;
    default: return next == n + 1;
    }
}

static bool enters_thread(const Eb3Analysis *analysis, int n, int next) {
    return analysis->nodes[n].kind == EB3_INTERLEAVE ||
           (eb3_is_fork(analysis, n) && !eb3_is_fork(analysis, next));
}

static bool add_column(Link *link, const Eb3Node *quantifier) {
    if (link->column_count == MAX_LINK_COLUMNS || !quantifier->domain) return false;
    link->columns[link->column_count++] = quantifier->domain;
    return true;
}

static bool read_route(const Eb3Analysis *analysis, Link *link) {
    if (!link->route_length || link->route[0] != analysis->root) return false;
    bool between_operands = false;
    for (size_t i = 1; i < link->route_length; i++) {
        int n = link->route[i - 1], next = link->route[i];
        if (!leads_to(analysis, n, next)) return false;
        if (analysis->nodes[n].kind == EB3_INTERLEAVE && !add_column(link, &analysis->nodes[n])) return false;
        between_operands = eb3_is_fork(analysis, n) && eb3_is_fork(analysis, next);
        if (enters_thread(analysis, n, next)) link->last_entry = i;
    }
    link->key_count = link->column_count;
    for (size_t i = 0; i < link->chosen_count; i++)
        if (link->chosen[i] < 0 || (size_t)link->chosen[i] >= analysis->node_count ||
            !add_column(link, &analysis->nodes[link->chosen[i]]))
            return false;
    return !between_operands;
}

/* Under a quantified choice of an outer thread, a value that the link does not hold stays unknown. */
static Eb3Place place_of(Eb3Run *run, const Link *link, const Eb3Value *row) {
    Eb3Place place = eb3_root_place(run);
    const char *prefix = NULL;
    for (size_t i = 0; i < link->last_entry; i++) {
        int n = link->route[i], next = link->route[i + 1];
        const Eb3Node *node = &run->analysis->nodes[n];
        if (!prefix && (node->kind == EB3_INTERLEAVE || node->kind == EB3_PARALLEL))
            prefix = eb3_prefix(run, &place, n);
        if (node->kind == EB3_STAR || (node->kind == EB3_SEQUENCE && next == n + 1)) place.consulted = true;
        if (node->kind == EB3_CHOOSE) place = eb3_place_without(run, place, node->slot);
        if (node->kind == EB3_CALL)
            place = eb3_place_in_frame(run, place, eb3_call_bindings(run->arena, node), node->argument_count);
        if (!enters_thread(run->analysis, n, next)) continue;
        place = node->kind == EB3_INTERLEAVE ? eb3_instance_place(run, place, prefix, n, *row++)
                                             : eb3_operand_place(run, place, prefix, next);
        prefix = NULL;
    }
    return place;
}

static const Eb3State *under_choice(const Eb3Maker *maker, const Link *link, const Eb3Value *row, int n,
                                    const Eb3State *inner) {
    for (size_t i = 0; i < link->chosen_count; i++)
        if (link->chosen[i] == n) return eb3_chosen(maker, n, row[link->key_count + i], inner);
    return eb3_open(maker, n, inner);
}

static const Eb3State *state_of(const Eb3Maker *maker, const Link *link, const Eb3Value *row) {

    if (link->finished) return eb3_finished();
    const Eb3State *state = maker->analysis->facts[link->route[link->route_length - 1]].start;
    for (size_t i = link->route_length - 1; i-- > link->last_entry;) {
        int n = link->route[i];
        const Eb3Node *node = &maker->analysis->nodes[n];
        if (node->kind == EB3_STAR || (node->kind == EB3_SEQUENCE && link->route[i + 1] == n + 1))
            state = eb3_within(maker, n, state);
        if (node->kind == EB3_CHOOSE) state = under_choice(maker, link, row, n, state);
        if (node->kind == EB3_CALL)
            state = eb3_frame(maker, eb3_call_bindings(maker->arena, node), node->argument_count, state);
    }
    return state;
}

static bool convert_page(Eb3Run *run, void *context) {
    Link *link = context;
    Eb3Rows rows = eb3_run_query(run, &link->page,
                                 (Eb3Value[]){eb3_int(link->done), eb3_int(link->done + EB3_PAGE_CELLS)});
    for (size_t i = 0; i < rows.count; i++) {
        const Eb3Value *values = rows.values + i * rows.width;
        Eb3Place place = place_of(run, link, values);
        const char *path = place.thread->path;
        const Eb3Version *version = eb3_make_version(run, &place, state_of(&run->maker, link, values));
        Eb3CellRow row = eb3_cell_to_row(run, eb3_lone_cell(run, path, version), (uint16_t[]){0}, 1, NULL);
        eb3_run_check(run, eb3_store_write(run->db, run->arena, path, &(Eb3CellRow){0}, &row));
        run->effort.visits = 0;
    }
    link->done += EB3_PAGE_CELLS;
    return rows.count == EB3_PAGE_CELLS;
}

static const int *read_nodes(Eb3Run *run, const char *text, size_t *count) {
    int *nodes = NULL;
    for (char *end = NULL;; text = end) {
        long node = strtol(text, &end, 10);
        if (end == text) return nodes;
        EB3_PUSH(run->arena, nodes, *count, (int)node);
    }
}

/* The link's rows are numbered in a table, so that any number of them can be read in pages. */
static void convert_link(Eb3Run *run, const Eb3Value *description, Link *link) {
    static const char page[] = "SELECT * FROM eb3_moving WHERE number > $1 AND number <= $2";
    link->route = read_nodes(run, description[1].text, &link->route_length);
    link->finished = description[2].number;
    link->chosen = read_nodes(run, description[3].text, &link->chosen_count);
    if (!read_route(run->analysis, link)) eb3_run_damaged(run, "eb3_link");
    link->page = (Eb3Query){{page, page}, eb3_slots_in_order, 2, link->columns, link->column_count};
    eb3_run_script(run, eb3_format(run->arena,
                                   "CREATE TABLE eb3_moving AS SELECT link.*, row_number() OVER () AS number"
                                   " FROM eb3_link_%lld AS link;\n"
                                   "CREATE INDEX eb3_moving_number ON eb3_moving (number);",
                                   (long long)description[0].number));
    eb3_run_pages(run, convert_page, link);
    eb3_run_script(run, "DROP TABLE eb3_moving;");
}

void eb3_convert_links(Eb3Run *run, bool to_cells) {
    static const char text[] = "SELECT number, route, finished, chosen FROM eb3_link ORDER BY number";
    static const Eb3Type *const columns[] = {&eb3_integer_column, &eb3_text_column, &eb3_integer_column,
                                             &eb3_text_column};
    static const Eb3Query select_links = {
        .sql = {text, text}, .columns = columns, .column_count = EB3_COUNT(columns)};
    Eb3Rows rows = eb3_run_query(run, &select_links, NULL);
    /* The connection keeps its queries, so these must last as long. */
    Eb3Arena *lasting = run->interpreter->arena;
    jmp_buf *escape = lasting->escape;
    lasting->escape = run->arena->escape;
    Link *links = EB3_ARRAY(lasting, Link, rows.count);
    lasting->escape = escape;
    for (size_t i = 0; i < rows.count; i++) {
        const Eb3Value *description = rows.values + i * rows.width;
        if (to_cells) convert_link(run, description, &links[i]);
        eb3_run_script(run,
                       eb3_format(run->arena, "DROP VIEW eb3_link_%lld;", (long long)description[0].number));
    }
    eb3_run_script(run, "DROP TABLE eb3_link;");
}
