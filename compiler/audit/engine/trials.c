/* The rows are loaded with the triggers off. The engine itself then checks that they meet the constraints
 * and the assertions, so that a fault in the model cannot make a wrong verdict. */
#include "compiler/audit/engine/trials.h"

#include <string.h>

typedef struct {
    ScratchEngine *engine;
    SqlCatalog *catalog;
    Eb3Arena *arena;
    EngineTrial *trial;
    const SqlExample *example;
    Impact *impact; /* of the calls and the assertion */
    Parsing parsing;
} Run;

static const char *step(Run *run, const char *statements) {
    if (!*statements) return "";
    eb3_addf(&run->trial->script, "%s%s\n", statements,
             strchr(";\n", statements[strlen(statements) - 1]) ? "" : ";");
    const char *rows = engine_run(run->engine, 0, statements);
    if (!rows) run->trial->failure = run->engine->error;
    return rows;
}

static void comment(Run *run, const char *text) { eb3_addf(&run->trial->script, "\n-- %s\n", text); }

static const char *with_arguments(Run *run, const ExampleCall *call, const char *text) {
    const SqlOperation *operation = call->operation;
    const char **values = EB3_ARRAY(run->arena, const char *, operation->parameter_count);
    for (size_t i = 0; i < operation->parameter_count; i++) {
        const SqlType *type = &operation->types[i];
        bool needs_type = run->catalog->postgres && type->kind != SQL_UNTYPED &&
                          (*call->arguments[i] == '\'' || is_text(call->arguments[i], "NULL") ||
                           operation->routine || type->kind == SQL_NUMERIC);
        static const char *const names[] = {
            [SQL_BOOLEAN] = "boolean",       [SQL_INTEGER] = "integer", [SQL_NUMERIC] = "numeric",
            [SQL_FLOAT] = "float8",          [SQL_TEXT] = "text",       [SQL_DATE] = "date",
            [SQL_TIMESTAMP] = "timestamptz", [SQL_LOOSE] = NULL};
        const char *name = type->name ? type->name : names[type->kind];
        values[i] = needs_type && name ? eb3_format(run->arena, "CAST(%s AS %s)", call->arguments[i],
                                                    type->labels ? sql_spelling(run->catalog, name) : name)
                    : *call->arguments[i] == '-' ? eb3_format(run->arena, "(%s)", call->arguments[i])
                                                 : call->arguments[i];
    }
    return substitute_parameters(&run->parsing, text, operation->parameters, values,
                                 operation->parameter_count);
}

static size_t statement_count(const ExampleCall *call) {
    return call->operation->routine ? 1 : call->operation->statement_count;
}

static const char *statement_of(Run *run, const ExampleCall *call, size_t index) {
    const SqlOperation *operation = call->operation;
    const SqlRoutine *routine = operation->routine;
    if (!routine) return with_arguments(run, call, operation->statements[index]);
    Eb3Text text = {.arena = run->arena};
    eb3_addf(&text, "%s %s.%s(", routine->is_procedure ? "CALL" : "SELECT",
             sql_spelling(run->catalog, routine->schema), sql_spelling(run->catalog, routine->name));
    for (size_t i = 0, listed = 0; i < routine->parameter_count; i++) {
        const RoutineParameter *parameter = &routine->parameters[i];
        if (!parameter->is_input && !routine->is_procedure) continue;
        eb3_addf(&text, "%s%s", listed++ ? ", " : "",
                 parameter->is_input
                     ? with_arguments(run, call,
                                      eb3_format(run->arena, "%c%s", *parameter->name <= '9' ? '$' : ':',
                                                 parameter->name))
                     : "NULL");
    }
    eb3_add_char(&text, ')');
    return text.bytes;
}

