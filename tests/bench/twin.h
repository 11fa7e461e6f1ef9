/* What the hand-written SQLite programs share. Each is a specification as a careful programmer would write
 * it: prepared statements, the settings that eb3c uses, and like eb3c no foreign keys, whose work its WHERE
 * clauses do. They trust their input's syntax and ranges, and give no reason for a rejection.
 *
 *   cc -O2 handwritten.c twin.c -lsqlite3 -o handwritten && ./handwritten DATABASE BATCH < TRACE
 */
#ifndef EB3_BENCH_TWIN_H
#define EB3_BENCH_TWIN_H

#include <sqlite3.h>
#include <stdbool.h>

enum { MAX_STEPS = 8 };

/* Prints the answer, or gives false to reject the event. `arguments` is the rest of the line after its
 * bracket. */
typedef bool Handler(sqlite3_stmt *const *steps, const char *arguments);

/* Without a handler the statements run in order, on the event's arguments. The first decides: the event is
 * rejected when it touches no row. A row that one gives is the output. */
typedef struct {
    const char *name;
    const char *sql[MAX_STEPS];
    Handler *handler;
} Action;

/* Each program defines these. The last action has no name. */
extern const char schema[];
extern const Action actions[];

/* Gives true for a row. After the last one the statement is ready to run again. */
bool next_row(sqlite3_stmt *step);
void bind_arguments(sqlite3_stmt *step, const char *arguments);
/* Ends the line of an accepted event, and gives true. */
bool answer(const char *ending);

#endif
