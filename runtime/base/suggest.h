/* "Did you mean": start with `Eb3Suggestion s = {.written = word}`, offer each known name to
 * eb3_consider, and read `best`. It stays NULL when nothing is close. The first of equals wins. */
#ifndef EB3_SUGGEST_H
#define EB3_SUGGEST_H

#include <stddef.h>

typedef struct {
    const char *written;
    const char *best;
    size_t distance;
} Eb3Suggestion;

void eb3_consider(Eb3Suggestion *suggestion, const char *name);

#endif
