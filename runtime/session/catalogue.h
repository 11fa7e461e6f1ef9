/* Keeps a session and its database in agreement: on the specification, the layout and the routines. */
#ifndef EB3_CATALOGUE_H
#define EB3_CATALOGUE_H

#include "runtime/session/state.h"

/* Creates, converts or refuses the database, and sets `interpreter` and `journal`. */
Eb3Status eb3_open_catalogue(Eb3Session *session);
/* Begins a transaction during which no other client can convert the database. If one has done so
 * already, this or a later call gives EB3_CONFLICT. */
Eb3Status eb3_enter(Eb3Session *session, Eb3Access access);

#endif