static const char *call_title(Run *run, const ExampleCall *call) {
    const SqlOperation *operation = call->operation;
    if (!operation->name)
        return substitute_parameters(&run->parsing, operation->statements[0], operation->parameters,
                                     call->arguments, operation->parameter_count);
    Eb3Text text = {.arena = run->arena};
    eb3_addf(&text, "%s(", operation->name);
    for (size_t i = 0; i < operation->parameter_count; i++)
        eb3_addf(&text, "%s%s = %s", i ? ", " : "", operation->parameters[i], call->arguments[i]);
    eb3_add_char(&text, ')');
    return text.bytes;
}

static bool run_statements(Run *run, const ExampleCall *call) {
    for (size_t i = 0; i < statement_count(call); i++)
        if (!step(run, statement_of(run, call, i))) return false;
    return true;
}

static bool is_involved(const Run *run, const BaseTable *table) {
    for (size_t i = 0; i < run->example->table_count; i++)
        if (run->example->tables[i].table == table) return true;
    return run->impact->scans[table->index] || impact_changes(run->impact, table);
}

static bool may_have_rows(const Run *run, const BaseTable *table) {
    return !table->query && !run->engine->faults[table->index] &&
           (run->impact->anything || is_involved(run, table));
}

static void switch_triggers(Run *run, Eb3Text *text, const char *how) {
    for (size_t i = 0; i < run->catalog->trigger_count; i++) {
        const Trigger *trigger = run->catalog->triggers[i];
        if (!trigger->enforces && may_have_rows(run, trigger->table))
            eb3_addf(text, "ALTER TABLE %s %s TRIGGER %s;\n", trigger->table->written, how,
                     sql_spelling(run->catalog, trigger->name));
    }
}

static const char *insertion(Run *run, const ExampleRows *rows, const char *overriding) {
    return eb3_format(run->arena, "INSERT INTO %s (%s) %sVALUES %s", rows->table->written, rows->columns,
                      overriding, rows->rows);
}

/* In one statement, so that the order of the tables does not matter to their foreign keys. */
static bool load_postgres(Run *run) {
    Eb3Text off = {.arena = run->arena}, rows = {.arena = run->arena}, on = {.arena = run->arena};
    switch_triggers(run, &off, "DISABLE");
    switch_triggers(run, &on, "ENABLE");
    for (size_t i = 0, count = run->example->table_count; i < count; i++) {
        const char *text = insertion(run, &run->example->tables[i], "OVERRIDING SYSTEM VALUE ");
        if (i + 1 < count) eb3_addf(&rows, "%s rows%zu AS (%s)", i ? ",\n    " : "WITH", i + 1, text);
        if (i + 1 == count) eb3_addf(&rows, "%s%s", i ? "\n" : "", text);
    }
    bool loaded = step(run, eb3_string(&off)) && step(run, eb3_string(&rows));
    return step(run, eb3_string(&on)) && loaded;
}

static void clear_postgres(Run *run) {
    Eb3Text text = {.arena = run->arena};
    engine_run(run->engine, 1, "ROLLBACK");
    engine_run(run->engine, 0, "ROLLBACK");
    switch_triggers(run, &text, "DISABLE");
    eb3_add(&text, "SET CONSTRAINTS ALL IMMEDIATE; WITH nothing AS (SELECT)");
    for (size_t i = 0; i < run->catalog->table_count; i++)
        if (may_have_rows(run, run->catalog->tables[i]) &&
            !(run->catalog->tables[i]->doubt && !is_involved(run, run->catalog->tables[i])))
            eb3_addf(&text, ", rows%zu AS (DELETE FROM %s)", i, run->catalog->tables[i]->written);
    eb3_add(&text, " SELECT;");
    switch_triggers(run, &text, "ENABLE");
    if (run->trial->assertion && run->trial->assertion->operation)
        eb3_add(&text, "DROP SCHEMA IF EXISTS old CASCADE");
    if (!engine_run(run->engine, 0, text.bytes) && !run->engine->trouble)
        run->engine->trouble =
            eb3_format(run->catalog->arena, "cannot empty the scratch database: %s", run->engine->error);
}

