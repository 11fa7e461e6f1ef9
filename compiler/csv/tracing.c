/* Keeping each row's line would take memory for every row, so the files are read again instead. */
#include "compiler/csv/tracing.h"

#include <string.h>

typedef struct {
    const Offence *offence;
    const Sheet *sheet;
    Faults *faults;
    bool *is_traced; /* by row of the offence */
    size_t left;
} Tracing;

static void report(const Tracing *tracing, CellPlace place, size_t row) {
    const Offence *offence = tracing->offence;
    const char *values = offending_row(tracing->faults->arena, offence, row);
    add_error(tracing->faults, place, "%s%s%s%s", offence->rule, *values ? " (" : "", values,
              *values ? ")" : "");
}

static bool match_row(void *context, const SheetRow *row) {
    Tracing *tracing = context;
    const Offence *offence = tracing->offence;
    for (size_t i = 0; i < offence->rows.count; i++) {
        const Eb3Value *key = offence->rows.values + i * offence->rows.width;
        bool matches = !tracing->is_traced[i];
        for (size_t j = 0; matches && j < offence->table->key_count; j++)
            matches = !eb3_value_compare(key[j], row->values[j]);
        if (!matches) continue;
        report(tracing, place_in(tracing->sheet, row->line, offence->column ? offence->column->position : 0),
               i);
        tracing->is_traced[i] = true;
        tracing->left--;
    }
    return tracing->left;
}

void trace_offences(const Model *model, const Offences *offences, Sheet *sheets, size_t sheet_count,
                    Faults *faults) {
    for (size_t i = 0; i < offences->count && !has_too_many(faults); i++) {
        const Offence *offence = &offences->items[i];
        Tracing tracing = {offence, .faults = faults,
                           .is_traced = EB3_ARRAY(faults->arena, bool, offence->rows.count),
                           .left = offence->rows.count};
        for (size_t j = 0; tracing.left && j < sheet_count; j++) {
            tracing.sheet = &sheets[j];
            if (offence->table && !strcmp(sheets[j].table->name, offence->table->name))
                read_sheet(&sheets[j], &(Faults){.arena = faults->arena}, match_row, &tracing);
        }
        CellPlace place = {source_file_at(model, offence->place)->path, (size_t)offence->place.line,
                           (size_t)offence->place.column};
        for (size_t row = 0; row < offence->rows.count; row++)
            if (!tracing.is_traced[row]) report(&tracing, place, row);
        if (offence->has_more) add_error(faults, place, "%s, in more rows than these", offence->rule);
    }
}
