/* The prover's passes, in order. */
#include "compiler/verify/prover.h"
#include "compiler/verify/verify.h"

/* Whether a claim speaks of one state alone, so that a step may assume it of the state before. */
static bool is_of_states(const Claim *claim) {
    return !claim->after && !reads_before(claim->term) && !term_has(claim->term, TERM_CURRENT_DATE);
}

static void add_claims(Prover *prover, bool constraints, Facts *conjectures) {
    for (size_t i = 0; i < prover->model->claim_count; i++) {
        const Claim *claim = prover->model->claims[i];
        if ((claim->kind == CLAIM_CONSTRAINT) != constraints) continue;
        bool of_states = claim->kind != CLAIM_THEOREM || is_of_states(claim);
        Fact *fact = (of_states ? fact_add : fact_new)(prover, constraints ? FACT_CONSTRAINT : FACT_CLAIM,
                                                       claim->name, claim->term);
        fact->claim = claim;
        prover->claims[i] = fact;
        if (of_states && conjectures) facts_push(prover->arena, conjectures, fact);
    }
}

static void settle_facts(Prover *prover) {
    Facts literals = {0}, rest = {0};
    facts_begin(prover);
    add_claims(prover, true, NULL);
    guess_literals(prover, &literals);
    induce(prover, literals);
    guess_converses(prover, &rest);
    add_claims(prover, false, &rest);
    guess_counters(prover, &rest);
    induce(prover, rest);
}

static void settle_claim(Prover *prover, const Claim *claim) {
    Fact *fact = prover->claims[claim->index];
    if (claim->kind == CLAIM_THEOREM && !is_of_states(claim) && prover->reports)
        prove_of_events(prover, claim, fact);
    bool holds = fact->standing && (claim->kind != CLAIM_THEOREM || is_of_states(claim) || prover->reports);
    for (size_t i = 0; claim->kind == CLAIM_CONSTRAINT && i < prover->model->action_count; i++)
        holds &= prover->proofs.actions[i].keeps_constraint[claim->index];
    bool computes_safely = claim->kind == CLAIM_THEOREM || prove_no_overflow(prover, fact);
    for (size_t i = 0; !computes_safely && i < prover->model->action_count; i++)
        prover->proofs.actions[i].keeps_constraint[claim->index] = false;
    prover->proofs.proved[claim->index] = holds && computes_safely;
}

static void run_passes(Prover *prover) {
    Eb3Arena *arena = prover->arena;
    const Model *model = prover->model;
    prover->machine = machine_new(arena, model);
    prover->claims = EB3_ARRAY(arena, Fact *, model->claim_count);
    prover->impossible = EB3_ARRAY(arena, bool, model->action_count);
    prover->roles = EB3_ARRAY(arena, unsigned char *, model->action_count);
    prover->proofs.proved = EB3_ARRAY(arena, bool, model->claim_count);
    prover->proofs.actions = EB3_ARRAY(arena, ActionProofs, model->action_count);
    settle_facts(prover);
    for (size_t i = 0; i < model->action_count; i++) prove_checks(prover, model->actions[i]);
    for (size_t i = 0; i < model->claim_count; i++) settle_claim(prover, model->claims[i]);
    for (size_t i = 0; i < model->action_count && prover->reports; i++) find_roles(prover, model->actions[i]);
    derive(prover);
}

/* Gives false when memory ran out. */
static bool run_guarded(Prover *prover) {
    jmp_buf escape;
    prover->arena->escape = prover->scratch->escape = &escape;
    if (setjmp(escape)) return false;
    if (solver_start(&prover->solver, prover->scratch, prover->solver.diagnostics)) run_passes(prover);
    return true;
}

bool analyse(Prover *prover, FILE *diagnostics) {
    jmp_buf *outer = prover->arena->escape;
    prover->scratch = EB3_NEW(prover->arena, Eb3Arena);
    prover->solver.diagnostics = diagnostics;
    bool finished = run_guarded(prover);
    solver_stop(&prover->solver);
    eb3_arena_free(prover->scratch);
    prover->arena->escape = outer;
    if (!finished) eb3_out_of_memory(prover->arena);
    return !prover->solver.broken && !prover->cannot_write;
}

const Proofs *prove(Eb3Arena *arena, const Model *model, FILE *diagnostics) {
    Prover *prover = EB3_NEW(arena, Prover);
    *prover = (Prover){.arena = arena, .model = model};
    return analyse(prover, diagnostics) ? &prover->proofs : NULL;
}
