/* Works out what becomes of each table of the specification, and sets aside the rows that must change. */
#ifndef EB3C_CARRYING_H
#define EB3C_CARRYING_H

#include "compiler/upgrade/conversion.h"
#include "compiler/upgrade/reshaping.h"

/* Reads the old tables, and changes none. Values that would not fit are offences. The changes of the
 * tables of process state are left for the caller to fill in. */
TableChanges plan_changes(DbEditor *editor, const Matching *matching, const Plan *old, const Plan *new,
                          Offences *offences);
/* Then adds the old tables that no new one carries on, and finds whose references are affected. */
void complete_changes(Eb3Arena *arena, TableChanges *changes);

#endif
