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

/* Runs and commits one event, on the session's current day. */
Eb3Answer eb3_call(Eb3Session *session, const Eb3System *system, size_t action, const Eb3Value *arguments);
/* Copies a row of the output, or gives nulls when there is none. */
void eb3_output_row(const Eb3Answer *answer, size_t index, Eb3Value *row, size_t width);

#endif
