/* A quantified decimal may be supplied by a parameter with fewer digits. It can then have only such values,
 * so it is held with those digits, and is still a plain argument. */
#include "compiler/front/checker.h"

#include <string.h>

typedef struct {
    Checker *checker;
    const char *name;
    int declared;
    int most; /* of the parameters that can be the first to get it, or -1 */
} Supply;

/* These give whether the process cannot finish without supplying the variable. */
static bool visit_call(Supply *supply, const Node *node) {
    const Symbol *symbol = find_symbol(&supply->checker->behaviour, node->token->name);
    const Node *call =
        symbol && symbol->state == RESOLVED ? arrange_arguments(supply->checker, node, symbol) : NULL;
    bool supplies = false;
    int scale = supply->declared;
    for (size_t i = 0; call && i < call->count; i++) {
        if (call->parts[i]->kind != NODE_NAME || strcmp(call->parts[i]->token->name, supply->name) != 0)
            continue;
        supplies = true;
        const Type *type = symbol->parameters[i]->type;
        if (symbol->action && is_number(type) && scale_in(type, 0) < scale) scale = scale_in(type, 0);
    }
    if (supplies && scale > supply->most) supply->most = scale;
    return supplies;
}

static bool visit(Supply *supply, const Node *node) {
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

int supplied_scale(Checker *checker, const Node *process, const char *name, int scale) {
    Supply supply = {checker, name, scale, -1};
    visit(&supply, process);
    return supply.most < 0 ? scale : supply.most;
}
