/* What a replay has made of the attributes that the old database has too. */
#ifndef EB3C_COMPARISON_H
#define EB3C_COMPARISON_H

#include "runtime/db/connection.h"

typedef struct {
    Eb3Db *db;               /* inside a transaction */
    const Eb3System *system; /* NULL for an old database of format 1 */
} Compared;

/* Adds a warning, with a count and examples, for each attribute whose values differ. A failure's message
 * is the old database's. The report's arena must outlast the connections. */
Eb3Status compare_attributes(Compared old, Compared new, Eb3Arena *scratch, Eb3Arena *row, Eb3Text *report);

#endif
