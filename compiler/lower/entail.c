/* A condition is evaluated to the set of the truth values that it may have. */
#include "compiler/lower/entail.h"

#include "compiler/lower/machine.h"
#include "compiler/model/operators.h"

typedef unsigned Truths;
enum { IS_TRUE = 1, IS_FALSE = 2, IS_NULL = 4, IS_ANY = 7 };

/* How one scalar may compare with another. */
typedef unsigned Orders;
enum { BELOW = 1, SAME = 2, ABOVE = 4, ANY_ORDER = 7 };

static Truths certainly(bool truth) { return truth ? IS_TRUE : IS_FALSE; }

static Truths negated(Truths a) {
    return (a & IS_NULL) | (a & IS_TRUE ? IS_FALSE : 0) | (a & IS_FALSE ? IS_TRUE : 0);
}

static Truths conjoined(Truths a, Truths b) {
    bool may_be_null = ((a | b) & IS_NULL) && a != IS_FALSE && b != IS_FALSE;
    return (a & b & IS_TRUE) | ((a | b) & IS_FALSE) | (may_be_null ? IS_NULL : 0);
}

/* Those for which a comparison of scalars is true, or none for another term. */
static Orders orders_of(const Term *term) {
    if (family_of(term->kind) != FAMILY_COMPARISON || term->operands[0]->type->shape != TYPE_SCALAR) return 0;
    switch (term->kind) {
    case TERM_EQUAL: return SAME;
    case TERM_NOT_EQUAL: return BELOW | ABOVE;
    case TERM_LESS: return BELOW;
    case TERM_LESS_EQUAL: return BELOW | SAME;
    case TERM_GREATER: return ABOVE;
    default: return ABOVE | SAME;
    }
}

static Orders reversed(Orders a) { return (a & SAME) | (a & BELOW ? ABOVE : 0) | (a & ABOVE ? BELOW : 0); }

static bool is_value(const Term *term) { return term->kind == TERM_LITERAL && term->value.kind != EB3_NULL; }

/* How a term compares with `to`, given how it compares with `from`. */
static Orders carried(Orders known, const Term *from, const Term *to) {
    if (term_equal(from, to)) return known;
    if (!is_value(from) || !is_value(to)) return ANY_ORDER;
    bool are_whole = from->value.kind == EB3_INT && to->value.kind == EB3_INT;
    if (eb3_value_compare(from->value, to->value) > 0) {
        bool adjacent = are_whole && to->value.number == from->value.number - 1;
        return !(known & BELOW) ? ABOVE : known == BELOW && adjacent ? BELOW | SAME : ANY_ORDER;
    }
    bool adjacent = are_whole && to->value.number - 1 == from->value.number;
    return !(known & ABOVE) ? BELOW : known == ABOVE && adjacent ? ABOVE | SAME : ANY_ORDER;
}

static Truths by_comparison(const Term *fact, bool truth, const Term *term) {
    Truths truths = IS_ANY;
    for (size_t i = 0; i < 2; i++) {
        if (term->kind == TERM_IS_NULL && term_equal(fact->operands[i], term->operands[0])) return IS_FALSE;
        for (size_t j = 0; j < 2 && orders_of(term); j++) {
            if (!term_equal(fact->operands[i], term->operands[j])) continue;
            Orders known = truth ? orders_of(fact) : ANY_ORDER & ~orders_of(fact);
            Orders wanted = j ? reversed(orders_of(term)) : orders_of(term);
            known = carried(i ? reversed(known) : known, unnamed(fact->operands[1 - i]),
                            unnamed(term->operands[1 - j]));
            if (known != ANY_ORDER)
                truths &= (known & wanted ? IS_TRUE : 0) | (known & ~wanted ? IS_FALSE : 0);
        }
    }
    return truths;
}

static const Location *location_in(const Term *term) {
    return term->kind == TERM_ATTRIBUTE ? location_of(term->attribute) : NULL;
}

static bool rests_elsewhere(const Term *fact, const Term *term) {
    const Location *here = location_in(fact), *there = location_in(term);
    if (!here || !there || here == there || here->thread != there->thread) return false;
    for (size_t i = 0; i < here->thread->scope.count; i++)
        if (here->thread->is_index[i] && !term_equal(fact->operands[i], term->operands[i])) return false;
    return true;
}

/* A copy of the term without the negation that its kind has, or the term itself. */
static const Term *affirmed(const Term *term, Term *copy) {
    if (term->kind != TERM_NOT_IN && term->kind != TERM_IS_NOT_NULL) return term;
    *copy = *term;
    copy->kind = term->kind == TERM_NOT_IN ? TERM_IN : TERM_IS_NULL;
    return copy;
}

