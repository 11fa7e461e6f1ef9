/* An action's transaction as a list of steps, in neither dialect. A query has only a rule. */
#ifndef EB3C_TRANSACTION_H
#define EB3C_TRANSACTION_H

#include "compiler/lower/transition.h"
#include "compiler/plan/steps.h"

typedef struct {
    const Action *action;
    const Transition *transition;
    AffectedList affected;
    Exprs arguments;
    const Table *const *lists;      /* by argument; NULL for a scalar */
    const Statement **next_numbers; /* by argument; NULL unless it is `new` */
    Step *steps;
    size_t step_count;
    /* Fewer steps that do the same in the usual case, or none. If the first does not succeed, it has
     * written nothing, and `steps` run instead. */
    Steps shortcut;
    const Statement *rule; /* or NULL */
    /* As in the transition. A refusal gives its least row, and an offer all its rows in order. */
    const Statement **refusals, **offers;
    bool writes, decides, rule_decides;
} Transaction;

/* The steps of the shortcut, and then the general ones. */
static inline const Step *step_at(const Transaction *transaction, size_t i) {
    size_t first = transaction->shortcut.count;
    return i < first ? &transaction->shortcut.items[i] : &transaction->steps[i - first];
}

/* `proofs` may be NULL. */
Transaction transaction_of(Translation translation, const Action *action, const Transition *transition,
                           AffectedList affected, const IntegrityList *by_table, const ActionProofs *proofs);

#endif
