/* SQL statements, in neither dialect. Their expressions hold columns and subqueries, and no variables. */
#ifndef EB3C_SELECT_H
#define EB3C_SELECT_H

#include "compiler/plan/expr.h"

typedef enum {
    SOURCE_TABLE,
    SOURCE_LIST, /* the items of the list that is the first of `values`, as the rows of `table` */
    SOURCE_QUERY,
    SOURCE_VALUES,   /* `values`, row after row */
    SOURCE_SERIES,   /* the integers from the first of `values` to the second */
    SOURCE_ROWS,     /* the rows of the JSON array that is the first of `values` */
    SOURCE_EXCLUDED, /* the row of `table` that an INSERT could not add */
} SourceKind;

/* How the rows of a table are found. With no column at all, it is scanned. */
typedef struct {
    const Column **equal; /* in the table's order */
    size_t equal_count;
    const Column *range;
    const Column *order; /* in which a listing wants all the rows, if that column seldom changes */
    bool seeks_null;
    bool overlaps;    /* `range` is the end of an interval that must overlap another */
    bool seeks_end;   /* of `range`: only the first rows in its order are read */
    bool descending;  /* from that end */
    bool skips_rows;  /* on the way, that fail another condition */
    bool stops_early; /* any few rows will do */
} Access;

struct Source {
    SourceKind kind;
    const Table *table;
    Access access;
    const Select *query;
    Exprs values;
    size_t width;
    const Expr **samples; /* without a table or a query: a value like those of each column */
};

/* A column of the query's own sources. Null comes last, and members as declared. */
typedef struct {
    const Expr *column;
    bool descending;
} SortColumn;

struct Select {
    const Source **sources; /* in the order of the loops */
    size_t source_count;
    const Expr *where;
    Exprs outputs;
    const Select *next; /* in a union */
    /* The rest is about the whole union, and is set in its first member. */
    bool distinct;
    size_t grouped;    /* by this many outputs, in a query that is no union */
    size_t ordered;    /* by this many outputs, nulls first, members as declared */
    SortColumn *sorts; /* instead, in a query that is no union and not distinct */
    size_t sort_count;
    const Expr *limit, *offset;
};

typedef enum { STATEMENT_SELECT, STATEMENT_INSERT, STATEMENT_UPDATE, STATEMENT_DELETE } StatementKind;

typedef struct {
    StatementKind kind;
    /* The query; the rows to insert, with every column; or for the others the target as its first
     * source, the condition, and for an UPDATE each column's new value or NULL. */
    const Select *select;
    const Source *target;  /* of an INSERT */
    bool on_conflict;      /* the key may be there already */
    Exprs conflict_values; /* then each column's new value or NULL; empty to do nothing */
    Exprs returned; /* reads of the row that an UPDATE changes, whose new values are the action's answer */
    bool needs_no_undo; /* it writes several rows, or seems to, but cannot be refused after the first */
} Statement;

/* Visits every expression and source, those of subqueries too. Either function may be NULL. */
typedef struct {
    void (*expr)(const Expr *expr, void *context);
    void (*source)(const Source *source, void *context);
    void *context;
} SelectVisitor;

void visit_expr(const Expr *expr, const SelectVisitor *visitor);
void visit_select(const Select *select, const SelectVisitor *visitor);
void visit_statement(const Statement *statement, const SelectVisitor *visitor);

bool is_among(const Column *column, const Column *const *columns, size_t count);
/* Whether it goes through a range of numbers, or reads a table without an equality to narrow it. */
bool select_scans(const Select *select);
/* In this output of any member of a union. */
bool may_give_null(const Select *select, size_t output);
bool statement_may_overflow(const Statement *statement);

const Expr *column_expr(ExprPool *pool, const Source *source, size_t position);
const Statement *select_statement(ExprPool *pool, const Select *select);
/* SELECT * FROM (query). */
Select *select_from_query(ExprPool *pool, const Select *query);
/* The first `count` outputs put the rows in order. */
Select *select_in_order(ExprPool *pool, Select *query, size_t count);

/* For a query of which only the first rows are read. */
void note_early_stop(const Select *select);
/* Only the least row, so that both engines give the same one. */
Select *least_row(ExprPool *pool, Select *query);

#endif
