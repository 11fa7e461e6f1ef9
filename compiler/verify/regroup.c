/* Rewrites a sum as a combination of basic sums, so that sums which share rows meet in the same unknowns.
 *
 * A sum's weight is a polynomial in its tests, each of which is 0 or 1: `not p` is 1 - p, and `if p then a
 * else b` is pa + (1 - p)b. A basic sum has one monomial. A test that a variable equals a term takes the
 * variable away, and a sum in a monomial's value joins its variables to the outer ones.
 *
 * These steps are exact only for finite sums. So a regrouping is given up unless each basic sum is seen
 * to be finite, even one that cancels. */
#include "compiler/verify/ground.h"

enum { MAX_MONOMIALS = 96, MAX_STEPS = 600 };

/* `factor` times `value` where the condition holds, and elsewhere 0. */
typedef struct {
    int64_t factor;
    Formula *condition, *value;
} Monomial;

typedef struct {
    Monomial *items;
    size_t count;
} Polynomial;

/* The sum is ground, so what has a free variable is what varies within it. */
typedef struct {
    Logic *logic;
    Formula *always, *one;
    Polynomial total; /* of ground formulas */
    size_t steps;
    bool gave_up, has_points;
} Regrouping;

static void add_monomial(Regrouping *work, Polynomial *to, Monomial monomial) {
    if (work->gave_up || monomial.condition->op == SMT_FALSE) return;
    if (monomial.value->op == SMT_NUMBER) {
        work->gave_up |= __builtin_mul_overflow(monomial.factor, monomial.value->number, &monomial.factor);
        monomial.value = work->one;
    }
    for (size_t i = 0; i < to->count; i++) {
        Monomial *like = &to->items[i];
        if (like->condition != monomial.condition || like->value != monomial.value) continue;
        work->gave_up |= __builtin_add_overflow(like->factor, monomial.factor, &like->factor);
        return;
    }
    work->gave_up |= to->count >= MAX_MONOMIALS;
    if (monomial.factor) EB3_PUSH(work->logic->arena, to->items, to->count, monomial);
}

/* Adds `factor` times the product. The first polynomial has no values. */
static void add_product(Regrouping *work, Polynomial *to, int64_t factor, Polynomial tests,
                        Polynomial values) {
    for (size_t i = 0; i < tests.count * values.count && !work->gave_up; i++) {
        Monomial a = tests.items[i / values.count], b = values.items[i % values.count];
        if (!a.factor || !b.factor) continue;
        work->gave_up = __builtin_mul_overflow(a.factor, b.factor, &b.factor) ||
                        __builtin_mul_overflow(factor, b.factor, &b.factor);
        b.condition = smt_and(work->logic, a.condition, b.condition);
        add_monomial(work, to, b);
    }
}

static Polynomial single(Regrouping *work, Formula *condition, Formula *value) {
    Polynomial polynomial = {0};
    add_monomial(work, &polynomial, (Monomial){1, condition, value});
    return polynomial;
}

static Polynomial choice(Regrouping *work, Polynomial test, Polynomial yes, Polynomial no) {
    Polynomial both = {0};
    add_product(work, &both, 1, single(work, work->always, work->one), no);
    add_product(work, &both, -1, test, no);
    add_product(work, &both, 1, test, yes);
    return both;
}

/* An `if` among the operands that varies, or NULL. That of a division only tells signs apart. */
static Formula *inner_choice(Regrouping *work, Formula *formula) {
    if (!formula->has_free || smt_binds(formula) || formula->op == SMT_DIVIDE || smt_spend(work->logic))
        return NULL;
    if (formula->op == SMT_IF) return formula->parts[1]->op == SMT_DIVIDE ? NULL : formula;
    for (size_t i = 0; i < formula->count; i++) {
        Formula *found = inner_choice(work, formula->parts[i]);
        if (found) return found;
    }
    return NULL;
}

