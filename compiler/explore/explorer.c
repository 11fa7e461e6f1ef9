/* Short random walks start from landmarks, which are states where an earlier walk saw something new: a
 * pair of actions in a row, a size of a set, or a gap between the two sides of a comparison. The state
 * with a comparison's smallest gap so far is its record, and gets more walks. So `nbLoans(m) <= 5`
 * draws the search to a member's first loan, from there to a second, and so on. Where the last step needs
 * several events to prepare it, new states that match the record carry the search on. */
#include "compiler/explore/explorer.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"

#include <string.h>

enum {
    FEATURE_BITS = 1 << 18,
    EXACT_SIZES = 16, /* larger ones count as the same until they double */
    GAUGE_COUNT = 1024,
    MAX_LANDMARKS = 3000,
    WALK_WORK = 400000,
    SCRATCH_SIZE = 6 << 20,
    FIRST_SUCCESSES = 2, /* of each action, which become landmarks */
    CANDIDATES = 3,
    FRONTIER_SAMPLES = 12
};

typedef enum {
    FEATURE_EQUALITY,
    FEATURE_BELOW,
    FEATURE_ABOVE,
    FEATURE_SIZE,
    FEATURE_PAIR,
    FEATURE_PAIR_AT_RECORD
} FeatureKind;

typedef struct {
    uint64_t gap;       /* plus one; 0 before there is one */
    Landmark **holders; /* the state that set it, then some after it that match it */
    size_t holder_count, number;
    const Claim *claim; /* the wanted one that makes the comparison, or NULL */
    size_t step;        /* of the current walk that set it, from 1; or 0 */
} GapRecord;

/* A comparison, with a record for each side of equality. */
typedef struct {
    const Term *comparison;
    bool is_measure;
    const Claim *claim;
    GapRecord records[2];
} Gauge;

typedef struct {
    TraceEvent event;
    const SystemState *state;
    bool is_kept, holds_record;
} WalkStep;

struct Explorer {
    Eb3Arena *arena, scratch;
    const Meaning *meaning;
    Chance chance;
    Walker walker;
    size_t max_depth;
    const bool *wanted;
    Trace *broken; /* by claim */
    size_t unbroken;

    Landmark **landmarks; /* the initial state first */
    size_t landmark_count;
    const Landmark **after_action; /* by action */
    GapRecord **records;
    size_t record_count;
    Eb3Map gauges;
    Gauge *recent_gauges[GAUGE_COUNT];
    uint64_t features[FEATURE_BITS / 64];

    const Landmark *origin;       /* of the current walk */
    GapRecord *pursued;           /* the record that it began from, or NULL */
    bool is_measured, is_matched; /* that record, in the current trial */
    bool holds_record;
    WalkStep *steps;
    size_t step_count;
    bool is_novel, is_closer; /* the current step */
};

static uint64_t size_class(uint64_t size) {
    return size <= EXACT_SIZES ? size : EXACT_SIZES + 64 - (uint64_t)__builtin_clzll(size);
}

static bool is_new_feature(Explorer *explorer, FeatureKind kind, uint64_t subject, uint64_t value) {
    uint64_t number = hash_mix(hash_mix(hash_mix(0, kind), subject), value) % FEATURE_BITS;
    uint64_t *word = &explorer->features[number / 64], bit = (uint64_t)1 << number % 64;
    bool is_new = !(*word & bit);
    *word |= bit;
    return is_new;
}

static void see_feature(Explorer *explorer, FeatureKind kind, uint64_t subject, uint64_t value) {
    explorer->is_novel |= is_new_feature(explorer, kind, subject, value);
}

static bool is_identifier(const Term *term) {
    term = unnamed(term);
    return term->kind == TERM_VARIABLE || (term->kind == TERM_ATTRIBUTE && term->attribute->references);
}

/* The gap between two entities' keys means nothing. */
static bool is_measure(const Term *comparison) {
    if (comparison->kind != TERM_EQUAL && comparison->kind != TERM_NOT_EQUAL) return true;
    const Term *left = unnamed(comparison->operands[0]), *right = unnamed(comparison->operands[1]);
    bool counts = left->variable && left->variable->role == VARIABLE_PROCESS && right->kind == TERM_LITERAL;
    return counts || (!is_identifier(left) && !is_identifier(right));
}

static Gauge *gauge_of(Explorer *explorer, const Term *comparison) {
    Gauge **recent = &explorer->recent_gauges[(uintptr_t)comparison / sizeof *comparison % GAUGE_COUNT];
    if (*recent && (*recent)->comparison == comparison) return *recent;
    void **slot = eb3_map_slot(&explorer->gauges, &comparison, sizeof comparison);
    if (!*slot)
        *slot = eb3_copy(explorer->arena, &(Gauge){comparison, .is_measure = is_measure(comparison)},
                         sizeof(Gauge));
    return *recent = *slot;
}

