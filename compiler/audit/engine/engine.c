#include "compiler/audit/engine/engine.h"

#include <sqlite3.h>
#include <string.h>

static const char *sqlite_execute(ScratchEngine *engine, const char *statements) {
    Eb3Text rows = {.arena = engine->catalog->arena};
    while (*statements) {
        sqlite3_stmt *statement = NULL;
        int status = sqlite3_prepare_v2(engine->sqlite, statements, -1, &statement, &statements);
        if (statement) eb3_truncate(&rows, 0);
        while (statement && (status = sqlite3_step(statement)) == SQLITE_ROW) {
            const char *text = (const char *)sqlite3_column_text(statement, 0);
            eb3_addf(&rows, "%s\n", text ? text : "");
        }
        bool failed = status != SQLITE_OK && status != SQLITE_DONE;
        if (failed) engine->error = eb3_format(rows.arena, "%s", sqlite3_errmsg(engine->sqlite));
        sqlite3_finalize(statement);
        if (!failed) continue;
        /* SQLite has no code for it. A RAISE has one of its own, so it cannot pose as this. */
        engine->too_deep =
            status == SQLITE_ERROR && strstr(engine->error, "too many levels of trigger recursion");
        engine->timed_out = status == SQLITE_INTERRUPT;
        return NULL;
    }
    return eb3_string(&rows);
}

static bool sqlite_open(ScratchEngine *engine) {
    const SqlCatalog *catalog = engine->catalog;
    sqlite3_close(engine->sqlite);
    if (!(engine->sqlite = sqlite_sandbox())) eb3_out_of_memory(catalog->arena);
    Eb3Text schema = {.arena = catalog->arena};
    for (size_t i = 0; i < catalog->statement_count; i++) {
        const SchemaStatement *statement = &catalog->statements[i];
        if (!engine->schema) eb3_addf(&schema, "%s;\n", statement->text);
        if (!sqlite_try(engine->sqlite, statement->text, true))
            engine->faults[statement->table->index] =
                eb3_format(catalog->arena, "%s", sqlite3_errmsg(engine->sqlite));
    }
    if (!engine->schema) engine->schema = eb3_string(&schema);
    return true;
}

bool engine_open(ScratchEngine *engine) {
    if (!engine->faults)
        engine->faults = EB3_ARRAY(engine->catalog->arena, const char *, engine->catalog->table_count + 1);
    if (!engine->catalog->postgres) return sqlite_open(engine);
    return !engine->trouble && (engine->schema || postgres_open(engine));
}

const char *engine_run(ScratchEngine *engine, size_t session, const char *statements) {
    engine->too_deep = engine->timed_out = false;
    return engine->catalog->postgres ? postgres_execute(engine, session, statements)
                                     : sqlite_execute(engine, statements);
}

void engine_close(ScratchEngine *engine) {
    sqlite3_close(engine->sqlite);
    engine->sqlite = NULL;
    postgres_close(engine);
}
