/* A state is what remains to be done: a stack of process expressions, each with the calls that it is
 * within. Stacks are interned, so a loop or a tail call comes back to a state that exists. A call that
 * would grow the stack for ever is drawn as a box, and so is every call if there is too much to draw. */
#include "compiler/diagram/chart.h"

#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <string.h>

enum { MOST_STATES = 400, MOST_STEPS = 8000 };

typedef struct Stack Stack;
typedef struct Call Call;

/* A parameter that is given a plain variable is shown under that variable's name. */
struct Call {
    const Definition *callee;
    const Term **shown;
    const Stack *then;
    const Call *caller;
};

struct Stack {
    const Process *process;
    const Call *call;
    const Stack *rest;
};

typedef struct {
    Eb3Arena *arena;
    bool draws_calls_out;
    size_t states, steps;
    Eb3Map stacks, calls;
} Work;

/* A state is before a stack, or inside the box that the stack starts with. */
typedef struct {
    const Stack *stack;
    uintptr_t inside;
} ChartPosition;

typedef struct {
    Work *work;
    Chart *chart;
    ChartPosition *positions; /* by state */
    size_t position_count;
    Eb3Map numbers; /* by position */
} ChartBuilder;

/* The stacks passed since the last event. A repetition that performs nothing comes back to one. */
typedef struct SilentPath {
    const Stack *stack;
    const struct SilentPath *before;
} SilentPath;

static bool exhausted(const Work *work) { return work->states > MOST_STATES || work->steps > MOST_STEPS; }

static bool is_end(const Stack *stack) { return !stack || !stack->process; }

static const Stack *push(Work *work, const Process *process, const Call *call, const Stack *rest) {
    Stack stack = {process, call, rest};
    void **slot = eb3_map_slot(&work->stacks, &stack, sizeof stack);
    if (!*slot) *slot = eb3_copy(work->arena, &stack, sizeof stack);
    return *slot;
}

static const Term *as_shown(Work *work, const Call *call, const Term *term) {
    return term_substitute(work->arena, term, call->callee->parameters, call->shown,
                           call->callee->parameter_count);
}

static const char *applied(Work *work, const char *name, const Stack *stack) {
    const Process *process = stack->process;
    Eb3Text text = {.arena = work->arena};
    eb3_add(&text, name);
    for (size_t i = 0; i < process->argument_count; i++) {
        eb3_add(&text, i ? ", " : "(");
        if (process->arguments[i]) print_term(&text, as_shown(work, stack->call, process->arguments[i]));
        if (!process->arguments[i]) eb3_add_char(&text, '_');
    }
    eb3_add(&text, process->argument_count ? ")" : "");
    return eb3_string(&text);
}

static const char *joined(Work *work, const char *first, const char *second) {
    return eb3_format(work->arena, "%s%s%s", first, *first ? "\n" : "", second);
}

static size_t state_at(ChartBuilder *builder, const Stack *stack, bool inside) {
    Eb3Arena *arena = builder->work->arena;
    ChartPosition position = {stack, inside};
    void **slot = eb3_map_slot(&builder->numbers, &position, sizeof position);
    if (!*slot) {
        *slot = eb3_copy(arena, &builder->position_count, sizeof(size_t));
        EB3_PUSH(arena, builder->positions, builder->position_count, position);
        EB3_PUSH(arena, builder->chart->states, builder->chart->state_count, (ChartState){0});
        builder->work->states++;
    }
    return *(size_t *)*slot;
}

static void add_transition(ChartBuilder *builder, size_t from, ChartArrow transition) {
    ChartState *state = &builder->chart->states[from];
    EB3_PUSH(builder->work->arena, state->transitions, state->transition_count, transition);
}

/* The call that `stack` starts with, or NULL if it must be a box. */
static const Call *enter(Work *work, const Stack *stack) {
    const Process *process = stack->process;
    for (const Call *outer = stack->call; outer; outer = outer->caller)
        if (outer->callee == process->callee) return outer->then == stack->rest ? outer : NULL;
    if (!work->draws_calls_out) return NULL;
    void **slot = eb3_map_slot(&work->calls, &stack, sizeof(const Stack *));
    if (*slot) return *slot;
    const Term **shown = EB3_ARRAY(work->arena, const Term *, process->argument_count);
    for (size_t i = 0; i < process->argument_count; i++) {
        const Term *argument = as_shown(work, stack->call, process->arguments[i]);
        shown[i] = argument->kind == TERM_VARIABLE
                       ? argument
                       : make_variable(work->arena, process->callee->parameters[i]);
    }
    return *slot =
               eb3_copy(work->arena, &(Call){process->callee, shown, stack->rest, stack->call}, sizeof(Call));
}

static const char *with_parameters(Work *work, const Stack *stack, const Call *call, const char *condition) {
    for (size_t i = 0; i < stack->process->argument_count; i++) {
        const char *name = term_text(work->arena, call->shown[i]);
        const char *value = term_text(work->arena, as_shown(work, stack->call, stack->process->arguments[i]));
        if (strcmp(name, value) != 0)
            condition = joined(work, condition, eb3_format(work->arena, "%s := %s", name, value));
    }
    return condition;
}

static void add_end(ChartBuilder *builder, size_t from, const char *condition) {
    if (*condition)
        add_transition(builder, from, (ChartArrow){NULL, condition, state_at(builder, NULL, false)});
    else
        builder->chart->states[from].may_end = true;
}

