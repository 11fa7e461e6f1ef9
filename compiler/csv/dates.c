/* A date is three fields, of which one may be a month's English name. A year of four digits in front means
 * year, month, day. */
#include "compiler/csv/spelling.h"
#include "compiler/plan/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    SERIAL_OF_1970 = 25569,
    FIRST_SERIAL = 61 /* before 1 March 1900, spreadsheets disagree */,
    HOUR = 3600
};

typedef struct {
    int value, digits; /* no digits for a month's name */
} DateField;

static DateField take_number(const char **at, int most_digits) {
    DateField field = {0};
    for (; is_digit(**at) && field.digits < most_digits; field.digits++)
        field.value = field.value * 10 + (*(*at)++ - '0');
    return field;
}

static bool take_word(const char **at, const char *word) {
    bool found = !strncasecmp(*at, word, strlen(word));
    *at += found ? strlen(word) : 0;
    return found;
}

static void skip_spaces(const char **at) {
    while (take_word(at, " ") || take_word(at, "\u00A0") || take_word(at, "\u202F")) continue;
}

static bool take_field(const char **at, DateField *field) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    *field = take_number(at, 4);
    if (field->digits) {
        (void)(take_word(at, "st") || take_word(at, "nd") || take_word(at, "rd") || take_word(at, "th"));
        return !is_digit(**at);
    }
    size_t length = 0;
    while (is_plain((*at)[length]) && !is_digit((*at)[length])) length++;
    for (size_t i = 0; length >= 3 && i < EB3_COUNT(months); i++)
        if (!strncasecmp(*at, months[i], length)) field->value = (int)i + 1;
    *at += length;
    return field->value;
}

static bool take_fields(const char **at, DateField fields[3]) {
    if (strspn(*at, "0123456789") == strlen("20260131")) {
        for (int i = 0; i < 3; i++) fields[i] = take_number(at, i ? 2 : 4);
        return true;
    }
    for (int i = 0; i < 3; i++) {
        if (i) *at += strspn(*at, "-/., ");
        if (!take_field(at, &fields[i])) return false;
    }
    return true;
}

static Spelt take_date(const char **at, DateOrder order, int first_year, int64_t *day) {
    DateField fields[3];
    if (!take_fields(at, fields)) return SPELT_WRONG;
    bool year_first = fields[0].digits == 4;
    bool month_first = !fields[0].digits || (fields[1].digits && order == MONTH_FIRST);
    DateField year = fields[year_first ? 0 : 2], month = fields[year_first || !month_first];
    DateField date = fields[year_first ? 2 : month_first];
    if ((year.digits != 2 && year.digits != 4) || !date.digits || date.digits > 2 || month.digits > 2)
        return SPELT_WRONG;
    if (year.digits == 2 && !first_year) return SPELT_SHORT_YEAR;
    if (year.digits == 2) year.value = first_year + (year.value - first_year % 100 + 100) % 100;
    char iso[NUMBER_SIZE];
    int length = snprintf(iso, sizeof iso, "%04d-%02d-%02d", year.value, month.value, date.value);
    return eb3_date_parse(iso, (size_t)length, day) ? SPELT_WELL : SPELT_WRONG;
}

static bool take_offset(const char **at, int64_t *seconds) {
    skip_spaces(at);
    (void)(take_word(at, "Z") || take_word(at, "UTC") || take_word(at, "GMT"));
    if (**at != '+' && **at != '-') return true;
    int sign = *(*at)++ == '-' ? -1 : 1;
    DateField hours = take_number(at, 2);
    bool has_colon = take_word(at, ":");
    DateField minutes = take_number(at, 2);
    *seconds -= (int64_t)sign * (hours.value * HOUR + minutes.value * 60);
    return hours.digits && hours.value < 24 && minutes.value < 60 &&
           (minutes.digits == 2 || (!minutes.digits && !has_colon));
}

static bool take_time(const char **at, int64_t *seconds) {
    (void)(take_word(at, "T") || take_word(at, ","));
    skip_spaces(at);
    DateField hour = take_number(at, 2), second = {0, 2};
    if (!hour.digits || !take_word(at, ":")) return false;
    DateField minute = take_number(at, 2);
    if (take_word(at, ":")) {
        second = take_number(at, 2);
        if ((**at == '.' || **at == ',') && is_digit((*at)[1])) *at += 1 + strspn(*at + 1, "0123456789");
    }
    skip_spaces(at);
    bool morning = take_word(at, "AM"), afternoon = !morning && take_word(at, "PM");
    if ((morning || afternoon) && (hour.value < 1 || hour.value > 12)) return false;
    if (morning || afternoon) hour.value = hour.value % 12 + (afternoon ? 12 : 0);
    *seconds = hour.value * HOUR + minute.value * 60 + second.value;
    return minute.digits == 2 && second.digits == 2 && hour.value < 24 && minute.value < 60 &&
           second.value < 60 && take_offset(at, seconds);
}

/* Days since 30 December 1899, with the time of day as a fraction. */
static bool read_serial(const char *text, int64_t *second) {
    const char *at = text;
    DateField days = take_number(&at, 7);
    double fraction = 0, unit = 1;
    for (at += *at == '.' || *at == ','; is_digit(*at) && at > text + days.digits; at++)
        fraction += (*at - '0') * (unit /= 10);
    *second = (int64_t)(days.value - SERIAL_OF_1970) * EB3_DAY_SECONDS +
              (int64_t)(fraction * EB3_DAY_SECONDS + 0.5);
    return !*at && days.value >= FIRST_SERIAL;
}

Spelt spell_time(const char *text, DateOrder order, int first_year, int64_t *second) {
    if (order != SERIAL_DAYS || !read_serial(text, second)) {
        int64_t day = 0, within = 0;
        Spelt spelt = take_date(&text, order, first_year, &day);
        if (spelt != SPELT_WELL) return spelt;
        if (*text && (!take_time(&text, &within) || *text)) return SPELT_WRONG;
        *second = day * EB3_DAY_SECONDS + within;
    }
    return *second >= EB3_FIRST_SECOND && *second <= EB3_LAST_SECOND ? SPELT_WELL : SPELT_WRONG;
}
