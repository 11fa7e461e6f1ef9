/* What the word before the cursor can become. */
#ifndef EB3_COMPLETE_H
#define EB3_COMPLETE_H

#include "runtime/session/session.h"

typedef struct {
    const char *word;
    const char *suffix; /* follows the word once it is the only one left */
} Eb3Completion;

typedef struct {
    size_t start; /* of the word, in bytes */
    Eb3Completion *items;
    size_t count;
    bool cut;         /* there are more, which may begin differently */
    const char *hint; /* the signature of the action whose argument it is, or NULL */
} Eb3Completions;

/* `line` ends at the cursor. */
Eb3Completions eb3_complete(Eb3Session *session, const char *line, Eb3Arena *arena);

#endif
