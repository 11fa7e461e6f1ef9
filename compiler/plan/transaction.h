/* An action's transaction as a list of steps, in neither dialect. A query has only a rule. */
#ifndef EB3C_TRANSACTION_H
#define EB3C_TRANSACTION_H

#include "compiler/lower/transition.h"
#include "compiler/plan/integrity.h"
#include "compiler/plan/select.h"
#include "runtime/session/transaction.h"

typedef struct {
    Eb3StepKind kind;
    const Statement *statement;
    const char *comment;   /* lines that quote the specification, or NULL */
    const char *reason;    /* see Eb3Step */
    const Expr *temporary; /* that a READ fills */
    const char *message;   /* the reason as plain text, when the specification gives it; a view may show it */
} Step;

typedef struct {
    const Action *action;
    const Transition *transition;
    AffectedList affected;
    Exprs arguments;
    const Table *const *lists;      /* by argument; NULL for a scalar */
    const Statement **next_numbers; /* by argument; NULL unless it is `new` */
    Step *steps;
    size_t step_count;
    const Statement *rule; /* or NULL */
    /* As in the transition. A refusal gives its least row, and an offer all its rows in order. */
    const Statement **refusals, **offers;
    bool writes, fails_late, decides, rule_decides;
} Transaction;

/* `proofs` may be NULL. */
Transaction transaction_of(Translation translation, const Action *action, const Transition *transition,
                           AffectedList affected, const IntegrityList *by_table, const ActionProofs *proofs);

#endif
