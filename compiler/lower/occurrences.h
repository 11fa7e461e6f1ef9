/* An action may occur at several places of a process, once its calls are expanded. Says which occurrence in
 * a changed process is which of the old one. */
#ifndef EB3C_OCCURRENCES_H
#define EB3C_OCCURRENCES_H

#include "compiler/lower/machine.h"

void add_occurrences(Eb3Arena *arena, const Machine *machine, Occurrences *all);
/* From old routes to new ones. It leaves out an action that now occurs more or less often, and is empty if
 * the process has been both reordered and changed. `actions` is by old action: the new one, or NULL. */
Eb3Map pair_occurrences(Eb3Arena *arena, Occurrences old, Occurrences new, const Action *const *actions,
                        size_t action_count);

#endif
