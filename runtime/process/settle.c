/* An effect is cut into parts that share no group, so that independent choices are never multiplied.
 * Each part is expanded into its consistent branches, and a group that all of them treat alike is
 * settled on its own. */
#include "runtime/process/settle.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_BRANCHES = 16 * EB3_MAX_READINGS, MAX_WORK = 400000000 };

typedef struct {
    const Eb3Effect **items;
    size_t count;
} EffectList;

/* Branches under construction share their beginnings. */
typedef struct Trail {
    const struct Trail *earlier;
    const Eb3Effect *leaf;
} Trail;

typedef struct {
    const Trail *requirements, *writes;
} Partial;

typedef struct {
    Partial *items;
    size_t count;
} Partials;

void eb3_spend(Eb3Run *run, size_t work) {
    run->effort.work += work;
    if (run->effort.work > MAX_WORK) eb3_run_too_ambiguous(run);
}

/* Without recursion: leaving a quantifier chains one write for each of its instances. */
static EffectList conjuncts(Eb3Run *run, const Eb3Effect *effect) {
    EffectList found = {0}, waiting = {0};
    size_t depth = 0;
    while (effect) {
        if (effect->kind == EB3_ALL) {
            if (depth == waiting.count) EB3_PUSH(run->arena, waiting.items, waiting.count, NULL);
            waiting.items[depth++] = effect->parts[1];
            effect = effect->parts[0];
        } else {
            EB3_PUSH(run->arena, found.items, found.count, effect);
            effect = depth ? waiting.items[--depth] : NULL;
        }
    }
    eb3_spend(run, 16 * found.count);
    return found;
}

static Eb3Group *leader_of(Eb3Group *group) {
    while (group->leader != group) group = group->leader = group->leader->leader;
    return group;
}

/* Unites `leader` with every group that the effect touches, and gives their leader. */
static Eb3Group *unite(Eb3Run *run, const Eb3Effect *effect, Eb3Group *leader) {
    for (size_t i = 0; i < effect->part_count; i++) {
        EffectList parts = conjuncts(run, effect->parts[i]);
        for (size_t j = 0; j < parts.count; j++) leader = unite(run, parts.items[j], leader);
    }
    Eb3Group *group = effect->group;
    if (!group) return leader;
    if (!group->number) {
        group->number = ++run->cache.group_count;
        group->leader = group;
    }
    group = leader_of(group);
    if (leader) group->leader = leader;
    return group->leader;
}

static const Trail *extend(Eb3Run *run, const Trail *earlier, const Eb3Effect *leaf) {
    return eb3_copy(run->arena, &(Trail){earlier, leaf}, sizeof(Trail));
}

/* The requirement together with the branch's earlier one on that group, or NULL if nothing is left. */
static const Eb3Effect *narrow(Eb3Run *run, const Trail *trail, const Eb3Effect *requirement) {
    for (; trail && trail->leaf->group != requirement->group; trail = trail->earlier) eb3_spend(run, 1);
    if (!trail) return requirement;
    size_t count = requirement->group->reading_count, before = 0, after = 0;
    eb3_spend(run, count / 8);
    for (size_t i = 0; i < count; i++) {
        before += trail->leaf->allowed[i];
        after += trail->leaf->allowed[i] & requirement->allowed[i];
    }
    if (!after || after == before) return after ? trail->leaf : NULL;
    bool *allowed = EB3_ARRAY(run->arena, bool, count);
    eb3_spend(run, 2 * count);
    for (size_t i = 0; i < count; i++) allowed[i] = trail->leaf->allowed[i] & requirement->allowed[i];
    return eb3_require(run, requirement->group, allowed);
}

static Partials expand(Eb3Run *run, EffectList effects, Partials from);

static void expand_one(Eb3Run *run, const Eb3Effect *effect, Partials from, Partials *into) {
    for (size_t i = 0; i < effect->part_count; i++) {
        Partials found = expand(run, conjuncts(run, effect->parts[i]), from);
        if (into->count + found.count > MAX_BRANCHES) eb3_run_too_ambiguous(run);
        for (size_t j = 0; j < found.count; j++)
            EB3_PUSH(run->arena, into->items, into->count, found.items[j]);
    }
    for (size_t i = 0; effect->group && i < from.count; i++) {
        Partial partial = from.items[i];
        const Eb3Effect *leaf = effect->cell ? effect : narrow(run, partial.requirements, effect);
        if (!leaf) continue;
        const Trail **trail = effect->cell ? &partial.writes : &partial.requirements;
        *trail = extend(run, *trail, leaf);
        eb3_spend(run, 64);
        EB3_PUSH(run->arena, into->items, into->count, partial);
    }
}

