/* Process state for data that no trace has led to: carried over from another specification, or worked out
 * from loaded attributes. Every `Lowered` here is one without proofs. */
#ifndef EB3C_POPULATION_H
#define EB3C_POPULATION_H

#include "compiler/lower/transition.h"

/* Instances that have no proper place. The selection's outputs are their keys in the relation. */
typedef struct {
    Selection instances;
    const StateRelation *relation;
    const char *why; /* goes on from their names: "is waiting for Ship, which ..." */
    Place place;
    const char **choices; /* the states that they might be in, if saying so would settle it */
    size_t choice_count;
} Stranded;

typedef struct {
    Stranded *items;
    size_t count;
} Strandings;

/* What a relation must hold: the UNION of the parts, each of whole rows. For a view these are what it may
 * say, so one key can have several, and a null state means that it may have no row. */
typedef struct {
    Selection *parts;
    size_t part_count;
    bool is_free;              /* a view that may say anything */
    const StateRelation *same; /* in an upgrade: the old relation whose rows it has, just as they are */
    const char **new_states;   /* but for the names of their states, which are these, by old location */
    bool has_readings;    /* in an upgrade: the parts come from an outline, so a key may have several rows */
    const Entity *home;   /* in a load: the entity whose keys are the indexes, or NULL */
    size_t *home_columns; /* by index: its column in that key */
} StateRows;

typedef struct {
    StateRows *rows; /* by relation */
    Strandings stranded;
} Population;

/* What the new specification calls things of the old one. */
typedef struct {
    const char *(*action)(const void *context, const char *old_name);
    const char *(*attribute)(const void *context, const char *old_name);
    const void *context;
} Renaming;

/* The relations of a process: those of its compiled parts, and then those of an outline of others. */
typedef struct {
    const Lowered *compiled;
    const Lowered *outline; /* or NULL */
} Relations;

static inline size_t relation_count(Relations all) {
    return all.compiled->relation_count + (all.outline ? all.outline->relation_count : 0);
}
static inline bool is_outlined(Relations all, size_t index) { return index >= all.compiled->relation_count; }
static inline const StateRelation *relation_at(Relations all, size_t index) {
    return is_outlined(all, index) ? &all.outline->relations[index - all.compiled->relation_count]
                                   : &all.compiled->relations[index];
}

/* The terms read the old model, which is the outline's if there is one. Values have its types, but for
 * constants. */
Population carry_over(Eb3Arena *arena, Relations old, Relations new, Renaming renaming);
/* The terms read the attributes. Every view is free. */
Population locate_instances(Eb3Arena *arena, const Lowered *lowered);
/* The instances that cannot be where the tables put them. The terms read lowered->model. */
Strandings misplaced_instances(Eb3Arena *arena, const Lowered *lowered);

/* A fact about the prover's machine as a term of lowered->model, or NULL if it cannot be one. Here `lowered`
 * is the one made with those proofs. */
const Term *lower_fact(Eb3Arena *arena, const Lowered *lowered, const Machine *proved, const Term *fact);

/* Between this folder's files. */

/* The instances that rest at the location and pass the tests. The terms are over its variables. */
bool select_instances(Eb3Arena *arena, Couplings couplings, const Location *location, Terms tests,
                      Terms outputs, Selection *selection);
/* `location` is NULL for the start. A chosen value is NULL if it is not known. */
Terms state_row(Eb3Arena *arena, const StateRelation *relation, Terms indexes, const Location *location,
                Terms chosen);
/* An instance can run only while the threads around it rest at their forks. Puts them there, if they are
 * stored and `is_open`, by relation, says that nothing else places them. */
void place_enclosing(Eb3Arena *arena, const Lowered *lowered, const bool *is_open, bool from_views,
                     StateRows *rows);

#endif
