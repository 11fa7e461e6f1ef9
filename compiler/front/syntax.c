/* Building syntax trees. A node's place and depth grow as it gains parts. */
#include "compiler/front/syntax.h"

#include "compiler/front/capacity.h"

static void widen(Place *place, Place more) {
    if (!more.line) return;
    size_t end = place->end > more.end ? place->end : more.end;
    if (!place->line || more.start < place->start) *place = more;
    place->end = end;
}

Node *add_part(TreeBuilder *tree, Node *node, Node *part) {
    EB3_PUSH(tree->arena, node->parts, node->count, part);
    if (!part) return node;
    widen(&node->place, part->place);
    if (part->depth >= node->depth) node->depth = part->depth + 1;
    tree->too_deep |= node->depth > MAX_PROCESS_DEPTH;
    return node;
}

Node *make_node(TreeBuilder *tree, NodeKind kind, const Token *token, Node *const *parts, size_t count) {
    Node *node = list_as(EB3_NEW(tree->arena, Node), kind, token);
    for (size_t i = 0; i < count; i++) add_part(tree, node, parts[i]);
    return node;
}

Node *list_as(Node *list, NodeKind kind, const Token *token) {
    list->kind = kind;
    list->token = token;
    return token ? spanning(list, token) : list;
}

Node *spanning(Node *node, const Token *token) {
    widen(&node->place, token->place);
    return node;
}

Node *in_parentheses(Node *list, const Token *opening) {
    for (size_t i = 0; i < list->count; i++)
        if (list->parts[i]->kind == NODE_FIELD) return list_as(list, NODE_RECORD, opening);
    return list->count == 1 ? spanning(list->parts[0], opening) : list_as(list, NODE_TUPLE, opening);
}

Node *make_chain(TreeBuilder *tree, NodeKind kind, const Token *token, Node *left, Node *right) {
    Node *chain = left->kind == kind ? left : make_node(tree, kind, token, &left, 1);
    /* One that is too long to be accepted is not worth copying. */
    if (right->kind != kind || right->count > MAX_PROCESS_DEPTH) return add_part(tree, chain, right);
    for (size_t i = 0; i < right->count; i++) add_part(tree, chain, right->parts[i]);
    widen(&chain->place, right->place);
    return chain;
}

bool is_type_part(const Node *node, size_t part) {
    bool has_result = node->kind == NODE_ACTION || node->kind == NODE_CONSTANT ||
                      node->kind == NODE_FUNCTION || node->kind == NODE_ATTRIBUTE;
    return node->kind == NODE_TYPE || node->kind == NODE_PARAMETER || (has_result && part == RESULT_TYPE);
}
