/* The process at run time. Its compiled parts are decided by the transactions, and here only explained and
 * listed. The interpreter runs the others. It keeps their state in the database, and remembers none between
 * events. Every call is made inside a transaction. */
#ifndef EB3_PROCESS_H
#define EB3_PROCESS_H

#include "runtime/db/db.h"

typedef struct Eb3Interpreter Eb3Interpreter;
typedef struct Eb3Move Eb3Move;

/* The interpreter lives in `arena`, which must outlive the connections that it is used with. */
Eb3Interpreter *eb3_process_new(Eb3Arena *arena, const Eb3System *system);

/* Names what this build stores of the process. Builds of one specification may differ in that. */
const char *eb3_process_layout(const Eb3Interpreter *interpreter);

/* Brings a database from layout `stored` (NULL for a new one, once it has its tables) to this one. Gives
 * EB3_REFUSED if this build derives some state from the attributes, and the stored state is different. */
Eb3Status eb3_process_install(Eb3Interpreter *interpreter, Eb3Db *db, const char *stored, Eb3Arena *scratch);
/* Drops the tables and views of the compiled parts, whichever build made them. */
Eb3Status eb3_process_drop_relations(Eb3Db *db, Eb3Arena *scratch);
/* Creates the interpreter's tables. */
Eb3Status eb3_process_create_cells(Eb3Db *db, Eb3Arena *scratch);

/* Whether an event of the action needs eb3_process_decide. */
bool eb3_process_interprets(const Eb3System *system, const Eb3Action *action);

/* Works out the event's move without writing. Unless that gives EB3_DONE, `reason` says why. */
Eb3Status eb3_process_decide(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                             Eb3Move **move, const char **reason);

/* Words the refusal of an event, and gives EB3_REFUSED. If there is a `reason` already, the interpreter's,
 * only a requirement replaces it. */
Eb3Status eb3_process_explain(const Eb3System *system, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                              const char **reason, const char **discreet);

/* Each % of the wording stands for the next value, and %% for a percent sign. */
const char *eb3_fill_wording(Eb3Arena *arena, const char *wording, const Eb3Value *values);

/* Writes the move, before or after the attributes change. It refuses nothing. */
Eb3Status eb3_process_apply(Eb3Move *move);

/* Patterns that cover the events of `action` that the process could take now, and perhaps others.
 * An argument is NULL where the process does not fix it. At most `limit` instances are read. */
typedef struct {
    const Eb3Value ***patterns;
    size_t count;
    bool incomplete;
} Eb3Offers;

Eb3Status eb3_process_offers(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Action *action,
                             const Eb3Occasion *occasion, size_t limit, Eb3Arena *scratch, Eb3Offers *offers);

#endif
