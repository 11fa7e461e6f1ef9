/* Reads lines from the terminal: with editing, history and completion where libedit is built in. */
#ifndef EB3_EDITOR_H
#define EB3_EDITOR_H

#include "runtime/session/session.h"

typedef struct Eb3Editor Eb3Editor;

/* The editor lives in `arena`. Gives NULL without libedit, or when it cannot start. */
Eb3Editor *eb3_editor_open(Eb3Session *session, const char *prompt, Eb3Arena *arena);
void eb3_editor_close(Eb3Editor *editor);

/* The next line with its line end, valid until the next call. NULL at the end of the input, or with
 * errno EINTR when Ctrl-C drops the line. */
const char *eb3_editor_read(Eb3Editor *editor);

#endif
