/* A quantified decimal may be supplied by a parameter with fewer digits. It can then have only such values,
 * so it is held with those digits, and is still a plain argument. A process that it is passed to holds it
 * likewise, in a copy of its definition. */
#include "compiler/front/checker.h"

#include <string.h>

enum { MAX_FOLLOWED_CALLS = 200 }; /* the others count as taking all the digits */

typedef struct ScaleSearch {
    Checker *checker;
    const char *name;
    int declared;
    int most; /* of the parameters that can be the first to get it, or -1 */
    size_t *calls_left;
    const Variable *parameter; /* whose definition is being read, or NULL */
    const struct ScaleSearch *caller;
} ScaleSearch;

static bool visit(ScaleSearch *supply, const Node *node);

static bool is_being_read(const ScaleSearch *supply, const Variable *parameter) {
    return supply && (supply->parameter == parameter || is_being_read(supply->caller, parameter));
}

static bool visit_callee(ScaleSearch *supply, const Symbol *callee, const Variable *parameter) {
    if (is_being_read(supply, parameter)) return true;
    if (!*supply->calls_left) {
        supply->most = supply->declared;
        return true;
    }
    --*supply->calls_left;
    ScaleSearch inner = {supply->checker, parameter->name, supply->declared, supply->most, supply->calls_left,
                         parameter,       supply};
    bool surely = visit(&inner, callee->node->parts[BODY]);
    supply->most = inner.most;
    return surely;
}

/* These give whether the process cannot finish without supplying the variable. */
static bool visit_call(ScaleSearch *supply, const Node *node) {
    const Symbol *symbol = find_symbol(&supply->checker->behaviour, node->token->name);
    const Node *call =
        symbol && symbol->state == RESOLVED ? arrange_arguments(supply->checker, node, symbol) : NULL;
    bool supplies = false;
    int scale = supply->declared;
    for (size_t i = 0; call && i < call->count; i++) {
        if (call->parts[i]->kind != NODE_NAME || strcmp(call->parts[i]->token->name, supply->name) != 0)
            continue;
        supplies |= symbol->action || visit_callee(supply, symbol, symbol->parameters[i]);
        const Type *type = symbol->parameters[i]->type;
        if (is_number(type) && scale_in(type, 0) < scale) scale = scale_in(type, 0);
    }
    if (supplies && symbol->action && scale > supply->most) supply->most = scale;
    return supplies;
}

static bool visit(ScaleSearch *supply, const Node *node) {
    bool surely = node->kind != NODE_SEQUENCE;
    switch (node->kind) {
    case NODE_CALL: return visit_call(supply, node);
    case NODE_GUARD: return visit(supply, node->parts[1]);
    case NODE_QUANTIFIED:
        return strcmp(node->parts[0]->token->name, supply->name) != 0 && visit(supply, node->parts[1]) &&
               node->token->kind == T_CHOICE;
    case NODE_STAR:
    case NODE_REPEAT: return visit(supply, node->parts[0]) && node->kind == NODE_REPEAT;
    case NODE_SEQUENCE:
        for (size_t i = 0; !surely && i < node->count; i++) surely = visit(supply, node->parts[i]);
        return surely;
    case NODE_CHOICE:
    case NODE_PARALLEL:
        for (size_t i = 0; i < (node->kind == NODE_PARALLEL ? 2 : node->count); i++)
            surely &= visit(supply, node->parts[i]);
        return surely;
    default: return false;
    }
}

const Type *held_type(Checker *checker, const Node *process, const char *name, const Type *type) {
    ScaleSearch supply = {checker, name, scale_in(type, 0), -1, .calls_left = &(size_t){MAX_FOLLOWED_CALLS}};
    if (supply.declared) visit(&supply, process);
    return supply.most < 0 || supply.most == supply.declared ? type : number_type(supply.most);
}

void narrow_callee(Checker *checker, Process *call, const Symbol *symbol) {
    Eb3Arena *arena = checker->arena;
    const Variable **parameters =
        eb3_copy(arena, (const void *)symbol->parameters, symbol->parameter_count * sizeof(Variable *));
    Eb3Text name = {.arena = arena};
    for (size_t i = 0; i < call->argument_count; i++) {
        const Term *argument = call->arguments[i];
        if (argument->kind != TERM_WIDEN || argument->operands[0]->kind != TERM_VARIABLE) continue;
        call->arguments[i] = argument->operands[0];
        Variable *narrow = eb3_copy(arena, parameters[i], sizeof *narrow);
        narrow->type = with_nullable(checker, number_type(scale_of(call->arguments[i])),
                                     narrow->type->fields[0]->nullable);
        parameters[i] = narrow;
        eb3_addf(&name, "%zu:%d ", i, scale_of(call->arguments[i]));
    }
    if (!name.length) return;
    eb3_add(&name, symbol->name);
    void **known = eb3_map_slot(&checker->narrowed, name.bytes, name.length);
    if (!*known) {
        Model *model = checker->model;
        Definition copy = {symbol->name, model->definition_count, parameters, symbol->parameter_count,
                           .place = symbol->definition->place};
        *known = eb3_copy(arena, &copy, sizeof copy);
        EB3_PUSH(arena, model->definitions, model->definition_count, *known);
    }
    call->callee = *known;
}
