/* Finds, decodes and parses the files of a specification. */
#ifndef EB3C_SOURCES_H
#define EB3C_SOURCES_H

#include "compiler/front/front.h"
#include "compiler/front/syntax.h"

/* Gives errno's value, or 0. It stops one byte past the limit on a specification's size. */
int read_source(Eb3Arena *arena, const char *path, const char **bytes, size_t *length);

/* Without `.`, and without `..` where it can be cancelled, so that one file has one name. */
const char *tidy_path(Eb3Arena *arena, const char *path);
/* The SourceFile.name of what an import in that file names. */
const char *imported_name(Eb3Arena *arena, const SourceFile *importer, const char *written);

/* Each import's declarations follow it. False if some file could not be cut into tokens at all. */
bool read_sources(Diagnostics *diagnostics, const FrontInput *input, Syntax *syntax);

#endif
