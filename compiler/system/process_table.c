#include "compiler/system/process_table.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Eb3Arena *arena;
    Plan *plan;
    int *positions; /* of each definition in the table, by its index in the model */
    Eb3Node *nodes;
    size_t count;
    Eb3Map numbers; /* of the nodes, by their processes' addresses */
} Builder;

static bool note_slot(const Term *term, void *slots) {
    if (term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS)
        *(uint64_t *)slots |= (uint64_t)1 << term->variable->slot;
    return false;
}

static Eb3Argument argument_of(const Builder *builder, const Term *term) {
    if (!term) return (Eb3Argument){.kind = EB3_ANY};
    if (term->kind == TERM_VARIABLE)
        return (Eb3Argument){.kind = EB3_VARIABLE, .slot = (int)term->variable->slot};
    if (term->kind == TERM_LITERAL) return (Eb3Argument){.kind = EB3_CONSTANT, .value = term->value};
    return (Eb3Argument){.kind = EB3_COMPUTED,
                         .query = builder->plan ? plan_argument(builder->plan, term) : NULL};
}

static int compare_names(const void *a, const void *b) {
    return strcmp((*(const Definition *const *)a)->name, (*(const Definition *const *)b)->name);
}

static Eb3Node node_of(const Builder *builder, const Process *process) {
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
        EB3_PUSH(builder->arena, arguments, node.argument_count, argument_of(builder, process->arguments[i]));
        if (process->arguments[i]) term_any(process->arguments[i], note_slot, &node.uses);
    }
    node.arguments = arguments;
    if (process->guard) term_any(process->guard, note_slot, &node.uses);
    if (process->guard && builder->plan) node.guard = plan_guard(builder->plan, process->guard);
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

static int add_process(Builder *builder, const Process *process) {
    int number = (int)builder->count;
    EB3_PUSH(builder->arena, builder->nodes, builder->count, node_of(builder, process));
    int *kept = eb3_copy(builder->arena, &number, sizeof number);
    *eb3_map_slot(&builder->numbers, (const void *)&process, sizeof(const Process *)) = kept;
    if (process->left) add_process(builder, process->left);
    if (process->right) {
        int right = add_process(builder, process->right);
        builder->nodes[number].right = right;
    }
    return number;
}

static const int *numbers_of(const Builder *builder, const Process *const *processes, size_t count) {
    int *numbers = count ? EB3_ARRAY(builder->arena, int, count) : NULL;
    for (size_t i = 0; i < count; i++)
        numbers[i] = *(const int *)eb3_map_get(&builder->numbers, (const void *)&processes[i],
                                               sizeof(const Process *));
    return numbers;
}

static Eb3Link link_of(const Builder *builder, const Link *link) {
    return (Eb3Link){.route = numbers_of(builder, link->route, link->route_length),
                     .route_length = link->route_length,
                     .finished = link->finished,
                     .chosen = numbers_of(builder, link->chosen, link->chosen_count),
                     .chosen_count = link->chosen_count};
}

const Eb3ProcessTable *process_table(Eb3Arena *arena, const Model *model, const Proofs *proofs, Plan *plan) {
    size_t count = model->definition_count;
    Builder builder = {
        .arena = arena, .plan = plan, .positions = EB3_ARRAY(arena, int, count), .numbers = {.arena = arena}};
    const Definition **sorted =
        (const Definition **)eb3_copy(arena, (const void *)model->definitions, count * sizeof(Definition *));
    qsort((void *)sorted, count, sizeof(Definition *), compare_names);
    for (size_t i = 0; i < count; i++) builder.positions[sorted[i]->index] = (int)i;
    Eb3Definition *definitions = EB3_ARRAY(arena, Eb3Definition, count);
    for (size_t i = 0; i < count; i++)
        definitions[i] = (Eb3Definition){sorted[i]->name, add_process(&builder, sorted[i]->body)};

    Eb3ProcessTable *table = EB3_NEW(arena, Eb3ProcessTable);
    *table = (Eb3ProcessTable){.nodes = builder.nodes,
                               .node_count = builder.count,
                               .definitions = definitions,
                               .definition_count = count,
                               .main = builder.positions[model->main->index],
                               .derived = proofs && proofs->derived};
    Eb3Link *links = NULL;
    for (size_t i = 0; table->derived && i < proofs->link_count; i++)
        EB3_PUSH(arena, links, table->link_count, link_of(&builder, &proofs->links[i]));
    for (size_t i = 0; plan && i < table->link_count; i++)
        plan_link(plan, proofs->links[i].instances, &links[i].instances);
    table->links = links;
    return table;
}
