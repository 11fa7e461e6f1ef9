/* The lines of a trace, as UTF-8 without their line ends, whichever way the file was saved. Memory is
 * bounded whatever the input. */
#ifndef EB3_READER_H
#define EB3_READER_H

#include "runtime/base/arena.h"

#include <stdbool.h>

enum { EB3_MAX_LINE = 4 * 1024 * 1024 }; /* bytes */

typedef struct Eb3Reader Eb3Reader;

typedef enum {
    EB3_INPUT_LINE,
    EB3_INPUT_BAD_LINE, /* too long, or not text: answer with an error and read on */
    EB3_INPUT_PAUSE,    /* no whole line has arrived yet */
    EB3_INPUT_END,
    EB3_INPUT_FAILED /* the file cannot be read */
} Eb3InputKind;

/* Valid until the next call. */
typedef struct {
    Eb3InputKind kind;
    const char *text; /* the line, which no NUL ends; or the problem, which one does */
    size_t length;
    size_t number; /* from 1 */
} Eb3Input;

/* The caller opens and closes the file descriptor. */
Eb3Reader *eb3_reader_new(Eb3Arena *arena, int file);
/* With `wait` there is never a pause. */
Eb3Input eb3_reader_next(Eb3Reader *reader, bool wait);

#endif
