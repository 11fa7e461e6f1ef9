/* Sorts a script's statements into assertions, the statements of operations, and definitions. */
#include "compiler/audit/catalog/script.h"

#include <sqlite3.h>
#include <string.h>

typedef struct {
    SqlCatalog *catalog;
    SqliteSchema sqlite;
    PostgresSchema postgres;
    SqlOperation *operation; /* whose statements are being read, or NULL */
    Phrase *body;
} ScriptReader;

static bool has_suffix(const char *path, const char *suffix) {
    return strlen(path) >= strlen(suffix) && !strcmp(path + strlen(path) - strlen(suffix), suffix);
}

bool looks_like_postgres(Eb3Arena *arena, const SqlScript *scripts, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (has_suffix(scripts[i].path, ".pg.sql") || has_suffix(scripts[i].path, ".sqlite.sql"))
            return has_suffix(scripts[i].path, ".pg.sql");
    for (size_t i = 0; i < count; i++) {
        Parsing parsing = {.arena = arena, .at = {scripts[i].path, 1}};
        Scanner scanner = scanner_new(&parsing, scripts[i].text, 1);
        bool in_trigger = false;
        for (Lexeme last = {0}, next; (next = scanner_next(&scanner)).kind != LEXEME_END; last = next) {
            if (lexeme_is(&last, "trigger ;")) in_trigger = lexeme_is(&last, "trigger");
            if (lexeme_is(&next, ":: plpgsql search_path bigserial timestamptz") ||
                (lexeme_is(&last, "create replace execute") && lexeme_is(&next, "function procedure")))
                return true;
            if (lexeme_is(&next, "pragma autoincrement rowid nocase ifnull") ||
                (in_trigger && lexeme_is(&next, "begin")) ||
                (lexeme_is(&last, "insert replace") &&
                 lexeme_is(&next, lexeme_is(&last, "insert") ? "or" : "into")) ||
                (lexeme_is(&last, "virtual") && lexeme_is(&next, "table")))
                return false;
        }
    }
    return true;
}

/* libpg_query knows parameters only by number. */
static const char *numbered(Parsing *parsing, Lexemes lexemes) {
    const char **numbers = NULL;
    size_t count = 0;
    for (Lexemes rest = lexemes; lexemes_left(rest); rest.next++)
        if (rest.next->kind == LEXEME_PARAMETER)
            parsing_parameter(parsing,
                              eb3_copy_text(parsing->arena, rest.next->start + 1, rest.next->length - 1));
    while (count < parsing->parameter_count)
        EB3_PUSH(parsing->arena, numbers, count, eb3_format(parsing->arena, "$%zu", count + 1));
    return substitute_parameters(parsing, lexemes_text(parsing, lexemes), parsing->parameters, numbers,
                                 count);
}

static Phrase *parse(Parsing *parsing, Lexemes lexemes, bool is_expression) {
    if (!parsing->postgres)
        return is_expression ? parse_sqlite_expression(parsing, lexemes)
                             : parse_sqlite_statement(parsing, lexemes);
    const char *text = numbered(parsing, lexemes);
    return is_expression ? parse_postgres_expression(parsing, text)
                         : parse_postgres_statements(parsing, text);
}

static void forget_parameters(Parsing *parsing) {
    parsing->parameters = NULL;
    parsing->parameter_count = 0;
}

static void read_assertion(SqlCatalog *catalog, Lexemes rest) {
    Parsing *parsing = &catalog->parsing;
    Assertion *assertion = EB3_NEW(catalog->arena, Assertion);
    assertion->at = parsing->at;
    rest.next += 2;
    if (lexemes_left(rest)) assertion->name = lexeme_unquoted(parsing, rest.next++);
    if (take_word(&rest, "after") && lexemes_left(rest))
        assertion->operation = lexeme_unquoted(parsing, rest.next++);
    Lexemes condition = take_word(&rest, "check") ? take_bracketed(&rest) : (Lexemes){0};
    while (take_word(&rest, "not deferrable initially deferred immediate")) continue;
    if (!lexemes_left(condition) || lexemes_left(rest)) {
        parsing_fail(parsing, "expected CREATE ASSERTION name [AFTER operation] CHECK (condition)");
        return;
    }
    for (size_t i = 0; i < catalog->assertion_count; i++)
        if (is_text(catalog->assertions[i]->name, assertion->name) &&
            !sqlite3_stricmp(catalog->assertions[i]->operation, assertion->operation))
            parsing_fail(parsing, "there is already an assertion '%s', on line %d", assertion->name,
                         catalog->assertions[i]->at.line);
    parsing->at.line = condition.next->line;
    assertion->text = lexemes_text(parsing, condition);
    assertion->condition = parse(parsing, condition, true);
    forget_parameters(parsing);
    EB3_PUSH(catalog->arena, catalog->assertions, catalog->assertion_count, assertion);
}

