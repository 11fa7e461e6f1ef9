/* CREATE INDEX. An index's name follows from its definition, and holds a bracket, as no table's does. */
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/schema.h"

typedef struct {
    Eb3Text text;
    Eb3Engine engine;
} IndexScript;

static const char *name_in(const IndexScript *script, const char *name) {
    return sql_name(script->text.arena, script->engine, name);
}

/* PostgreSQL may take an index on part of the key to look for one row, and so it gets the whole key. */
static size_t index_columns(const IndexScript *script, const Table *table, const Index *index,
                            const Column **columns) {
    size_t count = index->column_count;
    bool within_key = script->engine == EB3_POSTGRES;
    for (size_t i = 0; i < count; i++) {
        columns[i] = index->columns[i];
        within_key &= columns[i]->position < table->key_count;
    }
    if (script->engine == EB3_SQLITE && index->order) columns[count++] = index->order;
    for (const Column *column = table->columns; within_key && column < table->columns + table->key_count;
         column++)
        if (!is_among(column, columns, count)) columns[count++] = column;
    return count;
}

static void add_index(IndexScript *script, const Table *table, const Index *index, bool hashed) {
    Eb3Arena *arena = script->text.arena;
    Eb3Text name = {.arena = arena}, columns = {.arena = arena};
    const Column *first = index->columns[0];
    eb3_add(&name, table->name);
    const Column **indexed = EB3_ARRAY(arena, const Column *, table->column_count);
    for (size_t i = 0, count = index_columns(script, table, index, indexed); i < count; i++) {
        bool is_cut = script->engine == EB3_POSTGRES && !hashed && is_long_text(indexed[i]);
        const char *column = name_in(script, indexed[i]->name);
        eb3_addf(&name, "%s%s%s", i ? ", " : "(", is_cut ? "start of " : "", indexed[i]->name);
        eb3_addf(&columns, "%s%s", i ? ", " : "", is_cut ? eb3_format(arena, TEXT_START, column) : column);
        if (script->engine == EB3_POSTGRES && indexed[i] == index->sorted && index->descending) {
            eb3_add(&name, " desc");
            eb3_add(&columns, " DESC NULLS LAST");
        }
    }
    bool with_nulls = first->type->nullable && index->with_nulls && !hashed;
    eb3_add(&name, with_nulls ? ") with nulls" : ")");
    const char *partial = first->type->nullable && !with_nulls && !hashed
                              ? eb3_format(arena, HANG "WHERE %s IS NOT NULL", name_in(script, first->name))
                              : "";
    add_laid_out(&script->text,
                 eb3_format(arena, OPEN "CREATE INDEX IF NOT EXISTS %s" HANG "ON %s%s (%s)%s;" CLOSE "\n",
                            name_in(script, eb3_string(&name)), name_in(script, table->name),
                            hashed ? " USING hash" : "", eb3_string(&columns), partial),
                 0);
}

/* An entry of a PostgreSQL B-tree cannot hold text of any length, as one of a hash index can. Where
 * the order or another column matters, it holds the start of the text. */
static void add_postgres_index(IndexScript *script, const Table *table, const Index *index) {
    Index narrow = {.with_nulls = index->with_nulls,
                    .sorted = index->sorted,
                    .descending = index->descending},
          hashed = {0};
    bool follows_key = true;
    for (size_t i = 0; i < index->column_count; i++) {
        const Column *column = index->columns[i];
        if (!is_long_text(column) || index->has_range || index->column_count > 1) {
            follows_key &= column->position == narrow.column_count && column->position < table->key_count;
            narrow.columns[narrow.column_count++] = column;
        }
        if (is_long_text(column) && !i) hashed.columns[hashed.column_count++] = column;
    }
    if (!follows_key) add_index(script, table, &narrow, false);
    if (hashed.column_count) add_index(script, table, &hashed, true);
}

const char *table_indexes(const Plan *plan, Eb3Engine engine, const Table *table) {
    IndexScript script = {{.arena = plan->arena}, engine};
    const TableIndexes *chosen = &plan->indexes[table->index];
    for (size_t i = 0; i < chosen->index_count; i++) {
        if (engine == EB3_POSTGRES)
            add_postgres_index(&script, table, &chosen->indexes[i]);
        else
            add_index(&script, table, &chosen->indexes[i], false);
    }
    /* Without a key or this, a table that is published for logical replication cannot be updated. */
    if (engine == EB3_POSTGRES && !table->key_count)
        eb3_addf(&script.text, "ALTER TABLE %s REPLICA IDENTITY FULL;\n", name_in(&script, table->name));
    return eb3_string(&script.text);
}
