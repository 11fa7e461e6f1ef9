/* Whether two ways can apply together. */
#ifndef EB3C_EXCLUSION_H
#define EB3C_EXCLUSION_H

#include "compiler/lower/conditions.h"

/* Whether the tests of both lists cannot all be true. Unlike entail.h it takes no care over overflows, so it
 * must not be used to drop a test. */
bool exclude_each_other(Eb3Arena *arena, Terms a, Terms b);

#endif
