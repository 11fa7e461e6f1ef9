/* A local search. An event is judged by how many of its checks it passes, and a change is kept unless it
 * passes fewer. The last comparison before a refusal is mostly the one that failed, so one kind of change
 * moves a number twice to where that comparison's sides should meet (the secant method). That makes a posting
 * balance. The other kind draws a value again, which finds an account that exists. */
#include "compiler/explore/solve.h"

#include "compiler/explore/causes.h"
#include "compiler/model/terms.h"
#include "compiler/reference/scalars.h"

enum { SECOND_EVENT = 1 << 20, ALL_PASSED = 1 << 21 }; /* checks */

typedef struct {
    TraceEvent event;
    size_t passed;
    const Term *requirement; /* that the puzzle's own event did not meet, or NULL */
    const Term *comparison;
    Wide gap;
} Guess;

typedef struct {
    Walker *walker;
    const Puzzle *puzzle;
    Guess best;
} LocalSearch;

static void note_comparison(void *context, const Term *comparison, int64_t left, int64_t right) {
    Guess *guess = context;
    guess->comparison = comparison;
    guess->gap = (Wide)right - left;
}

static size_t checks_passed(const Model *model, const Action *action, const Effect *effect) {
    if (effect->next) return ALL_PASSED;
    if (effect->overflowed || effect->kind == EFFECT_PAST_LIMIT) return 0;
    if (effect->unmet) return 1 + (size_t)(effect->unmet - action->requirements);
    size_t process = 1 + action->requirement_count;
    if (effect->unsound) return process + 1 + effect->unsound->index;
    return effect->broken ? process + 1 + model->attribute_count + effect->broken->index : process;
}

static Guess judged(const LocalSearch *search, TraceEvent event) {
    Walker *walker = search->walker;
    const TraceEvent *then = search->puzzle->then;
    Guess guess = {.event = event};
    Evaluation evaluation = bounded_evaluation(walker->arena);
    evaluation.watch = note_comparison;
    evaluation.watcher = &guess;
    Effect effect = take_event(walker->meaning, &evaluation, walker->state, &event);
    guess.passed = checks_passed(walker->meaning->model, event.action, &effect);
    guess.requirement = effect.unmet ? effect.unmet->term : NULL;
    if (effect.next && then) {
        TraceEvent next = {then->action, then->arguments, event.occasion};
        guess.comparison = NULL;
        effect = take_event(walker->meaning, &evaluation, effect.next, &next);
        guess.passed = SECOND_EVENT + checks_passed(walker->meaning->model, then->action, &effect);
    }
    walker->work += evaluation.work;
    return guess;
}

static void keep_unless_worse(LocalSearch *search, Guess guess) {
    if (guess.passed >= search->best.passed) search->best = guess;
}

/* One that may change, and that the unmet requirement reads. */
static bool choose_scalar(const LocalSearch *search, bool as_quantity, EventScalar *chosen) {
    const Guess *best = &search->best;
    ArgumentMask open =
        search->puzzle->open & (best->requirement ? arguments_read_by(best->requirement) : UINT64_MAX);
    size_t found = 0;
    for (size_t i = 0; i < scalar_count(&best->event); i++) {
        EventScalar scalar = scalar_at(&best->event, i);
        if (open & argument_bit(scalar.argument) && !best->event.action->counters[scalar.argument] &&
            (!as_quantity || is_quantity(scalar.value.kind)) &&
            !chance_below(search->walker->chance, ++found))
            *chosen = scalar;
    }
    return found > 0;
}

/* Without a scalar it is the clock that moves, by `unit` seconds at a time. */
typedef struct {
    const EventScalar *scalar;
    int64_t unit;
} Knob;

