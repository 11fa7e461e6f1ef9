/* A diagnostic prints as FILE:LINE:COLUMN, the message, the line and a caret. Columns count characters;
 * the caret is placed by display width, and a long line is clipped around it. */
#include "compiler/model/diagnostics.h"

#include "compiler/model/terms.h"
#include "runtime/base/encoding.h"

#include <stdlib.h>
#include <string.h>

enum { BYTES_BEFORE = 100, BYTES_AFTER = 60, EXCERPT_BYTES = 48 };

Diagnostics diagnostics_of(Eb3Arena *arena, const Model *model) {
    Diagnostics diagnostics = {.arena = arena, .source.arena = arena};
    for (const SourceFile *file = model->files; file < model->files + model->file_count; file++)
        add_source_file(&diagnostics, file->path, file->name, file->text, strlen(file->text));
    return diagnostics;
}

void add_source_file(Diagnostics *diagnostics, const char *path, const char *name, const char *text,
                     size_t length) {
    if (diagnostics->file_count) eb3_add_char(&diagnostics->source, '\0');
    SourceFile file = {path, name, text, diagnostics->source.length};
    eb3_add_bytes(&diagnostics->source, text, length);
    EB3_PUSH(diagnostics->arena, diagnostics->files, diagnostics->file_count, file);
}

const SourceFile *file_of(const Diagnostics *diagnostics, Place place) {
    return source_file_at(&(Model){.files = diagnostics->files, .file_count = diagnostics->file_count},
                          place);
}

const char *line_words(const Diagnostics *diagnostics, Place place) {
    if (diagnostics->file_count == 1) return eb3_format(diagnostics->arena, "line %d", place.line);
    return eb3_format(diagnostics->arena, "line %d of %s", place.line, file_of(diagnostics, place)->name);
}

bool too_many_errors(const Diagnostics *diagnostics) { return diagnostics->errors >= MAX_DIAGNOSTICS; }

void report_diagnostic(Diagnostics *diagnostics, bool is_error, Place place, const char *format,
                       va_list arguments) {
    size_t *count = is_error ? &diagnostics->errors : &diagnostics->warnings;
    if (*count >= MAX_DIAGNOSTICS) return;
    for (size_t i = 0; i < diagnostics->count; i++)
        if (diagnostics->items[i].is_error == is_error && diagnostics->items[i].place.start == place.start)
            return;
    Eb3Text message = {.arena = diagnostics->arena};
    eb3_vaddf(&message, format, arguments);
    EB3_PUSH(diagnostics->arena, diagnostics->items, diagnostics->count,
             (Diagnostic){is_error, place, message.bytes});
    ++*count;
}

void report_error(Diagnostics *diagnostics, Place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report_diagnostic(diagnostics, true, place, format, arguments);
    va_end(arguments);
}

void report_warning(Diagnostics *diagnostics, Place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report_diagnostic(diagnostics, false, place, format, arguments);
    va_end(arguments);
}

static bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

/* Control characters and changes of writing direction would act on the terminal. */
static uint32_t next_shown(const char **cursor) {
    uint32_t code = eb3_next_code_point(cursor);
    bool control = (code < ' ' && code != '\t' && code != '\n') || (code >= 0x7F && code < 0xA0);
    bool direction = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    return control || direction ? 0xFFFD : code;
}

const char *excerpt(const Diagnostics *diagnostics, Place place) {
    Eb3Text text = {.arena = diagnostics->arena};
    const char *cursor = diagnostics->source.bytes + place.start,
               *end = diagnostics->source.bytes + place.end;
    bool after_blank = false;
    while (cursor < end && text.length < EXCERPT_BYTES) {
        uint32_t code = next_shown(&cursor);
        bool blank = code <= ' ';
        if (!blank || !after_blank) eb3_add_code_point(&text, blank ? ' ' : code);
        after_blank = blank;
    }
    if (cursor < end) eb3_add(&text, "...");
    return eb3_string(&text);
}

static void add_line_and_caret(Eb3Text *text, const Diagnostics *diagnostics, Place place) {
    const char *source = diagnostics->source.bytes, *first = source + file_of(diagnostics, place)->start;
    const char *at = source + place.start, *from = at;
    while (from > first && from[-1] != '\n' && (at - from < BYTES_BEFORE || continues_character(*from)))
        from--;
    Eb3Text marks = {.arena = diagnostics->arena};
    if (from > first && from[-1] != '\n') {
        eb3_add(text, "...");
        eb3_add(&marks, "   ");
    }
    const char *cursor = from;
    bool pointed = false;
    while (*cursor && *cursor != '\n' && cursor - from < BYTES_BEFORE + BYTES_AFTER) {
        const char *character = cursor;
        uint32_t code = next_shown(&cursor);
        eb3_add_code_point(text, code);
        for (int i = eb3_code_point_width(code); i > 0 && character < source + place.end; i--) {
            eb3_add(&marks, character < at ? (code == '\t' ? "\t" : " ") : pointed ? "~" : "^");
            pointed = character >= at;
        }
    }
    bool clipped = *cursor && *cursor != '\n';
    eb3_addf(text, "%s\n%s%s\n", clipped ? "..." : "", eb3_string(&marks), pointed ? "" : "^");
}

static int by_place(const void *left, const void *right) {
    const Diagnostic *a = left, *b = right;
    return (a->place.start > b->place.start) - (a->place.start < b->place.start);
}

void finish_diagnostics(Diagnostics *diagnostics) {
    size_t kept = 0;
    for (size_t i = 0; i < diagnostics->count; i++)
        if (diagnostics->items[i].is_error || !diagnostics->errors)
            diagnostics->items[kept++] = diagnostics->items[i];
    diagnostics->count = kept;
    if (kept) qsort(diagnostics->items, kept, sizeof(Diagnostic), by_place);
}

void print_diagnostics(Diagnostics *diagnostics, FILE *stream) {
    finish_diagnostics(diagnostics);
    Eb3Text text = {.arena = diagnostics->arena};
    for (size_t i = 0; i < diagnostics->count; i++) {
        const Diagnostic *item = &diagnostics->items[i];
        eb3_addf(&text, "%s:%d:%d: %s: %s\n", file_of(diagnostics, item->place)->path, item->place.line,
                 item->place.column, item->is_error ? "error" : "warning", item->message);
        add_line_and_caret(&text, diagnostics, item->place);
    }
    if (too_many_errors(diagnostics))
        eb3_addf(&text, "%s: stopped after %d errors\n", diagnostics->files[0].path, MAX_DIAGNOSTICS);
    fputs(eb3_string(&text), stream);
}
