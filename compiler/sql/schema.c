#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/scripts.h"
#include "compiler/sql/statement.h"

#include <string.h>

/* The names of indexes, constraints and triggers hold a space or a bracket, as no table's does. */
typedef struct {
    Eb3Text text;
    const Plan *plan;
    Eb3Engine engine;
    Eb3Map domains; /* that have been created */
} Script;

static const char *name_in(const Script *script, const char *name) {
    return sql_name(script->text.arena, script->engine, name);
}

static const char *part_name(const Script *script, const Table *table, const char *part) {
    return name_in(script, eb3_format(script->text.arena, "%s %s", table->name, part));
}

static const char *column_list(const Script *script, const Column *columns, size_t count) {
    Eb3Text list = {.arena = script->text.arena};
    for (size_t i = 0; i < count; i++)
        eb3_addf(&list, "%s%s", i ? ", " : "", name_in(script, columns[i].name));
    return eb3_string(&list);
}

/* What a value of the type must satisfy beyond its SQL type, or NULL. */
static const char *bounds_of(const Script *script, const Eb3Type *type, const char *value) {
    Eb3Text text = {.arena = script->text.arena};
    long long low = type->low, high = type->high;
    if (type->kind == EB3_ENUM) {
        for (int64_t i = 0; i <= type->high; i++)
            eb3_addf(&text, "%s%s", i ? ", " : eb3_format(text.arena, "%s IN (", value),
                     sql_literal(text.arena, script->engine, eb3_value_at(type, i)));
        eb3_add_char(&text, ')');
    } else if (type->kind == EB3_INT && high == INT64_MAX && low > INT64_MIN) {
        eb3_addf(&text, "%s >= %lld", value, low);
    } else if ((type->kind == EB3_INT && high < INT64_MAX) ||
               (type->kind == EB3_BOOL && script->engine == EB3_SQLITE)) {
        eb3_addf(&text, "%s BETWEEN %lld AND %lld", value, low, high);
    }
    return text.bytes;
}

/* A domain is called after its values, because renaming a type does not make a new specification. */
static const char *domain_name(const Script *script, const Eb3Type *type) {
    Eb3Text name = {.arena = script->text.arena};
    if (type->kind == EB3_INT && type->low == 0 && type->high == INT64_MAX) return "eb3_nat";
    if (type->kind == EB3_INT) eb3_addf(&name, "eb3_%lld..%lld", (long long)type->low, (long long)type->high);
    for (int64_t i = 0; type->kind == EB3_ENUM && i <= type->high; i++)
        eb3_addf(&name, "%s%s", i ? ", " : "eb3_{", type->members[i]);
    if (type->kind == EB3_ENUM) eb3_add_char(&name, '}');
    return name_in(script, eb3_string(&name));
}

static void add_domains(Script *script, const Table *table) {
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        const char *bounds = bounds_of(script, column->type, "VALUE");
        const char *name = bounds ? domain_name(script, column->type) : NULL;
        if (!name || eb3_map_get(&script->domains, name, strlen(name))) continue;
        *eb3_map_slot(&script->domains, name, strlen(name)) = script;
        eb3_addf(&script->text, "CREATE DOMAIN %s AS %s CHECK (%s);\n", name,
                 sql_type(EB3_POSTGRES, column->type), bounds);
    }
}

static void add_column(Script *script, const Column *column) {
    const Eb3Type *type = column->type;
    const char *name = name_in(script, column->name), *bounds = bounds_of(script, type, name);
    bool postgres = script->engine == EB3_POSTGRES;
    eb3_addf(&script->text, "%s\n    %s %s", column->position ? "," : "", name,
             postgres && bounds ? domain_name(script, type) : sql_type(script->engine, type));
    if (postgres && (type->kind == EB3_TEXT || type->kind == EB3_ENUM))
        eb3_add(&script->text, " COLLATE \"C\"");
    if (!type->nullable) eb3_add(&script->text, " NOT NULL");
    if (!postgres && bounds) eb3_addf(&script->text, " CHECK (%s)", bounds);
}

static const char *foreign_key(const Script *script, const Column *columns, size_t count,
                               const Table *target) {
    return eb3_format(script->text.arena, "FOREIGN KEY (%s) REFERENCES %s DEFERRABLE INITIALLY DEFERRED",
                      column_list(script, columns, count), name_in(script, target->name));
}

static void add_foreign_keys(Script *script, const Table *table, const char *before, const char *after) {
    if (table->owner)
        eb3_addf(&script->text, "%s%s%s", before,
                 foreign_key(script, table->columns, table->owner->key_count, table->owner), after);
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++)
        if (column->references)
            eb3_addf(&script->text, "%s%s%s", before, foreign_key(script, column, 1, column->references),
                     after);
}

