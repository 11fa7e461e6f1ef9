/* A case is a state, with values for the pattern's variables, a time and a user that make the condition true.
 * Finding no arguments for the `_` refutes nothing by itself. A case is refuted when, for each value of the
 * `_` that have few, the event is rejected for a cause that no other `_` can reach. For `eventually`, it is
 * refuted when what remains of the process has no place for the event. */
#include "compiler/explore/possibilities.h"

#include "compiler/explore/causes.h"
#include "compiler/explore/shrink.h"
#include "compiler/explore/solve.h"
#include "compiler/model/terms.h"
#include "compiler/reference/instances.h"

enum {
    MAX_EVENTS = 300,       /* of a trace */
    CASES_IN_A_STATE = 2,   /* that are tried, for each claim */
    MAX_COMBINATIONS = 256, /* of the values of `_` that are gone through */
    CAUSES_TRIED = 6,
    SOLVING_MOVES = 6,
    WALK_LENGTH = 12,
    EFFORT_BEFORE_DOUBT = 60,
    WORK_FOR_AN_EVENT = 10000, /* of a trace, for each `eventually` */
    SHRINK_TESTS = 1500,
    SHRINK_WORK = 30000000 /* for a claim */
};

struct PossibilitySearch {
    Eb3Arena *arena, scratch;
    const Meaning *meaning;
    const bool *wanted;
    const SystemState *start;
    Chance chance;
    Walker walker;
    Impossibility *findings;
    int64_t *credit;          /* by possibility: the work that its walks may still take */
    const Possibility *claim; /* being tried */
    bool holds;               /* its condition */
};

PossibilitySearch *possibility_search_new(Eb3Arena *arena, const Meaning *meaning, const bool *wanted,
                                          uint64_t seed) {
    const Model *model = meaning->model;
    PossibilitySearch *search = EB3_NEW(arena, PossibilitySearch);
    *search = (PossibilitySearch){.arena = arena,
                                  .scratch.escape = arena->escape,
                                  .meaning = meaning,
                                  .wanted = wanted,
                                  .start = initial_state(meaning, &(Evaluation){.arena = arena}),
                                  .chance = {seed},
                                  .walker = {.meaning = meaning,
                                             .source = value_source_new(arena, model),
                                             .chance = &search->chance,
                                             .arena = &search->scratch,
                                             .successes = EB3_ARRAY(arena, size_t, model->action_count)},
                                  .findings = EB3_ARRAY(arena, Impossibility, model->possibility_count),
                                  .credit = EB3_ARRAY(arena, int64_t, model->possibility_count)};
    return search;
}

static ArgumentMask blanks_of(const Pattern *pattern) {
    ArgumentMask blanks = 0;
    for (size_t i = 0; i < pattern->action->parameter_count; i++)
        if (!pattern->arguments[i]) blanks |= argument_bit(i);
    return blanks;
}

static void read_condition(Evaluation *evaluation, void *context) {
    PossibilitySearch *search = context;
    const Pattern *pattern = &search->claim->event;
    Store store = search->walker.state->store;
    Environment environment = {evaluation, store, .after = store};
    search->holds = pattern_matches(pattern, pattern->action, &environment) &&
                    is_true(evaluate(search->claim->condition, &environment).value);
}

static bool is_case(PossibilitySearch *search, const TraceEvent *event) {
    Evaluation evaluation = bounded_evaluation(&search->scratch);
    set_event(&evaluation, search->walker.state->store, event);
    return event->action == search->claim->event.action && attempt(&evaluation, read_condition, search) &&
           search->holds && !evaluation.overflow;
}

/* The process is followed only half the time, since a claim fails where it does not lead. */
static TraceEvent draw_case(PossibilitySearch *search) {
    Walker *walker = &search->walker;
    const Pattern *pattern = &search->claim->event;
    TraceEvent event = walker_guess(walker, pattern->action);
    if (chance_percent(walker->chance, 50)) event.occasion.user = draw_user(walker->source, walker->chance);
    for (size_t i = 0; i < pattern->action->parameter_count; i++) {
        if (!pattern->arguments[i]) continue;
        const Term *term = unnamed(pattern->arguments[i]);
        Eb3Value value = term->kind == TERM_LITERAL ? term->value : event.arguments[i];
        if (term->kind == TERM_VARIABLE && term->variable->slot != i)
            value = event.arguments[term->variable->slot];
        else if (term->kind == TERM_VARIABLE && chance_percent(walker->chance, 50))
            value = walker_draw(walker, parameter_type(pattern->action, i));
        if (argument_fits(pattern->action, i, value)) set_argument(walker->arena, &event, i, value);
    }
    return event;
}

