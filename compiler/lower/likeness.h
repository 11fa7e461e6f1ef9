/* How alike a thread or a location of an old process is to one of a new process. */
#ifndef EB3C_LIKENESS_H
#define EB3C_LIKENESS_H

#include "compiler/lower/retrace.h"

/* The weightiest first. Threads often share actions, with the thread that forks them above all. */
typedef enum {
    LIKE_SHARED,   /* actions that both have */
    LIKE_POSITION, /* of threads, a Kinship; of locations, whether the history has no action that is gone */
    LIKE_UNSHARED, /* less the actions of both processes that only one has */
    LIKE_ORDER,    /* less the old steps that lead nowhere in the new thread */
    LIKE_NESTING,  /* less the difference in depth; of locations, that in the actions that they fork */
    LIKE_PROCESS,  /* they are parts of processes of one name */
    LIKE_UNTAKEN,  /* no other new thread has it as its source; of locations, that no twin is meant */
    LIKE_NAME,     /* of their relations */
    LIKE_SIZE,     /* they have as many locations; of locations, less the length of the history */
    LIKENESSES
} LikenessKind;

typedef enum {
    KIN_NONE,
    KIN_PARENT, /* it is the source of the thread around the new one, out of which that may have been split */
    KIN_PEER    /* that source forks it where its heir forks the new one */
} Kinship;

typedef struct {
    int64_t of[LIKENESSES];
    size_t *positions; /* for each index of the new thread, which of the old one's it is; NULL if unrelated */
} Likeness;

/* All but the position, the relations' names and whether it is taken. */
Likeness likeness_of_threads(const Retracing *retracing);
Likeness likeness_of_place(const Retracing *retracing, size_t old_location, const Destination *destination);
bool is_closer(const Likeness *a, const Likeness *b);

#endif
