/* Simplifies an expression with what is known where it stands: the branch of an IF knows its
 * condition, and a conjunct knows the others. */
#include "compiler/plan/listing.h"
#include "compiler/plan/rewrite.h"

enum {
    MAX_MUTUAL_CONJUNCTS = 64, /* longer conjunctions are not compared pair by pair */
    MAX_PINNED_SIZE = 12
};

static const Expr *simplified(ExprPool *pool, const Expr *expr, const Facts *facts, bool as_condition);

static const Expr *simplified_choice(ExprPool *pool, const Expr *choice, const Facts *facts,
                                     bool as_condition) {
    const Expr *test = simplified(pool, operand(choice, 0), facts, true);
    /* Elsewhere a HAS stays, since it is what tells a search to join the row. */
    if (test->kind == EXPR_HAS && known_row(test, facts)) test = expr_truth(pool, true);
    if (test->kind == EXPR_LITERAL)
        return simplified(pool, operand(choice, is_truth(test, true) ? 1 : 2), facts, as_condition);
    const Expr *failed = expr_not_true(pool, test);
    const Expr *then = simplified(pool, operand(choice, 1), facts_with(pool, facts, test), as_condition);
    const Expr *otherwise =
        simplified(pool, operand(choice, 2), facts_with(pool, facts, failed), as_condition);
    if (!as_condition || expr_equal(then, otherwise)) return expr_if(pool, test, then, otherwise);
    if (is_truth(then, true)) return expr_or(pool, test, otherwise);
    failed = simplified(pool, failed, facts, true);
    if (is_truth(otherwise, true)) return expr_or(pool, failed, then);
    return expr_or(pool, expr_and(pool, test, then), expr_and(pool, failed, otherwise));
}

static const Expr *simplified_conjunction(ExprPool *pool, const Expr *conjunction, const Facts *facts) {
    Exprs parts = exprs_joined(pool, conjunction->operands, (Exprs){0});
    bool changed = false;
    for (size_t i = 0; i < parts.count; i++) {
        Facts others[MAX_MUTUAL_CONJUNCTS];
        const Facts *around = facts;
        for (size_t j = 0; parts.count <= MAX_MUTUAL_CONJUNCTS && j < parts.count; j++) {
            if (j == i) continue;
            others[j] = (Facts){parts.items[j], around};
            around = &others[j];
        }
        parts.items[i] = simplified(pool, parts.items[i], around, true);
        if (is_truth(parts.items[i], false)) return parts.items[i];
        changed |= parts.items[i] != operand(conjunction, i);
    }
    return changed ? expr_junction(pool, EXPR_AND, parts) : conjunction;
}

/* TRUE if two cases are each other's negation. */
static const Expr *unless_exhaustive(ExprPool *pool, const Expr *condition) {
    size_t count = condition->kind == EXPR_OR ? condition->operands.count : 0;
    for (size_t i = 0; i < count && count <= MAX_MUTUAL_CONJUNCTS; i++)
        for (size_t j = 0; j < i && !operand(condition, i)->nullable && !operand(condition, i)->fallible; j++)
            if (are_opposite(operand(condition, i), operand(condition, j))) return expr_truth(pool, true);
    return condition;
}

/* Takes out of an OR the conjuncts that all its cases have. */
static const Expr *factored(ExprPool *pool, const Expr *disjunction) {
    Exprs cases = disjunction->operands, first = expr_parts(pool, EXPR_AND, cases.items[0]), common = {0};
    for (size_t i = 0; i < first.count; i++) {
        size_t sharing = 1;
        while (sharing < cases.count &&
               exprs_contain(expr_parts(pool, EXPR_AND, cases.items[sharing]), first.items[i]))
            sharing++;
        if (sharing == cases.count) exprs_add(pool, &common, first.items[i]);
    }
    if (!common.count) return unless_exhaustive(pool, disjunction);
    Exprs rests = exprs_new(pool, cases.count);
    for (size_t i = 0; i < cases.count; i++) {
        Exprs parts = expr_parts(pool, EXPR_AND, cases.items[i]), rest = {0};
        for (size_t j = 0; j < parts.count; j++)
            if (!exprs_contain(common, parts.items[j])) exprs_add(pool, &rest, parts.items[j]);
        rests.items[i] = expr_junction(pool, EXPR_AND, rest);
    }
    return expr_and(pool, expr_junction(pool, EXPR_AND, common),
                    unless_exhaustive(pool, expr_junction(pool, EXPR_OR, rests)));
}