static Effect effect_of(PossibilitySearch *search, const TraceEvent *event) {
    Evaluation evaluation = bounded_evaluation(&search->scratch);
    Effect effect = take_event(search->meaning, &evaluation, search->walker.state, event);
    search->walker.work += evaluation.work;
    return effect;
}

/* An overflow does not count against a claim, and neither does a limit of the reference. */
static bool is_refusal(const Effect *effect) {
    return effect->kind == EFFECT_REJECTED && !effect->overflowed;
}

/* The `_` get the values that the process suggests, where it suggests these arguments at all. */
static TraceEvent with_new_blanks(PossibilitySearch *search, TraceEvent event) {
    search->walker.habits.seed++;
    TraceEvent guess = walker_guess(&search->walker, event.action);
    for (size_t i = 0; i < event.action->parameter_count; i++)
        if (!search->claim->event.arguments[i]) set_argument(&search->scratch, &event, i, guess.arguments[i]);
    return event;
}

static bool is_allowed_now(PossibilitySearch *search, TraceEvent event, int effort) {
    Puzzle puzzle = {event, blanks_of(&search->claim->event), .keeps_occasion = true};
    Effect effect = effect_of(search, &event);
    if (!is_refusal(&effect)) return true;
    if (!(arguments_behind(search->meaning->model, event.action, &effect) & puzzle.open)) return false;
    for (; effort > 0; effort--) {
        if (solve_puzzle(&search->walker, &puzzle, SOLVING_MOVES)) return true;
        puzzle.event = with_new_blanks(search, event);
    }
    return false;
}

/* Walks on, with the event's values more than others. */
static bool is_allowed_later(PossibilitySearch *search, TraceEvent event, int effort) {
    Walker *walker = &search->walker, start = *walker;
    bool is_allowed = false;
    for (int walk = 0; walk < effort && !is_allowed; walk++) {
        walker_begin(walker, start.state, event, chance_below(walker->chance, SIZE_MAX));
        walker->loyalty = 80;
        for (int step = 0; step < WALK_LENGTH << walk % 4 && !is_allowed; step++) {
            bool is_prepared = step % 2 == 0 && walker_prepare(walker, &event);
            if (!is_prepared && !walker_advance(walker)) break;
            is_allowed = is_allowed_now(search, event, 1);
            if (chance_percent(walker->chance, 70)) walker->last = event;
        }
    }
    start.work = walker->work;
    *walker = start;
    return is_allowed;
}

static bool is_allowed(PossibilitySearch *search, TraceEvent event, int effort) {
    return is_allowed_now(search, event, effort) ||
           (search->claim->eventually && is_allowed_later(search, event, effort));
}

/* Goes through the values of each `_` from `next` on that has few. `others` are the `_` that have more. */
static bool is_always_refused(PossibilitySearch *search, TraceEvent event, size_t next, size_t room,
                              ArgumentMask others) {
    const Action *action = event.action;
    if (next == action->parameter_count) {
        for (int i = 0; i < CAUSES_TRIED; i++) {
            Effect effect = effect_of(search, &event);
            if (!is_refusal(&effect)) return false;
            if (!(arguments_behind(search->meaning->model, action, &effect) & others)) return true;
            Puzzle puzzle = {event, others, .keeps_occasion = true};
            solve_puzzle(&search->walker, &puzzle, SOLVING_MOVES);
            event = puzzle.event;
        }
        return false;
    }
    const Eb3Type *type = parameter_type(action, next);
    ValueSet values = {.whole = type};
    bool is_blank = !search->claim->event.arguments[next] && !action->counters[next];
    if (!is_blank || !type->finite || set_count(values) >= room)
        return is_always_refused(search, event, next + 1, room, others | (is_blank ? argument_bit(next) : 0));
    size_t count = set_count(values) + type->nullable;
    for (size_t i = 0; i < count; i++) {
        Eb3Value value = {.kind = EB3_NULL};
        if (i < set_count(values)) set_element(values, i, &value);
        set_argument(&search->scratch, &event, next, value);
        if (!is_always_refused(search, event, next + 1, room / count, others)) return false;
    }
    return true;
}

static bool is_refuted(PossibilitySearch *search, TraceEvent event) {
    const SystemState *state = search->walker.state;
    if (!search->claim->eventually) return is_always_refused(search, event, 0, MAX_COMBINATIONS, 0);
    for (size_t i = 0; i < event.action->parameter_count; i++)
        if (!search->claim->event.arguments[i])
            set_argument(&search->scratch, &event, i, (Eb3Value){.kind = EB3_NULL});
    for (size_t i = 0; i < state->alternative_count; i++)
        if (may_ever_take(&search->scratch, state->alternatives[i], event.action, event.arguments))
            return false;
    return true;
}

