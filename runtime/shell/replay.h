/* Runs a trace from a file or a pipe, in batches. */
#ifndef EB3_REPLAY_H
#define EB3_REPLAY_H

#include "runtime/shell/shell.h"

typedef struct {
    int file;
    const char *name; /* for messages */
    size_t batch;     /* the most events in a transaction */
} Eb3Trace;

/* Reads to the end, a failure or a signal, and leaves the exit status in the shell. */
void eb3_replay(Eb3Shell *shell, const Eb3Trace *trace);

#endif
