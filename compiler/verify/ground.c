/* A variable is instantiated with the terms of its sort. Sorts are inferred from where terms meet,
 * because a specification may well call every kind of key NAT. */
#include "compiler/verify/ground.h"

enum { POSITIVE = 1, NEGATIVE = 2, BOTH = 3 };

Sort *sort_root(Sort *sort) {
    for (; sort->parent; sort = sort->parent)
        if (sort->parent->parent) sort->parent = sort->parent->parent;
    return sort;
}

static void unite(Sort *a, Sort *b) {
    a = sort_root(a);
    b = sort_root(b);
    if (a != b) a->parent = b;
}

/* The sorts of the bound variables in scope. */
typedef struct Frame {
    Sort *sorts;
    int64_t count;
    const struct Frame *outer;
} Frame;

static Sort *bound_sort(const Frame *frame, int64_t index) {
    for (; frame && index >= frame->count; frame = frame->outer) index -= frame->count;
    return frame ? &frame->sorts[index] : NULL;
}

static void list_term(Grounder *grounder, Formula *term, Sort *sort, int level) {
    if (term->loose || term->listed) return;
    if (term->op == SMT_APPLY) {
        term->listed = true;
    } else {
        /* A number or a computed value belongs to no sort, so it is listed with each that it meets. */
        const void *key[] = {term, sort};
        void **slot = eb3_map_slot(&grounder->instances, key, sizeof key);
        if (*slot) return;
        *slot = term;
    }
    EB3_PUSH(grounder->logic->arena, grounder->terms, grounder->term_count, (GroundTerm){term, sort, level});
}

/* Notes that the term stands where a value of the sort does. */
static void place_term(Grounder *grounder, Formula *term, Sort *sort, const Frame *frame, int level,
                       bool list) {
    if (smt_spend(grounder->logic)) return;
    if (term->op == SMT_IF) {
        place_term(grounder, term->parts[1], sort, frame, level, list);
        place_term(grounder, term->parts[2], sort, frame, level, list);
        return;
    }
    if (term->op == SMT_BOUND) unite(sort, bound_sort(frame, term->number));
    if (term->op == SMT_APPLY) unite(sort, &term->symbol->sorts[term->count]);
    if (list) list_term(grounder, term, sort, level);
}

static void infer_here(Grounder *grounder, Formula *formula, const Frame *frame, int level) {
    if (formula->op == SMT_APPLY && formula->symbol->role == SYMBOL_PLAIN) {
        for (size_t i = 0; i < formula->count; i++)
            place_term(grounder, formula->parts[i], &formula->symbol->sorts[i], frame, level, true);
        if (!formula->is_bool) list_term(grounder, formula, &formula->symbol->sorts[formula->count], level);
    } else if (formula->op == SMT_EQUAL || formula->op == SMT_AT_MOST) {
        bool of_variable = formula->parts[0]->op == SMT_BOUND || formula->parts[1]->op == SMT_BOUND;
        bool is_equation = formula->op == SMT_EQUAL;
        if (!of_variable && !is_equation) return;
        Sort *sort = EB3_NEW(grounder->logic->arena, Sort);
        for (size_t i = 0; i < 2; i++) {
            bool list = of_variable && (is_equation || formula->parts[i]->op != SMT_NUMBER);
            place_term(grounder, formula->parts[i], sort, frame, level, list);
        }
    }
}

static Sort *infer_binder(Grounder *grounder, Formula *binder, const Frame *outer, int level);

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

