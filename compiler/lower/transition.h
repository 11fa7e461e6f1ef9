/* The process as the planner reads it: ordinary entities and attributes that hold its state, and for
 * each action a condition on them. Every term reads the state before the event. */
#ifndef EB3C_TRANSITION_H
#define EB3C_TRANSITION_H

#include "compiler/lower/eliminate.h"

/* One reason why a precondition may be unmet. It applies when `when` has a row. */
typedef struct {
    Selection when;
    const char *wording;  /* each % stands for the next output, as a trace prints it; %% is a percent sign */
    const char *discreet; /* for a view, which may learn no stored value: plain text */
} Refusal;

/* Events that the compiled process may be waiting for. The outputs are the arguments that it fixes. */
typedef struct {
    Selection events;
    const bool *fixes; /* by parameter */
} Offer;

typedef struct {
    /* True exactly when the action's requirements hold and the compiled process takes the event. */
    const Term *precondition;
    /* Asked only when it is not: the first that applies is the reason. The last always applies. */
    Refusal *refusals;
    size_t refusal_count;
    size_t requirement_count; /* of the refusals, from the first: those about requirements */
    Offer *offers;
    size_t offer_count;
    bool interpreted; /* the interpreter must take the event too */
} Transition;

/* Where the instances of one thread are, as the table or view `name`. An instance at its start has no
 * row. The columns are the thread's indexes (or, without any, `instance`, which is 1), then `state`, a
 * location's name, then the chosen values. */
typedef struct {
    const char *name;
    const Thread *thread;
    const Eb3Type **types; /* by column */
    const char **columns;
    size_t column_count, key_count;
    size_t **chosen_columns; /* by location, then chosen variable */
    /* What is stored, as an entity of Lowered.model, or NULL. It lacks the chosen values that the
     * attributes give, and then has another name, and `name` is a view that supplies them. */
    const Entity *entity;
    const Attribute **attributes; /* by column; NULL for the key and for what is not stored */
    bool is_view;
    Selection *parts; /* the rows are their UNION ALL */
    size_t part_count;
} StateRelation;

/* Two threads that move in step: see lockstep.c. */
typedef struct {
    const Thread *follower, *leader;
    const Location **locations; /* by the follower's: its partner, or NULL */
    /* By location, for each of the partner's indexes and chosen values: which of the follower's that is. */
    size_t **sources;
    bool shares_state; /* the follower has none of its own */
} Lockstep;

/* main's body, or an operand of the parallel operators that make it up, that the interpreter runs. */
typedef struct {
    const Process *process;
    const Process *cause;
    const char *why; /* "Move can be taken in two ways that leave different states" */
} InterpretedPart;

typedef struct {
    /* The specification's model, with more entities and attributes at the end of its lists. They hold
     * process state, so their values need no check, and nothing refers to them. */
    const Model *model;
    Machine *machine;
    Transition *transitions; /* by action */
    StateRelation *relations;
    size_t relation_count;
    InterpretedPart *interpreted;
    size_t interpreted_count;
    Lockstep *locksteps;
    size_t lockstep_count;
    const Thread **leaders; /* by thread: the one whose state it shares, or NULL */
    Couplings couplings;    /* exact, for every location, whether or not its thread runs */
    const Model *declared;  /* the specification's own */
    bool is_outline;        /* see outline.h */
} Lowered;

/* `proofs` may be NULL. Needs no solver. */
const Lowered *lower(Eb3Arena *arena, const Model *model, const MachineProofs *proofs);
/* NULL for a thread that never leaves its start. */
const StateRelation *relation_of(const Lowered *lowered, const Thread *thread);

#endif
