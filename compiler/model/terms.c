#include "compiler/model/terms.h"

const Type *builtin_type(Eb3Kind kind) {
    static const Eb3Type scalars[] = {
        [EB3_INT] = {.kind = EB3_INT, .name = "INT", .low = INT64_MIN, .high = INT64_MAX},
        [EB3_BOOL] = {.kind = EB3_BOOL, .name = "BOOL", .finite = true, .high = 1},
        [EB3_TEXT] = {.kind = EB3_TEXT, .name = "TEXT"},
        [EB3_DATE] = {.kind = EB3_DATE, .name = "DATE", .low = EB3_FIRST_DAY, .high = EB3_LAST_DAY},
    };
    static const Eb3Type *const fields[] = {NULL, &scalars[EB3_INT], &scalars[EB3_BOOL], &scalars[EB3_TEXT],
                                            &scalars[EB3_DATE]};
    static const Type types[] = {
        [EB3_INT] = {TYPE_SCALAR, (const Eb3Type **)&fields[EB3_INT], 1},
        [EB3_BOOL] = {TYPE_SCALAR, (const Eb3Type **)&fields[EB3_BOOL], 1},
        [EB3_TEXT] = {TYPE_SCALAR, (const Eb3Type **)&fields[EB3_TEXT], 1},
        [EB3_DATE] = {TYPE_SCALAR, (const Eb3Type **)&fields[EB3_DATE], 1},
    };
    return &types[kind];
}

const Type *make_type(Eb3Arena *arena, TypeShape shape, const Eb3Type *const *fields, size_t count) {
    Type *type = EB3_NEW(arena, Type);
    *type = (Type){shape, eb3_copy(arena, fields, count * sizeof(const Eb3Type *)), count};
    return type;
}

Term *make_term(Eb3Arena *arena, TermKind kind, const Type *type, const Term *const *operands, size_t count) {
    Term *term = EB3_NEW(arena, Term);
    term->kind = kind;
    term->type = type;
    term->operands = eb3_copy(arena, operands, count * sizeof(const Term *));
    term->operand_count = count;
    return term;
}

const Term *make_literal(Eb3Arena *arena, const Type *type, Eb3Value value) {
    Term *term = make_term(arena, TERM_LITERAL, type, NULL, 0);
    term->value = value;
    return term;
}

const Term *make_variable(Eb3Arena *arena, const Variable *variable) {
    Term *term = make_term(arena, TERM_VARIABLE, variable->type, NULL, 0);
    term->variable = variable;
    return term;
}

const Term *make_read(Eb3Arena *arena, const Attribute *attribute, Moment moment, const Term *const *key) {
    Term *term = make_term(arena, TERM_ATTRIBUTE, attribute->type, key, attribute->key_count);
    term->attribute = attribute;
    term->moment = moment;
    return term;
}

const Term *make_test(Eb3Arena *arena, TermKind kind, const Term *left, const Term *right) {
    return make_term(arena, kind, builtin_type(EB3_BOOL), (const Term *[]){left, right}, right ? 2 : 1);
}

const Term *unnamed(const Term *term) {
    while (term->kind == TERM_NAMED) term = term->body;
    return term;
}

bool is_associative(TermKind kind) {
    return kind == TERM_AND || kind == TERM_OR || kind == TERM_UNION || kind == TERM_INTERSECTION;
}

bool term_any(const Term *term, TermTest *test, void *context) {
    if (!term) return false;
    if (test(term, context)) return true;
    for (size_t i = 0; term->kind != TERM_NAMED && i < term->operand_count; i++)
        if (term_any(term->operands[i], test, context)) return true;
    for (size_t i = 0; i < term->generator_count; i++)
        if (term_any(term->generators[i].set, test, context)) return true;
    return term_any(term->filter, test, context) || term_any(term->body, test, context);
}

static bool same_variable(const Variable *a, const Variable *b) {
    bool by_slot = a->role == VARIABLE_ARGUMENT || a->role == VARIABLE_KEY;
    return a == b || (by_slot && a->role == b->role && a->slot == b->slot);
}

