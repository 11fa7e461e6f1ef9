/* Taking an event within one thread. */
#include "runtime/process/step.h"

static Eb3Trial *trial_of(const Eb3Env *env, const Eb3Argument *argument) {
    return argument->kind == EB3_VARIABLE ? env->trials[argument->slot] : NULL;
}

static bool matches(Eb3Run *run, const Eb3Env *env, const Eb3Node *node, bool computed) {
    for (size_t i = 0; i < node->argument_count; i++) {
        const Eb3Argument *argument = &node->arguments[i];
        const Eb3Trial *trial = trial_of(env, argument);
        if (argument->kind == EB3_ANY || (argument->kind == EB3_COMPUTED) != computed ||
            (trial && !trial->known))
            continue;
        if (eb3_value_compare(eb3_argument_value(run, env, node, i), run->event->arguments[i]) != 0)
            return false;
    }
    return true;
}

/* Plain arguments go first: they are free to compare, and a mismatch spares the queries. */
static Eb3Derivatives step_action(Eb3Run *run, const Eb3Env *env, const Eb3Node *node) {
    if (!matches(run, env, node, false)) return (Eb3Derivatives){0};
    Eb3Derivative way = {.state = eb3_finished()};
    bool complete = eb3_has_values(env, node);
    for (size_t i = 0; i < node->argument_count; i++) {
        Eb3Trial *trial = trial_of(env, &node->arguments[i]);
        if (!trial) continue;
        trial->offered = true;
        complete &= trial->known;
        way.supplied |= trial->bit;
    }
    return complete && matches(run, env, node, true) ? eb3_one_derivative(run, way) : (Eb3Derivatives){0};
}

Eb3Derivatives eb3_pass_guard(Eb3Run *run, const Eb3Place *place, int guard) {
    if (!eb3_has_values(&place->env, &run->analysis->nodes[guard])) return (Eb3Derivatives){0};
    const Eb3GuardValue *value = eb3_read_guard(run, &place->env, guard);
    if (value->truth.number) return eb3_one_derivative(run, (Eb3Derivative){0});
    return run->explaining ? eb3_one_derivative(run, (Eb3Derivative){.doubt = value, .doubt_count = 1})
                           : (Eb3Derivatives){0};
}

static Eb3Derivatives step_fresh(Eb3Run *run, Eb3Place place, int node) {
    return eb3_step(run, eb3_fresh_place(place), eb3_start(run, node));
}

/* The part of a sequence or star that is under way takes the event. */
static Eb3Derivatives step_inside(Eb3Run *run, Eb3Place place, int node, const Eb3State *inner) {
    place.consulted = true;
    Eb3Derivatives ways = eb3_step(run, place, inner);
    for (size_t i = 0; i < ways.count; i++)
        ways.items[i].state = eb3_within(&run->maker, node, ways.items[i].state);
    return ways;
}

static Eb3Derivatives step_within(Eb3Run *run, Eb3Place place, int node, const Eb3State *inner) {
    const Eb3Node *outer = &run->analysis->nodes[node];
    int following = outer->kind == EB3_STAR ? node : outer->right;
    Eb3Derivatives ways = step_inside(run, place, node, inner);
    if (!eb3_has(run->analysis->facts[following].first, run->action)) return ways;
    Eb3Derivatives done = eb3_derivatives_fold(run, eb3_done(run, place, inner));
    Eb3Derivatives onward = done.count ? step_fresh(run, place, following) : done;
    if (!onward.count) return ways;
    done.items[0].effect = eb3_all(run, done.items[0].effect, eb3_leave(run, place, inner));
    eb3_derivatives_join(run, &ways, eb3_derivatives_then(run, done, onward));
    return ways;
}

static Eb3Derivatives step_side(Eb3Run *run, Eb3Place place, int node, const Eb3State *side, bool right) {
    return eb3_step(run, eb3_place_on_side(run, place, node, right), side);
}

