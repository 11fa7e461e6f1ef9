/* A least fixed point. A process offers actions, and its surroundings allow some of them: a shared action
 * is allowed once both sides offer it without the variable, since otherwise one of them supplies it. Only
 * an allowed action leads on to what follows it. Each definition is summed up once for each set of
 * parameters that hold the variable, so calls cost nothing more than their number. */
#include "compiler/front/reach.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

typedef struct Instance {
    const Process *body;
    uint64_t slots;
    ActionSet allowed, offered;
    Reach reach;
    struct Instance **callers;
    size_t caller_count;
    struct Instance *below; /* on the stack of those to visit */
    bool stacked, stale, grown;
} Instance;

typedef struct {
    ActionSet left, right; /* what each offers */
    ActionSet work;
} Sides;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Eb3Map known; /* by node and slots: a body's Instance, a call's, or a parallel operator's Sides */
    Instance *stack, *current;
    int64_t *budget;
    Exploration *result;
} Explorer;

typedef enum { OF_BODY, OF_CALL, OF_SIDES } Knowledge;

static Reach visit(Explorer *explorer, const Process *process, const uint64_t *allowed, ActionSet offered);

static void **known(Explorer *explorer, Knowledge kind, const Process *process, uint64_t slots) {
    uint64_t key[] = {kind, (uintptr_t)process, slots};
    return eb3_map_slot(&explorer->known, key, sizeof key);
}

static ActionSet new_set(Explorer *explorer) {
    *explorer->budget -= 64 + 4 * (int64_t)action_set_words(explorer->model);
    return new_action_set(explorer->arena, explorer->model);
}

static void schedule(Explorer *explorer, Instance *instance) {
    instance->stale = true;
    if (instance->stacked) return;
    instance->stacked = true;
    instance->below = explorer->stack;
    explorer->stack = instance;
}

static Instance *new_instance(Explorer *explorer, const Process *body, uint64_t slots) {
    Instance *instance = EB3_NEW(explorer->arena, Instance);
    *instance =
        (Instance){.body = body, .slots = slots, .allowed = new_set(explorer), .offered = new_set(explorer)};
    schedule(explorer, instance);
    return instance;
}

static bool is_unsupplied(const Term *term, void *context) {
    Explorer *explorer = context;
    --*explorer->budget;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS &&
           explorer->current->slots >> term->variable->slot & 1;
}

static Need need_of(Explorer *explorer, const Process *process) {
    if (!explorer->current->slots) return (Need){0};
    if (term_any(process->guard, is_unsupplied, explorer)) return (Need){process->guard, process};
    for (size_t i = 0; i < process->argument_count; i++) {
        const Term *argument = process->arguments[i];
        if (!plain_argument(process, i) && term_any(argument, is_unsupplied, explorer))
            return (Need){argument, process};
    }
    return (Need){0};
}

/* The positions where the variable is a plain argument. */
static uint64_t plain_positions(Explorer *explorer, const Process *process) {
    uint64_t positions = 0;
    for (size_t i = 0; i < process->argument_count; i++)
        if (plain_argument(process, i) && term_any(process->arguments[i], is_unsupplied, explorer))
            positions |= (uint64_t)1 << i;
    return positions;
}

static Need either(Need a, Need b) { return a.term ? a : b; }

static Need when(bool condition, Need need) { return condition ? need : (Need){0}; }

static void meet(Explorer *explorer, Need need, const Process *event) {
    if (!need.term || !event || explorer->result->event) return;
    explorer->result->unmet = need;
    explorer->result->event = event;
}

static Reach behind(Explorer *explorer, Need need, Reach reach) {
    meet(explorer, need, reach.first);
    reach.needs_now = when(reach.done_now, either(need, reach.needs_now));
    return reach;
}

static Reach visit_action(Explorer *explorer, const Process *process, const uint64_t *allowed,
                          ActionSet offered) {
    if (plain_positions(explorer, process)) return (Reach){0};
    add_action(offered, process->action);
    if (!has_action(allowed, process->action)) return (Reach){0};
    return behind(explorer, need_of(explorer, process), (Reach){.first = process, .done_later = true});
}

static Instance *callee_of(Explorer *explorer, const Process *call) {
    Instance *callee = *known(explorer, OF_CALL, call, explorer->current->slots);
    if (callee) return callee;
    uint64_t slots = plain_positions(explorer, call);
    void **slot = known(explorer, OF_BODY, call->callee->body, slots);
    if (!*slot) *slot = new_instance(explorer, call->callee->body, slots);
    callee = *slot;
    *explorer->budget -= 64;
    *known(explorer, OF_CALL, call, explorer->current->slots) = callee;
    EB3_PUSH(explorer->arena, callee->callers, callee->caller_count, explorer->current);
    return callee;
}

