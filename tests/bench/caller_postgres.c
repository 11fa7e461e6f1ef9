/* A client that knows only a schema of functions: a prepared call for each event of a trace. A list goes as
 * JSON, with the names given for its fields. It has no settings, and trusts its input's syntax.
 *
 *   ./caller_postgres SCHEMA [FIELD...] URL < TRACE
 */
#include <libpq-fe.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 8, LINE_SIZE = 4096 };

typedef struct {
    PGconn *db;
    const char *schema;
    char **fields;
    int field_count;
    char prepared[LINE_SIZE]; /* each action's name, in quotes */
} Caller;

static void write_list(const Caller *caller, char *list, FILE *json) {
    char *rest = NULL;
    int count = 0;
    fputc('[', json);
    for (char *word = NULL; (word = strtok_r(count ? NULL : list, "()[], \n", &rest)); count++) {
        int field = count % caller->field_count;
        fprintf(json, "%s\"%s\":%s", field ? "," : count ? "},{" : "{", caller->fields[field], word);
    }
    fputs(count ? "}]" : "]", json);
}

static void prepare(Caller *caller, const char *action, int count) {
    char sql[LINE_SIZE];
    snprintf(sql, sizeof sql, "\"%s\"", action);
    if (strstr(caller->prepared, sql)) return;
    size_t known = strlen(caller->prepared);
    snprintf(caller->prepared + known, sizeof caller->prepared - known, "\"%s\"", action);
    int length = snprintf(sql, sizeof sql, "SELECT %s.\"%s\"(", caller->schema, action);
    for (int i = 1; i <= count; i++)
        length += snprintf(sql + length, sizeof sql - (size_t)length, "$%d%c", i, i < count ? ',' : ')');
    PQclear(PQprepare(caller->db, action, sql, 0, NULL));
}

static void run(Caller *caller, char *line) {
    const char *values[MAX_ARGUMENTS];
    char json[LINE_SIZE], *list = strchr(line, '['), *rest = NULL;
    FILE *stream = list ? fmemopen(json, sizeof json, "w") : NULL;
    if (stream) {
        write_list(caller, list, stream);
        fclose(stream);
        list[-1] = '\0';
    }
    const char *action = strtok_r(line, "(", &rest);
    int count = 0;
    for (char *word = NULL; (word = strtok_r(NULL, ",)\n", &rest));) {
        word += strspn(word, " \"");
        word[strcspn(word, "\"")] = '\0';
        values[count++] = word;
    }
    if (stream) values[count++] = json;
    prepare(caller, action, count);
    PGresult *result = PQexecPrepared(caller->db, action, count, values, NULL, NULL, 0);
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    if (PQntuples(result)) {
        printf("ok %s\n", PQgetvalue(result, 0, 0));
    } else if (state && !strcmp(state, "23514")) {
        puts("rejected");
    } else {
        fprintf(stderr, "caller_postgres: %s", PQerrorMessage(caller->db));
        exit(2);
    }
    PQclear(result);
}

int main(int argc, char **argv) {
    if (argc < 3) return fputs("usage: caller_postgres SCHEMA [FIELD...] URL < TRACE\n", stderr), 2;
    Caller caller = {PQconnectdb(argv[argc - 1]), argv[1], argv + 2, argc - 3, ""};
    for (char line[LINE_SIZE]; fgets(line, sizeof line, stdin);)
        if (*line != ':') run(&caller, line);
    PQfinish(caller.db);
    return 0;
}
