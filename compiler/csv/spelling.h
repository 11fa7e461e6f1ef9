/* Numbers and dates as spreadsheets write them. Each function reads one spelling by one convention. */
#ifndef EB3C_CSV_SPELLING_H
#define EB3C_CSV_SPELLING_H

#include "runtime/base/value.h"

typedef enum { SPELT_WRONG, SPELT_WELL, SPELT_ROUNDED, SPELT_SHORT_YEAR } Spelt;

enum { NUMBER_SIZE = 64 };

/* With `mark` before the fraction, and the other of `.` and `,` between thousands. `plain` gets the number
 * as a trace writes it, without zeros at the end of a fraction. SPELT_ROUNDED is for `1.23457E+11`, which is
 * what a spreadsheet leaves of a long number. */
Spelt spell_number(const char *text, char mark, char plain[NUMBER_SIZE]);

typedef enum { DATES_UNKNOWN, DAY_FIRST, MONTH_FIRST, SERIAL_DAYS } DateOrder;

/* A date, and perhaps a time of day, which is in UTC unless it has an offset. A
 * year of two digits falls in the century from `first_year`, unless that is 0. */
Spelt spell_time(const char *text, DateOrder order, int first_year, int64_t *second);

#endif
