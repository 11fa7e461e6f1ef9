#include "compiler/lower/conditions.h"

#include "compiler/model/operators.h"

#include <string.h>

void terms_add(Eb3Arena *arena, Terms *list, const Term *term) {
    EB3_PUSH(arena, list->items, list->count, term);
}

bool terms_equal(Terms a, Terms b) {
    for (size_t i = 0; a.count == b.count && i < a.count; i++)
        if (!term_equal(a.items[i], b.items[i])) return false;
    return a.count == b.count;
}

size_t *terms_positions(Eb3Arena *arena, Terms list, Terms sought) {
    size_t *positions = EB3_ARRAY(arena, size_t, sought.count + 1);
    bool *used = EB3_ARRAY(arena, bool, list.count);
    for (size_t i = 0; i < sought.count; i++) {
        size_t j = 0;
        while (j < list.count && (used[j] || !term_equal(list.items[j], sought.items[i]))) j++;
        if (j == list.count) return NULL;
        positions[i] = j;
        used[j] = true;
    }
    return positions;
}

Terms terms_join(Eb3Arena *arena, Terms a, Terms b) {
    Terms all = {0};
    for (size_t i = 0; i < a.count; i++) terms_add(arena, &all, a.items[i]);
    for (size_t i = 0; i < b.count; i++) terms_add(arena, &all, b.items[i]);
    return all;
}

bool terms_have(Terms list, const Term *term) {
    for (size_t i = 0; i < list.count; i++)
        if (term_equal(list.items[i], term)) return true;
    return false;
}

void terms_add_new(Eb3Arena *arena, Terms *list, const Term *term) {
    if (!terms_have(*list, term)) terms_add(arena, list, term);
}

void variables_add(Eb3Arena *arena, Variables *list, const Variable *variable) {
    EB3_PUSH(arena, list->items, list->count, variable);
}

Variables variables_join(Eb3Arena *arena, Variables a, Variables b) {
    Variables all = {0};
    for (size_t i = 0; i < a.count; i++) variables_add(arena, &all, a.items[i]);
    for (size_t i = 0; i < b.count; i++) variables_add(arena, &all, b.items[i]);
    return all;
}

Terms variables_read(Eb3Arena *arena, Variables variables) {
    Terms terms = {0};
    for (size_t i = 0; i < variables.count; i++)
        terms_add(arena, &terms, make_variable(arena, variables.items[i]));
    return terms;
}

const Variable *variable_like(Eb3Arena *arena, const Variable *source, const Eb3Type *type) {
    Variable variable = {source->name, VARIABLE_BOUND, .type = make_type(arena, TYPE_SCALAR, &type, 1),
                         .place = source->place};
    return eb3_copy(arena, &variable, sizeof variable);
}

const Eb3Type *type_with_null(Eb3Arena *arena, const Eb3Type *type, bool nullable) {
    if (type->nullable == nullable) return type;
    Eb3Type *other = eb3_copy(arena, type, sizeof *type);
    other->nullable = nullable;
    return other;
}

const Variable *variable_of(Eb3Arena *arena, const char *name, const Eb3Type *type) {
    return variable_like(arena, &(Variable){.name = name}, type_with_null(arena, type, false));
}

Variables variables_for(Eb3Arena *arena, const Type *set) {
    Variables variables = {0};
    for (size_t i = 0; i < set->field_count; i++) {
        const char *name = set->field_count == 1 ? "x" : eb3_format(arena, "x%zu", i + 1);
        variables_add(arena, &variables, variable_of(arena, name, set->fields[i]));
    }
    return variables;
}

const Term *with_values(Eb3Arena *arena, const Term *term, Variables variables, Terms values) {
    return variables.count ? term_substitute(arena, term, variables.items, values.items, variables.count)
                           : term;
}

Terms all_with_values(Eb3Arena *arena, Terms terms, Variables variables, Terms values) {
    Terms changed = {0};
    for (size_t i = 0; i < terms.count; i++)
        terms_add(arena, &changed, with_values(arena, terms.items[i], variables, values));
    return changed;
}

static bool is_of_kind(const Term *term, void *kind) { return term->kind == *(TermKind *)kind; }
bool term_has(const Term *term, TermKind kind) { return term_any(term, is_of_kind, &kind); }

static bool counts_past_limit(const Term *term, void *left) {
    (void)term;
    return !(*(size_t *)left)--;
}

bool term_is_larger(const Term *term, size_t size) { return term_any(term, counts_past_limit, &size); }

bool uses_any(const Term *term, Variables variables) {
    for (size_t i = 0; i < variables.count; i++)
        if (term_uses(term, variables.items[i])) return true;
    return false;
}

static bool is_occasion(const Term *term, void *context) {
    (void)context;
    return family_of(term->kind) == FAMILY_OCCASION;
}

bool reads_occasion(const Term *term) { return term_any(term, is_occasion, NULL); }

static bool is_foreign(const Term *term, void *context) {
    const Variables *variables = context;
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < variables->count; i++)
        if (variables->items[i] == term->variable) return false;
    return term->kind == TERM_VARIABLE || is_occasion(term, NULL) || term->generator_count;
}

