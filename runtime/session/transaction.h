/* An action's transaction: the statements that change the attributes and check the new state.
 * SQLite runs them one by one. PostgreSQL holds the same steps in a routine, and runs that. */
#ifndef EB3_TRANSACTION_H
#define EB3_TRANSACTION_H

#include "runtime/db/db.h"

typedef enum {
    EB3_STEP_REQUIRE,        /* gives no row when the precondition is unmet; its columns are temporaries */
    EB3_STEP_DECIDING_WRITE, /* changes no row when the precondition is unmet */
    EB3_STEP_READ,           /* its one value is the next temporary */
    EB3_STEP_WRITE,
    EB3_STEP_MISFIT, /* runs only if the write before it is refused: a row is a value outside its type */
    EB3_STEP_CHECK   /* a row refuses the event */
} Eb3StepKind;

/* The slots are the event's arguments, then the temporaries. A write that gives a row spares the rule's
 * query: that row is the answer. */
typedef struct {
    Eb3StepKind kind;
    Eb3Query query;      /* for SQLite only */
    const char *reason;  /* for a row that refuses the event: each % stands for its next column */
    const char *message; /* the same as plain text, when the specification gives it; a view may show it */
} Eb3Step;

struct Eb3Transaction {
    bool writes;       /* it can change a row */
    bool decides;      /* it tests a proved precondition, which stands in for the process */
    bool rule_decides; /* the rule's query does: no row means unmet, and a set starts with a row of nulls */
    const Eb3Step *steps;
    size_t step_count;
    /* So many of the steps are a shortcut, which does the same as the others in the usual case. Those run
     * only if its first step does not succeed. */
    size_t shortcut_length;
    size_t temporary_count;
    /* For PostgreSQL only. When there are steps, the routine: its one column, if any, is false for unmet. */
    Eb3Query call;
    /* The function that runs the whole event, if there is one: with its own locks, and as the only writer. */
    Eb3Query whole, whole_alone;
};

typedef struct {
    bool unmet;           /* refused by the precondition, with nothing written: ask the process why */
    const char *reason;   /* of any other refusal */
    const char *output;   /* of the action's rule, as a trace prints it */
    const char *discreet; /* the reason for a view, or NULL to leave that to eb3_reason_for_view */
    bool wrote;           /* some row may have changed, so a refusal must be rolled back */
} Eb3Outcome;

#define EB3_REJECTION_MARK "!" /* starts what such a function gives for a rejection */
#define EB3_OVERFLOW_REASON "overflow: a result would pass 64 bits, or the years 1 to 9999"

/* Why the engine has just refused a statement of this action. */
Eb3Outcome eb3_engine_refusal(const Eb3Db *db, const Eb3Action *action, Eb3Arena *arena);

/* Runs the event's transaction and its rule. The caller begins, commits and rolls back. */
Eb3Status eb3_transaction_run(Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch, Eb3Outcome *outcome);

#endif
