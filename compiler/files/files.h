/* Writes a set of files into a folder, all of them or none. */
#ifndef EB3C_FILES_H
#define EB3C_FILES_H

#include "runtime/base/text.h"

#include <stdbool.h>

typedef struct {
    const char *path;
    const char *text;
} TextFile;

typedef enum { FILE_ABSENT, FILE_SAME, FILE_DIFFERENT } FileState;

/* Whether the file is `text`, or with `whole` false, starts with it. */
FileState compare_file(const char *path, const char *text, bool whole);

/* The paths are relative to `folder`, which is made if need be. A file that has its text already is
 * not touched. Gives what went wrong, or NULL. */
const char *write_files(Eb3Arena *arena, const char *folder, const TextFile *files, size_t count);

#endif
