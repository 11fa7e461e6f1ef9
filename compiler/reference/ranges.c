#include "compiler/reference/ranges.h"

#include "compiler/model/terms.h"
#include "compiler/reference/scalars.h"

#include <string.h>

/* With both its ends. Null is no bound. */
typedef struct {
    const Attribute *attribute;
    Eb3Value low, high;
} ValueRange;

typedef struct {
    ValueRange items[2 * MAX_CONJUNCTS];
    size_t count;
} ValueRanges;

/* Of one attribute, or of how far a second can be above it. */
typedef struct {
    Eb3Arena *arena;
    const Tree *rows[2]; /* as last seen */
    const Tree *sorted;  /* for each row whose value is not null: that value, and then its key */
    Wide longest;        /* no row's second value is further above its first */
} RangeIndex;

static RangeIndex *range_index(const KeySearch *search, const Attribute *first, const Attribute *second) {
    Eb3Map *all = &search->environment.evaluation->indexes->ranges;
    const Attribute *name[] = {first, second};
    void **slot = eb3_map_slot(all, name, sizeof name);
    if (!*slot) *slot = eb3_copy(all->arena, &(RangeIndex){.arena = all->arena}, sizeof(RangeIndex));
    return *slot;
}

static bool has_value(const Tree *row) { return row && datum_of(row)->value.kind != EB3_NULL; }

static const Eb3Value *value_and_key(Eb3Arena *arena, const Tree *row) {
    Eb3Value *entry = EB3_ARRAY(arena, Eb3Value, row->width + 1);
    entry[0] = datum_of(row)->value;
    memcpy(entry + 1, row->key, row->width * sizeof *entry);
    return entry;
}

static void sort_row(void *context, const Tree *old, const Tree *new) {
    RangeIndex *index = context;
    Eb3Arena *arena = index->arena;
    if (has_value(old)) index->sorted = tree_remove(arena, index->sorted, value_and_key(arena, old));
    if (has_value(new))
        index->sorted = tree_put(arena, index->sorted, value_and_key(arena, new), new->width + 1, NULL);
}

static const Tree *sorted_rows(const KeySearch *search, const Attribute *attribute) {
    RangeIndex *index = range_index(search, attribute, NULL);
    tree_changes(index->rows[0], search->store[attribute->index], sort_row, index);
    index->rows[0] = search->store[attribute->index];
    return index->sorted;
}

static void measure_row(void *context, const Tree *old, const Tree *new) {
    RangeIndex *index = context;
    (void)old;
    const Tree *first = new ? tree_find(index->rows[0], new->key) : NULL,
               *second = new ? tree_find(index->rows[1], new->key) : NULL;
    if (!has_value(first) || !has_value(second)) return;
    Wide length = (Wide)datum_of(second)->value.number - datum_of(first)->value.number;
    if (length > index->longest) index->longest = length;
}

static Wide longest_span(const KeySearch *search, const Attribute *first, const Attribute *second) {
    RangeIndex *index = range_index(search, first, second);
    const Tree *seen[] = {index->rows[0], index->rows[1]};
    index->rows[0] = search->store[first->index];
    index->rows[1] = search->store[second->index];
    for (size_t i = 0; i < 2; i++) tree_changes(seen[i], index->rows[i], measure_row, index);
    return index->longest;
}

static void add_bound(const KeySearch *search, Conjunct conjunct, size_t side, ValueRanges *ranges) {
    const Term *read = unnamed(conjunct.term->operands[side]);
    Datum limit;
    if (!reads_own_row(search, read) || !find_value(search, conjunct.term->operands[1 - side], &limit))
        return;
    ValueRange *range = ranges->items;
    while (range < ranges->items + ranges->count && range->attribute != read->attribute) range++;
    if (range == ranges->items + ranges->count)
        ranges->items[ranges->count++] = (ValueRange){.attribute = read->attribute};
    bool says_less = conjunct.term->kind == TERM_LESS || conjunct.term->kind == TERM_LESS_EQUAL;
    *((says_less == conjunct.truth) == !side ? &range->high : &range->low) = limit.value;
}

/* A booking that ends after some time starts at most the longest booking before it. */
static void close_range(const KeySearch *search, ValueRange *starts, const ValueRange *ends) {
    if (starts->low.kind != EB3_NULL || !is_quantity(starts->high.kind) ||
        ends->low.kind != starts->high.kind || ends->low.scale != starts->high.scale)
        return;
    Wide earliest = ends->low.number - longest_span(search, starts->attribute, ends->attribute);
    if (earliest < INT64_MIN) return;
    starts->low = ends->low;
    starts->low.number = (int64_t)earliest;
}

static void try_range(const KeySearch *search, ValueRange range, Found *best) {
    Evaluation *evaluation = search->environment.evaluation;
    const Tree *sorted = sorted_rows(search, range.attribute);
    size_t first = range.low.kind == EB3_NULL ? 0 : tree_rank(sorted, range.low, false),
           end = range.high.kind == EB3_NULL ? tree_count(sorted) : tree_rank(sorted, range.high, true);
    if (end > first + tree_count(best->keys) / 2) return;
    SetBuilder builder = {.arena = evaluation->arena, .width = range.attribute->key_count};
    for (size_t i = first; i < end; i++) builder_add(&builder, tree_at(sorted, i)->key + 1);
    count_work(evaluation, 4 * builder.value_count);
    best->keys = builder_finish(&builder);
}

void try_ranges(const KeySearch *search, const KeyGoal *goal, Found *best) {
    ValueRanges ranges = {.count = 0};
    if (search->environment.evaluation->reads) return;
    for (size_t i = 0; i < 2 * goal->count; i++)
        if (is_ordering(goal->conjuncts[i / 2])) add_bound(search, goal->conjuncts[i / 2], i % 2, &ranges);
    for (size_t i = 0; i < ranges.count; i++)
        for (size_t j = 0; j < ranges.count; j++) close_range(search, &ranges.items[i], &ranges.items[j]);
    for (int closed = 1; closed >= 0; closed--)
        for (const ValueRange *range = ranges.items; range < ranges.items + ranges.count; range++)
            if ((range->low.kind != EB3_NULL && range->high.kind != EB3_NULL) == closed)
                try_range(search, *range, best);
}
