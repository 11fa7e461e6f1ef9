/* Lines are gathered first and run afterwards, so no lock is held while the input is awaited, and a
 * batch can be run again after a conflict. A batch ends when it is full, when the input pauses, and
 * before any command that does more than set the occasion. Its answers are printed once it has committed. */
#include "runtime/shell/replay.h"

#include "runtime/shell/interrupt.h"
#include "runtime/shell/progress.h"
#include "runtime/shell/reader.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

/* Whatever --batch says, these bound the memory. */
enum { MAX_BATCH_LINES = 100000, MAX_BATCH_BYTES = 8 * 1024 * 1024, LINES_BETWEEN_LOOKS = 4096 };

/* A line that is owed an answer. */
typedef struct {
    size_t number;
    const char *problem; /* or NULL for the next of the events */
    Eb3Expectation expected;
} OwedLine;

typedef struct {
    Eb3Shell *shell;
    const Eb3Trace *trace;
    jmp_buf escape;
    Eb3Arena arena, lines;
    Eb3Interrupt interrupt;
    Eb3Progress progress;
    bool shares_terminal; /* the answers go where the progress does */
    OwedLine *entries;
    Eb3Event *events;
    Eb3Answer *answers;
    size_t capacity, entry_count, event_count, bytes;
    size_t answered, last_line; /* events, and the line of the last answer */
    Eb3Occasion occasion;
    bool knows_occasion, stopped;
} TraceReplay;

static void fail(TraceReplay *replay, size_t line, const char *problem) {
    eb3_progress_clear(&replay->progress);
    replay->shell->line = line;
    eb3_shell_failure(replay->shell, problem);
    replay->stopped = true;
}

static void look_for_signal(TraceReplay *replay) {
    if (poll(&(struct pollfd){replay->interrupt.file, POLLIN, 0}, 1, 0) > 0) replay->stopped = true;
}

static void deliver(TraceReplay *replay) {
    Eb3Shell *shell = replay->shell;
    if (shell->status == EB3_EXIT_TROUBLE) {
        replay->stopped = true;
    } else if (fflush(shell->out) || ferror(shell->out)) {
        char problem[EB3_PROBLEM_SIZE];
        snprintf(problem, sizeof problem, "cannot write the answers: %s; the trace was run up to line %zu",
                 strerror(errno), replay->last_line);
        fail(replay, 0, problem);
    }
    look_for_signal(replay);
}

static void report_broken(TraceReplay *replay, const OwedLine *first, size_t events, const char *problem) {
    const OwedLine *last = first;
    while (last->problem || --events) last++;
    char message[EB3_PROBLEM_SIZE + 64];
    snprintf(message, sizeof message, "lines %zu to %zu: %s", first->number, last->number, problem);
    if (first == last)
        fail(replay, first->number, problem);
    else
        fail(replay, 0, message);
}

/* Prints the answers, and the errors that stand before, among and right after them. */
static const OwedLine *print_answers(TraceReplay *replay, const OwedLine *entry, size_t count) {
    const Eb3Answer *answer = replay->answers, *end = answer + count;
    if (replay->shares_terminal) eb3_progress_clear(&replay->progress);
    for (; entry < replay->entries + replay->entry_count && (entry->problem || answer < end); entry++) {
        replay->shell->line = entry->number;
        replay->shell->expected = entry->expected;
        if (entry->problem) {
            eb3_shell_error(replay->shell, entry->problem);
        } else if (answer->verdict != EB3_BROKEN) {
            eb3_shell_answer(replay->shell, answer++);
        } else {
            report_broken(replay, entry, count, answer->text);
            break;
        }
        replay->last_line = entry->number;
    }
    return entry;
}

static void run_batch(TraceReplay *replay) {
    const OwedLine *entry = replay->entries;
    for (size_t done = 0; entry < replay->entries + replay->entry_count && !replay->stopped;) {
        size_t count = eb3_session_run_batch(replay->shell->session, replay->events + done, NULL,
                                             replay->event_count - done, replay->answers);
        entry = print_answers(replay, entry, count);
        deliver(replay);
        done += count;
        replay->answered += count;
        if (!replay->stopped) eb3_progress_show(&replay->progress, replay->answered);
    }
    replay->entry_count = replay->event_count = replay->bytes = 0;
    replay->knows_occasion = false;
    eb3_arena_reset(&replay->lines);
}

static void run_command(TraceReplay *replay, const Eb3Input *input) {
    run_batch(replay);
    if (replay->stopped) return;
    Eb3Shell *shell = replay->shell;
    eb3_progress_clear(&replay->progress);
    shell->line = replay->last_line = input->number;
    eb3_shell_line(shell, input->text, input->length);
    deliver(replay);
    replay->stopped |= shell->quit;
}

