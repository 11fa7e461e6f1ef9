/* The left side less the right was zero, so it is zero afterwards exactly when its changes add up to zero.
 * They are added without a limit of 64 bits, since only the claim's own terms may overflow. */
#include "compiler/plan/totals.h"

#include "compiler/plan/aggregates.h"
#include "compiler/plan/search.h"
#include "compiler/plan/touched.h"

enum { MAX_CASES = 6, MAX_CHANGES = 40, MAX_EQUATION_SIZE = 3000 };

/* What each of some bindings of a total adds to the left side less the right. */
typedef struct {
    Exprs variables;
    const Expr *condition, *amount;
} Contribution;

struct Equation {
    const Effects *effects;
    ExprPool *pool;
    const Facts *facts;
    Exprs values[2], totals[2]; /* what is added to the left side less the right, and what is subtracted */
    const Expr *premise;        /* afterwards: the rest of the violation, and that no value is null */
    const Expr *change;         /* of the values; or where the claim did not apply, all but the shares */
    Exprs changed_keys;         /* cases outside which that is zero */
    Contribution *shares;
    size_t share_count;
};

static bool is_a_total(const Expr *expr, const void *unused) {
    (void)unused;
    return is_total(expr->kind);
}

static bool has_total(const Expr *expr) { return expr_any(expr, is_a_total, NULL); }

/* Gives false for a total inside anything but a sum or a difference. */
static bool add_terms(Equation *equation, const Expr *term, size_t side) {
    if (is_total(term->kind) || !has_total(term)) {
        exprs_add(equation->pool, is_total(term->kind) ? &equation->totals[side] : &equation->values[side],
                  term);
        return true;
    }
    if ((term->kind != EXPR_ADD && term->kind != EXPR_SUBTRACT) || !is_number(operand(term, 0))) return false;
    return add_terms(equation, operand(term, 0), side) &&
           add_terms(equation, operand(term, 1), term->kind == EXPR_ADD ? side : 1 - side);
}

/* A side with totals is not worked out, so it must be sure to fit whenever it equals the other. */
static bool fits_if_equal(const Expr *side, const Expr *other) {
    if (!has_total(side) || !side->fallible) return true;
    if (has_total(other) && other->fallible) return false;
    if (is_total(side->kind)) return true;
    /* With one step of arithmetic, only its operands could overflow unseen. */
    for (size_t i = 0; i < side->operands.count; i++)
        if (has_total(operand(side, i)) && operand(side, i)->fallible) return false;
    return true;
}

/* Where the equation has one total, the other terms tell what each sum around it comes to. This gives zero,
 * or overflows if one of those does. NULL for any other equation. */
static const Expr *implied_overflow(ExprPool *pool, const Expr *side, const Expr *other) {
    if (has_total(other)) return has_total(side) ? NULL : implied_overflow(pool, other, side);
    const Expr *zero = expr_number(pool, side->type, 0);
    while (!is_total(side->kind)) {
        size_t inner = has_total(operand(side, 1));
        const Expr *value = operand(side, 1 - inner);
        if (has_total(value)) return NULL;
        other = side->kind == EXPR_ADD ? expr_net(pool, EXPRS(other), EXPRS(value))
                : inner                ? expr_net(pool, EXPRS(value), EXPRS(other))
                                       : expr_net(pool, EXPRS(other, value), (Exprs){0});
        side = operand(side, inner);
        if (side->overflows && other->kind == EXPR_NET && !other->safe)
            zero = expr_net(pool, EXPRS(zero, expr_fit(pool, other)), EXPRS(other));
    }
    return zero;
}

