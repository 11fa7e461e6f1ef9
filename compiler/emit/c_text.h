/* Users' text as C: identifiers, string literals and comments that mean nothing more than the text. */
#ifndef EB3C_C_TEXT_H
#define EB3C_C_TEXT_H

#include "runtime/base/map.h"
#include "runtime/base/text.h"

#include <stdbool.h>

enum { C_WIDTH = 110, C_INDENT = 4 };

/* The name with a prime as `_prime`, another ASCII sign as `_`, and a non-ASCII letter as `uXXXX`. */
const char *c_spelling(Eb3Arena *arena, const char *name);
/* The name's spelling, which `taken` then holds. One that is reserved or taken already ends in `_`. */
const char *c_identifier(Eb3Map *taken, const char *name);
void c_reserve(Eb3Map *taken, const char *identifier);
bool c_is_taken(const Eb3Map *taken, const char *identifier);

void c_add_string(Eb3Text *text, const char *string, size_t length);
/* Adjacent literals, one for each line of the string, and more where a line is too long. */
void c_add_long_string(Eb3Text *text, const char *string, size_t indent);
/* Without a line end after it. */
void c_add_comment(Eb3Text *text, const char *comment, size_t indent);
void c_add_line_break(Eb3Text *text, size_t indent);

#endif
