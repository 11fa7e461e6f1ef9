/* An action's transaction: the statements that change the attributes and check the new state.
 * SQLite runs them one by one. PostgreSQL holds the same steps in a routine, and runs that. */
#ifndef EB3_TRANSACTION_H
#define EB3_TRANSACTION_H

#include "runtime/db/db.h"

typedef enum {
    EB3_STEP_REQUIRE,        /* gives no row when the precondition is unmet */
    EB3_STEP_DECIDING_WRITE, /* changes no row when the precondition is unmet */
    EB3_STEP_READ,           /* its one value is the next temporary */
    EB3_STEP_WRITE,
    EB3_STEP_MISFIT, /* runs only if the write before it is refused: a row is a value outside its type */
    EB3_STEP_CHECK   /* a row refuses the event */
} Eb3StepKind;

/* The slots are the event's arguments, then the temporaries. */
typedef struct {
    Eb3StepKind kind;
    Eb3Query query;     /* for SQLite only */
    const char *reason; /* for a row that refuses the event: each % stands for its next column */
} Eb3Step;

struct Eb3Transaction {
    bool writes;       /* it can change a row */
    bool fails_late;   /* SQLite can refuse it after a write has taken effect, so it needs a savepoint */
    bool decides;      /* it tests a proved precondition, which stands in for the process */
    bool rule_decides; /* the rule's query does: no row means unmet, and a set starts with a row of nulls */
    const Eb3Step *steps;
    size_t step_count;
    /* So many of the steps are a shortcut, which does the same as the others in the usual case. Those run
     * only if its first step does not succeed. */
    size_t shortcut_length;
    size_t temporary_count;
    Eb3Query call; /* for PostgreSQL only, when there are steps; its one column, if any, is false for unmet */
};

typedef struct {
    bool unmet;           /* refused by the precondition, with nothing written: ask the process why */
    const char *reason;   /* of any other refusal */
    const char *output;   /* of the action's rule, as a trace prints it */
    const char *discreet; /* the reason for a view, or NULL to leave that to eb3_reason_for_view */
} Eb3Outcome;

/* Runs the event's transaction and its rule. The caller begins, commits and rolls back, and sends
 * the event's other statements first: on PostgreSQL this ends with eb3_db_last_query. */
Eb3Status eb3_transaction_run(Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch, Eb3Outcome *outcome);

#endif
