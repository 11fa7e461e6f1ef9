/* The prover's passes. analyse.c runs them in order. */
#ifndef EB3C_PROVER_H
#define EB3C_PROVER_H

#include "compiler/verify/facts.h"
#include "compiler/verify/snapshots.h"
#include "compiler/verify/workers.h"

typedef struct Strengthener Strengthener;

typedef struct {
    Theory *theory;
    Workers *workers;
    Sampler *sampler;
    Strengthener *strengthener;
} Prover;

Strengthener *strengthener_new(Theory *theory, Workers *workers, Sampler *sampler);

/* What the attributes say of a location. Terms are over location_variables. */
typedef struct {
    FactList literals; /* each says that a simple literal is true there */
    Fact *converse;    /* that the standing literals are true nowhere else */
    Fact *never;       /* that no instance rests there */
    Terms tests;       /* the standing literals */
} Portrait;

typedef Portrait **Portraits; /* by thread, then location */

/* guesses.c, partners.c, counters.c, totals.c, grand_totals.c and rows.c add conjectures, and list them. */
Portraits guess_literals(Theory *theory, FactList *guesses);
void guess_converses(Theory *theory, Portraits portraits, FactList *guesses);
void guess_while_at(Theory *theory, FactList *guesses, const Location *location, const Term *literal);
void guess_partners(Theory *theory, Portraits portraits, FactList *guesses);
bool is_counter(const Attribute *attribute); /* a number that clauses add to or take from */
bool counter_may_fall(const Attribute *counter);
bool is_explained(const Theory *theory, const Attribute *counter); /* some conjecture says what it totals */
const Term *
equation_in(const Fact *fact); /* of a conjecture about a total, within its quantifiers; or NULL */
const Term *for_each_row(Eb3Arena *arena, const Attribute *attribute, Variables key, const Term *test);
void guess_totals(const Prover *prover, int rounds, FactList *guesses); /* of walks, after the brief one */
void guess_grand_totals(Theory *theory, FactList *conjectures);         /* of those in the list */
void guess_counters(Theory *theory, FactList *guesses);
void guess_about_rows(Theory *theory, FactList *guesses);

/* sieve.c: fells the guesses that a short walk shows to be false, and gives the conjectures that are left. */
FactList sieve_guesses(const Prover *prover, FactList conjectures);

/* induction.c: leaves standing the largest part of the conjectures that it can prove together, with the
 * lemmas that it finds for them. */
void induce(const Prover *prover, FactList conjectures);
/* Likewise for theorems that are about events, and so are no invariants. */
void prove_of_events(const Prover *prover, FactList theorems);

/* checks.c */
ActionProofs *prove_checks(const Theory *theory, Workers *workers);
bool *prove_no_overflow(const Prover *prover); /* by claim */

/* roles.c */
enum { ROLE_PRODUCES = 1, ROLE_MODIFIES = 2, ROLE_CONSUMES = 4 };
typedef struct {
    bool never_happens;
    unsigned char *roles; /* by entity */
} ActionRoles;
ActionRoles *find_roles(const Theory *theory, Workers *workers);

/* couplings.c: the couplings that stand, and the preconditions that follow from them. */
MachineProofs find_couplings(const Theory *theory, Workers *workers, Portraits portraits);
/* minimise.c: replaces each condition, by action, with a cheaper one that is true in the same reachable
 * states. Some may be NULL. */
void minimise(const Theory *theory, Workers *workers, const Term **conditions);
/* lemmas.c. A fact is hidden if it reads what a specification cannot name. */
const char *fact_text(Eb3Arena *arena, const Fact *fact, bool *is_hidden);
const char *place_text(Eb3Arena *arena, const Model *model,
                       const Location *location);       /* "loan waits on line 7" */
void add_inferred(Eb3Text *text, const Theory *theory); /* a line for each, but for the couplings */
/* assumptions.c */
void list_assumptions(const Theory *theory, Proofs *proofs);

/* analyse.c: the passes that `--prove` needs, and then `more`, unless z3 has failed. Gives NULL, after
 * diagnostics, when it does or a file cannot be written. */
typedef void Sequel(const Prover *prover, const Proofs *proofs, void *context);
const Proofs *analyse(Eb3Arena *arena, const Model *model, const VerifyOptions *options, FILE *diagnostics,
                      Sequel *more, void *context);
/* Whether only the claims are reported on. */
static inline bool is_brief(const VerifyOptions *options) { return options->only || options->is_quick; }
/* Whether a claim speaks of one state alone, so that a step may assume it of the state before. */
bool is_of_states(const Claim *claim);

#endif
