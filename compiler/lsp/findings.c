/* Errors and warnings. */
#include "compiler/lsp/answers.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { PRINTED_BYTES = 64 * 1024 };

/* Reads `:LINE:COLUMN: error: MESSAGE`. The place is the word there. */
static void read_printed(Diagnostics *found, const SourceFile *file, char *rest) {
    long line = *rest == ':' ? strtol(rest + 1, &rest, 10) : 0,
         column = *rest == ':' ? strtol(rest + 1, &rest, 10) : 0;
    bool is_error = strncmp(rest, ": error: ", strlen(": error: ")) == 0;
    if (line < 1 || column < 1 || (!is_error && strncmp(rest, ": warning: ", strlen(": warning: ")) != 0))
        return;
    const char *at = file->text;
    for (long left = line; *at && left > 1; at++) left -= *at == '\n';
    for (long left = column; *at && (left > 1 || (*at & 0xC0) == 0x80); at++) left -= (*at & 0xC0) != 0x80;
    const char *end = at;
    while (isalnum((unsigned char)*end) || *end == '_' || (*end & 0x80)) end++;
    Place place = {(int)line, (int)column, file->start + (size_t)(at - file->text),
                   file->start + (size_t)(end - file->text)};
    (is_error ? report_error : report_warning)(found, place, "%s", strchr(rest + 2, ' ') + 1);
}

void add_later_diagnostics(Analysis *analysis, LaterChecks *later_checks) {
    Diagnostics *found = &analysis->result->diagnostics;
    char *printed = eb3_alloc(analysis->arena, PRINTED_BYTES, 1), *position = NULL;
    FILE *stream = analysis->result->model ? fmemopen(printed, PRINTED_BYTES - 1, "w") : NULL;
    if (!stream) return;
    later_checks(analysis->arena, analysis->result->model, stream);
    fclose(stream);
    for (char *line = strtok_r(printed, "\n", &position); line; line = strtok_r(NULL, "\n", &position))
        for (const SourceFile *file = found->files; file < found->files + found->file_count; file++)
            if (strncmp(line, file->path, strlen(file->path)) == 0)
                read_printed(found, file, line + strlen(file->path));
}

void add_file_diagnostics(Eb3Text *json, const Analysis *analysis, const SourceFile *file) {
    const Diagnostics *found = &analysis->result->diagnostics;
    eb3_add_char(json, '[');
    for (size_t i = 0; i < found->count; i++) {
        const Diagnostic *item = &found->items[i];
        if (file_of(found, item->place) != file) continue;
        start_item(json);
        eb3_addf(json, "{\"source\":\"eb3c\",\"severity\":%d,\"message\":", item->is_error ? 1 : 2);
        eb3_add_json(json, item->message);
        eb3_add(json, ",\"range\":");
        add_range(json, analysis, item->place);
        eb3_add_char(json, '}');
    }
    eb3_add_char(json, ']');
}
