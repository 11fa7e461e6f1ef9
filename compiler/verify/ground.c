/* A variable is instantiated with the terms of its sort. Sorts are inferred from where terms meet,
 * because a specification may well call every kind of key NAT. */
#include "compiler/verify/ground.h"

enum { POSITIVE = 1, NEGATIVE = 2, BOTH = 3 };
enum { PAIRS_FOR_AN_EXAMPLE = 10 };

SmtSort *sort_root(SmtSort *sort) {
    for (; sort->parent; sort = sort->parent)
        if (sort->parent->parent) sort->parent = sort->parent->parent;
    return sort;
}

static void unite(SmtSort *a, SmtSort *b) {
    a = sort_root(a);
    b = sort_root(b);
    if (a != b) a->parent = b;
    if (a != b && a->order && b->order) unite(a->order, b->order);
    if (!b->order) b->order = a->order;
}

/* The sorts of the bound variables in scope. */
typedef struct Frame {
    SmtSort *sorts;
    int64_t count;
    const struct Frame *outer;
} Frame;

static SmtSort *bound_sort(const Frame *frame, int64_t index) {
    for (; frame && index >= frame->count; frame = frame->outer) index -= frame->count;
    return frame ? &frame->sorts[index] : NULL;
}

static void list_term(Grounder *grounder, Formula *term, SmtSort *sort, int level) {
    if (term->loose || term->listed) return;
    if (term->op == SMT_APPLY) {
        term->listed = true;
    } else {
        /* A number or a computed value belongs to no sort, so it is listed with each that it meets. */
        const void *key[] = {term, sort};
        void **slot = eb3_map_slot(&grounder->done, key, sizeof key);
        if (*slot) return;
        *slot = term;
    }
    EB3_PUSH(grounder->logic->arena, grounder->terms, grounder->term_count, (GroundTerm){term, sort, level});
}

static void join_order(SmtSort *sort, SmtSort *order) {
    sort = sort_root(sort);
    if (sort->order) unite(sort->order, order);
    sort->order = order;
}

static void mark_ordered(Grounder *grounder, Formula *term, const Frame *frame, SmtSort *order) {
    if (smt_spend(grounder->logic)) return;
    if (term->op == SMT_BOUND) join_order(bound_sort(frame, term->number), order);
    if (term->op == SMT_APPLY) join_order(&term->symbol->sorts[term->count], order);
    for (size_t i = term->op == SMT_IF;
         (term->op == SMT_IF || term->op == SMT_ADD || term->op == SMT_SCALE) && i < term->count; i++)
        mark_ordered(grounder, term->parts[i], frame, order);
}

/* Notes that the term stands where a value of the sort does. */
static void place_term(Grounder *grounder, Formula *term, SmtSort *sort, const Frame *frame, int level,
                       bool list) {
    if (smt_spend(grounder->logic)) return;
    if (term->op == SMT_IF) {
        place_term(grounder, term->parts[1], sort, frame, level, list);
        place_term(grounder, term->parts[2], sort, frame, level, list);
        return;
    }
    if (term->op == SMT_ADD) {
        join_order(sort, EB3_NEW(grounder->logic->arena, SmtSort));
        mark_ordered(grounder, term, frame, sort_root(sort)->order);
    }
    if (term->op == SMT_BOUND) unite(sort, bound_sort(frame, term->number));
    if (term->op == SMT_APPLY) unite(sort, &term->symbol->sorts[term->count]);
    if (list) list_term(grounder, term, sort, level);
}

static void note_order(Grounder *grounder, Formula *formula, const Frame *frame, int level) {
    bool compares = formula->op == SMT_AT_MOST || formula->op == SMT_EQUAL;
    bool orders = formula->op == SMT_AT_MOST && formula->parts[0]->op != SMT_NUMBER &&
                  formula->parts[1]->op != SMT_NUMBER;
    SmtSort *order = orders ? EB3_NEW(grounder->logic->arena, SmtSort) : NULL;
    for (size_t i = 0; compares && i < 2; i++) {
        Formula *part = formula->parts[i];
        if (order) mark_ordered(grounder, part, frame, order);
        bool is_new = !level && part->op == SMT_NUMBER && !smt_trigger(formula) &&
                      part->number != INT64_MIN && part->number != INT64_MAX;
        for (size_t j = 0; is_new && j < grounder->thresholds.count; j++)
            is_new = grounder->thresholds.items[j] != part;
        if (is_new) smt_push(grounder->logic, &grounder->thresholds, part);
    }
}

