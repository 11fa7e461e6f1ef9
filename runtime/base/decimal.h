/* Exact decimals: a 64-bit count of units of 10^-scale. An integer has scale 0. A function that gives
 * false has a result that does not fit in 64 bits. */
#ifndef EB3_DECIMAL_H
#define EB3_DECIMAL_H

#include "runtime/base/text.h"

#include <stdbool.h>

enum { EB3_MAX_SCALE = 18 }; /* of a term; a declared type has at most 9 */

typedef enum { EB3_HALF_AWAY, EB3_HALF_EVEN, EB3_TOWARD_ZERO } Eb3Rounding;

int64_t eb3_power_of_ten(int exponent); /* from 0 to EB3_MAX_SCALE */
bool eb3_rescale(int64_t units, int from, int to, Eb3Rounding rounding, int64_t *result);
/* a * 10^shift / b, with halves away from zero. `b` is not 0. For `divide(a, b, s)` the shift is s plus
 * b's scale less a's, which may be negative. */
bool eb3_quotient(int64_t a, int64_t b, int shift, int64_t *result);
int eb3_decimal_compare(int64_t a, int a_scale, int64_t b, int b_scale);

/* Reads [sign]digits[.digits] exactly: digits past the scale must be zeros, and scale 0 takes no point. */
bool eb3_decimal_parse(const char *text, size_t length, int scale, int64_t *units);
void eb3_add_decimal(Eb3Text *text, int64_t units, int scale);

#endif
