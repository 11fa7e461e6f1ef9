/* Creates the tables of the process, and carries its state from one layout to another. Every build has the
 * same relations, as tables or as views, so one that arrives copies from them what it wants to store. */
#include "runtime/db/connection.h"
#include "runtime/db/guard.h"
#include "runtime/process/format1.h"

#include <string.h>

#define CELL_TABLES(path, options)                                                                           \
    "CREATE TABLE eb3_cell (\n"                                                                              \
    "  path " path " PRIMARY KEY, -- the thread: operators and quantified values, from main down\n"          \
    "  state TEXT NOT NULL, -- its remaining process, in each of its versions\n"                             \
    "  waits TEXT, -- its rows in eb3_wait\n"                                                                \
    "  tie " path ", -- the group of cells that are ambiguous together\n"                                    \
    "  readings TEXT, -- its version in each reading of that group\n"                                        \
    "  status BIGINT NOT NULL -- 0: may finish, 1: must be asked, 2: may not\n"                              \
    ")" options ";\n"                                                                                        \
    "CREATE INDEX eb3_cell_unfinished ON eb3_cell (status, path) WHERE status > 0;\n"                        \
    "CREATE INDEX eb3_cell_tied ON eb3_cell (tie) WHERE tie IS NOT NULL;\n"                                  \
    "CREATE TABLE eb3_wait (\n"                                                                              \
    "  event BIGINT NOT NULL, -- a hash of an event that does not name the thread which waits for it\n"      \
    "  path " path " NOT NULL,\n"                                                                            \
    "  PRIMARY KEY (event, path)\n"                                                                          \
    ")" options ";\n"

static const Eb3Sql create_cells = {CELL_TABLES("TEXT", " WITHOUT ROWID"),
                                    CELL_TABLES("TEXT COLLATE \"C\"", "")};

Eb3Status eb3_process_create_cells(Eb3Db *db, Eb3Arena *scratch) {
    Eb3Status status = eb3_db_script(db, &create_cells);
    if (status == EB3_DONE) status = eb3_guard_table(db, "eb3_cell", scratch);
    return status == EB3_DONE ? eb3_guard_table(db, "eb3_wait", scratch) : status;
}

Eb3Status eb3_process_drop_relations(Eb3Db *db, Eb3Arena *scratch) {
    static const Eb3Type *const columns[] = {&eb3_text_column, &eb3_text_column};
    static const Eb3Query relations = {
        {"SELECT type, name FROM sqlite_master WHERE type IN ('view', 'table')"
         " AND (name GLOB 'eb3_state_*' OR name GLOB 'eb3_stored_*') ORDER BY type DESC",
         "SELECT CASE relkind WHEN 'v' THEN 'view' ELSE 'table' END, relname::text FROM pg_class"
         " WHERE relkind IN ('v', 'r') AND relname ~ '^eb3_(state|stored)_'"
         " AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) ORDER BY 1 DESC"},
        .columns = columns,
        .column_count = EB3_COUNT(columns)};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(db, &relations, NULL, NULL, scratch, &rows);
    if (status != EB3_DONE) return status;
    Eb3Text script = {.arena = scratch};
    for (size_t i = 0; i < rows.count; i++) {
        eb3_addf(&script, "DROP %s ", rows.values[2 * i].text);
        eb3_add_quoted(&script, rows.values[2 * i + 1].text, '"');
        eb3_add(&script, ";\n");
    }
    return eb3_db_script(db, &(Eb3Sql){script.bytes, script.bytes});
}

/* "c1, c3": the copies name their columns by position, since another build may have other names. */
static const char *column_list(Eb3Arena *arena, const size_t *columns, size_t count) {
    Eb3Text list = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        eb3_addf(&list, "%sc%zu", i ? ", " : "", (columns ? columns[i] : i) + 1);
    return list.bytes;
}

static bool note_row(void *found, const Eb3Value *row) {
    (void)row;
    *(bool *)found = true;
    return false;
}

