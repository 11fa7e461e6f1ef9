/* Delta debugging. Besides runs of events it drops every event that names one value, because the
 * events of one entity's life often can go only together. Then it puts simpler values in. */
#include "compiler/explore/shrink.h"

#include <string.h>

enum { MAX_PAIRED_LENGTH = 32 }; /* of a trace in which every pair of events is tried */

typedef struct {
    Eb3Arena *arena;
    ValueSource *source;
    TraceEvent *best, *candidate;
    bool *marked; /* by event of the best */
    size_t count;
    size_t tests_left;
    TraceTest *test;
    void *context;
} Shrinker;

static bool adopt(Shrinker *shrinker, size_t count) {
    if (!count || !shrinker->tests_left) return false;
    shrinker->tests_left--;
    size_t needed = shrinker->test((Trace){shrinker->candidate, count}, shrinker->context);
    if (!needed) return false;
    TraceEvent *longer = shrinker->best;
    shrinker->best = shrinker->candidate;
    shrinker->candidate = longer;
    shrinker->count = needed;
    return true;
}

typedef struct {
    const Eb3Type *type;
    Eb3Value old, new;
    enum { MERGES, SWAPS, CLOSES_UP } kind; /* the last lowers every number above `old` by one */
} ValueRenaming;

static bool is_value(EventScalar scalar, const Eb3Type *type, Eb3Value value) {
    return eb3_value_compare(scalar.value, value) == 0 && same_domain(scalar.type, type);
}

static bool rename_in(Shrinker *shrinker, size_t count, ValueRenaming renaming) {
    for (TraceEvent *event = shrinker->candidate; event < shrinker->candidate + count; event++)
        for (size_t i = 0; i < scalar_count(event); i++) {
            EventScalar scalar = scalar_at(event, i);
            Eb3Value value = scalar.value;
            if (!same_domain(scalar.type, renaming.type)) continue;
            if (renaming.kind == CLOSES_UP)
                value.number -= value.kind == EB3_INT && value.number > renaming.old.number;
            else if (is_value(scalar, renaming.type, renaming.old))
                value = renaming.new;
            else if (renaming.kind == SWAPS && is_value(scalar, renaming.type, renaming.new))
                value = renaming.old;
            if (eb3_value_compare(value, scalar.value) != 0 &&
                !set_scalar(shrinker->arena, event, scalar, value))
                return false;
        }
    return true;
}

/* Tries the trace without the marked events. The numbers that they were given go to later ones. */
static bool drop_marked(Shrinker *shrinker) {
    size_t count = 0;
    for (size_t i = 0; i < shrinker->count; i++)
        if (!shrinker->marked[i]) shrinker->candidate[count++] = shrinker->best[i];
    for (size_t i = shrinker->count; i--;) {
        const TraceEvent *event = &shrinker->best[i];
        for (size_t j = 0; shrinker->marked[i] && j < event->action->parameter_count; j++)
            if (event->action->counters[j] && event->arguments[j].kind != EB3_NULL)
                rename_in(shrinker, count,
                          (ValueRenaming){parameter_type(event->action, j), event->arguments[j],
                                          .kind = CLOSES_UP});
    }
    return adopt(shrinker, count);
}

/* Drops `length` events from `start`, and event number `also`. */
static bool drop_run(Shrinker *shrinker, size_t start, size_t length, size_t also) {
    for (size_t i = 0; i < shrinker->count; i++)
        shrinker->marked[i] = (i >= start && i < start + length) || i == also;
    return drop_marked(shrinker);
}

static bool names_value(const TraceEvent *event, const Eb3Type *type, Eb3Value value) {
    for (size_t i = 0; i < scalar_count(event); i++)
        if (is_value(scalar_at(event, i), type, value)) return true;
    return false;
}

static bool is_named_before(const Shrinker *shrinker, size_t end, const Eb3Type *type, Eb3Value value) {
    for (size_t i = 0; i < end; i++)
        if (names_value(&shrinker->best[i], type, value)) return true;
    return false;
}

/* Tries each value where it is first named. */
static bool drop_value(Shrinker *shrinker, size_t first, EventScalar scalar) {
    if (is_named_before(shrinker, first, scalar.type, scalar.value)) return false;
    size_t count = 0;
    for (size_t i = 0; i < shrinker->count; i++)
        count += shrinker->marked[i] = names_value(&shrinker->best[i], scalar.type, scalar.value);
    return count > 1 && drop_marked(shrinker);
}

static void drop_values(Shrinker *shrinker) {
    for (size_t i = shrinker->count; i-- && shrinker->tests_left;)
        for (size_t j = 0; i < shrinker->count && j < scalar_count(&shrinker->best[i]); j++)
            drop_value(shrinker, i, scalar_at(&shrinker->best[i], j));
}

static TraceEvent *begin_candidate(Shrinker *shrinker) {
    return memcpy(shrinker->candidate, shrinker->best, shrinker->count * sizeof(TraceEvent));
}

static bool drop_item(Shrinker *shrinker, size_t event, size_t argument, size_t item) {
    Eb3Value list = shrinker->best[event].arguments[argument];
    size_t count = (size_t)list.number - 1;
    Eb3Value *items = eb3_copy(shrinker->arena, list.items, count * sizeof *items);
    memcpy(items + item, list.items + item + 1, (count - item) * sizeof *items);
    set_argument(shrinker->arena, &begin_candidate(shrinker)[event], argument,
                 eb3_compound(EB3_LIST, items, count));
    return adopt(shrinker, shrinker->count);
}

