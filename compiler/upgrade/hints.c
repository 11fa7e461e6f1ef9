/* A fill's term is only delimited here: the front end reads it, once its type is known. */
#include "compiler/upgrade/hints.h"

#include "compiler/plan/names.h"
#include "runtime/base/encoding.h"

#include <string.h>

typedef struct {
    Hints *hints;
    const char *at;
} HintScanner;

static Place place_of(const Hints *hints, const char *start, const char *end) {
    Place place = {1, 1, (size_t)(start - hints->text), (size_t)(end - hints->text)};
    for (const char *at = hints->text; at < start; place.column++)
        if (eb3_next_code_point(&at) == '\n') place = (Place){place.line + 1, 0, place.start, place.end};
    return place;
}

static void skip_space(HintScanner *cursor) {
    for (;;) {
        const char *at = cursor->at += strspn(cursor->at, " \t\n");
        const char *close = strncmp(at, "/*", 2) ? NULL : strstr(at + 2, "*/");
        if (!close && strncmp(at, "//", 2) != 0) return;
        cursor->at = close ? close + 2 : at + strcspn(at, "\n");
    }
}

static size_t name_length(const char *at) {
    size_t length = 0;
    while (is_plain(at[length]) || at[length] == '\'' ||
           ((unsigned char)at[length] >= 0x80 && strncmp(at + length, "≜", strlen("≜")) != 0))
        length++;
    return length;
}

static bool take(HintScanner *cursor, const char *word) {
    size_t length = strlen(word);
    if (strncmp(cursor->at, word, length) != 0 || (is_plain(*word) && name_length(cursor->at) != length))
        return false;
    cursor->at += length;
    skip_space(cursor);
    return true;
}

static bool expected(HintScanner *cursor, const char *what) {
    report_error(&cursor->hints->diagnostics,
                 place_of(cursor->hints, cursor->at, cursor->at + name_length(cursor->at)), "expected %s",
                 what);
    return false;
}

static bool take_name(HintScanner *cursor, const char **name) {
    size_t length = name_length(cursor->at);
    if (!length) return expected(cursor, "a name");
    *name = eb3_copy_text(cursor->hints->diagnostics.arena, cursor->at, length);
    cursor->at += length;
    skip_space(cursor);
    return true;
}

/* Moves to the next `;` outside text and comments. */
static void skip_to_end(HintScanner *cursor) {
    for (bool quoted = false; *cursor->at && (quoted || *cursor->at != ';');) {
        quoted = *cursor->at == '\n' ? false : quoted != (*cursor->at == '"');
        cursor->at += quoted && *cursor->at == '\\' && cursor->at[1] ? 2 : 1;
        if (!quoted) skip_space(cursor);
    }
}

static bool read_fill(HintScanner *cursor, Hint *hint) {
    if (take(cursor, "(") && !take(cursor, ")")) {
        do {
            const char *name = NULL;
            if (!take_name(cursor, &name)) return false;
            EB3_PUSH(cursor->hints->diagnostics.arena, hint->variables, hint->variable_count, name);
        } while (take(cursor, ","));
        if (!take(cursor, ")")) return expected(cursor, "',' or ')'; a fill names the key without its types");
    }
    if (!take(cursor, "==") && !take(cursor, "=") && !take(cursor, "≜"))
        return expected(cursor, "'=' and a term");
    const char *start = cursor->at;
    skip_to_end(cursor);
    hint->term = place_of(cursor->hints, start, cursor->at);
    return true;
}

static bool read_hint(HintScanner *cursor, Hint *hint) {
    if (take(cursor, "rename"))
        hint->kind = HINT_RENAME;
    else if (take(cursor, "drop"))
        hint->kind = HINT_DROP;
    else if (take(cursor, "fill"))
        hint->kind = HINT_FILL;
    else
        return expected(cursor, "'rename OLD to NEW;', 'drop NAME;' or 'fill NAME(KEY) = TERM;'");
    hint->place = place_of(cursor->hints, cursor->at, cursor->at + name_length(cursor->at));
    if (!take_name(cursor, &hint->name)) return false;
    if (hint->kind == HINT_FILL) return read_fill(cursor, hint);
    if (hint->kind == HINT_DROP) return true;
    return take(cursor, "to") ? take_name(cursor, &hint->new_name)
                              : expected(cursor, "'to' and the new name");
}

Hints read_hints(Eb3Arena *arena, const char *path, const char *text, size_t length) {
    Hints hints = {.path = path, .text = text, .diagnostics = {.arena = arena, .source.arena = arena}};
    add_source_file(&hints.diagnostics, path, path, text, length);
    HintScanner cursor = {&hints, text};
    for (skip_space(&cursor); *cursor.at && !too_many_errors(&hints.diagnostics); take(&cursor, ";")) {
        Hint hint = {0};
        if (!read_hint(&cursor, &hint))
            skip_to_end(&cursor);
        else if (hint.kind != HINT_RENAME && find_hint(&hints, hint.kind, hint.name))
            report_error(&hints.diagnostics, hint.place, "this is said of '%s' twice", hint.name);
        else
            EB3_PUSH(arena, hints.items, hints.count, hint);
    }
    if (!*cursor.at && cursor.at < text + length) expected(&cursor, "text, which holds no U+0000");
    return hints;
}

Hint *find_hint(const Hints *hints, HintKind kind, const char *name) {
    for (size_t i = 0; i < hints->count; i++)
        if (hints->items[i].kind == kind && !strcmp(hints->items[i].name, name)) return &hints->items[i];
    return NULL;
}
