/* The speed baseline on PostgreSQL: the twin of handwritten.c. Each event is one prepared statement
 * that commits by itself, so it costs one round trip. It is serialisable and retried on a conflict,
 * which is the guarantee that the generated system gives. It has the settings that eb3c uses, and foreign
 * keys as eb3c's PostgreSQL schema has them. It trusts its input's syntax.
 *
 *   cc -O2 handwritten_postgres.c $(pkg-config --cflags --libs libpq) -o handwritten_postgres
 *   ./handwritten_postgres URL < TRACE
 */
#include <libpq-fe.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 3, LINE_SIZE = 4096 };

static const char settings[] =
    "SET default_transaction_isolation = serializable; SET enable_seqscan = off; SET jit = off;"
    "SET max_parallel_workers_per_gather = 0; SET plan_cache_mode = force_generic_plan;"
    "SET enable_bitmapscan = off;";

/* Only for an empty database: even CREATE INDEX IF NOT EXISTS can deadlock with a running client. */
static const char schema[] =
    "CREATE TABLE member(id bigint PRIMARY KEY, name text NOT NULL, loans bigint NOT NULL);"
    "CREATE TABLE book(id bigint PRIMARY KEY, title text,"
    " borrower bigint REFERENCES member DEFERRABLE INITIALLY DEFERRED,"
    " due date, queue bigint NOT NULL);"
    "CREATE TABLE reservation(book bigint REFERENCES book DEFERRABLE INITIALLY DEFERRED,"
    " member bigint REFERENCES member DEFERRABLE INITIALLY DEFERRED,"
    " position bigint NOT NULL, PRIMARY KEY (book, member));"
    "CREATE INDEX loans ON book(borrower) WHERE borrower IS NOT NULL;"
    "CREATE INDEX queued ON reservation(member, book);";

/* The event is rejected when its statement touches no row. */
static const struct {
    const char *name, *sql;
} actions[] = {
    {"Acquire", "INSERT INTO book VALUES ($1, $2, NULL, NULL, 0) ON CONFLICT DO NOTHING"},
    {"Modify", "UPDATE book SET title = $2 WHERE id = $1"},
    {"DisplayTitle", "SELECT coalesce(to_json(title), 'null') FROM book WHERE id = $1"},
    {"Discard", "DELETE FROM book WHERE id = $1 AND borrower IS NULL AND queue = 0"},
    {"Register", "INSERT INTO member VALUES ($1, $2, 0) ON CONFLICT DO NOTHING"},
    {"ListLoans", "SELECT '{' || coalesce((SELECT string_agg(id::text, ', ' ORDER BY id) FROM book"
                  " WHERE borrower = $1), '') || '}' FROM member WHERE id = $1"},
    {"Unregister", "DELETE FROM member WHERE id = $1 AND loans = 0"
                   " AND NOT EXISTS (SELECT 1 FROM reservation WHERE member = $1)"},
    {"Lend",
     "WITH lent AS (UPDATE book SET borrower = $2, due = $3::date + 21 WHERE id = $1"
     " AND borrower IS NULL AND queue = 0 AND (SELECT loans FROM member WHERE id = $2) < 5 RETURNING 1)"
     " UPDATE member SET loans = loans + 1 FROM lent WHERE id = $2"},
    /* A test of borrower would tempt the planner to read the whole index of loans. */
    {"Renew", "UPDATE book SET due = due + 21 WHERE id = $1 AND due IS NOT NULL AND queue = 0"},
    {"Return", "WITH freed AS (UPDATE member SET loans = loans - 1"
               " WHERE id = (SELECT borrower FROM book WHERE id = $1) RETURNING 1)"
               " UPDATE book SET borrower = NULL, due = NULL FROM freed WHERE id = $1"},
    {"Reserve", "WITH joined AS (UPDATE book SET queue = queue + 1 WHERE id = $1"
                " AND coalesce(borrower <> $2, queue > 0) AND EXISTS (SELECT 1 FROM member WHERE id = $2)"
                " AND NOT EXISTS (SELECT 1 FROM reservation WHERE book = $1 AND member = $2) RETURNING queue)"
                " INSERT INTO reservation SELECT $1, $2, queue FROM joined"},
    {"Take",
     "WITH lent AS (UPDATE book SET borrower = $2, due = $3::date + 21, queue = queue - 1"
     " WHERE id = $1 AND borrower IS NULL AND (SELECT loans FROM member WHERE id = $2) < 5"
     " AND (SELECT position FROM reservation WHERE book = $1 AND member = $2) = 1 RETURNING 1),"
     " gone AS (DELETE FROM reservation USING lent WHERE book = $1 AND member = $2),"
     " moved AS (UPDATE reservation SET position = position - 1 FROM lent WHERE book = $1 AND member <> $2)"
     " UPDATE member SET loans = loans + 1 FROM lent WHERE id = $2"},
    {"Cancel",
     "WITH gone AS (DELETE FROM reservation WHERE book = $1 AND member = $2 RETURNING position AS was),"
     " moved AS (UPDATE reservation SET position = position - 1 FROM gone"
     " WHERE book = $1 AND position > was)"
     " UPDATE book SET queue = queue - 1 FROM gone WHERE id = $1"},
};

static void require(PGconn *db, bool holds) {
    if (holds) return;
    fprintf(stderr, "handwritten_postgres: %s", PQerrorMessage(db));
    exit(2);
}

static void finish(PGconn *db, PGresult *result) {
    require(db, PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK);
    PQclear(result);
}

static int split(char *text, const char *values[MAX_ARGUMENTS]) {
    int count = 0;
    for (bool more = true; more && count < MAX_ARGUMENTS; count++) {
        size_t length = strcspn(text, ",)"), quoted = *text == '"';
        more = text[length] == ',';
        values[count] = *text == 'n' ? NULL : text + quoted;
        text[length - quoted] = '\0';
        text += length + 2;
    }
    return count;
}

static bool is_conflict(const PGresult *result) {
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    return state && strncmp(state, "40", 2) == 0;
}

static void run(PGconn *db, const char *action, char *arguments) {
    const char *values[MAX_ARGUMENTS];
    int count = split(arguments, values);
    PGresult *result = NULL;
    do {
        PQclear(result);
        result = PQexecPrepared(db, action, count, values, NULL, NULL, 0);
    } while (is_conflict(result));
    if (PQntuples(result))
        printf("ok %s\n", PQgetvalue(result, 0, 0));
    else
        puts(*PQcmdTuples(result) == '0' ? "rejected" : "ok");
    finish(db, result);
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: handwritten_postgres URL < TRACE\n", stderr), 2;
    PGconn *db = PQconnectdb(argv[1]);
    require(db, PQstatus(db) == CONNECTION_OK);
    finish(db, PQexec(db, settings));
    PGresult *found = PQexec(db, "SELECT 1 WHERE to_regclass('book') IS NOT NULL");
    if (!PQntuples(found)) finish(db, PQexec(db, schema));
    finish(db, found);
    for (size_t i = 0; i < sizeof actions / sizeof *actions; i++)
        finish(db, PQprepare(db, actions[i].name, actions[i].sql, 0, NULL));
    for (char line[LINE_SIZE]; fgets(line, sizeof line, stdin);) {
        char *arguments = strchr(line, '(');
        if (!arguments) continue;
        *arguments++ = '\0';
        run(db, line, arguments);
    }
    PQfinish(db);
    return 0;
}