static bool load_sqlite(Run *run, bool swaps) {
    const SqlCatalog *catalog = run->catalog;
    const Trigger *const *swapped = run->trial->swapped;
    for (size_t i = 0; i < run->example->table_count; i++)
        if (!step(run, insertion(run, &run->example->tables[i], ""))) return false;
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        const Trigger *trigger = catalog->triggers[i];
        if (swaps && (trigger == swapped[0] || trigger == swapped[1]))
            trigger = swapped[trigger == swapped[0]];
        if (trigger->text && !step(run, trigger->text)) return false;
    }
    const char *orphans = catalog->foreign_keys ? step(run, "PRAGMA foreign_key_check") : "";
    if (orphans && *orphans) run->trial->failure = "the rows break a foreign key";
    return orphans && !*orphans &&
           step(run,
                eb3_format(run->arena, "PRAGMA foreign_keys = %s;\nPRAGMA recursive_triggers = %s",
                           catalog->foreign_keys ? "ON" : "OFF", catalog->recursive_triggers ? "ON" : "OFF"));
}

/* A function's theorem may use its parameters by their bare names. */
static const char *is_false(Run *run, const Assertion *assertion) {
    const ExampleCall *call = run->example->calls;
    Eb3Text query = {.arena = run->arena};
    eb3_add(&query, "SELECT ");
    eb3_add_quoted(&query, eb3_format(run->arena, "%s is false", assertion->name), '\'');
    for (size_t i = 0;
         assertion->operation && call->operation->routine && i < call->operation->parameter_count; i++) {
        const char *name = call->operation->parameters[i];
        eb3_addf(&query, "%s(SELECT %c%s AS %s) AS parameter%zu", i ? ", " : " FROM ",
                 *name <= '9' ? '$' : ':', name, sql_spelling(run->catalog, name), i + 1);
    }
    eb3_addf(&query, " WHERE NOT (%s)", assertion->text);
    return step(run, assertion->operation ? with_arguments(run, call, query.bytes) : query.bytes);
}

static bool restart_sequences(Run *run) {
    return !run->catalog->postgres ||
           step(run, "SELECT setval(seqrelid, greatest(seqmin, least(1000, seqmax))) FROM pg_sequence");
}

static bool set_up(Run *run, bool swaps) {
    comment(run, "The rows");
    if (!(run->catalog->postgres ? load_postgres(run) : load_sqlite(run, swaps)) || !restart_sequences(run))
        return false;
    if (run->catalog->assertion_count) comment(run, "No assertion is false yet");
    for (size_t i = 0; i < run->catalog->assertion_count; i++) {
        const Assertion *assertion = run->catalog->assertions[i];
        const char *answer = assertion->operation ? "" : is_false(run, assertion);
        if (answer && *answer)
            run->trial->failure = eb3_format(run->arena, "%s is false beforehand", assertion->name);
        if (!answer || *answer) return false;
    }
    return true;
}

/* SQLite's CREATE TABLE AS would lose the collations and the rowids. */
static const char *copying(Run *run, const BaseTable *table) {
    const char *name = sql_spelling(run->catalog, table->name);
    if (run->catalog->postgres || table->query)
        return eb3_format(run->arena, "CREATE TABLE old.%s AS SELECT * FROM %s", name, table->written);
    Eb3Text definitions = {.arena = run->arena}, columns = definitions;
    for (size_t i = 0; i < table->column_count; i++) {
        const TableColumn *column = &table->columns[i];
        eb3_addf(&columns, "%s%s", i ? ", " : "", sql_spelling(run->catalog, column->name));
        if (column->hidden) continue;
        eb3_addf(&definitions, "%s%s ", i ? ", " : "", sql_spelling(run->catalog, column->name));
        if (*column->type.name) eb3_add_quoted(&definitions, column->type.name, '"');
        if (column->type.collation)
            eb3_addf(&definitions, " COLLATE %s", sql_spelling(run->catalog, column->type.collation));
    }
    return eb3_format(run->arena, "CREATE TABLE old.%s (%s);\nINSERT INTO old.%s (%s) SELECT %s FROM %s",
                      name, eb3_string(&definitions), name, eb3_string(&columns), eb3_string(&columns),
                      table->written);
}