bool uses_only(const Term *term, Variables variables) { return !term_any(term, is_foreign, &variables); }

bool types_match(const Eb3Type *a, const Eb3Type *b) {
    return a->kind == b->kind && a->name && b->name && strcmp(a->name, b->name) == 0;
}

const Term *condition_constant(Eb3Arena *arena, bool truth) {
    return make_literal(arena, builtin_type(EB3_BOOL), eb3_bool(truth));
}

bool condition_is(const Term *term, bool truth) {
    return term->kind == TERM_LITERAL && term->value.kind == EB3_BOOL && term->value.number == truth;
}

static bool never_null_from(const Term *term, size_t first) {
    for (size_t i = first; i < term->operand_count; i++)
        if (!condition_never_null(term->operands[i])) return false;
    return true;
}

bool condition_never_null(const Term *term) {
    term = unnamed(term);
    const Term *const *operands = term->operands;
    switch (term->type->shape == TYPE_SET ? NULL_NEVER : operator_of(term->kind)->nulls) {
    case NULL_NEVER: return true;
    case NULL_SPREADS: return never_null_from(term, 0);
    case NULL_ARISES:
        return unnamed(operands[1])->kind == TERM_LITERAL && unnamed(operands[1])->value.number &&
               never_null_from(term, 0);
    case NULL_DEPENDS: break;
    }
    switch (term->kind) {
    case TERM_LITERAL: return term->value.kind != EB3_NULL;
    case TERM_VARIABLE:
        return (term->variable->role == VARIABLE_BOUND || term->variable->role == VARIABLE_ARGUMENT) &&
               !term->variable->type->fields[0]->nullable;
    case TERM_ATTRIBUTE: return !term->attribute->initial; /* process state */
    case TERM_IF: return never_null_from(term, 1);
    case TERM_COALESCE: return condition_never_null(operands[0]) || condition_never_null(operands[1]);
    case TERM_TUPLE: return never_null_from(term, 0);
    default: return family_of(term->kind) == FAMILY_LOGIC && never_null_from(term, 0);
    }
}

static const Term *connect(Eb3Arena *arena, TermKind kind, const Term *a, const Term *b) {
    bool neutral = kind == TERM_AND;
    if (condition_is(a, neutral) || condition_is(b, !neutral)) return b;
    if (condition_is(b, neutral) || condition_is(a, !neutral)) return a;
    return make_test(arena, kind, a, b);
}

const Term *condition_and(Eb3Arena *arena, const Term *a, const Term *b) {
    return connect(arena, TERM_AND, a, b);
}
const Term *condition_or(Eb3Arena *arena, const Term *a, const Term *b) {
    return connect(arena, TERM_OR, a, b);
}

const Term *condition_join(Eb3Arena *arena, TermKind kind, Terms parts) {
    const Term *all = condition_constant(arena, kind == TERM_AND);
    for (size_t i = 0; i < parts.count; i++) all = connect(arena, kind, all, parts.items[i]);
    return all;
}

void condition_split(Eb3Arena *arena, TermKind kind, const Term *term, Terms *parts) {
    const Term *meaning = unnamed(term);
    if (meaning->kind != kind) {
        if (!condition_is(meaning, kind == TERM_AND)) terms_add_new(arena, parts, term);
        return;
    }
    for (size_t i = 0; i < meaning->operand_count; i++)
        condition_split(arena, kind, meaning->operands[i], parts);
}

static const Term *null_test(Eb3Arena *arena, TermKind kind, const Term *term) {
    if (condition_never_null(term)) return condition_constant(arena, kind == TERM_IS_NOT_NULL);
    return make_test(arena, kind, term, NULL);
}

static TermKind opposite(TermKind kind) {
    static const TermKind pairs[][2] = {{TERM_IS_NULL, TERM_IS_NOT_NULL},
                                        {TERM_IN, TERM_NOT_IN},
                                        {TERM_EQUAL, TERM_NOT_EQUAL},
                                        {TERM_LESS, TERM_GREATER_EQUAL},
                                        {TERM_GREATER, TERM_LESS_EQUAL}};
    for (size_t i = 0; i < 2 * EB3_COUNT(pairs); i++)
        if (pairs[i / 2][i % 2] == kind) return pairs[i / 2][1 - i % 2];
    return TERM_NOT;
}

const Term *condition_fails(Eb3Arena *arena, const Term *term) {
    const Term *const *operands = term->operands;
    if (term->kind == TERM_LITERAL) return condition_constant(arena, !condition_is(term, true));
    if (term->kind == TERM_AND || term->kind == TERM_OR)
        return connect(arena, term->kind == TERM_AND ? TERM_OR : TERM_AND,
                       condition_fails(arena, operands[0]), condition_fails(arena, operands[1]));
    if (term->kind == TERM_NOT)
        return condition_or(arena, null_test(arena, TERM_IS_NULL, operands[0]), operands[0]);
    if (opposite(term->kind) == TERM_NOT)
        return condition_or(arena, null_test(arena, TERM_IS_NULL, term),
                            make_test(arena, TERM_NOT, term, NULL));
    const Term *fails = make_term(arena, opposite(term->kind), term->type, operands, term->operand_count);
    if (condition_never_null(term)) return fails;
    if (operands[0]->type->shape != TYPE_SCALAR)
        return condition_or(arena, null_test(arena, TERM_IS_NULL, term), fails);
    for (size_t i = 2; i--;) fails = condition_or(arena, null_test(arena, TERM_IS_NULL, operands[i]), fails);
    return fails;
}

