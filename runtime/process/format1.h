/* Reads the process state of a database of format 1, in which no part of the process was compiled. */
#ifndef EB3_FORMAT1_H
#define EB3_FORMAT1_H

#include "runtime/process/run.h"

/* Drops the links of a proved build, after writing the cells that they stand for if those are wanted. */
void eb3_convert_links(Eb3Run *run, bool to_cells);
/* Adds the rows that the cells stand for to the relations, for one reading of each cell or for all. */
void eb3_cells_to_rows(Eb3Run *run, bool wants_readings);
/* Turns the cells of the compiled parts into rows of their relations. */
void eb3_convert_cells(Eb3Run *run);

#endif
