/* The queries that test an integrity condition for the keys that an event touches. The state before the event
 * met it, so no other key can break it. */
#ifndef EB3C_CHECKS_H
#define EB3C_CHECKS_H

#include "compiler/plan/integrity.h"
#include "compiler/plan/temporaries.h"
#include "compiler/plan/writes.h"

typedef struct {
    const Integrity *integrity;
    const Statement *query; /* a row is a witness that the event breaks it */
    bool early;             /* it foresees the new state, so it runs before the writes */
    const Expr *foreseen;   /* of an early check: when it has a row; or NULL */
} Check;

typedef struct {
    Check *items;
    size_t count;
} Checks;

void add_checks(Checks *checks, const Integrity *integrity, const Effects *effects, const Facts *facts,
                Temporaries *temporaries);

/* For each computed text that a write puts in a key or a reference: that it is not too long for an index. */
void add_length_checks(ExprPool *pool, Checks *checks, const Write *write, const Facts *facts);

/* The least row of `witnesses` where a condition is true, or NULL if there can be none. */
const Statement *witness_query(ExprPool *pool, const Expr *condition, Exprs witnesses);

#endif
