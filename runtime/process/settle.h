/* From the effect of an event to the rows that must change. */
#ifndef EB3_SETTLE_H
#define EB3_SETTLE_H

#include "runtime/process/derivatives.h"

typedef struct {
    const Eb3Cell *cell;
    Eb3CellRow row;
} Eb3Change;

struct Eb3Move {
    Eb3Db *db;
    Eb3Arena *arena;
    Eb3Change *changes;
    size_t count;
};

/* Adds the changes to the move. Gives false when no reading of the earlier events allows the effect. */
bool eb3_settle(Eb3Run *run, const Eb3Effect *effect, Eb3Move *move);

/* One way through all the choices of an effect: at most one requirement for each group and one write
 * for each cell, ordered by group. */
typedef struct {
    const Eb3Effect **leaves;
    size_t count;
} Eb3Branch;

/* Replaces the groups by the smallest independent ones that hold every outcome of the branches.
 * Leaves that concern other groups are ignored. */
void eb3_regroup(Eb3Run *run, Eb3Group *const *groups, size_t group_count, const Eb3Branch *branches,
                 size_t branch_count, Eb3Move *move);
/* Counts work that grows with the number of alternatives. */
void eb3_spend(Eb3Run *run, size_t work);

#endif
