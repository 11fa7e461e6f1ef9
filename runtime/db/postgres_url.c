/* From a URL to a connection. The URL is libpq's, plus `schema=NAME`. libpq quotes a URL that it cannot
 * parse, and quotes as a host or port the pieces of a password that was not percent-encoded, so in both
 * cases its message is withheld. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ENCODING_ADVICE "characters such as @ / ? & % in a password must be percent-encoded"

static bool decode(const char *text, size_t length, char name[EB3_SCHEMA_SIZE]) {
    size_t size = 0;
    for (size_t i = 0; i < length; i++, size++) {
        if (size == EB3_SCHEMA_SIZE - 1) return false;
        name[size] = text[i];
        if (text[i] != '%') continue;
        if (!isxdigit((unsigned char)text[i + 1]) || !isxdigit((unsigned char)text[i + 2])) return false;
        name[size] = (char)strtol((char[]){text[i + 1], text[i + 2], '\0'}, NULL, 16);
        if (!name[size]) return false;
        i += 2;
    }
    name[size] = '\0';
    return size > 0;
}

/* Where libpq looks for the host: after an @ that comes before any slash. */
static size_t host_offset(const char *url) {
    size_t start = (size_t)(strstr(url, "://") - url) + strlen("://");
    size_t end = start + strcspn(url + start, "@/");
    return url[end] == '@' ? end + 1 : start;
}

static bool take_schema(char *url, char schema[EB3_SCHEMA_SIZE]) {
    static const char key[] = "schema=";
    char *separator = strchr(url + host_offset(url), '?');
    while (separator && *separator) {
        char *parameter = separator + 1, *end = parameter + strcspn(parameter, "&");
        if (strncmp(parameter, key, strlen(key)) != 0) {
            separator = end;
            continue;
        }
        if (!decode(parameter + strlen(key), (size_t)(end - parameter) - strlen(key), schema)) return false;
        if (*end)
            memmove(parameter, end + 1, strlen(end));
        else
            *separator = '\0';
    }
    return true;
}

/* Later keywords win, so the URL overrides the first ones and the last ones override the URL. */
static PGconn *dial(const char *url, const char *database) {
    const char *timeout = getenv("PGCONNECT_TIMEOUT") ? NULL : "10";
    const char *const keywords[] = {
        "connect_timeout", "keepalives_idle", "keepalives_interval", "fallback_application_name",
        "dbname",          "dbname",          "client_encoding",     NULL};
    const char *const values[] = {timeout, "30", "5", "eb3", url, database, "UTF8", NULL};
    return PQconnectdbParams(keywords, values, 1);
}

/* Only the text of libpq's message would tell a missing database from other refusals, so this asks.
 * Gives whether the database is there now, whoever made it. */
static bool create_database(const char *url, const char *name) {
    PGconn *maintenance = dial(url, "postgres");
    char *quoted =
        PQstatus(maintenance) == CONNECTION_OK ? PQescapeIdentifier(maintenance, name, strlen(name)) : NULL;
    bool exists = false;
    for (int attempt = 0; quoted && attempt < 2 && !exists; attempt++) {
        char sql[EB3_MESSAGE_SIZE];
        snprintf(sql, sizeof sql, "CREATE DATABASE %s", quoted);
        if (attempt) PQclear(PQexec(maintenance, sql));
        PGresult *found = PQexecParams(maintenance, "SELECT FROM pg_database WHERE datname = $1", 1, NULL,
                                       &name, NULL, NULL, 0);
        exists = PQntuples(found) == 1;
        PQclear(found);
    }
    PQfreemem(quoted);
    PQfinish(maintenance);
    return exists;
}

/* Without its @HOST, libpq takes USER:PASSWORD for HOST:PORT. */
static bool is_well_formed(const char *url) {
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    bool good = options != NULL;
    for (const PQconninfoOption *option = options; good && option->keyword; option++)
        if (option->val && !strcmp(option->keyword, "port"))
            good = !option->val[strspn(option->val, "0123456789,")];
    PQconninfoFree(options);
    return good;
}

static Eb3Status connect_to(Eb3Postgres *self, const char *url, bool create) {
    if (!is_well_formed(url))
        return eb3_db_fail(&self->db, EB3_FAILED, "%s",
                           "the URL is malformed or has an unknown parameter; the form is "
                           "postgresql://USER:PASSWORD@HOST:PORT/DATABASE?schema=NAME, and " ENCODING_ADVICE);
    self->connection = dial(url, NULL);
    if (!self->connection) return eb3_db_no_memory(&self->db);
    bool ambiguous = strchr(url + host_offset(url), '@') != NULL;
    const char *database = PQdb(self->connection);
    if (PQstatus(self->connection) != CONNECTION_OK && create && !ambiguous && database &&
        strstr(PQerrorMessage(self->connection), database) && create_database(url, database)) {
        PQfinish(self->connection);
        self->connection = dial(url, NULL);
    }
    if (PQstatus(self->connection) == CONNECTION_OK) return EB3_DONE;
    const char *reason =
        ambiguous ? "the URL has a stray @; " ENCODING_ADVICE : PQerrorMessage(self->connection);
    return eb3_db_fail(&self->db, EB3_LOST, "%s", reason);
}

Eb3Status eb3_postgres_dial(Eb3Postgres *self, const char *url, bool create) {
    char *plain = strdup(url);
    if (!plain) return eb3_db_no_memory(&self->db);
    Eb3Status status = take_schema(plain, self->schema)
                           ? connect_to(self, plain, create)
                           : eb3_db_fail(&self->db, EB3_FAILED, "schema= needs a name of 1 to 63 bytes");
    free(plain);
    return status;
}
#endif
