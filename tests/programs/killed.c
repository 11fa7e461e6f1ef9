/* eb3c itself, but killed just before it would run statement number $EB3_KILL_AT. If it ends first, it says
 * on standard error how many it has run. */
#include "compiler/driver/main.c" /* NOLINT(bugprone-suspicious-include): the library has no main */

#include <libpq-fe.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdlib.h>

static long statements; /* the wrappers can be given no context */

static void count_statement(void) {
    const char *fatal = getenv("EB3_KILL_AT");
    if (++statements == (fatal ? strtol(fatal, NULL, 10) : 0)) raise(SIGKILL);
}

__attribute__((destructor)) static void report_count(void) { fprintf(stderr, "%ld\n", statements); }

#define WRAP(name, parameters, arguments)                                                                    \
    int __real_##name parameters;                                                                            \
    int __wrap_##name parameters;                                                                            \
    int __wrap_##name parameters {                                                                           \
        count_statement();                                                                                   \
        return __real_##name arguments;                                                                      \
    }

WRAP(sqlite3_exec, (sqlite3 * db, const char *sql, sqlite3_callback callback, void *context, char **error),
     (db, sql, callback, context, error))
WRAP(sqlite3_reset, (sqlite3_stmt * statement), (statement))
WRAP(PQsendQuery, (PGconn * connection, const char *sql), (connection, sql))
WRAP(PQpipelineSync, (PGconn * connection), (connection))
