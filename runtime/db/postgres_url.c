/* From a URL to a connection. The URL is libpq's, plus `schema=NAME`. libpq quotes a URL that it cannot
 * parse, and quotes as a host or port the pieces of a password that was not percent-encoded, so in both
 * cases its message is withheld. */
#ifdef EB3_WITH_POSTGRES
#include "runtime/db/postgres.h"

#include <ctype.h>
#include <poll.h>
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

static int clamp(int value, int least, int most) {
    return value < least ? least : value > most ? most : value;
}

enum { NUMBER_SIZE = 16 };

/* libpq waits at least 2 seconds. */
static const char *connect_timeout(const Eb3Postgres *self, char digits[NUMBER_SIZE]) {
    snprintf(digits, NUMBER_SIZE, "%d", clamp(self->wait_seconds / 2, 2, 10));
    return getenv("PGCONNECT_TIMEOUT") ? NULL : digits;
}

/* Later keywords win, so the URL overrides the first ones and the last ones override the URL. */
static PGconn *dial_role(const Eb3Postgres *self, const char *url, const char *database, const char *role) {
    char timeout[NUMBER_SIZE], idle[NUMBER_SIZE];
    snprintf(idle, sizeof idle, "%d", clamp(self->wait_seconds / 4, 1, 30));
    const char *const keywords[] = {"connect_timeout",
                                    "keepalives_idle",
                                    "keepalives_interval",
                                    "fallback_application_name",
                                    "target_session_attrs",
                                    "dbname",
                                    "dbname",
                                    "client_encoding",
                                    NULL};
    const char *const values[] = {
        connect_timeout(self, timeout), idle, "2", "eb3", role, url, database, "UTF8", NULL};
    return PQconnectdbParams(keywords, values, 1);
}

/* Of several hosts the primary is best, and a standby still serves reads. */
static PGconn *dial(const Eb3Postgres *self, const char *url, const char *database) {
    if (self->has_alternatives && !getenv("PGTARGETSESSIONATTRS")) {
        PGconn *primary = dial_role(self, url, database, "primary");
        if (PQstatus(primary) == CONNECTION_OK) return primary;
        PQfinish(primary);
    }
    return dial_role(self, url, database, NULL);
}

bool eb3_postgres_is_alive(const Eb3Postgres *self) {
    const PGconn *known = self->connection;
    char timeout[NUMBER_SIZE];
    const char *const keywords[] = {"connect_timeout", "host", "hostaddr", "port", "user", "dbname", NULL};
    const char *const values[] = {connect_timeout(self, timeout),
                                  PQhost(known),
                                  PQhostaddr(known),
                                  PQport(known),
                                  PQuser(known),
                                  PQdb(known),
                                  NULL};
    return PQpingParams(keywords, values, 0) != PQPING_NO_RESPONSE;
}

static bool has_row(PGconn *connection, const char *query, const char *parameter) {
    PGresult *result = PQexecParams(connection, query, 1, NULL, &parameter, NULL, NULL, 0);
    bool found = PQntuples(result) > 0;
    PQclear(result);
    return found;
}

/* Only the text of libpq's message would tell a missing database from other refusals, so this asks.
 * Gives whether the database is there now, whoever made it. */
static bool create_database(const Eb3Postgres *self, const char *url, const char *name) {
    static const char existing[] = "SELECT FROM pg_database WHERE datname = $1";
    static const char unicode[] =
        "SELECT FROM pg_database WHERE datname = $1 AND encoding = pg_char_to_encoding('UTF8')";
    PGconn *maintenance = dial(self, url, "postgres");
    char *quoted =
        PQstatus(maintenance) == CONNECTION_OK ? PQescapeIdentifier(maintenance, name, strlen(name)) : NULL;
    if (quoted && !has_row(maintenance, existing, name)) {
        char sql[EB3_MESSAGE_SIZE];
        snprintf(sql, sizeof sql, "CREATE DATABASE %s%s", quoted,
                 has_row(maintenance, unicode, "template1")
                     ? ""
                     : " TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'");
        PQclear(PQexec(maintenance, sql));
    }
    bool exists = quoted && has_row(maintenance, existing, name);
    PQfreemem(quoted);
    PQfinish(maintenance);
    return exists;
}

/* As the URL sets it, or else the environment. */
static bool is_list(const PQconninfoOption *options, const char *keyword) {
    for (; options->keyword; options++) {
        if (strcmp(options->keyword, keyword) != 0) continue;
        const char *value = options->val ? options->val : getenv(options->envvar);
        return value && strchr(value, ',');
    }
    return false;
}

/* Without its @HOST, libpq takes USER:PASSWORD for HOST:PORT. */
static bool parse(Eb3Postgres *self, const char *url) {
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    bool good = options != NULL;
    for (const PQconninfoOption *option = options; good && option->keyword; option++)
        if (option->val && !strcmp(option->keyword, "port"))
            good = !option->val[strspn(option->val, "0123456789,")];
    self->has_alternatives = good && (is_list(options, "host") || is_list(options, "hostaddr"));
    PQconninfoFree(options);
    return good;
}

static bool lacks_database(const Eb3Postgres *self) {
    const char *database = PQdb(self->connection);
    return PQstatus(self->connection) != CONNECTION_OK && database &&
           strstr(PQerrorMessage(self->connection), database);
}

/* libpq stops at a standby that has not heard of the new database yet. */
static void redial(Eb3Postgres *self, const char *url) {
    for (int tenths = self->has_alternatives ? 50 : 0;; tenths--) {
        PQfinish(self->connection);
        self->connection = dial(self, url, NULL);
        if (!tenths || !lacks_database(self)) return;
        poll(NULL, 0, 100);
    }
}

static Eb3Status connect_to(Eb3Postgres *self, const char *url, bool create) {
    if (!parse(self, url))
        return eb3_db_fail(&self->db, EB3_FAILED, "%s",
                           "the URL is malformed or has an unknown parameter; the form is "
                           "postgresql://USER:PASSWORD@HOST:PORT/DATABASE?schema=NAME, and " ENCODING_ADVICE);
    self->connection = dial(self, url, NULL);
    if (!self->connection) return eb3_db_no_memory(&self->db);
    bool ambiguous = strchr(url + host_offset(url), '@') != NULL;
    if (create && !ambiguous && lacks_database(self) && create_database(self, url, PQdb(self->connection)))
        redial(self, url);
    if (!self->connection) return eb3_db_no_memory(&self->db);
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
