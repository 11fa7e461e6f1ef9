/* The tables in which a database says what it is. Every call on one is made inside a transaction. */
#ifndef EB3_META_H
#define EB3_META_H

#include "runtime/db/connection.h"

#define EB3_FORMAT "2"

/* The rows of eb3_meta. One that a database lacks reads as "". */
typedef struct {
    const char *format; /* NULL when there is no such table */
    const char *system, *fingerprint;
    const char *layout;                /* of the process state */
    const char *routines, *api, *text; /* digests of what is installed */
    const char *journal;               /* "on" or "off" */
    const char *gap;                   /* why the journal is not the whole history, or "" */
    const char *origin;                /* "load" or "upgrade" if no trace need reach the state, or "" */
    const char *assumptions;           /* then, the digest of the facts that it was last found to meet */
    const char *migration;             /* "unfinished" until the last event has been replayed, or "" */
    const char *stamp;                 /* changes with anything that a connected client must notice */
} Eb3Meta;

static inline bool eb3_is_format_1(const Eb3Meta *meta) { return meta->format && meta->format[0] == '1'; }

/* Refuses a format that this program cannot read, and unless it is one's own, an unfinished migration. */
Eb3Status eb3_read_meta(Eb3Db *db, Eb3Arena *arena, bool is_migrating, Eb3Meta *meta);
/* Writes every field, after working out the stamp. */
Eb3Status eb3_write_meta(Eb3Db *db, Eb3Arena *arena, Eb3Meta *meta);
/* What a new database of the system says, with no journal and no functions for whole events. */
Eb3Meta eb3_new_meta(const Eb3System *system, Eb3Engine engine, const char *layout, Eb3Arena *arena);
const char *eb3_digest(Eb3Arena *arena, const char *text);

/* Creates the runtime's tables, with their guards, `meta` and the specification's text. */
const char *eb3_catalogue_script(const Eb3System *system, Eb3Engine engine, Eb3Meta *meta, Eb3Arena *arena);
/* Adds what format 2 has to the runtime's tables of format 1. */
Eb3Status eb3_convert_catalogue(Eb3Db *db, Eb3Arena *arena, const Eb3Meta *meta);

/* The specification's files, the main one first. A database of format 1 has no table to read them from. */
Eb3Status eb3_read_sources(Eb3Db *db, Eb3Arena *arena, const Eb3Source **sources, size_t *count);
/* Replaces them, and notes the names of the parameters: for later events after an upgrade, and otherwise
 * for all since the last one. */
Eb3Status eb3_write_sources(Eb3Db *db, Eb3Arena *arena, const Eb3System *system, bool is_upgrade);

#endif
