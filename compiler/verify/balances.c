/* A comparison of multiples of sums, such as `3 * card(…) <= sum(…) + sum(…)`, is one of a single sum with 0.
 * If that is negative, so is the weight of some binding. */
#include "compiler/verify/ground.h"

enum { MAX_BALANCED = 8 };

typedef struct {
    Grounder *grounder;
    const GroundBinder *sums[MAX_BALANCED];
    int64_t factors[MAX_BALANCED];
    size_t count;
} Balance;

static const GroundBinder *binder_for(const Grounder *grounder, const Formula *sum) {
    for (size_t i = 0; i < grounder->sum_count; i++)
        if (grounder->sums[i].formula == sum) return &grounder->sums[i];
    return NULL;
}

static bool has_same_sorts(const GroundBinder *a, const GroundBinder *b) {
    for (int64_t i = 0; a->formula->number == b->formula->number && i < a->formula->number; i++)
        if (sort_root(&a->sorts[i]) != sort_root(&b->sorts[i])) return false;
    return a->formula->number == b->formula->number;
}

/* Any selection of the sums makes the lemma true. */
static void add_sums(Balance *balance, const Formula *term, int64_t factor) {
    if (smt_spend(balance->grounder->logic) ||
        (term->op == SMT_SCALE && __builtin_mul_overflow(factor, term->number, &factor)))
        return;
    for (size_t i = 0; (term->op == SMT_ADD || term->op == SMT_SCALE) && i < term->count; i++)
        add_sums(balance, term->parts[i], factor);
    const GroundBinder *sum = term->op == SMT_SUM ? binder_for(balance->grounder, term) : NULL;
    if (!sum || balance->count == MAX_BALANCED || (balance->count && !has_same_sorts(balance->sums[0], sum)))
        return;
    balance->sums[balance->count] = sum;
    balance->factors[balance->count++] = factor;
}

static void ground_balance(Grounder *grounder, const Formula *comparison) {
    Logic *logic = grounder->logic;
    Balance balance = {grounder, .count = 0};
    add_sums(&balance, comparison->parts[0], -1);
    add_sums(&balance, comparison->parts[1], 1);
    if (balance.count < 2) return;
    Formula **witness = ground_witnesses(grounder, balance.sums[0]->formula);
    Formula *zero = smt_number(logic, 0), *total = zero, *weight = zero;
    for (size_t i = 0; i < balance.count; i++) {
        Formula *sum = balance.sums[i]->formula;
        total = smt_add(logic, total, smt_scale(logic, balance.factors[i], sum));
        weight =
            smt_add(logic, weight, smt_scale(logic, balance.factors[i], sum_weight(logic, sum, witness)));
    }
    ground_assert(grounder, smt_implies(logic, smt_less(logic, total, zero), smt_less(logic, weight, zero)),
                  1);
}

void ground_balances(Grounder *grounder) {
    Formulas comparisons = grounder->balances;
    grounder->balances = (Formulas){0};
    for (size_t i = 0; i < comparisons.count; i++) ground_balance(grounder, comparisons.items[i]);
}
