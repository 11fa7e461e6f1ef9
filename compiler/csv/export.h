/* Writes a database as CSV files, from one snapshot, that load back as the same system. */
#ifndef EB3C_CSV_EXPORT_H
#define EB3C_CSV_EXPORT_H

#include "compiler/system/system.h"
#include "runtime/session/public.h"

typedef struct {
    Eb3Arena *arena;
    const Compiled *compiled; /* without proofs */
    const char *database, *folder;
    FILE *warnings;
    size_t files, rows; /* that were written */
    char problem[EB3_PROBLEM_SIZE];
} Export;

/* The folder is made if need be. Earlier files are replaced only once all the new ones are written. */
bool export_database(Export *export);

#endif
