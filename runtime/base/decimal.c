#include "runtime/base/decimal.h"

#include <string.h>

static uint64_t magnitude(int64_t number) { return number < 0 ? 0 - (uint64_t)number : (uint64_t)number; }

static bool with_sign(uint64_t size, bool negative, int64_t *result) {
    return !__builtin_mul_overflow(size, negative ? -1 : 1, result);
}

int64_t eb3_power_of_ten(int exponent) {
    int64_t power = 1;
    while (exponent-- > 0) power *= 10;
    return power;
}

bool eb3_rescale(int64_t units, int from, int to, Eb3Rounding rounding, int64_t *result) {
    if (to >= from) return !__builtin_mul_overflow(units, eb3_power_of_ten(to - from), result);
    int64_t step = eb3_power_of_ten(from - to), kept = units / step;
    uint64_t twice_rest = 2 * magnitude(units % step);
    bool away =
        twice_rest == (uint64_t)step ? rounding == EB3_HALF_AWAY || kept % 2 : twice_rest > (uint64_t)step;
    *result = away && rounding != EB3_TOWARD_ZERO ? kept + (units < 0 ? -1 : 1) : kept;
    return true;
}

/* One step of long division. Ten additions stand for a product that could pass 64 bits. */
static unsigned next_digit(uint64_t *rest, uint64_t divisor) {
    unsigned digit = 0;
    uint64_t total = 0;
    for (int i = 0; i < 10; i++) {
        total += *rest;
        if (total < divisor) continue;
        total -= divisor;
        digit++;
    }
    *rest = total;
    return digit;
}

bool eb3_quotient(int64_t a, int64_t b, int shift, int64_t *result) {
    uint64_t divisor = magnitude(b), size = magnitude(a) / divisor, rest = magnitude(a) % divisor;
    for (int i = 0; i < shift; i++)
        if (__builtin_mul_overflow(size, 10, &size) ||
            __builtin_add_overflow(size, next_digit(&rest, divisor), &size))
            return false;
    bool away = rest >= divisor - rest;
    for (int i = 0; i > shift; i--, size /= 10) away = size % 10 >= 5;
    return !__builtin_add_overflow(size, (unsigned)away, &size) &&
           with_sign(size, (a < 0) != (b < 0), result);
}

int eb3_decimal_compare(int64_t a, int a_scale, int64_t b, int b_scale) {
    if (a_scale > b_scale) return -eb3_decimal_compare(b, b_scale, a, a_scale);
    int64_t widened = 0;
    if (!eb3_rescale(a, a_scale, b_scale, EB3_TOWARD_ZERO, &widened)) return a < 0 ? -1 : 1;
    return (widened > b) - (widened < b);
}

static bool append_digit(uint64_t *size, char digit) {
    return digit >= '0' && digit <= '9' && !__builtin_mul_overflow(*size, 10, size) &&
           !__builtin_add_overflow(*size, digit - '0', size);
}

bool eb3_decimal_parse(const char *text, size_t length, int scale, int64_t *units) {
    static const char minus[] = "−";
    const char *at = text, *end = text + length;
    if (length && (*at == '+' || *at == '-'))
        at++;
    else if (length >= strlen(minus) && *at == *minus && memcmp(at, minus, strlen(minus)) == 0)
        at += strlen(minus);
    bool negative = at != text && *text != '+';
    uint64_t size = 0;
    if (at == end || *at == '.') return false;
    for (; at < end && *at != '.'; at++)
        if (!append_digit(&size, *at)) return false;
    if (at < end && (!scale || ++at == end)) return false;
    for (int i = 0; i < scale; i++)
        if (at < end ? !append_digit(&size, *at++) : !append_digit(&size, '0')) return false;
    while (at < end && *at == '0') at++;
    return at == end && with_sign(size, negative, units);
}

void eb3_add_decimal(Eb3Text *text, int64_t units, int scale) {
    int64_t one = eb3_power_of_ten(scale);
    if (units < 0 && units > -one) eb3_add_char(text, '-');
    eb3_add_number(text, units / one);
    if (!scale) return;
    /* The fraction keeps its leading zeros behind a 1, which then becomes the point. */
    size_t point = text->length;
    eb3_add_number(text, one + (int64_t)magnitude(units % one));
    text->bytes[point] = '.';
}
