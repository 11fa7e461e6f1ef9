/* What the audit's analyses share. Each first tries for a proof, then for an example to the contrary. */
#ifndef EB3C_AUDITOR_H
#define EB3C_AUDITOR_H

#include "compiler/audit/audit.h"
#include "compiler/audit/engine/trials.h"
#include "compiler/audit/symbolic/execution.h"
#include "compiler/verify/problem.h"

typedef struct {
    SqlCatalog *catalog;
    AuditOptions options;
    Eb3Arena lasting, brief, question; /* for a subject, for one attempt at it, and for one problem */
    Solver solver;
    ScratchEngine engine;
    bool **keeps;          /* by operation, then assertion: that it is proved */
    uint64_t search_steps; /* that z3 has spent on examples */
    bool unproved, cannot_write;
} Auditor;

/* audit.c. A verdict may be followed by indented lines. */
void report_proof(Auditor *auditor, const char *verdict);
void report_trial(Auditor *auditor, const char *verdict, const char *preface, const EngineTrial *trial);
void report_unknown(Auditor *auditor, const char *subject, const char *why);
const char *doubt_text(Eb3Arena *arena, const Phrase *doubt);
/* An execution that knows the plain assertions of its start. */
Execution *sound_start(Auditor *auditor, Eb3Arena *arena, ExecutionMode mode);
void infer_types(Auditor *auditor, const SqlOperation *operation);

/* decide.c */
typedef struct {
    Auditor *auditor;
    Execution *x;
    Eb3Map fallen;       /* the flags that are false */
    const Phrase *doubt; /* what is not modelled in the last goal that was not excluded, or NULL */
} Argument;

Argument argument_new(Auditor *auditor, Execution *x);
/* Whether the goal is impossible. A greater effort, from 0 to 2, takes more facts and instances. */
bool excludes(Argument *argument, KnownFacts facts, Formula *goal, int effort);
/* Leaves standing the flags that can be proved together. Gives false if a condition without a flag fails. */
bool settle_conditions(Argument *argument, int effort);
bool flag_stands(const Argument *argument, const Formula *flag);

/* A problem that has all the premises, and the formulas of an execution as formulas of it. */
typedef struct {
    Problem *problem;
    Argument argument;
    Formula **images;
    unsigned char *depths; /* of the images */
    size_t count;
} ProblemCopy;

ProblemCopy problem_copy_new(Argument argument, Allowance allowance);
Formula *transferred(ProblemCopy *transfer, Formula *formula);

/* examples.c */
typedef struct {
    Execution *x; /* with a bound on its rows */
    const SqlOperation *operations[2];
    const SqlDatum *arguments[2];
    bool small_values; /* take no example with a number far from zero */
} ExampleSearch;

/* Gives whether the engine has confirmed an example of the goal. */
bool find_example(Auditor *auditor, const ExampleSearch *search, Formula *goal, EngineTrial *trial);
/* Likewise, of a run that commits and leaves the trial's assertion false. */
bool find_breach(Auditor *auditor, const ExampleSearch *search, EngineTrial *trial);

/* firing.c. One statement, with parameters, that fires these triggers. The second may be NULL. */
const SqlOperation *firing_statement(Auditor *auditor, const Trigger *first, const Trigger *second,
                                     TriggerEvent event);

/* copies.c. Gives whether a search with many like rows in this table is worth making. */
bool plan_copies(Auditor *auditor, const Assertion *assertion, const BaseTable *table, ExecutionMode *mode);

/* The analyses, a file each. */
void audit_assertions(Auditor *auditor);
void audit_termination(Auditor *auditor);
void audit_confluence(Auditor *auditor);
void audit_races(Auditor *auditor);

#endif
