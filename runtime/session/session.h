/* A running system: events go in, and answers come out once they are committed. */
#ifndef EB3_SESSION_H
#define EB3_SESSION_H

#include "runtime/db/db.h"

#include <stdio.h>

typedef struct Eb3Session Eb3Session;

typedef struct {
    const char *database; /* a path, a postgresql:// URL, or NULL for memory */
    const char *view;     /* offer only this view's actions, or NULL */
    bool journal;         /* a new database keeps its accepted events */
} Eb3Options;

typedef enum {
    EB3_OK,
    EB3_REJECTED, /* well formed, but not allowed now */
    EB3_ERROR,    /* a wrong argument, or a limit passed */
    EB3_BROKEN    /* the database failed; `text` says whether the event may have been committed */
} Eb3Verdict;

/* Valid until the next call on the session. */
typedef struct {
    Eb3Verdict verdict;
    const char *text; /* the output as a trace prints it (NULL without a rule), or the reason */
    Eb3Rows output;
} Eb3Answer;

enum { EB3_PROBLEM_SIZE = 1024 };

/* Opens the database, and creates it on first use. On failure gives NULL and says why. */
Eb3Session *eb3_session_open(const Eb3System *system, const Eb3Options *options,
                             char problem[EB3_PROBLEM_SIZE]);
void eb3_session_close(Eb3Session *session);
const Eb3System *eb3_session_system(const Eb3Session *session);
const char *eb3_session_problem(const Eb3Session *session); /* why a call gave false */

/* CurrentDate: the day that was set, or else the clock's. */
int64_t eb3_session_today(const Eb3Session *session);
void eb3_session_set_today(Eb3Session *session, int64_t day);

/* Checks the arguments, runs the event in a transaction of its own, and commits. */
Eb3Answer eb3_session_run(Eb3Session *session, const Eb3Event *event);
/* The answer that the event would get. Nothing changes. */
Eb3Answer eb3_session_try(Eb3Session *session, const Eb3Event *event);
/* Prints every attribute, from one consistent state. */
bool eb3_session_dump(Eb3Session *session, FILE *out);

#endif
