/* The records of a CSV file, one at a time, in any encoding that people save. */
#ifndef EB3C_CSV_RECORDS_H
#define EB3C_CSV_RECORDS_H

#include "runtime/base/text.h"

#include <stdbool.h>

enum { MAX_RECORD_BYTES = 64 << 20, MAX_CELLS = 20000 };

/* UTF-8 with a NUL after it, though it may hold one too. Spaces around it are gone unless it was quoted. */
typedef struct {
    const char *text;
    size_t length;
} CsvCell;

typedef struct {
    size_t line; /* where it starts */
    const CsvCell *cells;
    size_t count;
    int file; /* the descriptor that is being read */
} CsvRecord;

typedef struct {
    const char *path;
    char separator;
    size_t first_line;   /* those above are passed over */
    bool by_single_line; /* no quote carries a record over to the next line */
} CsvInput;

typedef struct {
    const char *message; /* NULL if there is none */
    size_t line;         /* 0 when the file cannot be read at all */
} CsvProblem;

/* Leaves out records whose cells are all empty. The visitor gives false to see no more. */
typedef bool RecordVisitor(void *context, const CsvRecord *record);
CsvProblem read_records(Eb3Arena *arena, const CsvInput *input, RecordVisitor *visit, void *context);

#endif
