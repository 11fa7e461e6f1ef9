/* Names may be swapped, so whatever is renamed first takes a temporary name. Types have been checked
 * beforehand, which lets both engines change a definition without reading the rows. */
#include "compiler/upgrade/reshaping.h"

#include "compiler/sql/names.h"
#include "compiler/upgrade/initial.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool differ(const char *a, const char *b) { return strcmp(a, b) != 0; }
static bool is_kept(const TableChange *change) { return change->old && change->new; }

static const Column *heir_of(const TableChange *change, const Column *old) {
    for (size_t i = 0; change->new &&i < change->new->column_count; i++)
        if (change->sources[i] == old) return &change->new->columns[i];
    return NULL;
}

static bool keeps_name(const TableChange *change, const Column *old) {
    const Column *heir = heir_of(change, old);
    return heir && !differ(heir->name, old->name);
}

static const char *relation_id(const DbEditor *editor, const Table *table) {
    return eb3_format(editor->arena, "%s::regclass", quoted_text(editor, quoted_name(editor, table->name)));
}

/* A build names each of its indexes TABLE(COLUMNS). PostgreSQL keeps 63 bytes of a name. */
static Eb3Rows own_indexes(DbEditor *editor, const Table *table) {
    const char *start = quoted_text(editor, eb3_format(editor->arena, "%s(", table->name));
    if (editor->engine == EB3_SQLITE)
        return ask_texts(
            editor, 1, "SELECT name FROM sqlite_master WHERE type = 'index' AND instr(name, %s) = 1", start);
    return ask_texts(
        editor, 1,
        "SELECT relname::text FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = %s"
        " AND NOT indisprimary AND starts_with(relname::text, left(%s, 46))",
        relation_id(editor, table), start);
}

static void drop_foreign_keys(DbEditor *editor, const Table *table) {
    if (editor->engine == EB3_SQLITE) return;
    Eb3Rows keys = ask_texts(
        editor, 1,
        "SELECT quote_ident(conname) FROM pg_constraint WHERE conrelid = %s AND contype = 'f' AND condeferred",
        relation_id(editor, table));
    for (size_t i = 0; i < keys.count; i++)
        edit(editor, "ALTER TABLE %s DROP CONSTRAINT %s", quoted_name(editor, table->name),
             keys.values[i].text);
}

void strip_table(DbEditor *editor, const Table *table) {
    Eb3Rows indexes = own_indexes(editor, table);
    for (size_t i = 0; i < indexes.count; i++)
        edit(editor, "DROP INDEX %s", quoted_name(editor, indexes.values[i].text));
    drop_foreign_keys(editor, table);
}

static void drop_stale_indexes(DbEditor *editor, const TableChange *change, const char *wanted) {
    Eb3Rows indexes = own_indexes(editor, change->old);
    for (size_t i = 0; i < indexes.count; i++) {
        const char *name = indexes.values[i].text, *quoted = quoted_name(editor, name);
        bool stays =
            !change->staged && !differ(change->old->name, change->new->name) && strstr(wanted, quoted);
        for (const Column *old = change->old->columns; old < change->old->columns + change->old->column_count;
             old++)
            stays &= keeps_name(change, old) || !strstr(name, old->name);
        if (!stays) edit(editor, "DROP INDEX %s", quoted);
    }
}

static void rename_table(DbEditor *editor, const Table *table, const char *from, const char *to) {
    const char *name = quoted_name(editor, to);
    edit(editor, "ALTER TABLE %s RENAME TO %s", quoted_name(editor, from), name);
    if (editor->engine == EB3_POSTGRES && table->key_count)
        edit(editor, "ALTER TABLE %s RENAME CONSTRAINT %s TO %s", name,
             quoted_name(editor, eb3_format(editor->arena, "%s key", from)),
             quoted_name(editor, eb3_format(editor->arena, "%s key", to)));
}

static const char *passing_name(const DbEditor *editor, size_t number) {
    return eb3_format(editor->arena, "eb3_passing_%zu", number);
}

/* SQLite's guards name their table. */
static void drop_guards(DbEditor *editor, const Table *table) {
    static const char *const writes[] = {"insert", "update", "delete"};
    for (size_t i = 0; editor->engine == EB3_SQLITE && i < EB3_COUNT(writes); i++)
        edit(editor, "DROP TRIGGER IF EXISTS %s",
             quoted_name(editor, eb3_format(editor->arena, "%s no %s", table->name, writes[i])));
}

static void clear_way(DbEditor *editor, const TableChanges *changes, const TableChange *change) {
    const char *name = quoted_name(editor, change->old->name);
    if (!change->new) {
        edit(editor, "DROP TABLE %s", name);
        return;
    }
    drop_stale_indexes(editor, change, table_script(changes->new, editor->engine, change->new).indexes);
    if (change->staged) edit(editor, editor->engine == EB3_SQLITE ? "DELETE FROM %s" : "TRUNCATE %s", name);
    if (!differ(change->old->name, change->new->name)) return;
    drop_guards(editor, change->old);
    rename_table(editor, change->old, change->old->name, passing_name(editor, change->new->index));
}

