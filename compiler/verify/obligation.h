/* A problem about a model: an event or a state, the facts that bear on it, and questions about it.
 * Open it, encode the goals and pass them to problem_aim, call obligation_recall, then ask. */
#ifndef EB3C_OBLIGATION_H
#define EB3C_OBLIGATION_H

#include "compiler/verify/encode.h"
#include "compiler/verify/facts.h"
#include "compiler/verify/problem.h"
#include "compiler/verify/workers.h"

/* What the event is assumed to have passed, besides main and its requirements. */
typedef enum { PASSED_NOTHING, PASSED_TYPES_AND_KEYS, PASSED_CONSTRAINTS } Passes;

/* Depths of instances to try. Being thorough also recalls more facts, and the limits of 64 bits. */
enum { DEPTH_QUICK, DEPTH_USUAL, DEPTH_THOROUGH };

typedef struct {
    const Action *action; /* NULL for a state alone */
    Passes passes;
    bool counts;            /* recall the facts that have sums */
    const Fact *only_count; /* or NULL: of those, recall this one alone */
    const Fact *companion;  /* or NULL: and this one */
    int depth;
    bool for_claim; /* is worth more work than a guess or a check */
    bool limits;    /* all that the event stores fits 64 bits, however far that is from the goal */
    bool overflows; /* state those limits, and that sets are far smaller */
} Approach;

typedef struct Obligation {
    Worker *worker;
    const Theory *theory;
    Approach approach;
    Logic *logic;
    Encoder *encoder;
    Problem *problem;
    bool has_left_out; /* some fact, because it has a sum */
    FactList assumed;  /* the conjectures among the facts recalled */
} Obligation;

/* Ends the worker's obligation before, and frees its memory. */
Obligation *obligation_open(Worker *worker, const Theory *theory, Approach approach);
/* That the term is false. Goals share the constants that stand for their outermost variables. */
Formula *obligation_breach(Obligation *obligation, const Term *term, Valuation at);
Formula *obligation_witness(Obligation *obligation, Variables variables, size_t index); /* such a constant */
void obligation_recall(Obligation *obligation);
/* Aims at the goal, recalls the facts, and asks. */
bool obligation_excludes(Obligation *obligation, Formula *goal);
/* Writes the obligation that the goal is impossible, if obligations are wanted. */
void obligation_emit(Obligation *obligation, Formula *goal, const char *subject, bool proved);

/* failure.c: the event and the state in which z3 finds the goal possible; or NULL. The event has
 * `_` where the pattern does, if there is one. */
const char *obligation_failure(Obligation *obligation, Formula *goal, const char *verb,
                               const Pattern *blanks);

#endif
