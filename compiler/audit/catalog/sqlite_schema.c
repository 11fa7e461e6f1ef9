/* SQLite runs the definitions, migrations and all, and then describes the tables. What its pragmas leave
 * out (checks, collations, conflict clauses and triggers) is read from the statements that it has kept. */
#include "compiler/audit/catalog/script.h"

#include <sqlite3.h>
#include <string.h>

enum { MAX_STEPS = 20000000, MAX_VALUE_BYTES = 16 << 20 };

static int authorize(void *context, int action, const char *first, const char *second, const char *database,
                     const char *trigger) {
    (void)context, (void)second, (void)database, (void)trigger;
    if (action == SQLITE_ATTACH) return is_text(first, ":memory:") ? SQLITE_OK : SQLITE_DENY;
    if (action != SQLITE_PRAGMA) return SQLITE_OK;
    return is_one_of(
               first,
               "foreign_keys recursive_triggers defer_foreign_keys foreign_key_check table_list table_xinfo index_list "
               "index_xinfo foreign_key_list data_version page_size")
               ? SQLITE_OK
               : SQLITE_IGNORE;
}

static int stop(void *context) { return (void)context, 1; }

static int compare_bytes(void *context, int a_length, const void *a, int b_length, const void *b) {
    int order = memcmp(a, b, (size_t)(a_length < b_length ? a_length : b_length));
    return (void)context, order ? order : a_length - b_length;
}

static void supply_collation(void *context, sqlite3 *db, int encoding, const char *name) {
    sqlite3_create_collation(db, name, encoding, context, compare_bytes);
}

static void missing_function(sqlite3_context *call, int count, sqlite3_value **arguments) {
    (void)count, (void)arguments;
    sqlite3_result_error(call, "a function that only the application has", -1);
}

sqlite3 *sqlite_sandbox(void) {
    sqlite3 *db = NULL;
    if (sqlite3_open(":memory:", &db) != SQLITE_OK) {
        sqlite3_close(db);
        return NULL;
    }
    sqlite3_exec(db, "PRAGMA temp_store = MEMORY", NULL, NULL, NULL);
    sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    sqlite3_limit(db, SQLITE_LIMIT_LENGTH, MAX_VALUE_BYTES);
    sqlite3_set_authorizer(db, authorize, NULL);
    sqlite3_progress_handler(db, MAX_STEPS, stop, NULL);
    sqlite3_collation_needed(db, NULL, supply_collation);
    return db;
}

bool sqlite_try(sqlite3 *db, const char *text, bool run) {
    static const char missing[] = "no such function: ";
    for (int tries = 0; tries < 64; tries++) {
        sqlite3_stmt *statement = NULL;
        int status = run ? sqlite3_exec(db, text, NULL, NULL, NULL)
                         : sqlite3_prepare_v2(db, text, -1, &statement, NULL);
        if (statement) sqlite3_finalize(statement);
        if (status == SQLITE_OK) return true;
        const char *found = strstr(sqlite3_errmsg(db), missing);
        if (!found) return false;
        char name[256];
        sqlite3_snprintf(sizeof name, name, "%s", found + strlen(missing));
        sqlite3_create_function(db, name, -1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, missing_function,
                                NULL, NULL);
    }
    return false;
}

static void read_pragma(SqlCatalog *catalog, Lexemes rest) {
    if (lexemes_at(rest, 1, ".")) rest.next += 2;
    const char *name = take_name(&catalog->parsing, &rest);
    if (!take_word(&rest, "= (")) return;
    bool on = is_one_of(take_name(&catalog->parsing, &rest), "on yes true 1");
    if (is_text(name, "foreign_keys")) catalog->foreign_keys = on;
    if (is_text(name, "recursive_triggers")) catalog->recursive_triggers = on;
}

static const char *created_name(Parsing *parsing, Lexemes *rest) {
    while (take_word(rest, "create temp temporary unique virtual")) continue;
    take_name(parsing, rest);
    if (lexemes_at(*rest, 0, "if") && lexemes_at(*rest, 2, "exists")) rest->next += 3;
    if (lexemes_at(*rest, 1, ".")) rest->next += 2;
    return take_name(parsing, rest);
}

void sqlite_define(SqliteSchema *schema, Lexemes statement) {
    Parsing *parsing = &schema->catalog->parsing;
    const char *text = lexemes_text(parsing, statement);
    if (take_word(&statement, "pragma")) {
        read_pragma(schema->catalog, statement);
        return;
    }
    if (lexemes_at(statement, 0, "begin rollback savepoint release analyze vacuum reindex select with"))
        return;
    if (lexemes_at(statement, 0, "create")) {
        const char *name = created_name(parsing, &statement);
        if (!strncmp(name, "sqlite_", strlen("sqlite_"))) return; /* `.schema` prints SQLite's own */
        *eb3_map_slot(&schema->places, name, strlen(name)) =
            eb3_copy(parsing->arena, &parsing->at, sizeof parsing->at);
    }
    if (!sqlite_try(schema->db, text, true)) parsing_fail(parsing, "%.200s", sqlite3_errmsg(schema->db));
}

