/* Delta debugging. Besides runs of events it drops every event that names one value, because the
 * events of one entity's life often can go only together. Then it puts simpler values in. */
#include "compiler/explore/shrink.h"

enum { MAX_PAIRED_LENGTH = 32 }; /* of a trace in which every pair of events is tried */

typedef struct {
    Eb3Arena *arena;
    ValueSource *source;
    TraceEvent *best, *candidate;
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

/* Drops `length` events from `start`, and event number `also`. */
static bool drop_run(Shrinker *shrinker, size_t start, size_t length, size_t also) {
    size_t count = 0;
    for (size_t i = 0; i < shrinker->count; i++)
        if ((i < start || i >= start + length) && i != also) shrinker->candidate[count++] = shrinker->best[i];
    return adopt(shrinker, count);
}

static bool argument_is(const TraceEvent *event, size_t index, const Eb3Type *type, Eb3Value value) {
    return eb3_value_compare(event->arguments[index], value) == 0 &&
           same_domain(parameter_type(event->action, index), type);
}

static bool names_value(const TraceEvent *event, const Eb3Type *type, Eb3Value value) {
    for (size_t i = 0; i < event->action->parameter_count; i++)
        if (argument_is(event, i, type, value)) return true;
    return false;
}

static bool is_named_before(const Shrinker *shrinker, size_t end, const Eb3Type *type, Eb3Value value) {
    for (size_t i = 0; i < end; i++)
        if (names_value(&shrinker->best[i], type, value)) return true;
    return false;
}

/* Tries each value where it is first named. */
static bool drop_value(Shrinker *shrinker, size_t first, size_t position) {
    const TraceEvent *event = &shrinker->best[first];
    const Eb3Type *type = parameter_type(event->action, position);
    if (is_named_before(shrinker, first, type, event->arguments[position])) return false;
    size_t count = 0;
    for (size_t i = 0; i < shrinker->count; i++)
        if (!names_value(&shrinker->best[i], type, event->arguments[position]))
            shrinker->candidate[count++] = shrinker->best[i];
    return count + 1 < shrinker->count && adopt(shrinker, count);
}

static void drop_values(Shrinker *shrinker) {
    for (size_t i = shrinker->count; i-- && shrinker->tests_left;)
        for (size_t j = 0; i < shrinker->count && j < shrinker->best[i].action->parameter_count; j++)
            drop_value(shrinker, i, j);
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
    for (size_t i = 0; i < shrinker->count; i++) {
        const TraceEvent *event = &shrinker->best[i];
        shrinker->candidate[i] = *event;
        if (!names_value(event, type, old) && !names_value(event, type, simpler)) continue;
        Eb3Value *arguments =
            eb3_copy(shrinker->arena, event->arguments, event->action->parameter_count * sizeof old);
        shrinker->candidate[i].arguments = arguments;
        for (size_t j = 0; j < event->action->parameter_count; j++) {
            if (argument_is(event, j, type, old)) arguments[j] = simpler;
            if (swaps && argument_is(event, j, type, simpler)) arguments[j] = old;
            if (!argument_fits(event->action, j, arguments[j])) return false;
        }
    }
    return adopt(shrinker, shrinker->count);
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
static void simplify_value(Shrinker *shrinker, size_t first, size_t position) {
    const Eb3Type *type = parameter_type(shrinker->best[first].action, position);
    Eb3Value old = shrinker->best[first].arguments[position],
             simplest = usual_value(shrinker->source, type, 0);
    if (is_named_before(shrinker, first, type, old) || eb3_value_compare(simplest, old) == 0 ||
        rename_value(shrinker, type, old, simplest, false))
        return;
    Eb3Value next = simplest;
    for (size_t i = 1; i <= first && is_named_before(shrinker, first, type, next); i++)
        next = usual_value(shrinker->source, type, i);
    if (eb3_value_compare(next, old) == 0 || rename_value(shrinker, type, old, next, true)) return;
    if (old.kind == EB3_INT || old.kind == EB3_DATE) approach(shrinker, type, old, simplest);
}

static void simplify_values(Shrinker *shrinker) {
    for (size_t i = 0; i < shrinker->count && shrinker->tests_left; i++)
        for (size_t j = 0; i < shrinker->count && j < shrinker->best[i].action->parameter_count; j++)
            simplify_value(shrinker, i, j);
}

static bool stop_time(Shrinker *shrinker, int64_t day) {
    bool moves = false;
    for (size_t i = 0; i < shrinker->count; i++) {
        shrinker->candidate[i] = shrinker->best[i];
        shrinker->candidate[i].today = day;
        moves |= shrinker->best[i].today != day;
    }
    return !moves || adopt(shrinker, shrinker->count);
}

Trace shrink_trace(Eb3Arena *arena, const Model *model, Trace trace, size_t most_tests, TraceTest *test,
                   void *context) {
    Shrinker shrinker = {.arena = arena,
                         .source = value_source_new(arena, model),
                         .best = eb3_copy(arena, trace.events, trace.count * sizeof(TraceEvent)),
                         .candidate = EB3_ARRAY(arena, TraceEvent, trace.count),
                         .count = trace.count,
                         .tests_left = most_tests,
                         .test = test,
                         .context = context};
    /* The cheap steps come first, since the tests may run out. */
    for (size_t before = SIZE_MAX; shrinker.count && shrinker.count < before;) {
        before = shrinker.count;
        if (!stop_time(&shrinker, USUAL_DAY)) stop_time(&shrinker, shrinker.best[shrinker.count - 1].today);
        drop_values(&shrinker);
        drop_runs(&shrinker);
        simplify_values(&shrinker);
        if (shrinker.count == before && before <= MAX_PAIRED_LENGTH) drop_pairs(&shrinker);
    }
    return (Trace){shrinker.best, shrinker.count};
}
