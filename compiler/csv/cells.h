/* A cell as a value of its column's type. */
#ifndef EB3C_CSV_CELLS_H
#define EB3C_CSV_CELLS_H

#include "compiler/csv/records.h"
#include "compiler/csv/spelling.h"

/* What the user has said, or else zeros. */
typedef struct {
    char mark; /* before a fraction */
    DateOrder order;
    int first_year;
} Conventions;

/* The conventions that some cell can only be read by. */
typedef struct {
    bool first, second; /* a point and a comma; or the day first and the month first */
} Clues;

typedef struct {
    const Conventions *conventions;
    char separator;
    /* Asked for a cell that can be read in two ways. */
    Clues (*evidence)(void *context);
    void *context;
    Eb3Arena *arena;
} CellReader;

/* Gives what is wrong, to follow the column's name, or NULL. Text is not copied. */
const char *read_cell(const CellReader *reader, CsvCell cell, const Eb3Type *type, Eb3Value *value);
void note_evidence(const CellReader *reader, CsvCell cell, const Eb3Type *type, Clues *evidence);

/* In lower case, without spaces and punctuation: how names are compared. */
const char *loose_name(Eb3Arena *arena, const char *name);
const char *shown_cell(Eb3Arena *arena, CsvCell cell);

#endif
