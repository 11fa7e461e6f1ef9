/* One problem for z3: assumptions, and questions about them. It knows nothing of specifications.
 *
 * z3 is reset for each problem and bounded by its own count of steps. So the answers depend on the problem
 * alone: not on the load, on which process gets it, or on what the cache holds. */
#ifndef EB3C_PROBLEM_H
#define EB3C_PROBLEM_H

#include "compiler/verify/ground.h"
#include "compiler/verify/solver.h"

typedef enum { ANSWER_IMPOSSIBLE, ANSWER_POSSIBLE, ANSWER_UNKNOWN } Answer;

typedef struct {
    int depth;           /* the greatest depth of instances to try: see Grounder */
    int scale;           /* multiplies the room for instances and z3's steps; 4 is usual */
    bool extremes;       /* state the limits of 64 bits */
    bool few_rows;       /* assume that no table has MOST_ROWS rows */
    const char *options; /* commands that set z3's options, or NULL */
} Allowance;

typedef struct {
    Logic *logic;
    Solver *solver;
    Allowance allowance;
    Grounder grounder;
    Eb3Text script;  /* declarations and assertions */
    Eb3Text backlog; /* commands whose answers came from the cache, and that z3 has yet to see */
    const char *key; /* of all the commands so far */
    size_t sent, assertions_written;
    bool is_open;       /* z3 has been asked a question, which is still in its innermost scope */
    bool was_cut_short; /* some question ran out of steps, rounds or room */
    size_t timeouts, refinements;
    size_t *all_timeouts; /* or NULL: a count to add its own to */
    uint64_t spent;       /* z3's count of its steps */
} Problem;

/* It lives in the logic's arena, and ends the solver's problem before. A logic serves one problem. */
Problem *problem_new(Logic *logic, Solver *solver, Allowance allowance);
void problem_assume(Problem *problem, Formula *formula);
/* Gives the formula back. Quantifiers are instantiated first with the terms of what has been aimed at. */
Formula *problem_aim(Problem *problem, Formula *goal);

/* Only ANSWER_IMPOSSIBLE is sure. When the goal is possible, `values` gets those of the probes, 1 for true,
 * and the nearest for a number past 64 bits.
 */
Answer problem_ask(Problem *problem, Formula *goal, Formulas probes, int64_t *values);
bool problem_excludes(Problem *problem, Formula *goal);
/* Reads the example that the last question has just found, for example_value. */
void problem_take_example(Problem *problem);
/* By goal: whether it was shown impossible. */
bool *problem_sift(Problem *problem, Formulas goals);
/* The question as a whole SMT-LIB 2 file, or NULL if it is too large. */
const char *problem_text(Problem *problem, Formula *goal);

#endif
