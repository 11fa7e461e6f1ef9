/* Names and calls in terms. A bare name is a variable, a constant, a member, an attribute or function
 * without arguments, or a finite type, in that order. A constant or a function is written out at each
 * use by checking its body again, so that the copy has its own variables and reads the caller's state. */
#include "compiler/front/checker.h"

#include <string.h>
#include <strings.h>

static const char *setting_words(Setting setting) {
    static const char *const words[] = {[IN_CLAUSE] = "a clause",
                                        [IN_INITIAL_CLAUSE] = "an initial clause",
                                        [IN_GUARD] = "a guard",
                                        [IN_ARGUMENT] = "an argument in a process",
                                        [IN_RULE] = "a rule",
                                        [IN_CONSTRAINT] = "a constraint",
                                        [IN_INVARIANT] = "an invariant",
                                        [IN_THEOREM] = "a theorem",
                                        [IN_REQUIREMENT] = "a requirement",
                                        [IN_POSSIBILITY] = "an 'allows' claim",
                                        [IN_QUERY] = "a query",
                                        [IN_FILL] = "a fill",
                                        [IN_FUNCTION] = "a function",
                                        [IN_CONSTANT] = "a constant",
                                        [IN_PATTERN] = "a pattern",
                                        [IN_RANGE] = "a range's bound"};
    return words[setting];
}

bool may_read(const Scope *scope, const Node *node, bool is_attribute) {
    Setting setting = scope->setting;
    bool timeless = setting == IN_INITIAL_CLAUSE || setting == IN_CONSTANT || setting == IN_PATTERN ||
                    setting == IN_RANGE;
    if (!timeless &&
        (is_attribute ? setting != IN_ARGUMENT : setting != IN_CONSTRAINT && setting != IN_INVARIANT))
        return true;
    Checker *checker = scope->checker;
    const char *through =
        scope->call ? eb3_format(checker->arena, ", as '%s' does", scope->call->token->name) : "";
    const char *advice = setting == IN_ARGUMENT ? "; quantify a variable and compare it in a guard"
                         : timeless             ? ""
                                    : "; it is about the state alone, so test the event with 'require'";
    return complain(checker, scope->call ? scope->call->place : node->place, "%s cannot %s '%s'%s%s",
                    setting_words(setting), is_attribute ? "read the attribute" : "use", node->token->name,
                    through, advice);
}

bool find_occasion(const char *name, TermKind *kind) {
    *kind =
        strcmp(name, operator_of(TERM_CURRENT_TIME)->spelling) == 0 ? TERM_CURRENT_TIME : TERM_CURRENT_USER;
    return strcmp(name, operator_of(*kind)->spelling) == 0;
}

const Term *read_occasion(const Scope *scope, const Node *node, TermKind kind) {
    return may_read(scope, node, false)
               ? new_term(scope->checker, kind, occasion_type(kind), node->place, NULL, 0)
               : NULL;
}

static bool is_named(const Node *node, NodeKind kind, const char *name) {
    return name && node->kind == kind && strcmp(node->token->name, name) == 0;
}

static bool is_front(const Node *node) { return is_named(node, NODE_CALL, "front") && node->count == 1; }

static bool is_state(const Scope *scope, const Node *node) {
    if (is_front(node)) return is_state(scope, node->parts[0]);
    return is_named(node, NODE_NAME, "trace") || is_named(node, NODE_NAME, scope->trace);
}

static bool names_value(const Scope *scope, const Node *node) {
    const Checker *checker = scope->checker;
    const char *name = node->token->name;
    if (find_symbol(&checker->readable, name)) return true;
    return node->kind == NODE_NAME && (find_binding(scope, name) || find_symbol(&checker->constants, name) ||
                                       eb3_map_get(&checker->members, name, strlen(name)));
}

/* Whether the call's first argument is meant as a trace, rightly written or not. */
static bool starts_with_state(const Scope *scope, const Node *call, const Symbol *symbol) {
    if (!call->count) return false;
    const Node *first = call->parts[0];
    bool one_more = call->count == symbol->parameter_count + 1;
    if (is_state(scope, first)) return one_more || !names_value(scope, first);
    return (is_front(first) || (one_more && first->kind == NODE_NAME)) && !names_value(scope, first);
}

