/* The steps that a generated function takes between C's types and an event's values. A value that C
 * allows and the specification does not stays wrong, so that the session answers with an error. */
#ifndef EB3_CALL_H
#define EB3_CALL_H

#include "runtime/embed/embed.h"
#include "runtime/session/session.h"

static inline Eb3Value eb3_null(void) { return (Eb3Value){.kind = EB3_NULL}; }
Eb3Value eb3_member(const Eb3Type *enumeration, int64_t position);
Eb3Value eb3_from_date(Eb3Date date);
Eb3Date eb3_to_date(Eb3Value value); /* all zeros for null */
Eb3Value eb3_from_decimal(const Eb3Type *type, Eb3Decimal decimal);
static inline Eb3Decimal eb3_to_decimal(Eb3Value value) { return (Eb3Decimal){value.number, value.scale}; }

/* Makes `list` an argument of `count` items, which eb3_call frees. Gives their columns, item after item, for
 * the caller to fill in, or NULL when there is nothing to fill. */
Eb3Value *eb3_new_list(const Eb3Type *type, const void *items, size_t count, Eb3Value *list);

/* A field or an item of an output; null when the whole is. */
static inline Eb3Value eb3_part(Eb3Value whole, size_t index) {
    return whole.kind == EB3_NULL ? whole : whole.items[index];
}
/* Room for the items of a set or a listing; NULL for none. */
void *eb3_new_items(Eb3Arena *arena, Eb3Value collection, size_t size);

/* Stores an output in a reply. For a null output there is no arena. */
typedef void Eb3Fill(Eb3Arena *arena, Eb3Value value, void *reply);
/* Runs and commits one event, on the session's occasion. `fill` may be NULL. */
Eb3Reply eb3_call(Eb3Session *session, const Eb3System *system, size_t action, const Eb3Value *arguments,
                  Eb3Fill *fill, void *reply);

#endif
