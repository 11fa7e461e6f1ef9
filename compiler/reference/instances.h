/* Which of an interleave's instances an event can be about. */
#ifndef EB3C_REFERENCE_INSTANCES_H
#define EB3C_REFERENCE_INSTANCES_H

#include "compiler/reference/residual.h"

/* The values of the listed instances that may take the event, and perhaps of others that are listed. */
const Tree *instances_to_try(Evaluation *evaluation, const Residual *interleave, const Action *action);

/* False only when no trace can lead the residual to take the event. A null argument stands for any. */
bool may_ever_take(Eb3Arena *arena, const Residual *residual, const Action *action,
                   const Eb3Value *arguments);

#endif
