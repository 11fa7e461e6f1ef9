/* Process expressions. Stored states name nodes by position, so the shape that a chain takes here is part
 * of the database format: a sequence nests to the right, and a choice is halved. */
#include "compiler/front/analysis.h"
#include "compiler/front/checker.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Scope scope;
    size_t slots; /* variables in scope */
    int depth;
} ProcessScope;

static const Process *check_process(ProcessScope context, const Node *node);

static Process *new_process(const ProcessScope *context, ProcessKind kind, Place place, const Process *left,
                            const Process *right) {
    Process *process = EB3_NEW(context->scope.checker->arena, Process);
    *process = (Process){.kind = kind, .place = place, .left = left, .right = right};
    return process;
}

static const Process *guarded(const ProcessScope *context, const Term *guard, const Process *body) {
    Process *process = new_process(context, PROCESS_GUARD, body->place, body, NULL);
    process->guard = guard;
    return process;
}

/* An action's argument goes by value: one with more digits than the parameter adds a test to `exact`. */
static const Term *check_argument(const ProcessScope *context, const Node *node, const Symbol *symbol,
                                  size_t position, const Term **exact) {
    Scope scope = context->scope;
    Checker *checker = scope.checker;
    scope.setting = IN_ARGUMENT;
    const Type *type = symbol->parameters[position]->type;
    const char *what = argument_words(checker, symbol, position);
    if (type->list)
        return complain(checker, node->place, "%s is a list; write '_' here, and test it with 'require'",
                        what);
    const Term *term = check_term(&scope, node);
    if (term && symbol->action && is_number(term->type) && is_number(type) &&
        scale_of(term) > scale_in(type, 0))
        term = convert_exactly(&scope, term, type, exact);
    if (term && unnamed(term)->kind == TERM_VARIABLE) term = unnamed(term);
    term = fit_term(checker, node, term, type, what);
    Eb3Value value;
    if (!term || !fold_constant(checker->arena, term, &value)) return term;
    if (symbol->action && !eb3_value_fits(value, type->fields[0]))
        report_warning(checker->diagnostics, node->place, "this can never match: %s is %s", what,
                       type_words(checker, type));
    return new_literal(&scope, term->type, value, node->place);
}

static Process *quantify(ProcessScope *context, ProcessKind kind, Place place, const Token *name,
                         const Type *type) {
    Checker *checker = context->scope.checker;
    if (context->slots == MAX_PROCESS_VARIABLES)
        return complain(checker, name->place, "too many variables in one definition: the limit is %d at once",
                        MAX_PROCESS_VARIABLES);
    Process *process = new_process(context, kind, place, NULL, NULL);
    process->variable =
        new_variable(checker, name, VARIABLE_PROCESS, context->slots++, without_null(checker, type));
    return process;
}

/* The variable may be held with fewer digits than it is declared with. */
static const Term *bind_as(Scope *scope, const Variable *variable, const Type *declared) {
    const Term *value = bind_variable(scope, variable);
    if (declared->shape != TYPE_SCALAR || scale_of(value) == scale_in(declared, 0)) return value;
    value = conform(scope, value, declared);
    bind_name(scope, variable->name, value);
    return value;
}

/* `P(_)` is `| x : A : P(x)`. */
static const Process *choose_arguments(ProcessScope context, Process *call, const Symbol *symbol,
                                       size_t position) {
    while (position < call->argument_count && call->arguments[position]) position++;
    if (position == call->argument_count) {
        narrow_callee(context.scope.checker, call, symbol);
        return call;
    }
    const Variable *parameter = call->callee->parameters[position];
    if (parameter->type->shape != TYPE_SCALAR)
        return complain(context.scope.checker, call->place,
                        "'%s' needs a value for '%s': '_' cannot choose a set", call->callee->name,
                        parameter->name);
    const Type *held =
        held_type(context.scope.checker, symbol->node->parts[BODY], parameter->name, parameter->type);
    Process *choice = quantify(&context, PROCESS_CHOOSE, call->place,
                               &(Token){.name = parameter->name, .place = call->place}, held);
    if (!choice) return NULL;
    call->arguments[position] = bind_as(&context.scope, choice->variable, parameter->type);
    choice->left = call->arguments[position] ? choose_arguments(context, call, symbol, position + 1) : NULL;
    return choice->left ? choice : NULL;
}

