/* A claim that some value equals a count or a sum held before the event, so the value tells what the
 * total was. The new total then needs only the rows that the event touches. */
#ifndef EB3C_TOTALS_H
#define EB3C_TOTALS_H

#include "compiler/plan/effects.h"

/* Like expr_afterwards for a violation of such a claim, or NULL for any other. */
const Expr *violation_by_differences(const Effects *effects, const Expr *violation, const Facts *facts);

#endif
