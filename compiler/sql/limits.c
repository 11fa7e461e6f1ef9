#include "compiler/sql/limits.h"

#include "compiler/sql/names.h"
#include "compiler/sql/statement.h"
#include "runtime/db/functions.h"
#include "runtime/db/sqlite_values.h"

#include <string.h>

enum { LONGEST_UNTRIED = 1000 }; /* bytes: too few for 64 tables or a deep expression */

typedef struct {
    const char *sql, *what;
    Place place;
} Trial;

typedef struct {
    Plan *plan;
    Trial *items;
    size_t count;
} Trials;

static void add_trial(Trials *trials, const Statement *statement, const char *what, Place place) {
    Eb3Arena *arena = trials->plan->arena;
    const char *sql = statement ? sql_text(arena, EB3_SQLITE, statement, &(Exprs){0}) : "";
    if (strlen(sql) > LONGEST_UNTRIED)
        EB3_PUSH(arena, trials->items, trials->count, (Trial){sql, what, place});
}

static void add_transaction_trials(Trials *trials, const Transaction *transaction) {
    const char *name = transaction->action->name;
    Place place = transaction->action->place;
    for (size_t i = 0; i < transaction->shortcut.count + transaction->step_count; i++)
        add_trial(trials, step_at(transaction, i)->statement, name, place);
    for (size_t i = 0; i < transaction->transition->refusal_count; i++)
        add_trial(trials, transaction->refusals[i], name, place);
    for (size_t i = 0; i < transaction->transition->offer_count; i++)
        add_trial(trials, transaction->offers[i], name, place);
    add_trial(trials, transaction->rule, name, place);
}

/* Enough of the schema to prepare a statement. */
static const char *bare_tables(const Plan *plan) {
    Eb3Arena *arena = plan->arena;
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        eb3_addf(&text, "CREATE TABLE %s (", sql_name(arena, EB3_SQLITE, table->name));
        for (size_t j = 0; j < table->column_count; j++)
            eb3_addf(&text, "%s%s", j ? ", " : "", sql_name(arena, EB3_SQLITE, table->columns[j].name));
        for (size_t j = 0; j < table->key_count; j++)
            eb3_addf(&text, "%s%s", j ? ", " : ", PRIMARY KEY (",
                     sql_name(arena, EB3_SQLITE, table->columns[j].name));
        eb3_add(&text, table->key_count ? "));" : ");");
    }
    return eb3_string(&text);
}

/* The first statement that SQLite refuses, or NULL. It takes no arena memory, so no jump leaks the
 * connection. */
static const Trial *first_refused(const Trials *trials, const char *tables, char *why, size_t size) {
    sqlite3 *connection = NULL;
    const Trial *refused = NULL;
    bool ready = sqlite3_open(":memory:", &connection) == SQLITE_OK &&
                 eb3_register_functions(connection, NULL) == SQLITE_OK &&
                 eb3_register_lists(connection) == SQLITE_OK &&
                 sqlite3_exec(connection, tables, NULL, NULL, NULL) == SQLITE_OK;
    for (size_t i = 0; ready && !refused && i < trials->count; i++) {
        sqlite3_stmt *statement = NULL;
        int code = sqlite3_prepare_v2(connection, trials->items[i].sql, -1, &statement, NULL);
        if (code == SQLITE_ERROR || code == SQLITE_TOOBIG) refused = &trials->items[i];
        snprintf(why, size, "%s", sqlite3_errmsg(connection));
        sqlite3_finalize(statement);
    }
    sqlite3_close(connection);
    return refused;
}

bool sql_within_limits(Plan *plan) {
    Trials trials = {.plan = plan};
    for (size_t i = 0; i < plan->transaction_count; i++)
        add_transaction_trials(&trials, &plan->transactions[i]);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        add_trial(&trials, plan->initial_rows[i], "the initial rows", plan->schema.tables[i]->place);
    for (size_t i = 0; i < plan->unprinted_count; i++)
        add_trial(&trials, plan->unprinted[i].statement, "the process", plan->model->main->place);
    for (size_t i = 0; i < plan->lowered->relation_count; i++)
        add_trial(&trials, plan->state_views[i], "the process", plan->model->main->place);
    char why[200];
    const Trial *refused = trials.count ? first_refused(&trials, bare_tables(plan), why, sizeof why) : NULL;
    if (!refused) return true;
    report_error(
        &plan->diagnostics, refused->place,
        "the SQL for %s would pass the limit on one statement (%s); simplify its terms, or keep a part in an attribute",
        refused->what, why);
    print_diagnostics(&plan->diagnostics, plan->stream);
    return false;
}
