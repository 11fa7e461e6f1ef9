/* A least fixed point. A process offers actions, and its surroundings allow some of them: a shared action
 * is allowed once both sides offer it without the variable, since otherwise one of them supplies it. Only
 * an allowed action leads on to what follows it. Each definition is summed up once for each set of
 * parameters that hold the variable, so calls cost nothing more than their number. */
#include "compiler/front/reach.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

typedef struct CallContext {
    const Process *body;
    uint64_t slots;
    ActionSet allowed, offered;
    Reach reach;
    struct CallContext **callers;
    size_t caller_count;
    struct CallContext *below; /* on the stack of those to visit */
    bool stacked, stale, grown;
} CallContext;

typedef struct {
    ActionSet left, right; /* what each offers */
    ActionSet work;
} Sides;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Eb3Map known; /* by node and slots: a body's Instance, a call's, or a parallel operator's Sides */
    CallContext *stack, *current;
    int64_t *budget;
    Exploration *result;
} Fixpoint;

typedef enum { OF_BODY, OF_CALL, OF_SIDES } Knowledge;

static Reach visit(Fixpoint *fixpoint, const Process *process, const uint64_t *allowed, ActionSet offered);

static void **known(Fixpoint *fixpoint, Knowledge kind, const Process *process, uint64_t slots) {
    uint64_t key[] = {kind, (uintptr_t)process, slots};
    return eb3_map_slot(&fixpoint->known, key, sizeof key);
}

static ActionSet new_set(Fixpoint *fixpoint) {
    *fixpoint->budget -= 64 + 4 * (int64_t)action_set_words(fixpoint->model);
    return new_action_set(fixpoint->arena, fixpoint->model);
}

static void schedule(Fixpoint *fixpoint, CallContext *instance) {
    instance->stale = true;
    if (instance->stacked) return;
    instance->stacked = true;
    instance->below = fixpoint->stack;
    fixpoint->stack = instance;
}

static CallContext *new_instance(Fixpoint *fixpoint, const Process *body, uint64_t slots) {
    CallContext *instance = EB3_NEW(fixpoint->arena, CallContext);
    *instance = (CallContext){
        .body = body, .slots = slots, .allowed = new_set(fixpoint), .offered = new_set(fixpoint)};
    schedule(fixpoint, instance);
    return instance;
}

static bool is_unsupplied(const Term *term, void *context) {
    Fixpoint *fixpoint = context;
    --*fixpoint->budget;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS &&
           fixpoint->current->slots >> term->variable->slot & 1;
}

static Need need_of(Fixpoint *fixpoint, const Process *process) {
    if (!fixpoint->current->slots) return (Need){0};
    if (term_any(process->guard, is_unsupplied, fixpoint)) return (Need){process->guard, process};
    for (size_t i = 0; i < process->argument_count; i++) {
        const Term *argument = process->arguments[i];
        if (!plain_argument(process, i) && term_any(argument, is_unsupplied, fixpoint))
            return (Need){argument, process};
    }
    return (Need){0};
}

/* The positions where the variable is a plain argument. */
static uint64_t plain_positions(Fixpoint *fixpoint, const Process *process) {
    uint64_t positions = 0;
    for (size_t i = 0; i < process->argument_count; i++)
        if (plain_argument(process, i) && term_any(process->arguments[i], is_unsupplied, fixpoint))
            positions |= (uint64_t)1 << i;
    return positions;
}

static Need either(Need a, Need b) { return a.term ? a : b; }

static Need when(bool condition, Need need) { return condition ? need : (Need){0}; }

static void meet(Fixpoint *fixpoint, Need need, const Process *event) {
    if (!need.term || !event || fixpoint->result->event) return;
    fixpoint->result->unmet = need;
    fixpoint->result->event = event;
}

static Reach behind(Fixpoint *fixpoint, Need need, Reach reach) {
    meet(fixpoint, need, reach.first);
    reach.needs_now = when(reach.done_now, either(need, reach.needs_now));
    return reach;
}

