/* Orders writes so that each runs before those that change what it reads. Only a cycle costs
 * temporaries: variables if they are enough, or else a table. */
#ifndef EB3C_ORDER_H
#define EB3C_ORDER_H

#include "compiler/plan/temporaries.h"
#include "compiler/plan/writes.h"

/* Among the writes that may come first, the one of highest merit does. */
typedef int WriteMerit(const Write *write, const void *context);
void order_writes(Writes writes, Temporaries *temporaries, const Facts *facts, WriteMerit *merit,
                  const void *context);

#endif
