#include "runtime/process/state.h"

const Eb3State *eb3_finished(void) {
    static const Eb3State finished = {.kind = EB3_FINISHED, .ends = EB3_ALWAYS};
    return &finished;
}

static bool same_bindings(const Eb3State *a, const Eb3State *b) {
    for (size_t i = 0; i < a->binding_count; i++) {
        const Eb3Binding *x = &a->bindings[i], *y = &b->bindings[i];
        if (x->slot != y->slot || x->source != y->source) return false;
        if (x->source == EB3_OWN_VALUE && eb3_value_compare(x->value, y->value) != 0) return false;
    }
    return true;
}

bool eb3_state_equal(const Eb3State *a, const Eb3State *b) {
    for (; a != b; a = a->inner, b = b->inner)
        if (!a || !b || a->kind != b->kind || a->node != b->node || a->depth != b->depth ||
            a->binding_count != b->binding_count || !same_bindings(a, b) ||
            !eb3_state_equal(a->right, b->right))
            return false;
    return true;
}

static Eb3State *wrap(const Eb3Maker *maker, Eb3StateKind kind, int node, const Eb3State *inner) {
    Eb3State *state = EB3_NEW(maker->arena, Eb3State);
    *state = (Eb3State){.kind = kind,
                        .node = node,
                        .inner = inner,
                        .live = inner->live,
                        .ends = inner->ends,
                        .spawns = inner->spawns,
                        .depth = inner->depth + 1};
    return state;
}

static const Eb3State *start(const Eb3Maker *maker, int node) { return maker->analysis->facts[node].start; }

const Eb3State *eb3_within(const Eb3Maker *maker, int node, const Eb3State *inner) {
    bool star = maker->analysis->nodes[node].kind == EB3_STAR;
    int following = star ? node : maker->analysis->nodes[node].right;
    if (inner->kind == EB3_FINISHED) return start(maker, following);
    bool as_if_unstarted = !star || (inner->ends == EB3_ALWAYS && !inner->spawns);
    if (as_if_unstarted && eb3_state_equal(inner, start(maker, node + 1))) return start(maker, node);
    const Eb3Facts *rest = &maker->analysis->facts[following];
    Eb3State *state = wrap(maker, EB3_WITHIN, node, inner);
    state->live |= rest->free;
    state->ends = eb3_both_end(state->ends, rest->ends);
    return state;
}

const Eb3State *eb3_both(const Eb3Maker *maker, int node, const Eb3State *left, const Eb3State *right) {
    const Eb3Node *parallel = &maker->analysis->nodes[node];
    if (left->kind == EB3_FINISHED && right->kind == EB3_FINISHED) return left;
    /* The paths of running threads name this node, so it must stay while there can be any. */
    if (!parallel->shared_count && !left->spawns && !right->spawns) {
        if (left->kind == EB3_FINISHED) return right;
        if (right->kind == EB3_FINISHED) return left;
    }
    if (eb3_state_equal(left, start(maker, node + 1)) &&
        eb3_state_equal(right, start(maker, parallel->right)))
        return start(maker, node);
    Eb3State *state = wrap(maker, EB3_BOTH, node, left);
    state->right = right;
    state->live |= right->live;
    state->spawns |= right->spawns;
    state->ends = eb3_both_end(state->ends, right->ends);
    if (right->depth >= state->depth) state->depth = right->depth + 1;
    return state;
}

const Eb3State *eb3_open(const Eb3Maker *maker, int node, const Eb3State *inner) {
    uint64_t variable = eb3_bit((size_t)maker->analysis->nodes[node].slot);
    if (eb3_state_equal(inner, start(maker, node + 1))) return start(maker, node);
    if (!(inner->live & variable)) return inner;
    Eb3State *state = wrap(maker, EB3_OPEN, node, inner);
    state->live &= ~variable;
    return state;
}

/* What `binding` stands for once it is seen from outside a frame. */
static Eb3Binding through(Eb3Binding binding, const Eb3Binding *frame, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (frame[i].slot == binding.source)
            return (Eb3Binding){binding.slot, frame[i].source, frame[i].value};
    return binding;
}

const Eb3State *eb3_frame(const Eb3Maker *maker, const Eb3Binding *bindings, size_t count,
                          const Eb3State *inner) {
    const Eb3State *core = inner->kind == EB3_FRAME ? inner->inner : inner;
    Eb3Binding *kept = NULL;
    size_t kept_count = 0;
    uint64_t live = 0;
    for (uint64_t slots = core->live; slots; slots &= slots - 1) {
        int slot = __builtin_ctzll(slots);
        Eb3Binding binding = {.slot = slot, .source = slot};
        binding = through(through(binding, inner->bindings, inner->binding_count), bindings, count);
        if (binding.source != EB3_OWN_VALUE) live |= eb3_bit((size_t)binding.source);
        if (binding.source != slot) EB3_PUSH(maker->arena, kept, kept_count, binding);
    }
    if (!kept_count) return core;
    Eb3State *state = wrap(maker, EB3_FRAME, 0, core);
    state->bindings = kept;
    state->binding_count = kept_count;
    state->live = live;
    return state;
}

const Eb3State *eb3_chosen(const Eb3Maker *maker, int node, Eb3Value value, const Eb3State *inner) {
    return eb3_frame(maker, &(Eb3Binding){maker->analysis->nodes[node].slot, EB3_OWN_VALUE, value}, 1, inner);
}

Eb3Binding *eb3_call_bindings(Eb3Arena *arena, const Eb3Node *call) {
    Eb3Binding *bindings = EB3_ARRAY(arena, Eb3Binding, call->argument_count);
    for (size_t i = 0; i < call->argument_count; i++) {
        const Eb3Argument *argument = &call->arguments[i];
        bindings[i] = (Eb3Binding){(int)i, argument->kind == EB3_VARIABLE ? argument->slot : EB3_OWN_VALUE,
                                   argument->value};
    }
    return bindings;
}

/* A plain call starts as its callee's body does. Recursion is behind an action, so this ends. */
static const Eb3State *make_start(const Eb3Maker *maker, int n) {
    const Eb3Node *node = &maker->analysis->nodes[n];
    Eb3Facts *facts = &maker->analysis->facts[n];
    if (facts->start) return facts->start;
    if (node->kind == EB3_LAMBDA) {
        facts->start = eb3_finished();
    } else if (eb3_is_plain_call(node)) {
        facts->start = eb3_frame(maker, eb3_call_bindings(maker->arena, node), node->argument_count,
                                 make_start(maker, eb3_callee_body(maker->analysis, n)));
    } else {
        Eb3State *state = EB3_NEW(maker->arena, Eb3State);
        *state = (Eb3State){.kind = EB3_AT, .node = n, .live = facts->free, .spawns = facts->spawns};
        state->ends = facts->ends == EB3_NEVER && facts->passable ? EB3_DEPENDS : facts->ends;
        facts->start = state;
    }
    return facts->start;
}

void eb3_make_starts(Eb3Arena *arena, Eb3Analysis *analysis) {
    for (int n = 0; n < (int)analysis->node_count; n++) make_start(&(Eb3Maker){arena, analysis}, n);
}