static Truths by_fact(const Term *fact, bool truth, const Term *term) {
    Term copy;
    fact = unnamed(fact);
    if (affirmed(fact, &copy) != fact) return by_fact(&copy, !truth, term);
    if (fact->kind == TERM_NOT) return by_fact(fact->operands[0], !truth, term);
    if (term_equal(fact, term)) return certainly(truth);
    if (fact->kind == TERM_AND || fact->kind == TERM_OR) {
        Truths a = by_fact(fact->operands[0], truth, term), b = by_fact(fact->operands[1], truth, term);
        return truth == (fact->kind == TERM_AND) ? a & b : a | b;
    }
    if (orders_of(fact)) return by_comparison(fact, truth, term);
    if (truth && fact->kind == TERM_IS_NULL && orders_of(term) &&
        (term_equal(fact->operands[0], term->operands[0]) ||
         term_equal(fact->operands[0], term->operands[1])))
        return IS_NULL;
    return truth && rests_elsewhere(fact, term) ? IS_FALSE : IS_ANY;
}

static Truths truths_of(Eb3Arena *arena, Terms known, const Term *term);

typedef struct {
    Eb3Arena *arena;
    const Term *fact, *body;
    Variables variables;
} FactMatch;

static bool instantiate(const Term *read, void *context) {
    FactMatch *trial = context;
    if (read->kind != TERM_ATTRIBUTE || read->attribute != trial->fact->attribute) return false;
    for (size_t i = 0; i < read->operand_count && i < trial->fact->operand_count; i++)
        if (read->operands[i]->kind == TERM_VARIABLE && uses_any(read->operands[i], trial->variables))
            trial->body = term_substitute(trial->arena, trial->body, &read->operands[i]->variable,
                                          &trial->fact->operands[i], 1);
    return true;
}

/* Whether an instance whose location is known is an example of what the term says exists. */
static bool has_example(Eb3Arena *arena, Terms known, const Term *term) {
    Variables variables = quantified_variables(arena, term);
    for (size_t i = 0; variables.count && i < known.count; i++) {
        FactMatch trial = {arena, known.items[i], term->body, variables};
        if (location_in(trial.fact) && term_any(term->body, instantiate, &trial) &&
            truths_of(arena, known, trial.body) == IS_TRUE)
            return true;
    }
    return false;
}

static Truths by_form(Eb3Arena *arena, Terms known, const Term *term) {
    const Term *const *operands = term->operands;
    switch (term->kind) {
    case TERM_LITERAL: return is_value(term) ? certainly(term->value.number) : IS_NULL;
    case TERM_AND:
        return conjoined(truths_of(arena, known, operands[0]), truths_of(arena, known, operands[1]));
    case TERM_OR:
        return negated(conjoined(negated(truths_of(arena, known, operands[0])),
                                 negated(truths_of(arena, known, operands[1]))));
    case TERM_EXISTS: return has_example(arena, known, term) ? IS_TRUE : IS_TRUE | IS_FALSE;
    default: break;
    }
    if (orders_of(term) && is_value(unnamed(operands[0])) && is_value(unnamed(operands[1]))) {
        int order = eb3_value_compare(unnamed(operands[0])->value, unnamed(operands[1])->value);
        return certainly(orders_of(term) & (order < 0 ? BELOW : order ? ABOVE : SAME));
    }
    if (!condition_never_null(term)) return IS_ANY;
    return orders_of(term) && term_equal(operands[0], operands[1]) ? certainly(orders_of(term) & SAME)
                                                                   : IS_TRUE | IS_FALSE;
}

static Truths truths_of(Eb3Arena *arena, Terms known, const Term *term) {
    Term copy;
    term = unnamed(term);
    if (affirmed(term, &copy) != term) return negated(truths_of(arena, known, &copy));
    if (term->kind == TERM_NOT) return negated(truths_of(arena, known, term->operands[0]));
    Truths truths = by_form(arena, known, term);
    for (size_t i = 0; i < known.count; i++) truths &= by_fact(known.items[i], true, term);
    return truths;
}

bool entails(Eb3Arena *arena, Terms known, const Term *condition) {
    return !(truths_of(arena, known, condition) & ~IS_TRUE);
}

bool refutes(Eb3Arena *arena, Terms known, const Term *condition) {
    return !(truths_of(arena, known, condition) & IS_TRUE);
}

bool entails_all(Eb3Arena *arena, Terms known, Terms conditions) {
    for (size_t i = 0; i < conditions.count; i++)
        if (!entails(arena, known, conditions.items[i])) return false;
    return true;
}

bool refutes_any(Eb3Arena *arena, Terms known, Terms conditions) {
    for (size_t i = 0; i < conditions.count; i++)
        if (refutes(arena, known, conditions.items[i])) return true;
    return false;
}