static void see_comparison(void *context, const Term *comparison, int64_t left, int64_t right) {
    Explorer *explorer = context;
    Gauge *gauge = gauge_of(explorer, comparison);
    uint64_t gap = left < right ? (uint64_t)right - (uint64_t)left : (uint64_t)left - (uint64_t)right;
    uint64_t name = hash_mix(comparison->place.start, comparison->place.end);
    if (!gauge->is_measure) {
        see_feature(explorer, FEATURE_EQUALITY, name, gap == 0);
        return;
    }
    see_feature(explorer, left < right ? FEATURE_BELOW : FEATURE_ABOVE, name, size_class(gap));
    /* Equality is the closest on both sides, but only for a walk that has come from that side. */
    for (int side = 0; side < 2; side++) {
        GapRecord *record = &gauge->records[side];
        if (record == explorer->pursued) {
            explorer->is_measured = true;
            explorer->is_matched |= gap < record->gap && (!gap || side == (left < right));
        }
        if (gap == UINT64_MAX || (gap ? side != (left < right) : record->gap != 2)) continue;
        if (record->gap && record->gap <= gap + 1) continue;
        if (!record->gap) record->number = explorer->record_count;
        if (!record->gap) EB3_PUSH(explorer->arena, explorer->records, explorer->record_count, record);
        record->gap = gap + 1;
        record->claim = gauge->claim;
        record->step = explorer->step_count + 1;
        explorer->is_closer = true;
    }
}

static void see_state(Explorer *explorer, const SystemState *before, const SystemState *after) {
    const Model *model = explorer->meaning->model;
    for (size_t i = 0; i < model->attribute_count; i++) {
        if (before->store[i] == after->store[i] || model->attributes[i]->type->shape != TYPE_SET) continue;
        for (size_t row = 0; row < tree_count(after->store[i]); row++)
            see_feature(explorer, FEATURE_SIZE, i,
                        size_class(tree_count(datum_of(tree_at(after->store[i], row))->elements)));
    }
}

TraceEvent *path_to(Eb3Arena *arena, const Landmark *landmark, size_t extra) {
    TraceEvent *events = EB3_ARRAY(arena, TraceEvent, landmark->depth + extra);
    for (; landmark->before; landmark = landmark->before)
        memcpy(events + landmark->before->depth, landmark->events.events,
               landmark->events.count * sizeof *events);
    return events;
}

static void note_breach(Explorer *explorer, const Claim *claim, const TraceEvent *last) {
    size_t count = explorer->origin->depth;
    TraceEvent *events = path_to(explorer->arena, explorer->origin, explorer->step_count + 1);
    for (size_t i = 0; i < explorer->step_count; i++)
        events[count++] = event_copy(explorer->arena, explorer->steps[i].event);
    events[count++] = event_copy(explorer->arena, *last);
    explorer->broken[claim->index] = (Trace){events, count};
    explorer->unbroken--;
}

static void see_trial(void *context, const SystemState *before, const TraceEvent *event,
                      const Effect *effect) {
    Explorer *explorer = context;
    const Model *model = explorer->meaning->model;
    for (size_t i = 0; i < model->claim_count; i++) {
        if (!explorer->wanted[i] || explorer->broken[i].count) continue;
        Evaluation evaluation = bounded_evaluation(&explorer->scratch);
        evaluation.watch = see_comparison;
        evaluation.watcher = explorer;
        if (is_refuted_by(explorer->meaning, &evaluation, model->claims[i], before, event, effect))
            note_breach(explorer, model->claims[i], event);
        explorer->walker.work += evaluation.work;
    }
    if (effect->next && explorer->is_measured) explorer->holds_record = explorer->is_matched;
    explorer->is_measured = explorer->is_matched = false;
}

typedef struct {
    Explorer *explorer;
    const Claim *claim;
} Aim;

static bool aim_at(const Term *term, void *context) {
    const Aim *aim = context;
    if (family_of(term->kind) == FAMILY_COMPARISON) gauge_of(aim->explorer, term)->claim = aim->claim;
    return false;
}

