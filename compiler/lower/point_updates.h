/* Recognises the simplest clauses: those that change an attribute for one key. */
#ifndef EB3C_POINT_UPDATES_H
#define EB3C_POINT_UPDATES_H

#include "compiler/lower/conditions.h"

/* Its terms are over the action's arguments. */
typedef struct {
    bool happens;
    /* A set counts as a table from its own key, and then an element, to true or null. The element's fields
     * are NULL when the update is to all of them. */
    Terms key;
    /* NULL when it depends on a condition. */
    const Term *value;
} PointUpdate;

/* Gives false when the action may do anything else to the attribute. */
bool point_update(Eb3Arena *arena, const Attribute *attribute, const Action *action, PointUpdate *update);

#endif