static Reach visit_action(Fixpoint *fixpoint, const Process *process, const uint64_t *allowed,
                          ActionSet offered) {
    if (plain_positions(fixpoint, process)) return (Reach){0};
    add_action(offered, process->action);
    if (!has_action(allowed, process->action)) return (Reach){0};
    return behind(fixpoint, need_of(fixpoint, process), (Reach){.first = process, .done_later = true});
}

static CallContext *callee_of(Fixpoint *fixpoint, const Process *call) {
    CallContext *callee = *known(fixpoint, OF_CALL, call, fixpoint->current->slots);
    if (callee) return callee;
    uint64_t slots = plain_positions(fixpoint, call);
    void **slot = known(fixpoint, OF_BODY, call->callee->body, slots);
    if (!*slot) *slot = new_instance(fixpoint, call->callee->body, slots);
    callee = *slot;
    *fixpoint->budget -= 64;
    *known(fixpoint, OF_CALL, call, fixpoint->current->slots) = callee;
    EB3_PUSH(fixpoint->arena, callee->callers, callee->caller_count, fixpoint->current);
    return callee;
}

static Reach visit_call(Fixpoint *fixpoint, const Process *call, const uint64_t *allowed, ActionSet offered) {
    CallContext *callee = callee_of(fixpoint, call);
    *fixpoint->budget -= (int64_t)action_set_words(fixpoint->model) / 2;
    if (add_actions(callee->allowed, allowed, fixpoint->model)) schedule(fixpoint, callee);
    add_actions(offered, callee->offered, fixpoint->model);
    return behind(fixpoint, need_of(fixpoint, call), callee->reach);
}

static Reach visit_sequence(Fixpoint *fixpoint, const Process *process, const uint64_t *allowed,
                            ActionSet offered) {
    Reach left = visit(fixpoint, process->left, allowed, offered);
    if (!left.done_now && !left.done_later) return left;
    Reach right = visit(fixpoint, process->right, allowed, offered);
    meet(fixpoint, either(left.needs_now, left.needs_later), right.first);
    bool passes_right = left.done_later && right.done_now;
    return (Reach){
        .first = left.first || !left.done_now ? left.first : right.first,
        .done_now = left.done_now && right.done_now,
        .done_later = passes_right || right.done_later,
        .needs_now = when(left.done_now && right.done_now, either(left.needs_now, right.needs_now)),
        .needs_later =
            either(when(passes_right, either(left.needs_later, right.needs_now)), right.needs_later)};
}

static Reach one_of(Reach left, Reach right) {
    return (Reach){left.first ? left.first : right.first, left.done_now || right.done_now,
                   left.done_later || right.done_later, either(left.needs_now, right.needs_now),
                   either(left.needs_later, right.needs_later)};
}

static Reach side_by_side(Reach left, Reach right) {
    Reach both = one_of(left, right);
    both.done_now = left.done_now && right.done_now;
    both.done_later &= (left.done_now || left.done_later) && (right.done_now || right.done_later);
    both.needs_now = when(both.done_now, both.needs_now);
    Need idle_side = either(when(right.done_later, left.needs_now), when(left.done_later, right.needs_now));
    both.needs_later = when(both.done_later, either(both.needs_later, idle_side));
    return both;
}

/* Takes from `set` the shared actions that only one side, or neither, offers. Counts the others. */
static size_t drop_unagreed(const Process *process, const Sides *sides, ActionSet set) {
    size_t agreed = 0;
    for (size_t i = 0; i < process->shared_count; i++) {
        const Action *action = process->shared[i];
        if (has_action(sides->left, action) && has_action(sides->right, action))
            agreed++;
        else
            remove_action(set, action);
    }
    return agreed;
}

