#include "compiler/lower/likeness.h"

#include <stdlib.h>
#include <string.h>

static bool leaves(const Edge *edge, const Location *location) {
    return edge->from && (!location || edge->from == location);
}

static int64_t differences(const Retracing *retracing, const bool *before, const bool *after) {
    int64_t count = 0;
    for (size_t i = 0; i < retracing->action_count; i++) count += before[i] != after[i];
    return count;
}

/* At these locations, or with NULL anywhere. */
static int64_t unshared_actions(const Retracing *retracing, const Location *here, const Location *there) {
    const Automaton *old = retracing->old, *new = retracing->new;
    bool *before = EB3_ARRAY(retracing->arena, bool, 2 * retracing->action_count),
         *after = before + retracing->action_count;
    for (const Edge *edge = old->edges; edge < old->edges + old->edge_count; edge++)
        if (leaves(edge, here) && retracing->actions[edge->action->index])
            before[retracing->actions[edge->action->index]->index] = true;
    for (const Edge *edge = new->edges; edge < new->edges + new->edge_count; edge++)
        after[edge->action->index] |= leaves(edge, there) && retracing->is_kept[edge->action->index];
    return differences(retracing, before, after);
}

static int64_t depth_of(const Thread *thread) {
    return thread->fork ? 1 + depth_of(thread->fork->thread) : 0;
}

Likeness likeness_of_threads(const Retracing *retracing) {
    const Thread *old = retracing->old->thread, *new = retracing->new->thread;
    Likeness likeness = {0};
    likeness.of[LIKE_SHARED] = (int64_t)match_indexes(retracing, &likeness.positions);
    if (!likeness.positions) return likeness;
    likeness.of[LIKE_UNSHARED] = -unshared_actions(retracing, NULL, NULL);
    const Destinations *destinations = retrace(retracing);
    for (const Edge *edge = retracing->old->edges; edge < retracing->old->edges + retracing->old->edge_count;
         edge++)
        likeness.of[LIKE_ORDER] -= edge->from && edge->to->number && destinations[edge->from->number].count &&
                                   !destinations[edge->to->number].count;
    likeness.of[LIKE_NESTING] = -llabs(depth_of(old) - depth_of(new));
    likeness.of[LIKE_PROCESS] = !strcmp(old->name, new->name);
    likeness.of[LIKE_SIZE] = old->location_count == new->location_count;
    return likeness;
}

/* By new action: whether the old process has it too, and a thread that the location forks offers it. */
static const bool *forked_actions(const Retracing *retracing, const Location *location, bool is_old) {
    bool *offered = EB3_ARRAY(retracing->arena, bool, retracing->action_count);
    for (size_t i = 0; i < EB3_COUNT(location->node->threads) && location->node->threads[i]; i++)
        for (size_t j = 0; j < (is_old ? retracing->old_action_count : retracing->action_count); j++) {
            if (!location->node->threads[i]->offers[j] || (is_old && !retracing->actions[j])) continue;
            size_t action = is_old ? retracing->actions[j]->index : j;
            offered[action] = retracing->is_kept[action];
        }
    return offered;
}

/* How many other locations fork these actions and come first. All do, if this one is no fork yet. */
static int64_t earlier_twins(const Retracing *retracing, const Location *location, bool is_old,
                             const bool *actions) {
    size_t end = location->node->kind == CONTROL_FORK ? location->number : location->thread->location_count;
    int64_t count = 0;
    for (size_t i = 0; i < end; i++) {
        const Location *other = location->thread->locations[i];
        count += other->node->kind == CONTROL_FORK &&
                 !differences(retracing, actions, forked_actions(retracing, other, is_old));
    }
    return count;
}

Likeness likeness_of_place(const Retracing *retracing, size_t old_location, const Destination *destination) {
    const Location *old = retracing->old->thread->locations[old_location],
                   *new = retracing->new->thread->locations[destination->location];
    const bool *forked = forked_actions(retracing, new, false);
    /* If the parent's place does not say that the thread has begun, neither does it of the threads within. */
    bool is_split_and_idle = retracing->is_outside && !new->number;
    return (Likeness){
        .of = {[LIKE_SHARED] = (int64_t)shared_actions(retracing, old->number, new->number, false),
               [LIKE_POSITION] = !destination->forgets,
               [LIKE_UNSHARED] = -unshared_actions(retracing, old, new),

               [LIKE_NESTING] = is_split_and_idle
                                    ? 0
                                    : -differences(retracing, forked_actions(retracing, old, true), forked),
               [LIKE_UNTAKEN] = earlier_twins(retracing, old, true, forked) ==
                                earlier_twins(retracing, new, false, forked),
               [LIKE_SIZE] = -(int64_t)destination->length}};
}

bool is_closer(const Likeness *a, const Likeness *b) {
    size_t i = 0;
    while (i + 1 < LIKENESSES && a->of[i] == b->of[i]) i++;
    return a->of[i] > b->of[i];
}
