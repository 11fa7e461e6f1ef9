/* The two automata are run side by side on the old one's edges. The new one may first take actions that the
 * old one lacks, and stays where it is for an action that it lacks itself. */
#include "compiler/lower/retrace.h"

#include <string.h>

/* The parameter that a term is, or is at another scale; or NULL. */
static const Variable *parameter_in(const Term *term) {
    if (term->kind == TERM_TRUNCATE || term->kind == TERM_WIDEN) term = term->operands[0];
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_ARGUMENT ? term->variable : NULL;
}

static bool has_parameter(const Action *action, const char *name) {
    for (size_t i = 0; i < action->parameter_count; i++)
        if (!strcmp(action->parameters[i]->name, name)) return true;
    return false;
}

/* Parameters go by their names, and one that has been renamed by its position. */
static bool is_same_argument(const Edge *old, const Term *before, const Edge *new, const Term *after) {
    const Variable *a = parameter_in(before), *b = parameter_in(after);
    if (!a || !b) return false;
    return !strcmp(a->name, b->name) || (a->slot == b->slot && !has_parameter(new->action, a->name) &&
                                         !has_parameter(old->action, b->name));
}

/* An event need not say whose it is, as in `||| x : T : a(x) . b(_)`. Such indexes go by position. */
static bool is_same_index(const Edge *old, size_t before, const Edge *new, size_t after) {
    const Term *a = old->indexes.items[before], *b = new->indexes.items[after];
    return is_same_argument(old, a, new, b) || (before == after && !parameter_in(a) && !parameter_in(b));
}

/* Whether they take the same action, and as far as can be told the same occurrence of it. */
static bool is_same_step(const Retracing *retracing, const Edge *old, const Edge *new) {
    if (retracing->actions[old->action->index] != new->action) return false;
    for (size_t i = 0; i < old->occurrences.count; i++) {
        const Route *pair =
            eb3_map_get(retracing->pairs, &old->occurrences.items[i].route, sizeof(const Route *));
        for (size_t j = 0; j < new->occurrences.count; j++)
            if (!pair || pair == new->occurrences.items[j].route) return true;
    }
    return !old->occurrences.count || !new->occurrences.count;
}

static bool moves(const Edge *edge) { return edge->from && edge->from != edge->to; }

static size_t *index_positions(Eb3Arena *arena, const Edge *old, const Edge *new) {
    size_t *positions = EB3_ARRAY(arena, size_t, new->indexes.count + 1);
    bool *used = EB3_ARRAY(arena, bool, old->indexes.count);
    for (size_t i = 0; i < new->indexes.count; i++) {
        size_t j = 0;
        while (j < old->indexes.count && (used[j] || !is_same_index(old, j, new, i))) j++;
        if (j == old->indexes.count) return NULL;
        positions[i] = j;
        used[j] = true;
    }
    return old->indexes.count == new->indexes.count ? positions : NULL;
}

size_t match_indexes(const Retracing *retracing, size_t **positions) {
    const Automaton *old = retracing->old, *new = retracing->new;
    const Action *counted = NULL;
    size_t count = 0;
    *positions = NULL;
    for (const Edge *before = old->edges; before < old->edges + old->edge_count; before++)
        for (const Edge *after = new->edges; before->from &&after < new->edges + new->edge_count; after++) {
            if (!moves(after) || !is_same_step(retracing, before, after)) continue;
            if (!moves(before) && before->from->node->kind == CONTROL_FORK) continue;
            if (!*positions && moves(before)) *positions = index_positions(retracing->arena, before, after);
            count += counted != after->action;
            counted = after->action;
        }
    return *positions ? count : 0;
}

typedef struct {
    const Retracing *retracing;
    Eb3Arena *arena;
    Destinations *found;
    bool grew;
} RouteSearch;

static Variables own_variables(const RouteSearch *search, const Location *old) {
    const Thread *thread = search->retracing->old_thread;
    return variables_join(search->arena, thread_indexes(search->arena, thread),
                          thread->locations[old->number]->chosen);
}

/* A value that was known before the old edge, as it is known after it; or NULL. */
static const Term *kept_through(const RouteSearch *search, const Edge *old, const Term *value) {
    if (!value || value->kind == TERM_LITERAL) return value;
    Variables before = own_variables(search, old->from), after = own_variables(search, old->to);
    Terms was = terms_join(search->arena, old->indexes, old->chosen_before),
          is = terms_join(search->arena, old->indexes, old->chosen_after);
    for (size_t i = 0; i < before.count; i++)
        for (size_t j = 0; value->variable == before.items[i] && j < after.count; j++)
            if (term_equal(was.items[i], is.items[j])) return make_variable(search->arena, after.items[j]);
    return NULL;
}