/* A column that goes keeps its name if it can, for the sake of the engine's messages. */
static bool steps_aside(const TableChange *change, const Column *old) {
    bool is_wanted = heir_of(change, old);
    for (size_t i = 0; i < change->new->column_count; i++)
        is_wanted |= !strcasecmp(change->new->columns[i].name, old->name);
    return is_wanted && !keeps_name(change, old);
}

static void rename_columns(DbEditor *editor, const TableChange *change) {
    const char *table = quoted_name(editor, change->new->name);
    const Column *first = change->old->columns, *end = first + change->old->column_count;
    for (const Column *old = first; old < end; old++)
        if (steps_aside(change, old))
            edit(editor, "ALTER TABLE %s RENAME %s TO %s", table, quoted_name(editor, old->name),
                 passing_name(editor, old->position));
    for (const Column *old = first; old < end; old++)
        if (!keeps_name(change, old) && heir_of(change, old))
            edit(editor, "ALTER TABLE %s RENAME %s TO %s", table, passing_name(editor, old->position),
                 quoted_name(editor, heir_of(change, old)->name));
}

static const char *default_clause(const DbEditor *editor, const TableChange *change, const Column *column) {
    Eb3Value value = {0};
    if (!change->staged) constant_initial(column, &value);
    if (value.kind == EB3_NULL) return "";
    /* SQLite wants a single literal here, even for text with control characters. */
    bool is_raw = value.kind == EB3_TEXT && editor->engine == EB3_SQLITE;
    return eb3_format(editor->arena, " DEFAULT %s",
                      is_raw ? quoted_text(editor, value.text)
                             : sql_literal(editor->arena, editor->engine, value));
}

/* SQLite has no ALTER for constraints, and its manual gives this way instead. The columns keep their stored
 * order, and their defaults, which stand for the values that older rows lack. */
static void redefine_in_sqlite(DbEditor *editor, const TableChange *change, const TableScript *script) {
    const Table *table = change->new;
    const char *name = quoted_name(editor, table->name), *literal = quoted_text(editor, table->name);
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++)
        if (!change->sources[column->position])
            edit(editor, "ALTER TABLE %s ADD %s %s%s", name, quoted_name(editor, column->name),
                 script->column_types[column->position], default_clause(editor, change, column));
    Eb3Rows stored = ask_texts(
        editor, 3, "SELECT name, type, dflt_value FROM pragma_table_info(%s) ORDER BY cid", literal);
    Eb3Text definition = {.arena = editor->arena};
    eb3_addf(&definition, "CREATE TABLE %s (", name);
    for (size_t i = 0; i < stored.count; i++) {
        const Eb3Value *row = stored.values + i * stored.width;
        size_t position = 0;
        while (position < table->column_count && differ(table->columns[position].name, row[0].text))
            position++;
        eb3_addf(&definition, "%s\n    %s", i ? "," : "",
                 position < table->column_count
                     ? script->column_definitions[position]
                     : eb3_format(editor->arena, "%s %s", quoted_name(editor, row[0].text), row[1].text));
        if (row[2].text) eb3_addf(&definition, " DEFAULT %s", row[2].text);
    }
    eb3_add_bytes(&definition, script->constraints,
                  (size_t)(strrchr(script->constraints, ';') - script->constraints));
    Eb3Rows version = ask_texts(editor, 1, "SELECT schema_version + 1 FROM pragma_schema_version");
    if (!version.count) return;
    edit(editor,
         "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = %s WHERE type = 'table' AND name = %s;"
         "PRAGMA schema_version = %s; PRAGMA writable_schema = RESET",
         quoted_text(editor, definition.bytes), literal, version.values->text);
}

/* PostgreSQL would rewrite the table to test a domain's bounds, so they are lifted for the moment. */
static void alter_with_domain(DbEditor *editor, const Column *column, const char *type,
                              const char *alteration) {
    const char *collation = strstr(type, " COLLATE ");
    const char *domain = collation ? eb3_copy_text(editor->arena, type, (size_t)(collation - type)) : type;
    Eb3Rows bounds = ask_texts(
        editor, 1,
        "SELECT quote_ident(conname) FROM pg_constraint WHERE contypid = %s::regtype AND contype = 'c'",
        quoted_text(editor, domain));
    if (bounds.count) edit(editor, "ALTER DOMAIN %s DROP CONSTRAINT %s", domain, bounds.values->text);
    edit(editor, "ALTER TABLE %s %s", quoted_name(editor, column->table->name), alteration);
    if (bounds.count)
        edit(editor, "ALTER DOMAIN %s ADD CONSTRAINT %s CHECK (%s) NOT VALID", domain, bounds.values->text,
             sql_bounds(editor->arena, EB3_POSTGRES, column->type, "VALUE"));
}

