#include "runtime/base/calendar.h"

#include <string.h>

enum { LAST_YEAR = 9999, CLOCK_LENGTH = 5 /* hh:mm */ };

static int64_t first_day_of_year(int64_t year) {
    int64_t past = year - 1;
    return EB3_FIRST_DAY + past * 365 + past / 4 - past / 100 + past / 400;
}

static int days_before_month(int64_t year, int month) {
    static const int common[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return common[month - 1] + (leap && month > 2);
}

/* -1 unless all are digits. */
static int read_digits(const char *text, int count) {
    int number = 0;
    for (int i = 0; i < count; i++) {
        if (text[i] < '0' || text[i] > '9') return -1;
        number = number * 10 + (text[i] - '0');
    }
    return number;
}

static void write_digits(char *text, int count, int64_t number) {
    for (; count--; number /= 10) text[count] = (char)('0' + number % 10);
}

static int days_in_month(int year, int month) {
    return days_before_month(year, month + 1) - days_before_month(year, month);
}

static int64_t day_number(Eb3CivilDate date) {
    return first_day_of_year(date.year) + days_before_month(date.year, date.month) + date.day - 1;
}

Eb3CivilDate eb3_civil_date(int64_t day) {
    /* 400 years have 146,097 days; the estimate is never too high. */
    int64_t year = (day - EB3_FIRST_DAY) * 400 / 146097 + 1;
    while (first_day_of_year(year + 1) <= day) year++;
    int into_year = (int)(day - first_day_of_year(year)), month = into_year / 32 + 1;
    while (month < 12 && days_before_month(year, month + 1) <= into_year) month++;
    return (Eb3CivilDate){(int)year, month, into_year - days_before_month(year, month) + 1};
}

int eb3_weekday(int64_t day) { return (int)((day - EB3_FIRST_DAY) % 7) + 1; }

int64_t eb3_day_of(int64_t second) { return second / EB3_DAY_SECONDS - (second % EB3_DAY_SECONDS < 0); }

bool eb3_add_months(int64_t day, int64_t months, int64_t *result) {
    Eb3CivilDate date = eb3_civil_date(day);
    if (__builtin_add_overflow(months, date.year * 12 + date.month - 1, &months)) return false;
    if (months < 12 || months / 12 > LAST_YEAR) return false;
    date.year = (int)(months / 12);
    date.month = (int)(months % 12) + 1;
    int last = days_in_month(date.year, date.month);
    if (date.day > last) date.day = last;
    *result = day_number(date);
    return true;
}

bool eb3_date_parse(const char *text, size_t length, int64_t *day) {
    if (length != EB3_DATE_SIZE - 1 || text[4] != '-' || text[7] != '-') return false;
    Eb3CivilDate date = {read_digits(text, 4), read_digits(text + 5, 2), read_digits(text + 8, 2)};
    if (date.year < 1 || date.month < 1 || date.month > 12 || date.day < 1) return false;
    if (date.day > days_in_month(date.year, date.month)) return false;
    *day = day_number(date);
    return true;
}

void eb3_date_format(int64_t day, char text[EB3_DATE_SIZE]) {
    Eb3CivilDate date = eb3_civil_date(day);
    memcpy(text, "0000-00-00", EB3_DATE_SIZE);
    write_digits(text, 4, date.year);
    write_digits(text + 5, 2, date.month);
    write_digits(text + 8, 2, date.day);
}

/* The seconds in the hh:mm at `at`, or -1. */
static int read_clock(const char *at, const char *end) {
    if (end - at < CLOCK_LENGTH || at[2] != ':') return -1;
    int hours = read_digits(at, 2), minutes = read_digits(at + 3, 2);
    return hours < 0 || hours > 23 || minutes < 0 || minutes > 59 ? -1 : (hours * 60 + minutes) * 60;
}

/* The seconds in an optional :ss[.fraction], or -1. */
static int read_seconds(const char **cursor, const char *end) {
    const char *at = *cursor;
    if (end - at < 3 || *at != ':') return 0;
    int seconds = read_digits(at + 1, 2);
    at += 3;
    if (end - at > 1 && *at == '.' && read_digits(at + 1, 1) >= 0)
        for (at++; at < end && read_digits(at, 1) >= 0;) at++;
    *cursor = at;
    return seconds > 59 ? -1 : seconds;
}

bool eb3_timestamp_parse(const char *text, size_t length, int64_t *second) {
    int64_t day = 0;
    if (length < EB3_DATE_SIZE || !eb3_date_parse(text, EB3_DATE_SIZE - 1, &day)) return false;
    const char *at = text + EB3_DATE_SIZE, *end = text + length;
    int clock = read_clock(at, end), offset = 0;
    if ((at[-1] != 'T' && at[-1] != 't') || clock < 0) return false;
    at += CLOCK_LENGTH;
    int seconds = read_seconds(&at, end);
    if (end - at == 1 + CLOCK_LENGTH && (*at == '+' || *at == '-'))
        offset = read_clock(at + 1, end);
    else if (at < end && (end - at > 1 || (*at != 'Z' && *at != 'z')))
        return false;
    if (seconds < 0 || offset < 0) return false;
    *second = day * EB3_DAY_SECONDS + clock + seconds + (offset && *at == '+' ? -offset : offset);
    return *second >= EB3_FIRST_SECOND && *second <= EB3_LAST_SECOND;
}

void eb3_timestamp_format(int64_t second, char text[EB3_TIMESTAMP_SIZE]) {
    int64_t day = eb3_day_of(second), into_day = second - day * EB3_DAY_SECONDS;
    eb3_date_format(day, text);
    memcpy(text + EB3_DATE_SIZE - 1, "T00:00:00Z", sizeof "T00:00:00Z");
    write_digits(text + 11, 2, into_day / 3600);
    write_digits(text + 14, 2, into_day / 60 % 60);
    write_digits(text + 17, 2, into_day % 60);
}
