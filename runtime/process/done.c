/* done(E): whether a process may finish now, and what leaving it does to the cells below it. */
#include "runtime/process/step.h"
#include "runtime/process/store.h"

static Eb3Derivatives done_fresh(Eb3Run *run, Eb3Place place, int node) {
    return eb3_done(run, eb3_fresh_place(place), eb3_start(run, node));
}

/* A way that holds in every reading makes the other ways moot. */
static bool is_certain(Eb3Derivatives ways) {
    return ways.count && !ways.items[0].effect && !ways.items[0].doubt;
}

static Eb3Derivatives done_within(Eb3Run *run, Eb3Place place, int n, const Eb3State *inner) {
    const Eb3Node *node = &run->analysis->nodes[n];
    Eb3Derivatives ways = eb3_done(run, place, inner);
    if (!ways.count || node->kind == EB3_STAR) return ways;
    return eb3_derivatives_then(run, ways, done_fresh(run, place, node->right));
}

static Eb3Derivatives done_both(Eb3Run *run, Eb3Place place, int n, const Eb3State *left,
                                const Eb3State *right) {
    Eb3Derivatives ways = eb3_done(run, eb3_place_on_side(run, place, n, false), left);
    return ways.count
               ? eb3_derivatives_then(run, ways, eb3_done(run, eb3_place_on_side(run, place, n, true), right))
               : ways;
}

static Eb3Derivatives done_operands(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    const Eb3Facts *facts = &run->analysis->facts[n];
    eb3_run_visit(run, &place);
    if (facts->stateless && !facts->spawns) return done_fresh(run, place, n);
    if (!eb3_is_fork(run->analysis, n)) return eb3_thread_done(run, eb3_operand_place(run, place, prefix, n));
    Eb3Derivatives ways = done_operands(run, place, prefix, n + 1);
    if (!ways.count) return ways;
    return eb3_derivatives_then(run, ways, done_operands(run, place, prefix, run->analysis->nodes[n].right));
}

static Eb3Derivatives done_choice(Eb3Run *run, Eb3Place place, int n, const Eb3State *inner) {
    const Eb3Node *node = &run->analysis->nodes[n];
    Eb3Place open = eb3_place_without(run, place, node->slot);
    Eb3Derivatives ways = eb3_done(run, open, inner);
    if (!open.env.trials[node->slot]->needed || !node->domain->finite) return ways;
    EB3_EACH_NUMBER(number, node->domain) {
        if (is_certain(ways)) break;
        Eb3Place bound = eb3_place_with(run, place, node->slot, eb3_value_at(node->domain, number), NULL);
        eb3_derivatives_join(run, &ways, eb3_done(run, bound, inner));
    }
    return ways;
}

static Eb3Derivatives and_instance(Eb3Run *run, Eb3Derivatives ways, Eb3Place place, const char *prefix,
                                   int n, Eb3Value value) {
    return eb3_derivatives_then(run, ways,
                                eb3_thread_done(run, eb3_instance_place(run, place, prefix, n, value)));
}

static Eb3Derivatives done_instances(Eb3Run *run, Eb3Place place, int n) {
    const Eb3Node *node = &run->analysis->nodes[n];
    const char *prefix = eb3_prefix(run, &place, n);
    if (node->domain->finite && run->analysis->facts[n].ends != EB3_ALWAYS) {
        Eb3Derivatives ways = eb3_one_derivative(run, (Eb3Derivative){0});
        EB3_EACH_NUMBER(number, node->domain) {
            ways = and_instance(run, ways, place, prefix, n, eb3_value_at(node->domain, number));
            if (!ways.count) break;
        }
        return ways;
    }
    /* The instances that have not started all answer alike, and the index answers for most others. */
    Eb3Derivatives ways = done_fresh(run, eb3_place_without(run, place, node->slot), n + 1);
    if (!ways.count || place.fresh) return ways;
    Eb3Instances pending = eb3_store_find(run, &place, n, EB3_FIND_PENDING, 0);
    if (pending.count) {
        if (run->explaining) and_instance(run, ways, place, prefix, n, pending.values[0]);
        return (Eb3Derivatives){0};
    }
    Eb3Instances unsettled = eb3_store_find(run, &place, n, EB3_FIND_UNSETTLED, 0);
    for (size_t i = 0; i < unsettled.count && ways.count; i++)
        ways = and_instance(run, ways, place, prefix, n, unsettled.values[i]);
    return ways;
}