static void add_table(Script *script, const Table *table) {
    static const char *const kinds[] = {[EB3_ENTITY] = "entity",
                                        [EB3_ASSOCIATION] = "association",
                                        [EB3_SET_ATTRIBUTE] = "a row for each element of",
                                        [EB3_SYSTEM_VALUES] = "one row, for the system-wide value"};
    Eb3Text *text = &script->text;
    bool postgres = script->engine == EB3_POSTGRES;
    const char *subject = table->kind == EB3_ENTITY || table->kind == EB3_ASSOCIATION
                              ? table->name
                              : table->columns[table->column_count - 1].attribute->name;
    eb3_addf(text, "\n-- %s %s\nCREATE TABLE %s (", kinds[table->kind], subject,
             name_in(script, table->name));
    for (size_t i = 0; i < table->column_count; i++) add_column(script, &table->columns[i]);
    if (table->key_count) {
        eb3_add(text, ",\n    ");
        if (postgres) eb3_addf(text, "CONSTRAINT %s ", part_name(script, table, "key"));
        eb3_addf(text, "PRIMARY KEY (%s)", column_list(script, table->columns, table->key_count));
    }
    if (!postgres) add_foreign_keys(script, table, ",\n    ", "");
    bool has_rowid = !table->key_count || (table->key_count == 1 && table->columns[0].type->kind == EB3_INT);
    eb3_add(text, postgres ? "\n);\n" : has_rowid ? "\n) STRICT;\n" : "\n) STRICT, WITHOUT ROWID;\n");
}

/* PostgreSQL may take an index on part of the key to look for one row, and so it gets the whole key. */
static size_t index_columns(const Script *script, const Table *table, const Index *index,
                            const Column **columns) {
    size_t count = index->column_count;
    bool within_key = script->engine == EB3_POSTGRES;
    for (size_t i = 0; i < count; i++) {
        columns[i] = index->columns[i];
        within_key &= columns[i]->position < table->key_count;
    }
    for (const Column *column = table->columns; within_key && column < table->columns + table->key_count;
         column++)
        if (!is_among(column, columns, count)) columns[count++] = column;
    return count;
}

