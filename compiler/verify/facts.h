/* What is known or conjectured of a model's reachable states, indexed by what it reads.
 * A state is made of components: the attributes, and then the threads. */
#ifndef EB3C_FACTS_H
#define EB3C_FACTS_H

#include "compiler/lower/machine.h"

typedef enum {
    /* Checks that an accepted event has passed. */
    FACT_TYPE,
    FACT_LIMITS, /* of 64 bits and of the calendar */
    FACT_TARGET,
    FACT_CONSTRAINT,
    /* True by the machine's construction. */
    FACT_NESTING,
    /* Conjectures, which stand until some step fails to keep them. */
    FACT_GUESS, /* made from the specification's form */
    FACT_LEMMA, /* made to mend a step that failed, or worth mending as a claim is */
    FACT_CLAIM
} FactKind;

/* Where a guess says that its literal is true. Guesses that share one are assumed as one formula. */
typedef struct {
    Variables variables;
    const Term *condition;
    const Location *location; /* that it is about */
} Premise;

/* That a term is not false. All its moments read one state. */
typedef struct Fact {
    FactKind kind;
    size_t number; /* in Theory.facts */
    const Term *term;
    const char *name;
    const Attribute *attribute; /* that a check is of */
    const Claim *claim;
    const Premise *premise;
    const Term *literal;
    struct Fact *stronger; /* a guess that implies this one, or NULL */
    size_t *components;    /* that it reads */
    size_t component_count;
    int steps_back; /* from a claim, for a lemma that backward.c made */
    bool is_bound;  /* it says that a value fits 64 bits */
    bool standing;
    bool counts; /* it has a sum or a `card`, and costs more */
} Fact;

typedef struct {
    Fact **items;
    size_t count;
} FactList;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Machine *machine;
    FactList facts;
    Fact **claims;     /* by claim */
    FactList *readers; /* by component */
    bool **changes;    /* by action, then component */
    size_t **changed;  /* by action: the same components, as a list that ends with SIZE_MAX */
} Theory;

/* With the checks, the nesting of threads and the constraints. */
Theory *theory_new(Eb3Arena *arena, const Model *model);
Fact *fact_new(Eb3Arena *arena, FactKind kind, const char *name, const Term *term); /* that no step assumes */
Fact *fact_add(Theory *theory, FactKind kind, const char *name, const Term *term);
void facts_push(Eb3Arena *arena, FactList *list, Fact *fact);

bool fact_is_check(const Fact *fact);
bool fact_is_conjecture(const Fact *fact);
bool fact_touched(const Theory *theory, const Fact *fact, const Action *action);
/* The standing facts that the action may change, each once. */
FactList facts_touched(Eb3Arena *arena, const Theory *theory, const Action *action);
/* A standing fact that implies this one, or NULL. */
Fact *fact_cover(const Fact *fact);
const Term *fact_implication(Eb3Arena *arena, const Premise *premise, const Term *conclusion);

/* Whether `test` holds of some part of a guard or a requirement. */
bool any_condition(const Theory *theory, TermTest *test, void *context);
bool reads_before(const Term *term);
bool attribute_follows(const Attribute *attribute, const Action *action); /* by a clause of its own */
/* Whether it may put text that is too long for an index into a key, a set or a reference. */
bool may_store_long_text(const Attribute *attribute, const Action *action);
/* That the thread runs: each of its ancestors rests at the fork above it. Over the thread's scope. */
const Term *thread_runs(Eb3Arena *arena, const Thread *thread);
const Term *rests_at(Eb3Arena *arena, const Location *location); /* over location_variables */

#endif
