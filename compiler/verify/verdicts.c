/* A claim that is not proved is refuted if the reference finds a trace. Otherwise its steps are tried again
 * with the other unproved claims assumed, to tell the claims that fail from those that only follow them. */
#include "compiler/verify/verdicts.h"

#include "compiler/explore/refute.h"
#include "compiler/verify/steps.h"

#include <string.h>

typedef struct {
    const Theory *theory;
    const bool *is_open; /* by claim */
} ClaimInquiry;

bool is_asked_for(const Prover *prover, const char *name) {
    const char *only = prover->workers->options->only;
    return !only || strcmp(only, name) == 0;
}

const char *indented_lines(Eb3Arena *arena, const char *const *lines, size_t count) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < count; i++) eb3_addf(&text, "    %s\n", lines[i]);
    return eb3_string(&text);
}

static void refute_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const ClaimInquiry *inquiry = context;
    const Model *model = inquiry->theory->model;
    Counterexample *found = EB3_ARRAY(&worker->kept, Counterexample, model->claim_count);
    find_counterexamples(&worker->kept, model, inquiry->is_open, worker->team->options->effort, found);
    for (index = 0; index < model->claim_count; index++) {
        result_add(result, found[index].found);
        result_add_text(result, indented_lines(&worker->kept, found[index].lines, found[index].line_count));
    }
}

/* When z3 runs out of steps, a smaller obligation may still give a state to show. */
static const char *why_not(Worker *worker, const Theory *theory, ProofStep step) {
    if (!step.action) return "it was not shown to hold in the initial state";
    Formula *goal;
    Obligation *obligation = step_pose(worker, theory, step, STEP_THOROUGH, &goal);
    const char *example = obligation_failure(obligation, goal, "may break it", NULL);
    if (example) return example;
    obligation = step_pose(worker, theory, step, STEP_QUICK, &goal);
    example = obligation_failure(obligation, goal, "may break it", NULL);
    if (example) return eb3_format(&worker->kept, "%s (the prover reached its resource limit)", example);
    return eb3_format(&worker->kept, "the prover reached its resource limit on %s", step.action->name);
}

static ProofStep *steps_of_claim(Eb3Arena *arena, const Theory *theory, const Fact *fact, size_t *count) {
    if (!is_of_states(fact->claim)) return steps_of_events(arena, theory, fact, count);
    ProofStep *steps = NULL;
    *count = 0;
    EB3_PUSH(arena, steps, *count, step_of(fact, NULL));
    for (size_t i = 0; i < theory->model->action_count; i++)
        if (fact_touched(theory, fact, theory->model->actions[i]))
            EB3_PUSH(arena, steps, *count, step_of(fact, theory->model->actions[i]));
    return steps;
}

/* The result is why a step fails; or no text, and then the facts that the steps assumed. */
static void inquire_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const ClaimInquiry *inquiry = context;
    const Theory *theory = inquiry->theory;
    size_t count = 0;
    const ProofStep *steps =
        inquiry->is_open[index] ? steps_of_claim(&worker->kept, theory, theory->claims[index], &count) : NULL;
    FactList assumed = {0};
    for (size_t i = 0; i < count; i++) {
        const Obligation *shown = step_show(worker, theory, steps[i], false);
        if (!shown) {
            result_add_text(result, why_not(worker, theory, steps[i]));
            return;
        }
        for (size_t j = 0; j < shown->assumed.count; j++)
            if (shown->assumed.items[j]->claim) facts_push(&worker->kept, &assumed, shown->assumed.items[j]);
    }
    result_add_text(result, "");
    result_add_facts(result, assumed);
}

/* Marks the claims that this one leans on, however indirectly. */
static void mark_supports(const FactList *supports, size_t claim, bool *marked) {
    if (marked[claim]) return;
    marked[claim] = true;
    for (size_t i = 0; i < supports[claim].count; i++)
        mark_supports(supports, supports[claim].items[i]->claim->index, marked);
}

static const char *rests_on(const Theory *theory, const FactList *supports, const bool *fails, size_t claim,
                            Verdict *verdicts) {
    const Model *model = theory->model;
    bool *marked = EB3_ARRAY(theory->arena, bool, model->claim_count);
    mark_supports(supports, claim, marked);
    Eb3Text roots = {.arena = theory->arena};
    for (size_t i = 0; i < model->claim_count; i++) {
        if (!marked[i] || !fails[i]) continue;
        eb3_addf(&roots, "%s%s", roots.length ? ", " : "it would follow from ", model->claims[i]->name);
        verdicts[i].is_root = true;
    }
    return roots.length ? roots.bytes : "the prover reached its resource limit";
}

static void explain_unknown(const Prover *prover, const bool *is_open, Verdict *verdicts) {
    const Theory *theory = prover->theory;
    size_t count = theory->model->claim_count;
    bool *is_unknown = EB3_ARRAY(theory->arena, bool, count), *fails = EB3_ARRAY(theory->arena, bool, count);
    for (size_t i = 0; i < count; i++) {
        is_unknown[i] = is_open[i] && verdicts[i].kind == VERDICT_UNKNOWN;
        theory->claims[i]->standing |= is_open[i];
    }
    JobResult *results = workers_run(prover->workers, (JobBatch){"what is unknown", count, inquire_job,
                                                                 &(ClaimInquiry){theory, is_unknown}, NULL});
    FactList *supports = EB3_ARRAY(theory->arena, FactList, count);
    for (size_t i = 0; i < count; i++) {
        theory->claims[i]->standing &= !is_open[i];
        if (is_unknown[i]) verdicts[i].detail = result_next_text(&results[i], theory->arena);
        if (is_unknown[i]) supports[i] = result_next_facts(&results[i], theory);
        fails[i] = is_unknown[i] ? *verdicts[i].detail != '\0' : is_open[i];
    }
    for (size_t i = 0; i < count; i++)
        if (is_unknown[i] && !fails[i]) verdicts[i].detail = rests_on(theory, supports, fails, i, verdicts);
}

Verdict *judge_claims(const Prover *prover) {
    const Theory *theory = prover->theory;
    const Model *model = theory->model;
    Eb3Arena *arena = theory->arena;
    FactList theorems = {0};
    for (size_t i = 0; i < model->claim_count; i++)
        if (!is_of_states(model->claims[i]) && is_asked_for(prover, model->claims[i]->name))
            facts_push(arena, &theorems, theory->claims[i]);
    prove_of_events(prover, theorems);

    Verdict *verdicts = EB3_ARRAY(arena, Verdict, model->claim_count);
    bool *is_open = EB3_ARRAY(arena, bool, model->claim_count), any_open = false;
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        bool is_shown = claim->kind != CLAIM_CONSTRAINT && is_asked_for(prover, claim->name);
        is_open[i] = !theory->claims[i]->standing && (is_shown || is_of_states(claim));
        any_open |= is_open[i] && is_shown;
        verdicts[i] = (Verdict){.name = is_shown ? claim->name : NULL,
                                .place = claim->place,
                                .kind = theory->claims[i]->standing ? VERDICT_PROVED : VERDICT_UNKNOWN};
    }
    if (!any_open || prover->workers->options->is_quick) return verdicts;
    JobResult *found = workers_run(
        prover->workers, (JobBatch){"refutations", 1, refute_job, &(ClaimInquiry){theory, is_open}, NULL});
    for (size_t i = 0; i < model->claim_count; i++) {
        if (result_next(found)) verdicts[i].kind = VERDICT_REFUTED;
        verdicts[i].detail = result_next_text(found, arena);
    }
    explain_unknown(prover, is_open, verdicts);
    return verdicts;
}
