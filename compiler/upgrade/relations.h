/* Process state as tables, for whoever must set it without events. */
#ifndef EB3C_RELATIONS_H
#define EB3C_RELATIONS_H

#include "compiler/lower/population.h"
#include "compiler/upgrade/soundness.h"

/* The whole relation, whatever part of it is stored. `state` is an enumeration of the locations. */
const Table *relation_table(Eb3Arena *arena, const StateRelation *relation);
/* The process that it is about: its name without the prefix. */
const char *relation_noun(const StateRelation *relation);

enum { CELL_TABLE_COUNT = 2 };
/* eb3_cell and eb3_wait, which the interpreter keeps. */
const Table *cell_table(Eb3Arena *arena, size_t index);

/* The table's columns in brackets, with no constraints. */
const char *bare_columns(const DbEditor *editor, const Table *table);
/* The stored columns of staged rows, as a table that may follow FROM. */
const char *stored_part(const DbEditor *editor, const StateRelation *relation, const char *staged);
/* That the view says of each instance one of the things that the staged rows do. A null state there allows
 * it to say nothing. */
void check_view(DbEditor *editor, const StateRelation *relation, const char *staged, const char *rule,
                Offences *offences);

/* The entity whose keys, in order, are the relation's; or NULL. */
const Table *home_table(const Plan *plan, const StateRelation *relation);
/* An offence if there are such instances. `excused` is NULL, or a table of staged rows for some that are not
 * meant. */
void check_stranded(DbEditor *editor, const Plan *plan, const Stranded *stranded, const char *excused,
                    const char *advice, Offences *offences);
/* That the tables put every instance somewhere that it can be. */
void check_placement(DbEditor *editor, const Plan *plan, Offences *offences);

#endif
