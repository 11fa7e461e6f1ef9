/* Finds the lemmas that a failed step lacks. They are only conjectures: induction must still prove them. */
#ifndef EB3C_STRENGTHEN_H
#define EB3C_STRENGTHEN_H

#include "compiler/verify/prover.h"
#include "compiler/verify/steps.h"

/* By step: whether it should be tried again, with the lemmas that are added to the theory and the list. */
bool *strengthen(Strengthener *strengthener, const Step *steps, size_t count, FactList *lemmas);

#endif
