/* Why an event is rejected, in the specification's words. */
#ifndef EB3C_REFERENCE_REASONS_H
#define EB3C_REFERENCE_REASONS_H

#include "compiler/reference/residual.h"

/* `false_guard` may be NULL. */
const char *process_reason(const Environment *environment, const Action *action, const Residual *false_guard);
const char *requirement_reason(const Environment *environment, const Requirement *requirement);
const char *claim_reason(const Evaluation *evaluation, const Claim *claim);
const char *overflow_reason(const Evaluation *evaluation);

#endif
