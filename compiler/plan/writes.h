/* An event's effects as at most one DELETE, UPDATE and INSERT for each table, in an order in which
 * every read sees the old state (the paper's sections 4.4 and 4.5). */
#ifndef EB3C_WRITES_H
#define EB3C_WRITES_H

#include "compiler/plan/effects.h"
#include "compiler/plan/select.h"

typedef struct {
    StatementKind kind;
    const Table *table;
    Exprs key;        /* each a closed value or a variable */
    const Expr *rows; /* which keys; for an UPDATE or DELETE, among those that are there */
    Exprs values;     /* by column; NULL for the key, and where an UPDATE changes nothing */
    Exprs updates;    /* the UPDATE that is merged into an INSERT, for a key that is there; or none */
    bool is_new;      /* the keys of an INSERT are not there */
    bool staged;      /* `rows` is a temporary table, which holds the values too */
} Write;

typedef struct {
    Write *items;
    size_t count;
} Writes;

Writes writes_of(const Effects *effects, const Facts *facts);
Write insertion_of(ExprPool *pool, const TableEffect *effect, const Facts *facts);

/* Ordered writes, with one for each row in place of an UPDATE or DELETE that lists a few keys. */
Writes writes_by_row(ExprPool *pool, Writes writes, const Facts *facts);

/* Whether running the write can change what a READ or HAS gives. */
bool write_overwrites(const Write *write, const Expr *access);
/* What is known of each row that it writes. */
const Facts *write_facts(ExprPool *pool, const Write *write, const Facts *facts);
/* When a value does not fit a column's type. */
const Expr *misfit_condition(ExprPool *pool, const Column *column, const Expr *value, const Facts *facts);
bool surely_fits(ExprPool *pool, const Column *column, const Expr *value, const Facts *facts);

Statement *write_statement(ExprPool *pool, const Write *write, const Facts *facts);

#endif
