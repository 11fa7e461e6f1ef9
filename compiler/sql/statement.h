/* Prints a planned statement in either dialect. */
#ifndef EB3C_SQL_STATEMENT_H
#define EB3C_SQL_STATEMENT_H

#include "compiler/plan/select.h"
#include "runtime/db/db.h"

typedef struct {
    Eb3Engine engine;
    const char *variable_prefix; /* inputs are the variables of a routine; NULL for parameters */
    bool plain;                  /* SQLite has none of the runtime's functions, and nothing overflows */
    bool named;                  /* the columns of a SELECT are column1, column2 and so on */
    bool view;                   /* whoever reads it will narrow its rows further */
} Dialect;

/* With the marks of layout.h. `inputs` gets the parameters in order, after any that it has. */
const char *sql_marked(Eb3Arena *arena, Dialect dialect, const Statement *statement, Exprs *inputs);
const char *sql_text(Eb3Arena *arena, Eb3Engine engine, const Statement *statement, Exprs *inputs);
/* The two texts take the same parameters. */
Eb3Sql sql_in_both(Eb3Arena *arena, const Statement *statement, Exprs *inputs);
Eb3Sql sql_of_view(Eb3Arena *arena, const Statement *statement);

#endif
