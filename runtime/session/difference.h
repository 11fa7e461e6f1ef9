/* How two texts of a specification differ, in a few words, without a compiler. */
#ifndef EB3_DIFFERENCE_H
#define EB3_DIFFERENCE_H

#include "runtime/system.h"

/* Quotes the first lines that only one of them has. Spacing and comments do not count. */
const char *eb3_describe_difference(const Eb3Source *stored, size_t stored_count, const Eb3System *system,
                                    Eb3Arena *arena);

#endif
