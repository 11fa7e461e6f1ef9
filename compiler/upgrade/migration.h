/* Replays one database's journal into a new database, under a specification that may have changed. */
#ifndef EB3C_MIGRATION_H
#define EB3C_MIGRATION_H

#include "runtime/session/session.h"

typedef struct {
    const char *from, *to; /* paths or URLs */
    int watched;           /* a file descriptor that stops the migration once it is readable, or -1 */
    void (*progress)(void *context, size_t events); /* or NULL */
    void *context;
    FILE *warnings; /* of values that the replay has changed */
    size_t events;  /* how many were replayed */
    char problem[EB3_PROBLEM_SIZE];
} Migration;

/* EB3_REJECTED or EB3_ERROR is an event's. Unless it gives EB3_OK, there is no new database to use. */
Eb3Verdict migrate_journal(const Eb3System *system, Migration *migration);

#endif
