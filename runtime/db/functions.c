/* SQLite turns an integer that overflows into a float, its sum() fails on a partial sum, and its date() stops
 * at neither end of our calendar. These functions are exact, or refuse the statement. */
#include "runtime/db/functions.h"

#include "runtime/base/value.h"

#include <string.h>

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

/* Beyond 64 bits, a total travels as a blob. A float is what an overflow left, and gives false. */
static bool add_to_total(Total *total, sqlite3_value *value, bool subtracts) {
    Total term = {0};
    int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER) {
        int64_t number = sqlite3_value_int64(value);
        term = (Total){(uint64_t)number, -(number < 0)};
    } else if (type == SQLITE_BLOB && sqlite3_value_bytes(value) == sizeof term) {
        memcpy(&term, sqlite3_value_blob(value), sizeof term);
    } else if (type != SQLITE_NULL) {
        return false;
    }
    if (subtracts) term = (Total){0 - term.low, -term.high - (term.low != 0)};
    total->low += term.low;
    total->high += term.high + (total->low < term.low);
    return true;
}

static void give_total(sqlite3_context *context, const Total *total, bool must_fit) {
    if (!total || total->high == -((int64_t)total->low < 0))
        sqlite3_result_int64(context, total ? (int64_t)total->low : 0);
    else if (must_fit)
        overflow(context);
    else
        sqlite3_result_blob(context, total, sizeof *total, SQLITE_TRANSIENT);
}

static void sum_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    Total *total = sqlite3_aggregate_context(context, sizeof *total);
    if (!total)
        sqlite3_result_error_nomem(context);
    else if (!add_to_total(total, arguments[0], false))
        overflow(context);
}

static void sum_result(sqlite3_context *context) {
    give_total(context, sqlite3_aggregate_context(context, 0), true);
}
static void net_sum_result(sqlite3_context *context) {
    give_total(context, sqlite3_aggregate_context(context, 0), false);
}

/* The first argument says how many of the others are added. The rest are subtracted. */
static void net(sqlite3_context *context, int count, sqlite3_value **arguments) {
    Total total = {0};
    bool exact = true;
    for (int i = 1; i < count; i++)
        exact &= add_to_total(&total, arguments[i], i > sqlite3_value_int(arguments[0]));
    if (exact)
        give_total(context, &total, false);
    else
        overflow(context);
}

static bool has_null(int count, sqlite3_value **arguments) {
    for (int i = 0; i < count; i++)
        if (sqlite3_value_type(arguments[i]) == SQLITE_NULL) return true;
    return false;
}

/* Reads the arguments of a function that moves a date or a time. Gives false once it has set the result. */
static bool read_shift(sqlite3_context *context, sqlite3_value **arguments,
                       bool (*parse)(const char *, size_t, int64_t *), int64_t *start, int64_t *amount) {
    if (has_null(2, arguments)) return false;
    const char *text = (const char *)sqlite3_value_text(arguments[0]);
    *amount = sqlite3_value_int64(arguments[1]);
    if (!text)
        sqlite3_result_error_nomem(context);
    else if (!parse(text, (size_t)sqlite3_value_bytes(arguments[0]), start))
        sqlite3_result_error(context, "a stored date or time is not in ISO form", -1);
    else if (sqlite3_value_type(arguments[1]) != SQLITE_INTEGER)
        overflow(context);
    else
        return true;
    return false;
}

static void give_date(sqlite3_context *context, int64_t day) {
    char date[EB3_DATE_SIZE];
    eb3_date_format(day, date);
    sqlite3_result_text(context, date, EB3_DATE_SIZE - 1, SQLITE_TRANSIENT);
}

static void add_days(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    int64_t day = 0, days = 0;
    if (!read_shift(context, arguments, eb3_date_parse, &day, &days)) return;
    if (days < EB3_FIRST_DAY - day || days > EB3_LAST_DAY - day)
        overflow(context);
    else
        give_date(context, day + days);
}

static void add_months(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    int64_t day = 0, months = 0;
    if (!read_shift(context, arguments, eb3_date_parse, &day, &months)) return;
    if (eb3_add_months(day, months, &day))
        give_date(context, day);
    else
        overflow(context);
}

