/* Works out which variables each node of a process reads, and with which actions it can begin. The
 * first lets a residual forget dead variables; the second lets an event skip what cannot take it. */
#include "compiler/model/terms.h"
#include "compiler/reference/residual.h"

typedef struct {
    Eb3Arena *arena;
    Subprocess *bodies; /* by definition */
    Subprocess **nodes; /* operands before their operators */
    size_t node_count;
} SubprocessBuilder;

static bool note_slot(const Term *term, void *reads) {
    if (term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_PROCESS)
        *(uint64_t *)reads |= (uint64_t)1 << term->variable->slot;
    return false;
}

static const Subprocess *build(SubprocessBuilder *builder, const Definition *definition,
                               const Process *process) {
    if (!process) return NULL;
    Subprocess *node = process == definition->body ? &builder->bodies[definition->index]
                                                   : EB3_NEW(builder->arena, Subprocess);
    node->process = process;
    node->definition = definition;
    node->left = build(builder, definition, process->left);
    node->right = build(builder, definition, process->right);
    node->reads = (node->left ? node->left->reads : 0) | (node->right ? node->right->reads : 0);
    if (process->variable) node->reads &= ~((uint64_t)1 << process->variable->slot);
    if (process->kind == PROCESS_CALL) node->left = &builder->bodies[process->callee->index];

    size_t term_count = process->guard ? 1 : process->argument_count;
    node->term_reads = EB3_ARRAY(builder->arena, uint64_t, term_count);
    for (size_t i = 0; i < term_count; i++) {
        term_any(process->guard ? process->guard : process->arguments[i], note_slot, &node->term_reads[i]);
        node->reads |= node->term_reads[i];
    }
    node->number = builder->node_count;
    EB3_PUSH(builder->arena, builder->nodes, builder->node_count, node);
    return node;
}

static ActionMask first_of(const Subprocess *node) {
    ActionMask left = node->left ? node->left->first : 0, right = node->right ? node->right->first : 0;
    switch (node->process->kind) {
    case PROCESS_LAMBDA: return MAY_FINISH;
    case PROCESS_ACTION: return action_mask(node->process->action);
    case PROCESS_STAR: return left | MAY_FINISH;
    case PROCESS_SEQUENCE: return in_sequence(left, right);
    case PROCESS_PARALLEL: return side_by_side(left, right);
    default: return left | right;
    }
}

const Subprocess *main_subprocess(Eb3Arena *arena, const Model *model) {
    SubprocessBuilder builder = {.arena = arena,
                                 .bodies = EB3_ARRAY(arena, Subprocess, model->definition_count)};
    /* Callees tend to follow their callers, so this order settles soonest. */
    for (size_t i = model->definition_count; i--;)
        build(&builder, model->definitions[i], model->definitions[i]->body);
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < builder.node_count; i++) {
            ActionMask first = first_of(builder.nodes[i]);
            grew |= first != builder.nodes[i]->first;
            builder.nodes[i]->first = first;
        }
    }
    return &builder.bodies[model->main->index];
}

bool shares_action(const Subprocess *node, const Action *action) {
    for (size_t i = 0; i < node->process->shared_count; i++)
        if (node->process->shared[i] == action) return true;
    return false;
}
