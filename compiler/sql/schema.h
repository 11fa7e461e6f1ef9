/* The definitions of a finished plan's tables: whole scripts, and the pieces that an upgrade needs. */
#ifndef EB3C_SQL_SCHEMA_H
#define EB3C_SQL_SCHEMA_H

#include "compiler/plan/plan.h"
#include "runtime/db/db.h"

/* Each script is whole statements, or "". */
typedef struct {
    const char *create, *initial_rows;
    const char *foreign_keys; /* on PostgreSQL; SQLite's are part of `create` */
    const char *triggers;
    const char *indexes;             /* and the replica identity; it may run again */
    const char **column_types;       /* with the domain and the collation */
    const char **column_definitions; /* the name, the type and the constraints */
    const char *constraints;         /* what follows the last column in `create` */
} TableScript;

TableScript table_script(const Plan *plan, Eb3Engine engine, const Table *table);
/* The functions and domains that the tables need, whether or not some are there already. */
const char *schema_prelude(const Plan *plan, Eb3Engine engine);

/* The specification's tables, with their initial rows, indexes and triggers. */
const char *schema_script(const Plan *plan, Eb3Engine engine);
/* Likewise for the tables and views of the process state, which come after those. */
const char *state_script(const Plan *plan, Eb3Engine engine);
const char *state_views_script(const Plan *plan, Eb3Engine engine);
/* Creates the indexes that the tables lack. */
const char *index_script(const Plan *plan, Eb3Engine engine);
/* The descriptions of the tables and columns, for PostgreSQL. */
const char *comment_script(const Plan *plan);
/* What a PostgreSQL script must start with, if `body` is not ASCII. */
const char *encoding_line(const char *body);
/* What a value of the type must satisfy beyond its SQL type, or NULL. */
const char *sql_bounds(Eb3Arena *arena, Eb3Engine engine, const Eb3Type *type, const char *value);

/* Between this folder's files. */

/* The statement that creates the domain which bounds a column on PostgreSQL, or NULL. */
const char *domain_definition(Eb3Arena *arena, const Column *column);
const char *table_indexes(const Plan *plan, Eb3Engine engine, const Table *table);

#define GUARD_ADVICE "changes only through the actions of its EB3 system: send it an event"

#endif
