/* Errors and warnings, gathered in any order and printed in the order of the source. */
#ifndef EB3C_DIAGNOSTICS_H
#define EB3C_DIAGNOSTICS_H

#include "compiler/model/model.h"

#include <stdio.h>

enum { MAX_DIAGNOSTICS = 100 }; /* errors, and warnings */

typedef struct {
    bool is_error;
    Place place;
    const char *message;
} Diagnostic;

/* Start with `arena` and `source.arena`, and add a file. */
typedef struct {
    Eb3Arena *arena;
    Eb3Text source; /* becomes Model.source */
    SourceFile *files;
    size_t file_count;
    Diagnostic *items;
    size_t count, errors, warnings;
} Diagnostics;

/* For a later pass: none yet, about the model's files. */
Diagnostics diagnostics_of(Eb3Arena *arena, const Model *model);
/* `text` is UTF-8. */
void add_source_file(Diagnostics *diagnostics, const char *path, const char *name, const char *text,
                     size_t length);
const SourceFile *file_of(const Diagnostics *diagnostics, Place place);

/* Only the first error at one place is kept, and likewise the first warning. */
void report_error(Diagnostics *diagnostics, Place place, const char *format, ...) EB3_PRINTF(3, 4);
void report_warning(Diagnostics *diagnostics, Place place, const char *format, ...) EB3_PRINTF(3, 4);
void report_diagnostic(Diagnostics *diagnostics, bool is_error, Place place, const char *format,
                       va_list arguments) EB3_PRINTF(4, 0);
bool too_many_errors(const Diagnostics *diagnostics);

/* The source at `place` on one line, shortened to fit in a message. */
const char *excerpt(const Diagnostics *diagnostics, Place place);
/* "line 7", with the file's name when there are several. */
const char *line_words(const Diagnostics *diagnostics, Place place);

/* Sorts the items. Warnings are dropped when there are errors, which may be their cause. */
void finish_diagnostics(Diagnostics *diagnostics);
void print_diagnostics(Diagnostics *diagnostics, FILE *stream); /* finishes them first */

#endif
