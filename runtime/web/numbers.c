#include "runtime/web/numbers.h"

#ifdef EB3_WITH_HTTP

#include "runtime/session/literal.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 40 }; /* on either side of the point; no value has as many */

static const char digits[] = "0123456789", number_characters[] = "0123456789.eE+-";

const char *eb3_set_numbers_aside(const char *document, Eb3Numbers *numbers, Eb3Arena *arena) {
    const char *end = document + strlen(document), *copied = document;
    Eb3Text text = {.arena = arena};
    for (const char *at = document; (at = strpbrk(at, "\"-0123456789"));) {
        if (*at == '"') {
            at = eb3_closing_quote(at, end) + 1;
            continue;
        }
        size_t length = strspn(at, number_characters);
        if (strspn(at + 1, digits) + 1 < length) {
            eb3_add_bytes(&text, copied, (size_t)(at - copied));
            eb3_addf(&text, "%zu.0", numbers->count);
            EB3_PUSH(arena, numbers->starts, numbers->count, at);
            copied = at + length;
        }
        at += length;
    }
    if (numbers->count) eb3_add(&text, copied);
    return text.bytes;
}

static const char *plain_number(const char *written, Eb3Arena *arena) {
    Eb3Text figures = {.arena = arena}, text = {.arena = arena};
    const char *at = written + (*written == '-');
    long point = (long)strspn(at, digits);
    for (; *at == '.' || (*at >= '0' && *at <= '9'); at++) {
        if (*at == '0' && !figures.length) point--;
        if (*at != '.' && (*at != '0' || figures.length)) eb3_add_char(&figures, *at);
    }
    while (figures.length && figures.bytes[figures.length - 1] == '0') figures.length--;
    if (!figures.length) return "0";
    long exponent = *at == 'e' || *at == 'E' ? strtol(at + 1, NULL, 10) : 0;
    if (__builtin_add_overflow(point, exponent, &point) || point > MOST_DIGITS || point < -MOST_DIGITS)
        return eb3_copy_text(arena, written, strspn(written, number_characters));
    if (*written == '-') eb3_add_char(&text, '-');
    for (long i = point > 0 ? 0 : point - 1; i < point || i < (long)figures.length; i++) {
        if (i == point) eb3_add_char(&text, '.');
        eb3_add_bytes(&text, i >= 0 && i < (long)figures.length ? figures.bytes + i : "0", 1);
    }
    return text.bytes;
}

const char *eb3_number_text(const Eb3Numbers *numbers, const json_t *number, Eb3Arena *arena) {
    if (json_is_real(number)) return plain_number(numbers->starts[(size_t)json_real_value(number)], arena);
    Eb3Text text = {.arena = arena};
    eb3_add_number(&text, json_integer_value(number));
    return text.bytes;
}

#endif
