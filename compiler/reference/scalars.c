#include "compiler/reference/scalars.h"

#include <string.h>

enum { MONTHS = 12, LAST_YEAR = 9999, WEEK = 7, THURSDAY = 4 /* 1970-01-01 */, BYTES_OF_WORK = 16 };

Eb3Value checked_result(Evaluation *evaluation, const Term *term, Wide number) {
    const Eb3Type *type = term->type->fields[0];
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (number < kind->low || number > kind->high) {
        evaluation->might_overflow = true;
        if (!evaluation->stand_in && !evaluation->overflow) evaluation->overflow = term;
        number = evaluation->stand_in ? *evaluation->stand_in : 0;
        number = number < kind->low ? kind->low : number > kind->high ? kind->high : number;
    }
    return (Eb3Value){.kind = type->kind, .scale = type->scale, .number = (int64_t)number};
}

static Wide magnitude(Wide number) { return number < 0 ? -number : number; }

/* a * 10^shift / b by long division, rounded as that kind of term rounds. It stops once it is past 64 bits.
 */
static Wide quotient(Wide a, Wide b, int shift, TermKind rounding) {
    Wide divisor = magnitude(b);
    for (; shift < 0; shift++) divisor *= 10;
    Wide whole = magnitude(a) / divisor, rest = magnitude(a) % divisor;
    for (; shift > 0 && whole <= UINT64_MAX; shift--) {
        whole = whole * 10 + rest * 10 / divisor;
        rest = rest * 10 % divisor;
    }
    bool is_tie = 2 * rest == divisor, rounds_up = 2 * rest >= divisor;
    if (rounding == TERM_TRUNCATE || (rounding == TERM_ROUND_EVEN && is_tie && whole % 2 == 0))
        rounds_up = false;
    return (whole + rounds_up) * ((a < 0) != (b < 0) ? -1 : 1);
}

bool convert_value(Eb3Value *value, const Eb3Type *type) {
    if (value->scale != type->scale && eb3_kind_info(value->kind)->is_number) {
        Wide units = quotient(value->number, 1, type->scale - value->scale, TERM_TRUNCATE);
        Eb3Value converted = eb3_decimal((int64_t)units, type->scale);
        if (units != converted.number || eb3_value_compare(converted, *value) != 0) return false;
        *value = converted;
    }
    return eb3_value_fits(*value, type);
}

static int64_t floor_divided(int64_t a, int64_t b) { return a / b - (a % b < 0); }

/* The first day of a month, where January of the year 0 is month 0. Years are counted from March here, so
 * that a leap day comes last. */
static int64_t month_start(int64_t month) {
    int64_t year = (month - 2) / MONTHS, since_march = (month - 2) % MONTHS;
    return 365 * year + year / 4 - year / 100 + year / 400 + (153 * since_march + 2) / 5 - 719468;
}

static int64_t month_of(int64_t day) {
    int64_t month = MONTHS + (day - EB3_FIRST_DAY) * 4800 / 146097;
    while (month_start(month) > day) month--;
    while (month_start(month + 1) <= day) month++;
    return month;
}

static Wide months_later(int64_t day, int64_t months) {
    Wide month = (Wide)month_of(day) + months;
    if (month < MONTHS || month >= (Wide)(LAST_YEAR + 1) * MONTHS) return INT64_MAX;
    int64_t same = month_start((int64_t)month) + day - month_start(month_of(day));
    int64_t last = month_start((int64_t)month + 1) - 1;
    return same < last ? same : last;
}

static size_t code_points(const char *text) {
    size_t count = 0;
    for (; *text; text++) count += (unsigned char)*text >> 6 != 2;
    return count;
}

static Wide number_of(const Term *term, Eb3Value a, Eb3Value b) {
    Wide x = a.number, y = b.number;
    int shift = term->type->fields[0]->scale - a.scale;
    switch (term->kind) {
    case TERM_NEGATE: return -x;
    case TERM_ABS: return magnitude(x);
    case TERM_ADD: return x + y;
    case TERM_SUBTRACT: return x - y;
    case TERM_MULTIPLY: return x * y;
    case TERM_DIVIDE: return x / y;
    case TERM_MOD: return x % y;
    case TERM_QUOTIENT: return quotient(x, y, shift + b.scale, TERM_ROUND);
    case TERM_DATE_OF: return floor_divided(a.number, EB3_DAY_SECONDS);
    case TERM_MIDNIGHT: return x * EB3_DAY_SECONDS;
    case TERM_YEAR: return month_of(a.number) / MONTHS;
    case TERM_MONTH: return month_of(a.number) % MONTHS + 1;
    case TERM_DAY: return x - month_start(month_of(a.number)) + 1;
    case TERM_WEEKDAY: return ((x + THURSDAY - 1) % WEEK + WEEK) % WEEK + 1;
    case TERM_ADD_MONTHS: return months_later(a.number, b.number);
    case TERM_LENGTH: return code_points(a.text);
    case TERM_CONTAINS: return strstr(a.text, b.text) != NULL;
    case TERM_STARTS_WITH: return strstr(a.text, b.text) == a.text;
    default: return quotient(x, 1, shift, term->kind); /* widening, and the roundings */
    }
}

static Eb3Value text_of(Evaluation *evaluation, TermKind kind, Eb3Value a, Eb3Value b) {
    Eb3Text text = {.arena = evaluation->arena};
    eb3_add_plain(&text, a);
    if (kind == TERM_CONCAT) eb3_add_plain(&text, b);
    for (size_t i = 0; kind == TERM_LOWER && i < text.length; i++)
        if (text.bytes[i] >= 'A' && text.bytes[i] <= 'Z') text.bytes[i] |= 'a' ^ 'A';
    count_work(evaluation, 4 + text.length / BYTES_OF_WORK);
    return eb3_text(eb3_string(&text));
}

Eb3Value apply_to_scalars(Evaluation *evaluation, const Term *term, Eb3Value a, Eb3Value b) {
    if (term->type->fields[0]->kind == EB3_TEXT) return text_of(evaluation, term->kind, a, b);
    bool divides = term->kind == TERM_DIVIDE || term->kind == TERM_MOD || term->kind == TERM_QUOTIENT;
    if (divides && !b.number) return (Eb3Value){.kind = EB3_NULL};
    return checked_result(evaluation, term, number_of(term, a, b));
}
