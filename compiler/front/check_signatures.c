/* What a declaration looks like from outside: its parameters and its type. Types, constants and functions
 * may be defined by one another in any order, so each symbol is resolved when it is first needed. */
#include "compiler/front/checker.h"
#include "compiler/model/print.h"

#include <string.h>
#include <strings.h>

Variable *new_variable(Checker *checker, const Token *name, VariableRole role, size_t slot,
                       const Type *type) {
    Variable *variable = EB3_NEW(checker->arena, Variable);
    *variable = (Variable){name->name ? name->name : "_", role, slot, type, .place = name->place};
    ((Token *)name)->variable = variable;
    return variable;
}

static const Type *parameter_type(Checker *checker, const Node *parameter, NodeKind owner) {
    Place place = parameter->parts[0]->place;
    if (parameter->count > 1 && owner != NODE_ACTION)
        return complain(checker, parameter->parts[1]->place, "only an action's parameter can be 'new'");
    bool takes_lists = owner == NODE_ACTION || owner == NODE_FUNCTION;
    const Type *type = (takes_lists ? check_any_type : check_type)(checker, parameter->parts[0]);
    if (type && type->shape == TYPE_LISTING) return list_parameter(checker, type, place);
    if (type && type->shape == TYPE_RECORD)
        return complain(checker, place, "a parameter cannot be a record; give each field a parameter");
    if (!type || owner == NODE_FUNCTION) return type;
    if (type->shape == TYPE_TUPLE)
        return complain(checker, place, "this parameter cannot be a tuple; give each field a parameter");
    if (type->shape == TYPE_SET && owner != NODE_PROCESS)
        return complain(checker, place, "%s cannot be a set%s",
                        owner == NODE_ACTION  ? "an action's parameter"
                        : owner == NODE_QUERY ? "a query's parameter"
                                              : "a key parameter",
                        owner == NODE_ACTION ? "; write 'LIST(...)'" : "");
    return owner == NODE_ATTRIBUTE ? without_null(checker, type) : type;
}

static VariableRole role_in(NodeKind owner) {
    if (owner == NODE_ACTION || owner == NODE_QUERY) return VARIABLE_ARGUMENT;
    if (owner == NODE_ATTRIBUTE) return VARIABLE_KEY;
    return owner == NODE_PROCESS ? VARIABLE_PROCESS : VARIABLE_BOUND;
}

/* Its own, or else that of its declared type. */
static const char *parameter_description(const Checker *checker, const Node *parameter) {
    const Node *type =
        parameter->parts[0]->kind == NODE_NULLABLE ? parameter->parts[0]->parts[0] : parameter->parts[0];
    const Symbol *declared = type->kind == NODE_NAME ? find_symbol(&checker->types, type->token->name) : NULL;
    return parameter->description || !declared ? parameter->description : declared->node->description;
}

static bool resolve_parameters(Checker *checker, Symbol *symbol) {
    const Node *list = symbol->node->parts[PARAMETERS];
    NodeKind owner = symbol->node->kind;
    size_t first = (owner == NODE_ATTRIBUTE || owner == NODE_FUNCTION) && list->count &&
                   is_trace_type(list->parts[0]->parts[0]);
    if (first) symbol->trace = list->parts[0]->token->name;
    if (list->count - first > MAX_PARAMETERS)
        return complain(checker, list->parts[first + MAX_PARAMETERS]->place,
                        "too many parameters: the limit is %d", MAX_PARAMETERS);
    bool sound = true;
    for (size_t i = first; i < list->count; i++) {
        const Token *name = list->parts[i]->token;
        for (size_t j = 0; j < i; j++)
            if (strcmp(list->parts[j]->token->name, name->name) == 0)
                sound = complain(checker, name->place, "'%s' has two parameters named '%s'", symbol->name,
                                 name->name);
        const Type *type = parameter_type(checker, list->parts[i], owner);
        sound &= type != NULL;
        Variable *parameter = new_variable(checker, name, role_in(owner), i - first, type);
        parameter->description = parameter_description(checker, list->parts[i]);
        EB3_PUSH(checker->arena, symbol->parameters, symbol->parameter_count, parameter);
    }
    return sound;
}

