/* The ways in which a process can take an event, or finish, and what each does to the cells. */
#ifndef EB3_WAYS_H
#define EB3_WAYS_H

#include "runtime/process/cell.h"

typedef enum {
    EB3_REQUIRE, /* only the `allowed` readings of `group` go this way */
    EB3_WRITE,   /* `cell` gets `version`; a later write wins */
    EB3_ALL,     /* both `parts`, in order */
    EB3_EITHER   /* any one of the `parts` */
} Eb3EffectKind;

/* A tree, so that independent choices sit side by side and are never multiplied out. NULL does nothing. */
typedef struct Eb3Effect {
    Eb3EffectKind kind;
    Eb3Group *group;
    const bool *allowed;
    Eb3Cell *cell;
    uint16_t version;
    const struct Eb3Effect **parts;
    size_t part_count;
} Eb3Effect;

typedef struct {
    const Eb3State *state;
    const Eb3Effect *effect;
    uint64_t supplied;       /* the bits of the trials whose values the event held */
    const Eb3Reading *doubt; /* when explaining: the first guard on the way that is not true */
    int doubt_count;
} Eb3Way;

typedef struct {
    Eb3Way *items;
    size_t count;
} Eb3Ways;

const Eb3Effect *eb3_require(Eb3Run *run, Eb3Group *group, const bool *allowed);
const Eb3Effect *eb3_write(Eb3Run *run, Eb3Cell *cell, uint16_t version);
const Eb3Effect *eb3_all(Eb3Run *run, const Eb3Effect *first, const Eb3Effect *second);

Eb3Ways eb3_one_way(Eb3Run *run, Eb3Way way);
/* When explaining, only the way with the fewest doubts is kept. */
void eb3_ways_add(Eb3Run *run, Eb3Ways *ways, Eb3Way way);
void eb3_ways_join(Eb3Run *run, Eb3Ways *ways, Eb3Ways more);
/* One way and then the other, ending in the second's state. */
Eb3Way eb3_way_then(Eb3Run *run, Eb3Way first, Eb3Way second);
/* Each of the first ways followed by each of the second. */
Eb3Ways eb3_ways_then(Eb3Run *run, Eb3Ways first, Eb3Ways second);
/* At most one way, whose effect is the choice among these. It is finished if they all are. */
Eb3Ways eb3_ways_fold(Eb3Run *run, Eb3Ways ways);

#endif
