/* The rows are loaded with the triggers off. The engine itself then checks that they meet the constraints
 * and the assertions, so that a fault in the model cannot make a wrong verdict. */
#include "compiler/audit/engine/trial_run.h"

#include <string.h>

const char *trial_step(TrialRun *run, const char *statements) {
    if (!*statements) return "";
    eb3_addf(&run->trial->script, "%s%s\n", statements,
             strchr(";\n", statements[strlen(statements) - 1]) ? "" : ";");
    const char *rows = engine_run(run->engine, 0, statements);
    if (!rows) run->trial->failure = run->engine->error;
    return rows;
}

void trial_comment(TrialRun *run, const char *text) { eb3_addf(&run->trial->script, "\n-- %s\n", text); }

static const char *with_arguments(TrialRun *run, const ExampleCall *call, const char *text) {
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

size_t call_length(const ExampleCall *call) {
    return call->operation->routine ? 1 : call->operation->statement_count;
}

const char *call_statement(TrialRun *run, const ExampleCall *call, size_t index) {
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

const char *call_title(TrialRun *run, const ExampleCall *call) {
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

bool run_call_statements(TrialRun *run, const ExampleCall *call) {
    for (size_t i = 0; i < call_length(call); i++)
        if (!trial_step(run, call_statement(run, call, i))) return false;
    return true;
}

static bool is_involved(const TrialRun *run, const BaseTable *table) {
    for (size_t i = 0; i < run->example->table_count; i++)
        if (run->example->tables[i].table == table) return true;
    return run->impact->scans[table->index] || impact_changes(run->impact, table);
}

static bool may_have_rows(const TrialRun *run, const BaseTable *table) {
    return !table->query && !run->engine->faults[table->index] &&
           (run->impact->anything || is_involved(run, table));
}

static void switch_triggers(TrialRun *run, Eb3Text *text, const char *how) {
    for (size_t i = 0; i < run->catalog->trigger_count; i++) {
        const Trigger *trigger = run->catalog->triggers[i];
        if (!trigger->enforces && may_have_rows(run, trigger->table))
            eb3_addf(text, "ALTER TABLE %s %s TRIGGER %s;\n", trigger->table->written, how,
                     sql_spelling(run->catalog, trigger->name));
    }
}

static const char *insertion(TrialRun *run, const ExampleRows *rows, const char *overriding) {
    return eb3_format(run->arena, "INSERT INTO %s (%s) %sVALUES %s", rows->table->written, rows->columns,
                      overriding, rows->rows);
}

/* In one statement, so that the order of the tables does not matter to their foreign keys. */
static bool load_postgres(TrialRun *run) {
    Eb3Text off = {.arena = run->arena}, rows = {.arena = run->arena}, on = {.arena = run->arena};
    switch_triggers(run, &off, "DISABLE");
    switch_triggers(run, &on, "ENABLE");
    for (size_t i = 0, count = run->example->table_count; i < count; i++) {
        const char *text = insertion(run, &run->example->tables[i], "OVERRIDING SYSTEM VALUE ");
        if (i + 1 < count) eb3_addf(&rows, "%s rows%zu AS (%s)", i ? ",\n    " : "WITH", i + 1, text);
        if (i + 1 == count) eb3_addf(&rows, "%s%s", i ? "\n" : "", text);
    }
    bool loaded = trial_step(run, eb3_string(&off)) && trial_step(run, eb3_string(&rows));
    return trial_step(run, eb3_string(&on)) && loaded;
}

static void clear_postgres(TrialRun *run) {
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

static bool load_sqlite(TrialRun *run, bool swaps) {
    const SqlCatalog *catalog = run->catalog;
    const Trigger *const *swapped = run->trial->swapped;
    for (size_t i = 0; i < run->example->table_count; i++)
        if (!trial_step(run, insertion(run, &run->example->tables[i], ""))) return false;
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        const Trigger *trigger = catalog->triggers[i];
        if (swaps && (trigger == swapped[0] || trigger == swapped[1]))
            trigger = swapped[trigger == swapped[0]];
        if (trigger->text && !trial_step(run, trigger->text)) return false;
    }
    const char *orphans = catalog->foreign_keys ? trial_step(run, "PRAGMA foreign_key_check") : "";
    if (orphans && *orphans) run->trial->failure = "the rows break a foreign key";
    return orphans && !*orphans &&
           trial_step(run, eb3_format(run->arena, "PRAGMA foreign_keys = %s;\nPRAGMA recursive_triggers = %s",
                                      catalog->foreign_keys ? "ON" : "OFF",
                                      catalog->recursive_triggers ? "ON" : "OFF"));
}

/* A function's theorem may use its parameters by their bare names. */
static const char *is_false(TrialRun *run, const Assertion *assertion) {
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
    return trial_step(run, assertion->operation ? with_arguments(run, call, query.bytes) : query.bytes);
}

bool restart_sequences(TrialRun *run) {
    return !run->catalog->postgres ||
           trial_step(run, "SELECT setval(seqrelid, greatest(seqmin, least(1000, seqmax))) FROM pg_sequence");
}

bool trial_set_up(TrialRun *run, bool swaps) {
    trial_comment(run, "The rows");
    if (!(run->catalog->postgres ? load_postgres(run) : load_sqlite(run, swaps)) || !restart_sequences(run))
        return false;
    if (run->catalog->assertion_count) trial_comment(run, "No assertion is false yet");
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
static const char *copying(TrialRun *run, const BaseTable *table) {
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

static bool copy_old_tables(TrialRun *run, const Phrase *phrase, bool *copied, bool *has_schema) {
    const BaseTable *table =
        phrase && phrase->kind == PHRASE_TABLE && is_text(phrase->qualifier, "old")
            ? catalog_table(run->catalog, &(Phrase){.kind = PHRASE_TABLE, .text = phrase->text})
            : NULL;
    if (table && !copied[table->index]) {
        if (!*has_schema &&
            !trial_step(run, run->catalog->postgres ? "CREATE SCHEMA old" : "ATTACH ':memory:' AS old"))
            return false;
        *has_schema = copied[table->index] = true;
        if (!trial_step(run, copying(run, table))) return false;
    }
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (!copy_old_tables(run, phrase->parts[i], copied, has_schema)) return false;
    return true;
}

bool ends_false(TrialRun *run) {
    trial_comment(run, "Now this one is");
    const char *answer = is_false(run, run->trial->assertion);
    if (answer && !*answer) run->trial->failure = "the assertion stays true";
    return answer && *answer;
}

static bool run_call(TrialRun *run) {
    const char *title = call_title(run, run->example->calls);
    eb3_addf(&run->trial->account, "  %s\n", title);
    trial_comment(run, strchr(title, '\n') ? "The call" : title);
    return trial_step(run, "BEGIN") && run_call_statements(run, run->example->calls) &&
           trial_step(run, "COMMIT");
}

static bool shows_breach(TrialRun *run) {
    bool has_schema = false;
    return trial_set_up(run, false) &&
           copy_old_tables(run, run->trial->assertion->condition,
                           EB3_ARRAY(run->arena, bool, run->catalog->table_count), &has_schema) &&
           run_call(run) && ends_false(run);
}

static bool shows_loop(TrialRun *run) {
    if (!trial_set_up(run, false)) return false;
    if (run_call(run)) run->trial->failure = "the triggers come to rest";
    return run->engine->too_deep;
}

static const char *find_obstacle(TrialRun *run) {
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
    TrialRun run = {engine,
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
    static bool (*const shows[])(TrialRun *) = {[SHOWS_BREACH] = shows_breach,
                                                [SHOWS_LOOP] = shows_loop,
                                                [SHOWS_ORDER] = shows_order,
                                                [SHOWS_RACE] = shows_race};
    bool shown = shows[trial->aim](&run);
    if (run.catalog->postgres) clear_postgres(&run);
    return shown;
}
