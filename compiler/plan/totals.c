#include "compiler/plan/totals.h"

#include "compiler/plan/touched.h"

/* What the bindings that meet `touched` add to a total. Each case is counted once, by the first. */
static const Expr *touched_share(ExprPool *pool, const Expr *total, Exprs touched, const Expr *start,
                                 ExprKind sign) {
    const Expr *untouched = expr_truth(pool, true);
    for (size_t i = 0; i < touched.count; i++) {
        const Expr *rows =
            expr_junction(pool, EXPR_AND, EXPRS(touched.items[i], untouched, operand(total, 0)));
        const Expr *body = total->kind == EXPR_SUM ? operand(total, 1) : NULL;
        start = expr_calculate(pool, sign, start,
                               expr_gather(pool, total->kind, total->variables, rows, body), !body);
        untouched = expr_and(pool, untouched, expr_not_true(pool, touched.items[i]));
    }
    return start;
}

/* The cases in which a binding's share can change, or false if one does not narrow the bindings down. */
static bool find_touched(const Effects *effects, const Expr *total, const Facts *facts, Exprs *touched) {
    ExprPool *pool = effects->pool;
    for (size_t i = 0; i < total->operands.count; i++) {
        Exprs cases = changed_cases(effects, operand(total, i), facts);
        for (size_t j = 0; j < cases.count; j++) {
            /* Any wider case will do, and the plain ones are the likeliest to coincide. */
            Exprs conjuncts = expr_parts(pool, EXPR_AND, cases.items[j]), keys = {0};
            for (size_t k = 0; k < conjuncts.count; k++)
                if (!is_closed(conjuncts.items[k]) && conjuncts.items[k]->kind != EXPR_HAS &&
                    conjuncts.items[k]->kind != EXPR_NOT && conjuncts.items[k]->kind != EXPR_NOT_EQUAL)
                    exprs_add(pool, &keys, conjuncts.items[k]);
            const Expr *wider = expr_junction(pool, EXPR_AND, keys);
            if (!keys.count) return false;
            if (!exprs_contain(*touched, wider)) exprs_add(pool, touched, wider);
        }
    }
    return true;
}

static const Expr *foreseen(const Effects *effects, const Expr *premise, const Expr *value, const Expr *total,
                            const Facts *facts) {
    enum { MAX_CASES = 6 };
    ExprPool *pool = effects->pool;
    Exprs touched = {0};
    const Expr *new_premise = expr_afterwards(effects, premise), *new_value = expr_afterwards(effects, value);
    const Expr *new_total = expr_afterwards(effects, total);
    if (!new_premise || !new_value || !new_total || !find_touched(effects, total, facts, &touched) ||
        touched.count > MAX_CASES)
        return NULL;
    const Expr *result = expr_if(pool, expr_and(pool, premise, expr_not_null(pool, value)), value, total);
    result = touched_share(pool, total, touched, result, EXPR_SUBTRACT);
    if (new_total->kind == total->kind) result = touched_share(pool, new_total, touched, result, EXPR_ADD);
    return expr_and(pool, new_premise, expr_compare(pool, EXPR_NOT_EQUAL, new_value, result));
}

const Expr *violation_by_differences(const Effects *effects, const Expr *violation, const Facts *facts) {
    ExprPool *pool = effects->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, violation);
    for (size_t i = 0; i < conjuncts.count; i++)
        for (size_t side = 0; conjuncts.items[i]->kind == EXPR_NOT_EQUAL && side < 2; side++) {
            const Expr *total = operand(conjuncts.items[i], side),
                       *value = operand(conjuncts.items[i], 1 - side);
            if ((total->kind != EXPR_COUNT && total->kind != EXPR_SUM) || expr_binds(value)) continue;
            Exprs others = exprs_joined(pool, conjuncts, (Exprs){0});
            others.items[i] = expr_truth(pool, true);
            const Expr *premise = expr_junction(pool, EXPR_AND, others);
            return expr_binds(premise) ? NULL : foreseen(effects, premise, value, total, facts);
        }
    return NULL;
}