/* Values are seldom null, so there it is the negation that counts as the test. */
static bool is_negative(const Formula *test) {
    const Formula *atom = test->op == SMT_NOT ? test->parts[0] : test;
    return test->op == SMT_OR || (test != atom) != (atom->op == SMT_APPLY && !atom->symbol->is_finite);
}

/* Whether the test only says that a value keeps to its own type. */
static bool is_sure(const Formula *test) {
    for (size_t i = 0; test->op == SMT_AT_MOST && i < 2; i++) {
        const Formula *value = test->parts[i], *bound = test->parts[1 - i];
        const Eb3Type *range =
            value->op == SMT_APPLY && bound->op == SMT_NUMBER ? value->symbol->range : NULL;
        if (range && range->finite) return i ? bound->number <= range->low : range->high <= bound->number;
    }
    return false;
}

static Polynomial expanded(Regrouping *work, Formula *formula) {
    Logic *logic = work->logic;
    Polynomial all = {0}, unit = single(work, work->always, work->one);
    if ((work->gave_up |= smt_spend(logic))) return all;
    if (is_sure(formula)) return unit;
    if (formula->has_free) formula = smt_multiplied_out(logic, formula);
    if (formula->is_bool && is_negative(formula))
        return choice(work, expanded(work, smt_not(logic, formula)), all, unit);
    if (formula->has_free && formula->op == SMT_AND) {
        for (size_t i = 0; i < formula->count; i++, unit = all) {
            all = (Polynomial){0};
            add_product(work, &all, 1, unit, expanded(work, formula->parts[i]));
        }
        return all;
    }
    if (formula->has_free && (formula->op == SMT_ADD || formula->op == SMT_SCALE)) {
        for (size_t i = 0; i < formula->count; i++)
            add_product(work, &all, formula->op == SMT_ADD ? 1 : formula->number, unit,
                        expanded(work, formula->parts[i]));
        return all;
    }
    Formula *split = inner_choice(work, formula);
    if (!split)
        return formula->is_bool ? single(work, formula, work->one) : single(work, work->always, formula);
    Polynomial test = expanded(work, split->parts[0]);
    Polynomial yes = expanded(work, smt_substitute(logic, formula, split, split->parts[1]));
    return choice(work, test, yes, expanded(work, smt_substitute(logic, formula, split, split->parts[2])));
}

/* A test that the variable equals a ground term, or NULL. */
static Formula *find_point(Formula *formula, const Formula *variable, size_t stamp) {
    if (!formula->has_free || formula->stamp == stamp) return NULL;
    formula->stamp = stamp;
    for (size_t i = 0; i < formula->count; i++) {
        if (formula->op == SMT_EQUAL && formula->parts[i] == variable && !formula->parts[1 - i]->has_free &&
            !formula->parts[1 - i]->loose)
            return formula;
        Formula *found = find_point(formula->parts[i], variable, stamp);
        if (found) return found;
    }
    return NULL;
}

static void add_sum(Regrouping *work, Monomial sum);

/* The sum as if the variable were never at the point, corrected there. Gives false if there is none. */
static bool split_at_point(Regrouping *work, Monomial sum, Formulas variables, Formula *condition,
                           Formula *value) {
    Logic *logic = work->logic;
    Formula *point = NULL, *never = smt_bool(logic, false);
    for (size_t i = 0; i < 2 * variables.count && !point; i++)
        point = find_point(i % 2 ? value : condition, variables.items[i / 2], ++logic->stamp);
    if (!point) return false;
    work->has_points = true;
    Formula *rest = smt_substitute(logic, condition, point, never),
            *usual = smt_substitute(logic, value, point, never);
    sum.value = smt_aggregate(logic, SMT_SUM, variables, rest, usual);
    add_sum(work, sum);
    sum.value = smt_aggregate(logic, SMT_SUM, variables,
                              smt_and(logic, point, smt_substitute(logic, condition, point, work->always)),
                              smt_substitute(logic, value, point, work->always));
    add_sum(work, sum);
    sum.value = smt_aggregate(logic, SMT_SUM, variables, smt_and(logic, point, rest), usual);
    work->gave_up |= __builtin_sub_overflow(0, sum.factor, &sum.factor);
    add_sum(work, sum);
    return true;
}

