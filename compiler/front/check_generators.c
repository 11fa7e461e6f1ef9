/* Comprehensions, aggregates and quantifiers, and the functions on sets that are short for them. */
#include "compiler/front/checker.h"

#include <string.h>

static bool bind_fields(Scope *scope, const Node *binder, Generator *generator) {
    Checker *checker = scope->checker;
    const Type *set = generator->set->type;
    if (binder->count != set->field_count)
        return complain(checker, binder->place, "this takes %s, but each element of %s has %zu%s",
                        count_of(checker, binder->count, "field"), type_words(checker, set), set->field_count,
                        set->list ? ", with its position first" : "");
    for (size_t i = 0; i < binder->count; i++) {
        const Token *name = binder->parts[i]->token;
        for (size_t j = 0; name->name && j < i; j++)
            if (strcmp(generator->variables[j]->name, name->name) == 0)
                return complain(checker, name->place,
                                "'%s' is bound twice; use another name, and compare them after 'where'",
                                name->name);
        generator->variables[i] = new_variable(checker, name, VARIABLE_BOUND, 0, field_type(checker, set, i));
        bind_variable(scope, generator->variables[i]);
    }
    return true;
}

/* One name for a whole tuple stands for a variable for each field. */
static bool bind_generator(Scope *scope, const Node *binder, Generator *generator) {
    Checker *checker = scope->checker;
    const Type *element = element_type(checker, generator->set->type);
    generator->variable_count = element->field_count;
    generator->variables = EB3_ARRAY(checker->arena, const Variable *, element->field_count);
    if (binder->kind == NODE_TUPLE && binder->count > 1) return bind_fields(scope, binder, generator);
    const Token *name = binder->kind == NODE_TUPLE ? binder->parts[0]->token : binder->token;
    const Term *term = bind_variable(scope, new_variable(checker, name, VARIABLE_BOUND, 0, element));
    for (size_t i = 0; i < element->field_count; i++)
        generator->variables[i] = term->variable ? term->variable : term->operands[i]->variable;
    return true;
}

/* In `x, y in S`, S is read before either name is bound. */
static bool add_generators(Scope *scope, const Node *node, Term *term) {
    Checker *checker = scope->checker;
    const Node *set = node;
    while (set->kind == NODE_GENERATOR) set = set->parts[1];
    const Scope before = *scope;
    for (; node != set; node = node->parts[1]) {
        if (term->generator_count == MAX_FIELDS)
            return complain(checker, node->place, "too many generators: the limit is %d", MAX_FIELDS);
        Generator generator = {.set = check_set_term(&before, set, check_term(&before, set), "in")};
        if (!generator.set || !close_term(checker, generator.set) ||
            !bind_generator(scope, node->parts[0], &generator))
            return false;
        EB3_PUSH(checker->arena, term->generators, term->generator_count, generator);
    }
    return true;
}

/* Gives the term its body, and the type that follows from it. */
static const Term *complete(const Scope *scope, Term *term, const Node *node, const Term *body) {
    Checker *checker = scope->checker;
    if (!body) return NULL;
    if (term->kind == TERM_COMPREHENSION) {
        if (body->type->shape == TYPE_SET) return complain(checker, node->place, "a set cannot hold sets");
        term->type = set_type(checker, body->type);
    } else if (term->kind == TERM_MIN || term->kind == TERM_MAX) {
        if (body->type->shape != TYPE_SCALAR)
            return complain(checker, node->place, "'%s' needs single values, not %s",
                            term->kind == TERM_MIN ? "min" : "max", type_words(checker, body->type));
        term->type = body->type;
    } else if (term->kind == TERM_SUM) {
        if (!need_number(scope, node, body, "what 'sum' adds")) return NULL;
        term->type = number_type(scale_of(body));
    } else {
        term->type = builtin_type(EB3_BOOL);
        if (!fit_term(checker, node, body, term->type, "a condition")) return NULL;
    }
    term->body = body;
    return measured(scope, term);
}

bool check_generators(Scope *scope, const Node *node, Term *term) {
    for (size_t i = 0; i < node->parts[GENERATORS]->count; i++)
        if (!add_generators(scope, node->parts[GENERATORS]->parts[i], term)) return false;
    if (node->parts[FILTER]) term->filter = check_condition(scope, node->parts[FILTER]);
    return true;
}

const Term *check_generated(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    TermKind kind = node->kind == NODE_QUANTIFIER ? node->token->operation : TERM_COMPREHENSION;
    if (node->kind == NODE_AGGREGATE &&
        (!find_built_in(node->token->name, &kind) || family_of(kind) != FAMILY_GENERATED))
        return complain(
            checker, node->token->place,
            "only 'sum', 'min' and 'max' take 'for'; to count, write 'card({x for x in ...})', and for a mean, 'divide' a sum by a count");
    Term *term = new_term(checker, kind, NULL, node->place, NULL, 0);
    Scope inner = *scope;
    if (!check_generators(&inner, node, term)) return NULL;
    const Term *whole = complete(scope, term, node->parts[ELEMENT], check_term(&inner, node->parts[ELEMENT]));
    return node->parts[FILTER] && !term->filter ? NULL : whole;
}

const Term *generate_each(const Scope *scope, Term *term, const Term *set) {
    Scope inner = *scope;
    Generator generator = {.set = set};
    bind_generator(&inner,
                   &(Node){.kind = NODE_NAME, .token = &(Token){.name = "each", .place = term->place}},
                   &generator);
    EB3_PUSH(scope->checker->arena, term->generators, term->generator_count, generator);
    return inner.bindings->term;
}

const Term *apply_to_set(const Scope *scope, TermKind kind, const Node *call, const Term **arguments) {
    Checker *checker = scope->checker;
    const char *name = call->token->name;
    bool of_values = call->count > 1 && (kind == TERM_MIN || kind == TERM_MAX);
    if (call->count != 1 && !of_values)
        return complain(checker, call->place, "'%s' takes one set, but is given %s", name,
                        count_of(checker, call->count, "argument"));
    const Term *set = of_values ? set_of_terms(scope, call, arguments)
                                : check_set_term(scope, call->parts[0], arguments[0], name);
    if (!set || !close_term(checker, set)) return NULL;
    if (kind == TERM_CARD) return new_operation(scope, kind, builtin_type(EB3_INT), call->place, set, NULL);
    if (set->type->field_count > 1 || (kind == TERM_SUM && !is_number(element_type(checker, set->type))))
        return complain(
            checker, call->place, "'%s' cannot be used on %s%s", name, type_words(checker, set->type),
            set->type->list
                ? eb3_format(checker->arena,
                             "; each item comes with its position, so write '%s(x for (_, x) in ...)'", name)
                : "");
    Term *term = new_term(checker, kind, NULL, call->place, NULL, 0);
    return complete(scope, term, call, generate_each(scope, term, set));
}
