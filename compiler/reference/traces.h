/* Traces as text. */
#ifndef EB3C_REFERENCE_TRACES_H
#define EB3C_REFERENCE_TRACES_H

#include "compiler/reference/meaning.h"
#include "runtime/session/event.h"
#include "runtime/shell/reader.h"

typedef enum { ENTRY_EVENT, ENTRY_DUMP, ENTRY_MALFORMED, ENTRY_PAUSE, ENTRY_END, ENTRY_UNREADABLE } EntryKind;

typedef struct {
    EntryKind kind;
    TraceEvent event;
    const char *problem;
    size_t line;
} TraceEntry;

typedef struct {
    const Model *model;
    const Eb3System *signatures;
    Eb3Reader *reader;
    Eb3Map texts; /* each text argument once, for as long as states may hold it */
    bool is_dated;
    int64_t today;
} TraceReader;

TraceReader *trace_reader_new(Eb3Arena *arena, const Model *model, int file);
/* Skips blank lines and obeys `:today`. The entry lasts as long as `arena`. */
TraceEntry read_entry(TraceReader *reader, Eb3Arena *arena, bool wait);

/* These share the text of arguments. */
TraceEvent event_copy(Eb3Arena *arena, TraceEvent event);
Trace trace_copy(Eb3Arena *arena, Trace trace);

/* Lines for `eb3c run`, with `:today` wherever the specification could tell the difference. */
const char **trace_lines(Eb3Arena *arena, const Model *model, Trace trace, size_t *count);

/* Whether `test` holds of any term in the model, or any part of one. */
bool model_any(const Model *model, bool (*test)(const Term *term, void *context), void *context);

#endif
