/* Rewrites a transaction for a language with variables: a row or a value that several statements look up
 * is read once, a value that they look up for each of a few numbers is read once for each, and a statement
 * that is left without tables becomes a plain condition. */
#ifndef EB3C_SQL_READINGS_H
#define EB3C_SQL_READINGS_H

#include "compiler/plan/plan.h"

typedef struct {
    const Statement *query; /* gives at most one row */
    Exprs variables;        /* inputs, one for each of its columns */
    const Expr *found;      /* the input that says whether there was a row, or NULL */
    size_t step;            /* it comes just before this one */
    bool is_returned;       /* instead, that step updates the row, and gives its new values */
    bool is_array;          /* instead, the query gives many rows, and its one variable holds them all */
} VariableLoad;

typedef struct {
    Step *steps; /* in the order of running: a misfit is a check, before its write */
    size_t step_count;
    VariableLoad *readings;
    size_t reading_count;
} SharedReadings;

SharedReadings share_readings(ExprPool *pool, Exprs arguments, const Step *planned, size_t count);

/* NULL for a query. */
const Table *written_table(const Statement *statement);
/* Whether an output depends on several rows of its query. */
bool gathers_rows(const Expr *expr);
/* Whether the query is only a condition and values, with no table, union or aggregate. */
bool is_plain_condition(const Select *select);

#endif
