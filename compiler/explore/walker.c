/* An event is found by trial: follow the process to an action, draw the arguments that it leaves free,
 * and ask the reference. After a refusal, moving a number by the gap in the last comparison often
 * meets the guard or constraint; a requirement, or an action that is seldom accepted, gets a longer
 * search. Each walk leaves out some actions (swarm testing), since a walk that
 * returns books as often as it lends them seldom reaches a limit on loans. */
#include "compiler/explore/walker.h"

#include "compiler/explore/offers.h"
#include "compiler/explore/solve.h"

enum {
    EVENT_WORK = 400000,
    EVENT_ALTERNATIVES = 100,
    TRIALS_OF_AN_ACTION = 4,
    FAVOURED_ROUNDS = 12,
    FURTHER_ROUNDS = 30,
    RARITY = 3,
    RARITY_SAMPLES = 4,
    SOLVING_MOVES = 8
};

Evaluation bounded_evaluation(Eb3Arena *arena) {
    return (Evaluation){
        .arena = arena, .quiet = true, .work_limit = EVENT_WORK, .alternative_limit = EVENT_ALTERNATIVES};
}

void walker_begin(Walker *walker, const SystemState *state, TraceEvent last, uint64_t style) {
    static const unsigned omissions[] = {0, 0, 25, 50}, weights[] = {1, 2, 2, 4, 12};
    static const unsigned oddities[] = {0, 0, 3, 10, 30}, loyalties[] = {0, 20, 50, 80};
    Chance chance = {style};
    size_t action_count = walker->meaning->model->action_count;
    unsigned omitted = CHANCE_OF(&chance, omissions);
    walker->state = state;
    walker->last = last;
    walker->habits = (Habits){.seed = style, .oddity = CHANCE_OF(&chance, oddities)};
    walker->planned.action = NULL;
    walker->loyalty = CHANCE_OF(&chance, loyalties);
    walker->is_curious = chance_percent(&chance, 50);
    walker->weights = EB3_ARRAY(walker->arena, unsigned, action_count);
    for (size_t i = 0; i < action_count; i++)
        walker->weights[i] = chance_percent(&chance, omitted) ? 0 : CHANCE_OF(&chance, weights);
}

static const Residual *some_alternative(const Walker *walker) {
    return walker->state->alternatives[chance_below(walker->chance, walker->state->alternative_count)];
}

/* Among those of the mask. NULL when there is none. */
static const Action *choose_action(Walker *walker, ActionMask mask, bool by_weight) {
    const Model *model = walker->meaning->model;
    const Action *chosen = NULL;
    size_t total = 0;
    walker->work += model->action_count;
    for (size_t i = 0; i < model->action_count; i++) {
        unsigned weight = !(mask & action_mask(model->actions[i])) ? 0 : by_weight ? walker->weights[i] : 1;
        total += weight;
        if (weight && chance_below(walker->chance, total) < weight) chosen = model->actions[i];
    }
    return chosen;
}

static void repeat_a_value(const Walker *walker, const TraceEvent *from, ArgumentGuess *offer) {
    if (!from || !from->action || !scalar_count(from)) return;
    EventScalar scalar = scalar_at(from, chance_below(walker->chance, scalar_count(from)));
    size_t count = offer->action->parameter_count;
    for (size_t i = 0, first = chance_below(walker->chance, count); i < count; i++) {
        size_t to = (first + i) % count;
        if (offer->fixed & argument_bit(to) || !same_domain(scalar.type, parameter_type(offer->action, to)) ||
            !argument_fits(offer->action, to, scalar.value))
            continue;
        offer->arguments[to] = scalar.value;
        offer->fixed |= argument_bit(to);
        return;
    }
}

static Draw draw_of(const Walker *walker) {
    return (Draw){walker->source, walker->chance, walker->habits, walker->state->store, walker->arena};
}

Eb3Value walker_draw(const Walker *walker, const Eb3Type *type) {
    Draw draw = draw_of(walker);
    return draw_value(&draw, type);
}