Explorer *explorer_new(Eb3Arena *arena, const Meaning *meaning, const bool *wanted, uint64_t seed,
                       size_t max_depth) {
    const Model *model = meaning->model;
    Explorer *explorer = EB3_NEW(arena, Explorer);
    explorer->arena = explorer->gauges.arena = arena;
    explorer->scratch.escape = arena->escape;
    explorer->meaning = meaning;
    explorer->chance.state = seed;
    explorer->max_depth = max_depth;
    explorer->wanted = wanted;
    explorer->broken = EB3_ARRAY(arena, Trace, model->claim_count);
    explorer->after_action = EB3_ARRAY(arena, const Landmark *, model->action_count);
    explorer->steps = EB3_ARRAY(arena, WalkStep, max_depth);
    explorer->walker = (Walker){.meaning = meaning,
                                .source = value_source_new(arena, model),
                                .chance = &explorer->chance,
                                .arena = &explorer->scratch,
                                .successes = EB3_ARRAY(arena, size_t, model->action_count),
                                .watch_comparison = see_comparison,
                                .watch_trial = see_trial,
                                .watcher = explorer};
    for (size_t i = 0; i < model->claim_count; i++) {
        explorer->unbroken += wanted[i];
        if (wanted[i]) term_any(model->claims[i]->term, aim_at, &(Aim){explorer, model->claims[i]});
    }
    Landmark *start = EB3_NEW(arena, Landmark);
    start->state = initial_state(meaning, &(Evaluation){.arena = arena});
    EB3_PUSH(arena, explorer->landmarks, explorer->landmark_count, start);
    return explorer;
}

size_t claims_unbroken(const Explorer *explorer) { return explorer->unbroken; }

Trace breaking_trace(const Explorer *explorer, const Claim *claim) { return explorer->broken[claim->index]; }

const Landmark *landmark_after(const Explorer *explorer, const Action *action) {
    return explorer->after_action[action->index];
}

/* Half the time one in a claim that is not broken yet. */
static GapRecord *choose_record(Explorer *explorer) {
    bool aims = chance_percent(&explorer->chance, 50);
    GapRecord *chosen = NULL;
    for (size_t i = 0; i < (aims ? explorer->record_count : 1); i++) {
        chosen = explorer->records[chance_below(&explorer->chance, explorer->record_count)];
        if (chosen->claim && !explorer->broken[chosen->claim->index].count) break;
    }
    return chosen;
}

static Landmark *seldom_visited(Chance *chance, Landmark *const *landmarks, size_t count) {
    Landmark *chosen = landmarks[chance_below(chance, count)];
    for (int i = 1; i < CANDIDATES; i++) {
        Landmark *candidate = landmarks[chance_below(chance, count)];
        if (candidate->visits < chosen->visits) chosen = candidate;
    }
    chosen->visits++;
    return chosen;
}

Landmark *choose_landmark(Explorer *explorer) {
    Chance *chance = &explorer->chance;
    explorer->pursued = NULL;
    if (chance_percent(chance, 20)) return explorer->landmarks[0];
    if (!explorer->record_count || chance_percent(chance, 40))
        return seldom_visited(chance, explorer->landmarks, explorer->landmark_count);
    explorer->pursued = choose_record(explorer);
    return seldom_visited(chance, explorer->pursued->holders, explorer->pursued->holder_count);
}

/* Begins a walk in the style that found the landmark, or in a new one. Gives the style. */
static uint64_t walk_from(Walker *walker, const Landmark *landmark) {
    bool goes_on = landmark->before && chance_percent(walker->chance, 30);
    uint64_t style = goes_on ? landmark->style : chance_below(walker->chance, SIZE_MAX);
    TraceEvent last = landmark->before ? landmark->events.events[landmark->events.count - 1]
                                       : (TraceEvent){.occasion = usual_occasion()};
    walker_begin(walker, landmark->state, last, style);
    return style;
}

/* Makes landmarks of the steps that are to be kept, and of those that still hold a record. */
static void keep_landmarks(Explorer *explorer, Landmark *last, uint64_t style) {
    Landmark **at_step = EB3_ARRAY(&explorer->scratch, Landmark *, explorer->step_count + 2);
    for (size_t i = 0; i < explorer->record_count; i++) {
        size_t step = explorer->records[i]->step;
        if (step && step <= explorer->step_count) explorer->steps[step - 1].is_kept = true;
    }
    for (size_t i = 0, first = 0; i < explorer->step_count; i++) {
        if (!explorer->steps[i].is_kept) continue;
        TraceEvent *events = EB3_ARRAY(explorer->arena, TraceEvent, i + 1 - first);
        for (size_t j = first; j <= i; j++)
            events[j - first] = event_copy(explorer->arena, explorer->steps[j].event);
        Landmark made = {.state = state_copy(explorer->arena, explorer->meaning, explorer->steps[i].state),
                         .before = last,
                         .events = {events, i + 1 - first},
                         .depth = explorer->origin->depth + i + 1,
                         .style = style};
        last = at_step[i + 1] = eb3_copy(explorer->arena, &made, sizeof made);
        EB3_PUSH(explorer->arena, explorer->landmarks, explorer->landmark_count, last);
        explorer->after_action[explorer->steps[i].event.action->index] = last;
        if (explorer->steps[i].holds_record)
            EB3_PUSH(explorer->arena, explorer->pursued->holders, explorer->pursued->holder_count, last);
        first = i + 1;
    }
    at_step[explorer->step_count + 1] = last; /* for a step that failed */
    for (size_t i = 0; i < explorer->record_count; i++) {
        GapRecord *record = explorer->records[i];
        if (!record->step) continue;
        record->holder_count = 0;
        EB3_PUSH(explorer->arena, record->holders, record->holder_count, at_step[record->step]);
        record->step = 0;
    }
}

