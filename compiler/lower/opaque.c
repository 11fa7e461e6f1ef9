/* What stays known of a process that is not modelled: the actions in it, and the guards that each one
 * passes in its own step, as far as they speak of the event's arguments. */
#include "compiler/lower/machine.h"

typedef struct Guards {
    const Term *guard;
    const struct Guards *outer;
} Guards;

typedef struct {
    Eb3Arena *arena;
    ControlNode *opaque;
    bool *seen; /* by definition */
    const Definition **pending;
    size_t pending_count;
} CalleeSearch;

typedef struct {
    Eb3Arena *arena;
    const Process *action;
} ArgumentSupply;

static const Term *supplied(const Term *term, void *context) {
    const ArgumentSupply *supply = context;
    if (term->kind != TERM_VARIABLE || term->variable->role != VARIABLE_PROCESS) return NULL;
    for (size_t i = 0; i < supply->action->argument_count; i++) {
        const Term *argument = supply->action->arguments[i];
        if (argument && argument->kind == TERM_VARIABLE && argument->variable->slot == term->variable->slot)
            return make_variable(supply->arena, supply->action->action->parameters[i]);
    }
    return NULL;
}

static bool is_process_variable(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS;
}

static void add_leaf(CalleeSearch *search, const Process *action, const Guards *guards) {
    Eb3Arena *arena = search->arena;
    Terms parts = {0}, known = {0};
    for (; guards; guards = guards->outer) condition_split(arena, TERM_AND, guards->guard, &parts);
    for (size_t i = 0; i < parts.count; i++) {
        const Term *part = term_rewrite(arena, parts.items[i], supplied, &(ArgumentSupply){arena, action});
        if (!term_any(part, is_process_variable, NULL)) terms_add(arena, &known, part);
    }
    for (size_t i = 0; i < action->argument_count; i++) {
        const Term *value =
            term_rewrite(arena, action->arguments[i], supplied, &(ArgumentSupply){arena, action});
        if (value && !term_any(value, is_process_variable, NULL))
            terms_add(arena, &known,
                      condition_same(arena, make_variable(arena, action->action->parameters[i]), value));
    }
    Leaf leaf = {action->action, condition_join(arena, TERM_AND, known)};
    EB3_PUSH(arena, search->opaque->leaves, search->opaque->leaf_count, leaf);
}

static void find(CalleeSearch *search, const Process *process, const Guards *guards) {
    switch (process->kind) {
    case PROCESS_LAMBDA: break;
    case PROCESS_ACTION: add_leaf(search, process, guards); break;
    case PROCESS_GUARD: find(search, process->left, &(Guards){process->guard, guards}); break;
    case PROCESS_CHOOSE: find(search, process->left, guards); break;
    case PROCESS_CALL:
        if (search->seen[process->callee->index]) break;
        search->seen[process->callee->index] = true;
        EB3_PUSH(search->arena, search->pending, search->pending_count, process->callee);
        break;
    case PROCESS_CHOICE:
    case PROCESS_SEQUENCE:
        find(search, process->left, guards);
        find(search, process->right, process->kind == PROCESS_CHOICE ? guards : NULL);
        break;
    case PROCESS_STAR:
    case PROCESS_INTERLEAVE:
    case PROCESS_PARALLEL:
        find(search, process->left, NULL);
        if (process->kind == PROCESS_PARALLEL) find(search, process->right, NULL);
        break;
    }
}

void machine_find_leaves(Machine *machine, const Process *process, ControlNode *opaque) {
    CalleeSearch search = {.arena = machine->arena, .opaque = opaque};
    search.seen = EB3_ARRAY(machine->arena, bool, machine->model->definition_count);
    find(&search, process, NULL);
    for (size_t i = 0; i < search.pending_count; i++) find(&search, search.pending[i]->body, NULL);
}