static Eb3Value draw_argument(const Walker *walker, const Action *action, size_t index) {
    const Eb3Type *type = parameter_type(action, index);
    Eb3Value value = walker_draw(walker, type);
    return argument_fits(action, index, value) ? value : usual_value(walker->source, type, 0);
}

/* With a value of the event `about`, if there is one. */
static TraceEvent guess_event(Walker *walker, const Action *action, const TraceEvent *about) {
    size_t count = action->parameter_count;
    TraceEvent event = {action, EB3_ARRAY(walker->arena, Eb3Value, count),
                        next_occasion(walker->source, walker->chance, walker->last.occasion)};
    Evaluation evaluation = bounded_evaluation(walker->arena);
    set_event(&evaluation, walker->state->store, &event);
    ArgumentGuess offer = {.evaluation = &evaluation,
                           .residual = some_alternative(walker),
                           .draw = draw_of(walker),
                           .action = action,
                           .arguments =
                               eb3_copy(walker->arena, evaluation.arguments, count * sizeof(Eb3Value))};
    for (size_t i = 0; i < count; i++) offer.fixed = offer.given |= action->counters[i] ? argument_bit(i) : 0;
    repeat_a_value(walker, about, &offer);
    if (count && !action->is_query) complete_offer(&offer);
    walker->work += evaluation.work + 10 * count;
    for (size_t i = 0; i < count; i++)
        if (!(offer.fixed & argument_bit(i)) || !argument_fits(action, i, offer.arguments[i]))
            offer.arguments[i] = draw_argument(walker, action, i);
    event.arguments = offer.arguments;
    return event;
}

TraceEvent walker_guess(Walker *walker, const Action *action) {
    return guess_event(walker, action,
                       chance_percent(walker->chance, walker->loyalty) ? &walker->last : NULL);
}

static void see_comparison(void *context, const Term *comparison, int64_t left, int64_t right) {
    Walker *walker = context;
    if (chance_percent(walker->chance, 75)) walker->gap = (int64_t)((uint64_t)right - (uint64_t)left);
    if (walker->watch_comparison) walker->watch_comparison(walker->watcher, comparison, left, right);
}

static Effect try_event(Walker *walker, const TraceEvent *event) {
    Evaluation evaluation = bounded_evaluation(walker->arena);
    evaluation.watch = see_comparison;
    evaluation.watcher = walker;
    walker->gap = 0;
    Effect effect = take_event(walker->meaning, &evaluation, walker->state, event);
    walker->work += evaluation.work;
    if (walker->watch_trial) walker->watch_trial(walker->watcher, walker->state, event, &effect);
    return effect;
}

/* Moves one number to the edge of the last comparison, or just either side of it. */
static bool close_gap(Walker *walker, TraceEvent *event) {
    size_t count = scalar_count(event);
    if (!count) return false;
    EventScalar scalar = scalar_at(event, chance_below(walker->chance, count));
    Eb3Value value = scalar.value;
    uint64_t step = (uint64_t)walker->gap + chance_below(walker->chance, 3) - 1;
    value.number = (int64_t)((uint64_t)value.number + (chance_percent(walker->chance, 50) ? step : -step));
    return step && is_quantity(value.kind) && !event->action->counters[scalar.argument] &&
           set_scalar(walker->arena, event, scalar, value);
}

static Effect take_if_accepted(Walker *walker, const TraceEvent *event) {
    Effect effect = try_event(walker, event);
    if (!effect.next) return effect;
    walker->last = (TraceEvent){event->action, numbered_arguments(walker->arena, walker->state->store, event),
                                event->occasion};
    walker->state = effect.next;
    walker->successes[event->action->index]++;
    return effect;
}

bool walker_follow(Walker *walker, const TraceEvent *event) {
    return take_if_accepted(walker, event).next != NULL;
}

static bool is_seldom_accepted(const Walker *walker, const Action *action) {
    size_t total = 0, count = walker->meaning->model->action_count;
    for (size_t i = 0; i < count; i++) total += walker->successes[i];
    return walker->successes[action->index] * RARITY * count < total;
}