static bool copy_old_tables(Run *run, const Phrase *phrase, bool *copied, bool *has_schema) {
    const BaseTable *table =
        phrase && phrase->kind == PHRASE_TABLE && is_text(phrase->qualifier, "old")
            ? catalog_table(run->catalog, &(Phrase){.kind = PHRASE_TABLE, .text = phrase->text})
            : NULL;
    if (table && !copied[table->index]) {
        if (!*has_schema &&
            !step(run, run->catalog->postgres ? "CREATE SCHEMA old" : "ATTACH ':memory:' AS old"))
            return false;
        *has_schema = copied[table->index] = true;
        if (!step(run, copying(run, table))) return false;
    }
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (!copy_old_tables(run, phrase->parts[i], copied, has_schema)) return false;
    return true;
}

static bool ends_false(Run *run) {
    comment(run, "Now this one is");
    const char *answer = is_false(run, run->trial->assertion);
    if (answer && !*answer) run->trial->failure = "the assertion stays true";
    return answer && *answer;
}

static bool run_call(Run *run) {
    const char *title = call_title(run, run->example->calls);
    eb3_addf(&run->trial->account, "  %s\n", title);
    comment(run, strchr(title, '\n') ? "The call" : title);
    return step(run, "BEGIN") && run_statements(run, run->example->calls) && step(run, "COMMIT");
}

static bool shows_breach(Run *run) {
    bool has_schema = false;
    return set_up(run, false) &&
           copy_old_tables(run, run->trial->assertion->condition,
                           EB3_ARRAY(run->arena, bool, run->catalog->table_count), &has_schema) &&
           run_call(run) && ends_false(run);
}

static bool shows_loop(Run *run) {
    if (!set_up(run, false)) return false;
    if (run_call(run)) run->trial->failure = "the triggers come to rest";
    return run->engine->too_deep;
}

static const char *contents(Run *run) {
    Eb3Text all = {.arena = run->arena};
    for (size_t i = 0; i < run->catalog->table_count; i++) {
        const BaseTable *table = run->catalog->tables[i];
        if (!impact_changes(run->impact, table) || !table->column_count) continue;
        Eb3Text query = {.arena = run->arena};
        eb3_add(&query, "SELECT ");
        eb3_add_quoted(&query, eb3_format(run->arena, "%s (", table->name), '\'');
        for (size_t j = 0; j < table->column_count; j++) {
            const char *format =
                !run->catalog->postgres                      ? "%s || quote(%s)"
                : table->columns[j].type.kind == SQL_NUMERIC ? "%s || coalesce(trim_scale(%s)::text, 'NULL')"
                : is_one_of(table->columns[j].type.name, "smallint integer bigint bool numeric")
                    ? "%s || coalesce(%s::text, 'NULL')"
                    : "%s || quote_nullable(%s)";
            if (!table->columns[j].hidden)
                eb3_addf(&query, format, j ? " || ', '" : "",
                         sql_spelling(run->catalog, table->columns[j].name));
        }
        eb3_addf(&query, " || ')' FROM %s ORDER BY 1", table->written);
        const char *rows = step(run, query.bytes);
        if (!rows) return NULL;
        eb3_add(&all, rows);
    }
    return eb3_string(&all);
}

static const char *renaming(Run *run, const char *from, const char *to) {
    return eb3_format(run->arena, "ALTER TRIGGER %s ON %s RENAME TO %s", sql_spelling(run->catalog, from),
                      run->trial->swapped[0]->table->written, sql_spelling(run->catalog, to));
}

