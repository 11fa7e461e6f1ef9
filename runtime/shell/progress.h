/* A line on standard error that shows how far a long replay has come, if that is a terminal. */
#ifndef EB3_PROGRESS_H
#define EB3_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef struct {
    bool enabled, shown;
    int file;
    off_t size; /* of the file; 0 when it has none */
    double started, due;
    const char *unit; /* "events" at first */
} Eb3Progress;

/* `file` is the descriptor that is being read, or -1. */
Eb3Progress eb3_progress_start(int file);
/* From now on that is another descriptor, or has been opened on another file. */
void eb3_progress_follow(Eb3Progress *progress, int file);
void eb3_progress_show(Eb3Progress *progress, size_t count);
/* Before anything else is written to the terminal. */
void eb3_progress_clear(Eb3Progress *progress);

#endif