bool walker_prepare(Walker *walker, const TraceEvent *event) {
    const Action *action = choose_action(walker, some_alternative(walker)->first, false);
    if (!action || !action->parameter_count) return false;
    Puzzle puzzle = {guess_event(walker, action, event), .open = UINT64_MAX, .then = event};
    if (!solve_puzzle(walker, &puzzle, SOLVING_MOVES / 2) || !walker_follow(walker, &puzzle.event))
        return false;
    walker->planned = (TraceEvent){event->action, event->arguments, puzzle.event.occasion};
    return true;
}

static bool advance_by(Walker *walker, const Action *action) {
    TraceEvent event = {0};
    Effect effect = {0};
    int64_t gap = 0;
    for (int i = 0; i < (action->parameter_count ? TRIALS_OF_AN_ACTION : 1) && !effect.unmet; i++) {
        TraceEvent moved = event = walker_guess(walker, action);
        effect = take_if_accepted(walker, &event);
        gap = walker->gap;
        if (effect.next ||
            (gap && !effect.unmet && close_gap(walker, &moved) && walker_follow(walker, &moved)))
            return true;
    }
    bool is_hard = gap && is_seldom_accepted(walker, action) && chance_percent(walker->chance, 25);
    Puzzle puzzle = {event, .open = UINT64_MAX};
    if ((effect.unmet || is_hard) && solve_puzzle(walker, &puzzle, SOLVING_MOVES))
        return walker_follow(walker, &puzzle.event);
    return is_hard && walker_prepare(walker, &event);
}

/* One that has been accepted far less often than some other. NULL when there is none. */
static const Action *rare_action(Walker *walker) {
    const Action *rare = NULL;
    size_t most = 0;
    for (int i = 0; i < RARITY_SAMPLES; i++) {
        const Action *action = choose_action(walker, some_alternative(walker)->first, false);
        if (!action) continue;
        size_t count = walker->successes[action->index];
        if (!rare || count < walker->successes[rare->index]) rare = action;
        if (count > most) most = count;
    }
    return rare && walker->successes[rare->index] * RARITY < most ? rare : NULL;
}

bool walker_advance(Walker *walker) {
    TraceEvent planned = walker->planned;
    walker->planned.action = NULL;
    if (planned.action && walker_follow(walker, &planned)) return true;
    const Action *rare = walker->is_curious ? rare_action(walker) : NULL;
    if (rare && advance_by(walker, rare)) return true;
    uint64_t limit = walker->work + 4 * (uint64_t)EVENT_WORK;
    for (int round = 0; round < FAVOURED_ROUNDS + FURTHER_ROUNDS && walker->work < limit; round++) {
        const Action *action =
            choose_action(walker, some_alternative(walker)->first, round < FAVOURED_ROUNDS);
        /* The walk may be stuck only for want of values. */
        if (round > FAVOURED_ROUNDS) walker->habits.seed++;
        if (action && advance_by(walker, action)) return true;
    }
    return false;
}

bool walker_stumble(Walker *walker, TraceEvent *event) {
    for (int round = 0; round < TRIALS_OF_AN_ACTION; round++) {
        ActionMask mask =
            chance_percent(walker->chance, 75) ? some_alternative(walker)->first : ~(ActionMask)0;
        const Action *action = choose_action(walker, mask, false);
        if (!action) continue;
        Puzzle puzzle = {walker_guess(walker, action), .open = UINT64_MAX};
        /* From an event that meets every requirement, one change may break any of them. */
        if (action->requirement_count && chance_percent(walker->chance, 60))
            solve_puzzle(walker, &puzzle, SOLVING_MOVES);
        *event = puzzle.event;
        size_t changed = chance_below(walker->chance, 2 * scalar_count(event));
        if (changed < scalar_count(event)) {
            EventScalar scalar = scalar_at(event, changed);
            set_scalar(walker->arena, event, scalar, walker_draw(walker, scalar.type));
        }
        for (size_t i = 0; i < action->parameter_count; i++)
            if (action->counters[i]) set_argument(walker->arena, event, i, (Eb3Value){.kind = EB3_NULL});
        if (try_event(walker, event).kind == EFFECT_REJECTED) return true;
        if (close_gap(walker, event) && try_event(walker, event).kind == EFFECT_REJECTED) return true;
    }
    return false;
}
