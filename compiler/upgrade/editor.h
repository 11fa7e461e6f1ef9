/* Runs SQL that is put together on the spot, inside a transaction. After a failure every call does
 * nothing, so a caller need only look at `status` before it commits. */
#ifndef EB3C_EDITOR_H
#define EB3C_EDITOR_H

#include "compiler/sql/schema.h"
#include "runtime/db/connection.h"

typedef struct {
    Eb3Db *db;
    Eb3Arena *arena; /* outlasts the connection */
    Eb3Engine engine;
    Eb3Status status;
    size_t staged_count;
} DbEditor;

typedef struct {
    const Eb3Type **items;
    size_t count;
} ColumnTypes;

static inline DbEditor editor_of(Eb3Db *db, Eb3Arena *arena) {
    return (DbEditor){db, arena, eb3_db_engine(db), .status = EB3_DONE};
}
static inline bool is_editing(const DbEditor *editor) { return editor->status == EB3_DONE; }

void edit(DbEditor *editor, const char *format, ...) EB3_PRINTF(2, 3);
void edit_in_both(DbEditor *editor, const Eb3Sql *script);
/* A query that lasts as long as the connection. */
Eb3Query *new_query(const DbEditor *editor, ColumnTypes columns, const char *sql);
/* These give no rows after a failure. */
Eb3Rows ask_rows(DbEditor *editor, ColumnTypes columns, const char *format, ...) EB3_PRINTF(3, 4);
Eb3Rows ask_texts(DbEditor *editor, size_t width, const char *format, ...) EB3_PRINTF(3, 4);

const char *quoted_name(const DbEditor *editor, const char *name);
const char *quoted_text(const DbEditor *editor, const char *text);
/* The quoted names, with commas, each after `prefix`. */
const char *column_names(const DbEditor *editor, const char *prefix, const Column *columns, size_t count);
ColumnTypes types_of_columns(const DbEditor *editor, const Column *columns, size_t count);

/* The rows of all the selections, as a table that may follow FROM. Its columns are c1, c2 and so on. */
const char *selected(DbEditor *editor, const Plan *plan, const Selection *parts, size_t count);
ColumnTypes types_of_outputs(const DbEditor *editor, const Selection *selection);

/* Of `rows` rows at once, whose values are the slots in order. */
Eb3Query *insertion(const DbEditor *editor, const Table *table, const char *into, size_t rows,
                    const char *ending);

/* Creates a table that need not outlive the transaction, from its columns in brackets or `AS` and a query. */
void create_passing(DbEditor *editor, const char *name, const char *definition);
/* Likewise one that lasts until drop_staged, and gives its name. */
const char *stage(DbEditor *editor, const char *definition);
void drop_staged(DbEditor *editor);

#endif