/* The tables after the call, or as they were if it fails. NULL if that cannot be told. */
static const char *outcome(Run *run, bool swaps, const char **error) {
    bool postgres = run->catalog->postgres;
    const char *first = run->trial->swapped[0]->name, *second = run->trial->swapped[1]->name;
    if (!postgres && !(engine_open(run->engine) && set_up(run, swaps) && step(run, "BEGIN"))) return NULL;
    comment(run, swaps ? "In the other order" : "In the engine's order");
    if (!step(run, "SAVEPOINT start") || !restart_sequences(run)) return NULL;
    if (postgres && swaps &&
        !(step(run, renaming(run, first, "eb3c swap")) && step(run, renaming(run, second, first)) &&
          step(run, renaming(run, "eb3c swap", second))))
        return NULL;
    bool commits = run_statements(run, run->example->calls) &&
                   step(run, postgres ? "SET CONSTRAINTS ALL IMMEDIATE" : "COMMIT");
    *error = commits ? NULL : run->engine->error;
    if (!commits && (run->engine->timed_out || run->engine->too_deep)) return NULL;
    if (!commits && !step(run, "ROLLBACK TO start") && postgres) return NULL;
    const char *tables = contents(run);
    if (postgres) return step(run, "ROLLBACK TO start") ? tables : NULL;
    eb3_addf(&run->trial->script, "\n.open\n%s", run->engine->schema);
    return tables;
}

static void list_rows_not_in(Run *run, const char *rows, const char *others) {
    const char *lines = eb3_format(run->arena, "\n%s", others);
    size_t listed = 0;
    for (size_t length; *rows; rows += length + 1) {
        length = strcspn(rows, "\n");
        if (!strstr(lines, eb3_format(run->arena, "\n%.*s\n", (int)length, rows)) && listed++ < 4)
            eb3_addf(&run->trial->account, "%s %.*s", listed > 1 ? "," : "", (int)length, rows);
    }
    eb3_add(&run->trial->account, listed > 4 ? ", ...\n" : listed ? "\n" : " not those\n");
}

/* The engine's order is run twice, so that a clock or a random number cannot pass for a difference. */
static bool shows_order(Run *run) {
    const char *errors[3] = {0}, *tables[3];
    if (run->catalog->postgres && !(set_up(run, false) && step(run, "BEGIN"))) return false;
    for (size_t i = 0; i < 3; i++)
        if (!(tables[i] = outcome(run, i == 1, &errors[i]))) return false;
    run->trial->failure = "both orders give the same tables";
    if (!is_text(tables[0], tables[2]) || is_text(tables[0], tables[1])) return false;
    eb3_addf(&run->trial->account, "  %s\n", call_title(run, run->example->calls));
    for (size_t i = 0; i < 2; i++) {
        eb3_addf(&run->trial->account, "  with %s first:", run->trial->swapped[i]->name);
        if (errors[i]) eb3_addf(&run->trial->account, " it fails: %s\n", errors[i]);
        if (!errors[i]) list_rows_not_in(run, tables[i], tables[1 - i]);
    }
    return true;
}

/* The script reaches the second session through dblink. */
static void note_second(Run *run, const char *function, const char *statement) {
    Eb3Text *script = &run->trial->script;
    eb3_addf(script, "SELECT %s('second', ", function);
    eb3_add_quoted(script, statement, '\'');
    eb3_add(script, ");\n");
}

static bool finish_second(Run *run) {
    for (size_t i = 0; i < 2; i++)
        eb3_add(&run->trial->script,
                "SELECT count(*) FROM dblink_get_result('second') AS result (value text);\n");
    if (postgres_finish_overlap(run->engine)) return true;
    run->trial->failure = run->engine->error;
    return false;
}

