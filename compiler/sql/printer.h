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

enum { MAX_DEPTH = 56 }; /* SQLite's parser holds 100 symbols */

/* In brackets if it binds less tightly than `least`. It lies `deeper` than the text before it. */
void sql_expr(Printer *printer, const Expr *expr, SqlLevel least, int deeper);
/* As it must be written to be put in order. */
void sql_ordered(Printer *printer, const Expr *expr, SqlLevel least, int deeper);
void sql_list(Printer *printer, Exprs list, int deeper);
/* The conjuncts of a condition, with breaks that belong to the enclosing group. */
void sql_conjuncts(Printer *printer, const Expr *condition, const char *separator, int deeper);
/* A query in brackets. With `named`, its columns are column1, column2 and so on. */
void sql_subquery(Printer *printer, const Select *select, bool named);

void sql_call(Printer *printer, const char *function, Exprs arguments);
/* The rest of a CASE that turns members into their ranks, or back. It closes a group. */
void sql_ranks(Printer *printer, const Eb3Type *type, bool to_names);

/* SQLite takes any start of a key to be about as narrow as an index that goes on from it, and cheaper. So an
 * equality on one of the further columns is called unlikely. */
bool needs_hint(const Printer *printer, const Expr *expr);
/* Whether a column is searched through an index on TEXT_START, and that start of a text. */
bool is_found_by_start(const Printer *printer, const Expr *expr);
void sql_text_start(Printer *printer, const Expr *text);

/* Statements and their clauses. */
void sql_select(Printer *printer, const Select *select, bool named);
void sql_insert(Printer *printer, const Statement *statement);
void sql_change(Printer *printer, const Statement *statement); /* an UPDATE or a DELETE */
void make_visible(Printer *printer, const Source *source);
void enter_sources(Printer *printer, const Select *select);
void sql_source(Printer *printer, const Source *source);
void sql_from(Printer *printer, const Select *select, size_t first);
void sql_where(Printer *printer, const Select *select);

/* Each prints the expressions of one kind. */
void sql_input(Printer *printer, const Expr *input);
void sql_column(Printer *printer, const Expr *column);
void sql_bare_column(Printer *printer, const Expr *column); /* with nothing that keeps it from an index */
void sql_calculation(Printer *printer, const Expr *expr);
SqlLevel sql_calculation_level(const Printer *printer, const Expr *expr);
void sql_net(Printer *printer, const Expr *net);
void sql_fit(Printer *printer, const Expr *fit);
void sql_function(Printer *printer, const Expr *call);
void sql_aggregate(Printer *printer, const Expr *aggregate);
void sql_is_long(Printer *printer, const Expr *test);
void sql_item(Printer *printer, const Expr *item);
/* Prints nothing, and gives false, unless the subquery only counts a list's items on PostgreSQL. */
bool sql_list_length(Printer *printer, const Expr *subquery);
void sql_json(Printer *printer, const Expr *expr);

/* PostgreSQL gives a small constant, and what is made of them, only 32 bits. */
bool is_wide(const Expr *expr);

static inline bool is_stored(const Expr *expr) {
    return expr->source && expr->source->table && !expr->source->table->list;
}
static inline void put(Printer *printer, const char *string) { eb3_add(&printer->text, string); }
static inline bool for_postgres(const Printer *printer) { return printer->dialect.engine == EB3_POSTGRES; }
static inline const char *name_for(const Printer *printer, const char *name) {
    return sql_name(printer->text.arena, printer->dialect.engine, name);
}

#endif
