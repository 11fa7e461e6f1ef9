/* Terms, apart from operators, names and generators. A term of a tuple type is always a TERM_TUPLE of
 * scalars, perhaps inside a TERM_NAMED: nested tuples are flattened, and an `if` goes into each field. */
#include "compiler/front/checker.h"

#include <string.h>

enum { TEXT_BYTES_A_PART = 16 }; /* a constant's text is copied into every statement that uses it */

Scope scope_in(Checker *checker, Setting setting) {
    bool after = setting == IN_RULE || setting == IN_CONSTRAINT || setting == IN_INVARIANT ||
                 setting == IN_THEOREM || setting == IN_QUERY;
    return (Scope){.checker = checker, .setting = setting, .moment = after ? MOMENT_AFTER : MOMENT_BEFORE};
}

void bind_name(Scope *scope, const char *name, const Term *term) {
    scope->bindings =
        eb3_copy(scope->checker->arena, &(Binding){name, term, scope->bindings}, sizeof(Binding));
}

const Term *bind_variable(Scope *scope, const Variable *variable) {
    Checker *checker = scope->checker;
    const Type *type = variable->type;
    Term *term = new_term(checker, TERM_VARIABLE, type, variable->place, NULL, 0);
    if (type->shape == TYPE_TUPLE) {
        const Term *fields[MAX_FIELDS];
        for (size_t i = 0; i < type->field_count; i++) {
            Variable *field = eb3_copy(checker->arena, variable, sizeof(Variable));
            field->name = eb3_format(checker->arena, "%s_%zu", variable->name, i + 1);
            field->type = field_type(checker, type, i);
            fields[i] = bind_variable(&(Scope){.checker = checker}, field);
        }
        term = new_term(checker, TERM_TUPLE, type, variable->place, fields, type->field_count);
        measured(scope, term);
    } else {
        term->variable = variable;
    }
    bind_name(scope, variable->name, term);
    return term;
}

const Binding *find_binding(const Scope *scope, const char *name) {
    for (const Binding *binding = scope->bindings; binding; binding = binding->outer)
        if (strcmp(binding->name, name) == 0) return binding;
    return NULL;
}

static const Term *check_literal(const Scope *scope, const Node *node) {
    Eb3Value value = node->token->value;
    if (eb3_kind_info(value.kind)->is_number && value.number < 0)
        return complain(scope->checker, node->token->place, "this number does not fit in 64 bits");
    if (value.text && !spend_parts(scope->checker, node->place, strlen(value.text) / TEXT_BYTES_A_PART))
        return NULL;
    return new_literal(scope, value.scale ? number_type(value.scale) : builtin_type(value.kind), value,
                       node->place);
}

const Term *new_tuple(const Scope *scope, Place place, const Term *const *fields, size_t count) {
    return measured(scope, new_term(scope->checker, TERM_TUPLE, tuple_type(scope->checker, fields, count),
                                    place, fields, count));
}

static const Term *check_tuple(const Scope *scope, const Node *node) {
    const Term **fields = NULL;
    size_t count = 0;
    bool sound = true;
    for (size_t i = 0; i < node->count; i++) {
        const Term *part = check_term(scope, node->parts[i]);
        if (part && part->type->shape == TYPE_SET)
            part = complain(scope->checker, node->parts[i]->place,
                            "a tuple cannot hold a set; in an output, name the fields to make it a record");
        sound &= part != NULL;
        if (!part) continue;
        bool nested = part->type->shape == TYPE_TUPLE;
        for (size_t j = 0; j < (nested ? part->type->field_count : 1); j++)
            EB3_PUSH(scope->checker->arena, fields, count, nested ? unnamed(part)->operands[j] : part);
        if (count > MAX_FIELDS)
            return complain(scope->checker, node->place, "too many fields: the limit is %d", MAX_FIELDS);
    }
    return sound ? new_tuple(scope, node->place, fields, count) : NULL;
}

const Term *set_of_terms(const Scope *scope, const Node *node, const Term **elements) {
    Checker *checker = scope->checker;
    const Type *type = null_type();
    for (size_t i = 0; i < node->count; i++) {
        if (!elements[i]) return NULL;
        if (elements[i]->type->shape == TYPE_SET)
            return complain(checker, node->parts[i]->place, "a set cannot hold sets");
        const Type *common = common_type(checker, type, elements[i]->type);
        if (!common) return fit_term(checker, node->parts[i], elements[i], type, "each element");
        type = common;
    }
    for (size_t i = 0; i < node->count; i++) {
        elements[i] = conform(scope, elements[i], type);
        if (!elements[i]) return NULL;
    }
    return measured(scope,
                    new_term(checker, TERM_SET, set_type(checker, type), node->place, elements, node->count));
}

static const Term *check_set(const Scope *scope, const Node *node) {
    const Term **elements = EB3_ARRAY(scope->checker->arena, const Term *, node->count);
    for (size_t i = 0; i < node->count; i++) elements[i] = check_term(scope, node->parts[i]);
    return set_of_terms(scope, node, elements);
}