static const Process *check_call(const ProcessScope *context, const Node *node) {
    Checker *checker = context->scope.checker;
    const char *name = node->token->name;
    Symbol *symbol = find_symbol(&checker->behaviour, name);
    if (!symbol) {
        if (may_be_declared(checker, name)) return NULL;
        Eb3Suggestion suggestion = {.written = name, .best = strcmp(name, "skip") == 0 ? "lambda" : NULL};
        consider_symbols(&suggestion, &checker->behaviour);
        eb3_consider(&suggestion, "lambda");
        return complain_unknown(checker, node, "action or process", &suggestion);
    }
    note_meaning(node->token, symbol->name);
    if (symbol->node->kind == NODE_QUERY)
        return complain(checker, node->token->place,
                        "'%s' is a query, which can always be asked; leave it out of the process", name);
    node = symbol->state == RESOLVED ? arrange_arguments(checker, node, symbol) : NULL;
    if (!node) return NULL;
    Process *process =
        new_process(context, symbol->action ? PROCESS_ACTION : PROCESS_CALL, node->place, NULL, NULL);
    process->action = symbol->action;
    process->callee = symbol->definition;
    process->arguments = EB3_ARRAY(checker->arena, const Term *, node->count);
    process->argument_count = node->count;
    bool sound = true;
    const Term *exact = NULL;
    for (size_t i = 0; i < node->count; i++) {
        if (node->parts[i]->kind == NODE_WILDCARD) continue;
        process->arguments[i] = check_argument(context, node->parts[i], symbol, i, &exact);
        sound &= process->arguments[i] != NULL;
    }
    if (!sound) return NULL;
    return process->callee ? choose_arguments(*context, process, symbol, 0)
           : exact         ? guarded(context, exact, process)
                           : process;
}

static const Process *check_guard(const ProcessScope *context, const Node *node) {
    const Term *guard = check_term_as(&context->scope, node->parts[0], builtin_type(EB3_BOOL), "a guard");
    const Process *body = check_process(*context, node->parts[1]);
    if (!guard || !body) return NULL;
    Process *process = new_process(context, PROCESS_GUARD, node->place, body, NULL);
    process->guard = guard;
    return process;
}

static const Process *join(const ProcessScope *context, ProcessKind kind, const Process *left,
                           const Process *right) {
    if (!left || !right) return NULL;
    Place place = left->place;
    place.end = right->place.end;
    return new_process(context, kind, place, left, right);
}

static const Process *check_sequence(ProcessScope context, const Node *node) {
    Checker *checker = context.scope.checker;
    if ((size_t)context.depth + node->count > MAX_PROCESS_DEPTH)
        return complain(checker, node->place,
                        "this sequence is too long: the limit is %d levels, and each step is one",
                        MAX_PROCESS_DEPTH);
    const Process **steps = EB3_ARRAY(checker->arena, const Process *, node->count);
    for (size_t i = 0; i < node->count; i++, context.depth++)
        steps[i] = check_process(context, node->parts[i]);
    const Process *rest = steps[node->count - 1];
    for (size_t i = node->count - 1; i-- > 0;) rest = join(&context, PROCESS_SEQUENCE, steps[i], rest);
    return rest;
}

static const Process *check_choice(ProcessScope context, Node *const *parts, size_t count) {
    if (count == 1) return check_process(context, parts[0]);
    context.depth += count > 2;
    const Process *left = check_choice(context, parts, count / 2);
    return join(&context, PROCESS_CHOICE, left, check_choice(context, parts + count / 2, count - count / 2));
}

static int by_index(const void *left, const void *right) {
    const Action *a = *(const Action *const *)left, *b = *(const Action *const *)right;
    return (a->index > b->index) - (a->index < b->index);
}

static bool check_shared(Checker *checker, const Node *node, Process *process) {
    const Node *list = node->parts[2];
    if (node->token->kind == T_PARALLEL) process->shared_count = SHARED_BY_OCCURRENCE;
    if (!list) return true;
    if (!spend_parts(checker, list->place, list->count)) return false;
    process->shared = EB3_ARRAY(checker->arena, const Action *, list->count + 1);
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        const Symbol *symbol = need_symbol(checker, &checker->behaviour, list->parts[i], NODE_ACTION);
        if (symbol) process->shared[count++] = symbol->action;
    }
    qsort(process->shared, count, sizeof(const Action *), by_index);
    for (size_t i = 0; i < count; i++)
        if (!i || process->shared[i] != process->shared[i - 1])
            process->shared[process->shared_count++] = process->shared[i];
    return count == list->count;
}

static const Process *check_parallel(const ProcessScope *context, const Node *node) {
    const Process *left = check_process(*context, node->parts[0]),
                  *right = check_process(*context, node->parts[1]);
    Process *process = new_process(context, PROCESS_PARALLEL, node->place, left, right);
    return check_shared(context->scope.checker, node, process) && left && right ? process : NULL;
}

