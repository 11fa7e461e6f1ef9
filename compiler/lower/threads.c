/* Turns process expressions into graphs. Each is built with the node that follows it, so a tail call
 * with the same arguments finds the graph that it already has, and becomes a loop. */
#include "compiler/lower/machine.h"

/* Past these a call is left opaque rather than expanded. */
enum { NODES_PER_DEFINITION = 500, MAX_CALL_DEPTH = 200, MAX_ARGUMENT_SIZE = 200, MAX_PASSES = 6 };

typedef struct Call {
    Terms arguments; /* a varying parameter's is its variable */
    Variables assigned;
    ControlNode *entry;
    const struct Call *other; /* with the same callee and the same next node */
} Call;

typedef struct {
    Machine *machine;
    Eb3Arena *arena;
    Eb3Map calls;
    const Call **expanding; /* by definition */
    /* By definition, then parameter: a recursive call changes it. `learning` is for the next pass. */
    bool **varies, **learning;
    size_t node_count, call_depth;
    bool learned;
} Builder;

typedef struct {
    Thread *thread;
    const Route *route;
    const char *name;
    Terms slots; /* what each variable of the definition stands for */
} Site;

/* Today's date is read by the event that enters the call, so the thread waits before it. */
bool node_is_passed(const ControlNode *node) {
    for (size_t i = 0; i < node->assigned.count; i++)
        if (term_has(node->arguments.items[i], TERM_CURRENT_DATE)) return false;
    return node->kind == CONTROL_JUMP || node->kind == CONTROL_ASSIGN;
}

static ControlNode *new_node(Builder *builder, const Site *site, ControlKind kind, ControlNode *next) {
    ControlNode *node = EB3_NEW(builder->arena, ControlNode);
    *node = (ControlNode){.kind = kind, .route = site->route, .next = next};
    EB3_PUSH(builder->arena, site->thread->nodes, site->thread->node_count, node);
    builder->node_count++;
    return node;
}

static const Term *slot_value(const Term *term, void *context) {
    const Terms *slots = context;
    bool is_slot = term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS;
    return is_slot ? slots->items[term->variable->slot] : NULL;
}

static const Term *placed(Builder *builder, Site *site, const Term *term) {
    return term_rewrite(builder->arena, term, slot_value, &site->slots);
}

static Terms placed_arguments(Builder *builder, Site *site, const Process *process) {
    Terms arguments = {0};
    for (size_t i = 0; i < process->argument_count; i++)
        terms_add(builder->arena, &arguments, placed(builder, site, process->arguments[i]));
    return arguments;
}

static const Variable *bind_variable(Builder *builder, Site *site, Route *route) {
    const Variable *source = route->process->variable;
    route->variable = variable_of(builder->arena, source->name, source->type->fields[0]);
    Terms slots = {0};
    for (size_t i = 0; i < source->slot && i < site->slots.count; i++)
        terms_add(builder->arena, &slots, site->slots.items[i]);
    terms_add(builder->arena, &slots, make_variable(builder->arena, route->variable));
    site->slots = slots;
    return route->variable;
}

static ControlNode *build(Builder *builder, Site site, const Process *process, ControlNode *next);

static ControlNode *build_opaque(Builder *builder, const Site *site, ControlNode *next) {
    ControlNode *node = new_node(builder, site, CONTROL_OPAQUE, next);
    machine_find_leaves(builder->machine, site->route->process, node);
    if (!builder->machine->approximated) builder->machine->approximated = site->route->process;
    return node;
}

static Thread *build_thread(Builder *builder, Site site, const Process *process) {
    Machine *machine = builder->machine;
    Thread *thread = site.thread = EB3_NEW(builder->arena, Thread);
    Route *route = eb3_copy(builder->arena, &(Route){.process = process, .outer = site.route}, sizeof *route);
    *thread = (Thread){.number = machine->thread_count, .name = site.name, .route = route};
    EB3_PUSH(builder->arena, machine->threads, machine->thread_count, thread);
    ControlNode *end = new_node(builder, &site, CONTROL_END, NULL);
    end->route = route;
    thread->start = build(builder, site, process, end);
    return thread;
}

