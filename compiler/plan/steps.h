/* From what an event must test and write to the statements that do it, in order. */
#ifndef EB3C_STEPS_H
#define EB3C_STEPS_H

#include "compiler/plan/checks.h"
#include "compiler/plan/writes.h"
#include "runtime/session/transaction.h"

typedef struct {
    Eb3StepKind kind;
    const Statement *statement;
    const char *comment;   /* lines that quote the specification, or NULL */
    const char *reason;    /* see Eb3Step */
    const Expr *temporary; /* that a READ fills */
    const char *message;   /* the reason as plain text, when the specification gives it; a view may show it */
    Exprs kept; /* the temporaries that a REQUIRE in a shortcut fills, one for each of its columns */
} Step;

typedef struct {
    Step *items;
    size_t count;
    bool writes; /* some step can change a row */
} Steps;

typedef struct {
    const Schema *schema;
    const ActionProofs *proofs; /* or NULL */
    AffectedList affected;
    const Expr *precondition;
    const char *comment; /* on the precondition */
    const Facts *facts;  /* that hold whenever it does */
    Exprs answer;        /* see answer_reads */
    Writes writes;
    Checks checks;
    Temporaries temporaries;
    bool is_shortcut; /* so it is for SQLite, which likes several simple statements better than one that loops
                       */
} Draft;

/* A measure of what SQLite spends on running them, in simple statements. */
size_t steps_weight(Steps steps);
Steps steps_of(ExprPool *pool, Draft *draft);

#endif