static void redefine_in_postgres(DbEditor *editor, const TableChange *change, const TableScript *old,
                                 const TableScript *script) {
    const char *table = quoted_name(editor, change->new->name);
    for (size_t i = 0; i < change->new->column_count; i++) {
        const Column *column = &change->new->columns[i], *source = change->sources[i];
        const char *name = quoted_name(editor, column->name), *type = script->column_types[i];
        if (!source) {
            alter_with_domain(editor, column, type,
                              eb3_format(editor->arena, "ADD %s%s", script->column_definitions[i],
                                         default_clause(editor, change, column)));
            edit(editor, "ALTER TABLE %s ALTER %s DROP DEFAULT", table, name);
            continue;
        }
        if (differ(old->column_types[source->position], type))
            alter_with_domain(editor, column, type,
                              eb3_format(editor->arena, "ALTER %s TYPE %s%s", name, type,
                                         change->staged ? " USING NULL" : ""));
        if (source->type->nullable != column->type->nullable)
            edit(editor, "ALTER TABLE %s ALTER %s %s NOT NULL", table, name,
                 column->type->nullable ? "DROP" : "SET");
    }
}

static void alter_table(DbEditor *editor, const TableChanges *changes, const TableChange *change,
                        const TableScript *script) {
    TableScript old = table_script(changes->old, editor->engine, change->old);
    bool altered = differ(old.create, script->create);
    for (size_t i = 0; i < change->old->column_count; i++)
        altered |= !keeps_name(change, &change->old->columns[i]);
    if (!altered) return;
    rename_columns(editor, change);
    if (editor->engine == EB3_SQLITE)
        redefine_in_sqlite(editor, change, script);
    else
        redefine_in_postgres(editor, change, &old, script);
    for (size_t i = 0; i < change->old->column_count; i++)
        if (!heir_of(change, &change->old->columns[i]))
            edit(editor, "ALTER TABLE %s DROP %s", quoted_name(editor, change->new->name),
                 steps_aside(change, &change->old->columns[i])
                     ? passing_name(editor, i)
                     : quoted_name(editor, change->old->columns[i].name));
}

static void complete_table(DbEditor *editor, const TableChanges *changes, const TableChange *change) {
    const Table *table = change->new;
    TableScript script = table_script(changes->new, editor->engine, table);
    if (change->old) alter_table(editor, changes, change, &script);
    if (!change->old)
        edit(editor, "%s%s", script.create, change->staged || table->owner ? "" : script.initial_rows);
    if (change->staged)
        edit(editor, "INSERT INTO %s (%s) SELECT * FROM %s", quoted_name(editor, table->name),
             column_names(editor, "", table->columns, table->column_count), change->staged);
    if (!change->old || (editor->engine == EB3_SQLITE && differ(change->old->name, table->name)))
        edit(editor, "%s", script.triggers);
    edit(editor, "%s", script.indexes);
}

bool only_adds(const DbEditor *editor, const TableChanges *changes) {
    for (const TableChange *change = changes->items; change < changes->items + changes->count; change++) {
        if (!change->old) continue;
        if (!change->new || differ(change->old->name, change->new->name)) return false;
        TableScript old = table_script(changes->old, editor->engine, change->old),
                    new = table_script(changes->new, editor->engine, change->new);
        for (const Column *column = change->old->columns;
             column < change->old->columns + change->old->column_count; column++)
            if (!keeps_name(change, column) || differ(old.column_types[column->position],
                                                      new.column_types[heir_of(change, column)->position]))
                return false;
    }
    return true;
}

void reshape_tables(DbEditor *editor, const TableChanges *changes) {
    const TableChange *first = changes->items, *end = first + changes->count;
    edit(editor, "%s", schema_prelude(changes->new, editor->engine));
    for (const TableChange *change = first; change < end; change++)
        if (change->old && (change->relinked || !change->new)) drop_foreign_keys(editor, change->old);
    for (const TableChange *change = first; change < end; change++)
        if (change->old) clear_way(editor, changes, change);
    for (const TableChange *change = first; change < end; change++)
        if (is_kept(change) && differ(change->old->name, change->new->name))
            rename_table(editor, change->new, passing_name(editor, change->new->index), change->new->name);
    for (const TableChange *change = first; change < end; change++)
        if (change->new) complete_table(editor, changes, change);
}

void link_tables(DbEditor *editor, const TableChanges *changes) {
    static const Eb3Sql drop_unused_domains = {
        .postgres =
            "DO $$ DECLARE unused regtype; BEGIN FOR unused IN SELECT t.oid FROM pg_type AS t"
            " JOIN pg_namespace AS n ON n.oid = typnamespace"
            " WHERE nspname = current_schema() AND typtype = 'd' AND starts_with(typname::text, 'eb3_')"
            " AND NOT EXISTS (SELECT FROM pg_depend WHERE refobjid IN (t.oid, typarray) AND deptype = 'n'"
            "  AND classid <> 'pg_constraint'::regclass)"
            " LOOP EXECUTE format('DROP DOMAIN %s', unused); END LOOP; END $$"};
    for (const TableChange *change = changes->items; change < changes->items + changes->count; change++)
        if (change->new && change->relinked)
            edit(editor, "%s", table_script(changes->new, editor->engine, change->new).foreign_keys);
    edit_in_both(editor, &drop_unused_domains);
}