static bool can_assign(const Term *argument) {
    return argument->type->shape == TYPE_SCALAR && condition_never_null(argument);
}

/* An argument is put in for its parameter, unless the parameter varies. That would be wrong for
 * today's date, and can double a term at each call. */
static bool can_pass(Terms arguments, const bool *varies) {
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        if (term_is_larger(argument, MAX_ARGUMENT_SIZE)) return false;
        if (varies[i] ? !can_assign(argument) : term_has(argument, TERM_CURRENT_DATE)) return false;
    }
    return true;
}

static bool same_arguments(Terms a, Terms b, const bool *varies) {
    for (size_t i = 0; i < a.count; i++)
        if (!varies[i] && !term_equal(a.items[i], b.items[i])) return false;
    return true;
}

/* `running` is the call that this one would repeat, or NULL. */
static void learn_what_varies(Builder *builder, const Definition *callee, Terms arguments,
                              const Call *running) {
    bool *varies = builder->learning[callee->index];
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        bool changes = term_has(argument, TERM_CURRENT_DATE) ||
                       (running && !term_equal(argument, running->arguments.items[i]));
        if (!varies[i] && changes && can_assign(argument)) varies[i] = builder->learned = true;
    }
}

static const Call *expand(Builder *builder, Site site, Terms arguments, ControlNode *next) {
    Eb3Arena *arena = builder->arena;
    const Definition *callee = site.route->process->callee;
    void **calls = eb3_map_slot(&builder->calls, (const void *[]){callee, next}, 2 * sizeof(void *));
    Call *call = EB3_NEW(arena, Call);
    *call = (Call){.entry = new_node(builder, &site, CONTROL_JUMP, NULL), .other = *calls};
    *calls = call;
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        if (builder->varies[callee->index][i]) {
            /* A call does not check an integer against its parameter's bounds. */
            const Eb3Type *type = callee->parameters[i]->type->fields[0];
            if (type->kind == EB3_INT) {
                Eb3Type wide = *builtin_type(EB3_INT)->fields[0];
                wide.name = type->name;
                type = eb3_copy(arena, &wide, sizeof wide);
            }
            variables_add(arena, &call->assigned, variable_of(arena, callee->parameters[i]->name, type));
            argument = make_variable(arena, call->assigned.items[call->assigned.count - 1]);
        }
        terms_add(arena, &call->arguments, argument);
    }
    Route route = {.process = site.route->process, .assigned = call->assigned, .outer = site.route->outer};
    site = (Site){site.thread, eb3_copy(arena, &route, sizeof route), callee->name, call->arguments};
    builder->expanding[callee->index] = call;
    builder->call_depth++;
    call->entry->next = build(builder, site, callee->body, next);
    builder->call_depth--;
    builder->expanding[callee->index] = NULL;
    return call;
}

static ControlNode *build_call(Builder *builder, Site site, const Process *process, ControlNode *next) {
    Machine *machine = builder->machine;
    const Definition *callee = process->callee;
    const bool *varies = builder->varies[callee->index];
    const Call *running = builder->expanding[callee->index], *call = NULL;
    Terms arguments = placed_arguments(builder, &site, process);
    bool repeats = false;
    for (const Call *other = eb3_map_get(&builder->calls, (const void *[]){callee, next}, 2 * sizeof(void *));
         other; other = other->other) {
        repeats |= other == running;
        if (same_arguments(other->arguments, arguments, varies)) call = other;
    }
    if (!call) learn_what_varies(builder, callee, arguments, repeats ? running : NULL);
    size_t most_nodes =
        NODES_PER_DEFINITION * (machine->model->definition_count + machine->model->action_count);
    if (!can_pass(arguments, varies) ||
        (!call && (running || builder->call_depth >= MAX_CALL_DEPTH || builder->node_count > most_nodes)))
        return build_opaque(builder, &site, next);
    if (!call) call = expand(builder, site, arguments, next);
    for (size_t i = 0; i < arguments.count; i++) {
        TermKind kind = process->arguments[i]->kind;
        machine->computes |= varies[i] || (kind != TERM_VARIABLE && kind != TERM_LITERAL);
    }
    if (!call->assigned.count) return call->entry;
    ControlNode *node = new_node(builder, &site, CONTROL_ASSIGN, call->entry);
    node->assigned = call->assigned;
    for (size_t i = 0; i < arguments.count; i++)
        if (varies[i]) terms_add(builder->arena, &node->arguments, arguments.items[i]);
    return node;
}

