/* Turns process expressions into graphs. Each is built with the node that follows it, so a tail call
 * with the same arguments finds the graph that it already has, and becomes a loop. */
#include "compiler/lower/machine.h"

/* Past these a call is left opaque rather than expanded. */
enum { NODES_PER_DEFINITION = 500, MAX_CALL_DEPTH = 200, MAX_ARGUMENT_SIZE = 200 };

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
    Eb3Map nullable; /* the varying parameters that may be given null */
    size_t node_count, call_depth;
    bool learned;
} ThreadBuilder;

typedef struct {
    Thread *thread;
    const Route *route;
    const char *name;
    Terms slots; /* what each variable of the definition stands for */
} CallSite;

bool node_is_passed(const ControlNode *node) {
    return node->kind == CONTROL_JUMP || (node->kind == CONTROL_ASSIGN && !node->waits);
}

ControlNode *node_settled(ControlNode *node) {
    while (node_is_passed(node)) node = node->next;
    return node;
}

static ControlNode *new_node(ThreadBuilder *builder, const CallSite *site, ControlKind kind,
                             ControlNode *next) {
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

static const Term *placed(ThreadBuilder *builder, CallSite *site, const Term *term) {
    return term_rewrite(builder->arena, term, slot_value, &site->slots);
}

static Terms placed_arguments(ThreadBuilder *builder, CallSite *site, const Process *process) {
    Terms arguments = {0};
    for (size_t i = 0; i < process->argument_count; i++)
        terms_add(builder->arena, &arguments, placed(builder, site, process->arguments[i]));
    return arguments;
}

static const Variable *bind_variable(ThreadBuilder *builder, CallSite *site, Route *route) {
    const Variable *source = route->process->variable;
    route->variable =
        variable_like(builder->arena, source, type_with_null(builder->arena, source->type->fields[0], false));
    Terms slots = {0};
    for (size_t i = 0; i < source->slot && i < site->slots.count; i++)
        terms_add(builder->arena, &slots, site->slots.items[i]);
    terms_add(builder->arena, &slots, make_variable(builder->arena, route->variable));
    site->slots = slots;
    return route->variable;
}

static ControlNode *build(ThreadBuilder *builder, CallSite site, const Process *process, ControlNode *next);

static ControlNode *build_opaque(ThreadBuilder *builder, const CallSite *site, ControlNode *next,
                                 const char *why) {
    ControlNode *node = new_node(builder, site, CONTROL_OPAQUE, next);
    node->why_opaque = why;
    machine_find_leaves(builder->machine, site->route->process, node);
    if (!builder->machine->approximated) builder->machine->approximated = site->route->process;
    return node;
}

static Thread *build_thread(ThreadBuilder *builder, CallSite site, const Process *process) {
    Machine *machine = builder->machine;
    Thread *thread = site.thread = EB3_NEW(builder->arena, Thread);
    Route *route = eb3_copy(builder->arena, &(Route){.process = process, .outer = site.route}, sizeof *route);
    *thread =
        (Thread){.number = machine->thread_count, .name = site.name, .route = route, .slots = site.slots};
    EB3_PUSH(builder->arena, machine->threads, machine->thread_count, thread);
    ControlNode *end = new_node(builder, &site, CONTROL_END, NULL);
    end->route = route;
    thread->start = build(builder, site, process, end);
    return thread;
}

static bool can_assign(const ThreadBuilder *builder, const Term *argument) {
    return argument->type->shape == TYPE_SCALAR &&
           (builder->machine->is_executable || condition_never_null(argument));
}

/* Whether the argument's value belongs to the event that enters the call, so that it must be kept. */
static bool is_of_the_event(const ThreadBuilder *builder, const Term *written) {
    if (written->kind == TERM_VARIABLE) return false;
    if (!builder->machine->is_executable) return reads_occasion(written);
    if (written->type->shape == TYPE_SCALAR) return written->kind != TERM_LITERAL;
    return !uses_only(written, (Variables){0}) || term_computes(written);
}

/* An argument is put in for its parameter, unless the parameter varies. That can double a term at each
 * call. */
static bool can_pass(const ThreadBuilder *builder, const Process *call, Terms arguments) {
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        if (term_is_larger(argument, MAX_ARGUMENT_SIZE)) return false;
        if (builder->varies[call->callee->index][i] ? !can_assign(builder, argument)
                                                    : is_of_the_event(builder, call->arguments[i]))
            return false;
    }
    return true;
}