static void add_statement(SqlCatalog *catalog, SqlOperation *operation, Phrase *body, Lexemes statement) {
    Parsing *parsing = &catalog->parsing;
    bool starts = !operation->statement_count && lexemes_at(statement, 0, "begin start") &&
                  !lexemes_have(statement, "serializable repeatable");
    if (starts) return;
    bool defers = !catalog->postgres && lexemes_at(statement, 0, "pragma") &&
                  lexemes_at(statement, 1, "defer_foreign_keys");
    catalog->defers_keys |= defers;
    phrase_append(parsing, body,
                  defers ? phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL) : parse(parsing, statement, false));
    EB3_PUSH(catalog->arena, operation->statements, operation->statement_count,
             lexemes_text(parsing, statement));
}

static void end_operation(SqlCatalog *catalog, SqlOperation *operation) {
    operation->parameters = catalog->parsing.parameters;
    operation->parameter_count = catalog->parsing.parameter_count;
    operation->types = EB3_ARRAY(catalog->arena, SqlType, operation->parameter_count);
    forget_parameters(&catalog->parsing);
}

SqlOperation *catalog_operation(SqlCatalog *catalog, const char *statement, SourceLine at) {
    catalog->parsing.at = at;
    Phrase *body = phrase_leaf(&catalog->parsing, PHRASE_BLOCK, NULL, NULL);
    SqlOperation *operation = EB3_NEW(catalog->arena, SqlOperation);
    *operation = (SqlOperation){.body = body, .at = at};
    add_statement(catalog, operation, body, scan_all(&catalog->parsing, statement, at.line));
    end_operation(catalog, operation);
    return operation;
}

static void leave_operation(ScriptReader *reader) {
    if (!reader->operation) return;
    end_operation(reader->catalog, reader->operation);
    if (!reader->operation->statement_count) {
        reader->catalog->parsing.at = reader->operation->at;
        parsing_fail(&reader->catalog->parsing, "the operation '%s' has no statement",
                     reader->operation->name);
    }
    reader->operation = NULL;
}

static void begin_operation(ScriptReader *reader, const Lexeme *heading) {
    SqlCatalog *catalog = reader->catalog;
    reader->body = phrase_leaf(&catalog->parsing, PHRASE_BLOCK, NULL, NULL);
    reader->operation = EB3_NEW(catalog->arena, SqlOperation);
    *reader->operation = (SqlOperation){
        .name = lexeme_unquoted(&catalog->parsing, heading), .body = reader->body, .at = catalog->parsing.at};
    for (size_t i = 0; i < catalog->operation_count; i++)
        if (!sqlite3_stricmp(catalog->operations[i]->name, reader->operation->name))
            parsing_fail(&catalog->parsing, "there is already an operation '%s', on line %d",
                         reader->operation->name, catalog->operations[i]->at.line);
    EB3_PUSH(catalog->arena, catalog->operations, catalog->operation_count, reader->operation);
}

/* What no file mentions need not be modelled. */
static void note_words(ScriptReader *reader, Lexemes rest) {
    reader->sqlite.uses_rowid |= lexemes_have(rest, "rowid oid _rowid_ last_insert_rowid");
    reader->sqlite.uses_collations |= lexemes_have(rest, "collate");
    for (; lexemes_left(rest); rest.next++) {
        reader->catalog->replaces |= lexemes_at(rest, 0, "replace") && !lexemes_at(rest, 1, "(");
        reader->catalog->ignores |= lexemes_at(rest, 0, "or") && lexemes_at(rest, 1, "ignore");
    }
}

static void read_script(ScriptReader *reader, const SqlScript *script) {
    SqlCatalog *catalog = reader->catalog;
    Parsing *parsing = &catalog->parsing;
    parsing->at = (SourceLine){script->path, 1};
    Scanner scanner = scanner_new(parsing, script->text, 1);
    for (Lexemes statement; lexemes_left(statement = scanner_statement(&scanner)) && !parsing->problem;) {
        bool is_heading = statement.next->kind == LEXEME_HEADING,
             commits = lexemes_at(statement, 0, "commit end");
        if (is_heading || commits || lexemes_at(statement, 0, "create")) leave_operation(reader);
        parsing->at.line = statement.next->line;
        if (!reader->operation && lexemes_at(statement, 0, "insert update delete replace copy commit end"))
            continue;
        if (scanner.overflowed)
            parsing_fail(parsing, "this statement has more than %d words and signs", MAX_STATEMENT_LEXEMES);
        if (catalog->table_count > MAX_TABLES)
            parsing_fail(parsing, "there are more than %d tables", MAX_TABLES);
        if (parsing->problem) break;
        if (!catalog->postgres) note_words(reader, statement);
        if (is_heading)
            begin_operation(reader, statement.next);
        else if (reader->operation)
            add_statement(catalog, reader->operation, reader->body, statement);
        else if (lexemes_at(statement, 0, "create") && lexemes_at(statement, 1, "assertion"))
            read_assertion(catalog, statement);
        else if (catalog->postgres)
            postgres_define(&reader->postgres, lexemes_text(parsing, statement));
        else
            sqlite_define(&reader->sqlite, statement);
    }
    leave_operation(reader);
}

