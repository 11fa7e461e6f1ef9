/* The actions that someone may use: all of a system's, or a view's. To them no other exists. */
#ifndef EB3_OFFERED_H
#define EB3_OFFERED_H

#include "runtime/base/suggest.h"
#include "runtime/session/session.h"

typedef struct {
    const Eb3Action **actions; /* as the specification declares them */
    size_t count;
    const Eb3View *view; /* or NULL: only then may they see tables and keys */
} Eb3Offered;

/* The actions that both the session's view and `view` offer. Either may be NULL. */
Eb3Offered eb3_offered(const Eb3Session *session, const Eb3View *view, Eb3Arena *arena);

/* These give NULL for an unknown name, and then set `problem` unless it is NULL. */
const Eb3Action *eb3_offered_action(const Eb3Offered *offered, const char *name, Eb3Arena *arena,
                                    const char **problem);
const Eb3Table *eb3_named_table(const Eb3System *system, const char *name, Eb3Arena *arena,
                                const char **problem);

/* As in `unknown table 'bok'; did you mean book?`. */
const char *eb3_unknown(const char *what, const Eb3Suggestion *suggestion, Eb3Arena *arena);

const char *eb3_type_text(const Eb3Type *type, Eb3Arena *arena); /* as in `TEXT^N` */
/* As in `Lend(bId : BookId, day : DATE)`. */
const char *eb3_signature(const Eb3Action *action, Eb3Arena *arena);

#endif