/* A total over one binding at most is a choice, or else NULL. */
static const Expr *single_total(ExprPool *pool, const Expr *binder, const Expr *condition,
                                const Facts *facts) {
    Exprs values = pin_variables(pool, binder->variables, &condition, facts, false);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i] == binder->variables.items[i]) return NULL;
    const Expr *body = binder->kind == EXPR_COUNT
                           ? expr_integer(pool, 1)
                           : expr_substitute(pool, operand(binder, 1), binder->variables, values);
    body = simplified(pool, body, facts_with(pool, facts, condition), false);
    if (!known_not_null(body, facts_with(pool, facts, condition)))
        body = expr_coalesce(pool, body, expr_number(pool, binder->type, 0));
    return expr_if(pool, condition, body, expr_number(pool, binder->type, 0));
}

static const Expr *simplified_listing(ExprPool *pool, const Expr *listing, const Facts *facts) {
    Exprs parts = exprs_joined(pool, listing->operands, (Exprs){0});
    const Expr *condition = parts.items[LISTING_CONDITION] =
        simplified(pool, operand(listing, LISTING_CONDITION), facts, true);
    if (is_truth(condition, false)) return empty_listing(pool);
    parts.items[LISTING_LIMIT] = simplified(pool, parts.items[LISTING_LIMIT], facts, false);
    facts = facts_with(pool, facts, condition);
    for (size_t i = LISTING_ITEM; i < parts.count; i++)
        parts.items[i] = simplified(pool, parts.items[i], facts, false);
    return expr_rebuild(pool, listing, parts);
}

/* The same aggregate without a variable that its condition equates with a plain value, or NULL. */
static const Expr *with_fewer_variables(ExprPool *pool, const Expr *binder, const Expr *condition) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, condition), variables = binder->variables;
    for (size_t i = 0; variables.count > 1 && i < variables.count; i++)
        for (size_t j = 0; j < conjuncts.count; j++) {
            const Expr *value = value_for(variables.items[i], conjuncts.items[j]);
            if (!value || !(is_atom(value) || (is_closed(value) && !value->fallible && !expr_binds(value) &&
                                               value->size <= MAX_PINNED_SIZE)))
                continue;
            Exprs pinned = {variables.items + i, 1};
            Exprs others = exprs_joined(pool, (Exprs){variables.items, i},
                                        (Exprs){variables.items + i + 1, variables.count - i - 1});
            const Expr *body = binder->kind == EXPR_COUNT ? NULL : operand(binder, 1);
            return expr_gather(pool, binder->kind, others,
                               expr_substitute(pool, condition, pinned, EXPRS(value)),
                               expr_substitute(pool, body, pinned, EXPRS(value)));
        }
    return NULL;
}

/* An equality that fixes an outer variable moves out of an EXISTS, to where that variable is bound. */
static const Expr *with_outer_values_outside(ExprPool *pool, const Expr *some) {
    if (some->kind != EXPR_EXISTS || is_closed(some)) return some;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, operand(some, 0)), inside = {0}, outside = {0};
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *test = conjuncts.items[i], *variable = test->free.count == 1 ? test->free.items[0] : NULL;
        bool fixes = variable && !test->fallible && value_for(variable, test) &&
                     !exprs_contain(some->variables, variable);
        exprs_add(pool, fixes ? &outside : &inside, test);
    }
    if (!outside.count) return some;
    exprs_add(pool, &outside, expr_exists(pool, some->variables, expr_junction(pool, EXPR_AND, inside)));
    return expr_junction(pool, EXPR_AND, outside);
}

static const Expr *simplified_binder(ExprPool *pool, const Expr *binder, const Facts *facts) {
    if (binder->kind == EXPR_LISTING) return simplified_listing(pool, binder, facts);
    const Expr *condition = simplified(pool, operand(binder, 0), facts, true);
    if (binder->kind == EXPR_EXISTS) {
        pin_variables(pool, binder->variables, &condition, facts, false);
        return condition == operand(binder, 0) ? binder : expr_exists(pool, binder->variables, condition);
    }
    const Expr *single = is_total(binder->kind) ? single_total(pool, binder, condition, facts) : NULL;
    if (single) return single;
    const Expr *smaller = binder->kind == EXPR_THE ? NULL : with_fewer_variables(pool, binder, condition);
    if (smaller) return simplified(pool, smaller, facts, false);
    const Expr *body = binder->kind == EXPR_COUNT
                           ? NULL
                           : simplified(pool, operand(binder, 1), facts_with(pool, facts, condition), false);
    return expr_gather(pool, binder->kind, binder->variables, condition, body);
}

/* A comparison that the operands' bounds settle is true, if at all, whenever neither is null. */
static const Expr *settled_condition(ExprPool *pool, const Expr *comparison, const Facts *facts) {
    const Expr *a = operand(comparison, 0), *b = operand(comparison, 1);
    int settled = expr_settled(comparison->kind, a, b);
    if (settled <= 0) return settled ? comparison : expr_truth(pool, false);
    return simplified(pool, expr_and(pool, expr_not_null(pool, a), expr_not_null(pool, b)), facts, true);
}

