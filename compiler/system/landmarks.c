/* Describes the compiled threads in the interpreter's terms, so that the cells of a database of format 1, or
 * those of an outline, can be turned into their rows: see runtime/process/format1_cells.c. */
#include "compiler/system/process_table.h"

typedef struct {
    Eb3Arena *arena;
    const Lowered *lowered;
    const Eb3Map *numbers;
    Eb3Map variables, continuations;
    int variable_count, continuation_count;
    bool *stores; /* by thread: it, its leader or a thread within it has a table */
    Eb3Landmark *landmarks;
    size_t count;
} LandmarkBuilder;

typedef struct {
    Eb3StateRow *items;
    size_t count;
} RowList;

static int number_in(Eb3Map *numbers, int *count, const void *address) {
    void **slot = eb3_map_slot(numbers, (const void *)&address, sizeof address);
    if (!*slot) *slot = eb3_copy(numbers->arena, &(int){(*count)++}, sizeof(int));
    return *(const int *)*slot;
}

static int continuation_of(LandmarkBuilder *builder, const ControlNode *node) {
    if (!node || node->kind == CONTROL_END) return EB3_THREAD_END;
    return number_in(&builder->continuations, &builder->continuation_count, node);
}

/* A variable that the interpreter has forgotten is not used again, so any value will do for it.
 * An outline says that it has none. */
static Eb3Argument variable_argument(LandmarkBuilder *builder, const Variable *variable) {
    const Eb3Type *type = variable->type->fields[0];
    Eb3Argument argument = {EB3_VARIABLE,
                            .slot = number_in(&builder->variables, &builder->variable_count, variable)};
    if (!builder->lowered->is_outline)
        argument.value = type->kind == EB3_TEXT ? eb3_text("") : eb3_value_at(type, type->low);
    return argument;
}

static Eb3Argument argument_for(LandmarkBuilder *builder, const Term *term) {
    if (term->kind == TERM_VARIABLE) return variable_argument(builder, term->variable);
    return term->kind == TERM_LITERAL ? (Eb3Argument){EB3_CONSTANT, .value = term->value}
                                      : (Eb3Argument){.kind = EB3_ANY};
}

static bool is_stored(const Lowered *lowered, const Thread *thread) {
    const StateRelation *relation = relation_of(lowered, thread);
    return relation && relation->entity;
}

/* `values` are for the indexes and the chosen variables. */
static void add_own_row(LandmarkBuilder *builder, RowList *rows, const Location *location, Variables values) {
    Eb3Arena *arena = builder->arena;
    const Lowered *lowered = builder->lowered;
    if ((!location->number && !lowered->is_outline) || !is_stored(lowered, location->thread)) return;
    const StateRelation *relation = relation_of(lowered, location->thread);
    size_t index_count = values.count - location->chosen.count;
    Eb3Argument *all = EB3_ARRAY(arena, Eb3Argument, relation->column_count), *stored = NULL;
    all[0].value = eb3_int(1);
    all[relation->key_count].value = eb3_text(location->name);
    for (size_t i = 0; i < values.count; i++)
        all[i < index_count ? i : relation->chosen_columns[location->number][i - index_count]] =
            variable_argument(builder, values.items[i]);
    Eb3StateRow row = {.relation = (size_t)(relation - lowered->relations)};
    for (size_t i = 0; i < relation->column_count; i++)
        if (i < relation->key_count || relation->attributes[i])
            EB3_PUSH(arena, stored, row.column_count, all[i]);
    row.columns = stored;
    EB3_PUSH(arena, rows->items, rows->count, row);
}

/* A cell has no value that will not be used, so a row that keeps one comes from its partner's cell. */
static void add_row(LandmarkBuilder *builder, RowList *rows, const Location *location) {
    Eb3Arena *arena = builder->arena;
    const Lowered *lowered = builder->lowered;
    Variables own = variables_join(arena, thread_indexes(arena, location->thread), location->chosen);
    for (const Lockstep *lockstep = lowered->locksteps;
         lockstep < lowered->locksteps + lowered->lockstep_count; lockstep++) {
        for (size_t i = 0; location->keeps_unused && i < lockstep->follower->location_count; i++)
            if (lockstep->locations[i] == location) return;
        const Location *led =
            lockstep->follower == location->thread ? lockstep->locations[location->number] : NULL;
        if (!led || !led->keeps_unused) continue;
        Variables values = {0};
        for (size_t i = 0; i < own.count; i++)
            variables_add(arena, &values, own.items[lockstep->sources[location->number][i]]);
        add_own_row(builder, rows, led, values);
    }
    add_own_row(builder, rows, location, own);
}

