#include "compiler/reference/running.h"

#include "compiler/model/terms.h"
#include "compiler/reference/narrow.h"

/* Catching up with an event costs about as much as evaluating so many rows. */
enum { ROWS_FOR_AN_EVENT = 4 };

typedef struct {
    RunningValue value;
    Store store;        /* for which all this holds, or NULL */
    const Tree *keys;   /* that may pass the filter */
    const Tree *shares; /* by key: the body's fields, where it passes and has no null */
    Eb3Map files;       /* keys, under what they read */
    uint64_t last_used;
} RunningResult;

typedef struct {
    RunningResult *result;
    const Term *term;
    const Environment *environment;
    const Tree *suspects;
} Correction;

static void add_share(const Correction *correction, const Eb3Value *fields, int sign) {
    Evaluation *evaluation = correction->environment->evaluation;
    RunningValue *value = &correction->result->value;
    if (correction->term->kind == TERM_SUM) {
        value->sum += (Wide)sign * fields->number;
        return;
    }
    const Tree *entry = tree_find(value->elements, fields);
    int64_t rows = (entry ? *(const int64_t *)entry->item : 0) + sign;
    value->elements =
        rows ? put_entry(evaluation, value->elements, fields, correction->term->type->field_count,
                         eb3_copy(evaluation->arena, &rows, sizeof rows))
             : tree_remove(evaluation->arena, value->elements, fields);
}

/* NULL for a key that gives nothing. */
static const Eb3Value *share_of(const Correction *correction, const Tree *key) {
    const Term *term = correction->term;
    Environment inner = *correction->environment;
    Evaluation *evaluation = inner.evaluation;
    Topics *outer = evaluation->reads, reads = {.arena = evaluation->arena};
    Eb3Value *fields = EB3_ARRAY(evaluation->arena, Eb3Value, term->type->field_count);
    inner.bound = &(BoundElement){term->generators, key->key, inner.bound};
    RunningResults *running = evaluation->running;
    evaluation->reads = &reads;
    evaluation->running = NULL; /* an inner one would not tell all that it reads */
    if (passes_filter(term, &inner)) evaluate_fields(term->body, &inner, fields);
    evaluation->reads = outer;
    evaluation->running = running;
    for (size_t i = 0; i < reads.count; i++) {
        file_key(&correction->result->files, reads.items[i], key->key, key->width);
        add_topic(outer, reads.items[i]);
    }
    return has_null(fields, term->type->field_count) ? NULL : fields;
}

static void correct(const Correction *correction, const Tree *suspect) {
    RunningResult *result = correction->result;
    Evaluation *evaluation = correction->environment->evaluation;
    const Tree *old = tree_find(result->shares, suspect->key);
    const Eb3Value *fields = tree_find(result->keys, suspect->key) ? share_of(correction, suspect) : NULL;
    if (old) add_share(correction, old->item, -1);
    if (fields) add_share(correction, fields, 1);
    result->shares = fields ? put_entry(evaluation, result->shares, suspect->key, suspect->width, fields)
                            : tree_remove(evaluation->arena, result->shares, suspect->key);
}

static void suspect_key(void *context, const Tree *old, const Tree *new) {
    Correction *correction = context;
    const Tree *key = old ? old : new;
    correction->suspects =
        put_entry(correction->environment->evaluation, correction->suspects, key->key, key->width, NULL);
}

static void catch_up(Correction *correction, const Tree *keys) {
    RunningResult *result = correction->result;
    Evaluation *evaluation = correction->environment->evaluation;
    Store store = correction->environment->after;
    Topics changed = {.arena = evaluation->arena};
    for (size_t i = 0; result->store && i < evaluation->running->read_count; i++)
        add_changed_topics(&changed, evaluation->running->reads[i], result->store, store);
    if (result->store) {
        tree_changes(result->keys, keys, suspect_key, correction);
    } else {
        *result = (RunningResult){.files.arena = evaluation->arena, .last_used = result->last_used};
        correction->suspects = keys;
    }
    for (size_t i = 0; i < changed.count; i++)
        correction->suspects = tree_union(evaluation->arena, correction->suspects,
                                          filed_under(&result->files, changed.items[i]));
    result->keys = keys;
    for (size_t i = 0; i < tree_count(correction->suspects); i++)
        correct(correction, tree_at(correction->suspects, i));
    result->store = evaluation->overflow ? NULL : store;
}

static RunningResult *result_of(RunningResults *running, const Term *term, const BoundElement *bound) {
    uint64_t name = hash_mix(0, (uintptr_t)term);
    for (; bound; bound = bound->outer)
        name = hash_row(hash_mix(name, (uintptr_t)bound->generator), bound->element,
                        bound->generator->variable_count);
    void **result = eb3_map_slot(&running->results, &name, sizeof name);
    if (!*result) *result = EB3_NEW(running->results.arena, RunningResult);
    return *result;
}

/* When no result is kept the set is listed again, which must not double at each level of nesting. */
static bool is_cheap_to_list(const Term *set) {
    set = unnamed(set);
    if (set->kind == TERM_COMPREHENSION && set->generator_count == 1) set = unnamed(set->generators->set);
    return set->kind == TERM_ATTRIBUTE;
}

const RunningValue *running_value(const Term *term, const Environment *environment) {
    RunningResults *running = environment->evaluation->running;
    if (!running || term->generator_count != 1 || !is_cheap_to_list(term->generators->set)) return NULL;
    const Tree *keys = elements_to_try(term, 0, environment).elements;
    if (tree_count(keys) < ROWS_FOR_AN_EVENT) return NULL;
    RunningResult *result = result_of(running, term, environment->bound);
    bool is_stale =
        !result->last_used || (running->clock - result->last_used) * ROWS_FOR_AN_EVENT > tree_count(keys);
    result->last_used = running->clock;
    if (is_stale) {
        result->store = NULL;
        return NULL;
    }
    catch_up(&(Correction){result, term, environment, NULL}, keys);
    return &result->value;
}
