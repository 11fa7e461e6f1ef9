/* Values as a trace writes them. */
#ifndef EB3_LITERAL_H
#define EB3_LITERAL_H

#include "runtime/base/value.h"

typedef struct {
    const char *at, *end;
    Eb3Arena *arena;
    const char *problem; /* why a call gave false */
} Eb3Scanner;

/* A run of characters without space or punctuation, or what stands between double quotes. */
typedef struct {
    const char *text; /* of a quoted one: unescaped, and ended by a NUL */
    size_t length;
    bool quoted;
} Eb3Word;

void eb3_skip_space(Eb3Scanner *scanner);
Eb3Word eb3_scan_bare(Eb3Scanner *scanner); /* may be empty */
bool eb3_scan_word(Eb3Scanner *scanner, Eb3Word *word);

/* The word as null or a value of the type's kind. Bounds are not checked. */
bool eb3_word_value(Eb3Word word, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value);
/* The word, shortened and made safe for a one-line message. */
const char *eb3_show_word(Eb3Word word, Eb3Arena *arena);

#endif
