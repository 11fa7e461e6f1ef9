/* Δ of `||`: the actions that occur on both sides, through calls. Definitions that call one another have
 * one alphabet, so Tarjan's algorithm finds each in a single walk of the call graph. */
#include "compiler/front/action_set.h"
#include "compiler/front/analysis.h"
#include "compiler/front/capacity.h"

typedef struct Vertex {
    struct Vertex **callees;
    size_t callee_count;
    ActionSet alphabet;
    size_t order, lowest;
    bool is_open; /* its component is not complete */
    bool has_parallel;
    struct Vertex *below;
} Vertex;

typedef struct {
    Diagnostics *diagnostics;
    const Model *model;
    Vertex *vertices, *stack;
    size_t visited, shared_total;
} Alphabets;

static void gather(Alphabets *alphabets, Vertex *vertex, const Process *process) {
    if (!process) return;
    if (process->action) add_action(vertex->alphabet, process->action);
    if (process->callee)
        EB3_PUSH(alphabets->diagnostics->arena, vertex->callees, vertex->callee_count,
                 &alphabets->vertices[process->callee->index]);
    vertex->has_parallel |= process->shared_count == SHARED_BY_OCCURRENCE;
    gather(alphabets, vertex, process->left);
    gather(alphabets, vertex, process->right);
}

static void connect(Alphabets *alphabets, Vertex *vertex) {
    vertex->order = vertex->lowest = ++alphabets->visited;
    vertex->is_open = true;
    vertex->below = alphabets->stack;
    alphabets->stack = vertex;
    for (size_t i = 0; i < vertex->callee_count; i++) {
        Vertex *callee = vertex->callees[i];
        if (!callee->order) connect(alphabets, callee);
        if (callee->is_open && callee->lowest < vertex->lowest) vertex->lowest = callee->lowest;
        add_actions(vertex->alphabet, callee->alphabet, alphabets->model);
    }
    if (vertex->lowest != vertex->order) return;
    for (; alphabets->stack != vertex->below; alphabets->stack = alphabets->stack->below) {
        alphabets->stack->alphabet = vertex->alphabet;
        alphabets->stack->is_open = false;
    }
}

static void share(Alphabets *alphabets, Process *process, const uint64_t *left, const uint64_t *right) {
    const Model *model = alphabets->model;
    process->shared_count = 0;
    if (alphabets->shared_total > MAX_PARTS) return;
    for (size_t word = 0; word < action_set_words(model); word++)
        for (uint64_t both = left[word] & right[word]; both; both &= both - 1)
            EB3_PUSH(alphabets->diagnostics->arena, process->shared, process->shared_count,
                     model->actions[word * 64 + (size_t)__builtin_ctzll(both)]);
    alphabets->shared_total += process->shared_count + action_set_words(model) / 8;
    if (alphabets->shared_total > MAX_PARTS)
        report_error(alphabets->diagnostics, process->place,
                     "the '||' operators share too many actions: the limit is %d in all", MAX_PARTS);
}

/* Adds the process's alphabet to `into`. */
static void synchronise(Alphabets *alphabets, const Process *process, ActionSet into) {
    const Model *model = alphabets->model;
    if (!process || alphabets->shared_total > MAX_PARTS) return;
    if (process->action) add_action(into, process->action);
    if (process->callee) add_actions(into, alphabets->vertices[process->callee->index].alphabet, model);
    bool by_occurrence = process->shared_count == SHARED_BY_OCCURRENCE;
    ActionSet left = by_occurrence ? new_action_set(alphabets->diagnostics->arena, model) : into;
    ActionSet right =
        by_occurrence && process->right ? new_action_set(alphabets->diagnostics->arena, model) : left;
    synchronise(alphabets, process->left, left);
    synchronise(alphabets, process->right, right);
    if (!by_occurrence) return;
    share(alphabets, (Process *)process, left, right);
    add_actions(into, left, model);
    add_actions(into, right, model);
}

bool work_out_shared(Diagnostics *diagnostics, const Model *model) {
    Alphabets alphabets = {diagnostics, model, EB3_ARRAY(diagnostics->arena, Vertex, model->definition_count),
                           NULL,        0,     0};
    for (size_t i = 0; i < model->definition_count; i++) {
        alphabets.vertices[i].alphabet = new_action_set(diagnostics->arena, model);
        gather(&alphabets, &alphabets.vertices[i], model->definitions[i]->body);
    }
    for (size_t i = 0; i < model->definition_count; i++)
        if (!alphabets.vertices[i].order) connect(&alphabets, &alphabets.vertices[i]);
    ActionSet ignored = new_action_set(diagnostics->arena, model);
    for (size_t i = 0; i < model->definition_count; i++)
        if (alphabets.vertices[i].has_parallel) synchronise(&alphabets, model->definitions[i]->body, ignored);
    return alphabets.shared_total <= MAX_PARTS;
}