static bool finish_fork(LandmarkBuilder *builder, RowList *rows, const ControlNode *fork);

static bool finish_thread(LandmarkBuilder *builder, RowList *rows, const Thread *thread) {
    for (size_t i = 0; i < thread->location_count; i++) {
        const ControlNode *node = thread->locations[i]->node;
        if (node->kind != CONTROL_END && node->kind != CONTROL_OPAQUE) continue;
        add_row(builder, rows, thread->locations[i]);
        return true;
    }
    for (size_t i = 0; i < thread->location_count; i++) {
        const ControlNode *node = thread->locations[i]->node;
        if (node->kind == CONTROL_FORK && node_settled(node->next)->kind == CONTROL_END &&
            finish_fork(builder, rows, node))
            return true;
    }
    return false;
}

/* An operand that only vets the other's events can do nothing once that one has finished. */
static bool only_follows(const LandmarkBuilder *builder, const ControlNode *fork, const Thread *operand) {
    const Process *parallel = fork->route->process;
    size_t offered = 0;
    for (size_t i = 0; i < builder->lowered->model->action_count; i++) offered += operand->offers[i];
    for (size_t i = 0; i < parallel->shared_count; i++)
        offered -= operand->offers[parallel->shared[i]->index];
    return !offered && operand->locations[0]->may_end;
}

/* The interpreter leaves a parallel operator once its operands have finished. A compiled thread stays. */
static bool finish_fork(LandmarkBuilder *builder, RowList *rows, const ControlNode *fork) {
    RowList own = {0};
    bool finishes[2] = {false, false};
    for (size_t i = 0; i < 2 && !fork->variable; i++)
        finishes[i] = finish_thread(builder, &own, fork->threads[i]);
    for (size_t i = 0; i < 2; i++)
        if (!finishes[i] && (!finishes[1 - i] || !only_follows(builder, fork, fork->threads[i])))
            return false;
    add_row(builder, rows, fork->location);
    for (size_t i = 0; i < own.count; i++) EB3_PUSH(builder->arena, rows->items, rows->count, own.items[i]);
    return true;
}

static int storing_thread(const LandmarkBuilder *builder, const Thread *thread) {
    return thread && builder->stores[thread->number] ? (int)thread->number : EB3_NO_THREAD;
}

/* `from` is a node that leads to the one where the thread rests, through calls. */
static void add_rest(LandmarkBuilder *builder, Eb3Landmark landmark, const ControlNode *from, RowList rows) {
    Eb3Argument *equalities = NULL;
    for (; from && node_is_passed(from); from = from->next)
        for (size_t i = 0; i < from->assigned.count; i++) {
            EB3_PUSH(builder->arena, equalities, landmark.equality_count,
                     variable_argument(builder, from->assigned.items[i]));
            EB3_PUSH(builder->arena, equalities, landmark.equality_count,
                     argument_for(builder, from->arguments.items[i]));
        }
    landmark.can_rest = true;
    landmark.equalities = equalities;
    landmark.rows = rows.items;
    landmark.row_count = rows.count;
    EB3_PUSH(builder->arena, builder->landmarks, builder->count, landmark);
}

/* Otherwise a thread comes to rest there only when an event of the fork's own threads takes it there. */
static bool is_arrived_at(const Thread *thread, const ControlNode *node) {
    for (size_t i = 0; i < thread->node_count; i++)
        if (thread->nodes[i]->kind == CONTROL_ACTION && node_settled(thread->nodes[i]->next) == node)
            return true;
    return node == thread->start;
}

static void add_finished_forks(LandmarkBuilder *builder, Eb3Landmark landmark, const Thread *thread,
                               const ControlNode *node) {
    for (size_t i = 0; i < thread->location_count; i++) {
        const ControlNode *fork = thread->locations[i]->node;
        RowList rows = {0};
        if (fork->kind == CONTROL_FORK && node_settled(fork->next) == node &&
            finish_fork(builder, &rows, fork))
            add_rest(builder, landmark, fork->next, rows);
    }
}

