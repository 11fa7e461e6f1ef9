#include "twin.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ACTIONS = 16, LINE_SIZE = 4096 };

static const char settings[] =
    "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
    "PRAGMA wal_autocheckpoint = 30000; PRAGMA cache_size = -65536; PRAGMA secure_delete = OFF;"
    "PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 134217728;";

static void require(sqlite3 *db, bool holds) {
    if (holds) return;
    fprintf(stderr, "handwritten: %s\n", sqlite3_errmsg(db));
    exit(2);
}

static void execute(sqlite3 *db, const char *sql) {
    require(db, sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK);
}

bool next_row(sqlite3_stmt *step) {
    int status = sqlite3_step(step);
    if (status == SQLITE_ROW) return true;
    require(sqlite3_db_handle(step), status == SQLITE_DONE);
    sqlite3_reset(step);
    return false;
}

void bind_arguments(sqlite3_stmt *step, const char *arguments) {
    const char *word = arguments;
    for (int i = 1; i <= sqlite3_bind_parameter_count(step); i++) {
        int length = (int)strcspn(word, ",)");
        if (*word == '"')
            sqlite3_bind_text(step, i, word + 1, length - 2, SQLITE_STATIC);
        else if (*word == 'n')
            sqlite3_bind_null(step, i);
        else if (isalpha((unsigned char)*word) || (length == 10 && word[4] == '-'))
            sqlite3_bind_text(step, i, word, length, SQLITE_STATIC);
        else
            sqlite3_bind_int64(step, i, strtoll(word, NULL, 10));
        word += length + 2;
    }
}

bool answer(const char *ending) {
    puts(ending);
    return true;
}

static bool run_in_order(sqlite3_stmt *const *steps, const char *arguments) {
    for (int i = 0; i < MAX_STEPS && steps[i]; i++) {
        bind_arguments(steps[i], arguments);
        if (next_row(steps[i])) {
            printf("ok %s\n", sqlite3_column_text(steps[i], 0));
            sqlite3_reset(steps[i]);
            return true;
        }
        if (i == 0 && (sqlite3_stmt_readonly(steps[0]) || !sqlite3_changes(sqlite3_db_handle(steps[0]))))
            return false;
    }
    return answer("ok");
}

int main(int argc, char **argv) {
    long batch = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    if (batch < 1) return fputs("usage: handwritten DATABASE BATCH < TRACE\n", stderr), 2;
    sqlite3_config(SQLITE_CONFIG_STMTJRNL_SPILL, -1);
    sqlite3 *db = NULL;
    int status =
        sqlite3_open_v2(argv[1], &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    require(db, status == SQLITE_OK);
    execute(db, settings);
    execute(db, schema);
    sqlite3_stmt *steps[MAX_ACTIONS][MAX_STEPS] = {0};
    for (int a = 0; actions[a].name; a++)
        for (int i = 0; i < MAX_STEPS && actions[a].sql[i]; i++)
            require(db, sqlite3_prepare_v2(db, actions[a].sql[i], -1, &steps[a][i], NULL) == SQLITE_OK);

    char line[LINE_SIZE];
    execute(db, "BEGIN IMMEDIATE");
    for (long count = 1; fgets(line, sizeof line, stdin); count++) {
        char *arguments = line + strcspn(line, "( ");
        if (!*arguments) continue;
        *arguments++ = '\0';
        const Action *action = actions;
        while (action->name && strcmp(action->name, line) != 0) action++;
        Handler *handler = action->handler ? action->handler : run_in_order;
        if (!action->name || !handler(steps[action - actions], arguments)) puts("rejected");
        if (count % batch == 0) execute(db, "COMMIT; BEGIN IMMEDIATE");
    }
    execute(db, "COMMIT");
    for (sqlite3_stmt *step; (step = sqlite3_next_stmt(db, NULL));) sqlite3_finalize(step);
    return sqlite3_close(db);
}
