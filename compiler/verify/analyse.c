/* The prover's passes, in order. */
#include "compiler/verify/prover.h"

bool is_of_states(const Claim *claim) {
    return claim->kind != CLAIM_THEOREM ||
           (!claim->after && !reads_before(claim->term) && !reads_occasion(claim->term));
}

static void add_claims(Theory *theory, FactList *conjectures) {
    for (size_t i = 0; i < theory->model->claim_count; i++) {
        const Claim *claim = theory->model->claims[i];
        if (claim->kind == CLAIM_CONSTRAINT) continue;
        Fact *fact = is_of_states(claim) ? fact_add(theory, FACT_CLAIM, claim->name, claim->term)
                                         : fact_new(theory->arena, FACT_CLAIM, claim->name, claim->term);
        fact->claim = claim;
        fact->standing = is_of_states(claim);
        theory->claims[i] = fact;
        if (fact->standing) facts_push(theory->arena, conjectures, fact);
    }
}

/* A brief walk can mislead about a total. If a longer one suggests another, what has fallen gets another try.
 */
static void refit_totals(const Prover *prover, FactList tried) {
    Theory *theory = prover->theory;
    FactList again = {0};
    bool lacks_claim = false;
    for (size_t i = 0; i < tried.count; i++)
        lacks_claim |= tried.items[i]->claim && !tried.items[i]->standing;
    if (!lacks_claim || prover->workers->options->is_quick) return;
    guess_totals(prover, prover->workers->options->effort, &again);
    guess_grand_totals(theory, &again);
    again = sieve_guesses(prover, again);
    if (!again.count) return;
    for (size_t i = 0; i < tried.count; i++) {
        if (tried.items[i]->standing || tried.items[i]->kind == FACT_LEMMA) continue;
        tried.items[i]->standing = true;
        facts_push(theory->arena, &again, tried.items[i]);
    }
    induce(prover, again);
}

static Portraits settle_facts(const Prover *prover) {
    Theory *theory = prover->theory;
    FactList literals = {0}, rest = {0};
    Portraits portraits = guess_literals(theory, &literals);
    induce(prover, sieve_guesses(prover, literals));
    guess_converses(theory, portraits, &rest);
    guess_partners(theory, portraits, &rest);
    add_claims(theory, &rest);
    guess_totals(prover, 0, &rest);
    guess_grand_totals(theory, &rest);
    guess_counters(theory, &rest);
    guess_about_rows(theory, &rest);
    rest = sieve_guesses(prover, rest);
    induce(prover, rest);
    refit_totals(prover, rest);
    return portraits;
}

static void settle_checks(const Prover *prover, Proofs *proofs) {
    const Theory *theory = prover->theory;
    const Model *model = theory->model;
    const bool *computes_safely = prove_no_overflow(prover);
    proofs->actions = prove_checks(theory, prover->workers);
    for (size_t i = 0; i < model->claim_count; i++) {
        proofs->proved[i] = theory->claims[i]->standing && computes_safely[i];
        for (size_t j = 0; model->claims[i]->kind == CLAIM_CONSTRAINT && j < model->action_count; j++)
            proofs->proved[i] &= proofs->actions[j].keeps_constraint[i] &= computes_safely[i];
    }
}

static const Proofs *run_passes(Workers *workers, const Model *model, Sequel *more, void *context) {
    Eb3Arena *arena = workers->arena;
    workers_start(workers, model);
    if (workers->failed) return NULL;
    Theory *theory = theory_new(arena, model);
    Proofs *proofs = EB3_NEW(arena, Proofs);
    proofs->proved = EB3_ARRAY(arena, bool, model->claim_count);
    Sampler sampler = {.arena = arena, .machine = theory->machine};
    Prover prover = {theory, workers, &sampler, strengthener_new(theory, workers, &sampler)};
    Portraits portraits = settle_facts(&prover);
    if (!is_brief(workers->options) || (model->possibility_count && !workers->options->is_quick))
        settle_checks(&prover, proofs);
    if (!is_brief(workers->options)) {
        proofs->process = find_couplings(theory, workers, portraits);

        list_assumptions(theory, proofs);
    }
    if (!workers->failed) more(&prover, proofs, context);
    return workers->failed ? NULL : proofs;
}

const Proofs *analyse(Eb3Arena *arena, const Model *model, const VerifyOptions *options, FILE *diagnostics,
                      Sequel *more, void *context) {
    Workers *workers = EB3_NEW(arena, Workers);
    *workers = (Workers){.arena = arena, .options = options, .diagnostics = diagnostics};
    jmp_buf escape, *outer = arena->escape;
    arena->escape = &escape;
    if (setjmp(escape)) {
        workers->failed = true;
        workers_stop(workers);
        arena->escape = outer;
        eb3_out_of_memory(arena);
    }
    const Proofs *proofs = run_passes(workers, model, more, context);
    workers_stop(workers);
    arena->escape = outer;
    return proofs;
}

static void list_unproved(const Prover *prover, const Proofs *proofs, void *context) {
    const Theory *theory = prover->theory;
    for (size_t i = 0; i < theory->model->claim_count; i++) {
        const Claim *claim = theory->model->claims[i];
        if (claim->kind != CLAIM_INVARIANT || proofs->proved[i]) continue;
        eb3_addf(context, "eb3c: note: the invariant %s %s, and so stays checked\n", claim->name,
                 theory->claims[i]->standing ? "may overflow" : "was not proved");
    }
}

const Proofs *prove(Eb3Arena *arena, const Model *model, FILE *diagnostics) {
    Eb3Text notes = {.arena = arena};
    const Proofs *proofs =
        analyse(arena, model, &(VerifyOptions){.effort = 1}, diagnostics, list_unproved, &notes);
    fputs(eb3_string(&notes), diagnostics);
    return proofs;
}