/* A stored value that overflows is refused when it is written, so its sums may be taken apart. */
static const Expr *difference(ExprPool *pool, const Expr *new, const Expr *old, bool is_stored) {
    if (new->kind == EXPR_IF) {
        const Expr *then = difference(pool, operand(new, 1), old, is_stored);
        return expr_if(pool, operand(new, 0), then, difference(pool, operand(new, 2), old, is_stored));
    }
    if (is_null_literal(new)) return new;
    if (!is_stored || (new->kind != EXPR_ADD &&new->kind != EXPR_SUBTRACT) || !is_number(operand(new, 0)))
        return expr_net(pool, EXPRS(new), EXPRS(old));
    const Expr *first = difference(pool, operand(new, 0), old, true), *second = operand(new, 1);
    return new->kind == EXPR_ADD ? expr_net(pool, EXPRS(first, second), (Exprs){0})
                                 : expr_net(pool, EXPRS(first), EXPRS(second));
}

static const Expr *signed_by(ExprPool *pool, const Expr *amount, size_t side) {
    return side ? expr_net(pool, (Exprs){0}, EXPRS(amount)) : amount;
}

static bool is_possible(const Equation *equation, const Expr *condition) {
    ExprPool *pool = equation->pool;
    return !is_truth(
        simplified_condition(pool, expr_exists(pool, condition->free, condition), equation->facts), false);
}

static void add_share(Equation *equation, const Expr *total, const Expr *condition, const Expr *amount,
                      size_t side) {
    ExprPool *pool = equation->pool;
    condition = simplified_condition(pool, condition, equation->facts);
    amount = simplified_value(pool, amount, facts_with(pool, equation->facts, condition));
    if (!is_possible(equation, condition) || is_zero(amount) || is_null_literal(amount)) return;
    EB3_PUSH(pool->arena, equation->shares, equation->share_count,
             (Contribution){total->variables, condition, signed_by(pool, amount, side)});
}

static bool narrows(ExprPool *pool, const Expr *condition) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, condition);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *test = conjuncts.items[i];
        bool is_row = test->kind == EXPR_HAS && !test->table->list;
        if (!is_closed(test) && !is_row && test->kind != EXPR_NOT && test->kind != EXPR_NOT_EQUAL)
            return true;
    }
    return false;
}

static bool add_shares(Equation *equation, const Expr *total, size_t side) {
    ExprPool *pool = equation->pool;
    const Expr *counts = operand(total, 0),
               *body = total->kind == EXPR_COUNT ? expr_integer(pool, 1) : operand(total, 1);
    const Expr *will_count = expr_afterwards(equation->effects, counts),
               *new_body = expr_afterwards(equation->effects, body);
    Exprs cases = exprs_joined(pool, changed_cases(equation->effects, counts, equation->facts),
                               changed_cases(equation->effects, body, equation->facts));
    if (!will_count || !new_body) return false;
    const Expr *untouched = expr_truth(pool, true);
    for (size_t i = 0, taken = 0; i < cases.count; i++) {
        const Expr *rows =
            simplified_condition(pool, expr_and(pool, cases.items[i], untouched), equation->facts);
        if (exprs_contain((Exprs){cases.items, i}, cases.items[i]) || !is_possible(equation, rows)) continue;
        if (!narrows(pool, cases.items[i]) || ++taken > MAX_CASES) return false;
        untouched = expr_and(pool, untouched, expr_not_true(pool, cases.items[i]));
        const Facts *facts = facts_with(pool, equation->facts, rows);
        const Expr *before = simplified_condition(pool, counts, facts),
                   *after = simplified_condition(pool, will_count, facts);
        facts = facts_with(pool, facts, after);
        const Expr *new = simplified_value(pool, new_body, facts);
        if (expr_equal(before, after) && known_not_null(body, facts) && known_not_null(new, facts)) {
            add_share(equation, total, expr_and(pool, rows, after),
                      difference(pool, new, body, body->kind == EXPR_READ), side);
        } else {
            add_share(equation, total, expr_and(pool, rows, before), body, 1 - side);
            add_share(equation, total, expr_and(pool, rows, after), new, side);
        }
    }
    return equation->share_count <= MAX_CHANGES;
}

static const Expr *as_net_sum(ExprPool *pool, const Expr *total) {
    return total->kind == EXPR_COUNT
               ? total
               : expr_gather(pool, EXPR_NET_SUM, total->variables, operand(total, 0), operand(total, 1));
}

