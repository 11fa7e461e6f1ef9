/* What is wrong with the files of a load, gathered in any order and printed in theirs. */
#ifndef EB3C_CSV_FAULTS_H
#define EB3C_CSV_FAULTS_H

#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdio.h>

enum { MAX_FAULTS = 100 };

typedef struct {
    const char *path;
    size_t line, column; /* from 1, and a column counts cells; 0 for the whole file */
} CellPlace;

typedef struct {
    CellPlace place;
    bool is_error;
    const char *message;
    size_t number;
} Fault;

typedef struct {
    Eb3Arena *arena;
    Fault *items;
    size_t count, errors;
} Faults;

void add_error(Faults *faults, CellPlace place, const char *format, ...) EB3_PRINTF(3, 4);
void add_warning(Faults *faults, CellPlace place, const char *format, ...) EB3_PRINTF(3, 4);
static inline bool has_too_many(const Faults *faults) { return faults->errors >= MAX_FAULTS; }
void print_faults(Faults *faults, FILE *out);

#endif
