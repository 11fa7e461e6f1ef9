#include "runtime/session/difference.h"

#include "runtime/base/map.h"

#include <string.h>

enum { SHOWN_LINES = 2, SHOWN_BYTES = 64, CONTEXT_BYTES = 20 };

typedef struct {
    const char *path, *code; /* without comments, and with single spaces */
    const char *dense;       /* with no spaces outside quotes */
    size_t number;
} Line;

typedef struct {
    Line *items;
    size_t count;
} Lines;

/* Moves past one line. `in_comment` carries a block comment over to the next. */
static const char *read_line(const char *at, bool *in_comment, Eb3Text *code, Eb3Text *dense) {
    for (bool quoted = false, spaced = false; *at && *at != '\n'; at++) {
        if (!quoted && !*in_comment && !strncmp(at, "//", 2)) return at + strcspn(at, "\n");
        if (!quoted && !strncmp(at, *in_comment ? "*/" : "/*", 2)) {
            *in_comment = !*in_comment;
            at++;
        } else if (*in_comment || (!quoted && (*at == ' ' || *at == '\t'))) {
            spaced = code->length;
        } else {
            size_t length = quoted && *at == '\\' && at[1] ? 2 : 1;
            quoted ^= *at == '"';
            if (spaced) eb3_add_char(code, ' ');
            eb3_add_bytes(code, at, length);
            eb3_add_bytes(dense, at, length);
            at += length - 1;
            spaced = false;
        }
    }
    return at;
}

static Lines read_lines(const Eb3Source *sources, size_t count, Eb3Arena *arena) {
    Lines lines = {0};
    for (const Eb3Source *source = sources; source < sources + count; source++) {
        bool in_comment = false;
        size_t number = 1;
        for (const char *at = source->text; *at; at += *at == '\n', number++) {
            Eb3Text code = {.arena = arena}, dense = {.arena = arena};
            at = read_line(at, &in_comment, &code, &dense);
            if (code.length)
                EB3_PUSH(arena, lines.items, lines.count,
                         (Line){source->path, code.bytes, dense.bytes, number});
        }
    }
    return lines;
}

static int whole_characters(const char *text, size_t length) {
    while ((text[length] & 0xc0) == 0x80) length--;
    return (int)length;
}

/* A long line is cut so as to show where it parts from the one that is most like it. */
static void add_line(Eb3Text *text, const Line *line, Lines others, bool with_place) {
    const char *code = line->code;
    size_t shared = 0, room = SHOWN_BYTES;
    for (size_t i = 0; i < others.count; i++)
        if (!strncmp(code, others.items[i].code, shared))
            while (code[shared] && code[shared] == others.items[i].code[shared]) shared++;
    eb3_add_char(text, '\'');
    if (strlen(code) > SHOWN_BYTES && shared > (size_t)2 * CONTEXT_BYTES + strlen("...")) {
        eb3_addf(text, "%.*s...", whole_characters(code, CONTEXT_BYTES), code);
        code += whole_characters(code, shared - CONTEXT_BYTES);
        room -= CONTEXT_BYTES;
    }
    bool cut = strlen(code) > room;
    eb3_addf(text, "%.*s%s'", whole_characters(code, cut ? room : strlen(code)), code, cut ? "..." : "");
    if (with_place) eb3_addf(text, " (%.40s:%zu)", line->path, line->number);
}

static void add_unmatched(Eb3Text *text, const char *verb, Lines lines, Lines others, bool with_places) {
    Eb3Map known = {.arena = text->arena};
    for (Line *line = others.items; line && line < others.items + others.count; line++)
        *eb3_map_slot(&known, line->dense, strlen(line->dense)) = line;
    size_t count = 0;
    for (size_t i = 0; i < lines.count; i++) {
        const Line *line = &lines.items[i];
        if (eb3_map_get(&known, line->dense, strlen(line->dense)) || ++count > SHOWN_LINES) continue;
        if (count == 1) eb3_addf(text, "%s %s ", text->length ? ", and" : "this one", verb);
        if (count > 1) eb3_add(text, ", ");
        add_line(text, line, others, with_places);
    }
    if (count > SHOWN_LINES) eb3_addf(text, " and %zu more", count - SHOWN_LINES);
}

const char *eb3_describe_difference(const Eb3Source *stored, size_t stored_count, const Eb3System *system,
                                    Eb3Arena *arena) {
    Lines old = read_lines(stored, stored_count, arena),
          new = read_lines(system->sources, system->source_count, arena);
    Eb3Text text = {.arena = arena};
    add_unmatched(&text, "has", new, old, true);
    add_unmatched(&text, "lacks", old, new, false);
    return text.length ? text.bytes : "this one has the same lines in another arrangement";
}
