/* Which arguments a rejection can be due to. */
#ifndef EB3C_EXPLORE_CAUSES_H
#define EB3C_EXPLORE_CAUSES_H

#include "compiler/reference/traces.h"

ArgumentMask arguments_read_by(const Term *term);

/* With any other values for the remaining arguments, the event is still not accepted. */
ArgumentMask arguments_behind(const Model *model, const Action *action, const Effect *rejection);

#endif
