/* One step of a proof by induction: that a fact holds initially, or after an event. */
#ifndef EB3C_STEPS_H
#define EB3C_STEPS_H

#include "compiler/verify/obligation.h"

typedef struct {
    const Fact *fact;
    const Action *action; /* NULL for a state alone */
    Valuation at;
    const Fact *companion; /* or NULL: the one other sum that STEP_ALONE recalls */
} ProofStep;

/* The step of a fact about states: for an action, or with NULL for the initial state. */
ProofStep step_of(const Fact *fact, const Action *action);
/* The steps of a theorem about events. */
ProofStep *steps_of_events(Eb3Arena *arena, const Theory *theory, const Fact *fact, size_t *count);

/* A sum is mostly kept on its own, and other sums only distract z3: STEP_ALONE leaves their facts out. */
typedef enum { STEP_QUICK, STEP_ALONE, STEP_USUAL, STEP_THOROUGH } StepEffort;

/* That the step fails. */
Formula *step_goal(Obligation *obligation, ProofStep step);
/* Opens the step's obligation, with the facts recalled. */
Obligation *step_pose(Worker *worker, const Theory *theory, ProofStep step, StepEffort effort,
                      Formula **goal);
/* Gives the obligation that showed the step, or NULL. */
Obligation *step_show(Worker *worker, const Theory *theory, ProofStep step, bool emits);

void result_add_facts(Eb3Text *result, FactList facts);
FactList result_next_facts(JobResult *result, const Theory *theory);

#endif
