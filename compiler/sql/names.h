/* Names, types and constants as each engine wants them. */
#ifndef EB3C_SQL_NAMES_H
#define EB3C_SQL_NAMES_H

#include "compiler/plan/names.h"
#include "runtime/db/db.h"

/* In quotes where it needs them. On PostgreSQL a name past 63 bytes is cut, and ends in its hash. */
const char *sql_name(Eb3Arena *arena, Eb3Engine engine, const char *name);

/* PostgreSQL indexes this start of a long text, for a search that needs an order. */
#define TEXT_START "left(%s, 100)"

const char *sql_type(Eb3Engine engine, const Eb3Type *type);
/* A template, as in the table of operators, for the text that `concat` makes of a value. */
const char *sql_printed(Eb3Engine engine, const Eb3Type *type);
/* The result holds no control character. */
const char *sql_literal(Eb3Arena *arena, Eb3Engine engine, Eb3Value value);

#endif
