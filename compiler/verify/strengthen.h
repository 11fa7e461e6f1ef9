/* Finds the lemmas that a failed step lacks. They are only conjectures: induction must still prove them. */
#ifndef EB3C_STRENGTHEN_H
#define EB3C_STRENGTHEN_H

#include "compiler/verify/obligation.h"
#include "compiler/verify/prover.h"

/* An obligation that was not met, and how to pose it again. */
typedef struct {
    Obligation *(*pose)(Worker *worker, const Theory *theory, const void *context, Formula **goal);
    const void *context;
    const Fact *fact; /* or NULL: the one that the action was to keep */
    const Action *action;
} Failure;

/* By failure: whether it should be tried again, with the lemmas that are added to the theory and the list. */
bool *strengthen(Strengthener *strengthener, const Failure *failures, size_t count, FactList *lemmas);

#endif