static bool resolve_result(Checker *checker, Symbol *symbol) {
    const Node *node = symbol->node->parts[RESULT_TYPE];
    if (!node) return true;
    if (symbol->action && node->kind == NODE_NAME && strcasecmp(node->token->name, "void") == 0 &&
        !find_symbol(&checker->types, node->token->name))
        return true;
    symbol->type = (symbol->action ? check_any_type : check_type)(checker, node);
    if (symbol->type && symbol->attribute && symbol->type->shape == TYPE_TUPLE)
        return complain(checker, node->place,
                        "an attribute holds one value or a set; give each field an attribute");
    return symbol->type != NULL;
}

/* The body is checked once here, for its errors. Each use checks it again, with its own arguments. */
static bool resolve_body(Checker *checker, const Symbol *symbol) {
    Scope scope = scope_in(checker, symbol->node->kind == NODE_CONSTANT ? IN_CONSTANT : IN_FUNCTION);
    scope.trace = symbol->trace;
    for (size_t i = 0; i < symbol->parameter_count; i++) bind_variable(&scope, symbol->parameters[i]);
    const Node *body = symbol->node->parts[BODY];
    if (!symbol->type) return check_term(&scope, body) != NULL;
    return check_term_as(&scope, body, symbol->type,
                         eb3_format(checker->arena, "the value of '%s'", symbol->name)) != NULL;
}

static bool resolve_alias(Checker *checker, Symbol *symbol) {
    /* Specifications that are older than TIMESTAMP may declare that name. */
    const Type *predefined = predefined_type(symbol->name);
    if (predefined && strcmp(predefined->fields[0]->name, symbol->name) == 0 &&
        !is_scalar_of(predefined, EB3_TIMESTAMP))
        return complain(checker, symbol->node->token->place, "'%s' is a built-in type", symbol->name);
    symbol->type = check_any_type(checker, symbol->node->parts[0]);
    if (!symbol->type || symbol->type->shape != TYPE_SCALAR) return symbol->type != NULL;
    Eb3Type *named = eb3_copy(checker->arena, symbol->type->fields[0], sizeof(Eb3Type));
    named->name = symbol->name;
    symbol->type = make_type(checker->arena, TYPE_SCALAR, (const Eb3Type *[]){named}, 1);
    return true;
}

static bool resolve_declaration(Checker *checker, Symbol *symbol) {
    if (symbol->node->kind == NODE_TYPE) return resolve_alias(checker, symbol);
    bool has_parameters = resolve_parameters(checker, symbol);
    if (!resolve_result(checker, symbol) || !has_parameters) return false;
    if (symbol->action) {
        symbol->action->parameters = symbol->parameters;
        symbol->action->parameter_count = symbol->parameter_count;
        symbol->action->output = symbol->type;
        symbol->action->counters = EB3_ARRAY(checker->arena, const Attribute *, symbol->parameter_count);
    } else if (symbol->definition) {
        symbol->definition->parameters = symbol->parameters;
        symbol->definition->parameter_count = symbol->parameter_count;
    } else if (symbol->attribute) {
        symbol->attribute->keys = symbol->parameters;
        symbol->attribute->key_count = symbol->parameter_count;
        symbol->attribute->type = symbol->type;
    } else {
        return resolve_body(checker, symbol);
    }
    return true;
}

static void add_cycle(Eb3Text *text, const Symbol *start, const Symbol *last) {
    if (last != start) add_cycle(text, start, last->needed_by);
    eb3_addf(text, "%s -> ", last->name);
}

