/* Prints a finished plan into the data that the runtime runs. */
#ifndef EB3C_SQL_QUERIES_H
#define EB3C_SQL_QUERIES_H

#include "compiler/plan/plan.h"

/* The statement in both dialects, with its inputs and the types of its result. */
Eb3Query sql_query(Eb3Arena *arena, const Statement *statement);

/* Fills in the schema, the routines, each action's transaction and output, and every query that was asked
 * of the plan. `actions` is the array that `system` points to. Gives the text of transactions.sqlite.sql
 * and transactions.postgres.sql. */
Eb3Sql sql_fill_system(const Plan *plan, Eb3System *system, Eb3Action *actions);

#endif
