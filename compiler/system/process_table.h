/* The model's processes as the interpreter's table. */
#ifndef EB3C_PROCESS_TABLE_H
#define EB3C_PROCESS_TABLE_H

#include "compiler/plan/plan.h"
#include "runtime/process/table.h"

/* With links if `proofs` derives the process state. With no plan, it has no queries. */
const Eb3ProcessTable *process_table(Eb3Arena *arena, const Model *model, const Proofs *proofs, Plan *plan);

#endif
