/* What every state must satisfy beyond its types: foreign keys, constraints and unproved invariants. */
#ifndef EB3C_REQUIREMENTS_H
#define EB3C_REQUIREMENTS_H

#include "compiler/plan/effects.h"
#include "compiler/verify/proofs.h"

typedef struct {
    size_t index;
    const Column *reference; /* for a foreign key */
    const Claim *claim;      /* for any other */
    const char *source;      /* as the specification says it */
    Exprs variables;
    const Expr *violation; /* true of no values of the variables */
    const char *reason;    /* with a % for each of `witnesses` */
    Exprs witnesses;
} Requirement;

typedef struct {
    const Requirement **items;
    size_t count;
} Requirements;

/* By table: the requirements that read it. */
Requirements *requirements_by_table(const Lowering *lowering, const Model *model, const Proofs *proofs);
/* Those that read a table which the event changes, foreign keys first. */
Requirements requirements_at_stake(const Requirements *by_table, const Effects *effects);

/* `position(%, %) would be %` or `owners(%) would hold %`, for a row of the column's table. It
 * takes the key's values, and then the column's unless that is among them. */
const char *column_phrase(Eb3Arena *arena, const Column *column);

#endif
