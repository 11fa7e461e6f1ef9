/* The definition of one table. The names of constraints and triggers hold a space, as no table's does. */
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/schema.h"
#include "compiler/sql/statement.h"

typedef struct {
    Eb3Arena *arena;
    Eb3Engine engine;
    const Table *table;
} Definer;

static const char *name_in(const Definer *definer, const char *name) {
    return sql_name(definer->arena, definer->engine, name);
}

static const char *part_name(const Definer *definer, const char *part) {
    return name_in(definer, eb3_format(definer->arena, "%s %s", definer->table->name, part));
}

static const char *column_list(const Definer *definer, const Column *columns, size_t count) {
    Eb3Text list = {.arena = definer->arena};
    for (size_t i = 0; i < count; i++)
        eb3_addf(&list, "%s%s", i ? ", " : "", name_in(definer, columns[i].name));
    return eb3_string(&list);
}

const char *sql_bounds(Eb3Arena *arena, Eb3Engine engine, const Eb3Type *type, const char *value) {
    Eb3Text text = {.arena = arena};
    long long low = type->low, high = type->high;
    if (type->kind == EB3_ENUM) {
        eb3_addf(&text, "%s IN (", value);
        for (int64_t i = 0; i <= type->high; i++)
            eb3_addf(&text, "%s%s", i ? ", " : "", sql_literal(arena, engine, eb3_value_at(type, i)));
        eb3_add_char(&text, ')');
    } else if (type->kind == EB3_INT && high == INT64_MAX && low > INT64_MIN) {
        eb3_addf(&text, "%s >= %lld", value, low);
    } else if ((type->kind == EB3_INT && high < INT64_MAX) ||
               (type->kind == EB3_BOOL && engine == EB3_SQLITE)) {
        eb3_addf(&text, "%s BETWEEN %lld AND %lld", value, low, high);
    }
    return text.bytes;
}

/* The compiler vouches for process state, so that has none. */
static const char *bounds_of(const Definer *definer, const Column *column, const char *value) {
    return column->table->is_state ? NULL : sql_bounds(definer->arena, definer->engine, column->type, value);
}

/* A domain is called after its values, because renaming a type does not make a new specification. */
static const char *domain_name(Eb3Arena *arena, const Eb3Type *type) {
    Eb3Text name = {.arena = arena};
    if (type->kind == EB3_INT && type->low == 0 && type->high == INT64_MAX) return "eb3_nat";
    if (type->kind == EB3_INT) eb3_addf(&name, "eb3_%lld..%lld", (long long)type->low, (long long)type->high);
    for (int64_t i = 0; type->kind == EB3_ENUM && i <= type->high; i++)
        eb3_addf(&name, "%s%s", i ? ", " : "eb3_{", type->members[i]);
    if (type->kind == EB3_ENUM) eb3_add_char(&name, '}');
    return sql_name(arena, EB3_POSTGRES, eb3_string(&name));
}

const char *domain_definition(Eb3Arena *arena, const Column *column) {
    const char *bounds = bounds_of(&(Definer){arena, EB3_POSTGRES, column->table}, column, "VALUE");
    if (!bounds) return NULL;
    return eb3_format(arena, "CREATE DOMAIN %s AS %s CHECK (%s);", domain_name(arena, column->type),
                      sql_type(EB3_POSTGRES, column->type), bounds);
}

static const char *column_type(const Definer *definer, const Column *column) {
    const Eb3Type *type = column->type;
    const char *name = sql_type(definer->engine, type);
    if (definer->engine == EB3_SQLITE) return name;
    if (bounds_of(definer, column, "")) name = domain_name(definer->arena, type);
    bool is_text = type->kind == EB3_TEXT || type->kind == EB3_ENUM;
    return is_text ? eb3_format(definer->arena, "%s COLLATE \"C\"", name) : name;
}

static const char *column_definition(const Definer *definer, const Column *column) {
    Eb3Text text = {.arena = definer->arena};
    const char *name = name_in(definer, column->name), *bounds = bounds_of(definer, column, name);
    eb3_addf(&text, "%s %s", name, column_type(definer, column));
    if (!column->type->nullable) eb3_add(&text, " NOT NULL");
    if (definer->engine == EB3_SQLITE && bounds) eb3_addf(&text, " CHECK (%s)", bounds);
    return eb3_string(&text);
}

static const char *foreign_key(const Definer *definer, Reference reference) {
    return eb3_format(definer->arena, "FOREIGN KEY (%s) REFERENCES %s DEFERRABLE INITIALLY DEFERRED",
                      column_list(definer, reference.columns, reference.count),
                      name_in(definer, reference.target->name));
}

