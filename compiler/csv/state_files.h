/* Process state in CSV files: whole, as an export has it, or as a column beside an entity's attributes. */
#ifndef EB3C_CSV_STATE_FILES_H
#define EB3C_CSV_STATE_FILES_H

#include "compiler/csv/sheet.h"
#include "compiler/upgrade/soundness.h"

typedef struct {
    const Table **items;
    size_t count;
} TableList;

/* The specification's tables, and the process state that their rows do not determine. */
TableList exported_tables(Eb3Arena *arena, const Plan *plan);
/* Those, and the state that they do determine, whose files are only checked. */
TableList loadable_tables(Eb3Arena *arena, const Plan *plan);
/* What holds rows. */
TableList stored_tables(Eb3Arena *arena, const Plan *plan);

typedef struct StateFiles StateFiles;

/* `editor` need not be open yet. */
StateFiles *state_files(DbEditor *editor, Eb3Arena *arena, const Plan *plan);
/* Adds the columns with which an entity's file may say where its instances are. */
void offer_state_columns(StateFiles *state, Sheet *sheet);
void take_state_cells(StateFiles *state, const Sheet *sheet, const SheetRow *row);
/* Gives the SQL name of the table that is to take the rows of a file of process state. */
const char *open_state_file(StateFiles *state, const Table *table);
/* Once the attributes are loaded and sound: stores the state that was given, and works out the rest. */
void place_instances(StateFiles *state, Offences *offences, Faults *faults);

#endif