static bool check_state(const Scope *scope, const Node *node, Moment *moment) {
    Checker *checker = scope->checker;
    const char *written = excerpt(checker->diagnostics, node->place),
               *own = scope->trace ? scope->trace : "trace";
    bool in_function = scope->call || scope->setting == IN_FUNCTION;
    const Node *trace = is_front(node) ? node->parts[0] : node;
    if (!in_function && scope->setting == IN_CLAUSE) {
        if (trace != node && is_named(trace, NODE_NAME, own)) return true;
        return complain(checker, node->place,
                        "a clause reads the state before the event, which is 'front(%s)', not '%s'", own,
                        written);
    }
    if (trace->kind != NODE_NAME || !is_state(scope, trace)) {
        if (is_state(scope, trace))
            return complain(checker, node->place, "only the state just before the event can be read");
        return complain(checker, trace->place, "unknown trace '%s'; did you mean '%s'?",
                        excerpt(checker->diagnostics, trace->place), own);
    }
    if (trace == node) return true;
    if (!in_function && scope->setting == IN_THEOREM) {
        *moment = MOMENT_BEFORE;
        return true;
    }
    return complain(checker, node->place, "%s reads one state, which is '%s', not '%s'",
                    setting_words(in_function ? IN_FUNCTION : scope->setting), own, written);
}

static const Term *write_out(const Scope *scope, const Node *call, const Symbol *symbol, Moment moment,
                             const Term *const *arguments) {
    Checker *checker = scope->checker;
    Scope inner = {checker,
                   scope->setting,
                   moment,
                   symbol->trace,
                   NULL,
                   scope->call ? scope->call : call,
                   .tests_membership = false};
    for (size_t i = 0; i < symbol->parameter_count; i++)
        bind_name(&inner, symbol->parameters[i]->name, arguments[i]);
    const Term *body = check_term(&inner, symbol->node->parts[BODY]);
    if (symbol->type) body = conform(&inner, body, symbol->type);
    if (!body) return NULL;
    Term *term = new_term(checker, TERM_NAMED, symbol->type ? symbol->type : body->type, call->place,
                          arguments, symbol->parameter_count);
    term->name = symbol->name;
    term->body = body;
    return measured(scope, term);
}

static const Term **check_arguments(const Scope *scope, const Node *call, size_t first) {
    const Term **arguments = EB3_ARRAY(scope->checker->arena, const Term *, call->count + 1);
    bool sound = true;
    for (size_t i = first; i < call->count; i++) {
        arguments[i - first] = check_term(scope, call->parts[i]);
        sound &= arguments[i - first] != NULL;
    }
    return sound ? arguments : NULL;
}

/* An attribute may be called `card` or `max`; given a set, the name keeps its usual meaning. */
static bool means_built_in(const Symbol *symbol, const Node *call, const Term *const *arguments,
                           TermKind *kind) {
    if (!find_built_in(symbol->name, kind) || is_scalar_operator(*kind) || call->count != 1 ||
        arguments[0]->type->shape != TYPE_SET)
        return false;
    return symbol->parameter_count != 1 || symbol->parameters[0]->type->shape != TYPE_SET;
}

static const Term *check_call(const Scope *scope, const Node *call, Symbol *symbol) {
    Checker *checker = scope->checker;
    note_meaning(call->token, symbol->name);
    if (!resolve_symbol(checker, symbol, call->token->place)) return NULL;
    size_t first = starts_with_state(scope, call, symbol);
    const Term **arguments = check_arguments(scope, call, first);
    TermKind kind = TERM_CARD;
    if (arguments && !first && means_built_in(symbol, call, arguments, &kind))
        return apply_built_in(scope, kind, call, arguments);
    if (symbol->attribute && !may_read(scope, call, true)) return NULL;
    Moment moment = scope->moment;
    bool sound = !first || check_state(scope, call->parts[0], &moment);
    if (!arguments || !check_arity(checker, call, first, symbol)) return NULL;
    for (size_t i = 0; i < symbol->parameter_count; i++) {
        arguments[i] = fit_term(checker, call->parts[first + i], arguments[i], symbol->parameters[i]->type,
                                argument_words(checker, symbol, i));
        sound &= arguments[i] != NULL;
    }
    if (!sound) return NULL;
    if (!symbol->attribute) return write_out(scope, call, symbol, moment, arguments);
    Term *read =
        new_term(checker, TERM_ATTRIBUTE, symbol->type, call->place, arguments, symbol->parameter_count);
    read->attribute = symbol->attribute;
    read->moment = moment;
    return measured(scope, read);
}

