/* An event is found by trial: follow the process to an action, draw the arguments that it leaves free,
 * and ask the reference. After a refusal, moving a number by the gap in the last comparison often
 * meets the guard or constraint. Each walk leaves out some actions (swarm testing), since a walk that
 * returns books as often as it lends them seldom reaches a limit on loans. */
#include "compiler/explore/walker.h"

#include "compiler/explore/offers.h"

enum {
    EVENT_WORK = 400000,
    EVENT_ALTERNATIVES = 100,
    TRIALS_OF_AN_ACTION = 4,
    FAVOURED_ROUNDS = 12,
    FURTHER_ROUNDS = 30,
    RARITY = 3,
    RARITY_SAMPLES = 4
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
    walker->habits = (Habits){style, CHANCE_OF(&chance, oddities)};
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

static void repeat_a_value(const Walker *walker, Offer *offer) {
    const Action *last = walker->last.action;
    if (!last || !last->parameter_count || !chance_percent(walker->chance, walker->loyalty)) return;
    size_t from = chance_below(walker->chance, last->parameter_count), count = offer->action->parameter_count;
    for (size_t i = 0, first = chance_below(walker->chance, count); i < count && !offer->fixed; i++) {
        size_t to = (first + i) % count;
        if (!same_domain(parameter_type(last, from), parameter_type(offer->action, to)) ||
            !argument_fits(offer->action, to, walker->last.arguments[from]))
            continue;
        offer->arguments[to] = walker->last.arguments[from];
        offer->fixed = argument_bit(to);
    }
}

static Eb3Value draw_argument(const Walker *walker, const Action *action, size_t index) {
    const Eb3Type *type = parameter_type(action, index);
    Eb3Value value = draw_value(walker->source, walker->chance, walker->habits, walker->state->store, type);
    return argument_fits(action, index, value) ? value : usual_value(walker->source, type, 0);
}

static Eb3Value *guess_arguments(Walker *walker, const Action *action) {
    Evaluation evaluation = bounded_evaluation(walker->arena);
    evaluation.today = walker->last.today;
    Offer offer = {.evaluation = &evaluation,
                   .residual = some_alternative(walker),
                   .source = walker->source,
                   .chance = walker->chance,
                   .habits = walker->habits,
                   .store = walker->state->store,
                   .action = action,
                   .arguments = EB3_ARRAY(walker->arena, Eb3Value, action->parameter_count)};
    repeat_a_value(walker, &offer);
    if (action->parameter_count) complete_offer(&offer);
    walker->work += evaluation.work + 10 * action->parameter_count;
    for (size_t i = 0; i < action->parameter_count; i++)
        if (!(offer.fixed & argument_bit(i))) offer.arguments[i] = draw_argument(walker, action, i);
    return offer.arguments;
}

/* Time mostly stands still, and now and then even runs back. */
static int64_t guess_day(const Walker *walker) {
    static const int steps[] = {1, 1, 1, 2, 7, 30, 400, -1};
    if (!chance_percent(walker->chance, 10)) return walker->last.today;
    int64_t day = walker->last.today + CHANCE_OF(walker->chance, steps);
    return day > EB3_LAST_DAY ? USUAL_DAY : day;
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
    size_t count = event->action->parameter_count, index = chance_below(walker->chance, count);
    if (!count) return false;
    Eb3Value value = event->arguments[index];
    uint64_t step = (uint64_t)walker->gap + chance_below(walker->chance, 3) - 1;
    value.number = (int64_t)((uint64_t)value.number + (chance_percent(walker->chance, 50) ? step : -step));
    if (!step || (value.kind != EB3_INT && value.kind != EB3_DATE) ||
        !argument_fits(event->action, index, value))
        return false;
    Eb3Value *arguments = eb3_copy(walker->arena, event->arguments, count * sizeof value);
    arguments[index] = value;
    event->arguments = arguments;
    return true;
}

static bool take_if_accepted(Walker *walker, const TraceEvent *event) {
    Effect effect = try_event(walker, event);
    if (effect.kind != EFFECT_ACCEPTED) return false;
    walker->state = effect.next;
    walker->last = *event;
    walker->successes[event->action->index]++;
    return true;
}

static bool advance_by(Walker *walker, const Action *action) {
    for (int i = 0; i < (action->parameter_count ? TRIALS_OF_AN_ACTION : 1); i++) {
        TraceEvent event = {.action = action, .arguments = guess_arguments(walker, action)};
        event.today = guess_day(walker);
        if (take_if_accepted(walker, &event)) return true;
        if (walker->gap && close_gap(walker, &event) && take_if_accepted(walker, &event)) return true;
    }
    return false;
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
        Eb3Value *arguments = guess_arguments(walker, action);
        size_t changed = chance_below(walker->chance, 2 * action->parameter_count);
        if (changed < action->parameter_count) arguments[changed] = draw_argument(walker, action, changed);
        *event = (TraceEvent){action, arguments, walker->last.today};
        if (try_event(walker, event).kind == EFFECT_REJECTED) return true;
        if (close_gap(walker, event) && try_event(walker, event).kind == EFFECT_REJECTED) return true;
    }
    return false;
}
