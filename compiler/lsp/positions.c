#include "compiler/lsp/answers.h"
#include "runtime/base/encoding.h"

static int64_t code_units(const char **cursor) { return eb3_next_code_point(cursor) > 0xFFFF ? 2 : 1; }

size_t offset_at(const Analysis *analysis, int64_t line, int64_t character) {
    const char *text = analysis->file->text, *at = text;
    for (; *at && line > 0; at++) line -= *at == '\n';
    while (*at && *at != '\n' && character > 0) character -= code_units(&at);
    return analysis->file->start + (size_t)(at - text);
}

static void add_position(Eb3Text *json, int line, const char *first, const char *at) {
    const char *start = at;
    while (start > first && start[-1] != '\n') start--;
    int64_t character = 0;
    while (start < at) character += code_units(&start);
    eb3_addf(json, "{\"line\":%d,\"character\":%lld}", line - 1, (long long)character);
}

void add_range(Eb3Text *json, const Analysis *analysis, Place place) {
    const Diagnostics *found = &analysis->result->diagnostics;
    const char *source = found->source.bytes, *first = source + file_of(found, place)->start;
    int last_line = place.line;
    for (size_t i = place.start; i < place.end; i++) last_line += source[i] == '\n';
    eb3_add(json, "{\"start\":");
    add_position(json, place.line, first, source + place.start);
    eb3_add(json, ",\"end\":");
    add_position(json, last_line, first, source + place.end);
    eb3_add_char(json, '}');
}

void start_item(Eb3Text *json) {
    if (json->bytes[json->length - 1] != '[') eb3_add_char(json, ',');
}