static const char *usual_function(const char *name) {
    static const char *const words[][2] = {
        {"count", "card"},      {"size", "card"},        {"len", "card"},
        {"floor", "trunc"},     {"user", "CurrentUser"}, {"today", "CurrentDate"},
        {"now", "CurrentTime"}, {"none", "null"},        {"nil", "null"}};
    for (size_t i = 0; i < EB3_COUNT(words); i++)
        if (strcasecmp(name, words[i][0]) == 0) return words[i][1];
    return NULL;
}

static void *complain_of_name(const Scope *scope, const Node *node) {
    static const char *const values[] = {"true",        "false",       "null",
                                         "CurrentDate", "CurrentTime", "CurrentUser"};
    Checker *checker = scope->checker;
    const char *name = node->token->name;
    if (may_be_declared(checker, name)) return NULL;
    if (is_state(scope, node) || (is_named(node, NODE_CALL, "last") && node->count == 1))
        return complain(checker, node->place,
                        "'%s' has no value; a trace is only an attribute's first argument",
                        excerpt(checker->diagnostics, node->place));
    if (node->kind == NODE_CALL && names_value(scope, &(Node){.kind = NODE_NAME, .token = node->token}))
        return complain(checker, node->place, "'%s' is a value, and takes no arguments", name);
    Eb3Suggestion suggestion = {.written = name, .best = usual_function(name)};
    if (node->kind == NODE_NAME) {
        for (const Binding *binding = scope->bindings; binding; binding = binding->outer)
            eb3_consider(&suggestion, binding->name);
        consider_symbols(&suggestion, &checker->constants);
        for (size_t i = 0; i < checker->member_count; i++)
            eb3_consider(&suggestion, checker->member_names[i]);
    }
    consider_symbols(&suggestion, &checker->readable);
    for (size_t i = 0; node->kind == NODE_NAME && i < EB3_COUNT(values); i++)
        eb3_consider(&suggestion, values[i]);
    for (size_t i = 0; node->kind == NODE_CALL && built_in_name(i); i++)
        eb3_consider(&suggestion, built_in_name(i));
    for (size_t i = 0;
         node->kind == NODE_NAME && !suggestion.best && scope->action && i < scope->action->parameter_count;
         i++)
        if (strcmp(scope->action->parameters[i]->name, name) == 0)
            return complain(
                checker, node->place,
                "unknown name '%s'; the pattern must give the argument a name, as in '%s(%s: %s)'", name,
                scope->action->name, name, name);
    return complain_unknown(checker, node, node->kind == NODE_NAME ? "name" : "attribute or function",
                            &suggestion);
}

const Term *check_name(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    const char *name = node->token->name;
    bool bare = node->kind == NODE_NAME;
    const Binding *bound = bare ? find_binding(scope, name) : NULL;
    if (bound) {
        note_meaning(node->token, bound->name);
        return use_term(scope, bound->term, node->place);
    }
    Symbol *constant = find_symbol(&checker->constants, name),
           *readable = find_symbol(&checker->readable, name);
    if (constant && (bare || (!readable && !node->count))) return check_call(scope, node, constant);
    const Member *member = bare ? eb3_map_get(&checker->members, name, strlen(name)) : NULL;
    if (member) {
        note_meaning(node->token, member->value.text);
        return new_literal(scope, member_type(checker, member), member->value, node->place);
    }
    bool is_type = bare && (find_symbol(&checker->types, name) ||
                            (predefined_type(name) && !readable && !may_be_declared(checker, name)));
    if (readable && !(is_type && resolve_symbol(checker, readable, node->place) && readable->parameter_count))
        return check_call(scope, node, readable);
    if (is_type) {
        const Type *type = check_type(checker, node);
        return type ? values_of_type(scope, type, node->place) : NULL;
    }
    TermKind kind = TERM_CARD;
    if (!node->count && find_occasion(name, &kind)) return read_occasion(scope, node, kind);
    if (bare || !find_built_in(name, &kind)) return complain_of_name(scope, node);
    const Term **arguments = check_arguments(scope, node, 0);
    return arguments ? apply_built_in(scope, kind, node, arguments) : NULL;
}