/* The first that fits is taken. It must be a state that events can reach, since proofs speak only of those.
 */
static void add_rests(LandmarkBuilder *builder, Eb3Landmark landmark, const Thread *thread,
                      const ControlNode *node) {
    if (!node->location || (!builder->lowered->is_outline && !is_arrived_at(thread, node)))
        add_finished_forks(builder, landmark, thread, node);
    if (!node->location) return;
    RowList rows = {0};
    add_row(builder, &rows, node->location);
    landmark.left = storing_thread(builder, node->threads[0]);
    landmark.right = storing_thread(builder, node->threads[1]);
    if (node->kind == CONTROL_FORK && node->variable)
        landmark.variable = variable_argument(builder, node->variable).slot;
    add_rest(builder, landmark, NULL, rows);
}

/* Where the interpreter's thread is when it has reached the process, if no further call need be entered. */
static const ControlNode *resting_node(const Expansion *expansion) {
    const ControlNode *node = expansion->node;
    if (expansion->process->kind == PROCESS_SEQUENCE || expansion->process->kind == PROCESS_LAMBDA)
        return NULL;
    while (node->kind == CONTROL_JUMP) node = node->next;
    return node;
}

static void add_expansion(LandmarkBuilder *builder, const Expansion *expansion) {
    Eb3Argument *slots = EB3_ARRAY(builder->arena, Eb3Argument, expansion->slots.count);
    for (size_t i = 0; i < expansion->slots.count; i++)
        slots[i] = argument_for(builder, expansion->slots.items[i]);
    const int *number =
        eb3_map_get(builder->numbers, (const void *)&expansion->process, sizeof(const Process *));
    Eb3Landmark landmark = {(int)expansion->thread->number,
                            *number,
                            continuation_of(builder, expansion->next),
                            continuation_of(builder, expansion->inner),
                            slots,
                            expansion->slots.count,
                            .left = EB3_NO_THREAD,
                            .right = EB3_NO_THREAD};
    if (expansion->inner) EB3_PUSH(builder->arena, builder->landmarks, builder->count, landmark);
    const ControlNode *node = resting_node(expansion);
    bool is_entered = expansion->process->kind == PROCESS_CALL;
    for (size_t i = 0; i < expansion->process->argument_count; i++) {
        const Term *argument = expansion->process->arguments[i];
        is_entered &= !argument || argument->kind == TERM_VARIABLE || argument->kind == TERM_LITERAL;
    }
    if (node && !is_entered) add_rests(builder, landmark, expansion->thread, node);
}

void add_landmarks(Eb3Arena *arena, const Lowered *lowered, const Eb3Map *numbers, Eb3ProcessTable *table) {
    const Machine *machine = lowered->machine;
    LandmarkBuilder builder = {arena,
                               lowered,
                               numbers,
                               .variables.arena = arena,
                               .continuations.arena = arena,

                               .stores = EB3_ARRAY(arena, bool, machine->thread_count)};
    for (const Lockstep *lockstep = lowered->locksteps;
         lockstep < lowered->locksteps + lowered->lockstep_count; lockstep++)
        builder.stores[lockstep->follower->number] |= is_stored(lowered, lockstep->leader);
    for (size_t i = machine->thread_count; i--;) {
        const Thread *thread = machine->threads[i];
        builder.stores[i] |= is_stored(lowered, thread);
        if (thread->fork) builder.stores[thread->fork->thread->number] |= builder.stores[i];
    }
    for (size_t i = 0; i < machine->expansion_count; i++)
        if (builder.stores[machine->expansions[i].thread->number])
            add_expansion(&builder, &machine->expansions[i]);
    for (size_t i = 0; i < machine->thread_count; i++) {
        Eb3Landmark end = {(int)i, EB3_THREAD_END, EB3_THREAD_END, .left = EB3_NO_THREAD,
                           .right = EB3_NO_THREAD};
        if (builder.stores[i]) add_rests(&builder, end, machine->threads[i], machine->threads[i]->nodes[0]);
    }
    table->landmarks = builder.landmarks;
    table->landmark_count = builder.count;
    table->variable_count = (size_t)builder.variable_count;
}