/* For a test of whether a stored value is null, which need not repeat the write's test for an overflow. */
static const Expr *assumed_to_fit(const Expr *expr, void *pool) {
    if (expr->kind == EXPR_SUM) return as_net_sum(pool, expr);
    if (!is_arithmetic(expr)) return expr->kind == EXPR_IF ? NULL : expr;
    const Expr *first = expr_rewrite(pool, operand(expr, 0), assumed_to_fit, pool);
    return expr_calculate(pool, expr->kind, first, expr_rewrite(pool, operand(expr, 1), assumed_to_fit, pool),
                          true);
}

static bool find_change(Equation *equation, const Expr *premise) {
    ExprPool *pool = equation->pool;
    const Effects *effects = equation->effects;
    const Expr *applied = premise, *will_apply = expr_afterwards(effects, premise);
    if (!will_apply) return false;
    const Facts *facts =
        facts_with(pool, equation->facts, simplified_condition(pool, will_apply, equation->facts));
    Exprs changes[2] = {{0}}, wholes[2] = {{0}};
    const Expr *costly = NULL;
    size_t costly_side = 0;
    equation->changed_keys = touched_cases(effects, premise, equation->facts);
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < equation->values[side].count; i++) {
            const Expr *value = equation->values[side].items[i], *new = expr_afterwards(effects, value);
            if (!new) return false;
            new = simplified_value(pool, new, facts);
            bool is_stored = value->kind == EXPR_READ;
            if (expr_binds(value)) costly = value, costly_side = side;
            applied = expr_and(pool, applied, expr_not_null(pool, value));
            will_apply = expr_and(
                pool, will_apply,
                expr_not_null(pool, is_stored ? expr_rewrite(pool, new, assumed_to_fit, pool) : new));
            if (effects_reach(effects, value))
                exprs_add(pool, &changes[side], difference(pool, new, value, is_stored));
            exprs_add(pool, &wholes[side], new);
            equation->changed_keys =
                exprs_joined(pool, equation->changed_keys, changed_cases(effects, value, equation->facts));
        }
        for (size_t i = 0; i < equation->totals[side].count; i++)
            exprs_add(pool, &wholes[side], as_net_sum(pool, equation->totals[side].items[i]));
    }
    const Expr *whole = expr_net(pool, wholes[0], wholes[1]);
    const Expr *change = changes[0].count || changes[1].count ? expr_net(pool, changes[0], changes[1])
                                                              : expr_number(pool, whole->type, 0);
    equation->change = expr_if(pool, applied, change, whole);
    if (costly && equation->values[0].count + equation->values[1].count == 1) {
        /* The same, with the value worked out once before and once after. */
        const Expr *new = wholes[costly_side].items[0];
        wholes[costly_side].items[0] = expr_number(pool, new->type, 0);
        const Expr *implied = expr_net(pool, wholes[1 - costly_side], wholes[costly_side]);
        const Expr *old = expr_if(pool, premise, expr_coalesce(pool, costly, implied), implied);
        equation->change = signed_by(pool, expr_net(pool, EXPRS(new), EXPRS(old)), costly_side);
    }
    equation->premise = will_apply;
    return true;
}

bool equation_is_unchanged(const Equation *equation) {
    for (size_t i = 0; i < equation->changed_keys.count; i++)
        if (is_possible(equation, equation->changed_keys.items[i])) return false;
    return !equation->share_count;
}

static bool solve_equation(Equation *equation, const Expr *test, const Expr *premise) {
    const Expr *left = operand(test, 0), *right = operand(test, 1);
    if (expr_binds(premise) || !is_number(left) || !add_terms(equation, left, 0) ||
        !add_terms(equation, right, 1) || !find_change(equation, premise))
        return false;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < equation->totals[side].count; i++)
            if (!add_shares(equation, equation->totals[side].items[i], side)) return false;
    if (equation_is_unchanged(equation)) return true;
    if (!fits_if_equal(left, right) || !fits_if_equal(right, left)) {
        ExprPool *pool = equation->pool;
        const Expr *zero = implied_overflow(pool, left, right);
        if (zero)
            zero = expr_afterwards(equation->effects,
                                   expr_if(pool, premise, zero, expr_number(pool, zero->type, 0)));
        if (!zero) return false;
        equation->change = expr_net(pool, EXPRS(equation->change, zero), (Exprs){0});
    }
    return equation_violation(equation)->size <= MAX_EQUATION_SIZE;
}

