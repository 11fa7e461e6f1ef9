/* The scalars of an event, those in its lists too, for changing them one at a time. */
#ifndef EB3C_EXPLORE_EVENTS_H
#define EB3C_EXPLORE_EVENTS_H

#include "compiler/reference/traces.h"

typedef struct {
    size_t argument;
    size_t item, field; /* in a list */
    const Eb3Type *type;
    Eb3Value value;
} EventScalar;

static inline const Eb3Type *parameter_type(const Action *action, size_t index) {
    const Type *type = action->parameters[index]->type;
    return type->list ? type->list : type->fields[0];
}

bool argument_fits(const Action *action, size_t index, Eb3Value value);

size_t scalar_count(const TraceEvent *event);
EventScalar scalar_at(const TraceEvent *event, size_t position);
/* These give the event arguments of its own. The second does nothing, and gives false, for a value that
 * does not fit. */
void set_argument(Eb3Arena *arena, TraceEvent *event, size_t index, Eb3Value value);
bool set_scalar(Eb3Arena *arena, TraceEvent *event, EventScalar scalar, Eb3Value value);

/* The occasion at another time, or at the nearest that there is. */
Eb3Occasion at_time(Eb3Occasion occasion, int64_t now);

#endif
