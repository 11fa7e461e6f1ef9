/* What a counter may be a total of. */
#ifndef EB3C_ADDENDS_H
#define EB3C_ADDENDS_H

#include "compiler/lower/conditions.h"

enum { MAX_ADDENDS = 80 };

/* A weight, once or for each of some rows. It reads the counter's key. */
typedef struct {
    const Term *weight;    /* NULL for one unit */
    const Generator *rows; /* or NULL */
    const Term *owned;     /* that the row belongs to the counter's key; addends of the same rows share it */
    const Term *test;      /* or NULL: what else must be true of the row */
} Addend;

typedef struct {
    Eb3Arena *arena;
    const Attribute *counter;
    Variables key;
    Addend items[MAX_ADDENDS]; /* the simpler first */
    size_t count;
} Addends;

Addends *addends_for(Eb3Arena *arena, const Model *model, const Attribute *counter);
/* The counter's value as a number: a truth is 0 or 1. */
const Term *counter_value(Eb3Arena *arena, const Addends *addends);
/* The sum of the addends times their factors, with one `sum` for each kind of rows. */
const Term *addends_total(Eb3Arena *arena, const Addends *addends, const int64_t *factors);

/* Whether some action changes both the counter and the table. */
bool moves_with(const Attribute *counter, const Attribute *set);
bool is_amount_like(const Attribute *attribute, const Attribute *counter); /* and is another */
const Term *read_at(Eb3Arena *arena, const Attribute *attribute, Variables key);
bool is_read_of(const Term *term, void *attribute);
const Term *units(Eb3Arena *arena, int64_t count, int scale);
const Term *arithmetic(Eb3Arena *arena, TermKind kind, const Term *a,
                       const Term *b);                                             /* at the scale of `b` */
const Term *amount_if(Eb3Arena *arena, const Term *condition, const Term *amount); /* or else 0 */
const Term *sum_of(Eb3Arena *arena, const Generator *generators, size_t count, const Term *filter,
                   const Term *amount);

#endif
