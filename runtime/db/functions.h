/* The functions that transactions and queries need in SQLite. */
#ifndef EB3_FUNCTIONS_H
#define EB3_FUNCTIONS_H

#include "runtime/db/db.h"

#include <sqlite3.h>

/* What eb3_returning(position, value) has been given, by position. Its owner frees the values. */
typedef struct {
    sqlite3_value *values[EB3_MAX_RETURNED];
} Eb3Returned;

/* Gives an SQLite result code. The functions report an overflow as SQLITE_CONSTRAINT. */
int eb3_register_functions(sqlite3 *connection, Eb3Returned *returned);

#endif
