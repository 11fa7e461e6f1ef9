#include "runtime/base/value.h"

#include <string.h>

Eb3Value eb3_value_at(const Eb3Type *type, int64_t number) {
    return (Eb3Value){type->kind, number, type->kind == EB3_ENUM ? type->members[number] : NULL};
}

bool eb3_value_fits(Eb3Value value, const Eb3Type *type) {
    if (value.kind == EB3_NULL) return type->nullable;
    if (value.kind != type->kind) return false;
    return value.kind == EB3_TEXT || (value.number >= type->low && value.number <= type->high);
}

int eb3_value_compare(Eb3Value a, Eb3Value b) {
    if (a.kind != b.kind) return a.kind < b.kind ? -1 : 1;
    if (a.kind == EB3_NULL) return 0;
    if (a.kind == EB3_TEXT) return strcmp(a.text, b.text);
    return (a.number > b.number) - (a.number < b.number);
}

void eb3_add_value(Eb3Text *text, Eb3Value value) {
    char date[EB3_DATE_SIZE];
    switch (value.kind) {
    case EB3_NULL: eb3_add(text, "null"); break;
    case EB3_INT: eb3_add_number(text, value.number); break;
    case EB3_BOOL: eb3_add(text, value.number ? "true" : "false"); break;
    case EB3_TEXT: eb3_add_json(text, value.text); break;
    case EB3_ENUM: eb3_add(text, value.text); break;
    case EB3_DATE:
        eb3_date_format(value.number, date);
        eb3_add(text, date);
        break;
    }
}

void eb3_add_tuple(Eb3Text *text, const Eb3Value *values, size_t count) {
    if (count != 1) eb3_add_char(text, '(');
    for (size_t i = 0; i < count; i++) {
        if (i) eb3_add(text, ", ");
        eb3_add_value(text, values[i]);
    }
    if (count != 1) eb3_add_char(text, ')');
}

static int64_t first_day_of_year(int64_t year) {
    int64_t past = year - 1;
    return EB3_FIRST_DAY + past * 365 + past / 4 - past / 100 + past / 400;
}

static int days_before_month(int64_t year, int month) {
    static const int common[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return common[month - 1] + (leap && month > 2);
}

static int read_digits(const char *text, int count) {
    int number = 0;
    for (int i = 0; i < count; i++) {
        if (text[i] < '0' || text[i] > '9') return 0;
        number = number * 10 + (text[i] - '0');
    }
    return number;
}

static void write_digits(char *text, int count, int64_t number) {
    for (; count--; number /= 10) text[count] = (char)('0' + number % 10);
}

bool eb3_date_parse(const char *text, size_t length, int64_t *day) {
    if (length != EB3_DATE_SIZE - 1 || text[4] != '-' || text[7] != '-') return false;
    int year = read_digits(text, 4), month = read_digits(text + 5, 2), date = read_digits(text + 8, 2);
    if (year < 1 || month < 1 || month > 12 || date < 1) return false;
    if (date > days_before_month(year, month + 1) - days_before_month(year, month)) return false;
    *day = first_day_of_year(year) + days_before_month(year, month) + date - 1;
    return true;
}

void eb3_date_format(int64_t day, char text[EB3_DATE_SIZE]) {
    /* 400 years have 146,097 days; the estimate is never too high. */
    int64_t year = (day - EB3_FIRST_DAY) * 400 / 146097 + 1;
    while (first_day_of_year(year + 1) <= day) year++;
    int64_t into_year = day - first_day_of_year(year);
    int month = (int)(into_year / 32) + 1;
    while (month < 12 && days_before_month(year, month + 1) <= into_year) month++;
    memcpy(text, "0000-00-00", EB3_DATE_SIZE);
    write_digits(text, 4, year);
    write_digits(text + 5, 2, month);
    write_digits(text + 8, 2, into_year - days_before_month(year, month) + 1);
}
