/* Takes the quantifiers and aggregates out of a problem, so that z3 always decides it, and quickly.
 * Each becomes an unknown, tied down by lemmas: a witness for what exists, instances of what holds of
 * everything. Most are added only when z3 has found an example that breaks them.
 *
 * Every lemma is true, so `unsat` is a proof; `sat` may only mean that one was missing. */
#ifndef EB3C_GROUND_H
#define EB3C_GROUND_H

#include "compiler/verify/formula.h"

/* A total of MOST_ROWS small values leaves room for a few more such totals within 64 bits. */
#define MOST_ROWS ((int64_t)1 << 40)
enum { SMALL_VALUE = 1 << 21 };

/* A level says how far from the goal a term arose: 0 in it, 1 in a lemma about its terms, and so on. */
typedef struct {
    Formula *formula;
    SmtSort *sort;
    int level;
} GroundTerm;

typedef struct {
    Formula *formula;
    SmtSort *sorts; /* of its variables */
    int level;
    Formulas tuples; /* of a universal: the terms of each instance so far, one after another */
    /* The rest is of a sum. */
    bool is_regrouped; /* it has been tried */
    bool has_points;   /* it was split at the keys that it names, so its parts say all about it */
    bool lacks_signs;  /* the lemmas about its values' signs are yet to be added */
    const SmtSymbol *shape;
    const char *value_shape;
} GroundBinder;

typedef struct {
    Logic *logic;
    int depth;         /* the most that the levels of one instance's terms may add up to */
    bool thorough;     /* whether to add the lemmas about sums that are seldom needed */
    size_t most_nodes; /* no instances are added once the formulas have this many */
    bool extremes;     /* whether to state the 64-bit limits */
    bool few_rows;     /* whether to assume that no table has MOST_ROWS rows */
    Formulas assertions;
    GroundTerm *terms;
    size_t term_count;
    GroundBinder *universals, *sums;
    size_t universal_count, sum_count, pair_count, most_pairs, overlap_count;
    Formulas reads;      /* of the state */
    Formulas balances;   /* the goal's comparisons that ground_balances is yet to see */
    Formulas thresholds; /* the numbers that the goal compares anything with */
    Formulas deferred;   /* laws of arithmetic that are added only when an example breaks them */
    bool wants_signs;    /* of sums that are costly too */
    Formulas operations; /* products, quotients and remainders of two unknowns */
    Formulas unknowns;   /* the applications and the binders */
    Eb3Map done, shapes;
    size_t example; /* the stamp of its values */
    Eb3Map tables;  /* its applications, by their arguments' values */
    size_t axioms_done;
} Grounder;

/* Makes ready a formula that a later check may assert. */
void ground_goal(Grounder *grounder, Formula *goal);
void ground_assert(Grounder *grounder, Formula *formula, int level);
/* Adds the lemmas that need no example. */
void ground_prepare(Grounder *grounder);
/* example.c: takes z3's values for some of the unknowns. */
void ground_take_example(Grounder *grounder, Formulas unknowns, const int64_t *values);
/* Adds lemmas, of the present depth, that the example may break. Gives false if there are none. */
bool ground_refute_example(Grounder *grounder);
/* Likewise with the deferred laws. */
bool ground_deferred(Grounder *grounder);

/* Between the grounder's own files. */
enum { MAX_LISTED_RANGE = 12 }; /* a variable between two numbers this close takes each value */
static inline bool ground_is_full(const Grounder *grounder) {
    return grounder->logic->node_count >= grounder->most_nodes || smt_exhausted(grounder->logic);
}
SmtSort *sort_root(SmtSort *sort);
Formula **ground_witnesses(Grounder *grounder, const Formula *binder);
/* Asserts that `premise` implies `lemma`, where the premise is a quantifier or its negation. */
void ground_conclude(Grounder *grounder, Formula *premise, Formula *lemma, int level);

/* example.c. `bound` has terms for the formula's loose variables. Gives false if the example does not say. */
bool example_value(Grounder *grounder, Formula *formula, Formula *const *bound, int64_t *value);

/* instances.c */
void ground_instances(Grounder *grounder, size_t index);

/* aggregates.c. A variable's points are the closed terms that it is compared with, and with `ranges` also
 * its whole range if that is small. */
void ground_points(Logic *logic, const Formula *binder, int64_t variable, bool ranges, Formulas *points);
Formula *sum_weight(Logic *logic, const Formula *sum, Formula *const *tuple); /* 0 if the sum is NULL */
void ground_sum(Grounder *grounder, size_t index);
void ground_comparisons(Grounder *grounder, size_t index);

/* balances.c */

void ground_balances(Grounder *grounder);

/* bounds.c */
void bound_by_count(Grounder *grounder, Formula *sum, int level);
void bound_by_extent(Grounder *grounder, Formula *count, int level);
void bound_by_pair(Grounder *grounder, Formula *count, int level);
void bound_by_rows(Grounder *grounder, Formula *sum, int level);
void ground_least(Grounder *grounder, Formula *least, int level);

/* regroup.c: a term that equals the ground sum, which may be the sum itself. */
Formula *regroup(Logic *logic, Formula *sum, bool *has_points);

/* shapes.c. A shape is a formula without its ground terms. */
const char *ground_shape(Logic *logic, Formula *formula);
SmtSymbol *ground_congruence(Grounder *grounder, Formula *aggregate, int level); /* NULL if it is too large */

/* support.c. A trigger is the application in a test that only finitely many arguments can meet, or NULL. */
Formula *smt_trigger(Formula *test);
bool smt_has_part(const Formula *formula, const Formula *part); /* directly; the formula may be NULL */
/* Whether only finitely many values of the free variables are seen to meet the condition. */
bool smt_is_finite(Logic *logic, Formulas variables, Formula *condition);
/* The same ground formula, split into cases if that gives a variable a trigger or a value in each. */
Formula *smt_by_cases(Logic *logic, Formula *exists);

#endif
