/* A proved precondition: what it lets the statements assume, and how the first write can test it. */
#ifndef EB3C_PRECONDITION_H
#define EB3C_PRECONDITION_H

#include "compiler/plan/writes.h"

/* The condition, and the rows that it implies in a state whose foreign keys hold. */
const Facts *facts_implied(ExprPool *pool, const Expr *condition);
/* The same condition with the fewest looks at rows. */
const Expr *reduced_precondition(ExprPool *pool, const Expr *precondition);

/* Whether the write changes exactly one row whenever the facts hold. */
bool write_can_decide(ExprPool *pool, const Write *write, const Facts *facts);
/* The write that changes no row unless the precondition holds. */
Write deciding_write(ExprPool *pool, const Write *write, const Expr *precondition);

/* Marks the calculations that the facts keep from overflowing, or that `done` has made already. */
void spare_overflow_checks(ExprPool *pool, Write *write, const Facts *facts, const Write *done);

#endif