const Equation *equation_of(const Effects *effects, const Expr *violation, const Facts *facts) {
    ExprPool *pool = effects->pool;
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, violation), (Exprs){0});
    for (size_t i = 0; i < conjuncts.count && !pool->too_large; i++) {
        const Expr *test = conjuncts.items[i];
        if (test->kind != EXPR_NOT_EQUAL || !has_total(test)) continue;
        conjuncts.items[i] = expr_truth(pool, true);
        Equation equation = {effects, pool, .facts = facts};
        bool solved =
            solve_equation(&equation, test, expr_junction(pool, EXPR_AND, conjuncts)) && !pool->too_large;
        pool->too_large = false;
        return solved ? eb3_copy(pool->arena, &equation, sizeof equation) : NULL;
    }
    return NULL;
}

static const Expr *is_off(const Equation *equation, const Expr *net) {
    ExprPool *pool = equation->pool;
    return expr_and(pool, expr_compare(pool, EXPR_NOT_EQUAL, net, expr_number(pool, net->type, 0)),
                    equation->premise);
}

const Expr *equation_violation(const Equation *equation) {
    ExprPool *pool = equation->pool;
    Exprs terms = {0};
    exprs_add(pool, &terms, equation->change);
    for (size_t i = 0; i < equation->share_count; i++) {
        const Contribution *share = &equation->shares[i];
        const Expr *amount = share->amount;
        bool negated = amount->kind == EXPR_NET && amount->operands.count == 2 && is_zero(operand(amount, 0));
        amount = expr_gather(pool, EXPR_NET_SUM, share->variables, share->condition,
                             negated ? operand(amount, 1) : amount);
        exprs_add(pool, &terms, signed_by(pool, amount, negated));
    }
    return is_off(equation, expr_net(pool, terms, (Exprs){0}));
}

/* A row for each binding, with the claim's variables and the amount. They need the premise only if the
 * share's own condition does not find them. */
static Select *share_rows(const Equation *equation, Contribution share, Exprs variables) {
    ExprPool *pool = equation->pool;
    Exprs all = exprs_joined(pool, variables, share.variables),
          outputs = exprs_joined(pool, variables, EXPRS(share.amount));
    Select *rows = binding_rows(pool, all, share.condition, outputs);
    if (!pool->too_large) return rows;
    pool->too_large = false;
    return binding_rows(pool, all, expr_and(pool, share.condition, equation->premise), outputs);
}

Select *equation_violations(const Equation *equation, Exprs variables, Exprs witnesses) {
    ExprPool *pool = equation->pool;
    if (pool->too_large) return NULL;
    const Expr *keys =
        expr_and(pool, expr_junction(pool, EXPR_OR, equation->changed_keys), equation->premise);
    keys = simplified_condition(pool, keys, equation->facts);
    const Expr *change = simplified_value(pool, equation->change, facts_with(pool, equation->facts, keys));
    Select *rows = is_truth(keys, false)
                       ? NULL
                       : binding_rows(pool, variables, keys, exprs_joined(pool, variables, EXPRS(change)));
    for (size_t i = equation->share_count; i-- && !pool->too_large;) {
        Select *more = share_rows(equation, equation->shares[i], variables);
        more->next = rows;
        rows = more;
    }
    if (!rows || pool->too_large) return NULL;
    const Expr *net = expr_variable(pool, "net", change->type);
    Branch branch = {simplified_condition(pool, is_off(equation, net), equation->facts), witnesses, NULL, 0};
    join_query(pool, &branch, net_sums(pool, rows), exprs_joined(pool, variables, EXPRS(net)));
    return select_of(pool, &branch);
}
