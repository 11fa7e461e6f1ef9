#include "runtime/process/route.h"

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

static bool add_column(Eb3Route *route, const Eb3Node *quantifier) {
    if (route->column_count == EB3_MAX_LINK_COLUMNS || !quantifier->domain) return false;
    route->columns[route->column_count++] = quantifier->domain;
    return true;
}

bool eb3_route_read(Eb3Arena *arena, const Eb3Analysis *analysis, const Eb3Link *link, Eb3Route *route) {
    *route = (Eb3Route){.link = link};
    if (!link->route_length || link->route[0] != analysis->root) return false;
    EB3_PUSH(arena, route->threads, route->thread_count, analysis->root);
    bool between_operands = false;
    for (size_t i = 1; i < link->route_length; i++) {
        int n = link->route[i - 1], next = link->route[i];
        if (!leads_to(analysis, n, next)) return false;
        if (analysis->nodes[n].kind == EB3_INTERLEAVE && !add_column(route, &analysis->nodes[n]))
            return false;
        between_operands = eb3_is_fork(analysis, n) && eb3_is_fork(analysis, next);
        if (!enters_thread(analysis, n, next)) continue;
        EB3_PUSH(arena, route->threads, route->thread_count, next);
        route->last_entry = i;
    }
    route->key_count = route->column_count;
    for (size_t i = 0; i < link->chosen_count; i++)
        if (link->chosen[i] < 0 || (size_t)link->chosen[i] >= analysis->node_count ||
            !add_column(route, &analysis->nodes[link->chosen[i]]))
            return false;
    return !between_operands;
}

/* Under a quantified choice of an outer thread, a value that the link does not hold stays unknown. */
Eb3Place eb3_route_place(Eb3Run *run, const Eb3Route *route, const Eb3Value *row) {
    Eb3Place place = eb3_root_place(run);
    const char *prefix = NULL;
    for (size_t i = 0; i < route->last_entry; i++) {
        int n = route->link->route[i], next = route->link->route[i + 1];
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

static const Eb3State *under_choice(const Eb3Maker *maker, const Eb3Route *route, const Eb3Value *row, int n,
                                    const Eb3State *inner) {
    for (size_t i = 0; i < route->link->chosen_count; i++)
        if (route->link->chosen[i] == n) return eb3_chosen(maker, n, row[route->key_count + i], inner);
    return eb3_open(maker, n, inner);
}

const Eb3State *eb3_route_state(const Eb3Maker *maker, const Eb3Route *route, const Eb3Value *row) {
    const Eb3Link *link = route->link;
    if (link->finished) return eb3_finished();
    const Eb3State *state = maker->analysis->facts[link->route[link->route_length - 1]].start;
    for (size_t i = link->route_length - 1; i-- > route->last_entry;) {
        int n = link->route[i];
        const Eb3Node *node = &maker->analysis->nodes[n];
        if (node->kind == EB3_STAR || (node->kind == EB3_SEQUENCE && link->route[i + 1] == n + 1))
            state = eb3_within(maker, n, state);
        if (node->kind == EB3_CHOOSE) state = under_choice(maker, route, row, n, state);
        if (node->kind == EB3_CALL)
            state = eb3_frame(maker, eb3_call_bindings(maker->arena, node), node->argument_count, state);
    }
    return state;
}
