/* The name spaces: every declaration is entered before any is checked, so their order does not matter. */
#include "compiler/front/checker.h"

#include <string.h>

void *complain(Checker *checker, Place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report_diagnostic(checker->diagnostics, true, place, format, arguments);
    va_end(arguments);
    return NULL;
}

const char *count_of(const Checker *checker, size_t count, const char *noun) {
    if (!count) return eb3_format(checker->arena, "no %ss", noun);
    return eb3_format(checker->arena, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

static const char *kind_words(NodeKind kind) {
    switch (kind) {
    case NODE_TYPE: return "a type";
    case NODE_ENTITY: return "an entity";
    case NODE_ASSOCIATION: return "an association";
    case NODE_ACTION: return "an action";
    case NODE_PROCESS: return "a process";
    case NODE_CONSTANT: return "a constant";
    case NODE_FUNCTION: return "a function";
    case NODE_ATTRIBUTE: return "an attribute";
    case NODE_CONSTRAINT: return "a constraint";
    case NODE_INVARIANT: return "an invariant";
    case NODE_QUERY: return "a query";
    case NODE_POSSIBILITY:
    case NODE_THEOREM: return "a theorem";
    default: return "a view";
    }
}

Symbol *find_symbol(const NameSpace *space, const char *name) {
    return eb3_map_get(&space->by_name, name, strlen(name));
}

bool may_be_declared(const Checker *checker, const char *name) {
    return eb3_map_get(&checker->syntax->unread, name, strlen(name)) ||
           eb3_map_get(&checker->misdeclared, name, strlen(name));
}

static void misdeclare(Checker *checker, const char *name) {
    *eb3_map_slot(&checker->misdeclared, name, strlen(name)) = checker;
}

void consider_symbols(Eb3Suggestion *suggestion, const NameSpace *space) {
    for (size_t i = 0; i < space->count; i++) eb3_consider(suggestion, space->symbols[i]->name);
}

static const Symbol *any_symbol(const Checker *checker, const char *name) {
    const NameSpace *spaces[] = {&checker->readable, &checker->constants, &checker->behaviour,
                                 &checker->types, &checker->entities};
    const Symbol *symbol = NULL;
    for (size_t i = 0; !symbol && i < EB3_COUNT(spaces); i++) symbol = find_symbol(spaces[i], name);
    return symbol;
}

void *complain_unknown(Checker *checker, const Node *node, const char *what,
                       const Eb3Suggestion *suggestion) {
    const char *name = node->token->name;
    if (may_be_declared(checker, name)) return NULL;
    /* Most likely its declaration is at fault, so one error will do. A variable may be missing in many
     * places. */
    if (strcmp(what, "name") != 0) misdeclare(checker, name);
    const Symbol *other = any_symbol(checker, name);
    const char *hint =
        suggestion->best ? eb3_format(checker->arena, "; did you mean '%s'?", suggestion->best) : "";
    if (!other) return complain(checker, node->token->place, "unknown %s '%s'%s", what, name, hint);
    if (strcmp(what, "name") == 0) what = "value";
    return complain(checker, node->token->place, "'%s' is %s, not %s %s%s", name,
                    kind_words(other->node->kind), strchr("aeiou", what[0]) ? "an" : "a", what, hint);
}

static bool is_declared_by(const Symbol *symbol, NodeKind kind) {
    return symbol->node->kind == kind || (kind == NODE_ENTITY && symbol->node->kind == NODE_ASSOCIATION);
}

Symbol *need_symbol(Checker *checker, const NameSpace *space, const Node *node, NodeKind kind) {
    const char *name = node->token->name;
    Symbol *symbol = find_symbol(space, name);
    if (symbol) note_meaning(node->token, symbol->name);
    if (symbol && is_declared_by(symbol, kind)) return symbol;
    if (may_be_declared(checker, name) || too_many_errors(checker->diagnostics)) return NULL;
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < space->count; i++)
        if (is_declared_by(space->symbols[i], kind)) eb3_consider(&suggestion, space->symbols[i]->name);
    return complain_unknown(checker, node, strchr(kind_words(kind), ' ') + 1, &suggestion);
}

static NameSpace *space_for(Checker *checker, NodeKind kind) {
    switch (kind) {
    case NODE_TYPE: return &checker->types;
    case NODE_ENTITY:
    case NODE_ASSOCIATION: return &checker->entities;
    case NODE_ACTION:
    case NODE_QUERY:
    case NODE_PROCESS: return &checker->behaviour;
    case NODE_CONSTANT: return &checker->constants;
    case NODE_FUNCTION:
    case NODE_ATTRIBUTE: return &checker->readable;
    case NODE_VIEW: return &checker->views;
    default: return &checker->claims;
    }
}

static bool names_predefined_type(const Eb3Map *declared, const Node *node) {
    if (node->kind != NODE_NAME) return false;
    return predefined_type(node->token->name) &&
           !eb3_map_get(declared, node->token->name, strlen(node->token->name));
}

static bool is_only_a_term(NodeKind kind) {
    static const NodeKind kinds[] = {NODE_LITERAL,       NODE_NULL,      NODE_TODAY,      NODE_UNARY,
                                     NODE_BINARY,        NODE_RANGE,     NODE_TUPLE,      NODE_SET,
                                     NODE_COMPREHENSION, NODE_AGGREGATE, NODE_QUANTIFIER, NODE_RECORD,
                                     NODE_ITEM,          NODE_LISTING};
    for (size_t i = 0; i < EB3_COUNT(kinds); i++)
        if (kinds[i] == kind) return true;
    return false;
}

/* `limit = 5` and `Id = NAT` have the form of a process definition. */
static bool is_misdeclared_term(Checker *checker, const Eb3Map *declared, const Node *node) {
    if (node->kind != NODE_PROCESS || strcmp(node->token->name, "main") == 0) return false;
    const Node *body = node->parts[BODY];
    bool is_term = is_only_a_term(body->kind);
    if (!is_term && !names_predefined_type(declared, body)) return false;
    const char *name = node->token->name;
    if (body->kind == NODE_LISTING || body->kind == NODE_RECORD)
        complain(checker, node->token->place, "this defines no process; write 'query' before '%s'", name);
    else if (node->parts[PARAMETERS]->count)
        complain(checker, node->token->place,
                 "a function needs the type of its result, as in '%s(...) : INT = ...'", name);
    else
        complain(checker, node->token->place,
                 "this defines no process; write 'const %s = ...' or 'type %s = ...'", name, name);
    misdeclare(checker, name);
    return true;
}

/* Makes the symbol's part of the model, so that the model's lists follow the source. */
static void add_to_model(Checker *checker, Symbol *symbol) {
    Model *model = checker->model;
    Eb3Arena *arena = checker->arena;
    const char *name = symbol->name;
    Place place = symbol->node->token->place;
    NodeKind kind = symbol->node->kind;
    const char *description = symbol->node->description;
    if (kind == NODE_ACTION || kind == NODE_QUERY) {
        symbol->action = EB3_NEW(arena, Action);
        *symbol->action = (Action){.name = name,
                                   .index = model->action_count,
                                   .place = place,
                                   .description = description,
                                   .is_query = kind == NODE_QUERY};
        if (kind == NODE_QUERY)
            EB3_PUSH(arena, model->queries, model->query_count, symbol->action);
        else
            EB3_PUSH(arena, model->actions, model->action_count, symbol->action);
        if (model->action_count + model->query_count == MAX_ACTIONS + 1)
            complain(checker, place, "too many actions: the limit is %d", MAX_ACTIONS);
    } else if (kind == NODE_PROCESS) {
        symbol->definition = EB3_NEW(arena, Definition);
        *symbol->definition = (Definition){.name = name, .index = model->definition_count, .place = place};
        EB3_PUSH(arena, model->definitions, model->definition_count, symbol->definition);
        if (model->definition_count == MAX_DEFINITIONS + 1)
            complain(checker, place, "too many process definitions: the limit is %d", MAX_DEFINITIONS);
    } else if (kind == NODE_ATTRIBUTE) {
        symbol->attribute = EB3_NEW(arena, Attribute);
        *symbol->attribute = (Attribute){.name = name,
                                         .index = model->attribute_count,
                                         .role = ATTRIBUTE_SYSTEM_WIDE,
                                         .place = place,
                                         .description = description};
        EB3_PUSH(arena, model->attributes, model->attribute_count, symbol->attribute);
    } else if (kind == NODE_ENTITY || kind == NODE_ASSOCIATION) {
        symbol->entity = EB3_NEW(arena, Entity);
        *symbol->entity = (Entity){.name = name,
                                   .index = model->entity_count,
                                   .is_association = kind == NODE_ASSOCIATION,
                                   .place = place,
                                   .description = description};
        EB3_PUSH(arena, model->entities, model->entity_count, symbol->entity);
    }
}

static void declare(Checker *checker, const Node *node) {
    const char *name = node->token->name;
    NameSpace *space = space_for(checker, node->kind);
    space->by_name.arena = checker->arena;
    Symbol *symbol = find_symbol(space, name);
    if (symbol) {
        complain(checker, node->token->place, "'%s' is already declared as %s on %s", name,
                 kind_words(symbol->node->kind),
                 line_words(checker->diagnostics, symbol->node->token->place));
        /* A use may mean either declaration, so none is judged. */
        symbol->state = FAULTY;
        misdeclare(checker, name);
        return;
    }
    symbol = EB3_NEW(checker->arena, Symbol);
    *symbol = (Symbol){.name = name, .node = node};
    *eb3_map_slot(&space->by_name, name, strlen(name)) = symbol;
    EB3_PUSH(checker->arena, space->symbols, space->count, symbol);
    add_to_model(checker, symbol);
}

static bool has_name(const Node *declaration) {
    return declaration->kind != NODE_RULE && declaration->kind != NODE_REQUIREMENT &&
           declaration->kind != NODE_IMPORT;
}

void declare_symbols(Checker *checker) {
    Eb3Map declared = {.arena = checker->arena};
    for (size_t i = 0; i < checker->syntax->count; i++) {
        const char *name = checker->syntax->declarations[i]->token->name;
        if (has_name(checker->syntax->declarations[i]) && predefined_type(name))
            *eb3_map_slot(&declared, name, strlen(name)) = checker;
    }
    for (size_t i = 0; i < checker->syntax->count; i++) {
        const Node *node = checker->syntax->declarations[i];
        if (has_name(node) && !is_misdeclared_term(checker, &declared, node)) declare(checker, node);
    }
    for (size_t i = 0; i < checker->model->query_count; i++)
        ((Action *)checker->model->queries[i])->index = checker->model->action_count + i;
}