static void add_seconds(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    int64_t second = 0, seconds = 0;
    if (!read_shift(context, arguments, eb3_timestamp_parse, &second, &seconds)) return;
    if (seconds < EB3_FIRST_SECOND - second || seconds > EB3_LAST_SECOND - second) {
        overflow(context);
        return;
    }
    char time[EB3_TIMESTAMP_SIZE];
    eb3_timestamp_format(second + seconds, time);
    sqlite3_result_text(context, time, EB3_TIMESTAMP_SIZE - 1, SQLITE_TRANSIENT);
}

static void give_number(sqlite3_context *context, bool fits, int64_t number) {
    if (fits)
        sqlite3_result_int64(context, number);
    else
        overflow(context);
}

/* A count of units, and the power of ten, below 0, to multiply it by. */
static void rescale(sqlite3_context *context, int count, sqlite3_value **arguments) {
    if (has_null(count, arguments)) return;
    const Eb3Rounding *rounding = sqlite3_user_data(context);
    int64_t units = 0;
    bool fits = eb3_rescale(sqlite3_value_int64(arguments[0]), -sqlite3_value_int(arguments[1]), 0, *rounding,
                            &units);
    give_number(context, fits, units);
}

static void divide(sqlite3_context *context, int count, sqlite3_value **arguments) {
    int64_t divisor = sqlite3_value_int64(arguments[1]), units = 0;
    if (has_null(count, arguments) || !divisor) return;
    bool fits =
        eb3_quotient(sqlite3_value_int64(arguments[0]), divisor, sqlite3_value_int(arguments[2]), &units);
    give_number(context, fits, units);
}

static void print_decimal(sqlite3_context *context, int count, sqlite3_value **arguments) {
    if (has_null(count, arguments)) return;
    int64_t units = sqlite3_value_int64(arguments[0]);
    int scale = sqlite3_value_int(arguments[1]);
    unsigned long long size = units < 0 ? 0 - (uint64_t)units : (uint64_t)units,
                       one = (uint64_t)eb3_power_of_ten(scale);
    char text[48];
    sqlite3_snprintf(sizeof text, text, "%s%llu.%0*llu", units < 0 ? "-" : "", size / one, scale, size % one);
    sqlite3_result_text(context, text, -1, SQLITE_TRANSIENT);
}

static void keep_returned(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    Eb3Returned *returned = sqlite3_user_data(context);
    sqlite3_value **kept =
        &returned->values[(unsigned)(sqlite3_value_int(arguments[0]) - 1) % EB3_MAX_RETURNED];
    sqlite3_value_free(*kept);
    *kept = sqlite3_value_dup(arguments[1]);
    if (*kept)
        sqlite3_result_value(context, arguments[1]);
    else
        sqlite3_result_error_nomem(context);
}

/* None is declared deterministic, or SQLite would call it ahead of the conditions that guard it. */
int eb3_register_functions(sqlite3 *connection, Eb3Returned *returned) {
    static const struct {
        const char *name;
        void (*call)(sqlite3_context *, int, sqlite3_value **);
        int arity;
        Eb3Rounding rounding;
    } functions[] = {
        {"eb3_int", exact_integer, .arity = 1},
        {"eb3_net", net, .arity = -1},
        {"eb3_add_days", add_days, .arity = 2},
        {"eb3_add_months", add_months, .arity = 2},
        {"eb3_add_seconds", add_seconds, .arity = 2},
        {"eb3_round", rescale, 2, EB3_HALF_AWAY},
        {"eb3_round_even", rescale, 2, EB3_HALF_EVEN},
        {"eb3_trunc", rescale, 2, EB3_TOWARD_ZERO},
        {"eb3_divide", divide, .arity = 3},
        {"eb3_printed", print_decimal, .arity = 2},
    };
    int code =
        sqlite3_create_function(connection, "eb3_sum", 1, SQLITE_UTF8, NULL, NULL, sum_step, sum_result);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(connection, "eb3_net_sum", 1, SQLITE_UTF8, NULL, NULL, sum_step,
                                       net_sum_result);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(connection, "eb3_returning", 2, SQLITE_UTF8, returned, keep_returned,
                                       NULL, NULL);
    for (size_t i = 0; code == SQLITE_OK && i < EB3_COUNT(functions); i++)
        code = sqlite3_create_function(connection, functions[i].name, functions[i].arity, SQLITE_UTF8,
                                       (void *)&functions[i].rounding, functions[i].call, NULL, NULL);
    return code;
}