static Partials expand(Eb3Run *run, EffectList effects, Partials from) {
    for (size_t i = 0; i < effects.count && from.count; i++) {
        Partials next = {0};
        expand_one(run, effects.items[i], from, &next);
        from = next;
    }
    return from;
}

static int compare_targets(const Eb3Effect *a, const Eb3Effect *b) {
    if (a->group != b->group) return a->group->number < b->group->number ? -1 : 1;
    if (a->cell == b->cell) return 0;
    return a->cell && b->cell ? strcmp(a->cell->path, b->cell->path) : a->cell ? 1 : -1;
}

typedef struct {
    const Eb3Effect *leaf;
    size_t age;
} Aged;

static int compare_aged(const void *left, const void *right) {
    const Aged *a = left, *b = right;
    int order = compare_targets(a->leaf, b->leaf);
    return order ? order : (a->age > b->age) - (a->age < b->age);
}

/* The newest leaf for each target stands. */
static Eb3Branch finish(Eb3Run *run, Partial partial) {
    Aged *aged = NULL;
    size_t count = 0;
    for (int writes = 0; writes < 2; writes++)
        for (const Trail *trail = writes ? partial.writes : partial.requirements; trail;
             trail = trail->earlier)
            EB3_PUSH(run->arena, aged, count, (Aged){trail->leaf, count});
    eb3_spend(run, 64 * count);
    if (count > 1) qsort(aged, count, sizeof *aged, compare_aged);
    Eb3Branch branch = {EB3_ARRAY(run->arena, const Eb3Effect *, count), 0};
    for (size_t i = 0; i < count; i++)
        if (!i || compare_targets(aged[i].leaf, aged[i - 1].leaf) != 0)
            branch.leaves[branch.count++] = aged[i].leaf;
    return branch;
}

static bool same_leaf(const Eb3Effect *a, const Eb3Effect *b) {
    if (a->cell) return a->version == b->version;
    return a == b || memcmp(a->allowed, b->allowed, a->group->reading_count * sizeof(bool)) == 0;
}

typedef struct {
    Eb3Group **items;
    size_t count;
} GroupList;

static void note_differences(Eb3Run *run, Eb3Branch a, Eb3Branch b, GroupList *varying) {
    for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
        int order = i == a.count ? 1 : j == b.count ? -1 : compare_targets(a.leaves[i], b.leaves[j]);
        Eb3Group *group = order < 0 ? a.leaves[i]->group : b.leaves[j]->group;
        if (!group->varies && (order || !same_leaf(a.leaves[i], b.leaves[j]))) {
            group->varies = true;
            EB3_PUSH(run->arena, varying->items, varying->count, group);
        }
        i += order <= 0;
        j += order >= 0;
    }
}

static bool settle_part(Eb3Run *run, EffectList effects, Eb3Move *move) {
    Partials partials = expand(run, effects, (Partials){&(Partial){0}, 1});
    if (!partials.count) return false;
    Eb3Branch *branches = EB3_ARRAY(run->arena, Eb3Branch, partials.count);
    GroupList varying = {0};
    for (size_t i = 0; i < partials.count; i++) {
        branches[i] = finish(run, partials.items[i]);
        if (i) note_differences(run, branches[0], branches[i], &varying);
    }
    for (size_t start = 0, end = 0; start < branches[0].count; start = end) {
        Eb3Group *group = branches[0].leaves[start]->group;
        while (end < branches[0].count && branches[0].leaves[end]->group == group) end++;
        if (!group->varies)
            eb3_regroup(run, &group, 1, &(Eb3Branch){branches[0].leaves + start, end - start}, 1, move);
    }
    if (varying.count) eb3_regroup(run, varying.items, varying.count, branches, partials.count, move);
    return true;
}

bool eb3_settle(Eb3Run *run, const Eb3Effect *effect, Eb3Move *move) {
    EffectList all = conjuncts(run, effect);
    Eb3Group **leaders = EB3_ARRAY(run->arena, Eb3Group *, all.count);
    for (size_t i = 0; i < all.count; i++) leaders[i] = unite(run, all.items[i], NULL);
    EffectList *parts = EB3_ARRAY(run->arena, EffectList, run->cache.group_count);
    for (size_t i = 0; i < all.count; i++) {
        if (!leaders[i]) continue;
        EffectList *part = &parts[leader_of(leaders[i])->number - 1];
        EB3_PUSH(run->arena, part->items, part->count, all.items[i]);
    }
    for (size_t i = 0; i < run->cache.group_count; i++)
        if (parts[i].count && !settle_part(run, parts[i], move)) return false;
    return true;
}