static bool same_arguments(Terms a, Terms b, const bool *varies) {
    for (size_t i = 0; i < a.count && i < b.count; i++)
        if (!varies[i] && !term_equal(a.items[i], b.items[i])) return false;
    return true;
}

/* `running` is the call that this one would repeat, or NULL. */
static void learn_what_varies(ThreadBuilder *builder, const Process *call, Terms arguments,
                              const Call *running) {
    bool *varies = builder->learning[call->callee->index];
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        bool changes = is_of_the_event(builder, call->arguments[i]) ||
                       (running && !term_equal(argument, running->arguments.items[i]));
        if (!varies[i] && changes && can_assign(builder, argument)) varies[i] = builder->learned = true;
    }
}

/* A call does not check an integer against its parameter's bounds, nor any value for null. */
static const Variable *varying(ThreadBuilder *builder, const Variable *parameter) {
    Eb3Type type = *parameter->type->fields[0];
    if (type.kind == EB3_INT) type = (Eb3Type){EB3_INT, type.name, .low = INT64_MIN, .high = INT64_MAX};
    type.nullable = eb3_map_get(&builder->nullable, &parameter, sizeof parameter);
    return variable_like(builder->arena, parameter, eb3_copy(builder->arena, &type, sizeof type));
}

static void learn_nulls(ThreadBuilder *builder, const Variable *parameter, const Term *argument) {
    if (condition_never_null(argument)) return;
    void **slot = eb3_map_slot(&builder->nullable, &parameter, sizeof parameter);
    builder->learned |= !*slot;
    *slot = builder;
}

static const Call *expand(ThreadBuilder *builder, CallSite site, Terms arguments, ControlNode *next) {
    Eb3Arena *arena = builder->arena;
    const Definition *callee = site.route->process->callee;
    void **calls = eb3_map_slot(&builder->calls, (const void *[]){callee, next}, 2 * sizeof(void *));
    Call *call = EB3_NEW(arena, Call);
    *call = (Call){.entry = new_node(builder, &site, CONTROL_JUMP, NULL), .other = *calls};
    *calls = call;
    for (size_t i = 0; i < arguments.count; i++) {
        const Term *argument = arguments.items[i];
        if (builder->varies[callee->index][i]) {
            variables_add(arena, &call->assigned, varying(builder, callee->parameters[i]));
            argument = make_variable(arena, call->assigned.items[call->assigned.count - 1]);
        }
        terms_add(arena, &call->arguments, argument);
    }
    Route route = {.process = site.route->process, .assigned = call->assigned, .outer = site.route->outer};
    site = (CallSite){site.thread, eb3_copy(arena, &route, sizeof route), callee->name, call->arguments};
    builder->expanding[callee->index] = call;
    builder->call_depth++;
    call->entry->next = build(builder, site, callee->body, next);
    builder->call_depth--;
    builder->expanding[callee->index] = NULL;
    return call;
}

/* A cell of the interpreter could not be matched with one of two such calls, since it shows no set. */
static bool differs_by_sets(const ThreadBuilder *builder, const Process *call, const ControlNode *next) {
    bool has_set = false;
    for (size_t i = 0; i < call->argument_count; i++) has_set |= call->arguments[i]->type->shape == TYPE_SET;
    return has_set && builder->machine->is_executable &&
           eb3_map_get(&builder->calls, (const void *[]){call->callee, next}, 2 * sizeof(void *));
}