/* E^+ arrives as E . E^*. One graph serves for both copies, so that their locations are the same. */
static bool is_plus(const Process *sequence) {
    const Process *first = sequence->left, *star = sequence->right;
    return star->kind == PROCESS_STAR && first->place.end > first->place.start &&
           star->left->kind == first->kind && star->left->place.start == first->place.start &&
           star->left->place.end == first->place.end;
}

static ControlNode *build_sequence(Builder *builder, Site site, const Process *process, ControlNode *next) {
    ControlNode *second = build(builder, site, process->right, next);
    if (is_plus(process) && second->kind == CONTROL_LOOP) return second->body;
    return build(builder, site, process->left, second);
}

static ControlNode *build(Builder *builder, Site site, const Process *process, ControlNode *next) {
    Route *route = eb3_copy(builder->arena, &(Route){.process = process, .outer = site.route}, sizeof *route);
    site.route = route;
    if (eb3_map_get(&builder->machine->too_large, &process, sizeof process))
        return build_opaque(builder, &site, next);
    ControlNode *node = NULL;
    switch (process->kind) {
    case PROCESS_LAMBDA: return next;
    case PROCESS_CALL: return build_call(builder, site, process, next);
    case PROCESS_SEQUENCE: return build_sequence(builder, site, process, next);
    case PROCESS_ACTION:
        node = new_node(builder, &site, CONTROL_ACTION, next);
        node->arguments = placed_arguments(builder, &site, process);
        break;
    case PROCESS_GUARD:
        node = new_node(builder, &site, CONTROL_GUARD, build(builder, site, process->left, next));
        node->guard = placed(builder, &site, process->guard);
        break;
    case PROCESS_CHOICE:
        node = new_node(builder, &site, CONTROL_EITHER, NULL);
        node->body = build(builder, site, process->left, next);
        node->next = build(builder, site, process->right, next);
        break;
    case PROCESS_STAR:
        node = new_node(builder, &site, CONTROL_LOOP, next);
        node->body = build(builder, site, process->left, node);
        break;
    case PROCESS_CHOOSE:
        node = new_node(builder, &site, CONTROL_CHOOSE, NULL);
        node->variable = bind_variable(builder, &site, route);
        node->next = build(builder, site, process->left, next);
        break;
    case PROCESS_PARALLEL:
    case PROCESS_INTERLEAVE:
        node = new_node(builder, &site, CONTROL_FORK, next);
        if (process->kind == PROCESS_INTERLEAVE) node->variable = bind_variable(builder, &site, route);
        node->threads[0] = build_thread(builder, site, process->left);
        if (process->kind == PROCESS_PARALLEL) node->threads[1] = build_thread(builder, site, process->right);
        break;
    }
    return node;
}

static bool needs(ControlNode *node, const Variable *variable, size_t stamp) {
    for (; node && node->stamp != stamp && node->variable != variable; node = node->next) {
        node->stamp = stamp;
        if (term_uses(node->guard, variable) || needs(node->body, variable, stamp)) return true;
        for (size_t i = 0; i < node->arguments.count; i++)
            if (term_uses(node->arguments.items[i], variable)) return true;
        for (size_t i = 0; i < node->assigned.count; i++)
            if (node->assigned.items[i] == variable) return false;
        for (size_t i = 0; i < 2; i++)
            if (node->threads[i] && needs(node->threads[i]->start, variable, stamp)) return true;
    }
    return false;
}

static void add_chosen(Builder *builder, Location *location, const Route *route) {
    if (route == location->thread->route->outer) return;
    add_chosen(builder, location, route->outer);
    for (size_t i = 0;
         i < route->assigned.count + (route->process->kind == PROCESS_CHOOSE && route->variable); i++) {
        const Variable *variable = i < route->assigned.count ? route->assigned.items[i] : route->variable;
        if (needs(location->node, variable, ++builder->machine->stamp))
            variables_add(builder->arena, &location->chosen, variable);
    }
}

