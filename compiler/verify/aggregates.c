/* Lemmas about sums, of which `card` is one of ones.
 *
 * A sum is first regrouped into basic sums. Then sums are compared in pairs: if one is the greater, then
 * some binding weighs more in it. When z3 finds that none can, it knows their order. The same lemma against
 * the empty sum gives a sum's sign. The weights at some points may first be taken out of both sums, which
 * gives their exact difference if they differ nowhere else. */
#include "compiler/verify/ground.h"

#include <string.h>

enum { MAX_POINTS = 12, MAX_GOAL_POINTS = 4, MAX_PAIRS = 64, MAX_OVERLAPS = 6 };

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

void ground_points(Logic *logic, const Formula *binder, int64_t variable, bool ranges, Formulas *points) {
    PointSearch search = {logic, points, ++logic->stamp, binder->op == SMT_SUM, INT64_MIN, INT64_MAX};
    for (size_t i = 0; i < binder->count; i++) find_points(&search, binder->parts[i], variable);
    int64_t span;
    if (!ranges || __builtin_sub_overflow(search.high, search.low, &span)) return;
    for (int64_t i = 0; span < MAX_LISTED_RANGE && i <= span; i++)
        add_point(&search, smt_number(logic, search.low + i));
}

typedef struct {
    Formula **tuples[MAX_POINTS];
    size_t count, arity;
} Points;

/* Adds the goal's own terms of a sort. */
static void add_goal_terms(Grounder *grounder, SmtSort *sort, Formulas *points) {
    PointSearch search = {.logic = grounder->logic, .points = points};
    for (size_t i = 0; i < grounder->term_count && points->count < MAX_GOAL_POINTS; i++)
        if (!grounder->terms[i].level && sort_root(grounder->terms[i].sort) == sort_root(sort))
            add_point(&search, grounder->terms[i].formula);
}

static bool is_thorough(const Grounder *grounder) { return grounder->thorough && grounder->depth > 1; }

typedef enum {
    POINTS_NAMED,   /* those that the sums test for */
    POINTS_OF_GOAL, /* also the goal's terms of each sort */
    POINTS_IN_RANGE /* also every value of a small type */
} PointChoice;

