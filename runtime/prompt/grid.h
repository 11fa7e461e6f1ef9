/* Text in columns that line up on a terminal. Start with `Eb3Grid grid = {.arena = arena, .width = n}`. */
#ifndef EB3_GRID_H
#define EB3_GRID_H

#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    const char *text;
    bool right; /* aligned to the right, as numbers are */
} Eb3GridEntry;

typedef struct {
    Eb3Arena *arena;
    size_t width; /* in entries */
    bool headed;  /* a rule follows the first row */
    Eb3GridEntry *entries;
    size_t count;
} Eb3Grid;

/* The columns that valid UTF-8 takes. */
size_t eb3_display_width(const char *text);
void eb3_grid_add(Eb3Grid *grid, const char *text, bool right);
void eb3_grid_print(const Eb3Grid *grid, FILE *out);

#endif
