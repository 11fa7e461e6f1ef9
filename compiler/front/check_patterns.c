/* Patterns of clauses, rules and theorems, and the warnings about those that cannot match. */
#include "compiler/front/checker.h"

#include <string.h>

enum {
    MOST_COMPARED = 1000, /* earlier clauses that one clause is compared with */
    MOST_TRIED = 32       /* values of a finite type */
};

const char *argument_words(const Checker *checker, const Symbol *symbol, size_t position) {
    return eb3_format(checker->arena, "the argument '%s' of '%s'", symbol->parameters[position]->name,
                      symbol->name);
}

/* A member of some other type does not hide the parameter's own name. */
static bool names_constant(Checker *checker, const char *name, const Variable *parameter) {
    if (find_symbol(&checker->constants, name)) return true;
    const Member *member = eb3_map_get(&checker->members, name, strlen(name));
    if (member && strcmp(name, parameter->name) != 0) return true;
    while (member && !common_type(checker, member->type, parameter->type)) member = member->other;
    return member != NULL;
}

bool mentions_variable(const Scope *scope, const Node *node) {
    if (!node) return false;
    if (node->kind == NODE_NAME) return find_binding(scope, node->token->name) != NULL;
    for (size_t i = 0; i < node->count; i++)
        if (mentions_variable(scope, node->parts[i])) return true;
    return false;
}

static const Term *argument_variable(const Scope *scope, const Action *action, size_t position) {
    return bind_variable(&(Scope){.checker = scope->checker}, action->parameters[position]);
}

/* Adds the test that the argument equals the term, null equalling null. */
static bool add_equality(const Scope *scope, const Term **condition, const Term *argument, const Term *term) {
    Place place = term->place;
    const Term *absent = new_test(scope, TERM_IS_NULL, place, argument, NULL), *test = NULL;
    if (term->kind == TERM_LITERAL && term->value.kind == EB3_NULL) return add_test(scope, condition, absent);
    bool both_nullable = argument->type->fields[0]->nullable;
    if (both_nullable) add_test(scope, &test, new_test(scope, TERM_IS_NOT_NULL, place, argument, NULL));
    if (term->kind == TERM_VARIABLE && term->type->fields[0]->nullable)
        add_test(scope, &test, new_test(scope, TERM_IS_NOT_NULL, place, term, NULL));
    else
        both_nullable = false;
    /* The term stands alone, so that a key can be found from the argument. */
    const Term *converted = convert_exactly(scope, argument, term->type, &test);
    if (!add_test(scope, &test, new_test(scope, TERM_EQUAL, place, term, converted))) return false;
    if (both_nullable)
        test = new_test(
            scope, TERM_OR, place,
            new_test(scope, TERM_AND, place, absent, new_test(scope, TERM_IS_NULL, place, term, NULL)), test);
    return add_test(scope, condition, test);
}

static const Term *new_argument(Scope *scope, const Node *node, const Variable *parameter) {
    TermKind kind = TERM_CURRENT_TIME;
    if (find_occasion(node->token->name, &kind))
        report_warning(
            scope->checker->diagnostics, node->place,
            "in a pattern '%s' is a new variable, so it matches any value; use another name, and compare the two",
            node->token->name);
    Variable *variable =
        new_variable(scope->checker, node->token, VARIABLE_ARGUMENT, parameter->slot, parameter->type);
    variable->description = parameter->description;
    return bind_variable(scope, variable);
}

/* A variable or a literal, which for a number may have any scale. */
static const Term *check_compared(const Scope *scope, const Node *node, const Type *type, const char *what) {
    Checker *checker = scope->checker;
    bool is_variable = node->kind == NODE_NAME && find_binding(scope, node->token->name);
    if (!is_variable && mentions_variable(scope, node))
        return complain(checker, node->place,
                        "a pattern cannot compute with a variable; use a new one, and compare it in an 'if'");
    Scope constant = scope_in(checker, IN_PATTERN);
    const Term *term = check_term(is_variable ? scope : &constant, node);
    if (!term) return NULL;
    if (is_number(type) && is_number(term->type)) type = term->type;
    return is_variable ? fit_term(checker, node, term, type, what)
                       : check_constant(checker, IN_PATTERN, node, type, what);
}

