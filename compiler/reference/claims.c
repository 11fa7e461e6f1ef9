/* A part that reads nothing that changed still holds. With indexes the same goes for each key of a `forall`
 * over an entity: whenever one is evaluated it is filed under all that it read, and an event evaluates again
 * only the new keys and those that are filed under something that it changed. Nothing is ever taken out of
 * the files, so what a rejected event adds to them does no harm. */
#include "compiler/reference/claims.h"

#include "compiler/model/terms.h"
#include "compiler/reference/narrow.h"
#include "compiler/reference/running.h"

typedef struct {
    Eb3Map files; /* without an arena until it is needed */
    RunningResults running;
} PartWatch;

struct ClaimWatch {
    Store before, after; /* the files are complete for these two; `after` is NULL if it broke a claim */
    PartWatch *parts;
    uint64_t clock;
};

typedef struct {
    Eb3Arena *arena;
    ClaimPart *part;
} ReadCollector;

static bool note_read(const Term *term, void *context) {
    const ReadCollector *collector = context;
    ClaimPart *part = collector->part;
    if (term->kind != TERM_ATTRIBUTE) return false;
    for (size_t i = 0; i < part->read_count; i++)
        if (part->reads[i] == term->attribute) return false;
    EB3_PUSH(collector->arena, part->reads, part->read_count, term->attribute);
    return false;
}

/* The entity of a `forall` over its keys, or NULL. */
static const Entity *subject_of(const Term *term) {
    const Term *set = term->kind == TERM_FORALL ? unnamed(term->generators->set) : NULL;
    return set && is_key_set(set) ? set->attribute->entity : NULL;
}

static void add_parts(Eb3Arena *arena, ClaimParts *parts, const Claim *claim, const Term *term) {
    term = unnamed(term);
    if (term->kind == TERM_AND) {
        add_parts(arena, parts, claim, term->operands[0]);
        add_parts(arena, parts, claim, term->operands[1]);
        return;
    }
    ClaimPart part = {.claim = claim, .term = term};
    term_any(term, note_read, &(ReadCollector){arena, &part});
    if (subject_of(term)) part.pairs = pair_tests(arena, term);
    EB3_PUSH(arena, parts->parts, parts->count, part);
}

ClaimParts claim_parts(Eb3Arena *arena, const Model *model) {
    ClaimParts parts = {0};
    for (size_t i = 0; i < model->claim_count; i++)
        if (model->claims[i]->kind != CLAIM_THEOREM)
            add_parts(arena, &parts, model->claims[i], model->claims[i]->term);
    return parts;
}

/* The part's keys in a store. One that has no subject has a single key, with no columns. */
static const Tree *keys_in(Evaluation *evaluation, const Term *term, Store store) {
    return subject_of(term) ? keys_of(store, subject_of(term)) : put_entry(evaluation, NULL, NULL, 0, NULL);
}

static bool holds_for(Evaluation *evaluation, const Term *term, Store store, const Tree *key,
                      PartWatch *watch) {
    Topics reads = {.arena = evaluation->arena};
    BoundElement bound = {term->generators, key->key, NULL};
    Environment environment = {evaluation, store, store, .bound = key->width ? &bound : NULL};
    evaluation->reads = &reads;
    evaluation->running = &watch->running;
    bool holds =
        key->width ? has_no_witness(term, 1, &environment) : !is_false(scalar_of(term, &environment));
    evaluation->reads = NULL;
    evaluation->running = NULL;
    for (size_t i = 0; i < reads.count; i++) file_key(&watch->files, reads.items[i], key->key, key->width);
    return holds;
}

static void begin_watch(Evaluation *evaluation, const ClaimPart *part, Store store, PartWatch *watch) {
    Eb3Map empty = {.arena = evaluation->arena};
    *watch = (PartWatch){empty, {empty, part->reads, part->read_count, watch->running.clock, part->pairs}};
    const Tree *keys = keys_in(evaluation, part->term, store);
    uint64_t work = evaluation->work;
    for (size_t i = 0; i < tree_count(keys); i++)
        holds_for(evaluation, part->term, store, tree_at(keys, i), watch);
    evaluation->indexes->setup_work += evaluation->work - work;
    evaluation->overflow = NULL; /* it held, so no result depended on one */
}

typedef struct {
    Evaluation *evaluation;
    const Tree *keys;
} Suspects;

static void suspect_new_key(void *context, const Tree *old, const Tree *new) {
    Suspects *suspects = context;
    if (!old) suspects->keys = put_entry(suspects->evaluation, suspects->keys, new->key, new->width, NULL);
}

static bool holds_where_changed(Evaluation *evaluation, const ClaimPart *part, Store before, Store after,
                                PartWatch *watch) {
    if (!watch->files.arena) begin_watch(evaluation, part, before, watch);
    Topics changed = {.arena = evaluation->arena};
    for (size_t i = 0; i < part->read_count; i++) add_changed_topics(&changed, part->reads[i], before, after);
    const Tree *keys = keys_in(evaluation, part->term, after);
    Suspects suspects = {evaluation, newly_paired(evaluation, part->pairs, before, after)};
    tree_changes(keys_in(evaluation, part->term, before), keys, suspect_new_key, &suspects);
    for (size_t i = 0; i < changed.count; i++)
        suspects.keys =
            tree_union(evaluation->arena, suspects.keys, filed_under(&watch->files, changed.items[i]));
    for (size_t i = 0; i < tree_count(suspects.keys); i++) {
        const Tree *key = tree_find(keys, tree_at(suspects.keys, i)->key);
        if (key && !holds_for(evaluation, part->term, after, key, watch)) return false;
    }
    return true;
}

static bool reads_a_change(const ClaimPart *part, Store before, Store after) {
    for (size_t i = 0; i < part->read_count; i++)
        if (before[part->reads[i]->index] != after[part->reads[i]->index]) return true;
    return false;
}

static const Claim *first_broken(Evaluation *evaluation, ClaimParts parts, Store before, Store after,
                                 ClaimWatch *watch) {
    Environment environment = {.evaluation = evaluation, .before = before, .after = after};
    for (size_t i = 0; i < parts.count && !evaluation->overflow; i++) {
        const ClaimPart *part = &parts.parts[i];
        if (!is_enforced(part->claim, evaluation)) continue;
        if (!evaluation->thorough && !reads_a_change(part, before, after)) continue;
        if (watch) watch->parts[i].running.clock = watch->clock;
        if (watch ? !holds_where_changed(evaluation, part, before, after, &watch->parts[i])
                  : is_false(evaluate(part->term, &environment).value))
            return part->claim;
    }
    return NULL;
}

const Claim *first_broken_claim(Evaluation *evaluation, ClaimParts parts, Store before, Store after) {
    Indexes *indexes = evaluation->indexes;
    if (!indexes || evaluation->skips_invariants) return first_broken(evaluation, parts, before, after, NULL);
    ClaimWatch *watch = indexes->claims;
    if (!watch || (before != watch->before && before != watch->after)) {
        watch = EB3_NEW(evaluation->arena, ClaimWatch);
        watch->parts = EB3_ARRAY(evaluation->arena, PartWatch, parts.count);
    }
    watch->clock++;
    indexes->claims = NULL; /* a limit may cut this short, and leave the files incomplete */
    const Claim *broken = first_broken(evaluation, parts, before, after, watch);
    watch->before = before;
    watch->after = broken || evaluation->overflow ? NULL : after;
    indexes->claims = watch;
    return broken;
}
