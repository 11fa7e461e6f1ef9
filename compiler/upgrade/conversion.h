/* Stored values on their way from one type to another, in SQL. */
#ifndef EB3C_CONVERSION_H
#define EB3C_CONVERSION_H

#include "compiler/upgrade/matching.h"
#include "compiler/upgrade/soundness.h"

/* Rows, of which each expression gives the values for one column of a table. */
typedef struct {
    const char *from;         /* what follows FROM */
    const char **expressions; /* by column; NULL for one that they do not give */
    const Eb3Type **types;    /* of the expressions */
    bool is_computed;         /* so the types' bounds promise nothing */
    const Matching *renaming; /* of members, or NULL */
} SourceRows;

/* Rows whose outputs are the table's first columns. */
SourceRows source_rows(DbEditor *editor, const Plan *plan, const Table *table, const Selection *parts,
                       size_t count);

/* The expression as the column stores it. That is the same pointer if it needs no change. */
const char *converted(const DbEditor *editor, const SourceRows *rows, const Column *column);
/* Adds an offence if some value does not fit the column. `advice` follows its rule. */
void check_fit(DbEditor *editor, const SourceRows *rows, const Column *column, const char *advice,
               Offences *offences);

#endif
