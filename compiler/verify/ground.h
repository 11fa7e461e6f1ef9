/* Takes the quantifiers and aggregates out of a problem, so that z3 always decides it, and quickly.
 * Each becomes an unknown, tied down by lemmas: a witness for what exists, instances of what holds of
 * everything. Every lemma is true, so `unsat` is a proof; `sat` may only mean that one was missing. */
#ifndef EB3C_GROUND_H
#define EB3C_GROUND_H

#include "compiler/verify/formula.h"

/* A level says how far from the goal a term arose: 0 in it, 1 in a lemma about its terms, and so on. */
typedef struct {
    Formula *formula;
    Sort *sort;
    int level;
} GroundTerm;

typedef struct {
    Formula *formula;
    Sort *sorts; /* of its variables */
    int level;
    int tied; /* one more than the depth at which a sum last got its lemmas */
} GroundBinder;

typedef struct {
    Logic *logic;
    int depth;         /* the most that the levels of one instance's terms may add up to */
    size_t most_nodes; /* no instances are added once the formulas have this many */
    bool extremes;     /* whether to state the 64-bit limits */
    bool few_rows;     /* whether to assume that no set has 2^62 elements */
    Formulas assertions;
    GroundTerm *terms;
    size_t term_count;
    GroundBinder *universals, *sums;
    size_t universal_count, sum_count, pair_count;
    Formulas reads;      /* of the state, at level 0 */
    Formulas operations; /* products, quotients and remainders of two unknowns */
    Eb3Map instances;
    size_t axioms_done;
} Grounder;

/* Makes ready a formula that a later check may assert. */
void ground_goal(Grounder *grounder, Formula *goal);
void ground_assert(Grounder *grounder, Formula *formula, int level);
/* Adds the lemmas for all that it has been given so far. */
void ground_saturate(Grounder *grounder);

/* Between the grounder's own files. */
enum { MAX_LISTED_RANGE = 12 }; /* a variable between two numbers this close takes each value */
static inline bool ground_is_full(const Grounder *grounder) {
    return grounder->logic->node_count >= grounder->most_nodes || smt_exhausted(grounder->logic);
}
Sort *sort_root(Sort *sort);
Formula **ground_witnesses(Grounder *grounder, const Formula *binder);
/* The closed terms that a variable of the binder is compared with, or its whole range if that is small. */
void ground_points(Logic *logic, const Formula *binder, int64_t variable, Formulas *points);
void ground_sum(Grounder *grounder, size_t index);
void ground_least(Grounder *grounder, Formula *least, int level);

#endif
