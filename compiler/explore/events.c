#include "compiler/explore/events.h"

#include <string.h>

static bool is_too_long(const Action *action, size_t index, Eb3Value value) {
    return value.kind == EB3_TEXT && action->is_key[index] && strlen(value.text) > EB3_MAX_KEY_TEXT;
}

bool argument_fits(const Action *action, size_t index, Eb3Value value) {
    return !is_too_long(action, index, value) && eb3_value_fits(value, parameter_type(action, index));
}

static size_t scalars_in(const TraceEvent *event, size_t index) {
    const Eb3Type *type = parameter_type(event->action, index);
    return type->element ? (size_t)event->arguments[index].number * eb3_width(type->element) : 1;
}

size_t scalar_count(const TraceEvent *event) {
    size_t count = 0;
    for (size_t i = 0; i < event->action->parameter_count; i++) count += scalars_in(event, i);
    return count;
}

EventScalar scalar_at(const TraceEvent *event, size_t position) {
    size_t index = 0;
    while (position >= scalars_in(event, index)) position -= scalars_in(event, index++);
    const Eb3Type *type = parameter_type(event->action, index);
    if (!type->element) return (EventScalar){index, .type = type, .value = event->arguments[index]};
    size_t item = position / eb3_width(type->element), field = position % eb3_width(type->element);
    return (EventScalar){index, item, field, eb3_column_type(type->element, field),
                         eb3_columns(&event->arguments[index].items[item])[field]};
}

static Eb3Value *with_item(Eb3Arena *arena, const Eb3Value *items, size_t count, size_t index,
                           Eb3Value value) {
    Eb3Value *copy = eb3_copy(arena, items, count * sizeof *copy);
    copy[index] = value;
    return copy;
}

void set_argument(Eb3Arena *arena, TraceEvent *event, size_t index, Eb3Value value) {
    event->arguments = with_item(arena, event->arguments, event->action->parameter_count, index, value);
}

static Eb3Value with_part(Eb3Arena *arena, Eb3Value whole, size_t index, Eb3Value part) {
    whole.items = with_item(arena, whole.items, (size_t)whole.number, index, part);
    return whole;
}

bool set_scalar(Eb3Arena *arena, TraceEvent *event, EventScalar scalar, Eb3Value value) {
    if (!eb3_value_fits(value, scalar.type) || is_too_long(event->action, scalar.argument, value))
        return false;
    Eb3Value old = event->arguments[scalar.argument];
    if (old.kind == EB3_LIST) {
        Eb3Value item = old.items[scalar.item];
        if (item.kind == EB3_RECORD) value = with_part(arena, item, scalar.field, value);
        value = with_part(arena, old, scalar.item, value);
    }
    set_argument(arena, event, scalar.argument, value);
    return true;
}

Eb3Occasion at_time(Eb3Occasion occasion, int64_t now) {
    occasion.now = now < EB3_FIRST_SECOND ? EB3_FIRST_SECOND : now > EB3_LAST_SECOND ? EB3_LAST_SECOND : now;
    occasion.today = eb3_day_of(occasion.now);
    return occasion;
}
