/* `eb3c ref`: answers a trace line by line, as the prototype does. */
#include "compiler/reference/reference.h"
#include "compiler/reference/traces.h"

typedef struct {
    const Meaning *meaning;
    HeldState held;
    const char *path;
    FILE *out;
    int status;
} ReferenceRun;

static void answer(ReferenceRun *replay, const TraceEntry *entry, Eb3Verdict verdict, const char *text) {
    if (verdict == EB3_ERROR)
        fprintf(replay->out, "error: line %zu: %s\n", entry->line, text);
    else
        fprintf(replay->out, "%s%s%s\n", verdict == EB3_OK ? "ok" : "rejected:", text ? " " : "",
                text ? text : "");
    if (entry->expected.written) fflush(replay->out); /* so that a mismatch follows its answer */
    if (!eb3_judge(&entry->expected, verdict, text, replay->path, entry->line)) replay->status = 1;
}

static void answer_event(ReferenceRun *replay, Evaluation *evaluation, const TraceEntry *entry) {
    Effect effect = take_event(replay->meaning, evaluation, replay->held.state, &entry->event);
    answer(replay, entry, verdict_of(&effect), effect.text);
    if (effect.next) replay->held.state = effect.next;
}

static void dump(ReferenceRun *replay, Evaluation *evaluation) {
    Eb3Text text = {.arena = evaluation->arena};
    add_store(&text, replay->meaning->model, replay->held.state->store);
    fputs(eb3_string(&text), replay->out);
    evaluation->work += text.length;
}

const char *replay_from(const Meaning *meaning, const SystemState *state, TraceReader *reader,
                        const char *path, FILE *out, int *status) {
    ReferenceRun replay = {.meaning = meaning, .held.arena.escape = reader->escape, .path = path, .out = out};
    hold_state(meaning, &replay.held, state);
    TraceEntry entry = {0};
    while (entry.kind != ENTRY_END && entry.kind != ENTRY_UNREADABLE && !ferror(out)) {
        Evaluation evaluation = held_evaluation(&replay.held);
        entry = read_entry(reader, evaluation.arena, entry.kind == ENTRY_PAUSE);
        if (entry.kind == ENTRY_PAUSE) fflush(out);
        if (entry.kind == ENTRY_EVENT) answer_event(&replay, &evaluation, &entry);
        if (entry.kind == ENTRY_DUMP) dump(&replay, &evaluation);
        if (entry.kind == ENTRY_MALFORMED) answer(&replay, &entry, EB3_ERROR, entry.problem);
        collect_garbage(meaning, &replay.held, evaluation.work + 10);
    }
    eb3_arena_free(&replay.held.arena);
    *status = replay.status;
    return entry.kind == ENTRY_UNREADABLE ? entry.problem : NULL;
}

const char *reference_replay(Eb3Arena *arena, const Model *model, int file, const char *path, FILE *out,
                             int *status) {
    const Meaning *meaning = meaning_new(arena, model);
    return replay_from(meaning, initial_state(meaning, &(Evaluation){.arena = arena}),
                       trace_reader_new(arena, model, file), path, out, status);
}
