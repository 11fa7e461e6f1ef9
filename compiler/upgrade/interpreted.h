/* The state of the parts of a process that the interpreter runs. */
#ifndef EB3C_INTERPRETED_H
#define EB3C_INTERPRETED_H

#include "compiler/system/system.h"
#include "compiler/upgrade/matching.h"
#include "compiler/upgrade/soundness.h"

/* Renumbers the cells for the new specification. A started part that has changed its shape is an offence. */
void carry_cells(DbEditor *editor, const Matching *matching, const Compiled *old, const Compiled *new,
                 Offences *offences);

#endif
