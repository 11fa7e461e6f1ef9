/* Interpreted parts of main as threads and relations, like the compiled ones. No event can run on an
 * outline: it only lets an upgrade speak of both kinds of part in the same terms. */
#ifndef EB3C_OUTLINE_H
#define EB3C_OUTLINE_H

#include "compiler/lower/transition.h"

/* `is_wanted` is by interpreted part, and is cleared for those that no machine can model. Gives NULL if none
 * is left.
 *
 * Every relation is stored, in an entity that the model has after those of `lowered`. It has a row for each
 * reading of an instance, at the start too, and null for a value that is still open. The parts that are left
 * out count as interpreted, but a transition says so only of the actions of those that really are. */
const Lowered *outline_parts(Eb3Arena *arena, const Lowered *lowered, bool *is_wanted);

#endif