static WalkStep *add_step(Explorer *explorer, const Action *previous) {
    const Walker *walker = &explorer->walker;
    const GapRecord *record = explorer->pursued;
    uint64_t pair = hash_mix(hash_mix(0, walker->last.action->index), previous ? previous->index : SIZE_MAX);
    see_feature(explorer, FEATURE_PAIR, 0, pair);
    WalkStep *step = &explorer->steps[explorer->step_count++];
    *step = (WalkStep){.event = walker->last, .state = walker->state};
    step->holds_record =
        record && explorer->holds_record && explorer->landmark_count < MAX_LANDMARKS &&
        is_new_feature(explorer, FEATURE_PAIR_AT_RECORD, hash_mix(record->number, record->gap), pair);
    step->is_kept = step->holds_record || walker->successes[step->event.action->index] <= FIRST_SUCCESSES;
    return step;
}

/* A state after one of the actions that have been accepted least. An action that has never been may need it.
 */
static Landmark *frontier(Explorer *explorer) {
    const size_t *successes = explorer->walker.successes;
    Landmark *chosen = NULL;
    size_t fewest = SIZE_MAX;
    for (int i = 0; i < FRONTIER_SAMPLES && explorer->landmark_count > 1; i++) {
        Landmark *landmark =
            explorer->landmarks[1 + chance_below(&explorer->chance, explorer->landmark_count - 1)];
        size_t count = successes[landmark->events.events[landmark->events.count - 1].action->index];
        if (count < fewest) chosen = landmark;
        if (count < fewest) fewest = count;
    }
    explorer->pursued = NULL;
    return chosen;
}

static void walk(Explorer *explorer, Landmark *origin) {
    static const size_t lengths[] = {4, 8, 16, 32};
    Walker *walker = &explorer->walker;
    uint64_t style = walk_from(walker, origin), limit = walker->work + WALK_WORK;
    size_t patience = CHANCE_OF(&explorer->chance, lengths), end = patience;
    WalkStep *novel = NULL;
    explorer->origin = origin;
    explorer->step_count = 0;
    explorer->holds_record = explorer->pursued != NULL;
    while (explorer->step_count < end && origin->depth + explorer->step_count < explorer->max_depth &&
           walker->work < limit) {
        const SystemState *before = walker->state;
        const Action *previous = walker->last.action;
        explorer->is_novel = explorer->is_closer = false;
        if (!walker_advance(walker)) break;
        see_state(explorer, before, walker->state);
        WalkStep *step = add_step(explorer, previous);
        if (explorer->is_novel) novel = step;
        if (explorer->is_novel || explorer->is_closer) end = explorer->step_count + patience;
    }
    if (novel && explorer->landmark_count < MAX_LANDMARKS) novel->is_kept = true;
    keep_landmarks(explorer, origin, style);
    walker->work += 100 + explorer->record_count;
    eb3_arena_reset(&explorer->scratch);
}

void explore(Explorer *explorer, uint64_t work, bool stops_early) {
    /* An arena keeps its first block. Small ones would go back to the system after every walk. */
    eb3_alloc(&explorer->scratch, 1, work < SCRATCH_SIZE ? work : SCRATCH_SIZE);
    eb3_arena_reset(&explorer->scratch);
    while (explorer->walker.work < work && (explorer->unbroken || !stops_early))
        walk(explorer, choose_landmark(explorer));
    eb3_arena_free(&explorer->scratch);
}

void seek_actions(Explorer *explorer, uint64_t work) {
    size_t reached = 0, count = explorer->meaning->model->action_count;
    for (work += explorer->walker.work; explorer->walker.work < work;) {
        while (reached < count && explorer->after_action[reached]) reached++;
        if (reached == count) break;
        Landmark *origin = chance_percent(&explorer->chance, 60) ? frontier(explorer) : NULL;
        walk(explorer, origin ? origin : choose_landmark(explorer));
    }
    eb3_arena_free(&explorer->scratch);
}
