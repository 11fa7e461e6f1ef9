#include "compiler/csv/spelling.h"
#include "compiler/plan/names.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = NUMBER_SIZE - 4,
    LONG_NUMBER = 12 /* digits, from which spreadsheets show an exponent */
};

typedef struct {
    const char *at;
    char digits[MAX_DIGITS];
    long count, whole; /* `whole` of the digits stand before the mark */
} Numeral;

static bool take_any(Numeral *numeral, const char *const *words, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (strncmp(numeral->at, words[i], strlen(words[i])) != 0) continue;
        numeral->at += strlen(words[i]);
        return true;
    }
    return false;
}

#define TAKE(numeral, ...)                                                                                   \
    take_any(numeral, (const char *const[]){__VA_ARGS__},                                                    \
             sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *))
#define SPACES " ", "\u00A0", "\u202F", "\u2009"

static void skip_currency(Numeral *numeral) {
    while (TAKE(numeral, SPACES, "$", "€", "£", "¥")) continue;
}

static long take_digits(Numeral *numeral) {
    long start = numeral->count;
    while (is_digit(*numeral->at) && numeral->count < MAX_DIGITS)
        numeral->digits[numeral->count++] = *numeral->at++;
    return numeral->count - start;
}

static bool take_whole_part(Numeral *numeral, char mark) {
    long first = take_digits(numeral);
    if (first < 1 || first > 3 || numeral->digits[0] == '0') return true;
    for (;;) {
        const char *before = numeral->at;
        if (!TAKE(numeral, mark == '.' ? "," : ".", SPACES, "'", "’") || !is_digit(*numeral->at)) {
            numeral->at = before;
            return true;
        }
        if (take_digits(numeral) != 3) return false;
    }
}

static Spelt take_exponent(Numeral *numeral) {
    if (*numeral->at != 'e' && *numeral->at != 'E') return SPELT_WELL;
    const char *start = numeral->at + 1;
    char *end = NULL;
    long exponent = is_digit(start[*start == '+' || *start == '-']) ? strtol(start, &end, 10) : MAX_DIGITS;
    if (exponent >= MAX_DIGITS || exponent <= -MAX_DIGITS) return SPELT_WRONG;
    numeral->at = end;
    numeral->whole += exponent;
    return numeral->whole > numeral->count && numeral->whole >= LONG_NUMBER ? SPELT_ROUNDED : SPELT_WELL;
}

static bool print_plain(const Numeral *numeral, bool negative, char *plain) {
    long count = numeral->count, first = numeral->whole > 0 ? 0 : numeral->whole - 1;
    while (count > numeral->whole && count && numeral->digits[count - 1] == '0') count--;
    long end = !count && numeral->whole <= 0 ? numeral->whole
               : count > numeral->whole      ? count
                                             : numeral->whole;
    if (end - first > MAX_DIGITS) return false;
    if (negative) *plain++ = '-';
    for (long i = first; i < end; i++) {
        if (i == numeral->whole) *plain++ = '.';
        *plain++ = (char)(i >= 0 && i < count ? numeral->digits[i] : '0');
    }
    *plain = '\0';
    return true;
}

Spelt spell_number(const char *text, char mark, char plain[NUMBER_SIZE]) {
    Numeral numeral = {.at = text};
    skip_currency(&numeral);
    bool bracketed = TAKE(&numeral, "("), negative = bracketed || TAKE(&numeral, "-", "−");
    bool has_sign = negative || TAKE(&numeral, "+");
    skip_currency(&numeral);
    if (!take_whole_part(&numeral, mark)) return SPELT_WRONG;
    numeral.whole = numeral.count;
    if (*numeral.at == mark) {
        numeral.at++;
        take_digits(&numeral);
    }
    Spelt spelt = take_exponent(&numeral);
    skip_currency(&numeral);
    if (bracketed && !TAKE(&numeral, ")")) return SPELT_WRONG;
    if (!has_sign) negative = TAKE(&numeral, "-");
    skip_currency(&numeral);
    return numeral.count && !*numeral.at && print_plain(&numeral, negative, plain) ? spelt : SPELT_WRONG;
}
