#include "compiler/front/sources.h"

#include "compiler/front/capacity.h"
#include "runtime/base/encoding.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    Diagnostics *diagnostics;
    const FrontInput *input;
    Syntax *syntax;
    Eb3Map names, real_paths; /* of the files read so far */
    size_t bytes;
    bool whole;
} SourceReader;

int read_source(Eb3Arena *arena, const char *path, const char **bytes, size_t *length) {
    /* Room is made before the file is open, since running out of memory leaves by a jump. */
    struct stat status;
    bool small = stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size < MAX_SOURCE_BYTES;
    size_t room = (small ? (size_t)status.st_size : MAX_SOURCE_BYTES) + 1;
    char *buffer = eb3_alloc(arena, room, 1);
    FILE *file = fopen(path, "rb");
    *bytes = buffer;
    *length = file ? fread(buffer, 1, room, file) : 0;
    int failure = !file || ferror(file) ? errno : 0;
    if (file) fclose(file);
    return failure;
}

static const char *last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static const char *beside(Eb3Arena *arena, const char *file, const char *path) {
    return *path == '/' ? path : eb3_format(arena, "%.*s%s", (int)(last_part(file) - file), file, path);
}

const char *tidy_path(Eb3Arena *arena, const char *path) {
    Eb3Text text = {.arena = arena};
    size_t cancellable = 0;
    eb3_add(&text, *path == '/' ? "/" : "");
    for (size_t length; *path; path += length + (path[length] == '/')) {
        length = strcspn(path, "/");
        bool goes_up = length == 2 && strncmp(path, "..", 2) == 0;
        if (!length || (length == 1 && *path == '.')) continue;
        if (goes_up && cancellable) {
            cancellable--;
            eb3_truncate(&text, text.length - 1);
            eb3_truncate(&text, (size_t)(last_part(text.bytes) - text.bytes));
        } else {
            cancellable += !goes_up;
            eb3_add_bytes(&text, path, length + (path[length] == '/'));
        }
    }
    return text.bytes;
}

const char *imported_name(Eb3Arena *arena, const SourceFile *importer, const char *written) {
    return tidy_path(arena, beside(arena, importer->name, written));
}

static bool is_new(Eb3Map *seen, const char *key) {
    void **slot = eb3_map_slot(seen, key, strlen(key));
    bool was_absent = !*slot;
    *slot = seen;
    return was_absent;
}

static bool is_new_on_disk(SourceReader *reader, const char *path) {
    char real[PATH_MAX];
    return !reader->input->reads_disk || !realpath(path, real) || is_new(&reader->real_paths, real);
}

static void add_file(SourceReader *reader, const char *path, const char *name, const char *bytes,
                     size_t length);

/* Gives the reason for a failure. */
static const char *fetch(const SourceReader *reader, const char *path, const char **bytes, size_t *length) {
    const FrontInput *input = reader->input;
    Eb3Arena *arena = reader->diagnostics->arena;
    const char *wanted = tidy_path(arena, path);
    for (size_t i = 0; i < input->source_count; i++) {
        if (strcmp(input->sources[i].path, wanted) != 0) continue;
        *bytes = input->sources[i].text;
        *length = strlen(*bytes);
        return NULL;
    }
    struct stat status;
    if (!input->reads_disk) return strerror(ENOENT);
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) return "it is not an ordinary file";
    int failure = read_source(arena, path, bytes, length);
    return failure ? strerror(failure) : NULL;
}

static void import(SourceReader *reader, const Node *node) {
    Diagnostics *diagnostics = reader->diagnostics;
    Eb3Arena *arena = diagnostics->arena;
    Eb3Value written = node->token->value;
    const char *problem = NULL, *bytes = "";
    size_t length = 0;
    if (written.kind != EB3_TEXT || !*written.text) {
        report_error(diagnostics, node->place, "expected a path, as in 'import \"stock.eb3\"'");
        return;
    }
    const SourceFile *importer = file_of(diagnostics, node->place);
    const char *path = beside(arena, importer->path, written.text);
    const char *name = imported_name(arena, importer, written.text);
    if (!is_new(&reader->names, name)) return;
    /* A second name for a file is kept, with no text, so that stored sources need no disk to tell. */
    if (diagnostics->file_count == MAX_FILES)
        problem = eb3_format(arena, "the limit is %d files", MAX_FILES);
    else if (is_new_on_disk(reader, path))
        problem = fetch(reader, path, &bytes, &length);
    if (!problem && reader->bytes + length > MAX_SOURCE_BYTES)
        problem = eb3_format(arena, "the limit is %d MiB for all the files together", MAX_SOURCE_BYTES >> 20);
    if (problem) {
        report_error(diagnostics, node->place, "cannot import %s: %s", excerpt(diagnostics, node->place),
                     problem);
        reader->whole = false;
    } else {
        add_file(reader, path, name, bytes, length);
    }
}

static void add_file(SourceReader *reader, const char *path, const char *name, const char *bytes,
                     size_t length) {
    Diagnostics *diagnostics = reader->diagnostics;
    Eb3Text text = {.arena = diagnostics->arena};
    reader->bytes += length;
    eb3_decode_file(bytes, length, &text);
    add_source_file(diagnostics, path, name, eb3_string(&text), text.length);
    Token *tokens = read_tokens(diagnostics, 0);
    reader->whole &= tokens != NULL;
    if (!tokens) return;
    Syntax *all = reader->syntax, own = {all->passages, all->passage_count, .unread = all->unread};
    parse_declarations(diagnostics, tokens, &own);
    *all = (Syntax){own.passages, own.passage_count, all->declarations, all->count, own.unread};
    for (size_t i = 0; i < own.count; i++) {
        EB3_PUSH(diagnostics->arena, all->declarations, all->count, own.declarations[i]);
        if (own.declarations[i]->kind == NODE_IMPORT) import(reader, own.declarations[i]);
    }
}

bool read_sources(Diagnostics *diagnostics, const FrontInput *input, Syntax *syntax) {
    Eb3Arena *arena = diagnostics->arena;
    SourceReader reader = {diagnostics, input, syntax, {.arena = arena}, {.arena = arena}, .whole = true};
    const char *path = eb3_copy_text(arena, input->path, strlen(input->path)), *name = last_part(path);
    if (input->length > MAX_SOURCE_BYTES) {
        add_source_file(diagnostics, path, name, "", 0);
        report_error(diagnostics, (Place){.line = 1, .column = 1},
                     "this file is larger than the limit of %d MiB", MAX_SOURCE_BYTES >> 20);
        return false;
    }
    is_new(&reader.names, name);
    is_new_on_disk(&reader, path);
    add_file(&reader, path, name, input->bytes, input->length);
    return reader.whole;
}