static Reach visit_synchronised(Fixpoint *fixpoint, const Process *process, const uint64_t *allowed,
                                ActionSet offered) {
    const Model *model = fixpoint->model;
    void **slot = known(fixpoint, OF_SIDES, process, fixpoint->current->slots);
    if (!*slot)
        *slot = eb3_copy(fixpoint->arena, &(Sides){new_set(fixpoint), new_set(fixpoint), new_set(fixpoint)},
                         sizeof(Sides));
    Sides *sides = *slot;
    size_t words = action_set_words(model);
    *fixpoint->budget -= (int64_t)(words + process->shared_count);
    for (size_t i = 0; i < words; i++) sides->work[i] = allowed[i];
    size_t agreed = drop_unagreed(process, sides, sides->work);
    Reach left = visit(fixpoint, process->left, sides->work, sides->left);
    Reach right = visit(fixpoint, process->right, sides->work, sides->right);
    for (size_t i = 0; i < words; i++) sides->work[i] = sides->left[i] | sides->right[i];
    if (drop_unagreed(process, sides, sides->work) != agreed) fixpoint->current->stale = true;
    add_actions(offered, sides->work, model);
    return side_by_side(left, right);
}

static Reach visit(Fixpoint *fixpoint, const Process *process, const uint64_t *allowed, ActionSet offered) {
    if (--*fixpoint->budget < 0) return (Reach){0};
    if (process->kind == PROCESS_LAMBDA) return (Reach){.done_now = true};
    if (process->kind == PROCESS_ACTION) return visit_action(fixpoint, process, allowed, offered);
    if (process->kind == PROCESS_CALL) return visit_call(fixpoint, process, allowed, offered);
    if (process->kind == PROCESS_SEQUENCE) return visit_sequence(fixpoint, process, allowed, offered);
    if (process->kind == PROCESS_PARALLEL && process->shared_count)
        return visit_synchronised(fixpoint, process, allowed, offered);
    Reach left = visit(fixpoint, process->left, allowed, offered);
    switch (process->kind) {
    case PROCESS_GUARD: return behind(fixpoint, need_of(fixpoint, process), left);
    case PROCESS_CHOICE: return one_of(left, visit(fixpoint, process->right, allowed, offered));
    case PROCESS_PARALLEL: return side_by_side(left, visit(fixpoint, process->right, allowed, offered));
    case PROCESS_STAR:
        meet(fixpoint, left.needs_later, left.first);
        left.done_now = true;
        left.needs_now = (Need){0};
        return left;
    case PROCESS_INTERLEAVE:
        /* Over an infinite type, some instance has always yet to start. */
        return side_by_side(left, process->variable->type->fields[0]->finite
                                      ? left
                                      : (Reach){.done_now = left.done_now, .needs_now = left.needs_now});
    default: return left;
    }
}

static int extent(Reach reach) {
    return (reach.first != NULL) + reach.done_now + reach.done_later + (reach.needs_now.term != NULL) +
           (reach.needs_later.term != NULL);
}

/* Callers hear of a change only once the callees have settled, so a chain of calls is walked twice. */
static void step(Fixpoint *fixpoint, ActionSet scratch) {
    CallContext *instance = fixpoint->current = fixpoint->stack;
    if (instance->stale) {
        instance->stale = false;
        for (size_t i = 0; i < action_set_words(fixpoint->model); i++) scratch[i] = 0;
        *fixpoint->budget -= (int64_t)action_set_words(fixpoint->model) / 2;
        Reach reach = visit(fixpoint, instance->body, instance->allowed, scratch);
        instance->grown |= add_actions(instance->offered, scratch, fixpoint->model);
        instance->grown |= extent(reach) > extent(instance->reach);
        instance->reach = reach;
        return;
    }
    fixpoint->stack = instance->below;
    instance->stacked = false;
    for (size_t i = 0; instance->grown && i < instance->caller_count; i++)
        schedule(fixpoint, instance->callers[i]);
    instance->grown = false;
}

bool explore_unsupplied(Eb3Arena *arena, const Model *model, const Process *process, uint64_t slots,
                        int64_t *budget, Exploration *exploration) {
    *exploration = (Exploration){0};
    Fixpoint fixpoint = {.arena = arena, .model = model, .known = {.arena = arena}, .result = exploration};
    fixpoint.budget = budget;
    CallContext *root = new_instance(&fixpoint, process, slots);
    for (size_t i = 0; i < action_set_words(model); i++) root->allowed[i] = UINT64_MAX;
    ActionSet scratch = new_set(&fixpoint);
    while (fixpoint.stack && *budget >= 0) step(&fixpoint, scratch);
    exploration->reach = root->reach;
    exploration->offered = root->offered;
    return *budget >= 0;
}
