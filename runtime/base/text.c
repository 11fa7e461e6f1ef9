#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { FIRST_CAPACITY = 64, NUMBER_SIZE = 24, SHORT_TEXT_SIZE = 256, MAX_PIECES = 17 };

static void enlarge(Eb3Text *text, size_t extra) {
    size_t capacity = text->capacity ? text->capacity * 2 : FIRST_CAPACITY;
    if (capacity <= text->length + extra) capacity = text->length + extra + 1;
    char *bytes = eb3_reserve(text->arena, capacity);
    if (text->length) memcpy(bytes, text->bytes, text->length);
    text->bytes = bytes;
    text->capacity = capacity;
}

static inline char *make_room(Eb3Text *text, size_t extra) {
    if (text->length + extra >= text->capacity) enlarge(text, extra);
    return text->bytes + text->length;
}

void eb3_make_room(Eb3Text *text, size_t extra) { *make_room(text, extra) = '\0'; }

void eb3_add_bytes(Eb3Text *text, const char *bytes, size_t length) {
    char *end = make_room(text, length);
    if (length) memcpy(end, bytes, length);
    end[length] = '\0';
    text->length += length;
}

void eb3_add(Eb3Text *text, const char *string) { eb3_add_bytes(text, string, strlen(string)); }

void eb3_add_char(Eb3Text *text, char character) {
    char *end = make_room(text, 1);
    end[0] = character;
    end[1] = '\0';
    text->length++;
}

void eb3_add_number(Eb3Text *text, int64_t number) {
    char digits[NUMBER_SIZE];
    size_t start = sizeof digits;
    uint64_t magnitude = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do digits[--start] = (char)('0' + magnitude % 10);
    while (magnitude /= 10);
    if (number < 0) digits[--start] = '-';
    eb3_add_bytes(text, digits + start, sizeof digits - start);
}

typedef struct {
    const char *bytes;
    size_t length;
} Piece;

/* Most formats only join strings, and glibc measures a long string slowly. Gives false for any other.
 * All are measured before any is added, because one may be the text itself. */
static bool add_joined(Eb3Text *text, const char *format, va_list arguments) {
    Piece pieces[MAX_PIECES];
    size_t count = 0, length = 0;
    for (const char *mark; (mark = strchr(format, '%')); format = mark + 2) {
        const char *string = mark[1] == 's' ? va_arg(arguments, const char *) : NULL;
        if (!string || count + 3 > MAX_PIECES) return false;
        pieces[count++] = (Piece){format, (size_t)(mark - format)};
        pieces[count++] = (Piece){string, strlen(string)};
    }
    pieces[count++] = (Piece){format, strlen(format)};
    for (size_t i = 0; i < count; i++) length += pieces[i].length;
    make_room(text, length);
    for (size_t i = 0; i < count; i++) eb3_add_bytes(text, pieces[i].bytes, pieces[i].length);
    return true;
}

void eb3_vaddf(Eb3Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    bool joined = add_joined(text, format, again);
    va_end(again);
    if (joined) return;
    char short_text[SHORT_TEXT_SIZE];
    va_copy(again, arguments);
    int length = vsnprintf(short_text, sizeof short_text, format, again);
    va_end(again);
    if (length < 0) eb3_out_of_memory(text->arena);
    char *end = make_room(text, (size_t)length);
    if (length < SHORT_TEXT_SIZE)
        memcpy(end, short_text, (size_t)length + 1);
    else
        (void)vsnprintf(end, (size_t)length + 1, format, arguments);
    text->length += (size_t)length;
}

void eb3_addf(Eb3Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    eb3_vaddf(text, format, arguments);
    va_end(arguments);
}

void eb3_add_quoted(Eb3Text *text, const char *string, char quote) {
    eb3_add_char(text, quote);
    for (const char *next; (next = strchr(string, quote)); string = next + 1) {
        eb3_add_bytes(text, string, (size_t)(next - string) + 1);
        eb3_add_char(text, quote);
    }
    eb3_add(text, string);
    eb3_add_char(text, quote);
}

void eb3_add_json(Eb3Text *text, const char *string) {
    static const char escaped[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    eb3_add_char(text, '"');
    for (;; string++) {
        const char *plain = string;
        while ((unsigned char)*string >= ' ' && *string != '"' && *string != '\\') string++;
        eb3_add_bytes(text, plain, (size_t)(string - plain));
        if (!*string) break;
        const char *found = strchr(escaped, *string);
        if (found) eb3_addf(text, "\\%c", letters[found - escaped]);
        if (!found) eb3_addf(text, "\\u%04x", (unsigned)*string);
    }
    eb3_add_char(text, '"');
}

void eb3_truncate(Eb3Text *text, size_t length) {
    text->length = length;
    if (text->bytes) text->bytes[length] = '\0';
}

const char *eb3_string(const Eb3Text *text) { return text->bytes ? text->bytes : ""; }

const char *eb3_format(Eb3Arena *arena, const char *format, ...) {
    Eb3Text text = {.arena = arena};
    va_list arguments;
    va_start(arguments, format);
    eb3_vaddf(&text, format, arguments);
    va_end(arguments);
    return eb3_string(&text);
}
