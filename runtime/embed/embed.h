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

typedef int64_t Eb3Timestamp; /* seconds since 1970-01-01T00:00:00Z */

/* 12.50 is {1250, 2}. An argument may have any scale, so long as no digit is lost. */
typedef struct {
    int64_t units;
    int scale;
} Eb3Decimal;

/* The answer to an action without an output. */
typedef struct {
    Eb3Verdict verdict;
    const char *text; /* why not, or NULL; valid until the next call on the session */
} Eb3Reply;

/* Optional: gives SQLite, throughout the program, a page cache that is quicker on large databases.
 * Call it before any thread uses SQLite; afterwards it does nothing and gives false. */
bool eb3_tune_sqlite(void);

/* These hold for the events that follow, and give false for a value that a trace could not give. The first
 * two stop the clock: at the day's midnight, or at that time and on its day. A NULL user is null. */
bool eb3_set_today(Eb3Session *session, Eb3Date today);
bool eb3_set_now(Eb3Session *session, Eb3Timestamp now);
bool eb3_set_user(Eb3Session *session, const char *user);

#ifdef __cplusplus
}
#endif

#endif
