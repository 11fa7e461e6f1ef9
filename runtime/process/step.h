/* The process rules, over cells. Nothing here writes: the ways carry their effects. */
#ifndef EB3_STEP_H
#define EB3_STEP_H

#include "runtime/process/derivatives.h"

/* The ways in which `state` takes the run's event, each with what remains. */
Eb3Derivatives eb3_step(Eb3Run *run, Eb3Place place, const Eb3State *state);
Eb3Derivatives eb3_step_fork(Eb3Run *run, Eb3Place place, int fork);
/* Under the quantifier at node `n`. */
Eb3Derivatives eb3_step_instances(Eb3Run *run, Eb3Place place, int n);
Eb3Derivatives eb3_step_choice(Eb3Run *run, Eb3Place place, int n, const Eb3State *inner);

/* The ways in which `state` may finish now. They have no state, and only require. */
Eb3Derivatives eb3_done(Eb3Run *run, Eb3Place place, const Eb3State *state);
/* Puts every thread below `state` back at its start. */
const Eb3Effect *eb3_leave(Eb3Run *run, Eb3Place place, const Eb3State *state);

/* One way past the guard if it is true now, or when explaining; else none. */
Eb3Derivatives eb3_pass_guard(Eb3Run *run, const Eb3Place *place, int guard);

/* The same questions for the thread that `place` has just entered, over each version of its cell.
 * They give at most one way. */
Eb3Derivatives eb3_step_thread(Eb3Run *run, Eb3Place place);
Eb3Derivatives eb3_thread_done(Eb3Run *run, Eb3Place place);
/* The thread's cell, or NULL when it is known to be at its start. */
Eb3Cell *eb3_thread_cell(Eb3Run *run, const Eb3Place *place);
const Eb3State *eb3_version_state(const Eb3Run *run, const Eb3Place *place, const Eb3Cell *cell,
                                  size_t version);

/* Visits the numbers of a finite type without passing INT64_MAX. */
#define EB3_EACH_NUMBER(number, type)                                                                        \
    for (int64_t number = (type)->low, more_ = 1; more_; more_ = (number) < (type)->high, (number) += more_)

#endif