/* Any points make the lemmas true; these make them useful. `b` may be NULL. */
static Points points_of(Grounder *grounder, const GroundBinder *sum, const Formula *b, PointChoice choice) {
    Logic *logic = grounder->logic;
    const Formula *a = sum->formula;
    Points points = {.count = 1, .arity = (size_t)a->number};
    Formulas *columns = EB3_ARRAY(logic->arena, Formulas, points.arity);
    for (size_t i = 0; i < points.arity; i++) {
        ground_points(logic, a, (int64_t)i, choice == POINTS_IN_RANGE, &columns[i]);
        if (b) ground_points(logic, b, (int64_t)i, false, &columns[i]);
        if (choice == POINTS_OF_GOAL) add_goal_terms(grounder, &sum->sorts[i], &columns[i]);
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

Formula *sum_weight(Logic *logic, const Formula *sum, Formula *const *tuple) {
    Formula *zero = smt_number(logic, 0);
    if (!sum) return zero;
    Formula *counts = smt_open(logic, sum, 0, tuple);
    return smt_if(logic, counts, smt_open(logic, sum, 1, tuple), zero);
}

static Formula *rest(Logic *logic, Formula *sum, const Points *points) {
    Formula *zero = smt_number(logic, 0), *left = sum ? sum : zero;
    for (size_t i = 0; sum && i < points->count; i++) {
        Formula *is_new = apart(logic, points->tuples[i], points, i);
        left =
            smt_subtract(logic, left, smt_if(logic, is_new, sum_weight(logic, sum, points->tuples[i]), zero));
    }
    return left;
}

/* `b` is NULL for the empty sum. */
static void compare(Grounder *grounder, const GroundBinder *sum, Formula *b, PointChoice choice, int level) {
    Logic *logic = grounder->logic;
    Formula *a = sum->formula;
    Points points = points_of(grounder, sum, b, choice);
    if (!points.count && choice != POINTS_NAMED) return;
    Formula **witness = ground_witnesses(grounder, a);
    Formula *rests[] = {rest(logic, a, &points), rest(logic, b, &points)};
    Formula *weights[] = {sum_weight(logic, a, witness), sum_weight(logic, b, witness)};
    Formula *elsewhere = apart(logic, witness, &points, points.count);
    for (size_t i = 0; i < 2; i++) {
        Formula *lighter = smt_and(logic, elsewhere, smt_less(logic, weights[i], weights[1 - i]));
        ground_assert(grounder, smt_implies(logic, smt_less(logic, rests[i], rests[1 - i]), lighter), level);
    }
}

/* Where no weight is negative, the rest is at least each weight in it. */
static void bound_below(Grounder *grounder, const GroundBinder *binder, PointChoice choice, int level) {
    Logic *logic = grounder->logic;
    Formula *sum = binder->formula;
    Points points = points_of(grounder, binder, NULL, choice);
    Formulas tuple = smt_variables(logic, points.arity);
    Formula *value = smt_open(logic, sum, 1, tuple.items);
    Formula *negative = smt_less(logic, value, smt_number(logic, 0));
    Formula *has_negative =
        smt_exists(logic, tuple, smt_and(logic, smt_open(logic, sum, 0, tuple.items), negative));
    Formula *elsewhere = apart(logic, tuple.items, &points, points.count);
    elsewhere = smt_and(logic, elsewhere, smt_open(logic, sum, 0, tuple.items));
    Formula *covered = smt_implies(logic, elsewhere, smt_at_most(logic, value, rest(logic, sum, &points)));
    ground_assert(grounder, smt_or(logic, has_negative, smt_forall(logic, tuple, covered)), level);
}

static bool comparable(const Grounder *grounder, const GroundBinder *a, const GroundBinder *b) {
    if (a->formula->number != b->formula->number || !b->is_regrouped) return false;
    for (int64_t i = 0; i < a->formula->number; i++)
        if (sort_root(&a->sorts[i]) != sort_root(&b->sorts[i])) return false;
    return is_thorough(grounder) ||
           (!a->has_points && !b->has_points && strcmp(a->value_shape, b->value_shape) == 0 &&
            (!a->shape || a->shape != b->shape));
}

static bool is_new_pair(Grounder *grounder, const Formula *a, const Formula *b) {
    const void *key[] = {a->id < b->id ? a : b, a->id < b->id ? b : a, grounder};
    void **slot = eb3_map_slot(&grounder->done, key, sizeof key);
    if (*slot) return false;
    *slot = grounder;
    return true;
}

static bool is_costly(Logic *logic, const Formula *value) {
    if (!value->loose || smt_spend(logic)) return false;
    bool costly = value->op == SMT_DIVIDE || smt_is_operation(value);
    for (size_t i = 0; i < value->count && !costly; i++) costly = is_costly(logic, value->parts[i]);
    return costly;
}

static void bound_by_signs(Grounder *grounder, const GroundBinder *sum, int level) {
    compare(grounder, sum, NULL, POINTS_NAMED, level);
    if (!is_costly(grounder->logic, sum->formula->parts[1]) || is_thorough(grounder))
        bound_below(grounder, sum, POINTS_NAMED, level);
}

static void bound_if_empty(Grounder *grounder, Formula *sum, int level) {
    Logic *logic = grounder->logic;
    Formula *some = smt_open(logic, sum, 0, ground_witnesses(grounder, sum));
    ground_assert(grounder, smt_or(logic, smt_equal(logic, sum, smt_number(logic, 0)), some), level);
}

/* The lemmas that a sum gets once. Divisions and products slow z3 down, so their signs wait. */
static void introduce(Grounder *grounder, size_t index, int level) {
    Logic *logic = grounder->logic;
    GroundBinder sum = grounder->sums[index];
    Formula *parts = regroup(logic, sum.formula, &sum.has_points);
    sum.is_regrouped = true;
    sum.value_shape = ground_shape(logic, sum.formula->parts[1]);
    ground_assert(grounder, smt_equal(logic, sum.formula, parts), sum.level);
    if (!sum.has_points) {
        sum.shape = ground_congruence(grounder, sum.formula, level);
        sum.lacks_signs = !grounder->wants_signs && is_costly(logic, sum.formula->parts[1]);
        if (sum.lacks_signs)
            bound_if_empty(grounder, sum.formula, level);
        else
            bound_by_signs(grounder, &sum, level);
        bound_by_count(grounder, sum.formula, sum.level);
    }
    bound_by_extent(grounder, sum.formula, sum.level);
    if (grounder->few_rows) bound_by_rows(grounder, sum.formula, level);
    grounder->sums[index] = sum;
}

/* A fact's sum about the goal's terms is of level 1, and the goal's own sums need those at once. */
static int reach_of(const Grounder *grounder) { return grounder->depth ? grounder->depth : 1; }

void ground_sum(Grounder *grounder, size_t index) {
    Logic *logic = grounder->logic;
    GroundBinder sum = grounder->sums[index];
    if (sum.is_regrouped) return;
    const Formula *value = sum.formula->parts[1];
    if (value->op == SMT_NUMBER && value->number >= 0)
        ground_assert(grounder, smt_at_most(logic, smt_number(logic, 0), sum.formula), sum.level);
    if (sum.level <= reach_of(grounder) && !ground_is_full(grounder))
        introduce(grounder, index, sum.level ? sum.level : 1);
}

static bool differ_in_example(Grounder *grounder, Formula *a, Formula *b) {
    int64_t left, right;
    return example_value(grounder, a, NULL, &left) && example_value(grounder, b, NULL, &right) &&
           left != right;
}

/* Two counts that together exceed a third, as majorities do, share a binding or have one outside it. */
static void overlap(Grounder *grounder, const GroundBinder *a, const GroundBinder *b) {
    Logic *logic = grounder->logic;
    Formula *one = smt_number(logic, 1), *both = smt_add(logic, a->formula, b->formula);
    if (!a->shape || a->shape != b->shape || a->formula->parts[1] != one || a->level + b->level > 2) return;
    for (size_t i = 0; i < grounder->sum_count && grounder->overlap_count < MAX_OVERLAPS; i++) {
        GroundBinder whole = grounder->sums[i];
        Formula *exceed = smt_less(logic, whole.formula, both);
        int64_t does;
        if (whole.level > 1 || whole.formula->parts[1] != one || whole.formula->parts[0]->op != SMT_APPLY ||
            !smt_has_part(a->formula->parts[0], whole.formula->parts[0]) ||
            whole.formula->number != a->formula->number || !example_value(grounder, exceed, NULL, &does) ||
            !does || !is_new_pair(grounder, exceed, exceed))
            continue;
        grounder->overlap_count++;
        Formula **witness = ground_witnesses(grounder, a->formula);
        Formula *weights =
            smt_add(logic, sum_weight(logic, a->formula, witness), sum_weight(logic, b->formula, witness));
        ground_assert(
            grounder,
            smt_implies(logic, exceed, smt_less(logic, sum_weight(logic, whole.formula, witness), weights)),
            1);
    }
}

void ground_comparisons(Grounder *grounder, size_t index) {
    GroundBinder sum = grounder->sums[index];
    int reach = reach_of(grounder), level = sum.level ? sum.level : 1;
    if (!sum.is_regrouped || ground_is_full(grounder)) return;
    if (sum.lacks_signs && grounder->depth > 1) {
        grounder->sums[index].lacks_signs = false;
        grounder->wants_signs = true;
        bound_by_signs(grounder, &sum, 1);
    }
    if (is_thorough(grounder) && sum.level <= 1 && is_new_pair(grounder, sum.formula, sum.formula)) {
        if (sum.has_points) compare(grounder, &sum, NULL, POINTS_NAMED, level);
        if (!sum.has_points) bound_by_pair(grounder, sum.formula, level);
        if (!sum.has_points && sum.formula->number == 1) {
            compare(grounder, &sum, NULL, POINTS_OF_GOAL, level);
            compare(grounder, &sum, NULL, POINTS_IN_RANGE, level);
            bound_below(grounder, &sum, POINTS_OF_GOAL, level);
        }
    }
    for (size_t i = 0; i < index && grounder->pair_count < grounder->most_pairs &&
                       grounder->pair_count < MAX_PAIRS * (size_t)reach && !ground_is_full(grounder);
         i++) {
        GroundBinder other = grounder->sums[i];
        overlap(grounder, &sum, &other);
        level = sum.level + other.level;
        if (level > reach || !comparable(grounder, &sum, &other) ||
            (!is_thorough(grounder) && !differ_in_example(grounder, sum.formula, other.formula)) ||
            !is_new_pair(grounder, sum.formula, other.formula))
            continue;
        grounder->pair_count++;
        compare(grounder, &sum, other.formula, POINTS_NAMED, 1);
        if (is_thorough(grounder) && sum.formula->number == 1 && !sum.has_points && !other.has_points)
            compare(grounder, &sum, other.formula, POINTS_OF_GOAL, 1);
    }
}