typedef struct {
    SqliteSchema *schema;
    sqlite3_stmt *statement;
} Rows;

static Rows ask(SqliteSchema *schema, const char *query, const char *argument) {
    Rows rows = {schema, NULL};
    if (sqlite3_prepare_v2(schema->db, query, -1, &rows.statement, NULL) != SQLITE_OK)
        parsing_fail(&schema->catalog->parsing, "%s", sqlite3_errmsg(schema->db));
    if (argument) sqlite3_bind_text(rows.statement, 1, argument, -1, SQLITE_STATIC);
    return rows;
}

static bool next(Rows *rows) {
    if (sqlite3_step(rows->statement) == SQLITE_ROW) return true;
    sqlite3_finalize(rows->statement);
    return false;
}

static const char *text_at(const Rows *rows, int column) {
    const char *text = (const char *)sqlite3_column_text(rows->statement, column);
    return text ? eb3_copy_text(rows->schema->catalog->arena, text, strlen(text)) : NULL;
}

static int number_at(const Rows *rows, int column) { return sqlite3_column_int(rows->statement, column); }

static Lexemes placed(SqliteSchema *schema, const char *name, const char *text) {
    Parsing *parsing = &schema->catalog->parsing;
    const SourceLine *at = eb3_map_get(&schema->places, name, strlen(name));
    if (at) parsing->at = *at;
    return scan_all(parsing, text, parsing->at.line);
}

static Phrase *add_column(Parsing *parsing, const Phrase *list, const char *name) {
    return phrase_append(parsing, (Phrase *)list, phrase_leaf(parsing, PHRASE_COLUMN, NULL, name));
}

static void read_index(SqliteSchema *schema, TableConstraint *key, const char *name, const char *text) {
    Parsing *parsing = &schema->catalog->parsing;
    Lexemes rest = text ? scan_all(parsing, text, parsing->at.line) : (Lexemes){0};
    take_until(&rest, "(");
    Lexemes terms = take_bracketed(&rest);
    if (take_word(&rest, "where")) key->condition = parse_sqlite_expression(parsing, rest);
    Phrase *list = NULL;
    for (Rows rows =
             ask(schema, "SELECT lower(name), lower(coll) FROM pragma_index_xinfo(?1) WHERE key", name);
         next(&rows);) {
        Lexemes written = take_until(&terms, ",");
        take_word(&terms, ",");
        Phrase *term = text_at(&rows, 0) ? phrase_leaf(parsing, PHRASE_COLUMN, NULL, text_at(&rows, 0))
                                         : parse_sqlite_expression(parsing, take_until(&written, "asc desc"));
        bool is_binary = is_text(text_at(&rows, 1), "binary");
        list = phrase_append(parsing, list,
                             is_binary ? term : PHRASE(parsing, PHRASE_COLLATE, text_at(&rows, 1), term));
    }
    key->terms = list;
}

static void read_keys(SqliteSchema *schema, BaseTable *table, const Phrase *primary, bool has_rowid) {
    SqlCatalog *catalog = schema->catalog;
    const char *query =
        "SELECT i.name, i.origin = 'pk', s.sql FROM pragma_index_list(?1) i LEFT JOIN "
        "(SELECT name, sql FROM sqlite_schema UNION ALL SELECT name, sql FROM sqlite_temp_schema) s "
        "ON s.name = i.name WHERE i.\"unique\" ORDER BY i.seq DESC";
    for (Rows rows = ask(schema, query, table->name); next(&rows);) {
        TableConstraint *key = table_add_constraint(catalog, table, CONSTRAINT_UNIQUE);
        key->primary = number_at(&rows, 1);
        read_index(schema, key, text_at(&rows, 0), text_at(&rows, 2));
    }
    /* A primary key without an index of its own is the rowid. */
    bool is_rowid = primary && !table_primary_key(table);
    if (!is_rowid && !(has_rowid && schema->uses_rowid && table_column(table, "rowid") == NO_COLUMN)) return;
    if (!is_rowid)
        EB3_PUSH(catalog->arena, table->columns, table->column_count,
                 (TableColumn){.name = "rowid", .type = sqlite_declared_type("integer"), .hidden = true});
    TableConstraint *key = table_add_constraint(catalog, table, CONSTRAINT_UNIQUE);
    key->terms = is_rowid ? primary : add_column(&catalog->parsing, NULL, "rowid");
    key->primary = is_rowid;
    TableColumn *column = &table->columns[table_column(table, key->terms->parts[0]->text)];
    column->not_null = true;
    column->type.most = INT64_MAX;
    column->fallback = NULL;
    table->rowid = column;
}