static void add_location(Builder *builder, Thread *thread, ControlNode *node) {
    if (node->location) return;
    Location *location = node->location = EB3_NEW(builder->arena, Location);
    *location = (Location){.thread = thread, .number = thread->location_count, .node = node};
    location->ghost.name = eb3_format(builder->arena, "%s@%zu", thread->name, location->number);
    location->ghost.index = builder->machine->model->attribute_count + thread->number;
    location->ghost.type = builtin_type(EB3_BOOL);
    add_chosen(builder, location, node->route);
    EB3_PUSH(builder->arena, thread->locations, thread->location_count, location);
}

static void start_child(Builder *builder, Thread *child, const Location *fork) {
    const Thread *parent = fork->thread;
    child->fork = fork;
    child->scope = location_variables(builder->arena, fork);
    if (fork->node->variable) variables_add(builder->arena, &child->scope, fork->node->variable);
    child->is_index = EB3_ARRAY(builder->arena, bool, child->scope.count);
    for (size_t i = 0; i < child->scope.count; i++)
        child->is_index[i] =
            i < parent->scope.count ? parent->is_index[i] : child->scope.items[i] == fork->node->variable;
}

static ControlNode *settled(ControlNode *node) {
    while (node_is_passed(node)) node = node->next;
    return node;
}

static void find_locations(Builder *builder, Thread *thread) {
    while (thread->start->kind == CONTROL_JUMP) thread->start = thread->start->next;
    add_location(builder, thread, thread->start);
    /* A sequence is built from its end, so this order is nearly that of the source. */
    for (size_t i = thread->node_count; i--;) {
        ControlNode *node = thread->nodes[i];
        if (node->kind == CONTROL_ACTION) add_location(builder, thread, settled(node->next));
        if (node->kind == CONTROL_FORK || node->kind == CONTROL_OPAQUE) add_location(builder, thread, node);
        for (size_t j = 0; j < 2; j++)
            if (node->threads[j]) start_child(builder, node->threads[j], node->location);
    }
}

static void find_offers(Builder *builder, Thread *thread) {
    size_t count = builder->machine->model->action_count;
    thread->offers = EB3_ARRAY(builder->arena, bool, count);
    for (size_t i = 0; i < thread->node_count; i++) {
        const ControlNode *node = thread->nodes[i];
        if (node->kind == CONTROL_ACTION) thread->offers[node->route->process->action->index] = true;
        for (size_t j = 0; j < node->leaf_count; j++) thread->offers[node->leaves[j].action->index] = true;
        for (size_t j = 0; j < 2; j++)
            for (size_t a = 0; node->threads[j] && a < count; a++)
                thread->offers[a] |= node->threads[j]->offers[a];
    }
}

/* By definition, then parameter: a copy of `flags`, or all false. */
static bool **flags_like(const Machine *machine, bool **flags) {
    bool **copy = EB3_ARRAY(machine->arena, bool *, machine->model->definition_count);
    for (size_t i = 0; i < machine->model->definition_count; i++) {
        size_t count = machine->model->definitions[i]->parameter_count;
        copy[i] = flags ? eb3_copy(machine->arena, flags[i], count * sizeof(bool))
                        : EB3_ARRAY(machine->arena, bool, count);
    }
    return copy;
}

void machine_build_threads(Machine *machine) {
    const Model *model = machine->model;

    Builder builder = {.learned = true};
    for (int pass = 0; builder.learned && pass < MAX_PASSES; pass++) {
        builder = (Builder){.machine = machine,
                            .arena = machine->arena,
                            .calls = {.arena = machine->arena},
                            .varies = flags_like(machine, builder.learning),
                            .learning = flags_like(machine, builder.learning)};
        builder.expanding = EB3_ARRAY(machine->arena, const Call *, model->definition_count);
        machine->threads = NULL;
        machine->thread_count = 0;
        machine->approximated = NULL;
        build_thread(&builder, (Site){.name = model->main->name}, model->main->body);
    }
    for (size_t i = 0; i < machine->thread_count; i++) find_locations(&builder, machine->threads[i]);
    for (size_t i = machine->thread_count; i--;) find_offers(&builder, machine->threads[i]);
}
