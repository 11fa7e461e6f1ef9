/* One SELECT in the making. Each source that joins it puts its columns in place of variables and reads. */
#ifndef EB3C_BRANCH_H
#define EB3C_BRANCH_H

#include "compiler/plan/select.h"

typedef struct {
    const Expr *where;
    Exprs outputs;
    const Source **sources;
    size_t source_count;
} Branch;

void bind_to_value(ExprPool *pool, Branch *branch, const Expr *variable, const Expr *value);
const Source *join_row(ExprPool *pool, Branch *branch, const Table *table, Exprs key, Access access);
/* A source that is no table: `values` say what it holds, and `fields` are equal to its columns. */
void join_values(ExprPool *pool, Branch *branch, SourceKind kind, Exprs values, Exprs fields);
/* `fields` are equal to the first columns of the query, which must not use the branch's other sources. */
const Source *join_query(ExprPool *pool, Branch *branch, const Select *query, Exprs fields);
/* The row of a closed HAS or READ. */
void join_known_row(ExprPool *pool, Branch *branch, const Expr *row);
/* A row whose key is known is joined if the outputs read it, or if there is no other source. */
void join_known_rows(ExprPool *pool, Branch *branch);

/* A test for a column of the sources of the Branch in `context`. */
bool is_local_column(const Expr *expr, const void *context);
bool uses_sources_of(const Select *select, const Expr *expr);
/* The branch must have no variable left. */
Select *select_of(ExprPool *pool, const Branch *branch);

#endif
