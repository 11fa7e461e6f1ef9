/* The process interpreter: decides whether `main` can take an event, and keeps its state in the
 * database. It remembers no state between events. Every call is made inside a transaction. */
#ifndef EB3_PROCESS_H
#define EB3_PROCESS_H

#include "runtime/db/db.h"

typedef struct Eb3Interpreter Eb3Interpreter;
typedef struct Eb3Move Eb3Move;

/* The interpreter lives in `arena`, which must outlive the connections that it is used with. */
Eb3Interpreter *eb3_process_new(Eb3Arena *arena, const Eb3System *system);

/* Where this build keeps process state: "cells", or for a state that is derived from the
 * attributes, a name that differs whenever the derivation does. */
const char *eb3_process_layout(const Eb3Interpreter *interpreter);

/* Brings a database from layout `stored` (NULL for a new one, once it has its tables) to this one. */
Eb3Status eb3_process_install(Eb3Interpreter *interpreter, Eb3Db *db, const char *stored, Eb3Arena *scratch);

/* Works out the event's move without writing. Unless that gives EB3_DONE, `reason` says why. */
Eb3Status eb3_process_decide(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                             Eb3Move **move, const char **reason);

/* With a derived state the transaction decides, and this words its refusal. It gives EB3_DONE if the
 * process would take the event. Once for each action, it may spoil the transaction instead. */
Eb3Status eb3_process_explain(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event,
                              Eb3Arena *scratch, bool *spoilt, const char **reason);

/* Writes the move, before or after the attributes change. It refuses nothing. */
Eb3Status eb3_process_apply(Eb3Move *move);

/* Patterns that cover the events of `action` that the process could take now, whatever the guards
 * say. An argument is NULL where the process does not fix it. At most `limit` instances are read. */
typedef struct {
    const Eb3Value ***patterns;
    size_t count;
    bool incomplete;
} Eb3Offers;

Eb3Status eb3_process_offers(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Action *action,
                             const Eb3Occasion *occasion, size_t limit, Eb3Arena *scratch, Eb3Offers *offers);

#endif
