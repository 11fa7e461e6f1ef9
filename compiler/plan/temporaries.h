/* Values of the old state that are read before a transaction's first write, because a later statement
 * needs them. A temporary table is one such value: a JSON array of rows. */
#ifndef EB3C_TEMPORARIES_H
#define EB3C_TEMPORARIES_H

#include "compiler/plan/rewrite.h"
#include "compiler/plan/select.h"

typedef struct {
    const Expr *input, *origin;
    const Statement *query;
    bool is_table;
} Temporary;

typedef struct {
    ExprPool *pool;
    Exprs inputs; /* the event's arguments, then the temporaries */
    Temporary *items;
    size_t count;
} Temporaries;

/* Adds an input whose name SQL can take, and can tell from the others. */
const Expr *add_input(Temporaries *temporaries, const char *name, Expr like);

/* The input that holds a closed value. */
const Expr *temporary_variable(Temporaries *temporaries, const Expr *value);
/* Puts temporary variables in place of the closed parts that `is_stale` holds of, or of a read in. */
const Expr *with_temporaries(Temporaries *temporaries, const Expr *expr, ExprTest *is_stale,
                             const void *context);
/* Whether some stale part has a variable, so that this is not enough. */
bool needs_temporary_table(const Expr *expr, ExprTest *is_stale, const void *context);
/* Keeps the rows of `outputs` that meet a condition, and gives the input that holds them. */
const Expr *temporary_table(Temporaries *temporaries, const char *name, const Expr *condition, Exprs outputs);
/* A SELECT of one JSON array with a query's rows. */
Select *rows_as_json(ExprPool *pool, const Select *rows);

#endif
