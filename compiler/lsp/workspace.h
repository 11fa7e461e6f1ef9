/* The documents that the editor has open, and the specification that each one is part of. */
#ifndef EB3C_WORKSPACE_H
#define EB3C_WORKSPACE_H

#include "compiler/front/index.h"

typedef struct {
    Eb3Arena arena;
    const char *uri, *path, *text; /* NULL when the document is closed */
} Document;

typedef struct {
    Eb3Arena *arena; /* lasts as long as the server */
    Document **documents;
    size_t count;
} Workspace;

/* A specification as it now stands, unsaved edits included. */
typedef struct {
    Eb3Arena *arena;
    const Workspace *workspace;
    FrontResult *result;
    NameIndex index;
    const SourceFile *file; /* the document's */
} Analysis;

const Document *find_document(const Workspace *workspace, const char *uri);
/* Opens or changes it; NULL text closes it. */
void set_document(Workspace *workspace, const char *uri, const char *text);
void close_workspace(Workspace *workspace);

/* A file without `main` is read as part of one that imports it: an open one, or one in its folder or above.
 */
Analysis analyse_document(Eb3Arena *arena, const Workspace *workspace, const Document *document);
const char *uri_of(const Analysis *analysis, const SourceFile *file);

#endif
