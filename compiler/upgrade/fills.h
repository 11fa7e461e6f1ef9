/* The term of a `fill`, which reads the old specification and gives values to an attribute of the new. */
#ifndef EB3C_FILLS_H
#define EB3C_FILLS_H

#include "compiler/upgrade/matching.h"

/* Whether a fill with this key can read, under the relation's name, the state that its instance had. */
bool tells_state(const StateRelation *old, Variables key);

/* The entities must have been matched. Gives NULL after a fault, which goes to `out` or to the hints. */
const Term *read_fill(Matching *matching, const Hint *hint, const Attribute *attribute, int64_t now,
                      FILE *out);

#endif
