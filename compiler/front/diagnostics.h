/* Errors and warnings, gathered in any order and printed in the order of the source. */
#ifndef EB3C_DIAGNOSTICS_H
#define EB3C_DIAGNOSTICS_H

#include "compiler/model/model.h"

#include <stdio.h>

typedef struct Diagnostic Diagnostic;

/* Start with `arena`, `path`, `source` and `length`. */
typedef struct {
    Eb3Arena *arena;
    const char *path, *source;
    size_t length;
    Diagnostic *items;
    size_t count, errors, warnings;
} Diagnostics;

/* Only the first error at one place is kept, and likewise the first warning. */
void report_error(Diagnostics *diagnostics, Place place, const char *format, ...) EB3_PRINTF(3, 4);
void report_warning(Diagnostics *diagnostics, Place place, const char *format, ...) EB3_PRINTF(3, 4);
void report_diagnostic(Diagnostics *diagnostics, bool is_error, Place place, const char *format,
                       va_list arguments) EB3_PRINTF(4, 0);
bool too_many_errors(const Diagnostics *diagnostics);

/* The source at `place` on one line, shortened to fit in a message. */
const char *excerpt(const Diagnostics *diagnostics, Place place);

/* Warnings are left out when there are errors, which may be their cause. */
void print_diagnostics(Diagnostics *diagnostics, FILE *stream);

#endif
