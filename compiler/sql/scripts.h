/* The SQL files of a finished plan. */
#ifndef EB3C_SQL_SCRIPTS_H
#define EB3C_SQL_SCRIPTS_H

#include "compiler/sql/schema.h"

const char *sqlite_transactions(const Plan *plan);
/* One action's statements, as that file and `explain` show them. */
void add_sqlite_steps(Eb3Text *text, const Transaction *transaction, size_t indent);
/* `Lend(b : BookId, m : MemberId)`. */
const char *action_heading(Eb3Arena *arena, const Action *action);

#endif