static void set_policy(SqlCatalog *catalog, BaseTable *table, const Phrase *columns, const char *policy) {
    for (size_t i = 0; i < table->constraint_count; i++) {
        if (!phrase_equal(table->constraints[i]->terms, columns)) continue;
        table->constraints[i]->policy = policy;
        return;
    }
    if (is_one_of(policy, "ignore replace")) table->doubt = catalog_doubt(catalog, "this ON CONFLICT clause");
}

/* One column's definition, or the table's constraints if `column` is NULL. */
static void read_element(SqlCatalog *catalog, BaseTable *table, TableColumn *column, Lexemes rest) {
    Parsing *parsing = &catalog->parsing;
    const Phrase *key = NULL;
    while (take_until(&rest, "check collate as conflict unique primary null"), lexemes_left(rest)) {
        const Lexeme *word = rest.next++;
        if (lexeme_is(word, "check")) {
            table_add_constraint(catalog, table, CONSTRAINT_CHECK)->condition =
                parse_sqlite_expression(parsing, take_bracketed(&rest));
        } else if (lexeme_is(word, "collate") && column) {
            const char *collation = take_name(parsing, &rest);
            if (is_text(collation, "binary") ||
                !(column->type.kind == SQL_TEXT || column->type.kind == SQL_TOKEN))
                continue;
            column->type.kind = SQL_LOOSE;
            column->type.collation = collation;
        } else if (lexeme_is(word, "as") && column) {
            column->generated = parse_sqlite_expression(parsing, take_bracketed(&rest));
        } else if (lexeme_is(word, "conflict") && lexeme_is(word - 1, "on")) {
            const char *policy = take_name(parsing, &rest);
            if (key) set_policy(catalog, table, key, policy);
            if (!key && column) column->policy = policy;
        } else {
            take_word(&rest, "key");
            key = column && !lexeme_is(word, "null") ? add_column(parsing, NULL, column->name) : NULL;
            for (Lexemes names = take_bracketed(&rest); lexemes_left(names); take_word(&names, ",")) {
                key = add_column(parsing, key, take_name(parsing, &names));
                take_until(&names, ",");
            }
        }
    }
}

static void read_table(SqliteSchema *schema, BaseTable *table, Lexemes text, bool has_rowid) {
    SqlCatalog *catalog = schema->catalog;
    Parsing *parsing = &catalog->parsing;
    const Phrase *primary = NULL;
    const char *query = "SELECT lower(name), type, \"notnull\", dflt_value, pk FROM pragma_table_xinfo(?1)";
    for (Rows rows = ask(schema, query, table->name); next(&rows);) {
        TableColumn column = {.name = text_at(&rows, 0),
                              .type = sqlite_declared_type(text_at(&rows, 1)),
                              .not_null = number_at(&rows, 2)};
        if (text_at(&rows, 3))
            column.fallback =
                parse_sqlite_expression(parsing, scan_all(parsing, text_at(&rows, 3), parsing->at.line));
        if (number_at(&rows, 4)) primary = add_column(parsing, primary, column.name);
        EB3_PUSH(catalog->arena, table->columns, table->column_count, column);
    }
    /* A view's columns inherit collations, which SQLite does not list. */
    for (size_t i = 0; i < table->column_count && table->query && schema->uses_collations; i++)
        if (table->columns[i].type.kind == SQL_TEXT) table->columns[i].type.kind = SQL_LOOSE;
    if (table->query || table->is_virtual) return;
    size_t declared = table->column_count;
    read_keys(schema, table, primary, has_rowid);
    take_until(&text, "(");
    Lexemes elements = take_bracketed(&text);
    for (size_t i = 0; lexemes_left(elements); i++, take_word(&elements, ",")) {
        Lexemes element = take_until(&elements, ",");
        if (i < declared) take_name(parsing, &element);
        read_element(catalog, table, i < declared ? &table->columns[i] : NULL, element);
    }
}

static ReferrerAction referrer_action(const char *action) {
    return is_text(action, "CASCADE")       ? REFERRER_CASCADES
           : is_text(action, "SET NULL")    ? REFERRER_NULLS
           : is_text(action, "SET DEFAULT") ? REFERRER_DEFAULTS
                                            : REFERRER_STAYS;
}

