/* The SQL files of a finished plan. */
#ifndef EB3C_SQL_SCRIPTS_H
#define EB3C_SQL_SCRIPTS_H

#include "compiler/plan/plan.h"
#include "runtime/db/db.h"

/* Tables, initial rows, indexes and triggers. */
const char *schema_script(const Plan *plan, Eb3Engine engine);
/* Creates the indexes that are missing. */
const char *index_script(const Plan *plan, Eb3Engine engine);
/* What a PostgreSQL script must start with, if `body` is not ASCII. */
const char *encoding_line(const char *body);

const char *sqlite_transactions(const Plan *plan);
/* One action's statements, as that file and `explain` show them. */
void add_sqlite_steps(Eb3Text *text, const Transaction *transaction, size_t indent);
/* `Lend(b : BookId, m : MemberId)`. */
const char *action_heading(Eb3Arena *arena, const Action *action);

const char *postgres_routines(const Plan *plan);
Eb3Query routine_call(Eb3Arena *arena, const Transaction *transaction);

#endif
