/* Reads schema files into a catalogue. */
#ifndef EB3C_SCRIPT_H
#define EB3C_SCRIPT_H

#include "compiler/audit/catalog/catalog.h"
#include "compiler/audit/syntax/parsers.h"

enum { MAX_SCRIPT_BYTES = 64 << 20, MAX_TABLES = 5000 };

typedef struct {
    const char *path;
    const char *text; /* UTF-8 */
} SqlScript;

/* From the files' names, or else from their text. */
bool looks_like_postgres(Eb3Arena *arena, const SqlScript *scripts, size_t count);
/* Input that cannot be read leaves a problem in the catalogue's Parsing. */
SqlCatalog *catalog_read(Eb3Arena *arena, bool postgres, const SqlScript *scripts, size_t count);
/* An operation of one statement that is in no file, and is not added to the catalogue. */
SqlOperation *catalog_operation(SqlCatalog *catalog, const char *statement, SourceLine at);

/* The readers of each dialect's definitions. */
typedef struct sqlite3 sqlite3;
typedef struct {
    SqlCatalog *catalog;
    sqlite3 *db;
    Eb3Map places; /* of tables and triggers, by name */
    bool uses_rowid, uses_collations;
} SqliteSchema;

/* An empty database in memory that can reach no file. NULL if memory is short. */
sqlite3 *sqlite_sandbox(void);
/* Runs or only prepares statements. A function that SQLite lacks is taken to exist, and fails if it is
 * called. */
bool sqlite_try(sqlite3 *db, const char *text, bool run);
void sqlite_define(SqliteSchema *schema, Lexemes statement);
void sqlite_describe(SqliteSchema *schema);

typedef struct {
    SqlCatalog *catalog;
    const char *schema; /* that new things go into */
} PostgresSchema;

void postgres_define(PostgresSchema *schema, const char *text);
void postgres_finish(PostgresSchema *schema);

#endif
