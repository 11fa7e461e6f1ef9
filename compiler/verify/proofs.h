/* What the verifier has proved, in the form that the planner uses. Every fact holds in each state
 * that accepted events can reach. A flag that is false claims nothing. */
#ifndef EB3C_PROOFS_H
#define EB3C_PROOFS_H

#include "compiler/lower/coupling.h"

/* About an event that `main` can take. Unless it says so, none assumes a check on the new state. */
typedef struct {
    bool *fits_type;     /* by attribute: its new values fit their type, unless they overflow */
    bool *keeps_target;  /* by attribute: its `->`, or a key's, cannot dangle afterwards */
    bool *adds_only_new; /* by entity: a key that its clause adds was not there */
    /* By claim: it is a constraint, and stays true without overflow if the type and key checks pass. */
    bool *keeps_constraint;
    bool never_overflows; /* in any clause */
    /* With derived process state: a BOOL term of the action's parameters, CurrentDate and the state
     * before, which is true exactly when `main` can take the event. Otherwise NULL. */
    const Term *precondition;
} ActionProofs;

/* A thread is main, an operand of a parallel operator, or an instance of a quantified interleave.
 * A link says which instances of one thread rest at one place other than the thread's start. */
typedef struct {
    /* From main's body down to the place. Each node is the child of the one before, or the body of
     * the definition that it calls. The thread is the last one that the route enters. */
    const Process **route;
    size_t route_length;
    bool finished; /* the route ends at the thread's start, and the thread has nothing left to do */
    /* The PROCESS_CHOOSE nodes of the route, within the thread, whose variables have a value. */
    const Process **chosen;
    size_t chosen_count;
    /* A set of tuples, read at MOMENT_BEFORE: the variable of each PROCESS_INTERLEAVE that the route
     * enters, then the chosen values. With no field at all it is a BOOL term. */
    const Term *instances;
} Link;

/* A fact about every reachable state: a closed BOOL term, read at MOMENT_BEFORE, that is not false. It may
 * read locations, and quantify over whole types as a Way's condition does. */
typedef struct {
    const char *name;
    const Term *term;
} Assumption;

typedef struct {
    /* By claim: it is never false. An invariant or a constraint never overflows either, so its check can
     * go, as long as every check that is not proved needless stays. */
    bool *proved;
    ActionProofs *actions; /* by action */
    /* Besides types, references, constraints and invariants, all that the proofs lean on. Every event keeps
     * them, so the proofs hold from any state that meets them, even one that no trace reaches. */
    Assumption *assumptions;
    size_t assumption_count;
    /* The attributes determine the whole process state: a thread is at its start unless a link
     * places it. Then every action has a precondition. */
    MachineProofs process;
    bool derived;
    Link *links;
    size_t link_count;
} Proofs;

#endif
