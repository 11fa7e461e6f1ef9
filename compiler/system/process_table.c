#include "compiler/system/process_table.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Eb3Arena *arena;
    Plan *plan;
    bool *is_run;   /* by definition: an interpreted part can call it */
    int *positions; /* of each definition in the table, by its index in the model */
    Eb3Node *nodes;
    size_t count;
    Eb3Map numbers; /* of the nodes, by their processes' addresses */
} NodeTableBuilder;

static bool note_slot(const Term *term, void *slots) {
    if (term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS)
        *(uint64_t *)slots |= (uint64_t)1 << term->variable->slot;
    return false;
}

static Eb3Argument argument_of(const NodeTableBuilder *builder, const Process *process, size_t position,
                               bool is_run) {
    const Term *term = process->arguments[position];
    const Variable *plain = term ? plain_argument(process, position) : NULL;
    if (!term) return (Eb3Argument){.kind = EB3_ANY};
    if (plain) return (Eb3Argument){.kind = EB3_VARIABLE, .slot = (int)plain->slot};
    if (term->kind == TERM_LITERAL) return (Eb3Argument){.kind = EB3_CONSTANT, .value = term->value};
    return (Eb3Argument){.kind = EB3_COMPUTED, .query = is_run ? plan_argument(builder->plan, term) : NULL};
}

/* Copies of one definition differ in their parameters' scales. */
static int compare_names(const void *left, const void *right) {
    const Definition *a = *(const Definition *const *)left, *b = *(const Definition *const *)right;
    int order = strcmp(a->name, b->name);
    for (size_t i = 0; !order && i < a->parameter_count; i++)
        order = b->parameters[i]->type->fields[0]->scale - a->parameters[i]->type->fields[0]->scale;
    return order;
}

static Eb3Node node_of(const NodeTableBuilder *builder, const Process *process, bool is_run) {
    static const Eb3NodeKind kinds[] = {
        [PROCESS_LAMBDA] = EB3_LAMBDA,     [PROCESS_ACTION] = EB3_ACTION,
        [PROCESS_CALL] = EB3_CALL,         [PROCESS_GUARD] = EB3_GUARD,
        [PROCESS_SEQUENCE] = EB3_SEQUENCE, [PROCESS_CHOICE] = EB3_CHOICE,
        [PROCESS_STAR] = EB3_STAR,         [PROCESS_PARALLEL] = EB3_PARALLEL,
        [PROCESS_CHOOSE] = EB3_CHOOSE,     [PROCESS_INTERLEAVE] = EB3_INTERLEAVE};
    Eb3Node node = {.kind = kinds[process->kind], .line = process->place.line};
    if (process->action) node.target = (int)process->action->index;
    if (process->callee) node.target = builder->positions[process->callee->index];
    Eb3Argument *arguments = NULL;
    for (size_t i = 0; i < process->argument_count; i++) {
        EB3_PUSH(builder->arena, arguments, node.argument_count, argument_of(builder, process, i, is_run));
        if (process->arguments[i]) term_any(process->arguments[i], note_slot, &node.uses);
    }
    node.arguments = arguments;
    if (process->guard) term_any(process->guard, note_slot, &node.uses);
    if (process->guard && is_run) node.guard = plan_guard(builder->plan, process->guard);
    if (process->variable) {
        node.variable = process->variable->name;
        node.slot = (int)process->variable->slot;
        node.domain = process->variable->type->fields[0];
    }
    int *shared = NULL;
    for (size_t i = 0; i < process->shared_count; i++)
        EB3_PUSH(builder->arena, shared, node.shared_count, (int)process->shared[i]->index);
    node.shared = shared;
    return node;
}

static bool is_interpreted(const Lowered *lowered, const Process *process) {
    for (size_t i = 0; i < lowered->interpreted_count; i++)
        if (lowered->interpreted[i].process == process) return true;
    return false;
}

static void note_calls(NodeTableBuilder *builder, const Process *process) {
    for (; process; process = process->right) {
        note_calls(builder, process->left);
        if (!process->callee || builder->is_run[process->callee->index]) continue;
        builder->is_run[process->callee->index] = true;
        note_calls(builder, process->callee->body);
    }
}

static int add_process(NodeTableBuilder *builder, const Process *process, bool is_run) {
    int number = (int)builder->count;
    is_run |= is_interpreted(builder->plan->lowered, process);
    EB3_PUSH(builder->arena, builder->nodes, builder->count, node_of(builder, process, is_run));
    builder->nodes[number].original = number;
    int *kept = eb3_copy(builder->arena, &number, sizeof number);
    *eb3_map_slot(&builder->numbers, (const void *)&process, sizeof(const Process *)) = kept;
    if (process->left) add_process(builder, process->left, is_run);
    if (!process->right) return number;
    int right = add_process(builder, process->right, is_run);
    builder->nodes[number].right = right;
    for (int n = number + 1; process_is_plus(process) && n < right; n++)
        builder->nodes[n].original = builder->nodes[n + right - number].original;
    return number;
}

static void mark_compiled(NodeTableBuilder *builder, const Process *part, int number) {
    if (!builder->count || is_interpreted(builder->plan->lowered, part)) return;
    builder->nodes[number].is_compiled = part->kind != PROCESS_PARALLEL;
    if (part->kind != PROCESS_PARALLEL) return;
    mark_compiled(builder, part->left, number + 1);
    mark_compiled(builder, part->right, builder->nodes[number].right);
}

Eb3ProcessTable *process_table(Plan *plan) {
    Eb3Arena *arena = plan->arena;
    const Model *model = plan->model;
    const Lowered *lowered = plan->lowered;
    size_t count = model->definition_count;
    NodeTableBuilder builder = {arena, plan, EB3_ARRAY(arena, bool, count), EB3_ARRAY(arena, int, count),
                                .numbers.arena = arena};
    for (size_t i = 0; i < lowered->interpreted_count; i++)
        note_calls(&builder, lowered->interpreted[i].process);
    const Definition **sorted =
        (const Definition **)eb3_copy(arena, (const void *)model->definitions, count * sizeof(Definition *));
    qsort((void *)sorted, count, sizeof(Definition *), compare_names);
    for (size_t i = 0; i < count; i++) builder.positions[sorted[i]->index] = (int)i;
    Eb3Definition *definitions = EB3_ARRAY(arena, Eb3Definition, count);
    for (size_t i = 0; i < count; i++)
        definitions[i] = (Eb3Definition){
            sorted[i]->name, add_process(&builder, sorted[i]->body, builder.is_run[sorted[i]->index])};
    Eb3ProcessTable *table = EB3_NEW(arena, Eb3ProcessTable);
    *table = (Eb3ProcessTable){builder.nodes,
                               builder.count,
                               definitions,
                               count,
                               builder.positions[model->main->index],
                               .has_cells = lowered->interpreted_count > 0};
    mark_compiled(&builder, model->main->body, definitions[table->main].body);
    add_landmarks(arena, lowered, &builder.numbers, table);
    return table;
}