/* The new edge's chosen values. `old` is the edge that is taken with it, or NULL. */
static Terms chosen_after(const RouteSearch *search, const Edge *new, const Edge *old, Terms before) {
    Terms chosen = {0},
          remembered = old ? terms_join(search->arena, old->indexes, old->chosen_after) : (Terms){0};
    for (size_t i = 0; i < new->chosen_after.count; i++) {
        const Term *term = new->chosen_after.items[i], *value = term->kind == TERM_LITERAL ? term : NULL;
        for (size_t j = 0; !value && j < remembered.count; j++)
            if (is_same_argument(old, remembered.items[j], new, term))
                value = make_variable(search->arena, own_variables(search, old->to).items[j]);
        for (size_t j = 0; !value && j < before.count; j++)
            if (term_equal(new->chosen_before.items[j], term))
                value = old ? kept_through(search, old, before.items[j]) : before.items[j];
        terms_add(search->arena, &chosen, value);
    }
    return chosen;
}

/* A constant gives way to no value when another history has a different one, as a counter's does. */
static void arrive(RouteSearch *search, const Location *old, Destination new) {
    Destinations *found = &search->found[old->number];
    if (!old->number) return;
    for (Destination *known = found->items; known < found->items + found->count; known++) {
        if (known->location != new.location) continue;
        for (size_t i = 0; i < new.chosen.count; i++) {
            if (!known->chosen.items[i] || term_equal(known->chosen.items[i], new.chosen.items[i])) continue;
            known->chosen.items[i] = NULL;
            search->grew = true;
        }
        search->grew |= new.length < known->length || (known->forgets && !new.forgets);
        known->forgets &= new.forgets;
        if (new.length < known->length) known->length = new.length;
        return;
    }
    EB3_PUSH(search->arena, found->items, found->count, new);
    search->grew = true;
}

static bool old_has(const Retracing *retracing, const Action *action) {
    const Automaton *old = retracing->old;
    for (size_t i = 0; i < old->edge_count; i++)
        if (old->edges[i].from && retracing->actions[old->edges[i].action->index] == action) return true;
    return false;
}

/* Takes the old edge's action in the new automaton, as near to `at` as it can be. */
static void take(RouteSearch *search, const Edge *old, Destination at) {
    const Automaton *new = search->retracing->new;
    Destination *queue = EB3_ARRAY(search->arena, Destination, new->thread->location_count);
    bool *seen = EB3_ARRAY(search->arena, bool, new->thread->location_count), is_taken = false;
    size_t count = 1;
    queue[0] = at;
    seen[at.location] = true;
    for (size_t i = 0; i < count && !is_taken; i++)
        for (const Edge *edge = new->edges; edge < new->edges + new->edge_count; edge++) {
            if (!edge->from || edge->from->number != queue[i].location) continue;
            bool matches = is_same_step(search->retracing, old, edge);
            Destination next = {edge->to->number,
                                chosen_after(search, edge, matches ? old : NULL, queue[i].chosen),
                                at.length + 1, .forgets = at.forgets};
            is_taken |= matches;
            if (matches) arrive(search, old->to, next);
            if (matches || seen[next.location] || old_has(search->retracing, edge->action)) continue;
            seen[next.location] = true;
            queue[count++] = next;
        }
}

/* Whether a thread around the new one takes the step itself, and so arrives at the fork. */
static bool leads_to_fork(const Retracing *retracing, const Edge *old) {
    for (const Location *fork = retracing->new->thread->fork; fork; fork = fork->thread->fork)
        for (size_t i = 0; i < fork->thread->node_count; i++) {
            const ControlNode *node = fork->thread->nodes[i];
            if (node->kind != CONTROL_ACTION || node_settled(node->next) != fork->node) continue;
            Edge step = {node->route->process->action,
                         .occurrences = {&(Occurrence){node->route, fork->thread}, 1}};
            if (is_same_step(retracing, old, &step)) return true;
        }
    return false;
}

static void follow(RouteSearch *search, const Edge *old, Destination at) {
    const Automaton *new = search->retracing->new;
    const Action *action = search->retracing->actions[old->action->index];
    bool is_own = false, resets = false;
    for (const Edge *edge = new->edges; edge < new->edges + new->edge_count; edge++) {
        if (!is_same_step(search->retracing, old, edge)) continue;
        is_own |= edge->from != NULL;
        resets |= !edge->from;
    }
    const bool *is_outside = search->retracing->is_outside;
    if (is_outside && (is_outside[old->to->number] ||
                       (is_outside[old->from->number] && leads_to_fork(search->retracing, old)))) {
        resets = true;
    } else if (is_own) {
        take(search, old, at);
        return;
    }
    Destination next = {resets ? 0 : at.location, .length = at.length + 1, .forgets = at.forgets || !action};
    for (size_t i = 0; !resets && i < at.chosen.count; i++)
        terms_add(search->arena, &next.chosen, kept_through(search, old, at.chosen.items[i]));
    arrive(search, old->to, next);
}

