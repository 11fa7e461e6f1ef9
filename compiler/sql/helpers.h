/* The functions that PostgreSQL statements call, where SQLite's call the runtime's. */
#ifndef EB3C_SQL_HELPERS_H
#define EB3C_SQL_HELPERS_H

#include "compiler/plan/plan.h"

/* Defines those that the plan's statements need. It may run again. */
const char *postgres_helpers(const Plan *plan);

#endif
