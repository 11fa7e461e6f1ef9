#include "compiler/plan/totals.h"

#include "compiler/plan/touched.h"

/* What the bindings that meet `touched` add to a total. Each case is counted once, by the first. */
static const Expr *touched_share(Logic *logic, const Expr *total, Exprs touched, const Expr *start,
                                 ExprKind sign) {
    const Expr *untouched = expr_truth(logic, true);
    for (size_t i = 0; i < touched.count; i++) {
        const Expr *rows =
            expr_junction(logic, EXPR_AND, EXPRS(touched.items[i], untouched, operand(total, 0)));
        const Expr *body = total->kind == EXPR_SUM ? operand(total, 1) : NULL;
        start = expr_calculate(logic, sign, start,
                               expr_gather(logic, total->kind, total->variables, rows, body), !body);
        untouched = expr_and(logic, untouched, expr_not_true(logic, touched.items[i]));
    }
    return start;
}

/* The cases in which a binding's share can change, or false if one does not narrow the bindings down. */
static bool find_touched(const Effects *effects, const Expr *total, const Facts *facts, Exprs *touched) {
    Logic *logic = effects->logic;
    for (size_t i = 0; i < total->operands.count; i++) {
        Exprs cases = changed_cases(effects, operand(total, i), facts);
        for (size_t j = 0; j < cases.count; j++) {
            /* Any wider case will do, and the plain ones are the likeliest to coincide. */
            Exprs conjuncts = expr_parts(logic, EXPR_AND, cases.items[j]), keys = {0};
            for (size_t k = 0; k < conjuncts.count; k++)
                if (!is_closed(conjuncts.items[k]) && conjuncts.items[k]->kind != EXPR_HAS &&
                    conjuncts.items[k]->kind != EXPR_NOT && conjuncts.items[k]->kind != EXPR_NOT_EQUAL)
                    exprs_add(logic, &keys, conjuncts.items[k]);
            const Expr *wider = expr_junction(logic, EXPR_AND, keys);
            if (!keys.count) return false;
            if (!exprs_contain(*touched, wider)) exprs_add(logic, touched, wider);
        }
    }
    return true;
}

static const Expr *foreseen(const Effects *effects, const Expr *premise, const Expr *value, const Expr *total,
                            const Facts *facts) {
    enum { MAX_CASES = 6 };
    Logic *logic = effects->logic;
    Exprs touched = {0};
    const Expr *new_premise = expr_afterwards(effects, premise), *new_value = expr_afterwards(effects, value);
    const Expr *new_total = expr_afterwards(effects, total);
    if (!new_premise || !new_value || !new_total || !find_touched(effects, total, facts, &touched) ||
        touched.count > MAX_CASES)
        return NULL;
    const Expr *result = expr_if(logic, expr_and(logic, premise, expr_not_null(logic, value)), value, total);
    result = touched_share(logic, total, touched, result, EXPR_SUBTRACT);
    if (new_total->kind == total->kind) result = touched_share(logic, new_total, touched, result, EXPR_ADD);
    return expr_and(logic, new_premise, expr_compare(logic, EXPR_NOT_EQUAL, new_value, result));
}

const Expr *violation_by_differences(const Effects *effects, const Expr *violation, const Facts *facts) {
    Logic *logic = effects->logic;
    Exprs conjuncts = expr_parts(logic, EXPR_AND, violation);
    for (size_t i = 0; i < conjuncts.count; i++)
        for (size_t side = 0; conjuncts.items[i]->kind == EXPR_NOT_EQUAL && side < 2; side++) {
            const Expr *total = operand(conjuncts.items[i], side),
                       *value = operand(conjuncts.items[i], 1 - side);
            if ((total->kind != EXPR_COUNT && total->kind != EXPR_SUM) || expr_binds(value)) continue;
            Exprs others = exprs_joined(logic, conjuncts, (Exprs){0});
            others.items[i] = expr_truth(logic, true);
            const Expr *premise = expr_junction(logic, EXPR_AND, others);
            return expr_binds(premise) ? NULL : foreseen(effects, premise, value, total, facts);
        }
    return NULL;
}