static Guess turned(const LocalSearch *search, TraceEvent event, Knob knob, Wide step) {
    Wide number = (knob.scalar ? knob.scalar->value.number : event.occasion.now) + step * knob.unit;
    if (number != (int64_t)number) return (Guess){0};
    if (!knob.scalar) {
        event.occasion = at_time(event.occasion, (int64_t)number);
        return judged(search, event);
    }
    Eb3Value value = knob.scalar->value;
    value.number = (int64_t)number;
    return set_scalar(search->walker->arena, &event, *knob.scalar, value) ? judged(search, event)
                                                                          : (Guess){0};
}

static void close_gap(LocalSearch *search, Knob knob) {
    Guess start = search->best;
    if (start.gap != (int64_t)start.gap) return;
    Wide step = start.gap ? start.gap : 1;
    if (chance_percent(search->walker->chance, 50)) step = -step;
    Guess probe = turned(search, start.event, knob, step);
    if (probe.passed > start.passed) search->best = probe;
    if (probe.passed != start.passed || probe.comparison != start.comparison || probe.gap == start.gap)
        return;
    Wide root = start.gap * step / (start.gap - probe.gap);
    for (int beside = 0; beside < 3 && search->best.passed == start.passed; beside++) {
        Guess guess = turned(search, start.event, knob, root + (beside == 2 ? -1 : beside));
        if (guess.passed > start.passed) search->best = guess;
    }
}

static void draw_again(LocalSearch *search) {
    Walker *walker = search->walker;
    TraceEvent event = search->best.event;
    size_t index = chance_below(walker->chance, event.action->parameter_count);
    EventScalar scalar;
    if (index < event.action->parameter_count && event.arguments[index].kind == EB3_LIST &&
        search->puzzle->open & argument_bit(index) &&
        (!event.arguments[index].number || chance_percent(walker->chance, 30)))
        set_argument(walker->arena, &event, index, walker_draw(walker, parameter_type(event.action, index)));
    else if (!choose_scalar(search, false, &scalar) ||
             !set_scalar(walker->arena, &event, scalar, walker_draw(walker, scalar.type)))
        return;
    keep_unless_worse(search, judged(search, event));
}

static bool is_of_kind(const Term *term, void *kind) { return term->kind == *(TermKind *)kind; }

/* Sometimes, when the check that failed may read that part of the occasion. */
static bool suspects(const LocalSearch *search, TermKind kind) {
    const Term *requirement = search->best.requirement;
    if (search->puzzle->keeps_occasion) return false;
    if (requirement)
        return term_any(requirement, is_of_kind, &kind) && chance_percent(search->walker->chance, 40);
    return is_read_of_occasion(search->walker->source, kind) && chance_percent(search->walker->chance, 10);
}

static void make_move(LocalSearch *search) {
    Walker *walker = search->walker;
    EventScalar scalar;
    if (suspects(search, TERM_CURRENT_USER)) {
        TraceEvent event = search->best.event;
        event.occasion.user = draw_user(walker->source, walker->chance);
        keep_unless_worse(search, judged(search, event));
    } else if (search->best.comparison && suspects(search, TERM_CURRENT_TIME)) {
        close_gap(search, (Knob){NULL, 1});
    } else if (search->best.comparison && suspects(search, TERM_CURRENT_DATE)) {
        close_gap(search, (Knob){NULL, EB3_DAY_SECONDS});
    } else if (search->best.comparison && chance_percent(walker->chance, 60) &&
               choose_scalar(search, true, &scalar)) {
        close_gap(search, (Knob){&scalar, 1});
    } else {
        draw_again(search);
    }
}

bool solve_puzzle(Walker *walker, Puzzle *puzzle, int moves) {
    LocalSearch search = {.walker = walker, .puzzle = puzzle};
    search.best = judged(&search, puzzle->event);
    for (int left = moves; left > 0 && search.best.passed < ALL_PASSED; left--) {
        size_t passed = search.best.passed;
        make_move(&search);
        if (search.best.passed > passed) left = moves;
    }
    puzzle->event = search.best.event;
    return search.best.passed >= ALL_PASSED;
}
