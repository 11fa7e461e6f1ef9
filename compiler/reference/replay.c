/* `eb3c ref`: answers a trace line by line, as the prototype does. */
#include "compiler/reference/reference.h"
#include "compiler/reference/traces.h"

typedef struct {
    const Meaning *meaning;
    HeldState held;
    FILE *out;
    int status;
} Replay;

static void answer_error(Replay *replay, size_t line, const char *problem) {
    fprintf(replay->out, "error: line %zu: %s\n", line, problem);
    replay->status = 1;
}

static void answer_event(Replay *replay, Evaluation *evaluation, const TraceEntry *entry) {
    Effect effect = take_event(replay->meaning, evaluation, replay->held.state, &entry->event);
    if (effect.kind == EFFECT_PAST_LIMIT) {
        answer_error(replay, entry->line, effect.text);
    } else if (effect.kind == EFFECT_REJECTED) {
        fprintf(replay->out, "rejected: %s\n", effect.text);
        replay->status = 1;
    } else {
        fprintf(replay->out, "ok%s%s\n", effect.text ? " " : "", effect.text ? effect.text : "");
        replay->held.state = effect.next;
    }
}

static void dump(Replay *replay, Evaluation *evaluation) {
    Eb3Text text = {.arena = evaluation->arena};
    add_store(&text, replay->meaning->model, replay->held.state->store);
    fputs(eb3_string(&text), replay->out);
    evaluation->work += text.length;
}

const char *reference_replay(Eb3Arena *arena, const Model *model, int file, FILE *out, int *status) {
    Replay replay = {.meaning = meaning_new(arena, model), .held.arena.escape = arena->escape, .out = out};
    replay.held.state = initial_state(replay.meaning, &(Evaluation){.arena = arena});
    TraceReader *reader = trace_reader_new(arena, model, file);
    TraceEntry entry = {0};
    while (entry.kind != ENTRY_END && entry.kind != ENTRY_UNREADABLE && !ferror(out)) {
        Evaluation evaluation = {.arena = &replay.held.arena, .work = 10};
        entry = read_entry(reader, evaluation.arena, entry.kind == ENTRY_PAUSE);
        if (entry.kind == ENTRY_PAUSE) fflush(out);
        if (entry.kind == ENTRY_EVENT) answer_event(&replay, &evaluation, &entry);
        if (entry.kind == ENTRY_DUMP) dump(&replay, &evaluation);
        if (entry.kind == ENTRY_MALFORMED) answer_error(&replay, entry.line, entry.problem);
        collect_garbage(replay.meaning, &replay.held, evaluation.work);
    }
    eb3_arena_free(&replay.held.arena);
    *status = replay.status;
    return entry.kind == ENTRY_UNREADABLE ? entry.problem : NULL;
}
