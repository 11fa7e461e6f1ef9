/* What can be known about each process node before any event arrives.
 *
 * A *thread* is main, an operand of a parallel operator, or an instance of a quantified interleave.
 * Each started thread has a cell, which holds its remaining process. A node is *fresh* when control
 * has only just reached it, and *resting* when the threads below it may have moved on. */
#ifndef EB3_ANALYSIS_H
#define EB3_ANALYSIS_H

#include "runtime/process/table.h"

/* Whether a process may finish now. */
typedef enum { EB3_NEVER, EB3_DEPENDS, EB3_ALWAYS } Eb3Ending;

static inline Eb3Ending eb3_both_end(Eb3Ending a, Eb3Ending b) {
    return a == EB3_ALWAYS || b == EB3_NEVER ? b : a;
}
static inline Eb3Ending eb3_either_ends(Eb3Ending a, Eb3Ending b) {
    return a == EB3_NEVER || b == EB3_ALWAYS ? b : a;
}

/* How the events of one action give a quantified variable its value. */
typedef struct {
    int action;
    uint64_t positions; /* the arguments that can hold it; the last bit stands for all later ones too */
    bool lacks;         /* some event may not hold it */
} Eb3Supply;

typedef struct Eb3State Eb3State;

typedef struct {
    int definition;
    uint64_t free;                     /* the slots that it reads */
    Eb3Ending ends;                    /* when fresh */
    bool passable;                     /* when resting, it may be able to finish */
    bool spawns;                       /* threads can run below it while it rests */
    bool single;                       /* any event that it takes is its last */
    bool finishes;                     /* it can be left with nothing to do */
    bool stateless;                    /* as a thread it never leaves its start, so it needs no cell */
    bool recurs;                       /* it can call its own definition */
    uint64_t *alphabet, *first, *next; /* actions: all, when fresh, and when resting */
    uint64_t *shared;                  /* Δ */
    uint64_t *lacking;                 /* of a quantifier: the actions that may not supply its variable */
    Eb3Supply *supplies;
    size_t supply_count;
    const Eb3State *start;
} Eb3Facts;

typedef struct Eb3Analysis {
    const Eb3System *system;
    const Eb3Node *nodes;
    size_t node_count;
    Eb3Facts *facts;
    int root;
    size_t words;      /* in a set of actions */
    size_t width;      /* slots in an environment */
    uint64_t *indexed; /* by action: the arguments under which waiting cells are indexed */
} Eb3Analysis;

void eb3_analyse(Eb3Arena *arena, const Eb3System *system, Eb3Analysis *analysis);
void eb3_analyse_supplies(Eb3Arena *arena, Eb3Analysis *analysis);
const Eb3Supply *eb3_supply(const Eb3Facts *quantifier, int action);

static inline uint64_t eb3_bit(size_t index) { return (uint64_t)1 << (index < 63 ? index : 63); }
static inline bool eb3_has(const uint64_t *set, int member) {
    return set && (set[member / 64] >> (member % 64) & 1);
}
static inline void eb3_include(uint64_t *set, int member) {
    set[member / 64] |= (uint64_t)1 << (member % 64);
}

static inline int eb3_callee_body(const Eb3Analysis *analysis, int call) {
    return analysis->system->process->definitions[analysis->nodes[call].target].body;
}

/* A call that needs no query to be entered. */
bool eb3_is_plain_call(const Eb3Node *node);

/* A parallel operator whose operands are threads. One that recursion passes through keeps them inside
 * its own cell instead, where finished operands can drop out and equal readings can merge. */
static inline bool eb3_is_fork(const Eb3Analysis *analysis, int node) {
    return analysis->nodes[node].kind == EB3_PARALLEL && !analysis->facts[node].recurs;
}

/* An operand of `fork` that only vets the other's events, and so ends when the other does. */
bool eb3_follows(const Eb3Analysis *analysis, int fork, int operand);

#endif
