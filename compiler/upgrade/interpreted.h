/* The state of the parts of a process that the interpreter runs. */
#ifndef EB3C_INTERPRETED_H
#define EB3C_INTERPRETED_H

#include "compiler/lower/population.h"
#include "compiler/system/system.h"
#include "compiler/upgrade/matching.h"
#include "compiler/upgrade/soundness.h"

typedef struct {
    Relations old, new;
    const Plan *reader; /* of the old tables, those of the outline included */
} Outlines;

/* A part that has kept its shape keeps its cells, with new numbers. The others are outlined, and their cells
 * become rows of the outline's tables. A started part for which neither works is an offence. */
Outlines carry_cells(DbEditor *editor, const Matching *matching, const Compiled *old, const Compiled *new,
                     Offences *offences);
void drop_outline(DbEditor *editor, const Lowered *outline);

#endif