/* Adds a transition for each way in which `stack` can begin. */
static void explore(ChartBuilder *builder, size_t from, const Stack *stack, const char *condition,
                    const SilentPath *before) {
    Work *work = builder->work;
    work->steps++;
    if (exhausted(work)) return;
    if (is_end(stack)) {
        add_end(builder, from, condition);
        return;
    }
    for (const SilentPath *earlier = before; earlier; earlier = earlier->before)
        if (earlier->stack == stack) return;
    const SilentPath path = {stack, before};
    const Process *process = stack->process;
    const Call *call = stack->call;
    const Stack *rest = stack->rest;
    switch (process->kind) {
    case PROCESS_LAMBDA: explore(builder, from, rest, condition, &path); return;
    case PROCESS_ACTION:
        add_transition(builder, from,
                       (ChartArrow){applied(work, process->action->name, stack), condition,
                                    state_at(builder, rest, false)});
        return;
    case PROCESS_GUARD:
        condition = joined(
            work, condition,
            eb3_format(work->arena, "[%s]", term_text(work->arena, as_shown(work, call, process->guard))));
        break;
    case PROCESS_SEQUENCE: rest = push(work, process->right, call, rest); break;
    case PROCESS_CHOOSE: break;
    case PROCESS_CHOICE:
        explore(builder, from, push(work, process->left, call, rest), condition, &path);
        explore(builder, from, push(work, process->right, call, rest), condition, &path);
        return;
    case PROCESS_STAR:
        explore(builder, from, push(work, process->left, call, stack), condition, &path);
        explore(builder, from, rest, condition, &path);
        return;
    case PROCESS_CALL:
    case PROCESS_PARALLEL:
    case PROCESS_INTERLEAVE:
        call = process->kind == PROCESS_CALL ? enter(work, stack) : NULL;
        if (call)
            explore(builder, from, push(work, call->callee->body, call, rest),
                    with_parameters(work, stack, call, condition), &path);
        else
            add_transition(builder, from, (ChartArrow){NULL, condition, state_at(builder, stack, true)});
        return;
    }
    explore(builder, from, push(work, process->left, call, rest), condition, &path);
}

static const Chart *build_chart(Work *work, const Stack *start);

/* The operands of `a ||| b ||| c` are the regions of one box. */
static void add_regions(Work *work, ChartState *box, const Process *process, const Call *call, bool flatten) {
    if (flatten && process->kind == PROCESS_PARALLEL && !process->shared_count) {
        add_regions(work, box, process->left, call, true);
        add_regions(work, box, process->right, call, true);
        return;
    }
    /* Each region has an end of its own, so that no call in it passes for a tail call of a process outside.
     */
    const Stack *end = EB3_NEW(work->arena, Stack);
    EB3_PUSH(work->arena, box->regions, box->region_count, build_chart(work, push(work, process, call, end)));
}

static void fill_box(Work *work, ChartState *box, const Stack *stack) {
    const Process *process = stack->process;
    if (process->kind == PROCESS_CALL) {
        box->title = applied(work, process->callee->name, stack);
        return;
    }
    Eb3Text title = {.arena = work->arena};
    if (process->kind == PROCESS_INTERLEAVE) {
        eb3_addf(&title, "for each %s : ", process->variable->name);
        print_type(&title, process->variable->type);
    } else {
        eb3_add(&title, "in parallel");
    }
    for (size_t i = 0; i < process->shared_count; i++)
        eb3_addf(&title, "%s%s", i ? ", " : ", together on ", process->shared[i]->name);
    box->title = eb3_string(&title);
    bool flatten = process->kind == PROCESS_PARALLEL && !process->shared_count;
    add_regions(work, box, process->left, stack->call, flatten);
    if (process->kind == PROCESS_PARALLEL) add_regions(work, box, process->right, stack->call, flatten);
}

static const char *title_of(Work *work, const Stack *start) {
    const Process *process = start->process;
    while (process->kind == PROCESS_STAR || process->kind == PROCESS_CHOOSE) process = process->left;
    if (process->kind != PROCESS_CALL) return NULL;
    return applied(work, process->callee->name, push(work, process, start->call, NULL));
}

static const Chart *build_chart(Work *work, const Stack *start) {
    Chart *chart = EB3_NEW(work->arena, Chart);
    chart->title = title_of(work, start);
    ChartBuilder builder = {work, chart, .numbers = {.arena = work->arena}};
    state_at(&builder, start, false);
    for (size_t i = 0; i < builder.position_count && !exhausted(work); i++) {
        const Stack *stack = builder.positions[i].stack;
        if (builder.positions[i].inside) {
            fill_box(work, &chart->states[i], stack);
            stack = stack->rest;
        } else if (i && !is_end(stack) && is_end(stack->rest) && stack->process->kind == PROCESS_CALL) {
            chart->states[i].name = stack->process->callee->name;
        }
        explore(&builder, i, stack, "", NULL);
    }
    if (!exhausted(work)) chart_simplify(work->arena, chart);
    return chart;
}

const Chart *chart_of(Eb3Arena *arena, const Definition *definition) {
    const Term **shown = EB3_ARRAY(arena, const Term *, definition->parameter_count);
    for (size_t i = 0; i < definition->parameter_count; i++)
        shown[i] = make_variable(arena, definition->parameters[i]);
    const Call call = {definition, shown, NULL, NULL};
    for (int attempt = 0; attempt < 2; attempt++) {
        Work work = {arena, .draws_calls_out = attempt == 0, .stacks = {.arena = arena},
                     .calls = {.arena = arena}};
        const Chart *chart = build_chart(&work, push(&work, definition->body, &call, NULL));
        if (!exhausted(&work)) return chart;
    }
    return NULL;
}
