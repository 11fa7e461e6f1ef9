/* SQLite limits the depth of an expression and the tables of a join in ways that only it can count, and
 * PostgreSQL takes whatever it takes. So the compiler asks SQLite, before any event can. */
#ifndef EB3C_SQL_LIMITS_H
#define EB3C_SQL_LIMITS_H

#include "compiler/plan/plan.h"

/* Prepares the long statements of a finished plan. Gives false after diagnostics. */
bool sql_within_limits(Plan *plan);

#endif
