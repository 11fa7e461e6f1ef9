/* Guards that divide the cases are seldom written as exact opposites. They are spelt out in fewer forms,
 * which entail.c can then compare, and sums are compared as linear forms. */
#include "compiler/lower/exclusion.h"

#include "compiler/lower/entail.h"
#include "compiler/model/operators.h"

#include <string.h>

enum { MAX_LISTED = 32, MAX_ATOMS = 8 };

static const Term *integer(Eb3Arena *arena, int64_t number) {
    return make_literal(arena, builtin_type(EB3_INT), eb3_int(number));
}

static bool compares_scalars(const Term *term) {
    return family_of(term->kind) == FAMILY_COMPARISON && term->operands[0]->type->shape == TYPE_SCALAR;
}

/* A comparison of two scales keeps its operands, and its meaning chooses between two of its kind. */
static const Term *as_written(Eb3Arena *arena, const Term *term) {
    for (; term->kind == TERM_NAMED; term = term->body) {
        const Term *usual = term->body->kind == TERM_IF ? term->body->operands[1] : NULL;
        if (usual && compares_scalars(usual) && strcmp(term->name, operator_of(usual->kind)->spelling) == 0 &&
            unnamed(term->operands[scale_of(term->operands[0]) > scale_of(term->operands[1])])->kind !=
                TERM_LITERAL)
            return make_test(arena, usual->kind, term->operands[0], term->operands[1]);
    }
    return term;
}

static const Term *membership(Eb3Arena *arena, const Term *term) {
    const Term *element = term->operands[0], *set = unnamed(term->operands[1]);
    const Eb3Type *type = set->type->fields[0];
    if (set->kind == TERM_TYPE_VALUES && type->kind == EB3_INT)
        return condition_and(arena, make_test(arena, TERM_GREATER_EQUAL, element, integer(arena, type->low)),
                             make_test(arena, TERM_LESS_EQUAL, element, integer(arena, type->high)));
    if (set->kind != TERM_SET || set->operand_count > MAX_LISTED || element->type->shape != TYPE_SCALAR)
        return term;
    const Term *any = condition_constant(arena, false);
    for (size_t i = 0; i < set->operand_count; i++)
        any = condition_or(arena, any, make_test(arena, TERM_EQUAL, element, set->operands[i]));
    return any;
}

static const Term *set_equation(Eb3Arena *arena, const Term *term, bool equal) {
    for (size_t side = 0; side < 2; side++) {
        const Term *other = unnamed(term->operands[1 - side]);
        if (other->kind != TERM_SET || other->operand_count) continue;
        const Term *size = make_term(arena, TERM_CARD, builtin_type(EB3_INT), &term->operands[side], 1);
        return make_test(arena, equal ? TERM_LESS_EQUAL : TERM_GREATER, size, integer(arena, 0));
    }
    const Term *equation = make_test(arena, TERM_EQUAL, term->operands[0], term->operands[1]);
    return equal ? equation : make_test(arena, TERM_NOT, equation, NULL);
}

static TermKind opposite_comparison(TermKind kind) {
    switch (kind) {
    case TERM_EQUAL: return TERM_NOT_EQUAL;
    case TERM_NOT_EQUAL: return TERM_EQUAL;
    case TERM_LESS: return TERM_GREATER_EQUAL;
    case TERM_LESS_EQUAL: return TERM_GREATER;
    case TERM_GREATER: return TERM_LESS_EQUAL;
    default: return TERM_LESS;
    }
}

/* A condition that is true exactly when the term has that truth value. */
static const Term *spelt_out(Eb3Arena *arena, const Term *term, bool truth) {
    term = as_written(arena, term);
    const Term *const *operands = term->operands;
    if (term->kind == TERM_NOT) return spelt_out(arena, operands[0], !truth);
    if (term->kind == TERM_AND || term->kind == TERM_OR || term->kind == TERM_IMPLIES)
        return (truth == (term->kind == TERM_AND) ? condition_and : condition_or)(
            arena, spelt_out(arena, operands[0], truth != (term->kind == TERM_IMPLIES)),
            spelt_out(arena, operands[1], truth));
    if (term->kind == TERM_IF && truth && condition_is(operands[2], false))
        return condition_and(arena, spelt_out(arena, operands[0], true), spelt_out(arena, operands[1], true));
    if (compares_scalars(term))
        return truth ? term : make_test(arena, opposite_comparison(term->kind), operands[0], operands[1]);
    if (family_of(term->kind) == FAMILY_COMPARISON && operands[0]->type->shape == TYPE_SET &&
        (term->kind == TERM_EQUAL || term->kind == TERM_NOT_EQUAL))
        return set_equation(arena, term, truth == (term->kind == TERM_EQUAL));
    if (term->kind == TERM_IN && truth) return membership(arena, term);
    if (term->kind == TERM_FORALL || term->kind == TERM_EXISTS) {
        bool exists = term->kind == TERM_EXISTS;
        term = binder_of(arena, TERM_EXISTS, term->generators, term->generator_count, term->filter,
                         spelt_out(arena, term->body, exists));
        truth = truth == exists;
    }
    return truth ? term : make_test(arena, TERM_NOT, term, NULL);
}

