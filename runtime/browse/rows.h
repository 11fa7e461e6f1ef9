/* Reads the tables for people who browse them. Rows are copied into the caller's arena. A function that
 * gives false has met a database failure, which eb3_session_problem describes. */
#ifndef EB3_ROWS_H
#define EB3_ROWS_H

#include "runtime/browse/finder.h"

typedef struct {
    int64_t offset, limit;
    Eb3Rows rows;
    int64_t total;
} Eb3Page;

const Eb3Table *eb3_find_table(const Eb3System *system, const char *name); /* NULL for none, or for NULL */
/* A value without quotes: text as it is, the others as a trace writes them. */
const char *eb3_plain_value(Eb3Arena *arena, Eb3Value value);
bool eb3_parse_plain_value(const char *text, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value);

/* Fills in `rows` and `total`, from one state. For a finder with `from`, it works out `offset` too. */
bool eb3_read_page(Eb3Session *session, const Eb3Finder *finder, Eb3Arena *arena, Eb3Page *page);
/* The rows whose first column is at least `key`, or with null the first rows. */
bool eb3_read_from(Eb3Session *session, const Eb3Table *table, Eb3Value key, size_t limit, Eb3Arena *arena,
                   Eb3Rows *rows);
/* The rows whose first column, written plainly, begins with `prefix`. */
bool eb3_read_prefixed(Eb3Session *session, const Eb3Table *table, const char *prefix, size_t limit,
                       Eb3Arena *arena, Eb3Rows *rows);

#endif