static const Term *check_argument(Scope *scope, const Node *node, const Symbol *action, size_t position,
                                  const Term **proviso) {
    Checker *checker = scope->checker;
    const Variable *parameter = action->parameters[position];
    const char *what = argument_words(checker, action, position);
    if (node->kind == NODE_NAME && !find_binding(scope, node->token->name)) {
        if (!names_constant(checker, node->token->name, parameter))
            return new_argument(scope, node, parameter);
        what = eb3_format(checker->arena, "'%s' is a constant, not a new variable, and %s", node->token->name,
                          what);
    }
    if (parameter->type->list)
        return complain(checker, node->place, "%s is a list, so a pattern has '_' or a new variable for it",
                        what);
    const Term *term = check_compared(scope, node, parameter->type, what), *inexact = NULL;
    if (!term) return NULL;
    if (term->kind == TERM_LITERAL) {
        const Term *literal = convert_exactly(scope, term, parameter->type, &inexact);
        if (literal && !inexact) term = literal;
        if (!eb3_value_fits(term->value, parameter->type->fields[0]))
            report_warning(checker->diagnostics, node->place, "this can never match: %s is %s", what,
                           type_words(checker, parameter->type));
    }
    if (scale_of(term) == scale_in(parameter->type, 0)) return term;
    const Term *argument = argument_variable(scope, action->action, position);
    return add_equality(scope, proviso, argument, term) ? argument : NULL;
}

bool check_pattern(Scope *scope, const Node *node, Pattern *pattern, const Term **proviso) {
    Checker *checker = scope->checker;
    *pattern = (Pattern){.place = node->place};
    *proviso = NULL;
    if (node->kind == NODE_WILDCARD) return true;
    if (node->kind == NODE_NULL)
        return complain(checker, node->place, "expected an action; only an attribute has an initial clause");
    Symbol *symbol = need_symbol(checker, &checker->behaviour, node, NODE_ACTION);
    node = symbol && resolve_symbol(checker, symbol, node->place) ? arrange_arguments(checker, node, symbol)
                                                                  : NULL;
    if (!node) return false;
    scope->action = pattern->action = symbol->action;
    pattern->arguments = EB3_ARRAY(checker->arena, const Term *, node->count);
    bool sound = true;
    for (size_t i = 0; i < node->count; i++) {
        if (node->parts[i]->kind == NODE_WILDCARD) continue;
        pattern->arguments[i] = check_argument(scope, node->parts[i], symbol, i, proviso);
        sound &= pattern->arguments[i] != NULL;
    }
    return sound;
}

static bool is_new_variable(const Term *term, size_t position) {
    return term && term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_ARGUMENT &&
           term->variable->slot == position;
}

static bool is_free(const Pattern *pattern, size_t position) {
    return !pattern->arguments[position] || is_new_variable(pattern->arguments[position], position);
}

bool add_match(const Scope *scope, const Term **condition, const Pattern *pattern) {
    for (size_t i = 0; pattern->action && i < pattern->action->parameter_count; i++)
        if (!is_free(pattern, i) &&
            !add_equality(scope, condition, argument_variable(scope, pattern->action, i),
                          pattern->arguments[i]))
            return false;
    return true;
}

void absorb_provisos(Checker *checker, Clause *clauses, const Term *const *provisos, size_t count,
                     const Term *otherwise) {
    Scope scope = {.checker = checker};
    for (size_t i = 0; i < count; i++) {
        if (!provisos[i]) continue;
        const Term *rest = otherwise;
        for (size_t j = count; rest && --j > i;) {
            const Pattern *later = &clauses[j].pattern;
            const Term *match = provisos[j];
            if (later->action && later->action != clauses[i].pattern.action) continue;
            const Term *result =
                add_match(&scope, &match, later) ? use_term(&scope, clauses[j].result, later->place) : NULL;
            rest = match ? new_if(&scope, later->place, match, result, rest) : result;
        }
        const Term *whole = new_if(&scope, clauses[i].result->place, provisos[i], clauses[i].result, rest);
        if (!whole) return;
        clauses[i].result = whole;
    }
}

/* Whether every event that `later` matches has, at this position, the value that `earlier` asks for. */
static bool satisfies(const Pattern *later, const Pattern *earlier, size_t position) {
    if (is_free(earlier, position)) return true;
    const Term *wanted = earlier->arguments[position], *given = later->arguments[position];
    if (wanted->kind == TERM_VARIABLE && wanted->variable->role == VARIABLE_ARGUMENT)
        wanted = later->arguments[wanted->variable->slot];
    return wanted && given && term_equal(wanted, given);
}

