/* The table eb3_journal: the accepted events and their occasions, in an order that replays. */
#ifndef EB3_JOURNAL_H
#define EB3_JOURNAL_H

#include "runtime/session/state.h"

typedef struct {
    int64_t number;       /* from 1 */
    const char *event;    /* as a trace wrote it at the time */
    Eb3Occasion occasion; /* format 1 kept only the day, and so its events are at midnight */
} Eb3JournalEntry;

Eb3Status eb3_record_event(Eb3Session *session, const Eb3Event *event);

/* Visits the entries in order, until the visitor gives false. `scratch` is reset after each. */
typedef bool Eb3JournalVisitor(void *context, const Eb3JournalEntry *entry);
Eb3Status eb3_read_journal(Eb3Db *db, bool is_format_1, Eb3Arena *scratch, Eb3JournalVisitor *visit,
                           void *context);

/* Prints the journal as a trace. Refuses one that would not replay to the present state. */
Eb3Status eb3_print_trace(Eb3Session *session, FILE *out);

#endif
