/* Lemmas about sums; `card` is a sum of ones.
 *
 * An event changes a sum at a few points: the keys that it names. Take those points' weights out of
 * the sum before and the sum after. If one rest is the greater, then some other point weighs more in
 * it. When z3 finds that no other point can, the rests are equal, and it knows the exact change. The
 * same lemma against the empty sum gives a sum's sign, and between two different sums, their order. */
#include "compiler/verify/ground.h"

enum { MAX_POINTS = 12, MAX_GOAL_POINTS = 4, MAX_PAIRS = 48 };

typedef struct {
    Logic *logic;
    Formulas *points;
    size_t stamp;
    bool counts;       /* the binder is a sum */
    int64_t low, high; /* the last bounds met */
} PointSearch;

static void add_point(PointSearch *search, Formula *term) {
    if (smt_spend(search->logic)) return;
    if (term->op == SMT_IF && term->loose) {
        add_point(search, term->parts[1]);
        add_point(search, term->parts[2]);
    }
    if (term->loose) return;
    for (size_t i = 0; i < search->points->count; i++)
        if (search->points->items[i] == term) return;
    smt_push(search->logic, search->points, term);
}

static void find_points(PointSearch *search, Formula *formula, int64_t variable) {
    if (formula->loose <= variable || (formula->stamp == search->stamp && formula->stamp_depth == variable))
        return;
    if (smt_spend(search->logic)) return;
    formula->stamp = search->stamp;
    formula->stamp_depth = variable;
    for (size_t i = 0; i < formula->count; i++) {
        Formula *part = formula->parts[i];
        find_points(search, part, variable + (smt_binds(formula) ? formula->number : 0));
        if (part->op != SMT_BOUND || part->number != variable) continue;
        if (formula->op == SMT_EQUAL) add_point(search, formula->parts[1 - i]);
        if (formula->op == SMT_AT_MOST && formula->parts[1 - i]->op == SMT_NUMBER)
            *(i ? &search->low : &search->high) = formula->parts[1 - i]->number;
        const SmtSymbol *set = formula->symbol;
        const Eb3Type *type =
            set && i + set->field_count >= set->arity ? set->fields[i + set->field_count - set->arity] : NULL;
        if (type && type->finite && search->counts) {
            search->low = type->low;
            search->high = type->high;
        }
    }
}

void ground_points(Logic *logic, const Formula *binder, int64_t variable, Formulas *points) {
    PointSearch search = {logic, points, ++logic->stamp, binder->op == SMT_SUM, INT64_MIN, INT64_MAX};
    for (size_t i = 0; i < binder->count; i++) find_points(&search, binder->parts[i], variable);
    int64_t span;
    if (__builtin_sub_overflow(search.high, search.low, &span)) return;
    for (int64_t i = 0; span < MAX_LISTED_RANGE && i <= span; i++)
        add_point(&search, smt_number(logic, search.low + i));
}

typedef struct {
    Formula **tuples[MAX_POINTS];
    size_t count, arity;
} Points;

/* Adds the goal's own terms of a sort. */
static void add_goal_terms(Grounder *grounder, Sort *sort, Formulas *points) {
    PointSearch search = {.logic = grounder->logic, .points = points};
    for (size_t i = 0; i < grounder->term_count && points->count < MAX_GOAL_POINTS; i++)
        if (!grounder->terms[i].level && sort_root(grounder->terms[i].sort) == sort_root(sort))
            add_point(&search, grounder->terms[i].formula);
}

static bool is_thorough(const Grounder *grounder) { return grounder->depth > 1; }

/* Any points make the lemmas true; these make them useful. `b` may be NULL. */
static Points points_of(Grounder *grounder, const GroundBinder *sum, const Formula *b) {
    Logic *logic = grounder->logic;
    const Formula *a = sum->formula;
    Points points = {.count = 1, .arity = (size_t)a->number};
    Formulas *columns = EB3_ARRAY(logic->arena, Formulas, points.arity);
    for (size_t i = 0; i < points.arity; i++) {
        ground_points(logic, a, (int64_t)i, &columns[i]);
        if (b) ground_points(logic, b, (int64_t)i, &columns[i]);
        if (is_thorough(grounder)) add_goal_terms(grounder, &sum->sorts[i], &columns[i]);
        points.count *= columns[i].count;
        if (points.count > MAX_POINTS) points.count = MAX_POINTS;
    }
    for (size_t n = 0; n < points.count; n++) {
        points.tuples[n] = EB3_ARRAY(logic->arena, Formula *, points.arity);
        for (size_t i = 0, rest = n; i < points.arity && columns[i].count; rest /= columns[i++].count)
            points.tuples[n][i] = columns[i].items[rest % columns[i].count];
    }
    return points;
}

/* That the tuple is none of the first `count` points. */
static Formula *apart(Logic *logic, Formula *const *tuple, const Points *points, size_t count) {
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < count; i++)
        all = smt_and(logic, all,
                      smt_not(logic, smt_all_equal(logic, tuple, points->tuples[i], points->arity)));
    return all;
}

static Formula *weight(Logic *logic, const Formula *sum, Formula *const *tuple) {
    Formula *zero = smt_number(logic, 0);
    if (!sum) return zero;
    Formula *counts = smt_open(logic, sum, 0, tuple);
    return smt_if(logic, counts, smt_open(logic, sum, 1, tuple), zero);
}

