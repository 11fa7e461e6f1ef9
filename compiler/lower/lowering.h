/* What the passes of lower() share. They run in the order in which they are declared here. */
#ifndef EB3C_LOWERING_H
#define EB3C_LOWERING_H

#include "compiler/lower/transition.h"

/* Something that cannot be compiled, and a thread that it is in. */
typedef struct {
    const Thread *thread;
    const Process *cause;
    const char *why;
} Obstacle;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Machine *machine;
    Lockstep *locksteps;
    size_t lockstep_count;
    const Thread **leaders;
    Couplings mirrors; /* what the clauses alone show */

    /* The rest depends on whether there are proofs. */
    Couplings couplings; /* of every location, to an attribute or to a stored column */
    StateRelation *relations;
    size_t relation_count;
    StateRelation **stored; /* by thread, or NULL */
    Model *extended;
    Ways *ways;      /* by action, with the chosen values read from where they are kept */
    Ways *open_ways; /* the same, but where a holder is looked up its indexes are still unknown */
    Eb3Map uniques;  /* by thread, once they are asked for */
    Obstacle *obstacles;
    size_t obstacle_count;
} Lowering;

/* lockstep.c: finds the threads that move in step with another, and simplifies the ways by that. */
void find_locksteps(Lowering *lowering);
/* mirrors.c. `of_given_rows` asks instead what best explains rows that someone has written down: no set has
 * initial elements, a row says nothing of the instances that have lost theirs, and rows that are read exist.
 */
Couplings find_mirrors(const Lowering *lowering, bool of_given_rows);
/* relations.c: the name and the columns of each thread's state, and the entity that stores some of them. */
void describe_relations(Lowering *lowering);
void store_relation(Lowering *lowering, StateRelation *relation, const bool *is_derived);
/* placement.c: decides what is stored. `proved` may be NULL. */
void place_state(Lowering *lowering, Couplings proved);
void read_chosen_values(Lowering *lowering);
/* holders.c: puts in for an unknown index, if a value that only one instance can have tells it. */
bool name_one_holder(Lowering *lowering, Way *way);
/* determinism.c. `are_exclusive` says that the ways are already known to exclude each other. */
void find_ambiguities(Lowering *lowering, bool are_exclusive);
/* preconditions.c: NULL, after adding an obstacle, if SQL cannot find the values that a way needs. */
const Term *way_condition(Lowering *lowering, const Way *way);
const Term *process_condition(Lowering *lowering, const Action *action);
/* updates.c: gives the stored attributes their clauses for the action. */
void add_updates(Lowering *lowering, const Action *action);
/* refusals.c and offers.c */
void add_refusals(const Lowering *lowering, const Action *action, Transition *transition);
void add_offers(const Lowering *lowering, const Action *action, Transition *transition);

Model *copy_of_model(Eb3Arena *arena, const Model *model); /* whose lists can grow */
void add_obstacle(Lowering *lowering, const Thread *thread, const Process *cause, const char *why);

/* What a way does to the stored state: of one thread, or of any for NULL. */
typedef struct {
    const Move **items;
    size_t count;
} Changes;

Changes changes_of(const Lowering *lowering, const Way *way, const Thread *thread);
bool changes_equal(Changes a, Changes b);
/* The key of an instance's row. */
Terms row_key(Eb3Arena *arena, Terms indexes);

/* The tests as SQL can evaluate them, split at each `and`. */
bool translate_tests(const Lowering *lowering, Terms tests, Terms *parts);
/* All the parts. Those that may overflow are evaluated only when the others are true. */
const Term *carefully(Eb3Arena *arena, Terms parts);
/* Likewise, with the others also where a search for values can see them. */
Terms searchable(Eb3Arena *arena, Terms parts);
/* The location's operands for the instance with these values of its thread's scope. */
Terms operands_at(Eb3Arena *arena, Couplings couplings, const Location *location, Terms scope);
/* The values of a thread's scope for the instance with these indexes, while it runs. */
Terms scope_of(Eb3Arena *arena, Couplings couplings, const Thread *thread, Terms indexes);

#endif
