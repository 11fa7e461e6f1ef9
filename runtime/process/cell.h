/* Cells in memory and as rows.
 *
 * When earlier events can be read in several ways, the cells on which the readings differ form a
 * group, and each holds one version for every reading. Groups are independent: the whole state is
 * their product. A cell that is the same in every reading is a group by itself, of one reading. */
#ifndef EB3_CELL_H
#define EB3_CELL_H

#include "runtime/process/run.h"

/* How a cell answers "are all instances done?". The numbers are stored. */
typedef enum { EB3_CLEAR = 0, EB3_UNSETTLED = 1, EB3_PENDING = 2 } Eb3CellStatus;

typedef struct {
    const Eb3State *state; /* NULL at the thread's start */
    const char *text;      /* the state encoded; empty at the start */
    const char *waits;     /* the hashes under which the index lists the cell, spaces between them */
    bool consulted;
} Eb3Version;

/* The columns of eb3_cell, but the path. `state` is NULL when there is no row. */
typedef struct {
    const char *state, *waits, *tie, *readings;
    int64_t status;
} Eb3CellRow;

typedef struct Eb3Group Eb3Group;

typedef struct {
    const char *path;
    Eb3Group *group;
    const Eb3Version **versions;
    size_t version_count, stored_count; /* the stored versions come first */
    const uint16_t *choice;             /* by reading: a version */
    Eb3CellRow stored;
    size_t column; /* in the table of readings, while its group is rebuilt */
} Eb3Cell;

struct Eb3Group {
    const char *tie; /* its least path, which each of its rows names; NULL for a lone cell */
    size_t reading_count;
    Eb3Cell **cells; /* those read so far */
    size_t cell_count;
    /* While an effect is settled: */
    size_t number;    /* from 1, in the order in which the effect touches groups */
    Eb3Group *leader; /* of the groups that one choice spans */
    bool varies;      /* the branches do not all treat it alike */
};

const Eb3Version *eb3_start_version(void);
/* The version in which the thread of `place` has this state. */
const Eb3Version *eb3_make_version(Eb3Run *run, const Eb3Place *place, const Eb3State *state);
/* The version's position in the cell, which gains it if it is new. */
uint16_t eb3_version_index(Eb3Run *run, Eb3Cell *cell, const Eb3Version *version);

Eb3Cell *eb3_lone_cell(Eb3Run *run, const char *path, const Eb3Version *version);
Eb3Cell *eb3_cell_from_row(Eb3Run *run, const char *path, const Eb3CellRow *row);
/* The row of a cell that has version `choice[i]` in reading i of the group `tie`. */
Eb3CellRow eb3_cell_to_row(Eb3Run *run, const Eb3Cell *cell, const uint16_t *choice, size_t count,
                           const char *tie);

#endif
