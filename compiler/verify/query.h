/* One problem for z3: an event or a state, the facts that bear on it, and questions about it.
 * Open it, encode the goals and pass them to query_aim, call query_recall, then ask. */
#ifndef EB3C_QUERY_H
#define EB3C_QUERY_H

#include "compiler/verify/encode.h"
#include "compiler/verify/ground.h"
#include "compiler/verify/prover.h"

/* What the event is assumed to have passed, besides main. */
typedef enum { PASSED_NOTHING, PASSED_TYPES_AND_KEYS, PASSED_CONSTRAINTS } Passes;

/* The depth of instances to try. Being thorough also recalls more facts, and the limits of 64 bits. */
typedef enum { EFFORT_QUICK, EFFORT_USUAL, EFFORT_THOROUGH } Effort;

typedef struct {
    const Action *action; /* NULL for a state alone */
    Passes passes;
    bool counts; /* recall the facts that have aggregates */
    Effort effort;
    bool for_claim; /* is worth more work than a guess or a check */
    bool overflows; /* state those limits, and that sets are far smaller */
} Approach;

typedef enum { ANSWER_IMPOSSIBLE, ANSWER_POSSIBLE, ANSWER_UNKNOWN } Answer;

typedef struct {
    Prover *prover;
    Approach approach;
    Logic *logic;
    Encoder *encoder;
    Grounder grounder;
    Eb3Text script; /* declarations and assertions */
    size_t sent, assertions_written, timeouts;
    bool started;
    Facts assumed; /* the conjectures among the facts recalled */
} Query;

/* Ends the query before, and frees its memory. */
Query *query_open(Prover *prover, Approach approach);
/* That the term is false. Goals share the constants that stand for their outermost variables. */
Formula *query_breach(Query *query, const Term *term, Scope scope);
Formula *query_witness(Query *query, Variables variables, size_t index); /* such a constant */
Formula *query_aim(Query *query, Formula *goal);
void query_recall(Query *query);

/* When the goal is possible, `values` gets those of the probes, 1 for true. */
Answer query_ask(Query *query, Formula *goal, Formulas probes, int64_t *values);
bool query_excludes(Query *query, Formula *goal);
/* By goal: whether it was shown impossible. */
bool *query_sift(Query *query, Formulas goals);
/* Writes the obligation that the goal is impossible, if obligations are wanted. */
void query_emit(Query *query, Formula *goal, const char *subject, bool proved);

/* failure.c: the event and the state in which z3 finds the goal possible, in the model's arena; or NULL. */
const char *query_failure(Query *query, Formula *goal);

#endif
