/* The process table of the language. Each way in which a residual can take an event gives a derivative.
 *
 * Finishing is treated as an action that every parallel operator shares, so done(E) is "E has a way
 * to take it".
 *
 * A quantifier first tries its body with the variable unknown. A way that does not look at the
 * variable holds for every value. One that does is let through on trust, and records its need: the
 * value that the event supplies, or else any. The quantifier then drops that way, and tries its
 * body again with each value that was needed. */
#ifndef EB3C_REFERENCE_DERIVATIVES_H
#define EB3C_REFERENCE_DERIVATIVES_H

#include "compiler/reference/residual.h"

enum { MAX_REFERENCE_ALTERNATIVES = 100000 };

/* What a way has taken on trust. Only its outermost need is kept, since that quantifier tries again. */
typedef struct {
    size_t level;         /* the depth of the quantifier, from 1; or 0 for no need */
    Eb3Value value;       /* null when the event does not supply one */
    const Term *overflow; /* in a guard or an argument */
} Doubt;

typedef struct {
    const Residual *next; /* NULL when there is a doubt */
    Doubt doubt;
} Derivative;

typedef struct {
    Derivative *items;
    size_t count;
} Derivatives;

typedef struct {
    Environment environment;
    const Action *action;                        /* NULL while asking who may finish */
    size_t level, levels[MAX_PROCESS_VARIABLES]; /* the depth in quantifiers, and that of each unknown */
    const Definition *ambiguous;                 /* the first that has several ways, for messages */
    size_t instances_made;
    const Residual *false_guard; /* the first that stopped a way */
} Deriver;

Derivatives derivatives_of(Deriver *deriver, const Residual *residual);
Derivatives derive_choose(Deriver *deriver, const Residual *choose);
Derivatives derive_interleave(Deriver *deriver, const Residual *interleave);

static inline bool is_doubtful(Doubt doubt) { return doubt.level || doubt.overflow; }
Doubt both_doubts(Doubt a, Doubt b);
void add_derivative(Deriver *deriver, Derivatives *ways, const Residual *next, Doubt doubt);
/* Sorts the ways and removes repeats. */
void settle_derivatives(Deriver *deriver, Derivatives *ways);
/* Passes a limit if `count` alternatives are too many. */
void check_ambiguity(Deriver *deriver, size_t count);

#endif
