/* What a view lets its users do and learn. */
#ifndef EB3_VIEW_H
#define EB3_VIEW_H

#include "runtime/system.h"

const Eb3View *eb3_find_view(const Eb3System *system, const char *name); /* or NULL */
/* A NULL view offers every action. */
bool eb3_view_offers(const Eb3System *system, const Eb3View *view, const Eb3Action *action);
/* A rejection's reason without any stored value. */
const char *eb3_reason_for_view(const char *reason, Eb3Arena *arena);

#endif