static Eb3Derivatives step_both(Eb3Run *run, Eb3Place place, int node, const Eb3State *left,
                                const Eb3State *right) {
    bool shared = eb3_has(run->analysis->facts[node].shared, run->action);
    Eb3Derivatives ways = {0}, lefts = step_side(run, place, node, left, false);
    if (shared && !lefts.count) return ways;
    Eb3Derivatives rights = step_side(run, place, node, right, true);
    for (size_t i = 0; i < lefts.count; i++) {
        Eb3Derivatives partners = shared ? rights : eb3_one_derivative(run, (Eb3Derivative){.state = right});
        for (size_t j = 0; j < partners.count; j++) {
            Eb3Derivative way = eb3_derivative_then(run, lefts.items[i], partners.items[j]);
            way.state = eb3_both(&run->maker, node, lefts.items[i].state, way.state);
            eb3_derivatives_add(run, &ways, way);
        }
    }
    for (size_t j = 0; !shared && j < rights.count; j++) {
        rights.items[j].state = eb3_both(&run->maker, node, left, rights.items[j].state);
        eb3_derivatives_add(run, &ways, rights.items[j]);
    }
    return ways;
}

static Eb3Derivatives step_node(Eb3Run *run, Eb3Place place, int n) {
    const Eb3Node *node = &run->analysis->nodes[n];
    const Eb3Facts *facts = &run->analysis->facts[n];
    Eb3Derivatives ways = {0};
    if (!eb3_has(place.fresh ? facts->first : facts->next, run->action)) return ways;
    switch (node->kind) {
    case EB3_LAMBDA: return ways;
    case EB3_ACTION: return step_action(run, &place.env, node);
    case EB3_CALL:
        return eb3_has_values(&place.env, node) ? eb3_step(run, place, eb3_enter_call(run, &place.env, n))
                                                : ways;
    case EB3_GUARD:
        ways = eb3_pass_guard(run, &place, n);
        return ways.count ? eb3_derivatives_then(run, ways, step_fresh(run, place, n + 1)) : ways;
    case EB3_CHOICE:
        ways = step_fresh(run, place, n + 1);
        eb3_derivatives_join(run, &ways, step_fresh(run, place, node->right));
        return ways;
    case EB3_STAR: return step_inside(run, eb3_fresh_place(place), n, eb3_start(run, n + 1));
    case EB3_SEQUENCE: return step_within(run, place, n, eb3_start(run, n + 1));
    case EB3_PARALLEL:
        if (eb3_is_fork(run->analysis, n)) return eb3_step_fork(run, place, n);
        return step_both(run, place, n, eb3_start(run, n + 1), eb3_start(run, node->right));
    case EB3_CHOOSE: return eb3_step_choice(run, place, n, eb3_start(run, n + 1));
    case EB3_INTERLEAVE: return eb3_step_instances(run, place, n);
    }
    return ways;
}

static Eb3Derivatives step_frame(Eb3Run *run, Eb3Place place, const Eb3State *frame) {
    place = eb3_place_in_frame(run, place, frame->bindings, frame->binding_count);
    Eb3Derivatives ways = eb3_step(run, place, frame->inner);
    for (size_t i = 0; i < ways.count; i++)
        ways.items[i].state =
            eb3_frame(&run->maker, frame->bindings, frame->binding_count, ways.items[i].state);
    return ways;
}

static Eb3Derivatives step_state(Eb3Run *run, Eb3Place place, const Eb3State *state) {
    switch (state->kind) {
    case EB3_AT: return step_node(run, place, state->node);
    case EB3_WITHIN: return step_within(run, place, state->node, state->inner);
    case EB3_BOTH: return step_both(run, place, state->node, state->inner, state->right);
    case EB3_OPEN: return eb3_step_choice(run, place, state->node, state->inner);
    case EB3_FRAME: return step_frame(run, place, state);
    case EB3_FINISHED: break;
    }
    return (Eb3Derivatives){0};
}

Eb3Derivatives eb3_step(Eb3Run *run, Eb3Place place, const Eb3State *state) {
    eb3_run_visit(run, &place);
    Eb3Derivatives ways = step_state(run, place, state);
    if (ways.count > 1 && ways.count > run->effort.widest.count)
        run->effort.widest = (Eb3Split){place.thread, state->node, ways.count};
    return ways;
}
