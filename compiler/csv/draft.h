/* A loaded database takes shape in an SQLite file of its own, and becomes the real one only when it is whole
 * and sound: the file is given its name, or its rows are copied to PostgreSQL in one transaction. */
#ifndef EB3C_CSV_DRAFT_H
#define EB3C_CSV_DRAFT_H

#include "compiler/csv/load.h"
#include "compiler/upgrade/editor.h"

typedef struct {
    char *path;
    DbEditor editor;
} DraftDb;

/* Creates the system in it, without indexes, and leaves the transaction open. These two give false after
 * setting the load's problem. */
bool open_draft(Load *load, DraftDb *draft);
bool publish_draft(Load *load, DraftDb *draft, const Table *const *tables, size_t count);
/* Removes what is left of it. */
void close_draft(DraftDb *draft);

#endif
