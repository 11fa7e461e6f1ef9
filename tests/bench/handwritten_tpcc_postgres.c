/* The client of handwritten_tpcc_postgres.sql: a prepared call for each line of a trace. It has the settings
 * that eb3c uses, and trusts its input's syntax.
 *
 *   ./handwritten_tpcc_postgres URL < TRACE
 */
#include <libpq-fe.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 7, FIELDS = 3, LINE_SIZE = 1024 };

static const char settings[] =
    "SET enable_seqscan = off; SET jit = off; SET max_parallel_workers_per_gather = 0;"
    "SET plan_cache_mode = force_generic_plan;"
    "SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;";

static const char *const calls[][2] = {{"NewOrder", "SELECT \"NewOrder\"($1, $2, $3, $4, $5, $6, $7)"},
                                       {"Payment", "SELECT \"Payment\"($1, $2, $3, $4, $5, $6, $7)"},
                                       {"Delivery", "SELECT \"Delivery\"($1, $2, $3)"},
                                       {"OrderStatus", "SELECT \"OrderStatus\"($1, $2, $3, $4)"},
                                       {"StockLevel", "SELECT \"StockLevel\"($1, $2, $3, $4)"},
                                       {"CustomersNamed", "SELECT \"CustomersNamed\"($1, $2, $3, $4)"}};

static PGresult *checked(PGconn *db, PGresult *result) {
    if (PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK)
        return result;
    fprintf(stderr, "handwritten_tpcc_postgres: %s", PQerrorMessage(db));
    exit(2);
}

/* An order's lines become three arrays: the items, their suppliers and their quantities. */
static void run(PGconn *db, const char *now, char *line) {
    const char *values[MAX_ARGUMENTS] = {now};
    char arrays[FIELDS][LINE_SIZE], *list = strchr(line, '['), *rest = NULL;
    int count = 1, lengths[FIELDS] = {0}, field = 0;
    const char *action = strtok_r(line, "(", &rest);
    for (char *word = NULL; (word = strtok_r(NULL, "()[], \"\n", &rest));) {
        if (!list || word < list) {
            values[count++] = word;
            continue;
        }
        lengths[field] += snprintf(arrays[field] + lengths[field], (size_t)(LINE_SIZE - lengths[field]),
                                   "%c%s}", lengths[field] ? ',' : '{', word) -
                          1;
        field = (field + 1) % FIELDS;
    }
    for (int i = 0; list && i < FIELDS; i++) values[count++] = lengths[i] ? arrays[i] : "{}";
    PGresult *result = checked(db, PQexecPrepared(db, action, count, values, NULL, NULL, 0));
    printf("%s%s\n", PQgetisnull(result, 0, 0) ? "rejected" : "ok ", PQgetvalue(result, 0, 0));
    PQclear(result);
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: handwritten_tpcc_postgres URL < TRACE\n", stderr), 2;
    PGconn *db = PQconnectdb(argv[1]);
    PQclear(checked(db, PQexec(db, settings)));
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        PQclear(checked(db, PQprepare(db, calls[i][0], calls[i][1], 0, NULL)));
    char now[LINE_SIZE] = "now";
    for (char line[LINE_SIZE]; fgets(line, sizeof line, stdin);) {
        if (*line == ':')
            snprintf(now, sizeof now, "%s", line + strlen(":now "));
        else
            run(db, now, line);
    }
    PQfinish(db);
    return 0;
}
