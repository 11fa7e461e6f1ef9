/* Text built piece by piece in an arena. Start with `Eb3Text text = {.arena = arena}`. */
#ifndef EB3_TEXT_H
#define EB3_TEXT_H

#include "runtime/base/arena.h"

#include <stdarg.h>
#include <stdint.h>

#define EB3_PRINTF(at, first) __attribute__((format(printf, at, first)))

typedef struct {
    Eb3Arena *arena;
    char *bytes; /* NUL-terminated once anything is added */
    size_t length, capacity;
} Eb3Text;

/* For a text whose size can be foreseen: growing leaves each smaller copy behind in the arena. */
void eb3_make_room(Eb3Text *text, size_t extra);
void eb3_add_bytes(Eb3Text *text, const char *bytes, size_t length);
void eb3_add(Eb3Text *text, const char *string);
void eb3_add_char(Eb3Text *text, char character);
void eb3_add_number(Eb3Text *text, int64_t number);
void eb3_addf(Eb3Text *text, const char *format, ...) EB3_PRINTF(2, 3);
void eb3_vaddf(Eb3Text *text, const char *format, va_list arguments) EB3_PRINTF(2, 0);
void eb3_add_quoted(Eb3Text *text, const char *string, char quote); /* SQL style: doubles the quote */
void eb3_add_json(Eb3Text *text, const char *string);               /* in double quotes */
void eb3_truncate(Eb3Text *text, size_t length);
const char *eb3_string(const Eb3Text *text); /* never NULL */
const char *eb3_format(Eb3Arena *arena, const char *format, ...) EB3_PRINTF(2, 3);

#endif
