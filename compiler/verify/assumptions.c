/* The facts that data must meet for the proofs to hold of it, when no trace has made it. */
#include "compiler/model/print.h"
#include "compiler/verify/prover.h"

static const Term *read_before(const Term *term, void *arena) {
    if (term->kind != TERM_ATTRIBUTE || term->moment == MOMENT_BEFORE) return NULL;
    Term *read = eb3_copy(arena, term, sizeof *term);
    read->moment = MOMENT_BEFORE;
    return term_rewrite(arena, read, read_before, arena);
}

/* A guess about a location, as: no instance rests there without it. */
static const Term *never_broken(Eb3Arena *arena, const Fact *fact) {
    const Term *breach =
        condition_and(arena, fact->premise->condition, condition_fails(arena, fact->literal));
    return condition_fails(arena, condition_quantified(arena, TERM_EXISTS, fact->premise->variables, breach));
}

static const char *wording(const Theory *theory, const Fact *fact) {
    Eb3Arena *arena = theory->arena;
    bool is_hidden;
    if (fact->claim) return eb3_format(arena, "the theorem %s", fact->name);
    if (!fact->premise) return fact_text(arena, fact, &is_hidden);
    const char *place = place_text(arena, theory->model, fact->premise->location);
    if (condition_is(fact->literal, false)) return eb3_format(arena, "never %s", place);
    const Location *rests =
        fact->literal->kind == TERM_ATTRIBUTE ? location_of(fact->literal->attribute) : NULL;
    if (rests == fact->premise->location) return eb3_format(arena, "the attributes tell when %s", place);
    if (rests) return eb3_format(arena, "%s when %s", place_text(arena, theory->model, rests), place);
    return eb3_format(arena, "%s when %s", term_text(arena, fact->literal), place);
}

void list_assumptions(const Theory *theory, Proofs *proofs) {
    Eb3Arena *arena = theory->arena;
    for (size_t i = 0; i < theory->facts.count; i++) {
        const Fact *fact = theory->facts.items[i];
        if (!fact->standing || !fact_is_conjecture(fact) || fact_cover(fact) ||
            (fact->claim && fact->claim->kind == CLAIM_INVARIANT))
            continue;
        const Term *term = fact->premise ? never_broken(arena, fact) : fact->term;
        EB3_PUSH(arena, proofs->assumptions, proofs->assumption_count,
                 (Assumption){wording(theory, fact), term_rewrite(arena, term, read_before, arena)});
    }
}
