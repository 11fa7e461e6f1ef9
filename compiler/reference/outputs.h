/* What an event or a query answers. */
#ifndef EB3C_REFERENCE_OUTPUTS_H
#define EB3C_REFERENCE_OUTPUTS_H

#include "compiler/reference/evaluate.h"

/* As a trace prints it. The action has a rule. */
const char *output_of(const Action *action, const Environment *environment);

#endif