static bool is_variable(const Term *term, void *variable) {
    return term->kind == TERM_VARIABLE && same_variable(term->variable, variable);
}

bool term_uses(const Term *term, const Variable *variable) {
    return term_any(term, is_variable, (void *)variable);
}

const Term *term_rewrite(Eb3Arena *arena, const Term *term, TermRewrite *rewrite, void *context) {
    if (!term) return NULL;
    const Term *replacement = rewrite(term, context);
    if (replacement) return replacement;
    if (!term->operand_count && !term->body) return term;
    Term *copy = eb3_copy(arena, term, sizeof *term);
    copy->operands = EB3_ARRAY(arena, const Term *, term->operand_count);
    for (size_t i = 0; i < term->operand_count; i++)
        copy->operands[i] = term_rewrite(arena, term->operands[i], rewrite, context);
    copy->generators = eb3_copy(arena, term->generators, term->generator_count * sizeof(Generator));
    for (size_t i = 0; i < term->generator_count; i++)
        copy->generators[i].set = term_rewrite(arena, term->generators[i].set, rewrite, context);
    copy->filter = term_rewrite(arena, term->filter, rewrite, context);
    copy->body = term_rewrite(arena, term->body, rewrite, context);
    return copy;
}

typedef struct {
    const Variable *const *variables;
    const Term *const *values;
    size_t count;
} Substitution;

static const Term *substituted(const Term *term, void *context) {
    const Substitution *substitution = context;
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < substitution->count; i++)
        if (same_variable(term->variable, substitution->variables[i])) return substitution->values[i];
    return NULL;
}

const Term *term_substitute(Eb3Arena *arena, const Term *term, const Variable *const *variables,
                            const Term *const *values, size_t count) {
    return term_rewrite(arena, term, substituted, &(Substitution){variables, values, count});
}

/* The generators that enclose the two terms being compared, innermost first. */
typedef struct Pairing {
    const Term *a, *b;
    const struct Pairing *outer;
} Pairing;

static bool paired(const Variable *a, const Variable *b, const Pairing *pairing) {
    for (; pairing; pairing = pairing->outer)
        for (size_t i = 0; i < pairing->a->generator_count; i++) {
            const Generator *left = &pairing->a->generators[i], *right = &pairing->b->generators[i];
            for (size_t j = 0; j < left->variable_count; j++)
                if (left->variables[j] == a || right->variables[j] == b)
                    return left->variables[j] == a && right->variables[j] == b;
        }
    return same_variable(a, b);
}

static bool equal_within(const Term *a, const Term *b, const Pairing *outer) {
    if (!a || !b) return a == b;
    a = unnamed(a);
    b = unnamed(b);
    if (a->kind != b->kind || a->operand_count != b->operand_count ||
        a->generator_count != b->generator_count)
        return false;
    if (a->kind == TERM_LITERAL) return eb3_value_compare(a->value, b->value) == 0;
    if (a->kind == TERM_VARIABLE) return paired(a->variable, b->variable, outer);
    if (a->kind == TERM_ATTRIBUTE && (a->attribute != b->attribute || a->moment != b->moment)) return false;
    if (a->kind == TERM_TYPE_VALUES) {
        const Eb3Type *left = a->type->fields[0], *right = b->type->fields[0];
        return left->kind == right->kind && left->low == right->low && left->high == right->high &&
               left->members == right->members;
    }
    for (size_t i = 0; i < a->operand_count; i++)
        if (!equal_within(a->operands[i], b->operands[i], outer)) return false;
    for (size_t i = 0; i < a->generator_count; i++)
        if (a->generators[i].variable_count != b->generators[i].variable_count) return false;
    Pairing pairing = {a, b, outer};
    for (size_t i = 0; i < a->generator_count; i++)
        if (!equal_within(a->generators[i].set, b->generators[i].set, &pairing)) return false;
    return equal_within(a->filter, b->filter, &pairing) && equal_within(a->body, b->body, &pairing);
}

bool term_equal(const Term *a, const Term *b) { return equal_within(a, b, NULL); }