/* A value that no event gave, such as a counter, is that of the old variable of its name or its place. */
static void fill_by_name(const RouteSearch *search, const Location *old, Destination *destination) {
    Variables before = search->retracing->old_thread->locations[old->number]->chosen;
    Variables after = search->retracing->new->thread->locations[destination->location]->chosen;
    for (size_t i = 0; i < after.count; i++) {
        const Term **value = &destination->chosen.items[i];
        for (size_t j = 0; !*value && j < before.count; j++)
            if (!strcmp(before.items[j]->name, after.items[i]->name))
                *value = make_variable(search->arena, before.items[j]);
        if (!*value && before.count == after.count &&
            types_match(before.items[i]->type->fields[0], after.items[i]->type->fields[0]))
            *value = make_variable(search->arena, before.items[i]);
    }
}

static bool surely_follows(const RouteSearch *search, const Edge *old, size_t location) {
    const Automaton *new = search->retracing->new;
    Destinations from = search->found[old->from->number];
    for (const Destination *at = from.items; at < from.items + from.count; at++) {
        bool is_own = false;
        for (const Edge *edge = new->edges; at->is_sure &&edge < new->edges + new->edge_count; edge++) {
            if (!edge->from || !is_same_step(search->retracing, old, edge)) continue;
            is_own = true;
            if (edge->from->number == at->location && edge->to->number == location &&
                (!*edge->conditions || !strcmp(edge->conditions, old->conditions)))
                return true;
        }
        if (at->is_sure && !is_own && at->location == location) return true;
    }
    return false;
}

/* A greatest fixed point: a destination is sure until some edge into its old location shows otherwise. */
static void find_sure(const RouteSearch *search) {
    const Automaton *old = search->retracing->old;
    for (size_t i = 0; i < old->thread->location_count; i++)
        for (size_t j = 0; j < search->found[i].count; j++) search->found[i].items[j].is_sure = true;
    for (bool shrank = true; shrank;) {
        shrank = false;
        for (const Edge *edge = old->edges; edge < old->edges + old->edge_count; edge++) {
            Destinations to = search->found[edge->to->number];
            for (size_t i = 0; edge->from && edge->to->number && i < to.count; i++) {
                if (!to.items[i].is_sure || surely_follows(search, edge, to.items[i].location)) continue;
                to.items[i].is_sure = false;
                shrank = true;
            }
        }
    }
}

Destinations *retrace(const Retracing *retracing) {
    const Automaton *old = retracing->old;
    RouteSearch search = {retracing, retracing->arena,
                          EB3_ARRAY(retracing->arena, Destinations, old->thread->location_count), true};
    EB3_PUSH(search.arena, search.found[0].items, search.found[0].count, (Destination){0});
    while (search.grew) {
        search.grew = false;
        for (const Edge *edge = old->edges; edge < old->edges + old->edge_count; edge++)
            for (size_t i = 0; edge->from && i < search.found[edge->from->number].count; i++)
                follow(&search, edge, search.found[edge->from->number].items[i]);
    }
    for (size_t i = 1; i < old->thread->location_count; i++)
        for (size_t j = 0; j < search.found[i].count; j++)
            fill_by_name(&search, old->thread->locations[i], &search.found[i].items[j]);
    find_sure(&search);
    return search.found;
}

bool has_begun_fork(const Retracing *retracing, size_t old_location, size_t new_location) {
    const Automaton *old = retracing->old;
    const ControlNode *fork = retracing->new->thread->locations[new_location]->node;
    for (const Edge *edge = old->edges; fork->kind == CONTROL_FORK && edge < old->edges + old->edge_count;
         edge++) {
        const Action *action = retracing->actions[edge->action->index];
        for (size_t i = 0; action && edge->to->number == old_location && i < EB3_COUNT(fork->threads); i++)
            if (fork->threads[i] && fork->threads[i]->offers[action->index]) return true;
    }
    return false;
}

size_t shared_actions(const Retracing *retracing, size_t old_location, size_t new_location,
                      bool only_leaving) {
    const Automaton *old = retracing->old, *new = retracing->new;
    const Action *counted = NULL;
    size_t count = 0;
    for (const Edge *before = old->edges; before < old->edges + old->edge_count; before++) {
        if (!before->from || before->from->number != old_location || (only_leaving && !moves(before)))
            continue;
        for (const Edge *after = new->edges; after < new->edges + new->edge_count; after++) {
            if (!after->from || after->from->number != new_location ||
                !is_same_step(retracing, before, after))
                continue;
            count += counted != after->action;
            counted = after->action;
        }
    }
    return count;
}
