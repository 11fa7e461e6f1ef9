/* The table eb3_meta, in which a database says what it is. Every call is made inside a transaction. */
#ifndef EB3_META_H
#define EB3_META_H

#include "runtime/session/state.h"

typedef struct {
    const char *format; /* NULL when there is no such table */
    const char *system, *fingerprint;
    const char *layout;    /* of the process state */
    const char *routines;  /* their hash */
    const char *journal;   /* "on" or "off" */
    const char *migration; /* "unfinished" until the last event has been replayed, otherwise "" */
} Eb3Meta;

#define EB3_FORMAT "1"

/* Refuses a format that this program cannot read, and an unfinished migration of someone else's. */
Eb3Status eb3_read_meta(Eb3Session *session, Eb3Meta *meta);
Eb3Status eb3_create_meta(Eb3Session *session);
/* Writes the fields that are not NULL. */
Eb3Status eb3_write_meta(Eb3Session *session, const Eb3Meta *meta);
/* Whether PostgreSQL's schema, or SQLite's file, has a table or view of this name. */
Eb3Status eb3_has_table(Eb3Session *session, const char *name, bool *found);

#endif