static void infer_here(Grounder *grounder, Formula *formula, const Frame *frame, int level) {
    note_order(grounder, formula, frame, level);
    if (formula->op == SMT_APPLY && formula->symbol->role == SYMBOL_PLAIN) {
        for (size_t i = 0; i < formula->count; i++)
            place_term(grounder, formula->parts[i], &formula->symbol->sorts[i], frame, level, true);
        if (!formula->is_bool) list_term(grounder, formula, &formula->symbol->sorts[formula->count], level);
    } else if (formula->op == SMT_EQUAL || formula->op == SMT_AT_MOST) {
        bool of_variable = formula->parts[0]->op == SMT_BOUND || formula->parts[1]->op == SMT_BOUND;
        bool is_equation = formula->op == SMT_EQUAL;
        if (!of_variable && !is_equation) return;
        SmtSort *sort = EB3_NEW(grounder->logic->arena, SmtSort);
        for (size_t i = 0; i < 2; i++) {
            bool list = of_variable && (is_equation || formula->parts[i]->op != SMT_NUMBER);
            place_term(grounder, formula->parts[i], sort, frame, level, list);
        }
    }
}

static SmtSort *infer_binder(Grounder *grounder, Formula *binder, const Frame *outer, int level);

static void infer_below(Grounder *grounder, Formula *formula, const Frame *frame, int level, size_t stamp) {
    if (!formula->loose || formula->stamp == stamp || smt_spend(grounder->logic)) return;
    formula->stamp = stamp;
    if (smt_binds(formula)) {
        infer_binder(grounder, formula, frame, level);
        return;
    }
    infer_here(grounder, formula, frame, level);
    for (size_t i = 0; i < formula->count; i++) infer_below(grounder, formula->parts[i], frame, level, stamp);
}

static SmtSort *infer_binder(Grounder *grounder, Formula *binder, const Frame *outer, int level) {
    Frame frame = {EB3_ARRAY(grounder->logic->arena, SmtSort, (size_t)binder->number), binder->number, outer};
    size_t stamp = ++grounder->logic->stamp;
    for (size_t i = 0; i < binder->count; i++) infer_below(grounder, binder->parts[i], &frame, level, stamp);
    return frame.sorts;
}

Formula **ground_witnesses(Grounder *grounder, const Formula *binder) {
    Formulas witnesses = {0};
    for (int64_t i = 0; i < binder->number; i++)
        smt_push(grounder->logic, &witnesses, smt_fresh_constant(grounder->logic, "some"));
    return witnesses.items;
}

static void visit(Grounder *grounder, Formula *formula, unsigned polarities, int level);

void ground_conclude(Grounder *grounder, Formula *premise, Formula *lemma, int level) {
    Logic *logic = grounder->logic;
    if (premise->asserted) {
        ground_assert(grounder, lemma, level);
        return;
    }
    visit(grounder, lemma, POSITIVE, level);
    if (lemma->op != SMT_TRUE) smt_push(logic, &grounder->assertions, smt_implies(logic, premise, lemma));
}

static void visit_exists(Grounder *grounder, Formula *formula, unsigned polarities, int level) {
    Logic *logic = grounder->logic;
    if (polarities & POSITIVE)
        ground_conclude(grounder, formula, smt_open(logic, formula, 0, ground_witnesses(grounder, formula)),
                        level);
    if (!(polarities & NEGATIVE)) return;
    Formula *cases = smt_by_cases(logic, formula);
    if (cases != formula) {
        ground_conclude(grounder, smt_not(logic, formula), smt_not(logic, cases), level);
        return;
    }
    GroundBinder universal = {.formula = formula,
                              .sorts = infer_binder(grounder, formula, NULL, level),
                              .level = level ? level - 1 : 0};
    EB3_PUSH(logic->arena, grounder->universals, grounder->universal_count, universal);
}

