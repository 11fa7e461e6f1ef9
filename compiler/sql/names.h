/* Names, types and constants as each engine wants them. */
#ifndef EB3C_SQL_NAMES_H
#define EB3C_SQL_NAMES_H

#include "runtime/db/db.h"

/* In quotes where it needs them. On PostgreSQL a name past 63 bytes is cut, and ends in its hash. */
const char *sql_name(Eb3Arena *arena, Eb3Engine engine, const char *name);
/* A short name that needs no quotes after a prefix, for a parameter. */
const char *sql_plain_name(Eb3Arena *arena, const char *name);
/* As SQLite compares names. */
const char *sql_folded(Eb3Arena *arena, const char *name);
/* The prefix that keeps a table from having this name, or NULL. */
const char *sql_reserved_prefix(const char *name);
/* Whether some engine keeps a column from having this name. */
bool sql_is_system_column(const char *name);

const char *sql_type(Eb3Engine engine, const Eb3Type *type);
/* The result holds no control character. */
const char *sql_literal(Eb3Arena *arena, Eb3Engine engine, Eb3Value value);

#endif