static ControlNode *build_call(ThreadBuilder *builder, CallSite site, const Process *process,
                               ControlNode *next) {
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
    learn_what_varies(builder, process, arguments, repeats && !call ? running : NULL);
    size_t most_nodes =
        NODES_PER_DEFINITION * (machine->model->definition_count + machine->model->action_count);
    if (!can_pass(builder, process, arguments) || (!call && differs_by_sets(builder, process, next)))
        return build_opaque(builder, &site, next,
                            eb3_format(builder->arena, "an argument of %s cannot be stored", callee->name));
    if (!call && running) {
        ControlNode *node =
            build_opaque(builder, &site, next,
                         eb3_format(builder->arena, "the recursion of %s is not a tail call", callee->name));
        node->nests = true;
        return node;
    }
    if (!call && (builder->call_depth >= MAX_CALL_DEPTH || builder->node_count > most_nodes))
        return build_opaque(builder, &site, next, "its calls expand to too many places");
    if (!call) call = expand(builder, site, arguments, next);
    for (size_t i = 0; i < arguments.count; i++) {
        TermKind kind = process->arguments[i]->kind;
        machine->computes |= varies[i] || (kind != TERM_VARIABLE && kind != TERM_LITERAL);
    }
    if (!call->assigned.count) return call->entry;
    ControlNode *node = new_node(builder, &site, CONTROL_ASSIGN, call->entry);
    node->assigned = call->assigned;
    for (size_t i = 0; i < arguments.count; i++) {
        if (!varies[i]) continue;
        terms_add(builder->arena, &node->arguments, arguments.items[i]);
        node->waits |= is_of_the_event(builder, process->arguments[i]);
        learn_nulls(builder, callee->parameters[i], arguments.items[i]);
    }
    return node;
}

/* One graph serves for both copies of E in E^+, so that their locations are the same. */
static ControlNode *build_sequence(ThreadBuilder *builder, CallSite site, Expansion *expansion) {
    const Process *process = expansion->process;
    ControlNode *second = expansion->inner = build(builder, site, process->right, expansion->next);
    if (process_is_plus(process) && second->kind == CONTROL_LOOP) return second->body;
    return build(builder, site, process->left, second);
}

static ControlNode *build_operator(ThreadBuilder *builder, CallSite site, Route *route,
                                   Expansion *expansion) {
    const Process *process = expansion->process;
    ControlNode *node = NULL, *next = expansion->next;
    switch (process->kind) {
    case PROCESS_LAMBDA: return next;
    case PROCESS_CALL: return build_call(builder, site, process, next);
    case PROCESS_SEQUENCE: return build_sequence(builder, site, expansion);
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
        node = expansion->inner = new_node(builder, &site, CONTROL_LOOP, next);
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

static ControlNode *build(ThreadBuilder *builder, CallSite site, const Process *process, ControlNode *next) {
    Machine *machine = builder->machine;
    Route *route = eb3_copy(builder->arena, &(Route){.process = process, .outer = site.route}, sizeof *route);
    site.route = route;
    if (eb3_map_get(&machine->opaque, &process, sizeof process))
        return build_opaque(builder, &site, next, "an action can be taken in too many ways");
    Expansion expansion = {process, site.thread, site.slots, .next = next};
    expansion.node = build_operator(builder, site, route, &expansion);
    if (machine->is_executable)
        EB3_PUSH(builder->arena, machine->expansions, machine->expansion_count, expansion);
    return expansion.node;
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

/* Each pass but the last learns something of a parameter, so they come to an end. */
void machine_build_threads(Machine *machine) {
    const Model *model = machine->model;

    ThreadBuilder builder = {.nullable.arena = machine->arena, .learned = true};
    while (builder.learned) {
        builder = (ThreadBuilder){.machine = machine,
                                  .arena = machine->arena,
                                  .calls = {.arena = machine->arena},
                                  .nullable = builder.nullable,
                                  .varies = flags_like(machine, builder.learning),
                                  .learning = flags_like(machine, builder.learning)};
        builder.expanding = EB3_ARRAY(machine->arena, const Call *, model->definition_count);
        machine->threads = NULL;
        machine->thread_count = 0;
        machine->expansions = NULL;
        machine->expansion_count = 0;
        machine->approximated = NULL;
        build_thread(&builder, (CallSite){.name = model->main->name}, model->main->body);
    }
    machine_find_locations(machine);
}