static bool shows_race(Run *run) {
    const ExampleCall *calls = run->example->calls;
    Eb3Text *account = &run->trial->account;
    if (!set_up(run, false)) return false;
    comment(run, "Two sessions");
    eb3_add(
        &run->trial->script,
        "CREATE EXTENSION dblink;\nSELECT dblink_connect('second', format('dbname=%s user=%s port=%s host=%s', current_database(), current_user,\n"
        "  current_setting('port'), split_part(current_setting('unix_socket_directories'), ',', 1)));\n");
    note_second(run, "dblink_exec", "BEGIN");
    if (!engine_run(run->engine, 1, "BEGIN") || !step(run, "BEGIN") || !run_statements(run, calls))
        return false;
    const char *pause = NULL; /* where the second is when the first commits, unless at its end */
    for (size_t i = 0; i < statement_count(calls + 1); i++) {
        if (i && !pause && (int64_t)i == run->example->early_commit) {
            pause = eb3_format(run->arena, ", as far as its statement %zu", i);
            if (!step(run, "COMMIT")) return false;
        }
        const char *statement = statement_of(run, calls + 1, i);
        note_second(run, "dblink_send_query", statement);
        if (postgres_overlap(run->engine, statement)) {
            eb3_add(&run->trial->script, "SELECT pg_sleep(1); -- it comes to wait for a lock\n");
            pause = ", which comes to wait for the first";
            if (!step(run, "COMMIT"))
                return engine_run(run->engine, 0, "ROLLBACK"), finish_second(run), false;
        }
        if (!finish_second(run)) return false;
    }
    if (!pause && !step(run, "COMMIT")) return false;
    note_second(run, "dblink_exec", "COMMIT");
    if (!engine_run(run->engine, 1, "COMMIT")) return run->trial->failure = run->engine->error, false;
    eb3_addf(
        account,
        "  first session: %s\n  second session: %s%s\n  first session: COMMIT\n  second session: %sCOMMIT\n",
        call_title(run, calls), call_title(run, calls + 1), pause ? pause : "",
        pause ? "the rest, and " : "");
    return ends_false(run);
}

static const char *find_obstacle(Run *run) {
    const Phrase *anything = run->impact->anything;
    if (anything && run->engine->url)
        return eb3_format(run->arena, "%s:%d: %s is not run on a shared server", anything->at.file,
                          anything->at.line, anything->text);
    if (!engine_open(run->engine)) return run->engine->trouble;
    for (size_t i = 0; i < run->catalog->table_count; i++)
        if (run->engine->faults[i] && is_involved(run, run->catalog->tables[i]))
            return eb3_format(run->arena, "the engine refuses %s", run->engine->faults[i]);
    return NULL;
}

bool run_trial(ScratchEngine *engine, Eb3Arena *arena, EngineTrial *trial, const SqlExample *example) {
    Run run = {engine,
               engine->catalog,
               arena,
               trial,
               example,
               impact_new(engine->catalog, arena),
               {.arena = arena, .postgres = engine->catalog->postgres, .at = {"", 0}}};
    for (size_t i = 0; i < EB3_COUNT(example->calls) && example->calls[i].operation; i++)
        impact_add(run.impact, example->calls[i].operation->body);
    for (size_t i = 0; i < run.catalog->assertion_count; i++)
        if (!run.catalog->assertions[i]->operation || run.catalog->assertions[i] == trial->assertion)
            impact_add(run.impact, run.catalog->assertions[i]->condition);
    if ((trial->obstacle = find_obstacle(&run))) return false;
    trial->script = trial->account = (Eb3Text){.arena = arena};
    eb3_add(&trial->script, engine->schema);
    for (size_t i = 0; i < example->table_count; i++)
        eb3_addf(&trial->account, "  %s;\n", insertion(&run, &example->tables[i], ""));
    static bool (*const shows[])(Run *) = {[SHOWS_BREACH] = shows_breach,
                                           [SHOWS_LOOP] = shows_loop,
                                           [SHOWS_ORDER] = shows_order,
                                           [SHOWS_RACE] = shows_race};
    bool shown = shows[trial->aim](&run);
    if (run.catalog->postgres) clear_postgres(&run);
    return shown;
}
