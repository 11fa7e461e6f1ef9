/* What a program that embeds a system needs beside the generated NAME.h, which includes this.
 * It is valid C and C++, and is found without any -I flag. */
#ifndef EB3_EMBED_H
#define EB3_EMBED_H

#include "../session/public.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int year, month, day;
} Eb3Date;

/* The answer to an action without an output. */
typedef struct {
    Eb3Verdict verdict;
    const char *text; /* why not, or NULL; valid until the next call on the session */
} Eb3Reply;

/* Optional: gives SQLite, throughout the program, a page cache that is quicker on large databases.
 * Call it before any thread uses SQLite; afterwards it does nothing and gives false. */
bool eb3_tune_sqlite(void);

/* Sets CurrentDate for the events that follow. Gives false when there is no such day. */
bool eb3_set_today(Eb3Session *session, Eb3Date today);

#ifdef __cplusplus
}
#endif

#endif
