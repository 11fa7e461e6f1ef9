/* Changes tables in place, so that their rows, their grants and what others have built on them stay. */
#ifndef EB3C_RESHAPING_H
#define EB3C_RESHAPING_H

#include "compiler/upgrade/editor.h"

/* One of the two tables is NULL for a table that comes or goes. Both have the same key. */
typedef struct {
    const Table *old, *new;
    const Column **sources; /* by new column: the old one, or NULL */
    /* What may follow FROM, and has all the new rows; NULL when the old ones stay. An added
     * column then gets the value of constant_initial. */
    const char *staged;
    bool relinked; /* its references must be checked, and declared anew */
} TableChange;

typedef struct {
    const Plan *old, *new;
    TableChange *items; /* those of the new tables first, by index */
    size_t count;
} TableChanges;

/* Whether every old table and column keeps its name and its type. */
bool only_adds(const DbEditor *editor, const TableChanges *changes);
/* Gives the tables their new names, columns, rows and indexes. */
void reshape_tables(DbEditor *editor, const TableChanges *changes);
/* Once the references have been checked: declares them. */
void link_tables(DbEditor *editor, const TableChanges *changes);

/* For filling a table quickly: drops the indexes that a build has made, and on PostgreSQL the foreign keys.
 */
void strip_table(DbEditor *editor, const Table *table);

#endif
