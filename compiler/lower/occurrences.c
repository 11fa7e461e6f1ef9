#include "compiler/lower/occurrences.h"

#include "compiler/model/print.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const Route *route;
    const Action *action; /* of the new process */
    const char *path;     /* sorts as the text does */
    const char *context;  /* the processes around it, in a form that swapping operands does not change */
    const char *wording;  /* only their kinds, guards and arguments */
} Listed;

typedef struct {
    Eb3Arena *arena;
    Eb3Map shapes;
    Listed *items;
    size_t count;
} Listings;

void add_occurrences(Eb3Arena *arena, const Machine *machine, Occurrences *all) {
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->node_count; j++) {
            const ControlNode *node = machine->threads[i]->nodes[j];
            if (node->kind == CONTROL_ACTION)
                EB3_PUSH(arena, all->items, all->count, (Occurrence){node->route, machine->threads[i]});
        }
}

static const char *wording_of(Eb3Arena *arena, const Process *process) {
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%d:%s", (int)process->kind, process->guard ? term_text(arena, process->guard) : "");
    for (size_t i = 0; i < process->argument_count; i++)
        eb3_addf(&text, "%s,", process->arguments[i] ? term_text(arena, process->arguments[i]) : "_");
    return eb3_string(&text);
}

static bool commutes(const Process *process) {
    return process->kind == PROCESS_CHOICE || process->kind == PROCESS_PARALLEL;
}

/* A hash of the process. Operands that commute are added, so that neither order nor grouping counts. */
static uint64_t shape_of(Listings *list, const Process *process) {
    const uint64_t *known = process ? eb3_map_get(&list->shapes, &process, sizeof process) : NULL;
    if (!process || known) return known ? *known : 0;
    uint64_t left = shape_of(list, process->left), right = shape_of(list, process->right);
    const char *name = process->action ? process->action->name : process->callee ? process->callee->name : "";
    const char *text = eb3_format(list->arena, "%s %s %" PRIx64 " %" PRIx64, name,
                                  wording_of(list->arena, process), left, right);
    uint64_t shape = commutes(process) ? left + right : eb3_hash(text, strlen(text));
    *eb3_map_slot(&list->shapes, &process, sizeof process) = eb3_copy(list->arena, &shape, sizeof shape);
    return shape;
}

static Listed describe(Listings *list, const Route *route) {
    Eb3Text context = {.arena = list->arena}, wording = context;
    size_t depth = 0;
    for (const Route *step = route; step; step = step->outer) depth++;
    char *sides = EB3_ARRAY(list->arena, char, depth + 1);
    for (const Route *step = route; step; step = step->outer) {
        const Process *outer = step->outer ? step->outer->process : NULL;
        sides[--depth] = outer && step->process == outer->right ? 'r' : 'l';
        if (outer && commutes(step->process) && outer->kind == step->process->kind) continue;
        eb3_addf(&context, "%" PRIx64 "%c", shape_of(list, step->process),
                 outer && outer->kind == PROCESS_SEQUENCE ? sides[depth] : ' ');
        eb3_addf(&wording, "%s;", wording_of(list->arena, step->process));
    }
    return (Listed){route, .path = sides, .context = eb3_string(&context), .wording = eb3_string(&wording)};
}

static int by_path(const void *a, const void *b) {
    return strcmp(((const Listed *)a)->path, ((const Listed *)b)->path);
}

static int by_context(const void *a, const void *b) {
    int order = strcmp(((const Listed *)a)->context, ((const Listed *)b)->context);
    return order ? order : by_path(a, b);
}

static const Action *action_of(Occurrence occurrence, const Action *const *renamed) {
    const Action *action = occurrence.route->process->action;
    return renamed ? renamed[action->index] : action;
}

static Listings listed(Eb3Arena *arena, Occurrences all, const Action *const *renamed,
                       const int64_t *growth) {
    Listings list = {arena, .shapes.arena = arena};
    for (size_t i = 0; i < all.count; i++) {
        const Action *action = action_of(all.items[i], renamed);
        if (!action || growth[action->index]) continue;
        Listed next = describe(&list, all.items[i].route);
        next.action = action;
        EB3_PUSH(arena, list.items, list.count, next);
    }
    return list;
}

static void sort_both(Listings *old, Listings *new, int (*order)(const void *, const void *)) {
    qsort(old->items, old->count, sizeof *old->items, order);
    qsort(new->items, new->count, sizeof *new->items, order);
}

/* Whether nothing has changed but the order of operands. */
static bool pairs_by_context(Listings *old, Listings *new) {
    sort_both(old, new, by_context);
    for (size_t i = 0; i < old->count; i++)
        if (old->items[i].action != new->items[i].action ||
            strcmp(old->items[i].context, new->items[i].context) != 0)
            return false;
    return true;
}

/* Whether that order is as it was. A swap of branches with the same actions shows only in their wording. */
static bool pairs_by_path(Listings *old, Listings *new) {
    sort_both(old, new, by_path);
    const Listed *before = old->items, *after = new->items;
    for (size_t i = 0; i < old->count; i++) {
        if (before[i].action != after[i].action) return false;
        for (size_t j = 0; j < new->count &&strcmp(before[i].wording, after[i].wording) != 0; j++)
            if (before[i].action == after[j].action && !strcmp(before[i].wording, after[j].wording) &&
                strcmp(before[j].wording, after[j].wording) != 0)
                return false;
    }
    return true;
}

Eb3Map pair_occurrences(Eb3Arena *arena, Occurrences old, Occurrences new, const Action *const *actions,
                        size_t action_count) {
    int64_t *growth = EB3_ARRAY(arena, int64_t, action_count);
    for (size_t i = 0; i < new.count; i++) growth[action_of(new.items[i], NULL)->index]++;
    for (size_t i = 0; i < old.count; i++)
        if (action_of(old.items[i], actions)) growth[action_of(old.items[i], actions)->index]--;
    Listings before = listed(arena, old, actions, growth), after = listed(arena, new, NULL, growth);
    Eb3Map pairs = {.arena = arena};
    if (!before.count || !(pairs_by_context(&before, &after) || pairs_by_path(&before, &after))) return pairs;
    for (size_t i = 0; i < before.count; i++)
        *eb3_map_slot(&pairs, &before.items[i].route, sizeof(const Route *)) = (void *)after.items[i].route;
    return pairs;
}
