/* The locks that make events serial at READ COMMITTED. Wherever one action may write what another reads or
 * writes, both hold a lock with the same key until they commit, and at least one holds it exclusively.
 * A lock is on values, not on rows, so it also covers a row that is absent or not yet in a range. */
#ifndef EB3C_API_LOCKS_H
#define EB3C_API_LOCKS_H

#include "compiler/plan/plan.h"

/* A lock for each tuple of values in some columns of a table. With no column, one for the whole table. */
typedef struct {
    const Table *table;
    const size_t *columns;
    size_t column_count;
    bool is_presence; /* only against adding and removing rows, for reads of columns that never change */
    size_t number;    /* from 1, in the order in which every event takes its locks */
} LockClass;

typedef struct {
    LockClass *class;
    const Statement *keys; /* a row for each lock to take */
    bool exclusive;
    bool rechecked; /* the keys come from rows that are not locked yet, and so may change meanwhile */
} Lock;

typedef struct {
    Lock *locks; /* in order */
    size_t count;
    bool is_snapshot;     /* it only reads, in one statement, and so needs none */
    bool is_alone;        /* it locks the whole system, because working out less would take too long */
    bool covers_shortcut; /* they are worked out for the general steps, but protect what that reads too */
} ActionLocks;

/* By transaction. */
const ActionLocks *plan_locks(const Plan *plan);

/* Whether the keys are several, or unknown in number. */
static inline bool locks_many(const Lock *lock) { return lock->keys->select->source_count; }

/* `book(bookKey)`. */
const char *lock_class_name(Eb3Arena *arena, const LockClass *class);

#endif
