/* Values as SQLite holds them. A decimal is its count of units, a date or a time is ISO text, and a member
 * of an enumeration is its name. */
#ifndef EB3_DB_SQLITE_VALUES_H
#define EB3_DB_SQLITE_VALUES_H

#include "runtime/base/value.h"

#include <sqlite3.h>

enum { EB3_MAX_LIST_FIELDS = 100 };

/* Text and items are not copied, so they must last while the statement runs. Gives an SQLite result code. */
int eb3_sqlite_bind(sqlite3_stmt *statement, int index, const Eb3Value *value);

/* Adds the table-valued function eb3_list(LIST), through which alone SQL can read a bound list. Its columns
 * are `position`, from 1, and the fields f1, f2 and so on. */
int eb3_register_lists(sqlite3 *connection);

#endif
