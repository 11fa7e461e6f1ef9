/* The file of `upgrade --with`: what cannot be guessed from two specifications. */
#ifndef EB3C_HINTS_H
#define EB3C_HINTS_H

#include "compiler/model/diagnostics.h"

typedef enum { HINT_RENAME, HINT_DROP, HINT_FILL } HintKind;

typedef struct {
    HintKind kind;
    const char *name, *new_name;
    Place place;            /* of the name */
    const char **variables; /* of a fill */
    size_t variable_count;
    Place term;
} Hint;

typedef struct {
    Hint *items;
    size_t count;
    const char *path, *text;
    Diagnostics diagnostics;
} Hints;

/* Faults go to `diagnostics`. `text` is UTF-8, and "" when there is no file. */
Hints read_hints(Eb3Arena *arena, const char *path, const char *text, size_t length);
Hint *find_hint(const Hints *hints, HintKind kind, const char *name);

#endif
