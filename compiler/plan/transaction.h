/* An action's transaction as a list of steps, in neither dialect. */
#ifndef EB3C_TRANSACTION_H
#define EB3C_TRANSACTION_H

#include "compiler/plan/requirements.h"
#include "compiler/plan/select.h"
#include "runtime/session/transaction.h"

typedef struct {
    Eb3StepKind kind;
    const Statement *statement;
    const char *comment;   /* lines that quote the specification, or NULL */
    const char *reason;    /* see Eb3Step */
    const Expr *temporary; /* that a READ fills */
} Step;

typedef struct {
    const Action *action;
    AffectedList affected;
    Exprs arguments;
    Step *steps;
    size_t step_count;
    const Statement *rule; /* or NULL */
    bool writes, fails_late, decides, rule_decides;
} Transaction;

/* `proofs` may be NULL. */
Transaction transaction_of(Lowering lowering, const Model *model, const Action *action, AffectedList affected,
                           const Requirements *by_table, const ActionProofs *proofs);

#endif
