/* The planner: from a model to its tables, transactions and queries, in both dialects. */
#ifndef EB3C_PLAN_H
#define EB3C_PLAN_H

#include "compiler/verify/proofs.h"
#include "runtime/system.h"

#include <stdio.h>

typedef struct Plan Plan;

/* `proofs` may be NULL. Gives NULL, after diagnostics, for a model that SQL cannot hold. */
Plan *plan_new(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics);

/* Queries for the process. Their inputs are the slots of VARIABLE_PROCESS variables. A set that is
 * such a variable, or the result of `plan_argument`, travels as one canonical text value.
 * plan_finish fills in their SQL. */
const Eb3Guard *plan_guard(Plan *plan, const Term *guard);
const Eb3Query *plan_argument(Plan *plan, const Term *argument);
/* A SELECT without parameters for a link's instances, fit to be a view that is searched by any of
 * its columns. A BOOL term gives one row with one column when it is true. */
void plan_link(Plan *plan, const Term *instances, Eb3Sql *view);

/* Called last. Fills in the schema, routines, tables and attributes, and each action's transaction
 * and output. `actions` is the array that `system` points to. Gives false after diagnostics. */
bool plan_finish(Plan *plan, Eb3System *system, Eb3Action *actions);

/* After plan_finish: the text of transactions.sqlite.sql and transactions.postgres.sql. */
Eb3Sql plan_transactions_text(const Plan *plan);

#endif
