/* Triggers that refuse writes from outside the runtime, for the tables that the runtime makes itself.
 * On SQLite the runtime runs with triggers disabled; on PostgreSQL it sets `eb3.guard` to off. */
#ifndef EB3_GUARD_H
#define EB3_GUARD_H

#include "runtime/db/db.h"

/* On PostgreSQL it must come before any guard's script. */
extern const char eb3_guard_function[];

/* Creates them on a table whose name needs no quotes. Dropping the table drops them. */
Eb3Sql eb3_guard_script(const char *table, Eb3Arena *scratch);
Eb3Status eb3_guard_table(Eb3Db *db, const char *table, Eb3Arena *scratch);

#endif
