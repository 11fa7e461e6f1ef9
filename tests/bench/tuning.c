/* Linked into a hand-written program, this gives it eb3c's page cache and allocator for SQLite. */
#include "runtime/db/connection.h"

__attribute__((constructor)) static void tune(void) { eb3_db_tune_program(); }
