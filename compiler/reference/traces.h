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
    Eb3Expectation expected;
} TraceEntry;

typedef struct {
    const Model *model;
    const Eb3System *signatures;
    Eb3Reader *reader;
    Eb3Clock clock;
    jmp_buf *escape; /* for want of memory */
} TraceReader;

TraceReader *trace_reader_new(Eb3Arena *arena, const Model *model, int file);
/* Skips blank lines and obeys `:today`, `:now` and `:user`. The entry lasts as long as `arena`. */
TraceEntry read_entry(TraceReader *reader, Eb3Arena *arena, bool wait);
/* Answers the rest of the trace from the state, as reference_replay does. */
const char *replay_from(const Meaning *meaning, const SystemState *state, TraceReader *reader,
                        const char *path, FILE *out, int *status);

Eb3Verdict verdict_of(const Effect *effect);
/* As the runtime takes it, with null for each `new` parameter. */
Eb3Event runtime_event(Eb3Arena *arena, const Eb3System *system, const TraceEvent *event);

TraceEvent event_copy(Eb3Arena *arena, TraceEvent event);
Trace trace_copy(Eb3Arena *arena, Trace trace);

/* A set of an action's parameters. The last bit stands for all from there on. */
typedef uint64_t ArgumentMask;
static inline ArgumentMask argument_bit(size_t index) { return (ArgumentMask)1 << (index < 63 ? index : 63); }

/* With `_` for the `new` parameters, and for those of `blanks`. */
const char *event_line(Eb3Arena *arena, const TraceEvent *event, ArgumentMask blanks);
/* Lines for `eb3c run`, with `:today`, `:now` and `:user` wherever the specification could tell. */
const char **trace_lines(Eb3Arena *arena, const Model *model, Trace trace, size_t *count);

/* Whether `test` holds of any term in the model, or any part of one. */
bool model_any(const Model *model, bool (*test)(const Term *term, void *context), void *context);

bool model_has(const Model *model, TermKind kind);

#endif