const Term *condition_same(Eb3Arena *arena, const Term *a, const Term *b) {
    if (term_equal(a, b)) return condition_constant(arena, true);
    const Term *a_null = null_test(arena, TERM_IS_NULL, a);
    if (b->kind == TERM_LITERAL && b->value.kind == EB3_NULL) return a_null;
    const Term *both_null = condition_and(arena, a_null, null_test(arena, TERM_IS_NULL, b));
    return condition_or(arena, both_null, make_test(arena, TERM_EQUAL, a, b));
}

const Term *condition_within(Eb3Arena *arena, const Term *value, const Eb3Type *from, const Eb3Type *type) {
    const Term *within = null_test(arena, TERM_IS_NOT_NULL, value);
    if (type->kind != EB3_INT) return within;
    const Type *integer = builtin_type(EB3_INT);
    if (!from) from = integer->fields[0];
    const Term *low = make_literal(arena, integer, eb3_int(type->low));
    const Term *high = make_literal(arena, integer, eb3_int(type->high));
    if (from->low < type->low)
        within = condition_and(arena, within, make_test(arena, TERM_GREATER_EQUAL, value, low));
    if (from->high > type->high)
        within = condition_and(arena, within, make_test(arena, TERM_LESS_EQUAL, value, high));
    return within;
}

const Term *tuple_of(Eb3Arena *arena, Terms fields) {
    if (fields.count == 1) return fields.items[0];
    const Eb3Type **types = EB3_ARRAY(arena, const Eb3Type *, fields.count);
    for (size_t i = 0; i < fields.count; i++) types[i] = fields.items[i]->type->fields[0];
    return make_term(arena, TERM_TUPLE, make_type(arena, TYPE_TUPLE, types, fields.count), fields.items,
                     fields.count);
}

Terms fields_of(Eb3Arena *arena, const Term *element) {
    Terms fields = {0};
    if (element->kind != TERM_TUPLE) terms_add(arena, &fields, element);
    for (size_t i = 0; element->kind == TERM_TUPLE && i < element->operand_count; i++)
        terms_add(arena, &fields, element->operands[i]);
    return fields;
}

const Term *condition_member(Eb3Arena *arena, Terms fields, const Term *set) {
    return make_test(arena, TERM_IN, tuple_of(arena, fields), set);
}

Generator generator_of(Variables variables, const Term *set) {
    return (Generator){variables.items, variables.count, set};
}

const Term *binder_of(Eb3Arena *arena, TermKind kind, const Generator *generators, size_t count,
                      const Term *filter, const Term *body) {
    const Type *type = builtin_type(kind == TERM_SUM ? EB3_INT : EB3_BOOL);
    if (kind == TERM_MIN) type = body->type;
    if (kind == TERM_COMPREHENSION)
        type = make_type(arena, TYPE_SET, body->type->fields, body->type->field_count);
    Term *term = make_term(arena, kind, type, NULL, 0);
    term->generators = eb3_copy(arena, generators, count * sizeof *generators);
    term->generator_count = count;
    term->filter = filter && !condition_is(filter, true) ? filter : NULL;
    term->body = body;
    return term;
}

const Term *condition_quantified(Eb3Arena *arena, TermKind kind, Variables variables, const Term *body) {
    if (!variables.count || body->kind == TERM_LITERAL) return body;
    Generator *generators = EB3_ARRAY(arena, Generator, variables.count);
    for (size_t i = 0; i < variables.count; i++) {
        const Type *type = make_type(arena, TYPE_SET, variables.items[i]->type->fields, 1);
        generators[i] =
            (Generator){&variables.items[i], 1, make_term(arena, TERM_TYPE_VALUES, type, NULL, 0)};
    }
    return binder_of(arena, kind, generators, variables.count, NULL, body);
}

Variables quantified_variables(Eb3Arena *arena, const Term *term) {
    Variables variables = {0};
    if ((term->kind != TERM_EXISTS && term->kind != TERM_FORALL) || term->filter) return variables;
    for (size_t i = 0; i < term->generator_count; i++) {
        const Generator *generator = &term->generators[i];
        if (generator->set->kind != TERM_TYPE_VALUES ||
            generator->set->type->fields[0] != generator->variables[0]->type->fields[0])
            return (Variables){0};
        variables_add(arena, &variables, generator->variables[0]);
    }
    return variables;
}

bool term_is_arithmetic(const Term *term) { return operator_of(term->kind)->overflows; }

static bool part_computes(const Term *term, void *context) {
    (void)context;
    return term_is_arithmetic(term) || (term->kind == TERM_ATTRIBUTE && term->attribute->key_count &&
                                        term_computes(term->attribute->initial));
}

bool term_computes(const Term *term) { return term_any(term, part_computes, NULL); }
