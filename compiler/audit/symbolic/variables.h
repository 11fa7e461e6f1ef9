/* The variables of the running routine or trigger. A change takes effect only if control is here. */
#ifndef EB3C_AUDIT_VARIABLES_H
#define EB3C_AUDIT_VARIABLES_H

#include "compiler/audit/symbolic/execution.h"

void add_local(Execution *x, const char *record, const char *name, SqlDatum value, const SqlType *type);
void set_local(Execution *x, const char *record, const char *name, SqlDatum value);
void declare_variable(Execution *x, const Phrase *declaration, SqlDatum value);
/* Those that the block has declared, with their fields. None is before the local `first`. */
void drop_variables(Execution *x, const Phrase *block, size_t first);
void assign_variable(Execution *x, const Phrase *target, SqlDatum value);
void assign_row(Execution *x, const Phrase *targets, const Bag *bag, const SqlDatum *values);
/* Makes unknown all that the phrase assigns to, or with `is_target` all that it names. */
void forget_variables(Execution *x, const Phrase *phrase, bool is_target, const Phrase *cause);

/* The outcome of the last statement: PL/pgSQL's FOUND and ROW_COUNT, and SQLite's last rowid. */
void add_outcome(Execution *x);
void note_outcome(Execution *x, const Bag *rows);
void forget_outcome(Execution *x, const Phrase *cause);

/* statements.c: returns from the routine or trigger if the condition is true. */
void give_back(Execution *x, Formula *condition, SqlDatum value, const SqlDatum *row, Formula *is_null);

#endif
