/* Making sure of a refutation of `allows`, where the reference could not try everything. */
#ifndef EB3C_TRAPS_H
#define EB3C_TRAPS_H

#include "compiler/explore/possibilities.h"
#include "compiler/verify/obligation.h"

bool is_trapped(Worker *worker, const Theory *theory, const Possibility *claim, const Impossibility *found);

#endif
