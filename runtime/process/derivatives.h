/* A derivative is what remains of a process after one way of taking an event, or of finishing, with what
 * that does to the cells. */
#ifndef EB3_DERIVATIVES_H
#define EB3_DERIVATIVES_H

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
    uint64_t supplied;          /* the bits of the trials whose values the event held */
    const Eb3GuardValue *doubt; /* when explaining: the first guard on the way that is not true */
    int doubt_count;
} Eb3Derivative;

typedef struct {
    Eb3Derivative *items;
    size_t count;
} Eb3Derivatives;

const Eb3Effect *eb3_require(Eb3Run *run, Eb3Group *group, const bool *allowed);
const Eb3Effect *eb3_write(Eb3Run *run, Eb3Cell *cell, uint16_t version);
const Eb3Effect *eb3_all(Eb3Run *run, const Eb3Effect *first, const Eb3Effect *second);

Eb3Derivatives eb3_one_derivative(Eb3Run *run, Eb3Derivative way);
/* When explaining, only the way with the fewest doubts is kept. */
void eb3_derivatives_add(Eb3Run *run, Eb3Derivatives *ways, Eb3Derivative way);
void eb3_derivatives_join(Eb3Run *run, Eb3Derivatives *ways, Eb3Derivatives more);
/* One way and then the other, ending in the second's state. */
Eb3Derivative eb3_derivative_then(Eb3Run *run, Eb3Derivative first, Eb3Derivative second);
/* Each of the first ways followed by each of the second. */
Eb3Derivatives eb3_derivatives_then(Eb3Run *run, Eb3Derivatives first, Eb3Derivatives second);
/* At most one way, whose effect is the choice among these. It is finished if they all are. */
Eb3Derivatives eb3_derivatives_fold(Eb3Run *run, Eb3Derivatives ways);

#endif