static const Term *check_if(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    const Term *parts[3] = {check_condition(scope, node->parts[0])};
    parts[1] = check_term(scope, node->parts[1]);
    if (!node->parts[2])
        return complain(checker, node->token->place,
                        "this 'if' needs an 'else'; only the whole result of a clause can do without");
    parts[2] = check_term(scope, node->parts[2]);
    if (!parts[0] || !parts[1] || !parts[2]) return NULL;
    const Type *type = common_type(checker, parts[1]->type, parts[2]->type);
    if (!type)
        return fit_term(checker, node->parts[2], parts[2], parts[1]->type,
                        "like the 'then' branch, this one");
    return new_if(scope, node->place, parts[0], conform(scope, parts[1], type),
                  conform(scope, parts[2], type));
}

const Term *values_of_type(const Scope *scope, const Type *type, Place place) {
    Checker *checker = scope->checker;
    const Eb3Type *field = type->fields[0];
    if (type->shape != TYPE_SCALAR || !field->finite)
        return complain(
            checker, place,
            "the type %s is not a set: only BOOL, an enumeration or a range is; use the keys of an entity",
            excerpt(checker->diagnostics, place));
    if (!scope->tests_membership && (uint64_t)field->high - (uint64_t)field->low >= MAX_ENUMERATED)
        return complain(checker, place, "%s has too many values to be used as a set: the limit is %d",
                        field->name, MAX_ENUMERATED);
    return new_term(checker, TERM_TYPE_VALUES, set_type(checker, without_null(checker, type)), place, NULL,
                    0);
}

static const Term *check_range(const Scope *scope, const Node *node) {
    Eb3Value bounds[2];
    for (size_t i = 0; i < 2; i++) {
        const Term *bound = check_term_as(scope, node->parts[i], builtin_type(EB3_INT), "a range's bound");
        if (!bound) return NULL;
        if (!fold_constant(scope->checker->arena, bound, &bounds[i]) || bounds[i].kind != EB3_INT)
            return complain(scope->checker, node->parts[i]->place,
                            "a range's bound must be a constant number, except after 'in' in a condition");
    }
    const Type *type = range_type(scope->checker, node, bounds[0].number, bounds[1].number);
    return type ? values_of_type(scope, type, node->place) : NULL;
}

static const Term *written_term(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    switch (node->kind) {
    case NODE_NAME:
    case NODE_CALL: return check_name(scope, node);
    case NODE_LITERAL: return check_literal(scope, node);
    case NODE_NULL: return new_literal(scope, null_type(), (Eb3Value){0}, node->place);
    case NODE_TODAY: return read_occasion(scope, node, TERM_CURRENT_DATE);
    case NODE_ITEM: return check_item(scope, node);
    case NODE_RECORD:
        return complain(
            checker, node->place,
            "a record can only be the output of a rule or a query, or a field of one; here, write a tuple without names");
    case NODE_LISTING:
        return complain(
            checker, node->place,
            "a listing can only be the output of a rule or a query, or a field of one; here, write a set, in '{ }'");
    case NODE_FIELD:
        return complain(checker, node->token->place,
                        "only a pattern or a process can name its arguments; give these in order");
    case NODE_UNARY:
    case NODE_BINARY:
    case NODE_GUARD: return check_operator(scope, node);
    case NODE_RANGE: return check_range(scope, node);
    case NODE_IF: return check_if(scope, node);
    case NODE_TUPLE: return check_tuple(scope, node);
    case NODE_SET: return check_set(scope, node);
    case NODE_COMPREHENSION:
    case NODE_AGGREGATE:
    case NODE_QUANTIFIER: return check_generated(scope, node);
    case NODE_WILDCARD:
        return complain(checker, node->place, "'_' has no value; it stands only for an action's argument");
    case NODE_CHOICE:
    case NODE_PARALLEL:
        return complain(
            checker, node->token->place,
            "'%s' joins processes; write 'or' between conditions, 'concat(a, b)' for text, or '{x for x in S where p}' for a set",
            excerpt(checker->diagnostics, node->token->place));
    case NODE_SEQUENCE:
        return complain(
            checker, node->token->place,
            "'.' joins processes; an attribute is read as 'name(key)', and a list's field as 'list[n].field' or by '(_, a, b) in list'");
    default: return complain(checker, node->place, "expected a term, but this is a process");
    }
}

const Term *check_term(const Scope *scope, const Node *node) {
    if (!go_deeper(scope->checker, scope->call ? scope->call->place : node->place)) return NULL;
    const Term *term = written_term(scope, node);
    scope->checker->depth--;
    return term;
}

const Term *check_term_as(const Scope *scope, const Node *node, const Type *type, const char *what) {
    return fit_term(scope->checker, node, check_term(scope, node), type, what);
}

const Term *check_condition(const Scope *scope, const Node *node) {
    return check_term_as(scope, node, builtin_type(EB3_BOOL), "a condition");
}

const Term *check_set_term(const Scope *scope, const Node *node, const Term *term, const char *user) {
    Checker *checker = scope->checker;
    if (!term || term->type->shape == TYPE_SET) return term;
    if (term->type == null_type())
        return settle_term(checker, term, set_type(checker, null_type())) ? term : NULL;
    const char *written = excerpt(checker->diagnostics, node->place);
    return complain(checker, node->place, "'%s' needs a set, but '%s' is %s", user, written,
                    type_words(checker, term->type));
}
