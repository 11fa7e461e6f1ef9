/* The table eb3_journal: the accepted events and their days, in an order that replays. */
#ifndef EB3_JOURNAL_H
#define EB3_JOURNAL_H

#include "runtime/session/state.h"

Eb3Status eb3_create_journal(Eb3Session *session);
Eb3Status eb3_record_event(Eb3Session *session, const Eb3Event *event);
/* Visits rows of a number from 1, a day, and an event as a trace writes it. It uses `scratch`. */
Eb3Status eb3_read_journal(Eb3Session *session, Eb3Visitor *visit, void *context);

#endif