static bool covers(const Pattern *earlier, const Pattern *later) {
    if (!earlier->action || earlier->action != later->action) return !earlier->action;
    for (size_t i = 0; i < later->action->parameter_count; i++)
        if (!satisfies(later, earlier, i)) return false;
    return true;
}

/* Whether the earlier patterns, between them, take every value of a finite argument that `later` leaves free.
 */
static bool exhausted(const Clause *earlier, size_t count, const Pattern *later, size_t position) {
    const Eb3Type *type = later->action->parameters[position]->type->fields[0];
    if (!is_free(later, position) || !type->finite ||
        (uint64_t)type->high - (uint64_t)type->low >= MOST_TRIED)
        return false;
    const Term *arguments[MAX_PARAMETERS];
    memcpy(arguments, later->arguments, later->action->parameter_count * sizeof *arguments);
    Term literal = {.kind = TERM_LITERAL, .type = later->action->parameters[position]->type};
    arguments[position] = &literal;
    Pattern instance = {.action = later->action, .arguments = arguments};
    for (int64_t offset = -(int64_t)type->nullable; offset <= type->high - type->low; offset++) {
        literal.value = offset < 0 ? (Eb3Value){0} : eb3_value_at(type, type->low + offset);
        size_t i = 0;
        while (i < count && !covers(&earlier[i].pattern, &instance)) i++;
        if (i == count) return false;
    }
    return true;
}

void warn_of_unmatched(Checker *checker, const Clause *clauses, const Term *const *provisos, size_t count,
                       const char *what) {
    for (size_t i = 0; i < count; i++)
        if (provisos[i]) count = i;
    for (size_t i = 1; i < count && checker->diagnostics->warnings < MAX_DIAGNOSTICS; i++) {
        const Pattern *later = &clauses[i].pattern;
        size_t first = i > MOST_COMPARED ? i - MOST_COMPARED : 0, j = first;
        while (j < i && !covers(&clauses[j].pattern, later)) j++;
        if (j < i)
            report_warning(checker->diagnostics, later->place,
                           "this %s can never match: the one on line %d takes all its events", what,
                           clauses[j].pattern.place.line);
        for (size_t k = 0; j == i && later->action && k < later->action->parameter_count; k++)
            if (exhausted(clauses + first, i - first, later, k))
                report_warning(checker->diagnostics, later->place,
                               "this %s can never match: the earlier ones take every value of '%s'", what,
                               later->action->parameters[k]->name);
    }
}

static bool pattern_uses(const Pattern *pattern, const Variable *variable, size_t except) {
    for (size_t i = 0; i < pattern->action->parameter_count; i++)
        if (i != except && term_uses(pattern->arguments[i], variable)) return true;
    return false;
}

/* A slip in a member's or a key's name makes a new variable, which silently matches everything. */
void warn_of_misspelt(const Scope *scope, const Clause *clause) {
    const Pattern *pattern = &clause->pattern;
    for (size_t i = 0; pattern->action && i < pattern->action->parameter_count; i++) {
        if (!is_new_variable(pattern->arguments[i], i)) continue;
        const Variable *variable = pattern->arguments[i]->variable;
        if (variable == pattern->action->parameters[i] || term_uses(clause->result, variable) ||
            pattern_uses(pattern, variable, i))
            continue;
        const Eb3Type *type = variable->type->fields[0];
        Eb3Suggestion suggestion = {.written = variable->name};
        bool own_name = strcmp(variable->name, pattern->action->parameters[i]->name) == 0;
        for (int64_t j = 0; type->members && !own_name && j <= type->high && j < MOST_COMPARED; j++)
            eb3_consider(&suggestion, type->members[j]);
        for (const Binding *binding = scope->bindings; binding; binding = binding->outer) {
            const Variable *key = binding->term->variable;
            if (key->role == VARIABLE_KEY && strcmp(key->type->fields[0]->name, type->name) == 0 &&
                !pattern_uses(pattern, key, i) && !term_uses(clause->result, key))
                eb3_consider(&suggestion, key->name);
        }
        if (suggestion.best)
            report_warning(scope->checker->diagnostics, variable->place,
                           "'%s' is a new variable, so it matches any value; did you mean '%s'?",
                           variable->name, suggestion.best);
    }
}
