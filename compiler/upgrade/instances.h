/* The started instances of the process, on their way to a changed one. */
#ifndef EB3C_INSTANCES_H
#define EB3C_INSTANCES_H

#include "compiler/system/system.h"
#include "compiler/upgrade/carrying.h"

typedef struct Instances Instances;

/* Reads the old state, writes the new cells, and fills in the changes of the tables of process state. An
 * instance that has no place to go on from is an offence. */
Instances *carry_instances(DbEditor *editor, Matching *matching, const Compiled *old, const Compiled *new,
                           TableChanges *changes, Offences *offences);
/* Unless they can stay as they are, with what others have built on them. */
void drop_state_views(DbEditor *editor, const TableChanges *changes, Instances *instances);
/* Once the tables have changed: makes the views of the state, and checks that they say what was carried. */
void settle_instances(DbEditor *editor, const Instances *instances, Offences *offences);

#endif
