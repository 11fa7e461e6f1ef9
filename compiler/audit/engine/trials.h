/* Runs an example on the real engine, to see whether it shows what it is meant to. */
#ifndef EB3C_TRIALS_H
#define EB3C_TRIALS_H

#include "compiler/audit/catalog/impact.h"
#include "compiler/audit/engine/engine.h"

typedef struct {
    const BaseTable *table;
    const char *columns, *rows; /* as an INSERT lists them */
} ExampleRows;

typedef struct {
    const SqlOperation *operation;
    const char **arguments; /* as literals */
} ExampleCall;

typedef struct {
    ExampleRows *tables; /* those that are not empty */
    size_t table_count;
    ExampleCall calls[2];
    int64_t
        early_commit; /* in a race, if positive: the first commits after so many statements of the second */
} SqlExample;

typedef enum { SHOWS_BREACH, SHOWS_LOOP, SHOWS_ORDER, SHOWS_RACE } TrialAim;

typedef struct {
    TrialAim aim;
    const Assertion *assertion; /* that a breach or a race makes false */
    const Trigger *swapped[2];

    /* What came of it. */
    const char *obstacle; /* why no example can be run, or NULL */
    const char *failure;  /* why this one showed nothing */
    Eb3Text script;       /* all that was run */
    Eb3Text account;      /* indented lines for the report */
} EngineTrial;

bool run_trial(ScratchEngine *engine, Eb3Arena *arena, EngineTrial *trial, const SqlExample *example);

#endif
