/* The part of a session that a program which embeds a system sees, from C or C++. */
#ifndef EB3_PUBLIC_H
#define EB3_PUBLIC_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Eb3System Eb3System;
typedef struct Eb3Session Eb3Session; /* for one thread at a time */

typedef struct {
    const char *database; /* a path, a postgresql:// URL, or NULL for memory */
    const char *view;     /* offer only this view's actions, or NULL */
    bool journal;         /* a new database keeps its accepted events */
    bool scratch;         /* work in a new file or a new PostgreSQL schema, and remove it on closing */
    int wait_seconds;     /* for other clients or a lost server before giving up; 0 means 60 */
} Eb3Options;

typedef enum {
    EB3_OK,
    EB3_REJECTED, /* well formed, but not allowed now */
    EB3_ERROR,    /* a wrong argument, or a limit passed */
    EB3_BROKEN    /* the database failed; the reason says whether the event may have been committed */
} Eb3Verdict;

enum { EB3_PROBLEM_SIZE = 1024 };

/* Opens the database, and creates it on first use. On failure gives NULL and says why. */
Eb3Session *eb3_session_open(const Eb3System *system, const Eb3Options *options,
                             char problem[EB3_PROBLEM_SIZE]);
void eb3_session_close(Eb3Session *session);
const char *eb3_session_problem(const Eb3Session *session); /* why a call gave false */

/* Prints every attribute, from one consistent state. */
bool eb3_session_dump(Eb3Session *session, FILE *out);
/* Prints the journal as a trace. */
bool eb3_session_trace(Eb3Session *session, FILE *out);

#ifdef __cplusplus
}
#endif

#endif
