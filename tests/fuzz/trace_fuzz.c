/* Any bytes as a trace, through the reader and the parser. An event that is read must print as a line
 * that reads as the same event, because that is how a journal keeps it. */
#include "runtime/session/event.h"
#include "runtime/shell/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const kinds[] = {"current", "savings"};
static const Eb3Type integer = {EB3_INT, "INT", .low = INT64_MIN, .high = INT64_MAX};
static const Eb3Type range = {EB3_INT, "Floor", .finite = true, .low = 1, .high = 5};
static const Eb3Type text = {EB3_TEXT, "TEXT", .nullable = true};
static const Eb3Type date = {EB3_DATE, "DATE", .low = EB3_FIRST_DAY, .high = EB3_LAST_DAY};
static const Eb3Type truth = {EB3_BOOL, "BOOL", .finite = true, .high = 1};
static const Eb3Type kind = {EB3_ENUM, "Kind", .finite = true, .high = 1, .members = kinds};

/* Named as in the examples, which seed the corpus. */
static const Eb3Action actions[] = {
    {"Tick", .parameter_count = 0},
    {"Acquire", (const Eb3Parameter[]){{"b", .type = &integer}, {"t", .type = &text}}, .parameter_count = 2},
    {"Lend", (const Eb3Parameter[]){{"b", .type = &integer}, {"m", .type = &range}, {"d", .type = &date}},
     .parameter_count = 3},
    {"Open",
     (const Eb3Parameter[]){{"a", .type = &integer}, {"c", &text, .is_key = true}, {"k", .type = &kind}},
     .parameter_count = 3},
    {"Return", (const Eb3Parameter[]){{"b", .type = &truth}}, .parameter_count = 1},
};
static const Eb3System signatures = {.actions = actions, .action_count = EB3_COUNT(actions)};

static void check_event(const Eb3Event *event, Eb3Arena *arena) {
    Eb3Text printed = {.arena = arena};
    eb3_add_event(&printed, event);
    Eb3Line again = eb3_parse_line(&signatures, printed.bytes, printed.length, arena);
    if (strpbrk(printed.bytes, "\r\n") || again.kind != EB3_LINE_EVENT || again.event.action != event->action)
        abort();
    for (size_t i = 0; i < event->action->parameter_count; i++)
        if (eb3_value_compare(event->arguments[i], again.event.arguments[i])) abort();
}

static void check_line(const Eb3Input *input, Eb3Arena *arena) {
    /* A copy of its own, so that a read past its end is seen. */
    Eb3Line line =
        eb3_parse_line(&signatures, eb3_copy(arena, input->text, input->length), input->length, arena);
    int64_t day = 0;
    if (line.kind == EB3_LINE_EVENT) check_event(&line.event, arena);
    if (line.kind == EB3_LINE_COMMAND) line.problem = eb3_parse_today(line.operand, &day, arena);
    if (line.problem && strpbrk(line.problem, "\r\n")) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    FILE *file = tmpfile();
    if (!file || fwrite(data, 1, size, file) != size || fseek(file, 0, SEEK_SET)) abort();
    Eb3Arena arena = {0};
    Eb3Reader *reader = eb3_reader_new(&arena, fileno(file));
    for (size_t number = 1;; number++) {
        Eb3Input input = eb3_reader_next(reader, true);
        if (input.kind == EB3_INPUT_END || input.kind == EB3_INPUT_FAILED) break;
        if (input.number != number) abort();
        if (input.kind == EB3_INPUT_LINE) check_line(&input, &arena);
    }
    eb3_arena_free(&arena);
    fclose(file);
    return 0;
}
