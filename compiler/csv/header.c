/* The header is the line that names the most columns, under any of the separators. So a title above it, or
 * Excel's `sep=;`, is passed over. */
#include "compiler/csv/sheet.h"

#include "runtime/base/suggest.h"

#include <string.h>

enum { HEADER_LINES = 30, LONGEST_NAME = 1000 };

typedef struct {
    Sheet *sheet;
    Eb3Arena *arena;
    const char **loose; /* by column */
    char separator;
    size_t best;
} HeaderSearch;

static SheetColumn *named_column(const HeaderSearch *search, CsvCell cell) {
    const Sheet *sheet = search->sheet;
    if (cell.length > LONGEST_NAME) return NULL;
    for (size_t i = 0; i < sheet->column_count; i++)
        if (!strcmp(sheet->columns[i].name, cell.text)) return &sheet->columns[i];
    const char *loose = loose_name(search->arena, cell.text);
    for (size_t i = 0; *loose && i < sheet->column_count; i++)
        if (!strcmp(search->loose[i], loose)) return &sheet->columns[i];
    return NULL;
}

/* Of two lines that name as many columns, one that names the key is the likelier. */
static bool weigh_line(void *context, const CsvRecord *record) {
    HeaderSearch *search = context;
    size_t weight = 1;
    if (record->line > HEADER_LINES) return false;
    for (size_t i = 0; i < record->count; i++) {
        const SheetColumn *column = named_column(search, record->cells[i]);
        if (column) weight += column->is_needed ? 3 : 2;
    }
    if (weight <= search->best) return true;
    search->best = weight;
    CsvCell *cells = eb3_copy(search->arena, record->cells, record->count * sizeof *cells);
    for (size_t i = 0; i < record->count; i++)
        cells[i].text = eb3_copy_text(search->arena, cells[i].text, cells[i].length);
    search->sheet->header = (CsvRecord){record->line, cells, .count = record->count};
    search->sheet->input.first_line = record->line;
    search->sheet->input.separator = search->separator;
    if (record->count == 1) search->sheet->input.separator = '\x1f'; /* so each line is one cell */
    return true;
}

static const char *names_of(const Sheet *sheet, Eb3Arena *arena) {
    Eb3Text names = {.arena = arena};
    for (size_t i = 0; i < sheet->table->column_count; i++)
        eb3_addf(&names, "%s%s", i ? ", " : "", sheet->columns[i].name);
    return names.bytes;
}

/* A name that is nearly a missing column's is a slip. Any other column is simply not wanted. */
static void report_unknown(const HeaderSearch *search, Faults *faults, size_t cell) {
    const Sheet *sheet = search->sheet;
    CsvCell name = sheet->header.cells[cell];
    CellPlace place = {sheet->input.path, sheet->header.line, cell + 1};
    Eb3Suggestion suggestion = {.written =
                                    name.length > LONGEST_NAME ? "" : loose_name(search->arena, name.text)};
    const char *meant = NULL;
    for (size_t i = 0; i < sheet->column_count; i++) {
        if (sheet->columns[i].cell == ABSENT) eb3_consider(&suggestion, search->loose[i]);
        if (suggestion.best == search->loose[i]) meant = sheet->columns[i].name;
    }
    if (meant)
        add_error(faults, place, "%s has no column %s; did you mean %s?", sheet->table->name,
                  shown_cell(search->arena, name), meant);
    else
        add_warning(faults, place, "the column %s is left out, as %s has only %s",
                    shown_cell(search->arena, name), sheet->table->name, names_of(sheet, search->arena));
}

static void assign_cells(const HeaderSearch *search, Faults *faults) {
    Sheet *sheet = search->sheet;
    const CsvRecord *header = &sheet->header;
    for (size_t i = 0; i < header->count; i++) {
        SheetColumn *column = named_column(search, header->cells[i]);
        if (column && column->cell != ABSENT)
            add_error(faults, (CellPlace){sheet->input.path, header->line, i + 1},
                      "the header names %s twice", column->name);
        if (column) column->cell = (int)i;
    }
    for (size_t i = 0; i < header->count; i++)
        if (header->cells[i].length && !named_column(search, header->cells[i]))
            report_unknown(search, faults, i);
    for (const SheetColumn *column = sheet->columns; column < sheet->columns + sheet->column_count; column++)
        if (column->is_needed && column->cell == ABSENT)
            add_error(faults, (CellPlace){sheet->input.path, header->line, 1}, "the header needs a column %s",
                      column->name);
}

bool find_header(Sheet *sheet, Faults *faults) {
    HeaderSearch search = {sheet, faults->arena,
                           .loose = EB3_ARRAY(faults->arena, const char *, sheet->column_count)};
    for (size_t i = 0; i < sheet->column_count; i++) {
        search.loose[i] = loose_name(search.arena, sheet->columns[i].name);
        sheet->columns[i].cell = ABSENT;
    }
    size_t known = faults->errors;
    CsvProblem problem = {0};
    for (const char *separator = ",;\t|"; *separator && (!problem.message || search.best > 1); separator++) {
        search.separator = *separator;
        problem =
            read_records(search.arena, &(CsvInput){sheet->input.path, *separator, .by_single_line = true},
                         weigh_line, &search);
    }
    if (search.best > 1)
        assign_cells(&search, faults);
    else if (problem.message)
        add_error(faults, (CellPlace){sheet->input.path, problem.line, 1}, "%s", problem.message);
    else
        add_error(faults, (CellPlace){sheet->input.path, search.best ? sheet->header.line : 1, 1},
                  "%s; expected a header that names columns of %s: %s",
                  search.best ? "there is no header" : "the file is empty", sheet->table->name,
                  names_of(sheet, search.arena));
    return faults->errors == known;
}