static void add_index(Script *script, const Table *table, const Index *index, bool hashed) {
    Eb3Arena *arena = script->text.arena;
    Eb3Text name = {.arena = arena}, columns = {.arena = arena};
    const Column *first = index->columns[0];
    eb3_add(&name, table->name);
    const Column **indexed = EB3_ARRAY(arena, const Column *, table->column_count);
    for (size_t i = 0, count = index_columns(script, table, index, indexed); i < count; i++) {
        eb3_addf(&name, "%s%s", i ? ", " : "(", indexed[i]->name);
        eb3_addf(&columns, "%s%s", i ? ", " : "", name_in(script, indexed[i]->name));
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

/* An entry of a PostgreSQL B-tree cannot hold text of any length, as one of a hash index can. */
static void add_postgres_index(Script *script, const Table *table, const Index *index) {
    Index narrow = {.with_nulls = index->with_nulls}, hashed = {0};
    bool follows_key = true;
    for (size_t i = 0; i < index->column_count; i++) {
        const Column *column = index->columns[i];
        if (column->type->kind != EB3_TEXT || column->position < table->key_count || column->references) {
            follows_key &= column->position == narrow.column_count && column->position < table->key_count;
            narrow.columns[narrow.column_count++] = column;
        } else if (!hashed.column_count) {
            hashed.columns[hashed.column_count++] = column;
        }
    }
    if (!follows_key) add_index(script, table, &narrow, false);
    if (hashed.column_count) add_index(script, table, &hashed, true);
}

const char *index_script(const Plan *plan, Eb3Engine engine) {
    Script script = {{.arena = plan->arena}, plan, engine, {0}};
    for (size_t i = 0; i < plan->schema.table_count; i++)
        for (size_t j = 0; j < plan->indexes[i].index_count; j++) {
            const Index *index = &plan->indexes[i].indexes[j];
            if (engine == EB3_POSTGRES)
                add_postgres_index(&script, plan->schema.tables[i], index);
            else
                add_index(&script, plan->schema.tables[i], index, false);
        }
    return eb3_string(&script.text);
}

#define ADVICE "changes only through the actions of its EB3 system: send it an event"

static const char postgres_guard[] =
    "CREATE OR REPLACE FUNCTION eb3_refuse_stray_write() RETURNS trigger LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF current_setting('eb3.guard', true) = 'off' THEN RETURN NULL; END IF;\n"
    "    RAISE EXCEPTION 'table % " ADVICE "', TG_TABLE_NAME\n"
    "        USING HINT = 'A direct write would put the rows and the process state out of step.';\n"
    "END $$;\n";

static void add_triggers(Script *script, const Table *table) {
    static const char *const writes[][2] = {
        {"no insert", "INSERT"}, {"no update", "UPDATE"}, {"no delete", "DELETE"}};
    const char *name = name_in(script, table->name);
    if (script->engine == EB3_POSTGRES) {
        eb3_addf(&script->text,
                 "CREATE TRIGGER eb3_guard BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s\n"
                 "    EXECUTE FUNCTION eb3_refuse_stray_write();\n",
                 name);
        return;
    }
    Eb3Arena *arena = script->text.arena;
    const char *advice =
        sql_literal(arena, EB3_SQLITE, eb3_text(eb3_format(arena, "table %s " ADVICE, table->name)));
    for (size_t i = 0; i < EB3_COUNT(writes); i++)
        eb3_addf(&script->text,
                 "CREATE TRIGGER %s BEFORE %s ON %s BEGIN\n    SELECT RAISE(ABORT, %s);\nEND;\n",
                 part_name(script, table, writes[i][0]), writes[i][1], name, advice);
}

static const char postgres_add_days[] =
    "\n-- DATE + INT, which overflows outside the years 1 to 9999.\n"
    "CREATE OR REPLACE FUNCTION eb3_add_days(day date, days bigint) RETURNS date\n"
    "LANGUAGE plpgsql STABLE STRICT AS $$\n"
    "BEGIN\n"
    "    IF days BETWEEN DATE '0001-01-01' - day AND DATE '9999-12-31' - day THEN\n"
    "        RETURN day + days::integer;\n"
    "    END IF;\n"
    "    RAISE numeric_value_out_of_range USING MESSAGE = 'date out of range';\n"
    "END $$;\n";

/* Starts a section, unless `add` gives it nothing. */
static void add_section(Script *script, const char *heading, void (*add)(Script *, const Table *)) {
    size_t start = script->text.length;
    eb3_add(&script->text, heading);
    size_t empty = script->text.length;
    for (size_t i = 0; i < script->plan->schema.table_count; i++) add(script, script->plan->schema.tables[i]);
    if (script->text.length == empty) eb3_truncate(&script->text, start);
}

static void add_initial_rows(Script *script, const Table *table) {
    const Statement *rows = script->plan->initial_rows[table->index];
    if (!rows) return;
    Dialect dialect = {script->engine, .plain = true};
    add_laid_out(&script->text, sql_marked(script->text.arena, dialect, rows, &(Exprs){0}), 0);
    eb3_add(&script->text, ";\n");
}

static void add_postgres_foreign_keys(Script *script, const Table *table) {
    add_foreign_keys(script, table,
                     eb3_format(script->text.arena, "ALTER TABLE %s\n    ADD ", name_in(script, table->name)),
                     ";\n");
}

const char *encoding_line(const char *body) {
    for (; *body; body++)
        if ((unsigned char)*body >= 0x80U) return "SET client_encoding = 'UTF8';\n";
    return "";
}

const char *schema_script(const Plan *plan, Eb3Engine engine) {
    Eb3Arena *arena = plan->arena;
    Script script = {{.arena = arena}, plan, engine, {.arena = arena}};
    bool postgres = engine == EB3_POSTGRES;
    eb3_addf(&script.text, "-- The tables of an EB3 system, for %s.\n", postgres ? "PostgreSQL" : "SQLite");
    if (postgres) eb3_add(&script.text, postgres_add_days);
    if (postgres)
        add_section(
            &script,
            "\n-- Bounds, as domains: the server would parse a table's own CHECK again for every statement.\n",
            add_domains);
    add_section(&script, "", add_table);
    add_section(&script, "\n-- The initial state.\n", add_initial_rows);
    if (postgres)
        add_section(&script, "\n-- Each `->`, and the owner of each set.\n", add_postgres_foreign_keys);
    const char *indexes = index_script(plan, engine);
    if (*indexes)
        eb3_addf(&script.text, "\n-- The searches of the transactions, guards and rules.\n%s", indexes);
    add_section(&script,
                eb3_format(arena,
                           "\n-- A stray write would put the rows and the process state out of step.\n%s",
                           postgres ? postgres_guard : ""),
                add_triggers);
    const char *body = eb3_string(&script.text);
    return postgres ? eb3_format(arena, "%s%s", encoding_line(body), body) : body;
}