static void drop_items(Shrinker *shrinker) {
    for (size_t i = 0; i < shrinker->count; i++)
        for (size_t j = 0; i < shrinker->count && j < shrinker->best[i].action->parameter_count; j++) {
            Eb3Value given = shrinker->best[i].arguments[j];
            for (size_t item = given.kind == EB3_LIST ? (size_t)given.number : 0;
                 item-- && i < shrinker->count && shrinker->tests_left;)
                drop_item(shrinker, i, j, item);
        }
}

static void drop_runs(Shrinker *shrinker) {
    for (size_t length = shrinker->count / 2; length; length /= 2)
        for (size_t start = 0; start < shrinker->count && shrinker->tests_left;)
            if (!drop_run(shrinker, start, length, SIZE_MAX)) start += length;
}

static void drop_pairs(Shrinker *shrinker) {
    for (size_t i = 0; i < shrinker->count; i++)
        for (size_t j = i + 1; j < shrinker->count; j++) drop_run(shrinker, i, 1, j);
}

/* Where `simpler` is named already, it stays, or with `swaps` becomes `old`. */
static bool rename_value(Shrinker *shrinker, const Eb3Type *type, Eb3Value old, Eb3Value simpler,
                         bool swaps) {
    begin_candidate(shrinker);
    return rename_in(shrinker, shrinker->count,
                     (ValueRenaming){type, old, simpler, swaps ? SWAPS : MERGES}) &&
           adopt(shrinker, shrinker->count);
}

/* Moves a number toward the simplest one, in steps that halve. */
static void approach(Shrinker *shrinker, const Eb3Type *type, Eb3Value value, Eb3Value simplest) {
    for (int64_t step = value.number / 2 - simplest.number / 2; step && shrinker->tests_left;) {
        int64_t nearer = 0;
        bool passes = __builtin_sub_overflow(value.number, step, &nearer) ||
                      (step > 0 ? nearer <= simplest.number : nearer >= simplest.number);
        if (!passes && rename_value(shrinker, type, value, eb3_value_at(type, nearer), false))
            value.number = nearer;
        else
            step /= 2;
    }
}

/* Tries the simplest value, which may join two entities into one, and then the next one in order of
 * first mention. */
static void simplify_value(Shrinker *shrinker, size_t first, EventScalar scalar) {
    const Eb3Type *type = scalar.type;
    Eb3Value old = scalar.value, simplest = usual_value(shrinker->source, type, 0);
    if (shrinker->best[first].action->counters[scalar.argument]) return;
    if (is_named_before(shrinker, first, type, old) || eb3_value_compare(simplest, old) == 0 ||
        rename_value(shrinker, type, old, simplest, false))
        return;
    Eb3Value next = simplest;
    for (size_t i = 1; i <= first && is_named_before(shrinker, first, type, next); i++)
        next = usual_value(shrinker->source, type, i);
    if (eb3_value_compare(next, old) == 0 || rename_value(shrinker, type, old, next, true)) return;
    if (is_quantity(old.kind)) approach(shrinker, type, old, simplest);
}

static void simplify_values(Shrinker *shrinker) {
    for (size_t i = 0; i < shrinker->count && shrinker->tests_left; i++)
        for (size_t j = 0; i < shrinker->count && j < scalar_count(&shrinker->best[i]); j++)
            simplify_value(shrinker, i, scalar_at(&shrinker->best[i], j));
}

/* Gives every event the occasion's time, or its user. */
static bool share_occasion(Shrinker *shrinker, Eb3Occasion shared, bool as_user) {
    bool changes = false;
    for (TraceEvent *event = begin_candidate(shrinker); event < shrinker->candidate + shrinker->count;
         event++) {
        Eb3Occasion old = event->occasion;
        event->occasion = as_user ? (Eb3Occasion){old.today, old.now, shared.user} : at_time(old, shared.now);
        changes |= event->occasion.now != old.now ||
                   eb3_value_compare(eb3_text(event->occasion.user), eb3_text(old.user));
    }
    return !changes || adopt(shrinker, shrinker->count);
}

static void simplify_occasions(Shrinker *shrinker) {
    for (int as_user = 0; as_user < 2; as_user++)
        if (!share_occasion(shrinker, usual_occasion(), as_user))
            share_occasion(shrinker, shrinker->best[shrinker->count - 1].occasion, as_user);
}

Trace shrink_trace(Eb3Arena *arena, const Model *model, Trace trace, size_t most_tests, TraceTest *test,
                   void *context) {
    Shrinker shrinker = {.arena = arena,
                         .source = value_source_new(arena, model),
                         .best = eb3_copy(arena, trace.events, trace.count * sizeof(TraceEvent)),
                         .candidate = EB3_ARRAY(arena, TraceEvent, trace.count),
                         .marked = EB3_ARRAY(arena, bool, trace.count),
                         .count = trace.count,
                         .tests_left = most_tests,
                         .test = test,
                         .context = context};
    /* The cheap steps come first, since the tests may run out. */
    for (size_t before = SIZE_MAX; shrinker.count && shrinker.count < before;) {
        before = shrinker.count;
        simplify_occasions(&shrinker);
        drop_values(&shrinker);
        drop_runs(&shrinker);
        drop_items(&shrinker);
        simplify_values(&shrinker);
        if (shrinker.count == before && before <= MAX_PAIRED_LENGTH) drop_pairs(&shrinker);
    }
    return (Trace){shrinker.best, shrinker.count};
}
