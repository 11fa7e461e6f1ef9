/* The clauses of attribute definitions. */
#include "compiler/front/checker.h"

#include <string.h>

static bool reads_itself(const Term *term, const Attribute *attribute) {
    if (term->kind != TERM_ATTRIBUTE || term->attribute != attribute) return false;
    for (size_t i = 0; i < attribute->key_count; i++)
        if (unnamed(term->operands[i])->variable != attribute->keys[i]) return false;
    return true;
}

static const Term *null_or_empty(Checker *checker, const Attribute *attribute, Place place) {
    return new_term(checker, attribute->type->shape == TYPE_SET ? TERM_SET : TERM_LITERAL, attribute->type,
                    place, NULL, 0);
}

static const Term *as_it_was(const Scope *scope, const Attribute *attribute, Place place) {
    if (scope->setting == IN_INITIAL_CLAUSE) return null_or_empty(scope->checker, attribute, place);
    return new_term(scope->checker, TERM_UNCHANGED, attribute->type, place, NULL, 0);
}

/* A missing `else` and the attribute's own old value mean the same. */
static const Term *check_result(const Scope *scope, const Node *node, const Attribute *attribute) {
    Checker *checker = scope->checker;
    if (node->kind != NODE_IF) {
        const Term *term = check_term_as(scope, node, attribute->type,
                                         eb3_format(checker->arena, "the value of '%s'", attribute->name));
        if (!term || !reads_itself(unnamed(term), attribute)) return term;
        return as_it_was(scope, attribute, node->place);
    }
    if (!go_deeper(checker, node->place)) return NULL;
    const Term *parts[3] = {check_condition(scope, node->parts[0])};
    for (size_t i = 1; i < 3; i++)
        parts[i] = node->parts[i] ? check_result(scope, node->parts[i], attribute)
                                  : as_it_was(scope, attribute, node->place);
    checker->depth--;
    if (!parts[0] || !parts[1] || !parts[2]) return NULL;
    return measured(scope, new_term(checker, TERM_IF, attribute->type, node->place, parts, 3));
}

static Scope scope_of(Checker *checker, const Symbol *symbol, Setting setting) {
    Scope scope = scope_in(checker, setting);
    scope.trace = symbol->trace;
    for (size_t i = 0; i < symbol->parameter_count; i++) bind_variable(&scope, symbol->parameters[i]);
    return scope;
}

static void check_initial(Checker *checker, const Symbol *symbol, const Node *clause) {
    Attribute *attribute = symbol->attribute;
    Scope scope = scope_of(checker, symbol, IN_INITIAL_CLAUSE);
    const Term *term = check_result(&scope, clause->parts[1], attribute);
    if (attribute->initial)
        report_warning(checker->diagnostics, clause->parts[0]->place,
                       "this clause can never match: line %d gives the initial value",
                       attribute->initial->place.line);
    else
        attribute->initial = term;
}

static void check_clause(Checker *checker, const Symbol *symbol, const Node *node, const Term **provisos) {
    Attribute *attribute = symbol->attribute;
    Scope scope = scope_of(checker, symbol, IN_CLAUSE);
    Clause clause = {0};
    if (!check_pattern(&scope, node->parts[0], &clause.pattern, &provisos[attribute->clause_count])) return;
    clause.result = check_result(&scope, node->parts[1], attribute);
    if (!clause.result) return;
    warn_of_misspelt(&scope, &clause);
    EB3_PUSH(checker->arena, attribute->clauses, attribute->clause_count, clause);
}

/* Without a parameter for the trace, `last(s)` itself names it. */
static void check_matched(Checker *checker, Symbol *symbol) {
    const Node *last = symbol->node->parts[MATCHED];
    const char *name =
        last->count == 1 && last->parts[0]->kind == NODE_NAME ? last->parts[0]->token->name : NULL;
    if (!symbol->trace) symbol->trace = name ? name : "s";
    if (strcmp(last->token->name, "last") != 0 || !name || strcmp(name, symbol->trace) != 0)
        complain(checker, last->place, "an attribute matches the last event: write 'last(%s)'",
                 symbol->trace);
}

static void drop_idle_clauses(Attribute *attribute) {
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (!attribute->clauses[i].pattern.action)
            attribute->clause_count = i + (attribute->clauses[i].result->kind != TERM_UNCHANGED);
}

static void check_attribute(Checker *checker, Symbol *symbol) {
    Attribute *attribute = symbol->attribute;
    check_matched(checker, symbol);
    const Node *clauses = symbol->node->parts[BODY];
    const Term **provisos = EB3_ARRAY(checker->arena, const Term *, clauses->count);
    for (size_t i = 0; i < clauses->count; i++) {
        if (clauses->parts[i]->parts[0]->kind == NODE_NULL)
            check_initial(checker, symbol, clauses->parts[i]);
        else
            check_clause(checker, symbol, clauses->parts[i], provisos);
    }
    if (!attribute->initial) attribute->initial = null_or_empty(checker, attribute, attribute->place);
    warn_of_unmatched(checker, attribute->clauses, provisos, attribute->clause_count, "clause");
    absorb_provisos(checker, attribute->clauses, provisos, attribute->clause_count,
                    new_term(checker, TERM_UNCHANGED, attribute->type, attribute->place, NULL, 0));
    drop_idle_clauses(attribute);
}

void check_attributes(Checker *checker) {
    for (size_t i = 0; i < checker->readable.count; i++) {
        Symbol *symbol = checker->readable.symbols[i];
        if (symbol->attribute && symbol->state == RESOLVED) check_attribute(checker, symbol);
    }
}
