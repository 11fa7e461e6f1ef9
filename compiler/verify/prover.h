/* The proof of one model: what is known or conjectured of its reachable states, and the passes that
 * settle it. analyse.c runs them in order. */
#ifndef EB3C_PROVER_H
#define EB3C_PROVER_H

#include "compiler/lower/eliminate.h"
#include "compiler/verify/proofs.h"
#include "compiler/verify/solver.h"

typedef enum {
    /* Checks that an accepted event has passed. */
    FACT_TYPE,
    FACT_LIMITS, /* of 64 bits and of the calendar */
    FACT_TARGET,
    FACT_CONSTRAINT,
    /* True by the machine's construction. */
    FACT_NESTING,
    /* Conjectures, which stand until some step fails to keep them. */
    FACT_GUESS,
    FACT_CLAIM
} FactKind;

/* Where a guess says that its literal is true. Guesses that share one are assumed as one formula. */
typedef struct {
    Variables variables;
    const Term *condition;
} Premise;

/* That a term is not false. All its moments read one state. */
typedef struct Fact {
    FactKind kind;
    const Term *term;
    const char *name;
    const Attribute *attribute; /* that a check is of */
    const Claim *claim;
    const Premise *premise;
    const Term *literal;
    struct Fact *stronger; /* a guess that implies this one, or NULL */
    size_t *cells;         /* that it reads; see Encoder */
    size_t cell_count;
    bool standing;
    bool counts;         /* it has an aggregate, and costs more */
    size_t stamp;        /* of the last search that met it */
    const char *failure; /* why a claim fell */
} Fact;

typedef struct {
    Fact **items;
    size_t count;
} Facts;

/* What the attributes say of a location. Terms are over location_variables. */
typedef struct {
    Facts literals; /* each says that a simple literal is true there */
    Fact *converse; /* that the standing literals are true nowhere else */
    Fact *never;    /* that no instance rests there */
    Terms tests;    /* as few of them as suffice */
    Terms ranges;   /* those of them that say where to look for the variables' values */
} Description;

enum { ROLE_PRODUCES = 1, ROLE_MODIFIES = 2, ROLE_CONSUMES = 4 };

typedef struct {
    Eb3Arena *arena;
    Eb3Arena *scratch; /* of the one open query */
    const Model *model;
    Machine *machine;
    Solver solver;
    size_t open_scopes, timeouts, stamp, batch_count;
    uint64_t spent;            /* z3's count of its steps so far */
    bool reports;              /* for `verify`: also find what only the report needs */
    const char *smt_directory; /* or NULL */
    bool cannot_write;

    Facts *readers;   /* by cell */
    bool **changes;   /* by action, then cell */
    size_t **changed; /* by action: the same cells, as a list that ends with SIZE_MAX */

    Description **descriptions; /* by thread, then location */

    Proofs proofs;
    Fact **claims;                /* by claim */
    bool *impossible;             /* by action */
    unsigned char **roles;        /* by action, then entity */
    const Location *undetermined; /* the first location that the attributes do not determine, or NULL */
} Prover;

/* facts.c */
void facts_begin(Prover *prover); /* with the checks and the nesting of threads */
Fact *fact_new(Prover *prover, FactKind kind, const char *name, const Term *term); /* known to no query */
Fact *fact_add(Prover *prover, FactKind kind, const char *name, const Term *term);
void facts_push(Eb3Arena *arena, Facts *list, Fact *fact);
bool fact_touched(const Prover *prover, const Fact *fact, const Action *action);
/* The standing facts that the action may change, each once. */
Facts facts_touched(Prover *prover, const Action *action);
bool reads_before(const Term *term);
bool attribute_follows(const Attribute *attribute, const Action *action); /* by a clause of its own */
/* That the thread runs: each of its ancestors rests at the fork above it. Over the thread's scope. */
const Term *thread_runs(Eb3Arena *arena, const Thread *thread);
const Term *fact_implication(Eb3Arena *arena, const Premise *premise, const Term *conclusion);
/* A standing fact that implies this one, or NULL. */
Fact *fact_cover(const Fact *fact);

/* guesses.c and counters.c add conjectures, and list them. */
void guess_literals(Prover *prover, Facts *guesses);
void guess_converses(Prover *prover, Facts *guesses);
bool is_counter(const Attribute *attribute); /* an integer that clauses add to or take from */
void guess_counters(Prover *prover, Facts *guesses);

/* induction.c: leaves standing the largest part of the conjectures that it can prove together. */
void induce(Prover *prover, Facts conjectures);
void prove_of_events(Prover *prover, const Claim *claim, Fact *fact); /* a theorem that is no invariant */

/* checks.c */
void prove_checks(Prover *prover, const Action *action);
bool prove_no_overflow(Prover *prover, const Fact *claim);
void find_roles(Prover *prover, const Action *action);

/* derive.c: the links and the preconditions, if the attributes determine the process state. */
void derive(Prover *prover);
/* minimise.c: a cheaper condition that is true in the same reachable states. */
const Term *minimise(Prover *prover, const Action *action, const Term *condition);

/* analyse.c. Gives false, after diagnostics, when z3 fails or a file cannot be written. */
bool analyse(Prover *prover, FILE *diagnostics);

#endif