static const Process *check_quantified(ProcessScope context, const Node *node) {
    Checker *checker = context.scope.checker;
    const Node *parameter = node->parts[0];
    if (parameter->parts[0]->kind == NODE_RANGE && mentions_variable(&context.scope, parameter->parts[0]))
        return complain(
            checker, parameter->parts[0]->place,
            "a quantifier's range cannot depend on a variable; range over a type, and test '%s' in a guard",
            parameter->token->name);
    const Type *type = check_type(checker, parameter->parts[0]);
    if (!type) return NULL;
    if (type->shape != TYPE_SCALAR)
        return complain(checker, parameter->parts[0]->place, "a quantified variable holds one value, not %s",
                        type->shape == TYPE_SET ? "a set" : "a tuple; quantify each field");
    const Type *held = held_type(checker, node->parts[1], parameter->token->name, type);
    Process *process = quantify(&context, node->token->kind == T_CHOICE ? PROCESS_CHOOSE : PROCESS_INTERLEAVE,
                                node->place, parameter->token, held);
    if (!process) return NULL;
    bool sound = check_shared(checker, node, process);
    if (process->shared_count && !type->fields[0]->finite)
        sound = complain(checker, parameter->place,
                         "instances can share actions only over a finite type, and '%s' ranges over %s",
                         process->variable->name, type->fields[0]->name);
    bind_as(&context.scope, process->variable, type);
    process->left = check_process(context, node->parts[1]);
    return sound && process->left ? process : NULL;
}

static const Process *check_repetition(ProcessScope context, const Node *node) {
    context.depth += node->kind == NODE_REPEAT;
    const Process *body = check_process(context, node->parts[0]);
    if (!body) return NULL;
    const Process *star = new_process(&context, PROCESS_STAR, node->place, body, NULL);
    if (node->kind == NODE_STAR) return star;
    const Process *first = check_process(context, node->parts[0]);
    return first ? new_process(&context, PROCESS_SEQUENCE, node->place, first, star) : NULL;
}

static const Process *check_process(ProcessScope context, const Node *node) {
    Checker *checker = context.scope.checker;
    if (!spend_parts(checker, node->place, 1)) return NULL;
    if (++context.depth > MAX_PROCESS_DEPTH)
        return complain(checker, node->place, "this process is nested too deeply: the limit is %d levels",
                        MAX_PROCESS_DEPTH);
    switch (node->kind) {
    case NODE_LAMBDA: return new_process(&context, PROCESS_LAMBDA, node->place, NULL, NULL);
    case NODE_NAME:
    case NODE_CALL: return check_call(&context, node);
    case NODE_GUARD: return check_guard(&context, node);
    case NODE_SEQUENCE: return check_sequence(context, node);
    case NODE_CHOICE: return check_choice(context, node->parts, node->count);
    case NODE_PARALLEL: return check_parallel(&context, node);
    case NODE_QUANTIFIED: return check_quantified(context, node);
    case NODE_STAR:
    case NODE_REPEAT: return check_repetition(context, node);
    case NODE_IF:
        return complain(checker, node->token->place,
                        "a process chooses with guards, as in 'p ==> A | not p ==> B', not with 'if'");
    case NODE_TUPLE:
        return complain(checker, node->place,
                        "expected a process, but this is a tuple; write '.' or '|' between processes");
    default:
        return complain(checker, node->place,
                        "expected a process, but '%s' is a term; a guard is written 'condition ==> process'",
                        excerpt(checker->diagnostics, node->place));
    }
}

static void find_main(Checker *checker) {
    const Symbol *symbol = find_symbol(&checker->behaviour, "main");
    if (symbol && (!symbol->definition || symbol->node->parts[PARAMETERS]->count)) {
        complain(checker, symbol->node->token->place, "'main' must be a process without parameters");
    } else if (symbol) {
        checker->model->main = symbol->definition;
    } else if (!may_be_declared(checker, "main")) {
        Eb3Suggestion suggestion = {.written = "main"};
        for (size_t i = 0; i < checker->model->definition_count; i++)
            eb3_consider(&suggestion, checker->model->definitions[i]->name);
        const Symbol *near = suggestion.best ? find_symbol(&checker->behaviour, suggestion.best) : NULL;
        if (near)
            complain(checker, near->node->token->place,
                     "there is no process 'main'; did you mean 'main' for '%s'?", near->name);
        else
            complain(checker, (Place){.line = 1, .column = 1},
                     "there is no process 'main'; write 'main = ...' to say which events may happen");
    }
}

bool check_processes(Checker *checker) {
    find_main(checker);
    const Model *model = checker->model;
    bool whole = model->main != NULL;
    checker->narrowed.arena = checker->arena;
    for (size_t i = 0; i < model->definition_count; i++) {
        Definition *definition = (Definition *)model->definitions[i];
        const Symbol *symbol = find_symbol(&checker->behaviour, definition->name);
        ProcessScope context = {scope_in(checker, IN_GUARD), symbol->parameter_count, 0};
        if (symbol->state == RESOLVED) {
            for (size_t j = 0; j < symbol->parameter_count; j++)
                bind_as(&context.scope, definition->parameters[j], symbol->parameters[j]->type);
            definition->body = check_process(context, symbol->node->parts[BODY]);
        }
        whole &= definition->body != NULL;
    }
    return whole;
}
