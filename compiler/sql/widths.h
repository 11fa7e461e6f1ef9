/* A PostgreSQL page limits the width of a row and of a key. SQLite has no such limit, and PostgreSQL meets it
 * only with long values, so a table that is too wide can still be used. */
#ifndef EB3C_SQL_WIDTHS_H
#define EB3C_SQL_WIDTHS_H

#include "compiler/plan/plan.h"

/* Prints an error, or else a warning, for each table that could pass a limit. Gives false after errors. */
bool report_wide_tables(const Plan *plan, bool as_errors);

#endif
