/* Values that only one instance of a thread can have at a time. */
#ifndef EB3C_UNIQUE_H
#define EB3C_UNIQUE_H

#include "compiler/lower/lowering.h"

/* No value is in two of the marked places, unless they belong to one instance. */
typedef struct {
    const StateRelation *relation;
    bool **is_unique; /* by location, then column */
} UniqueColumns;

typedef struct {
    UniqueColumns *items;
    size_t count;
} Uniques;

/* The thread must have a relation. */
Uniques find_uniques(const Lowering *lowering, const Thread *thread);

/* What an instance with these values has in the column, or NULL. */
const Term *column_at(const StateRelation *relation, const Location *location, Terms indexes, Terms chosen,
                      size_t column);
/* Likewise for the instance that a proviso is about, if the place is marked. */
const Term *unique_value(Eb3Arena *arena, UniqueColumns columns, const Proviso *rests, size_t column);

#endif
