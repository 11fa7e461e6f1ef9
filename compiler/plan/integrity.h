/* What every state must satisfy beyond its types: foreign keys, constraints and unproved invariants. */
#ifndef EB3C_INTEGRITY_H
#define EB3C_INTEGRITY_H

#include "compiler/plan/effects.h"
#include "compiler/verify/proofs.h"

typedef struct {
    size_t index;
    const Column *reference; /* the first column of a foreign key */
    const Claim *claim;      /* for any other */
    const char *source;      /* as the specification says it */
    Exprs variables;
    const Expr *violation; /* true of no values of the variables */
    const char *reason;    /* with a % for each of `witnesses`, and %% for a percent sign */
    Exprs witnesses;
} Integrity;

typedef struct {
    const Integrity **items;
    size_t count;
} IntegrityList;

/* By table: the conditions that read it. */
IntegrityList *integrity_by_table(const Translation *translation, const Model *model, const Proofs *proofs);
/* Those that read a table which the event changes, foreign keys first. */
IntegrityList integrity_at_stake(const IntegrityList *by_table, const Effects *effects);

/* `position(%, %) would be %` or `owners(%) would hold %`, for a row of the column's table. It
 * takes the key's values, and then the column's unless that is among them. */
const char *column_phrase(Eb3Arena *arena, const Column *column);

#endif
