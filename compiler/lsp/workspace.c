#include "compiler/lsp/workspace.h"

#include "compiler/front/sources.h"

#include <ctype.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FOLDERS_SEARCHED = 4, FILES_SEARCHED = 200 /* in each */, FILE_NAME_SIZE = 256 };

static const char scheme[] = "file://";

/* A URI of another scheme, such as an unsaved buffer's, serves as its own path. */
static const char *path_of(Eb3Arena *arena, const char *uri) {
    const char *at = strncmp(uri, scheme, strlen(scheme)) == 0 ? strchr(uri + strlen(scheme), '/') : NULL;
    if (!at) return tidy_path(arena, uri);
    Eb3Text path = {.arena = arena};
    for (; *at; at++) {
        bool escaped = *at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
        eb3_add_char(&path, (char)(escaped ? strtol((char[]){at[1], at[2], '\0'}, NULL, 16) : *at));
        if (escaped) at += 2;
    }
    return tidy_path(arena, path.bytes);
}

const char *uri_of(const Analysis *analysis, const SourceFile *file) {
    const char *path = tidy_path(analysis->arena, file->path);
    for (size_t i = 0; i < analysis->workspace->count; i++) {
        const Document *document = analysis->workspace->documents[i];
        if (document->uri && strcmp(document->path, path) == 0) return document->uri;
    }
    Eb3Text uri = {.arena = analysis->arena};
    eb3_add(&uri, scheme);
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        eb3_addf(&uri, *at < 0x80 && (isalnum(*at) || strchr("/-._~", *at)) ? "%c" : "%%%02X", *at);
    return uri.bytes;
}

const Document *find_document(const Workspace *workspace, const char *uri) {
    for (size_t i = 0; i < workspace->count; i++) {
        const char *own = workspace->documents[i]->uri;
        if (own && uri ? strcmp(own, uri) == 0 : own == uri) return workspace->documents[i];
    }
    return NULL;
}

void set_document(Workspace *workspace, const char *uri, const char *text) {
    Document *document = (Document *)find_document(workspace, uri);
    if (!document) document = (Document *)find_document(workspace, NULL);
    if (!document) {
        document = EB3_NEW(workspace->arena, Document);
        EB3_PUSH(workspace->arena, workspace->documents, workspace->count, document);
    }
    eb3_arena_free(&document->arena);
    *document = (Document){.arena.escape = workspace->arena->escape};
    if (!text) return;
    document->path = path_of(&document->arena, uri);
    document->text = eb3_copy_text(&document->arena, text, strlen(text));
    document->uri = eb3_copy_text(&document->arena, uri, strlen(uri));
}

void close_workspace(Workspace *workspace) {
    for (size_t i = 0; i < workspace->count; i++) eb3_arena_free(&workspace->documents[i]->arena);
}

/* False unless the file at `root` reaches the document and has a `main`. */
static bool analyse_from(Analysis *analysis, const char *root, const Document *document) {
    Eb3Arena *arena = analysis->arena;
    Eb3Source *open = EB3_ARRAY(arena, Eb3Source, analysis->workspace->count);
    FrontInput input = {root, .sources = open, .reads_disk = true};
    for (size_t i = 0; i < analysis->workspace->count; i++) {
        const Document *other = analysis->workspace->documents[i];
        if (!other->uri) continue;
        open[input.source_count++] = (Eb3Source){other->path, other->text};
        if (strcmp(other->path, root) == 0) input.bytes = other->text;
    }
    struct stat status;
    if (input.bytes)
        input.length = strlen(input.bytes);
    else if (stat(root, &status) != 0 || !S_ISREG(status.st_mode) ||
             read_source(arena, root, &input.bytes, &input.length))
        return false;
    /* Text in UTF-16 hides the word, so only a file without a NUL can be passed over unread. */
    if (root != document->path && strlen(input.bytes) == input.length && !strstr(input.bytes, "import"))
        return false;
    analysis->result = front_analyse(arena, &input);
    const Diagnostics *found = &analysis->result->diagnostics;
    analysis->file = NULL;
    for (size_t i = found->file_count; i-- > 0;)
        if (strcmp(tidy_path(arena, found->files[i].path), document->path) == 0)
            analysis->file = &found->files[i];
    if (!analysis->file) return false;
    analysis->index = index_names(arena, analysis->result);
    for (size_t i = 0; i < analysis->index.declared_count; i++)
        if (analysis->index.declared[i]->kind == NAME_PROCESS &&
            strcmp(analysis->index.declared[i]->name, "main") == 0)
            return true;
    return false;
}

static int by_name(const void *a, const void *b) { return strcmp(a, b); }

static bool find_importer_in(Analysis *analysis, const char *folder, const Document *document) {
    char(*names)[FILE_NAME_SIZE] = eb3_reserve(analysis->arena, (size_t)FILES_SEARCHED * FILE_NAME_SIZE);
    size_t count = 0;
    DIR *listing = opendir(folder);
    if (!listing) return false;
    for (const struct dirent *entry; count < FILES_SEARCHED && (entry = readdir(listing));) {
        const char *extension = strrchr(entry->d_name, '.');
        if (extension && strcmp(extension, ".eb3") == 0)
            snprintf(names[count++], FILE_NAME_SIZE, "%s", entry->d_name);
    }
    closedir(listing);
    qsort(names, count, FILE_NAME_SIZE, by_name);
    for (size_t i = 0; i < count; i++)
        if (analyse_from(analysis, eb3_format(analysis->arena, "%s%s", folder, names[i]), document))
            return true;
    return false;
}

Analysis analyse_document(Eb3Arena *arena, const Workspace *workspace, const Document *document) {
    Analysis alone = {arena, workspace, .result = NULL}, whole = alone;
    if (analyse_from(&alone, document->path, document)) return alone;
    for (size_t i = 0; i < workspace->count; i++) {
        const Document *other = workspace->documents[i];
        if (other->uri && other != document && analyse_from(&whole, other->path, document)) return whole;
    }
    char *folder = eb3_copy_text(arena, document->path, strlen(document->path)), *slash = NULL;
    for (int i = 0; i < FOLDERS_SEARCHED && *folder == '/' && (slash = strrchr(folder, '/')); i++) {
        slash[1] = '\0';
        if (find_importer_in(&whole, folder, document)) return whole;
        *slash = '\0';
    }
    return alone;
}