static Formula *rest(Logic *logic, Formula *sum, const Points *points) {
    Formula *zero = smt_number(logic, 0), *left = sum ? sum : zero;
    for (size_t i = 0; sum && i < points->count; i++) {
        Formula *is_new = apart(logic, points->tuples[i], points, i);
        left = smt_subtract(logic, left, smt_if(logic, is_new, weight(logic, sum, points->tuples[i]), zero));
    }
    return left;
}

/* `b` is NULL for the empty sum. */
static void compare(Grounder *grounder, const GroundBinder *sum, Formula *b, int level) {
    Logic *logic = grounder->logic;
    Formula *a = sum->formula;
    Points points = points_of(grounder, sum, b);
    Formula **witness = ground_witnesses(grounder, a);
    Formula *rests[] = {rest(logic, a, &points), rest(logic, b, &points)};
    Formula *weights[] = {weight(logic, a, witness), weight(logic, b, witness)};
    Formula *elsewhere = apart(logic, witness, &points, points.count);
    for (size_t i = 0; i < 2; i++) {
        Formula *lighter = smt_and(logic, elsewhere, smt_less(logic, weights[i], weights[1 - i]));
        ground_assert(grounder, smt_implies(logic, smt_less(logic, rests[i], rests[1 - i]), lighter), level);
    }
}

/* Where no weight is negative, the rest is at least each weight in it. */
static void bound_below(Grounder *grounder, const GroundBinder *binder, int level) {
    Logic *logic = grounder->logic;
    Formula *sum = binder->formula;
    Points points = points_of(grounder, binder, NULL);
    Formulas tuple = smt_variables(logic, points.arity);
    Formula *each = weight(logic, sum, tuple.items);
    Formula *value = smt_open(logic, sum, 1, tuple.items);
    Formula *negative = smt_less(logic, value, smt_number(logic, 0));
    Formula *has_negative =
        smt_exists(logic, tuple, smt_and(logic, smt_open(logic, sum, 0, tuple.items), negative));
    Formula *elsewhere = apart(logic, tuple.items, &points, points.count);
    Formula *covered = smt_implies(logic, elsewhere, smt_at_most(logic, each, rest(logic, sum, &points)));
    ground_assert(grounder, smt_or(logic, has_negative, smt_forall(logic, tuple, covered)), level);
}

static bool comparable(const GroundBinder *a, const GroundBinder *b) {
    if (a->formula->number != b->formula->number) return false;
    for (int64_t i = 0; i < a->formula->number; i++)
        if (sort_root(&a->sorts[i]) != sort_root(&b->sorts[i])) return false;
    return true;
}

/* Gives true only the first time for each pair, and once more when there are more points. */
static bool is_new_pair(Grounder *grounder, const Formula *a, const Formula *b) {
    const void *key[] = {a, b, is_thorough(grounder) ? (void *)grounder : (void *)grounder->logic};
    void **slot = eb3_map_slot(&grounder->instances, key, sizeof key);
    if (*slot) return false;
    *slot = grounder;
    return true;
}

void ground_sum(Grounder *grounder, size_t index) {
    Logic *logic = grounder->logic;
    GroundBinder sum = grounder->sums[index];
    if (sum.tied > grounder->depth) return;
    grounder->sums[index].tied = grounder->depth + 1;
    const Formula *value = sum.formula->parts[1];
    if (value->op == SMT_NUMBER && value->number >= 0)
        ground_assert(grounder, smt_at_most(logic, smt_number(logic, 0), sum.formula), sum.level);
    if (grounder->few_rows && value->op == SMT_NUMBER && value->number == 1)
        ground_assert(grounder, smt_at_most(logic, sum.formula, smt_number(logic, INT64_MAX / 2)), sum.level);
    /* A fact's sum about the goal's terms is of level 1, and the goal's own sums need those at once. */
    int reach = grounder->depth ? grounder->depth : 1;
    if (sum.level > reach || ground_is_full(grounder)) return;
    if (is_new_pair(grounder, sum.formula, NULL)) {
        compare(grounder, &sum, NULL, sum.level ? sum.level : 1);
        bound_below(grounder, &sum, sum.level ? sum.level : 1);
    }
    for (size_t i = 0; i < index && grounder->pair_count < MAX_PAIRS && !ground_is_full(grounder); i++) {
        GroundBinder other = grounder->sums[i];
        int level = sum.level + other.level;
        if (level > reach || !comparable(&sum, &other) || !is_new_pair(grounder, sum.formula, other.formula))
            continue;
        grounder->pair_count++;
        compare(grounder, &sum, other.formula, level ? level : 1);
    }
}

void ground_least(Grounder *grounder, Formula *least, int level) {
    Logic *logic = grounder->logic;
    Formulas tuple = smt_variables(logic, (size_t)least->number);
    Formula *counts = smt_open(logic, least, 0, tuple.items);
    Formula *below = smt_at_most(logic, least, smt_open(logic, least, 1, tuple.items));
    ground_assert(grounder, smt_forall(logic, tuple, smt_implies(logic, counts, below)), level);
    Formula **witness = ground_witnesses(grounder, least);
    Formula *reached = smt_equal(logic, least, smt_open(logic, least, 1, witness));
    reached = smt_and(logic, reached, smt_open(logic, least, 0, witness));
    ground_assert(grounder, smt_implies(logic, smt_exists(logic, tuple, counts), reached), level);
}
