/* Runs one call with two triggers in each order, and compares the tables. */
#include "compiler/audit/engine/trial_run.h"

#include <string.h>

static const char *contents(TrialRun *run) {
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
        const char *rows = trial_step(run, query.bytes);
        if (!rows) return NULL;
        eb3_add(&all, rows);
    }
    return eb3_string(&all);
}

static const char *renaming(TrialRun *run, const char *from, const char *to) {
    return eb3_format(run->arena, "ALTER TRIGGER %s ON %s RENAME TO %s", sql_spelling(run->catalog, from),
                      run->trial->swapped[0]->table->written, sql_spelling(run->catalog, to));
}

/* The tables after the call, or as they were if it fails. NULL if that cannot be told. */
static const char *outcome(TrialRun *run, bool swaps, const char **error) {
    bool postgres = run->catalog->postgres;
    const char *first = run->trial->swapped[0]->name, *second = run->trial->swapped[1]->name;
    if (!postgres && !(engine_open(run->engine) && trial_set_up(run, swaps) && trial_step(run, "BEGIN")))
        return NULL;
    trial_comment(run, swaps ? "In the other order" : "In the engine's order");
    if (!trial_step(run, "SAVEPOINT start") || !restart_sequences(run)) return NULL;
    if (postgres && swaps &&
        !(trial_step(run, renaming(run, first, "eb3c swap")) &&
          trial_step(run, renaming(run, second, first)) &&
          trial_step(run, renaming(run, "eb3c swap", second))))
        return NULL;
    bool commits = run_call_statements(run, run->example->calls) &&
                   trial_step(run, postgres ? "SET CONSTRAINTS ALL IMMEDIATE" : "COMMIT");
    *error = commits ? NULL : run->engine->error;
    if (!commits && (run->engine->timed_out || run->engine->too_deep)) return NULL;
    if (!commits && !trial_step(run, "ROLLBACK TO start") && postgres) return NULL;
    const char *tables = contents(run);
    if (postgres) return trial_step(run, "ROLLBACK TO start") ? tables : NULL;
    eb3_addf(&run->trial->script, "\n.open\n%s", run->engine->schema);
    return tables;
}

static void list_rows_not_in(TrialRun *run, const char *rows, const char *others) {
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
bool shows_order(TrialRun *run) {
    const char *errors[3] = {0}, *tables[3];
    if (run->catalog->postgres && !(trial_set_up(run, false) && trial_step(run, "BEGIN"))) return false;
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
