/* Any bytes as a trace, through the reader and the parser. An event that is read must print as a line
 * that reads as the same event, because that is how a journal keeps it. Likewise an output that is read
 * must read the same from its JSON. */
#include "runtime/session/event.h"
#include "runtime/session/output.h"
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
static const Eb3Type money = {EB3_DECIMAL, "Money", .low = INT64_MIN, .high = INT64_MAX, .scale = 2};
static const Eb3Type instant = {EB3_TIMESTAMP, "TIMESTAMP", .low = EB3_FIRST_SECOND, .high = EB3_LAST_SECOND};
static const Eb3Type numbers = {EB3_LIST, "LIST(INT)", .element = &integer};
static const Eb3Type item = {EB3_RECORD, "Item",
                             .fields = (const Eb3Field[]){{"kind", .type = &kind}, {"cost", .type = &money}},
                             .field_count = 2};
static const Eb3Type items = {EB3_LIST, "Items", .element = &item};
static const Eb3Type days = {EB3_SET, "F(DATE)", .element = &date};
static const Eb3Type receipt = {
    EB3_RECORD, "Receipt",
    .fields = (const Eb3Field[]){{"note", .type = &text}, {"lines", .type = &items}, {"days", .type = &days}},
    .field_count = 3};

/* Named as in the examples, which seed the corpus. */
static const Eb3Action actions[] = {
    {"Tick", .parameter_count = 0},
    {"Acquire", (const Eb3Parameter[]){{"b", .type = &integer}, {"t", .type = &text}}, .parameter_count = 2},
    {"Lend", (const Eb3Parameter[]){{"b", .type = &integer}, {"m", .type = &range}, {"d", .type = &date}},
     .parameter_count = 3},
    {"Open",
     (const Eb3Parameter[]){{"a", .type = &integer}, {"c", &text, .is_key = true}, {"k", .type = &kind}},
     .parameter_count = 3},
    {"Book",
     (const Eb3Parameter[]){{"b", &integer, .is_new = true}, {"t", .type = &instant}, {"x", .type = &items}},
     .parameter_count = 3, .result = &receipt},
    {"Pick", (const Eb3Parameter[]){{"n", .type = &numbers}, {"m", .type = &money}}, .parameter_count = 2},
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

static void check_output(const Eb3Type *type, const char *written, Eb3Arena *arena) {
    const char *printed = eb3_read_output(type, written, arena);
    Eb3Text json = {.arena = arena};
    Eb3Value value;
    if (!printed) return;
    if (!eb3_add_output_json(&json, type, printed) || !eb3_output_value(type, printed, arena, &value))
        abort();
    const char *again = eb3_read_output(type, json.bytes, arena);
    if (!again || strcmp(again, printed) != 0) abort();
}

static void check_line(const Eb3Input *input, Eb3Arena *arena) {
    /* A copy of its own, so that a read past its end is seen. */
    Eb3Line line =
        eb3_parse_line(&signatures, eb3_copy(arena, input->text, input->length), input->length, arena);
    if (line.kind == EB3_LINE_EVENT) check_event(&line.event, arena);
    if (line.expected.text) check_output(&receipt, line.expected.text, arena);
    if (line.kind == EB3_LINE_COMMAND && eb3_sets_occasion(line.command))
        line.problem = eb3_set_occasion(&(Eb3Clock){0}, line.command, line.operand, arena);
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
