/* What the printers of statements and of expressions share. */
#ifndef EB3C_SQL_PRINTER_H
#define EB3C_SQL_PRINTER_H

#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/statement.h"

/* The sources that an expression can see, innermost first. */
typedef struct Visible {
    const Source *source;
    const char *name;
    const struct Visible *outer;
} Visible;

typedef struct {
    Eb3Text text;
    Dialect dialect;
    Exprs *inputs;
    bool numbered; /* SQLite's parameters have numbers for names */
    bool misnamed; /* their names would give them the wrong numbers */
    const Visible *visible;
    const Source *sole; /* the only source of the innermost query, whose columns need no prefix */
    bool in_where;
    int depth;     /* about how many symbols SQLite's parser holds */
    Eb3Text parts; /* common table expressions for what lay too deep */
    int part_count;
} Printer;

typedef enum {
    LEVEL_ANY,
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_TEST,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_ATOM
} SqlLevel;

/* In brackets if it binds less tightly than `least`. It lies `deeper` than the text before it. */
void sql_expr(Printer *printer, const Expr *expr, SqlLevel least, int deeper);
/* As it must be written to be put in order. */
void sql_ordered(Printer *printer, const Expr *expr, SqlLevel least, int deeper);
void sql_list(Printer *printer, Exprs list, int deeper);
/* The conjuncts of a condition, with breaks that belong to the enclosing group. */
void sql_conjuncts(Printer *printer, const Expr *condition, const char *separator, int deeper);
/* A query in brackets. With `named`, its columns are column1, column2 and so on. */
void sql_subquery(Printer *printer, const Select *select, bool named);

static inline void put(Printer *printer, const char *string) { eb3_add(&printer->text, string); }
static inline bool for_postgres(const Printer *printer) { return printer->dialect.engine == EB3_POSTGRES; }
static inline const char *name_for(const Printer *printer, const char *name) {
    return sql_name(printer->text.arena, printer->dialect.engine, name);
}

#endif
