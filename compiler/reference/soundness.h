/* Whether the attributes fit their types and their references. */
#ifndef EB3C_REFERENCE_SOUNDNESS_H
#define EB3C_REFERENCE_SOUNDNESS_H

#include "compiler/reference/rows.h"

/* `->`: the fields of an attribute's value from `first` on are a key of `target`. */
typedef struct {
    const Entity *target;
    size_t first;
} Arrow;

/* Gives false past the attribute's last. One that it lacks has no target. */
bool arrow_at(const Attribute *attribute, size_t position, Arrow *arrow);

/* Why an attribute breaks its type or a `->`, or NULL. `before` is a sound store, or NULL. */
const char *attribute_fault(Evaluation *evaluation, const Attribute *attribute, Store before, Store after);

#endif