bool resolve_symbol(Checker *checker, Symbol *symbol, Place use) {
    if (symbol->state == RESOLVING) {
        Eb3Text cycle = {.arena = checker->arena};
        add_cycle(&cycle, symbol, checker->resolving);
        return complain(
            checker, use, "'%s' is defined by itself (%s%s)%s", symbol->name, cycle.bytes, symbol->name,
            symbol->node->kind == NODE_FUNCTION ? "; only an attribute, with 'match', may be recursive" : "");
    }
    if (symbol->state != UNRESOLVED) return symbol->state == RESOLVED;
    symbol->state = RESOLVING;
    symbol->needed_by = checker->resolving;
    checker->resolving = symbol;
    symbol->state = resolve_declaration(checker, symbol) ? RESOLVED : FAULTY;
    checker->resolving = symbol->needed_by;
    return symbol->state == RESOLVED;
}

/* " (x : NAT, y : TEXT)", or nothing. */
static const char *parameter_words(Checker *checker, const Symbol *symbol) {
    Eb3Text head = {.arena = checker->arena};
    for (size_t i = 0; i < symbol->parameter_count; i++) {
        eb3_addf(&head, "%s%s : ", i ? ", " : " (", symbol->parameters[i]->name);
        print_type(&head, symbol->parameters[i]->type);
    }
    if (head.length) eb3_add_char(&head, ')');
    return eb3_string(&head);
}

bool check_arity(Checker *checker, const Node *call, size_t first, const Symbol *symbol) {
    size_t given = call->count - first;
    if (given == symbol->parameter_count) return true;
    return complain(checker, call->place, "'%s' takes %s%s%s, but is given %zu%s", symbol->name,
                    count_of(checker, symbol->parameter_count, "argument"), parameter_words(checker, symbol),
                    first ? " after the trace" : "", given,
                    symbol->node->kind == NODE_ACTION && given < symbol->parameter_count
                        ? "; write '_' for one that does not matter"
                        : "");
}

static bool place_argument(Checker *checker, const Symbol *symbol, const Node *field, Node **arguments) {
    const char *name = field->token->name;
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < symbol->parameter_count; i++) {
        eb3_consider(&suggestion, symbol->parameters[i]->name);
        if (strcmp(symbol->parameters[i]->name, name) != 0) continue;
        note_meaning(field->token, symbol->parameters[i]->name);
        if (arguments[i])
            return complain(checker, field->token->place, "the argument '%s' is given twice", name);
        arguments[i] = field->parts[0];
        return true;
    }
    return complain(checker, field->token->place, "'%s' has no parameter '%s'%s", symbol->name, name,
                    suggestion.best ? eb3_format(checker->arena, "; did you mean '%s'?", suggestion.best)
                    : symbol->parameter_count
                        ? eb3_format(checker->arena, "; it takes%s", parameter_words(checker, symbol))
                        : "");
}

const Node *arrange_arguments(Checker *checker, const Node *call, const Symbol *symbol) {
    size_t unnamed_count = 0;
    while (unnamed_count < call->count && call->parts[unnamed_count]->kind != NODE_FIELD) unnamed_count++;
    if (unnamed_count == call->count || unnamed_count > symbol->parameter_count)
        return check_arity(checker, call, 0, symbol) ? call : NULL;
    Node *arranged = eb3_copy(checker->arena, call, sizeof *call);
    arranged->count = symbol->parameter_count;
    arranged->parts = EB3_ARRAY(checker->arena, Node *, arranged->count);
    for (size_t i = 0; i < call->count; i++) {
        if (i < unnamed_count)
            arranged->parts[i] = call->parts[i];
        else if (call->parts[i]->kind != NODE_FIELD)
            return complain(checker, call->parts[i]->place,
                            "after a named argument, this one needs its parameter's name too");
        else if (!place_argument(checker, symbol, call->parts[i], arranged->parts))
            return NULL;
    }
    Node *any =
        eb3_copy(checker->arena, &(Node){NODE_WILDCARD, call->token, .place = call->place}, sizeof(Node));
    for (size_t i = 0; i < arranged->count; i++)
        if (!arranged->parts[i]) arranged->parts[i] = any;
    return arranged;
}