static Eb3Derivatives done_node(Eb3Run *run, Eb3Place place, int n) {
    const Eb3Node *node = &run->analysis->nodes[n];
    Eb3Derivatives ways = {0};
    if (place.fresh && run->analysis->facts[n].ends == EB3_NEVER) return ways;
    switch (node->kind) {
    case EB3_CALL:
        return eb3_has_values(&place.env, node) ? eb3_done(run, place, eb3_enter_call(run, &place.env, n))
                                                : ways;
    case EB3_GUARD:
        ways = eb3_pass_guard(run, &place, n);
        return ways.count ? eb3_derivatives_then(run, ways, done_fresh(run, place, n + 1)) : ways;
    case EB3_CHOICE:
        ways = done_fresh(run, place, n + 1);
        if (!is_certain(ways)) eb3_derivatives_join(run, &ways, done_fresh(run, place, node->right));
        return ways;
    case EB3_SEQUENCE: return done_within(run, place, n, eb3_start(run, n + 1));
    case EB3_PARALLEL:
        if (eb3_is_fork(run->analysis, n)) return done_operands(run, place, eb3_prefix(run, &place, n), n);
        return done_both(run, place, n, eb3_start(run, n + 1), eb3_start(run, node->right));
    case EB3_CHOOSE: return done_choice(run, place, n, eb3_start(run, n + 1));
    case EB3_INTERLEAVE: return done_instances(run, place, n);
    default: return ways; /* the others always or never end, and eb3_done has answered */
    }
}

Eb3Derivatives eb3_done(Eb3Run *run, Eb3Place place, const Eb3State *state) {
    if (state->ends == EB3_NEVER) return (Eb3Derivatives){0};
    if (state->ends == EB3_ALWAYS && (place.fresh || !state->spawns))
        return eb3_one_derivative(run, (Eb3Derivative){0});
    eb3_run_visit(run, &place);
    switch (state->kind) {
    case EB3_WITHIN: return done_within(run, place, state->node, state->inner);
    case EB3_BOTH: return done_both(run, place, state->node, state->inner, state->right);
    case EB3_OPEN: return done_choice(run, place, state->node, state->inner);
    case EB3_FRAME:
        return eb3_done(run, eb3_place_in_frame(run, place, state->bindings, state->binding_count),
                        state->inner);
    default: return done_node(run, place, state->node);
    }
}

static const Eb3Effect *leave_both(Eb3Run *run, Eb3Place place, int n, const Eb3State *left,
                                   const Eb3State *right) {
    return eb3_all(run, eb3_leave(run, eb3_place_on_side(run, place, n, false), left),
                   eb3_leave(run, eb3_place_on_side(run, place, n, true), right));
}

static const Eb3Effect *reset_below(Eb3Run *run, const char *prefix) {
    const Eb3Effect *effect = NULL;
    size_t count = 0;
    Eb3Cell **cells = eb3_store_below(run, prefix, &count);
    for (size_t i = 0; i < count; i++)
        effect = eb3_all(run, effect,
                         eb3_write(run, cells[i], eb3_version_index(run, cells[i], eb3_start_version())));
    return effect;
}

const Eb3Effect *eb3_leave(Eb3Run *run, Eb3Place place, const Eb3State *state) {
    if (place.fresh || run->explaining || !state->spawns) return NULL;
    if (state->kind == EB3_BOTH) return leave_both(run, place, state->node, state->inner, state->right);
    if (state->kind != EB3_AT) return eb3_leave(run, place, state->inner);
    int n = state->node;
    const Eb3Node *node = &run->analysis->nodes[n];
    if (node->kind == EB3_INTERLEAVE || eb3_is_fork(run->analysis, n))
        return reset_below(run, eb3_prefix(run, &place, n));
    if (node->kind == EB3_CALL) return NULL; /* its arguments are computed, so it has not been entered */
    if (node->kind != EB3_PARALLEL) return eb3_leave(run, place, eb3_start(run, n + 1));
    return leave_both(run, place, n, eb3_start(run, n + 1), eb3_start(run, node->right));
}
