/* Which rows of a table someone wants, and in what order. */
#ifndef EB3_FINDER_H
#define EB3_FINDER_H

#include "runtime/session/session.h"

/* The column must hold one of the values, which may be null. */
typedef struct {
    Eb3Value *values;
    size_t count;
} Eb3Filter;

/* Only `table` is needed. Null sorts last, and ties go by the key. */
typedef struct {
    const Eb3Table *table;
    const Eb3Filter *filters; /* by column, or NULL; one without values lets every row pass */
    const char *search;       /* some column, written plainly, must hold this, ignoring ASCII case */
    const Eb3Column *sort;    /* or NULL for the key */
    bool descending;
    const Eb3Value
        *from; /* in ascending order of keys, without a search: the least values of the first columns */
    size_t from_width;
} Eb3Finder;

/* Visits `limit` of the rows after `offset`, or all for a negative limit. Unless `total` is NULL, it gets the
 * number of rows that pass, those before `from` too. */
Eb3Status eb3_find_rows(const Eb3Snapshot *snapshot, const Eb3Finder *finder, int64_t offset, int64_t limit,
                        Eb3Visitor *visit, void *context, int64_t *total);
/* How many rows that pass come before `from`. */
Eb3Status eb3_count_before(const Eb3Snapshot *snapshot, const Eb3Finder *finder, int64_t *count);

#endif
