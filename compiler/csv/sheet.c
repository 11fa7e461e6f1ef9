#include "compiler/csv/sheet.h"

#include <string.h>

typedef struct {
    Sheet *sheet;
    Faults *faults;
    RowVisitor *visit;
    void *context;
    Eb3Arena row;
    CellReader reader;
    const SheetColumn *column; /* that is being read */
    Eb3Value *values;
    bool *is_faulty;
    size_t needed; /* cells in a row */
} Pass;

CellPlace place_in(const Sheet *sheet, size_t line, size_t column) {
    int cell = sheet->columns[column].cell;
    return (CellPlace){sheet->input.path, line, cell == ABSENT ? 1 : (size_t)cell + 1};
}

static bool gather_evidence(void *context, const CsvRecord *record) {
    Pass *pass = context;
    Sheet *sheet = pass->sheet;
    for (SheetColumn *column = sheet->columns; column < sheet->columns + sheet->column_count; column++) {
        const Eb3KindInfo *kind = eb3_kind_info(column->type->kind);
        if (column->cell != ABSENT && (size_t)column->cell < record->count &&
            (kind->is_number || kind->is_time))
            note_evidence(&pass->reader, record->cells[column->cell], column->type,
                          kind->is_number ? &sheet->numbers : &column->dates);
    }
    eb3_arena_reset(&pass->row);
    return true;
}

/* A file's numbers all come from one program, but a column of dates may have been typed in as text. */
static Clues evidence_for(void *context) {
    const Pass *pass = context;
    Sheet *sheet = pass->sheet;
    if (!sheet->has_evidence) {
        Pass ahead = {sheet, .row.escape = pass->row.escape, .reader = pass->reader};
        ahead.reader.arena = &ahead.row;
        read_records(&ahead.row, &sheet->input, gather_evidence, &ahead);
        eb3_arena_free(&ahead.row);
        sheet->has_evidence = true;
    }
    return eb3_kind_info(pass->column->type->kind)->is_number ? sheet->numbers : pass->column->dates;
}

/* As when files have been joined. Where every column holds words, such a row may be data. */
static bool repeats_header(const Sheet *sheet, const CsvRecord *record) {
    if (record->count != sheet->header.count) return false;
    for (size_t i = 0; i < record->count; i++)
        if (strcmp(record->cells[i].text, sheet->header.cells[i].text) != 0) return false;
    for (const SheetColumn *column = sheet->columns; column < sheet->columns + sheet->column_count; column++)
        if (column->cell != ABSENT && column->type->kind != EB3_TEXT && column->type->kind != EB3_ENUM)
            return true;
    return false;
}

/* A value under no heading usually means that a separator in some cell has moved the others along. */
static bool has_right_cells(const Pass *pass, const CsvRecord *record) {
    const Sheet *sheet = pass->sheet;
    for (size_t i = pass->needed; i < record->count; i++) {
        if (!record->cells[i].length || (i < sheet->header.count && sheet->header.cells[i].length)) continue;
        add_error(pass->faults, (CellPlace){sheet->input.path, record->line, i + 1},
                  "%s is under no heading; a cell that holds the separator needs quotes",
                  shown_cell(pass->reader.arena, record->cells[i]));
        return false;
    }
    if (record->count >= pass->needed) return true;
    add_error(pass->faults, (CellPlace){sheet->input.path, record->line, record->count + 1},
              "this row ends after %zu of the header's %zu cells", record->count, pass->needed);
    return false;
}

static bool read_row(void *context, const CsvRecord *record) {
    Pass *pass = context;
    Sheet *sheet = pass->sheet;
    if (record->line == sheet->header.line || repeats_header(sheet, record)) return true;
    bool is_whole = has_right_cells(pass, record);
    for (size_t i = 0; i < sheet->column_count; i++) {
        const SheetColumn *column = pass->column = &sheet->columns[i];
        const char *problem =
            column->cell == ABSENT || !is_whole
                ? NULL
                : read_cell(&pass->reader, record->cells[column->cell], column->type, &pass->values[i]);
        if (problem)
            add_error(pass->faults, place_in(sheet, record->line, i), "%s %s", column->name, problem);
        pass->is_faulty[i] = problem || !is_whole;
        if (pass->is_faulty[i]) pass->values[i] = (Eb3Value){.kind = EB3_NULL};
    }
    bool more =
        pass->visit(pass->context, &(SheetRow){record->line, pass->values, pass->is_faulty, record->file});
    eb3_arena_reset(&pass->row);
    return more && !has_too_many(pass->faults);
}

void read_sheet(Sheet *sheet, Faults *faults, RowVisitor *visit, void *context) {
    Eb3Arena *arena = faults->arena;
    Pass pass = {sheet,
                 faults,
                 visit,
                 context,
                 .row.escape = arena->escape,
                 .values = EB3_ARRAY(arena, Eb3Value, sheet->column_count),
                 .is_faulty = EB3_ARRAY(arena, bool, sheet->column_count)};
    pass.reader = (CellReader){sheet->conventions, sheet->input.separator, evidence_for, &pass, &pass.row};
    for (size_t i = 0; i < sheet->header.count; i++)
        if (sheet->header.cells[i].length) pass.needed = i + 1;
    CsvProblem problem = read_records(arena, &sheet->input, read_row, &pass);
    if (problem.message)
        add_error(faults, (CellPlace){sheet->input.path, problem.line, 1}, "%s", problem.message);
    eb3_arena_free(&pass.row);
}