/* The sum of each atom times its factor, and the constant. */
typedef struct {
    const Term *atoms[MAX_ATOMS];
    int factors[MAX_ATOMS];
    size_t count;
    int64_t constant;
} LinearForm;

static bool add_to_form(LinearForm *form, const Term *term, int sign) {
    term = unnamed(term);
    if (term->kind == TERM_NEGATE) return add_to_form(form, term->operands[0], -sign);
    if (term->kind == TERM_ADD || term->kind == TERM_SUBTRACT)
        return add_to_form(form, term->operands[0], sign) &&
               add_to_form(form, term->operands[1], term->kind == TERM_ADD ? sign : -sign);
    if (term->kind == TERM_LITERAL)
        return term->value.kind != EB3_NULL &&
               !(sign > 0 ? __builtin_add_overflow(form->constant, term->value.number, &form->constant)
                          : __builtin_sub_overflow(form->constant, term->value.number, &form->constant));
    size_t i = 0;
    while (i < form->count && !term_equal(form->atoms[i], term)) i++;
    if (i == MAX_ATOMS) return false;
    if (i == form->count) form->atoms[form->count++] = term;
    form->factors[i] += sign;
    return true;
}

/* The left side of a comparison less its right, in units. */
static bool difference_of(const Term *term, LinearForm *form) {
    *form = (LinearForm){.count = 0};
    if (!compares_scalars(term) || scale_of(term->operands[0]) != scale_of(term->operands[1])) return false;
    const Eb3KindInfo *kind = eb3_kind_info(term->operands[0]->type->fields[0]->kind);
    return (kind->is_number || kind->is_time) && add_to_form(form, term->operands[0], 1) &&
           add_to_form(form, term->operands[1], -1) && form->constant != INT64_MIN;
}

static bool is_multiple(const LinearForm *a, const LinearForm *b, int sign) {
    size_t matched = 0;
    for (size_t i = 0; i < a->count; i++)
        for (size_t j = 0; j < b->count; j++)
            matched += a->factors[i] == sign * b->factors[j] && term_equal(a->atoms[i], b->atoms[j]);
    return matched == a->count && matched == b->count;
}

static bool sums_conflict(Eb3Arena *arena, const Term *a, const Term *b) {
    LinearForm first, second;
    if (!difference_of(a, &first) || !difference_of(b, &second)) return false;
    const Term *sum = make_variable(arena, variable_of(arena, "sum", builtin_type(EB3_INT)->fields[0])),
               *known = make_test(arena, a->kind, sum, integer(arena, -first.constant)), *other = NULL;
    if (is_multiple(&first, &second, 1))
        other = make_test(arena, b->kind, sum, integer(arena, -second.constant));
    if (is_multiple(&first, &second, -1))
        other = make_test(arena, b->kind, integer(arena, second.constant), sum);
    return other && (refutes(arena, (Terms){&known, 1}, other) || refutes(arena, (Terms){&other, 1}, known));
}

static Terms all_spelt_out(Eb3Arena *arena, Terms tests) {
    Terms parts = {0};
    for (size_t i = 0; i < tests.count; i++)
        condition_split(arena, TERM_AND, spelt_out(arena, tests.items[i], true), &parts);
    return parts;
}

bool exclude_each_other(Eb3Arena *arena, Terms a, Terms b) {
    if (refutes_any(arena, a, b) || refutes_any(arena, b, a)) return true;
    a = all_spelt_out(arena, a);
    b = all_spelt_out(arena, b);
    for (size_t i = 0; i < a.count; i++)
        for (size_t j = 0; j < b.count; j++)
            if (sums_conflict(arena, a.items[i], b.items[j])) return true;
    return refutes_any(arena, a, b) || refutes_any(arena, b, a);
}
