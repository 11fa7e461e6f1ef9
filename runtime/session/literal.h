/* Values as a trace writes them. */
#ifndef EB3_LITERAL_H
#define EB3_LITERAL_H

#include "runtime/base/value.h"

typedef struct {
    const char *at, *end;
    Eb3Arena *arena;
    const char *problem; /* why a call gave false */
    bool in_list;        /* so that `]` ends a bare word */
} Eb3Scanner;

/* A run of characters without space or punctuation, or what stands between double quotes. */
typedef struct {
    const char *text; /* of a quoted one: unescaped, and ended by a NUL */
    size_t length;
    bool quoted;
} Eb3Word;

void eb3_skip_unusual_space(Eb3Scanner *scanner);

/* Inline, as reading a trace spends much of its time here. */
static inline void eb3_skip_space(Eb3Scanner *scanner) {
    if (scanner->at < scanner->end && *scanner->at == ' ') scanner->at++;
    if (scanner->at < scanner->end && (*scanner->at < '!' || *scanner->at > '~'))
        eb3_skip_unusual_space(scanner);
}

/* This and the next move past the space that follows as well. */
static inline bool eb3_take(Eb3Scanner *scanner, char punctuation) {
    if (scanner->at == scanner->end || *scanner->at != punctuation) return false;
    scanner->at++;
    eb3_skip_space(scanner);
    return true;
}

bool eb3_take_null(Eb3Scanner *scanner);
/* Moves to the comma or the closing bracket that ends the value, or to the end. */
void eb3_skip_value(Eb3Scanner *scanner);
const char *eb3_closing_quote(const char *opening, const char *end); /* or NULL */
/* A field's name and its colon. Without one it gives an empty word, and does not move. */
Eb3Word eb3_scan_label(Eb3Scanner *scanner);
Eb3Word eb3_scan_bare(Eb3Scanner *scanner); /* may be empty */
bool eb3_scan_word(Eb3Scanner *scanner, Eb3Word *word);

bool eb3_word_is(Eb3Word word, const char *text);
/* The word as null or a value of the type's kind. Bounds are not checked. */
bool eb3_word_value(Eb3Word word, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value);
/* The word, shortened and made safe for a one-line message. */
const char *eb3_show_word(Eb3Word word, Eb3Arena *arena);
/* As in `expected a date, but found 'soon'`. */
const char *eb3_expected(const Eb3Scanner *scanner, const char *what);

#endif