/* The user is copied, because a later line may change it before the batch runs. */
static void read_occasion(TraceReplay *replay) {
    Eb3Occasion *occasion = &replay->occasion;
    *occasion = eb3_session_occasion(replay->shell->session);
    if (occasion->user)
        occasion->user = eb3_copy_text(&replay->lines, occasion->user, strlen(occasion->user));
    replay->knows_occasion = true;
}

static void take_line(TraceReplay *replay, const Eb3Input *input) {
    Eb3Shell *shell = replay->shell;
    Eb3Line line = {EB3_LINE_MALFORMED, .problem = input->text};
    if (input->kind == EB3_INPUT_LINE)
        line = eb3_shell_parse(shell, input->text, input->length, &replay->lines);
    if (line.kind == EB3_LINE_COMMAND) {
        if (!eb3_sets_occasion(line.command) || line.expected.written) {
            run_command(replay, input);
            return;
        }
        line.problem = eb3_shell_set_occasion(shell, &line, &replay->lines);
        replay->knows_occasion = false;
    }
    if (line.kind == EB3_LINE_EVENT) {
        if (!replay->knows_occasion) read_occasion(replay);
        line.event.occasion = replay->occasion;
        replay->events[replay->event_count++] = line.event;
    }
    if (line.kind == EB3_LINE_EVENT || line.problem)
        replay->entries[replay->entry_count++] = (OwedLine){input->number, line.problem, line.expected};
    if (line.kind != EB3_LINE_BLANK) replay->bytes += input->length;
    if (replay->entry_count == replay->capacity || replay->bytes >= MAX_BATCH_BYTES) run_batch(replay);
    if (input->number % LINES_BETWEEN_LOOKS == 0) look_for_signal(replay);
}

static void await_input(TraceReplay *replay) {
    struct pollfd files[] = {{replay->trace->file, POLLIN, 0}, {replay->interrupt.file, POLLIN, 0}};
    if (poll(files, EB3_COUNT(files), -1) > 0 && files[1].revents) replay->stopped = true;
}

static void read_trace(TraceReplay *replay) {
    const Eb3Trace *trace = replay->trace;
    replay->capacity = trace->batch < MAX_BATCH_LINES ? trace->batch : MAX_BATCH_LINES;
    replay->entries = EB3_ARRAY(&replay->arena, OwedLine, replay->capacity);
    replay->events = EB3_ARRAY(&replay->arena, Eb3Event, replay->capacity);
    replay->answers = EB3_ARRAY(&replay->arena, Eb3Answer, replay->capacity);
    Eb3Reader *reader = eb3_reader_new(&replay->arena, trace->file);
    while (!replay->stopped) {
        Eb3Input input = eb3_reader_next(reader, false);
        if (input.kind == EB3_INPUT_LINE || input.kind == EB3_INPUT_BAD_LINE) {
            take_line(replay, &input);
            continue;
        }
        if (input.kind == EB3_INPUT_FAILED)
            input.text = eb3_format(&replay->arena, "cannot read %s: %s", trace->name, input.text);
        run_batch(replay);
        if (replay->stopped || input.kind == EB3_INPUT_END) return;
        if (input.kind == EB3_INPUT_FAILED)
            fail(replay, 0, input.text);
        else
            await_input(replay);
    }
}

/* Apart from its caller, because a longjmp leaves the locals of setjmp's caller undefined. */
static void read_with_escape(TraceReplay *replay) {
    if (setjmp(replay->escape))
        fail(replay, replay->last_line + 1, "out of memory; nothing from here on was run");
    else
        read_trace(replay);
}

void eb3_replay(Eb3Shell *shell, const Eb3Trace *trace) {
    TraceReplay replay = {shell, trace, .interrupt = eb3_catch_interrupts(),
                          .progress = eb3_progress_start(trace->file),
                          .shares_terminal = isatty(fileno(shell->out))};
    replay.arena.escape = replay.lines.escape = &replay.escape;
    shell->file = trace->name;
    eb3_session_watch(shell->session, replay.interrupt.file);
    read_with_escape(&replay);
    eb3_session_watch(shell->session, -1);
    eb3_progress_clear(&replay.progress);
    eb3_arena_free(&replay.arena);
    eb3_arena_free(&replay.lines);
    shell->file = NULL;
    shell->line = 0;
    int status = eb3_release_interrupts(&replay.interrupt);
    if (!status || shell->status == EB3_EXIT_TROUBLE) return;
    fprintf(stderr,
            "%s: interrupted; every answered event is committed, and nothing after line %zu was run\n",
            shell->program, replay.last_line);
    shell->status = status;
}