/* The sum of one monomial, with what does not vary taken outside. */
static Monomial summed(Regrouping *work, Formulas variables, Monomial monomial) {
    Logic *logic = work->logic;
    Formula *inside = work->always, *outside = work->always, *value = monomial.value;
    Formulas tests = smt_conjuncts(logic, monomial.condition), all = {0};
    for (size_t i = 0; i < tests.count; i++) {
        Formula **side = tests.items[i]->has_free ? &inside : &outside;
        *side = smt_and(logic, *side, tests.items[i]);
    }
    for (size_t i = 0; i < variables.count; i++) smt_push(logic, &all, variables.items[i]);
    if (value->op == SMT_SUM && value->has_free) {
        Formulas inner = smt_variables(logic, (size_t)value->number);
        for (size_t i = 0; i < inner.count; i++) smt_push(logic, &all, inner.items[i]);
        inside = smt_and(logic, inside, smt_open(logic, value, 0, inner.items));
        value = smt_open(logic, value, 1, inner.items);
    }
    return (Monomial){monomial.factor, outside, smt_aggregate(logic, SMT_SUM, all, inside, value)};
}

/* A basic sum's value may still have a factor that does not vary. */
static Formula *factored(Regrouping *work, Formula *sum) {
    Formula *value = sum->parts[1], *factor = value, *rest = work->one;
    if (value->loose && (value->op != SMT_APPLY || value->symbol->role != SYMBOL_PRODUCT)) return sum;
    if (value->loose) {
        factor = value->parts[value->parts[0]->loose != 0];
        rest = value->parts[value->parts[0]->loose == 0];
    }
    if (factor->loose) return sum;
    return smt_multiply(work->logic, factor,
                        smt_rebuild(work->logic, sum, (Formula *[]){sum->parts[0], rest}));
}

static void add_sum(Regrouping *work, Monomial sum) {
    Logic *logic = work->logic;
    if ((work->gave_up |= ++work->steps > MAX_STEPS)) return;
    if (sum.value->op != SMT_SUM) {
        add_monomial(work, &work->total, sum);
        return;
    }
    Formulas variables = smt_variables(logic, (size_t)sum.value->number);
    Formula *condition = smt_open(logic, sum.value, 0, variables.items);
    Formula *value = smt_open(logic, sum.value, 1, variables.items);
    if (split_at_point(work, sum, variables, condition, value)) return;
    Polynomial weight = {0}, tests = expanded(work, condition);
    add_product(work, &weight, sum.factor, tests, expanded(work, value));
    for (size_t i = 0; i < weight.count && !work->gave_up; i++) {
        if (!weight.items[i].factor) continue;
        Monomial part = summed(work, variables, weight.items[i]);
        part.condition = smt_and(logic, sum.condition, part.condition);
        if (part.value != sum.value) {
            add_sum(work, part);
            continue;
        }
        work->gave_up |= !smt_is_finite(logic, variables, condition);
        part.value = factored(work, part.value);
        add_monomial(work, &work->total, part);
    }
}

Formula *regroup(Logic *logic, Formula *sum, bool *has_points) {
    Regrouping work = {.logic = logic, .always = smt_bool(logic, true), .one = smt_number(logic, 1)};
    add_sum(&work, (Monomial){1, work.always, sum});
    if (work.gave_up) return sum;
    Formula *zero = smt_number(logic, 0), *total = zero;
    for (size_t i = 0; i < work.total.count; i++) {
        Monomial part = work.total.items[i];
        total = smt_add(logic, total,
                        smt_if(logic, part.condition, smt_scale(logic, part.factor, part.value), zero));
    }
    *has_points = work.has_points;
    return total;
}
