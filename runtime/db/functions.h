/* The functions that transactions and queries need in SQLite. */
#ifndef EB3_FUNCTIONS_H
#define EB3_FUNCTIONS_H

#include <sqlite3.h>

/* Gives an SQLite result code. The functions report an overflow as SQLITE_CONSTRAINT. */
int eb3_register_functions(sqlite3 *connection);

#endif
