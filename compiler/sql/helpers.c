#include "compiler/sql/helpers.h"

#define HEAD "CREATE OR REPLACE FUNCTION "
/* STABLE, or the planner would work out a call with constants, and fail, in a branch that is never taken. */
#define BEGIN "\nLANGUAGE plpgsql STABLE STRICT AS $$\nBEGIN\n"
#define OR_OVERFLOW(what)                                                                                    \
    "    END IF;\n"                                                                                          \
    "    RAISE numeric_value_out_of_range USING MESSAGE = '" what " out of range';\n"                        \
    "END $$;\n"

/* clang-format off */
static const char add_days[] =
    "\n-- DATE + INT, which overflows outside the years 1 to 9999.\n"
    HEAD "eb3_add_days(day date, days bigint) RETURNS date" BEGIN
    "    IF days BETWEEN DATE '0001-01-01' - day AND DATE '9999-12-31' - day THEN\n"
    "        RETURN day + days::integer;\n"
    OR_OVERFLOW("date");

static const char add_months[] =
    "\n-- addMonths, which overflows outside the years 1 to 9999.\n"
    HEAD "eb3_add_months(day date, months bigint) RETURNS date" BEGIN
    "    IF 12 * extract(year FROM day) + extract(month FROM day) + months BETWEEN 13 AND 120000 THEN\n"
    "        RETURN day + make_interval(months => months::integer);\n"
    OR_OVERFLOW("date");

static const char add_seconds[] =
    "\n-- TIMESTAMP + INT, which overflows outside the years 1 to 9999.\n"
    HEAD "eb3_add_seconds(instant timestamptz, seconds bigint) RETURNS timestamptz" BEGIN
    "    IF extract(epoch FROM instant) + seconds BETWEEN -62135596800 AND 253402300799 THEN\n"
    "        RETURN instant + make_interval(hours => (seconds / 3600)::integer, secs => seconds % 3600);\n"
    OR_OVERFLOW("time");

static const char negative[] =
    "\n-- The amount to add when going back in time. It never overflows, since the time may be null.\n"
    HEAD "eb3_negative(amount bigint) RETURNS bigint LANGUAGE sql STABLE\n"
    "RETURN CASE amount WHEN -9223372036854775808 THEN 9223372036854775807 ELSE -amount END;\n";

static const char decimals[] =
    "\n-- A decimal, which overflows unless its count of units fits in 64 bits. The planner inlines it.\n"
    HEAD "eb3_decimal(amount numeric, digits integer) RETURNS numeric LANGUAGE sql STABLE STRICT\n"
    "RETURN (amount * ('1e' || digits::text)::numeric)::bigint * ('1e-' || digits::text)::numeric;\n"
    "\n-- The exact quotient, with halves rounded away from zero.\n"
    HEAD "eb3_divide(a numeric, b numeric, digits integer) RETURNS numeric" BEGIN
    "    RETURN round(round(div(a * 10::numeric ^ (digits + 1), nullif(b, 0)), digits + 1)\n"
    "                 / 10::numeric ^ (digits + 1), digits);\n"
    "END $$;\n"
    "\n-- Like round, but halves go to the even digit.\n"
    HEAD "eb3_round_even(amount numeric, digits integer) RETURNS numeric" BEGIN
    "    RETURN CASE WHEN abs(amount * 10::numeric ^ digits) % 2 = 0.5 THEN trunc(amount, digits)\n"
    "                ELSE round(amount, digits) END;\n"
    "END $$;\n";

static const char item[] =
    "\n-- The item of a list at a position, counted from 1.\n"
    HEAD "eb3_item(list jsonb, place bigint) RETURNS jsonb" BEGIN
    "    RETURN CASE WHEN place BETWEEN 1 AND jsonb_array_length(list) THEN list -> (place - 1)::integer END;\n"
    "END $$;\n";
/* clang-format on */

const char *postgres_helpers(const Plan *plan) {
    const ExprPool *pool = &plan->pool;
    return eb3_format(plan->arena, "%s%s%s%s%s%s", add_days, pool->uses.months ? add_months : "",
                      pool->uses.seconds ? add_seconds : "", pool->uses.negatives ? negative : "",
                      pool->uses.decimals ? decimals : "", pool->uses.items ? item : "");
}