static void begin_trace(PossibilitySearch *search) {
    eb3_arena_reset(&search->scratch);
    walker_begin(&search->walker, search->start, (TraceEvent){.occasion = usual_occasion()},
                 chance_below(&search->chance, SIZE_MAX));
}

static void try_case(PossibilitySearch *search, Trace past) {
    Impossibility *finding = &search->findings[search->claim->index];
    TraceEvent event = draw_case(search);
    if (!is_case(search, &event)) return;
    finding->cases++;
    if (is_allowed_now(search, event, 1)) return;
    bool is_sure = is_refuted(search, event);
    if (!is_sure) {
        int64_t *credit = &search->credit[search->claim->index];
        uint64_t work = search->walker.work;
        if (*credit < 0 || (finding->found && finding->trace.count <= past.count)) return;
        bool has_way = is_allowed(search, event, EFFORT_BEFORE_DOUBT);
        *credit -= (int64_t)(search->walker.work - work);
        if (has_way) return;
    }
    *finding = (Impossibility){finding->cases,
                               true,
                               is_sure,
                               trace_copy(search->arena, past),
                               event_copy(search->arena, event),
                               .blanks = blanks_of(&search->claim->event)};
}

static void try_state(PossibilitySearch *search, Trace past) {
    const Model *model = search->meaning->model;
    for (size_t i = 0; i < model->possibility_count; i++) {
        search->claim = model->possibilities[i];
        search->credit[i] += WORK_FOR_AN_EVENT;
        for (int n = 0;
             n < CASES_IN_A_STATE && (!search->wanted || search->wanted[i]) && !search->findings[i].is_sure;
             n++)
            try_case(search, past);
    }
}

void try_possibilities(PossibilitySearch *search, Trace trace) {
    if (!search->meaning->model->possibility_count) return;
    begin_trace(search);
    TraceEvent *accepted = EB3_ARRAY(&search->scratch, TraceEvent, MAX_EVENTS);
    size_t count = 0;
    try_state(search, (Trace){accepted, 0});
    for (size_t i = 0; i < trace.count && count < MAX_EVENTS; i++) {
        if (trace.events[i].action->is_query || !walker_follow(&search->walker, &trace.events[i])) continue;
        accepted[count++] = search->walker.last;
        try_state(search, (Trace){accepted, count});
    }
    eb3_arena_free(&search->scratch);
}

/* The trace's last event is the case, and all the others must be accepted. */
static size_t still_fails(Trace trace, void *context) {
    PossibilitySearch *search = context;
    if (search->walker.work > SHRINK_WORK) return 0;
    begin_trace(search);
    for (size_t i = 0; i + 1 < trace.count; i++)
        if (!walker_follow(&search->walker, &trace.events[i])) return 0;
    const TraceEvent *last = &trace.events[trace.count - 1];
    if (!is_case(search, last)) return 0;
    if (search->findings[search->claim->index].is_sure) return is_refuted(search, *last) ? trace.count : 0;
    return is_allowed(search, *last, EFFORT_BEFORE_DOUBT) ? 0 : trace.count;
}

static void write_lines(PossibilitySearch *search, Impossibility *finding) {
    const Model *model = search->meaning->model;
    Trace whole = {NULL, finding->trace.count + 1};
    TraceEvent *events = EB3_ARRAY(search->arena, TraceEvent, whole.count);
    for (size_t i = 0; i < whole.count; i++)
        events[i] = i + 1 < whole.count ? finding->trace.events[i] : finding->event;
    whole.events = events;
    search->walker.work = 0;
    whole = shrink_trace(search->arena, model, whole, SHRINK_TESTS, still_fails, search);
    eb3_arena_free(&search->scratch);
    finding->trace = (Trace){whole.events, whole.count - 1};
    finding->event = whole.events[whole.count - 1];
    finding->lines = trace_lines(search->arena, model, whole, &finding->line_count);
    finding->lines[finding->line_count - 1] =
        eb3_format(search->arena, "# %s", event_line(search->arena, &finding->event, finding->blanks));
}

const Impossibility *impossibilities_found(PossibilitySearch *search) {
    for (size_t i = 0; i < search->meaning->model->possibility_count; i++) {
        search->claim = search->meaning->model->possibilities[i];
        if (search->findings[i].found) write_lines(search, &search->findings[i]);
    }
    return search->findings;
}
