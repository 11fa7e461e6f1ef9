/* Finding cells. Every search is one index range, under a prefix from eb3_prefix. */
#ifndef EB3_STORE_H
#define EB3_STORE_H

#include "runtime/process/cell.h"

/* Values of one quantifier's variable, ascending. */
typedef struct {
    Eb3Value *values;
    size_t count;
    bool cut; /* the search reached its limit */
} Eb3Instances;

enum { EB3_PAGE_CELLS = 1000 };

typedef enum {
    EB3_FIND_PENDING,   /* one instance that surely cannot finish, if there is any */
    EB3_FIND_UNSETTLED, /* those that must be asked whether they can */
    EB3_FIND_WAITING,   /* at least those that could take the event */
    EB3_FIND_STARTED    /* the first few that have started */
} Eb3Search;

Eb3Cell *eb3_store_cell(Eb3Run *run, const char *path);
/* The first EB3_PAGE_CELLS stored cells whose paths come after this one, in order. */
Eb3Cell **eb3_store_page(Eb3Run *run, const char *after, size_t *count);
/* Instances of the quantifier at `place`. Only EB3_FIND_STARTED has a `limit`, which counts cells. */
Eb3Instances eb3_store_find(Eb3Run *run, const Eb3Place *place, int quantifier, Eb3Search search,
                            size_t limit);
/* Every stored cell under the prefix, at any depth. */
Eb3Cell **eb3_store_below(Eb3Run *run, const char *prefix, size_t *count);
/* Reads the rest of a group's cells. */
void eb3_store_complete(Eb3Run *run, Eb3Group *group);

/* Sends what turns row `before` into `after`, in eb3_cell and in the index of waiting cells. */
Eb3Status eb3_store_write(Eb3Db *db, Eb3Arena *arena, const char *path, const Eb3CellRow *before,
                          const Eb3CellRow *after);

/* Sorts the values and drops repeats. */
void eb3_instances_tidy(Eb3Instances *instances);

#endif