static Sort *infer_binder(Grounder *grounder, Formula *binder, const Frame *outer, int level) {
    Frame frame = {EB3_ARRAY(grounder->logic->arena, Sort, (size_t)binder->number), binder->number, outer};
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

/* Asserts that `premise` implies `lemma`, where the premise is a quantifier or its negation. */
static void conclude(Grounder *grounder, Formula *premise, Formula *lemma, int level) {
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
        conclude(grounder, formula, smt_open(logic, formula, 0, ground_witnesses(grounder, formula)), level);
    if (!(polarities & NEGATIVE)) return;
    GroundBinder universal = {formula, infer_binder(grounder, formula, NULL, level), level ? level - 1 : 0,
                              0};
    EB3_PUSH(logic->arena, grounder->universals, grounder->universal_count, universal);
    for (int64_t i = 0; i < formula->number; i++) {
        Formulas points = {0};
        ground_points(logic, formula, i, &points);
        for (size_t j = 0; j < points.count; j++)
            if (points.items[j]->op == SMT_NUMBER)
                list_term(grounder, points.items[j], &universal.sorts[i], 1);
    }
}

static void visit(Grounder *grounder, Formula *formula, unsigned polarities, int level) {
    Logic *logic = grounder->logic;
    bool is_new = !formula->polarities;
    polarities = (formula->is_bool ? polarities : BOTH) & ~formula->polarities;
    if (!polarities || smt_exhausted(logic)) return;
    formula->polarities |= polarities;
    if (formula->op == SMT_EXISTS) {
        visit_exists(grounder, formula, polarities, level);
    } else if (formula->op == SMT_SUM) {
        GroundBinder sum = {formula, infer_binder(grounder, formula, NULL, level), level, 0};
        EB3_PUSH(logic->arena, grounder->sums, grounder->sum_count, sum);
    } else if (formula->op == SMT_LEAST) {
        ground_least(grounder, formula, level);
    } else {
        if (formula->op == SMT_NOT && polarities != BOTH) polarities ^= BOTH;
        for (size_t i = 0; i < formula->count; i++) visit(grounder, formula->parts[i], polarities, level);
        if (is_new) infer_here(grounder, formula, NULL, level);
        if (!is_new || formula->op != SMT_APPLY) return;
        if (formula->symbol->attribute && !level) smt_push(logic, &grounder->reads, formula);
        if (smt_is_operation(formula)) smt_push(logic, &grounder->operations, formula);
        ground_assert(grounder, smt_laws(logic, formula, grounder->extremes), level);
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

typedef struct {
    GroundBinder universal;
    GroundTerm **choices; /* by variable */
    size_t *choice_counts;
    Formula **key; /* the values so far; then the quantifier and a NULL, to tell it from other keys */
} Instantiation;

static void instantiate_from(Grounder *grounder, const Instantiation *how, size_t variable, int cost,
                             int most) {
    Logic *logic = grounder->logic;
    Formula *exists = how->universal.formula;
    if (ground_is_full(grounder)) return;
    logic->work++;
    if (variable < (size_t)exists->number) {
        for (size_t i = 0; i < how->choice_counts[variable]; i++) {
            const GroundTerm *term = &how->choices[variable][i];
            how->key[variable] = term->formula;
            if (cost + term->level <= most)
                instantiate_from(grounder, how, variable + 1, cost + term->level, most);
        }
        return;
    }
    void **done = eb3_map_slot(&grounder->instances, how->key, (variable + 2) * sizeof(Formula *));
    if (*done) return;
    *done = exists;
    Formula *instance = smt_not(logic, smt_open(logic, exists, 0, how->key));
    conclude(grounder, smt_not(logic, exists), instance, cost + 1);
}

static void instantiate(Grounder *grounder, GroundBinder universal, int most) {
    Eb3Arena *arena = grounder->logic->arena;
    size_t count = (size_t)universal.formula->number;
    Instantiation how = {universal, EB3_ARRAY(arena, GroundTerm *, count), EB3_ARRAY(arena, size_t, count),
                         EB3_ARRAY(arena, Formula *, count + 2)};
    how.key[count] = universal.formula;
    grounder->logic->work += grounder->term_count / 16;
    for (size_t i = 0; i < count; i++) {
        const Sort *sort = sort_root(&universal.sorts[i]);
        for (size_t j = 0; j < grounder->term_count; j++)
            if (grounder->terms[j].level <= most && sort_root(grounder->terms[j].sort) == sort)
                EB3_PUSH(arena, how.choices[i], how.choice_counts[i], grounder->terms[j]);
    }
    instantiate_from(grounder, &how, 0, universal.level, most);
}

/* Cheap instances come first, so they are the ones that stay when there are too many. */
void ground_saturate(Grounder *grounder) {
    Logic *logic = grounder->logic;
    while (grounder->axioms_done < logic->axioms.count)
        ground_assert(grounder, logic->axioms.items[grounder->axioms_done++], 1);
    for (int most = 0; most <= grounder->depth; most++) {
        size_t before;
        do {
            before = grounder->assertions.count + grounder->universal_count;
            for (size_t i = 0; i < grounder->universal_count && !ground_is_full(grounder); i++)
                if (grounder->universals[i].level <= most)
                    instantiate(grounder, grounder->universals[i], most);
            for (size_t i = 0; i < grounder->sum_count && !smt_exhausted(logic); i++) ground_sum(grounder, i);
        } while (grounder->assertions.count + grounder->universal_count > before);
    }
}
