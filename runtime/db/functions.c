/* SQLite turns an integer that overflows into a float, and its date() stops at neither end of our
 * calendar. eb3_int(n) and eb3_add_days(date, n) refuse the statement instead. */
#include "runtime/db/functions.h"

#include "runtime/base/value.h"

static void overflow(sqlite3_context *context) {
    sqlite3_result_error(context, "integer overflow", -1);
    sqlite3_result_error_code(context, SQLITE_CONSTRAINT);
}

/* A float stays one through every operator, so one test covers a whole calculation. */
static void exact_integer(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    int type = sqlite3_value_type(arguments[0]);
    if (type == SQLITE_INTEGER)
        sqlite3_result_int64(context, sqlite3_value_int64(arguments[0]));
    else if (type != SQLITE_NULL)
        overflow(context);
}

/* A sum in two words, which no number of 64-bit terms that a database can hold makes overflow. */
typedef struct {
    uint64_t low;
    int64_t high;
} Total;

static void add_to_total(Total *total, int64_t term) {
    uint64_t before = total->low;
    total->low += (uint64_t)term;
    total->high += (total->low < before) - (term < 0);
}

static bool total_fits(const Total *total) { return total->high == ((int64_t)total->low < 0 ? -1 : 0); }

static void sum_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    Total *total = sqlite3_aggregate_context(context, sizeof *total);
    if (total)
        add_to_total(total, sqlite3_value_int64(arguments[0]));
    else
        sqlite3_result_error_nomem(context);
}

static void sum_result(sqlite3_context *context) {
    const Total *total = sqlite3_aggregate_context(context, 0);
    if (total && !total_fits(total))
        overflow(context);
    else
        sqlite3_result_int64(context, total ? (int64_t)total->low : 0);
}

static void add_days(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    int type = sqlite3_value_type(arguments[1]);
    if (type == SQLITE_NULL || sqlite3_value_type(arguments[0]) == SQLITE_NULL) return;
    const char *text = (const char *)sqlite3_value_text(arguments[0]);
    int64_t day = 0, days = sqlite3_value_int64(arguments[1]);
    if (!text) {
        sqlite3_result_error_nomem(context);
    } else if (!eb3_date_parse(text, (size_t)sqlite3_value_bytes(arguments[0]), &day)) {
        sqlite3_result_error(context, "a stored date is not YYYY-MM-DD", -1);
    } else if (type != SQLITE_INTEGER || days < EB3_FIRST_DAY - day || days > EB3_LAST_DAY - day) {
        overflow(context);
    } else {
        char date[EB3_DATE_SIZE];
        eb3_date_format(day + days, date);
        sqlite3_result_text(context, date, EB3_DATE_SIZE - 1, SQLITE_TRANSIENT);
    }
}

/* Neither is declared deterministic, or SQLite would call it ahead of the conditions that guard it. */
int eb3_register_functions(sqlite3 *connection) {
    int code =
        sqlite3_create_function(connection, "eb3_int", 1, SQLITE_UTF8, NULL, exact_integer, NULL, NULL);
    if (code == SQLITE_OK)
        code =
            sqlite3_create_function(connection, "eb3_sum", 1, SQLITE_UTF8, NULL, NULL, sum_step, sum_result);
    if (code != SQLITE_OK) return code;
    return sqlite3_create_function(connection, "eb3_add_days", 2, SQLITE_UTF8, NULL, add_days, NULL, NULL);
}
