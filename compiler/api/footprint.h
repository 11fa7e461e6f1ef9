/* The rows that an action's statements read and write, described by values that can be worked out before
 * the event starts. Process state is rows like any other. */
#ifndef EB3C_API_FOOTPRINT_H
#define EB3C_API_FOOTPRINT_H

#include "compiler/plan/plan.h"

/* A source whose rows give values to later ones, with the conditions that keep those rows few. */
typedef struct Driver {
    const Source *source;
    Exprs conditions;
    const Expr **values; /* by column: of a table, those that it is found by; of a query, what it gives */
    bool is_row;         /* its conditions are its whole key, and no others */
    bool usable;         /* before the event it has at least the rows that the statement will find */
    const struct Driver *earlier;
} Driver;

/* Some rows of a table: those that have these values, for some rows of the drivers. */
typedef struct {
    const Table *table;
    const Driver *drivers;
    const Expr **values; /* by column; NULL where it may be anything */
    /* Of a read: the columns that it depends on, besides which rows there are. Of a write: those that it
     * changes. NULL for all of them, and for a write that adds or removes rows. */
    const bool *columns;
    const bool *sought;   /* of a write, by column: the statement finds its rows by this value */
    const Source *source; /* of a read */
} Region;

typedef struct {
    Region *reads,
        *writes; /* each write is a read too; an update is a write of the old and of the new rows */
    size_t read_count, write_count;
} Footprint;

Footprint footprint_of(ExprPool *pool, const Transaction *transaction);

/* The query for a region's values in some of its columns, in the state before the event. */
const Statement *region_keys(ExprPool *pool, const Region *region, const size_t *columns, size_t count);

/* The statement that fills an input which is no argument of the caller's, or NULL. */
const Statement *input_query(const Transaction *transaction, const Expr *input);

#endif
