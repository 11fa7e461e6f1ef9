/* The process as the planner reads it: ordinary entities and attributes that hold its state, and for
 * each action a condition on them. Every term reads the state before the event. */
#ifndef EB3C_TRANSITION_H
#define EB3C_TRANSITION_H

#include "compiler/lower/coupling.h"

/* A row of `outputs`, which may be null, for each binding of the generators that makes the filter true.
 * Without generators there is at most one row. */
typedef struct {
    const Generator *generators;
    size_t generator_count;
    const Term *filter;
    Terms outputs;
} Selection;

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
    Offer *offers;
    size_t offer_count;
    bool interpreted; /* the interpreter must take the event too */
} Transition;

/* Where the instances of one thread are, as the table or view `name`. An instance at its start has no
 * row. The columns are the thread's indexes, then `state`, a location's name, then the chosen values. */
typedef struct {
    const char *name;
    const Thread *thread;
    const Eb3Type **types; /* by column */
    const char **columns;
    size_t column_count, key_count;
    const Entity *entity; /* of Lowered.model when it is stored; NULL for a view */
    Selection *parts;     /* of a view, which is their UNION ALL */
    size_t part_count;
} StateRelation;

typedef struct {
    /* The specification's model, with more entities and attributes at the end of its lists. They hold
     * process state, so their values need no check, and nothing refers to them. */
    const Model *model;
    const Machine *machine;
    Transition *transitions; /* by action */
    StateRelation *relations;
    size_t relation_count;
} Lowered;

/* `proofs` may be NULL. Needs no solver. */
const Lowered *lower(Eb3Arena *arena, const Model *model, const MachineProofs *proofs);

#endif
