/* The planner: from a lowered model to its tables, transactions and queries, in neither dialect.
 * The order of calls is plan_new, any requests for queries, plan_finish, and then compiler/sql. */
#ifndef EB3C_PLAN_H
#define EB3C_PLAN_H

#include "compiler/plan/indexes.h"
#include "compiler/plan/transaction.h"
#include "runtime/base/map.h"

#include <stdio.h>

/* A query whose text depends on the indexes, and so is printed last. */
typedef struct {
    const Statement *statement;
    Eb3Query *query;

} Unprinted;

typedef struct {
    const Statement *test;
    Eb3Guard guard;
} PlannedGuard;

typedef struct Plan {
    Eb3Arena *arena;
    ExprPool pool;
    const Model *model; /* the specification's own: `lowered` has the one with the process state */
    const Lowered *lowered;
    const Proofs *proofs;
    Diagnostics diagnostics;
    FILE *stream;
    Schema schema;
    TableIndexes *indexes;          /* by table */
    const Statement **initial_rows; /* by table; NULL for none */
    Transaction *transactions;      /* by action, then by query */
    size_t transaction_count;
    const Statement **state_views; /* by state relation; NULL for one that is stored */
    Eb3Map guards;                 /* a PlannedGuard for the address of each guard's term */
    Unprinted *unprinted;
    size_t unprinted_count;
} Plan;

/* `proofs` may be NULL. Gives NULL, after diagnostics, for a model that SQL cannot hold. */
Plan *plan_new(Eb3Arena *arena, const Model *model, const Lowered *lowered, const Proofs *proofs,
               FILE *diagnostics);

/* The rows of a selection, in the order of its outputs. Its inputs are the slots of the action's
 * arguments, and the occasion. `action` is NULL where it has none. */
const Statement *plan_selection(Plan *plan, const Action *action, const Selection *selection);

/* Queries for the interpreter. Their inputs are the slots of VARIABLE_PROCESS variables. A set that is
 * such a variable, or the result of `plan_argument`, travels as one canonical text value. */
const Eb3Guard *plan_guard(Plan *plan, const Term *guard);
const Eb3Query *plan_argument(Plan *plan, const Term *argument);

/* Chooses the indexes, and gives the system its tables and attributes. Gives false after diagnostics. */
bool plan_finish(Plan *plan, Eb3System *system);

/* Between the planner's own files. */

/* Asks compiler/sql to fill in `query`, which must last. */
void print_later(Plan *plan, const Statement *statement, Eb3Query *query);
/* Reports, at `place`, an expression that has grown too large since the last call. */
void check_size(Plan *plan, Place place, const char *what);
/* The queries with which people look at the tables and the attributes. */
void plan_browsing(Plan *plan, Eb3System *system);
/* An action's refusals and offers, and the views of the process state. */
void plan_transition(Plan *plan, Transaction *transaction);
void plan_state_views(Plan *plan);

#endif
