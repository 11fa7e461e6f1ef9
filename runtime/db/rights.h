/* Keeps PostgreSQL's grants through a change of the tables. On SQLite these scripts are empty. */
#ifndef EB3_DB_RIGHTS_H
#define EB3_DB_RIGHTS_H

#include "runtime/system.h"

/* These two enclose the change, in one transaction. A table or view that was made again gets back the
 * grants that it had. A new one gets those that a role had on every table of the system. */
extern const Eb3Sql eb3_note_rights, eb3_restore_rights;

#endif