static void read_foreign_keys(SqliteSchema *schema, BaseTable *table, bool deferred) {
    SqlCatalog *catalog = schema->catalog;
    const char *query = "SELECT seq, lower(\"table\"), lower(\"from\"), lower(\"to\"), on_delete, on_update "
                        "FROM pragma_foreign_key_list(?1) ORDER BY id DESC, seq";
    TableConstraint *key = NULL;
    for (Rows rows = ask(schema, query, table->name); next(&rows);) {
        if (!key || !number_at(&rows, 0)) key = table_add_constraint(catalog, table, CONSTRAINT_FOREIGN);
        key->parent = catalog_table(catalog, &(Phrase){.kind = PHRASE_TABLE, .text = text_at(&rows, 1)});
        key->terms = add_column(&catalog->parsing, key->terms, text_at(&rows, 2));
        if (text_at(&rows, 3))
            key->parent_terms = add_column(&catalog->parsing, key->parent_terms, text_at(&rows, 3));
        key->on_delete = referrer_action(text_at(&rows, 4));
        key->on_update = referrer_action(text_at(&rows, 5));
        key->deferrable = deferred || catalog->defers_keys;
    }
}

static void read_trigger(SqlCatalog *catalog, BaseTable *table, Lexemes rest, const char *text) {
    Parsing *parsing = &catalog->parsing;
    Trigger *trigger = table_add_trigger(catalog, table, created_name(parsing, &rest));
    trigger->text = text;
    trigger->each_row = true;
    trigger->timing = lexemes_at(rest, 0, "after")     ? FIRES_AFTER
                      : lexemes_at(rest, 0, "instead") ? FIRES_INSTEAD
                                                       : FIRES_BEFORE;
    take_until(&rest, "insert update delete");
    trigger->events[lexemes_at(rest, 0, "insert")   ? ON_INSERT
                    : lexemes_at(rest, 0, "update") ? ON_UPDATE
                                                    : ON_DELETE] = true;
    take_name(parsing, &rest);
    while (take_word(&rest, "of ,"))
        trigger->columns = add_column(parsing, trigger->columns, take_name(parsing, &rest));
    take_until(&rest, "when begin");
    if (take_word(&rest, "when"))
        trigger->when = parse_sqlite_expression(parsing, take_until(&rest, "begin"));
    Phrase *body = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    while (take_word(&rest, "begin ;") && !lexemes_at(rest, 0, "end"))
        phrase_append(parsing, body, parse_sqlite_statement(parsing, take_until(&rest, ";")));
    trigger->body = body;
}

static void read_object(SqliteSchema *schema, const Rows *rows, int pass) {
    SqlCatalog *catalog = schema->catalog;
    const char *type = text_at(rows, 0), *name = text_at(rows, 1), *text = text_at(rows, 3);
    Lexemes lexemes = placed(schema, name, text);
    BaseTable *table = catalog_table(catalog, &(Phrase){.kind = PHRASE_TABLE, .text = text_at(rows, 2)});
    if (pass == 0 && is_one_of(type, "table view")) {
        table = catalog_add_table(catalog, NULL, name);
        table->is_virtual = lexemes_at(lexemes, 1, "virtual");
        if (table->is_virtual) table->doubt = catalog_doubt(catalog, "a virtual table");
        if (is_text(type, "view")) {
            take_until(&lexemes, "as");
            take_word(&lexemes, "as");
            const Phrase *statement = parse_sqlite_statement(&catalog->parsing, lexemes);
            table->query = statement->kind == PHRASE_PERFORM ? statement->parts[0] : statement;
        }
        read_table(schema, table, lexemes, !number_at(rows, 4));
    }
    if (pass == 0 || !table) return;
    if (is_text(type, "table")) read_foreign_keys(schema, table, lexemes_have(lexemes, "deferred"));
    if (is_text(type, "trigger"))
        read_trigger(catalog, table, lexemes, text);
    else
        EB3_PUSH(catalog->arena, catalog->statements, catalog->statement_count,
                 (SchemaStatement){text, table, false, catalog->parsing.at});
}

void sqlite_describe(SqliteSchema *schema) {
    const char *query =
        "SELECT s.type, lower(s.name), lower(s.tbl_name), s.sql, t.wr FROM "
        "(SELECT 0 AS is_temporary, rowid AS place, * FROM sqlite_schema UNION ALL SELECT 1, rowid, * FROM sqlite_temp_schema) s "
        "LEFT JOIN pragma_table_list t ON t.name = s.name "
        "WHERE s.sql IS NOT NULL AND s.name NOT LIKE 'sqlite!_%' ESCAPE '!' AND t.type IS NOT 'shadow' "
        "ORDER BY is_temporary, place";
    for (int pass = 0; pass < 2; pass++)
        for (Rows rows = ask(schema, query, NULL); next(&rows);) read_object(schema, &rows, pass);
}
