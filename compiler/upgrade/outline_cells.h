/* From the rows of an outline to the interpreter's cells. */
#ifndef EB3C_OUTLINE_CELLS_H
#define EB3C_OUTLINE_CELLS_H

#include "compiler/upgrade/soundness.h"

/* `staged` has a table of whole rows for each relation of the outline. An instance that the threads around it
 * leave no place for is an offence. */
void write_cells(DbEditor *editor, const Eb3System *system, const Lowered *outline, const char *const *staged,
                 Offences *offences);

#endif
