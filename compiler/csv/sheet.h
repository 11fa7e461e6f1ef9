/* One file of a load: which table it is for, and which cell holds each column. */
#ifndef EB3C_CSV_SHEET_H
#define EB3C_CSV_SHEET_H

#include "compiler/csv/cells.h"
#include "compiler/csv/faults.h"
#include "compiler/plan/tables.h"

enum { ABSENT = -1 };

/* A column that a header may name. */
typedef struct {
    const char *name;
    const Eb3Type *type;
    bool is_needed;
    int cell; /* from 0, or ABSENT */
    Clues dates;
} SheetColumn;

typedef struct {
    CsvInput input; /* from the header's line on */
    const Table *table;
    SheetColumn *columns; /* the table's own come first */
    size_t column_count;
    CsvRecord header;
    const Conventions *conventions;
    Clues numbers;
    bool has_evidence;
} Sheet;

/* Finds the header and the separator, once `input.path`, the table and the columns are set. Gives false
 * after an error. */
bool find_header(Sheet *sheet, Faults *faults);

typedef struct {
    size_t line;
    const Eb3Value *values; /* by column; null where it is absent or faulty */
    const bool *is_faulty;
    int file;
} SheetRow;

/* Reads the rows below the header, and reports each cell that does not fit. */
typedef bool RowVisitor(void *context, const SheetRow *row);
void read_sheet(Sheet *sheet, Faults *faults, RowVisitor *visit, void *context);

/* Where a column's cell is in a row; the first cell, if it is absent. */
CellPlace place_in(const Sheet *sheet, size_t line, size_t column);

#endif
