/* Makes a new database from CSV files. */
#ifndef EB3C_CSV_LOAD_H
#define EB3C_CSV_LOAD_H

#include "compiler/csv/cells.h"
#include "compiler/system/system.h"
#include "runtime/session/public.h"

typedef struct {
    Eb3Arena *arena;
    const Compiled *compiled; /* without proofs */
    const char *database;     /* a path or a URL */
    const char *const *paths;
    size_t path_count;
    Conventions conventions;
    bool journal;
    int watched; /* a file descriptor that stops the load once it is readable, or -1 */
    void (*progress)(void *context, int file, size_t rows); /* `file` is being read; -1 ends the display */
    void *context;
    FILE *diagnostics;
    size_t rows; /* how many were loaded */
    char problem[EB3_PROBLEM_SIZE];
} Load;

/* EB3_REJECTED follows errors in `diagnostics`, and EB3_BROKEN sets the problem. Neither leaves a database.
 */
Eb3Verdict load_database(Load *load);

#endif
