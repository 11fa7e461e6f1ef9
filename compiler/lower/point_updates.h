/* Recognises the simplest clauses: those that change an attribute for one key. */
#ifndef EB3C_POINT_UPDATES_H
#define EB3C_POINT_UPDATES_H

#include "compiler/lower/conditions.h"

/* Its terms are over the action's arguments. */
typedef struct {
    bool happens;
    Terms key;
    /* NULL when it depends on a condition. For a key set, true to add the key and null to remove it. */
    const Term *value;
} PointUpdate;

/* Gives false when the action may do anything else to the attribute, a key set or a scalar. */
bool point_update(Eb3Arena *arena, const Attribute *attribute, const Action *action, PointUpdate *update);

#endif