/* A view says where instances are in the states that traces reach, and loaded data may be none of them. */
static void compare_view(Eb3Run *run, const Eb3Relation *relation, size_t copy) {
    const char *sql = eb3_format(
        run->arena,
        "SELECT 1 FROM (SELECT * FROM eb3_moving_%zu EXCEPT SELECT * FROM \"%s\") AS lost UNION ALL "
        "SELECT 1 FROM (SELECT * FROM \"%s\" EXCEPT SELECT * FROM eb3_moving_%zu) AS gained LIMIT 1",
        copy, relation->name, relation->name, copy);
    bool differs = false;
    eb3_run_check(
        run, eb3_db_each_once(run->db, &(Eb3Query){.sql = {sql, sql}}, NULL, run->arena, note_row, &differs));
    if (differs)
        eb3_run_check(
            run,
            eb3_db_fail(run->db, EB3_REFUSED,
                        "this build works out %s from the attributes, but they do not agree with what is "
                        "stored there; use a build without --prove",
                        relation->name));
}

static void change_layout(Eb3Run *run, const Eb3ProcessTable *table) {
    for (size_t i = 0; i < table->relation_count; i++)
        eb3_run_script(
            run, eb3_format(run->arena,
                            "CREATE TABLE eb3_moving_%zu AS WITH instances (%s) AS (SELECT * FROM \"%s\")"
                            " SELECT * FROM instances;",
                            i, column_list(run->arena, NULL, table->relations[i].column_count),
                            table->relations[i].name));
    eb3_run_check(run, eb3_process_drop_relations(run->db, run->arena));
    eb3_run_check(run, eb3_db_script(run->db, &table->script));
    for (size_t i = 0; i < table->relation_count; i++) {
        const Eb3Relation *relation = &table->relations[i];
        if (relation->table)
            eb3_run_script(
                run,
                eb3_format(run->arena, "INSERT INTO \"%s\" SELECT %s FROM eb3_moving_%zu;", relation->table,
                           column_list(run->arena, relation->stored_columns, relation->stored_count), i));
    }
    for (size_t i = 0; i < table->relation_count; i++) {
        if (table->relations[i].stored_count < table->relations[i].column_count)
            compare_view(run, &table->relations[i], i);
        eb3_run_script(run, eb3_format(run->arena, "DROP TABLE eb3_moving_%zu;", i));
    }
}

/* Format 1 had two layouts: "cells", and "derived:" with a digest. */
static void leave_format_1(Eb3Run *run, const Eb3ProcessTable *table, bool had_cells) {
    Eb3Analysis *analysis = &run->interpreter->analysis;
    bool needs_cells = table->has_cells || table->landmark_count;
    /* With no part to interpret, nothing else needs the analysis, so it may go with this run. */
    if (!table->has_cells) eb3_analyse(run->arena, analysis->system, analysis);
    if (!had_cells && needs_cells) eb3_run_check(run, eb3_process_create_cells(run->db, run->arena));
    if (!had_cells) eb3_convert_links(run, needs_cells);
    eb3_run_check(run, eb3_db_script(run->db, &table->script));
    if (needs_cells) eb3_convert_cells(run);
    if (!table->has_cells)
        eb3_run_script(run, "DROP TABLE IF EXISTS eb3_cell;\nDROP TABLE IF EXISTS eb3_wait;");
}

static void install(Eb3Run *run, void *context) {
    const char *stored = *(const char **)context;
    const Eb3ProcessTable *table = run->analysis->system->process;
    if (!stored) {
        eb3_run_check(run, eb3_db_script(run->db, &table->script));
        if (table->has_cells) eb3_run_check(run, eb3_process_create_cells(run->db, run->arena));
    } else if (!strcmp(stored, "cells") || !strncmp(stored, "derived:", strlen("derived:"))) {
        leave_format_1(run, table, !strcmp(stored, "cells"));
    } else {
        change_layout(run, table);
    }
}

Eb3Status eb3_process_install(Eb3Interpreter *interpreter, Eb3Db *db, const char *stored, Eb3Arena *scratch) {
    if (stored && strcmp(stored, eb3_process_layout(interpreter)) == 0) return EB3_DONE;
    return eb3_run(interpreter, db, &(Eb3Event){0}, scratch, install, (void *)&stored, NULL);
}
