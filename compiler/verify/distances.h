/* The distances that a measure is made of, and the means to add them. */
#ifndef EB3C_DISTANCES_H
#define EB3C_DISTANCES_H

#include "compiler/verify/measures.h"

enum { MAX_LOCATIONS = 64 }; /* of a thread that gets a distance */

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    Variables open; /* the way's unknowns, and the event's `_`; a distance that needs one is left out */
    Measure places, conditions;
    Measure errands;    /* of other instances, which may have to move on first; they count for least */
    const Thread *each; /* or NULL: a distance is an errand of every started instance of this thread */
    const Term *when;   /* or NULL: a distance is 0 unless this is true, and all go in order into `places` */
} MeasureBuilder;

/* How many values of the variables make the term true. */
void add_count(MeasureBuilder *builder, Variables variables, const Term *counted);
/* How far each conjunct is from true. */
void add_condition(MeasureBuilder *builder, const Term *condition);
/* How many events the instance needs to rest where the proviso wants it. */
void add_instance(MeasureBuilder *builder, const Proviso *goal, bool minds_choices);
/* Those of the threads below `parent`, which must finish. `scope` has values for the first of their
 * variables. */
void add_descendants(MeasureBuilder *builder, const Thread *parent, Terms scope);
/* The rows that still refer to a key which the action removes. */
void add_referrers(MeasureBuilder *builder, const Action *action);
/* The guards that an instance may have to pass on its way. `scope` has values for the thread's. */
void add_guards(MeasureBuilder *builder, const Thread *thread, Terms scope);

/* By location: how many events lead from there to the goal, or the number of locations if none do. */
size_t *events_to(const MeasureBuilder *builder, const Location *goal);
/* That the instance rests at the location with the values that the goal wants chosen; NULL if it wants none.
 */
const Term *chose_rightly(const MeasureBuilder *builder, const Location *location, const Proviso *goal,
                          Terms scope);

/* preparations.c: what the event needs, each followed by what the events that bring it about need in turn. */
void add_preparations(MeasureBuilder *builder, const Pattern *event, const Way *way);

#endif