static const Expr *simplified_parts(ExprPool *pool, const Expr *expr, const Facts *facts, bool as_condition) {
    if (expr->kind == EXPR_IF) return simplified_choice(pool, expr, facts, as_condition);
    if (expr->kind == EXPR_AND && as_condition) return simplified_conjunction(pool, expr, facts);
    if (expr->kind == EXPR_EXISTS && as_condition)
        return with_outer_values_outside(pool, simplified_binder(pool, expr, facts));
    if (is_binder(expr)) return simplified_binder(pool, expr, facts);
    if (expr->kind == EXPR_IS_TRUE) {
        const Expr *inner = simplified(pool, operand(expr, 0), facts, true);
        if (as_condition || known_not_null(inner, facts)) return inner;
        return inner == operand(expr, 0) ? expr : expr_is_true(pool, inner);
    }
    Exprs operands = {0};
    for (size_t i = 0; i < expr->operands.count; i++) {
        const Expr *part = simplified(pool, operand(expr, i), facts, as_condition && expr->kind == EXPR_OR);
        if (part == operand(expr, i)) continue;
        if (!operands.count) operands = exprs_joined(pool, expr->operands, (Exprs){0});
        operands.items[i] = part;
    }
    return operands.count ? expr_rebuild(pool, expr, operands) : expr;
}

static bool hides_conditions(const Expr *expr) {
    for (size_t i = 0; (expr->kind == EXPR_AND || expr->kind == EXPR_OR) && i < expr->operands.count; i++)
        if (hides_conditions(operand(expr, i))) return true;
    return expr->kind == EXPR_IF || expr->kind == EXPR_IS_TRUE;
}

static const Expr *simplified(ExprPool *pool, const Expr *expr, const Facts *facts, bool as_condition) {
    if (expr->kind == EXPR_LITERAL || pool->too_large)
        return as_condition && is_null_literal(expr) ? expr_truth(pool, false) : expr;

    const Expr *result = known_value(pool, expr, facts, as_condition);
    if (result) return result;
    result = simplified_parts(pool, expr, facts, as_condition);
    if (result != expr) {
        if (result->kind == EXPR_LITERAL || (as_condition && hides_conditions(result)))
            return simplified(pool, result, facts, as_condition);
        const Expr *answer = known_value(pool, result, facts, as_condition);
        if (answer) return answer;
    }
    if (as_condition && result->kind == EXPR_OR) return factored(pool, result);
    return as_condition && is_comparison(result) ? settled_condition(pool, result, facts) : result;
}

const Expr *simplified_value(ExprPool *pool, const Expr *value, const Facts *facts) {
    return simplified(pool, value, facts, false);
}

const Expr *simplified_condition(ExprPool *pool, const Expr *condition, const Facts *facts) {
    return simplified(pool, condition, facts, true);
}

const Expr *value_for(const Expr *variable, const Expr *condition) {
    for (size_t side = 0; condition->kind == EXPR_EQUAL && side < 2; side++) {
        const Expr *value = operand(condition, 1 - side);
        if (operand(condition, side) == variable && !exprs_contain(value->free, variable)) return value;
    }
    return NULL;
}

/* The smallest value that some conjunct gives to the variable; `place` is that conjunct's. */
static const Expr *pinned_value(const Expr *variable, Exprs conjuncts, bool only_closed, size_t *place) {
    const Expr *best = NULL;
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *value = value_for(variable, conjuncts.items[i]);
        if (!value || value->size > MAX_PINNED_SIZE || (only_closed && !is_closed(value))) continue;
        if (best && best->size <= value->size) continue;
        best = value;
        *place = i;
    }
    return best;
}

Exprs pin_variables(ExprPool *pool, Exprs variables, const Expr **condition, const Facts *facts,
                    bool only_closed) {
    Exprs values = variables;
    for (size_t i = 0; i < variables.count;) {
        const Expr *variable = variables.items[i++];
        Exprs conjuncts = expr_parts(pool, EXPR_AND, *condition);
        size_t place = 0;
        const Expr *value = pinned_value(variable, conjuncts, only_closed, &place);
        if (!value || pool->too_large) continue;
        conjuncts = exprs_substitute(pool, conjuncts, EXPRS(variable), EXPRS(value));
        conjuncts.items[place] = expr_not_null(pool, value);
        *condition = simplified(pool, expr_junction(pool, EXPR_AND, conjuncts), facts, true);
        values = exprs_substitute(pool, values, EXPRS(variable), EXPRS(value));
        i = 0;
    }
    return values;
}
