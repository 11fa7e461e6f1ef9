/* The lowered process as the runtime's table. */
#ifndef EB3C_PROCESS_TABLE_H
#define EB3C_PROCESS_TABLE_H

#include "compiler/plan/plan.h"
#include "runtime/process/table.h"

/* The nodes, with queries for those that the interpreter runs. Before plan_finish. */
Eb3ProcessTable *process_table(Plan *plan);
/* The transitions and the relations. After plan_finish. */
void add_compiled_parts(const Plan *plan, Eb3ProcessTable *table);
/* `numbers` gives the address of an int for that of each process. */
void add_landmarks(Eb3Arena *arena, const Lowered *lowered, const Eb3Map *numbers, Eb3ProcessTable *table);

#endif
