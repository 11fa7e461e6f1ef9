/* What a plan holds, for the phases that print it. */
#ifndef EB3C_PLANNER_H
#define EB3C_PLANNER_H

#include "compiler/plan/indexes.h"
#include "compiler/plan/plan.h"
#include "compiler/plan/transaction.h"
#include "runtime/base/map.h"

typedef struct {
    const Statement *test;
    Eb3Guard guard;
} PlannedGuard;

/* Its text depends on the indexes, and so it is printed last. */
typedef struct {
    const Statement *statement;
    Eb3Query *query;
    Eb3Sql *view; /* instead of `query` */
} Unprinted;

struct Plan {
    Logic logic;
    const Model *model;
    const Proofs *proofs;
    Diagnostics diagnostics;
    FILE *stream;
    Schema schema;
    TableIndexes *indexes;          /* by table */
    const Statement **initial_rows; /* by table; NULL for none */
    Transaction *transactions;      /* by action */
    Eb3Map guards;                  /* a PlannedGuard for the address of each guard's term */
    Unprinted *unprinted;
    size_t unprinted_count;
    Eb3Sql transactions_text;
};

/* The statement in both dialects, with its inputs and the types of its result. */
Eb3Query query_of(Eb3Arena *arena, const Statement *statement);
/* Reports, at `place`, an expression that has grown too large since the last call. */
void check_size(Plan *plan, Place place, const char *what);

void print_process_queries(const Plan *plan);
/* The queries with which people look at the tables and the attributes. */
void plan_browsing(Plan *plan, Eb3System *system);

#endif