static const Phrase *stray_parameter(const Phrase *phrase, const SqlOperation *operation) {
    for (size_t i = 0;
         phrase && operation && phrase->kind == PHRASE_PARAMETER && i < operation->parameter_count; i++)
        if (is_text(operation->parameters[i], phrase->text)) return NULL;
    if (!phrase || phrase->kind == PHRASE_PARAMETER) return phrase;
    const Phrase *stray = NULL;
    for (size_t i = 0; i < phrase->count && !stray; i++) stray = stray_parameter(phrase->parts[i], operation);
    return stray;
}

static void check_assertion(SqlCatalog *catalog, Assertion *assertion) {
    const SqlOperation *subject = NULL;
    for (size_t i = 0; i < catalog->operation_count && assertion->operation && !subject; i++)
        if (!sqlite3_stricmp(catalog->operations[i]->name, assertion->operation))
            subject = catalog->operations[i];
    catalog->parsing.at = assertion->at;
    if (assertion->operation && !subject)
        parsing_fail(&catalog->parsing, "there is no operation '%s'", assertion->operation);
    if (subject) assertion->operation = subject->name;
    const Phrase *stray = stray_parameter(assertion->condition, subject);
    if (!stray) return;
    catalog->parsing.at = stray->at;
    if (subject) parsing_fail(&catalog->parsing, "'%s' has no parameter :%s", subject->name, stray->text);
    parsing_fail(&catalog->parsing, "only an assertion AFTER an operation can use :%s", stray->text);
}

/* SQLite reports a misspelt name here, where it would otherwise only make a verdict unknown. */
static void check_with_sqlite(SqlCatalog *catalog, sqlite3 *db) {
    for (size_t i = 0; i < catalog->operation_count; i++) {
        const SqlOperation *operation = catalog->operations[i];
        catalog->parsing.at = operation->at;
        for (size_t j = 0; j < operation->statement_count; j++)
            if (operation->body->parts[j]->kind != PHRASE_DYNAMIC &&
                !sqlite_try(db, operation->statements[j], false))
                parsing_fail(&catalog->parsing, "in '%s': %s", operation->name, sqlite3_errmsg(db));
    }
    sqlite_try(db, "ATTACH ':memory:' AS old", true);
    for (size_t i = 0; i < catalog->table_count && catalog->assertion_count; i++) {
        const char *name = catalog->tables[i]->written;
        sqlite_try(db,
                   eb3_format(catalog->arena, "CREATE TABLE old.%s AS SELECT * FROM %s LIMIT 0", name, name),
                   true);
    }
    for (size_t i = 0; i < catalog->assertion_count; i++) {
        const Assertion *assertion = catalog->assertions[i];
        catalog->parsing.at = assertion->at;
        if (!sqlite_try(db, eb3_format(catalog->arena, "SELECT (%s)", assertion->text), false))
            parsing_fail(&catalog->parsing, "in '%s': %s", assertion->name, sqlite3_errmsg(db));
    }
}

SqlCatalog *catalog_read(Eb3Arena *arena, bool postgres, const SqlScript *scripts, size_t count) {
    SqlCatalog *catalog = EB3_NEW(arena, SqlCatalog);
    *catalog = (SqlCatalog){
        .arena = arena, .postgres = postgres, .foreign_keys = postgres, .recursive_triggers = postgres};
    catalog->parsing = (Parsing){.arena = arena, .postgres = postgres};
    catalog->writes.arena = arena;
    ScriptReader reader = {.catalog = catalog, .postgres = {.catalog = catalog, .schema = "public"}};
    reader.sqlite = (SqliteSchema){
        .catalog = catalog, .db = postgres ? NULL : sqlite_sandbox(), .places = {.arena = arena}};
    if (!postgres && !reader.sqlite.db) eb3_out_of_memory(arena);
    for (size_t i = 0; i < count && !catalog->parsing.problem; i++) read_script(&reader, &scripts[i]);
    if (!catalog->parsing.problem && postgres) postgres_finish(&reader.postgres);
    if (!catalog->parsing.problem && !postgres) sqlite_describe(&reader.sqlite);
    if (!catalog->parsing.problem) catalog_finish(catalog);
    for (size_t i = 0; i < catalog->assertion_count && !catalog->parsing.problem; i++)
        check_assertion(catalog, catalog->assertions[i]);
    if (!catalog->parsing.problem && !postgres) check_with_sqlite(catalog, reader.sqlite.db);
    sqlite3_close(reader.sqlite.db);
    return catalog;
}

#ifndef EB3_WITH_PG_QUERY
static Phrase *lacking(Parsing *parsing) {
    parsing_fail(
        parsing,
        "reading PostgreSQL's SQL needs libpg_query: install libpg-query-dev and libjansson-dev, then build eb3c again");
    return phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
}

Phrase *parse_postgres_statements(Parsing *parsing, const char *text) { return (void)text, lacking(parsing); }

Phrase *parse_postgres_expression(Parsing *parsing, const char *text) { return (void)text, lacking(parsing); }

void postgres_define(PostgresSchema *schema, const char *text) {
    parse_postgres_statements(&schema->catalog->parsing, text);
}

void postgres_finish(PostgresSchema *schema) { lacking(&schema->catalog->parsing); }
#endif