static const char *foreign_keys(const Definer *definer, const char *before, const char *after) {
    const Table *table = definer->table, *owner = table->owner;
    Eb3Text text = {.arena = definer->arena};
    if (table->is_state) return "";
    if (owner)
        eb3_addf(&text, "%s%s%s", before,
                 foreign_key(definer, (Reference){table->columns, owner->key_count, owner}), after);
    for (size_t i = 0; i < table->reference_count; i++)
        eb3_addf(&text, "%s%s%s", before, foreign_key(definer, table->references[i]), after);
    return eb3_string(&text);
}

static const char *constraints(const Definer *definer) {
    const Table *table = definer->table;
    Eb3Text text = {.arena = definer->arena};
    bool postgres = definer->engine == EB3_POSTGRES;
    if (table->key_count) {
        eb3_add(&text, ",\n    ");
        if (postgres) eb3_addf(&text, "CONSTRAINT %s ", part_name(definer, "key"));
        eb3_addf(&text, "PRIMARY KEY (%s)", column_list(definer, table->columns, table->key_count));
    }
    if (!postgres) eb3_add(&text, foreign_keys(definer, ",\n    ", ""));
    bool has_rowid = !table->key_count || (table->key_count == 1 && table->columns[0].type->kind == EB3_INT);
    eb3_add(&text, postgres ? "\n);\n" : has_rowid ? "\n) STRICT;\n" : "\n) STRICT, WITHOUT ROWID;\n");
    return eb3_string(&text);
}

static const char *triggers(const Definer *definer) {
    static const char *const writes[][2] = {
        {"no insert", "INSERT"}, {"no update", "UPDATE"}, {"no delete", "DELETE"}};
    Eb3Arena *arena = definer->arena;
    const char *name = name_in(definer, definer->table->name);
    if (definer->engine == EB3_POSTGRES)
        return eb3_format(arena,
                          "CREATE TRIGGER eb3_guard BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s\n"
                          "    EXECUTE FUNCTION eb3_refuse_stray_write();\n",
                          name);
    Eb3Text text = {.arena = arena};
    const char *advice = eb3_format(arena, "table %s " GUARD_ADVICE, definer->table->name);
    for (size_t i = 0; i < EB3_COUNT(writes); i++)
        eb3_addf(&text, "CREATE TRIGGER %s BEFORE %s ON %s BEGIN\n    SELECT RAISE(ABORT, %s);\nEND;\n",
                 part_name(definer, writes[i][0]), writes[i][1], name,
                 sql_literal(arena, EB3_SQLITE, eb3_text(advice)));
    return eb3_string(&text);
}

static const char *initial_rows(const Definer *definer, const Statement *rows) {
    if (!rows) return "";
    Eb3Text text = {.arena = definer->arena};
    Dialect dialect = {definer->engine, .plain = true};
    add_laid_out(&text, sql_marked(definer->arena, dialect, rows, &(Exprs){0}), 0);
    eb3_add(&text, ";\n");
    return eb3_string(&text);
}

TableScript table_script(const Plan *plan, Eb3Engine engine, const Table *table) {
    Eb3Arena *arena = plan->arena;
    Definer definer = {arena, engine, table};
    const char *name = name_in(&definer, table->name);
    TableScript script = {.initial_rows = initial_rows(&definer, plan->initial_rows[table->index]),
                          .foreign_keys = "",
                          .triggers = triggers(&definer),
                          .indexes = table_indexes(plan, engine, table),
                          .column_types = EB3_ARRAY(arena, const char *, table->column_count),
                          .column_definitions = EB3_ARRAY(arena, const char *, table->column_count),
                          .constraints = constraints(&definer)};
    if (engine == EB3_POSTGRES)
        script.foreign_keys =
            foreign_keys(&definer, eb3_format(arena, "ALTER TABLE %s\n    ADD ", name), ";\n");
    Eb3Text create = {.arena = arena};
    eb3_addf(&create, "CREATE TABLE %s (", name);
    for (size_t i = 0; i < table->column_count; i++) {
        script.column_types[i] = column_type(&definer, &table->columns[i]);
        script.column_definitions[i] = column_definition(&definer, &table->columns[i]);
        eb3_addf(&create, "%s\n    %s", i ? "," : "", script.column_definitions[i]);
    }
    eb3_add(&create, script.constraints);
    script.create = eb3_string(&create);
    return script;
}
