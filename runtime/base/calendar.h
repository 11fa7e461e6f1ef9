/* Days and instants: the Gregorian calendar in UTC, counted from 1970-01-01, without leap seconds. */
#ifndef EB3_CALENDAR_H
#define EB3_CALENDAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EB3_FIRST_DAY = -719162, /* 0001-01-01 */
    EB3_LAST_DAY = 2932896,  /* 9999-12-31 */
    EB3_DAY_SECONDS = 86400,
    EB3_DATE_SIZE = 11,     /* 2026-01-31 and a NUL */
    EB3_TIMESTAMP_SIZE = 21 /* 2026-01-31T09:30:00Z and a NUL */
};
#define EB3_FIRST_SECOND ((int64_t)EB3_FIRST_DAY * EB3_DAY_SECONDS)
#define EB3_LAST_SECOND (((int64_t)EB3_LAST_DAY + 1) * EB3_DAY_SECONDS - 1)

typedef struct {
    int year, month, day;
} Eb3CivilDate;

Eb3CivilDate eb3_civil_date(int64_t day);
int eb3_weekday(int64_t day); /* Monday is 1 */
int64_t eb3_day_of(int64_t second);
/* Keeps the day of the month, or takes the last of a shorter one. False outside the years 1 to 9999. */
bool eb3_add_months(int64_t day, int64_t months, int64_t *result);

/* Reads exactly YYYY-MM-DD; false unless that day exists. */
bool eb3_date_parse(const char *text, size_t length, int64_t *day);
void eb3_date_format(int64_t day, char text[EB3_DATE_SIZE]);
/* Reads YYYY-MM-DDThh:mm[:ss[.fraction]][Z|+hh:mm|-hh:mm], dropping the fraction. No zone means UTC. */
bool eb3_timestamp_parse(const char *text, size_t length, int64_t *second);
void eb3_timestamp_format(int64_t second, char text[EB3_TIMESTAMP_SIZE]);

#endif
