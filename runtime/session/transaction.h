/* An action's transaction: the statements that change the attributes and check the new state. */
#ifndef EB3_TRANSACTION_H
#define EB3_TRANSACTION_H

#include "runtime/db/db.h"

struct Eb3Transaction {
    bool writes;     /* it can change a row */
    bool fails_late; /* it can be refused after a write has taken effect, so it needs a savepoint */
    bool decides;    /* it tests a proved precondition, which stands in for the process */
};

typedef struct {
    bool unmet;         /* refused by the precondition, with nothing written: ask the process why */
    const char *reason; /* of any other refusal */
    Eb3Rows output;     /* of the action's rule */
} Eb3Outcome;

/* Runs the event's transaction and its rule. The caller begins, commits and rolls back. */
Eb3Status eb3_transaction_run(Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch, Eb3Outcome *outcome);

#endif