static Reach visit_call(Explorer *explorer, const Process *call, const uint64_t *allowed, ActionSet offered) {
    Instance *callee = callee_of(explorer, call);
    *explorer->budget -= (int64_t)action_set_words(explorer->model) / 2;
    if (add_actions(callee->allowed, allowed, explorer->model)) schedule(explorer, callee);
    add_actions(offered, callee->offered, explorer->model);
    return behind(explorer, need_of(explorer, call), callee->reach);
}

static Reach visit_sequence(Explorer *explorer, const Process *process, const uint64_t *allowed,
                            ActionSet offered) {
    Reach left = visit(explorer, process->left, allowed, offered);
    if (!left.done_now && !left.done_later) return left;
    Reach right = visit(explorer, process->right, allowed, offered);
    meet(explorer, either(left.needs_now, left.needs_later), right.first);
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

static Reach visit_synchronised(Explorer *explorer, const Process *process, const uint64_t *allowed,
                                ActionSet offered) {
    const Model *model = explorer->model;
    void **slot = known(explorer, OF_SIDES, process, explorer->current->slots);
    if (!*slot)
        *slot = eb3_copy(explorer->arena, &(Sides){new_set(explorer), new_set(explorer), new_set(explorer)},
                         sizeof(Sides));
    Sides *sides = *slot;
    size_t words = action_set_words(model);
    *explorer->budget -= (int64_t)(words + process->shared_count);
    for (size_t i = 0; i < words; i++) sides->work[i] = allowed[i];
    size_t agreed = drop_unagreed(process, sides, sides->work);
    Reach left = visit(explorer, process->left, sides->work, sides->left);
    Reach right = visit(explorer, process->right, sides->work, sides->right);
    for (size_t i = 0; i < words; i++) sides->work[i] = sides->left[i] | sides->right[i];
    if (drop_unagreed(process, sides, sides->work) != agreed) explorer->current->stale = true;
    add_actions(offered, sides->work, model);
    return side_by_side(left, right);
}

static Reach visit(Explorer *explorer, const Process *process, const uint64_t *allowed, ActionSet offered) {
    if (--*explorer->budget < 0) return (Reach){0};
    if (process->kind == PROCESS_LAMBDA) return (Reach){.done_now = true};
    if (process->kind == PROCESS_ACTION) return visit_action(explorer, process, allowed, offered);
    if (process->kind == PROCESS_CALL) return visit_call(explorer, process, allowed, offered);
    if (process->kind == PROCESS_SEQUENCE) return visit_sequence(explorer, process, allowed, offered);
    if (process->kind == PROCESS_PARALLEL && process->shared_count)
        return visit_synchronised(explorer, process, allowed, offered);
    Reach left = visit(explorer, process->left, allowed, offered);
    switch (process->kind) {
    case PROCESS_GUARD: return behind(explorer, need_of(explorer, process), left);
    case PROCESS_CHOICE: return one_of(left, visit(explorer, process->right, allowed, offered));
    case PROCESS_PARALLEL: return side_by_side(left, visit(explorer, process->right, allowed, offered));
    case PROCESS_STAR:
        meet(explorer, left.needs_later, left.first);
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
static void step(Explorer *explorer, ActionSet scratch) {
    Instance *instance = explorer->current = explorer->stack;
    if (instance->stale) {
        instance->stale = false;
        for (size_t i = 0; i < action_set_words(explorer->model); i++) scratch[i] = 0;
        *explorer->budget -= (int64_t)action_set_words(explorer->model) / 2;
        Reach reach = visit(explorer, instance->body, instance->allowed, scratch);
        instance->grown |= add_actions(instance->offered, scratch, explorer->model);
        instance->grown |= extent(reach) > extent(instance->reach);
        instance->reach = reach;
        return;
    }
    explorer->stack = instance->below;
    instance->stacked = false;
    for (size_t i = 0; instance->grown && i < instance->caller_count; i++)
        schedule(explorer, instance->callers[i]);
    instance->grown = false;
}

bool explore_unsupplied(Eb3Arena *arena, const Model *model, const Process *process, uint64_t slots,
                        int64_t *budget, Exploration *exploration) {
    *exploration = (Exploration){0};
    Explorer explorer = {.arena = arena, .model = model, .known = {.arena = arena}, .result = exploration};
    explorer.budget = budget;
    Instance *root = new_instance(&explorer, process, slots);
    for (size_t i = 0; i < action_set_words(model); i++) root->allowed[i] = UINT64_MAX;
    ActionSet scratch = new_set(&explorer);
    while (explorer.stack && *budget >= 0) step(&explorer, scratch);
    exploration->reach = root->reach;
    exploration->offered = root->offered;
    return *budget >= 0;
}
