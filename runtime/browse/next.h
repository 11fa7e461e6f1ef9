/* The events that would be accepted now. Each one that is listed has been tried. */
#ifndef EB3_NEXT_H
#define EB3_NEXT_H

#include "runtime/session/session.h"

#include <time.h>

typedef enum {
    EB3_EXACTLY, /* this value */
    EB3_EXAMPLE, /* this value, and perhaps others that are not listed */
    EB3_UNUSED,  /* any value that is not an existing key, or already taken by the process */
    EB3_FREE     /* every value that was tried */
} Eb3Freedom;

typedef struct {
    Eb3Freedom freedom;
    Eb3Value value; /* one that is accepted */
} Eb3Slot;

static inline bool eb3_is_shown(const Eb3Slot *slot) {
    return slot->freedom == EB3_EXACTLY || slot->freedom == EB3_EXAMPLE;
}

typedef struct {
    const Eb3Action *action;
    Eb3Slot *arguments;
} Eb3NextEvent;

typedef struct {
    Eb3NextEvent *events; /* ascending */
    size_t count;
    bool cut; /* a limit ended the search, so there may be more */
} Eb3NextList;

/* Set the first fields and leave the others zero. One question serves for any number of actions. */
typedef struct {
    Eb3Session *session;
    Eb3Occasion occasion;
    Eb3Arena *arena;
    size_t limit;          /* events of one action; the work is in proportion */
    int seconds;           /* for the whole question, since one try can change every row of a table */
    const Eb3Table *table; /* unless NULL, only events about its row with this key */
    const Eb3Value *key;

    const char *problem; /* why eb3_next gave false */
    time_t deadline;
    Eb3Value *taken; /* values that the process is waiting to see again */
    size_t taken_count;
    bool knows_taken;
} Eb3Question;

bool eb3_next(Eb3Question *question, const Eb3Action *action, Eb3NextList *list);

/* The event as a trace writes it, with `_` for a free or unused value. */
const char *eb3_next_text(const Eb3NextEvent *event, Eb3Arena *arena);
/* What the text leaves unsaid about its arguments, or NULL. */
const char *eb3_next_note(const Eb3NextEvent *event, Eb3Arena *arena);

#endif