static void visit(Grounder *grounder, Formula *formula, unsigned polarities, int level) {
    Logic *logic = grounder->logic;
    bool is_new = !formula->polarities;
    polarities = (formula->is_bool ? polarities : BOTH) & ~formula->polarities;
    if (!polarities || smt_exhausted(logic)) return;
    formula->polarities |= polarities;
    if (is_new) formula->level = level;
    if (is_new && (formula->op == SMT_APPLY || formula->op == SMT_DIVIDE || smt_binds(formula)))
        smt_push(logic, &grounder->unknowns, formula);
    bool is_row = formula->op == SMT_APPLY && formula->symbol->is_finite && is_new;
    if (formula->op == SMT_EXISTS) {
        visit_exists(grounder, formula, polarities, level);
    } else if (formula->op == SMT_SUM) {
        GroundBinder sum = {
            .formula = formula, .sorts = infer_binder(grounder, formula, NULL, level), .level = level};
        EB3_PUSH(logic->arena, grounder->sums, grounder->sum_count, sum);
    } else if (formula->op == SMT_LEAST) {
        ground_least(grounder, formula, level);
    } else {
        if (formula->op == SMT_NOT && polarities != BOTH) polarities ^= BOTH;
        for (size_t i = 0; i < formula->count; i++) visit(grounder, formula->parts[i], polarities, level);
        if (is_row) smt_push(logic, &formula->symbol->rows, formula);
        if (is_new) infer_here(grounder, formula, NULL, level);
        if (is_new && !level && grounder->thorough && formula->op == SMT_AT_MOST)
            smt_push(logic, &grounder->balances, formula);
        if (is_new && level && (formula->op == SMT_DIVIDE || smt_is_operation(formula))) {
            ground_assert(grounder, smt_sign_law(logic, formula), level);
            smt_push(logic, &grounder->deferred, smt_laws(logic, formula, grounder->extremes));
        } else if (is_new && (formula->op == SMT_DIVIDE || formula->op == SMT_APPLY)) {
            ground_assert(grounder, smt_laws(logic, formula, grounder->extremes), level);
        }
        if (!is_new || formula->op != SMT_APPLY) return;
        if (formula->symbol->attribute || formula->symbol->location)
            smt_push(logic, &grounder->reads, formula);
        if (smt_is_operation(formula)) smt_push(logic, &grounder->operations, formula);
    }
}

void ground_goal(Grounder *grounder, Formula *goal) { visit(grounder, goal, POSITIVE, 0); }

void ground_assert(Grounder *grounder, Formula *formula, int level) {
    if (formula->asserted || formula->op == SMT_TRUE) return;
    formula->asserted = true;
    if (formula->op == SMT_AND) {
        for (size_t i = 0; i < formula->count; i++) ground_assert(grounder, formula->parts[i], level);
        return;
    }
    Formula *unnegated = formula->op == SMT_NOT ? formula->parts[0] : formula;
    if (unnegated->op == SMT_EXISTS && !unnegated->text && !formula->text) /* it needs no unknown */
        unnegated->text = unnegated == formula ? "true" : "false";
    else
        smt_push(grounder->logic, &grounder->assertions, formula);
    visit(grounder, formula, POSITIVE, level);
}

void ground_prepare(Grounder *grounder) {
    Logic *logic = grounder->logic;
    while (grounder->axioms_done < logic->axioms.count)
        ground_assert(grounder, logic->axioms.items[grounder->axioms_done++], 1);
    for (size_t i = 0; i < grounder->sum_count && !smt_exhausted(logic); i++) ground_sum(grounder, i);
}

/* Instances come first, since comparing two sums brings new terms. */
bool ground_refute_example(Grounder *grounder) {
    size_t assertions = grounder->assertions.count, universals = grounder->universal_count;
    grounder->most_pairs = grounder->pair_count + PAIRS_FOR_AN_EXAMPLE;
    ground_prepare(grounder);
    if (grounder->depth) ground_balances(grounder);
    for (size_t i = 0; i < universals && !ground_is_full(grounder); i++) ground_instances(grounder, i);
    bool compares = grounder->depth + (grounder->assertions.count == assertions) > 1;
    for (size_t i = 0, count = grounder->sum_count; i < count && compares; i++)
        ground_comparisons(grounder, i);
    return grounder->assertions.count > assertions || grounder->universal_count > universals;
}

bool ground_deferred(Grounder *grounder) {
    size_t before = grounder->assertions.count;
    for (size_t i = 0, count = grounder->deferred.count; i < count; i++) {
        int64_t holds;
        if (!example_value(grounder, grounder->deferred.items[i], NULL, &holds) || !holds)
            ground_assert(grounder, grounder->deferred.items[i], 1);
    }
    return grounder->assertions.count > before;
}
