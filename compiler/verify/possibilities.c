/* `allows` is proved by showing that no state which meets the facts and the condition rejects the event.
 * For `eventually`, every such state that rejects it must accept another event that lowers a measure.
 * Both are about every reading of an ambiguous process, which is more than the claim needs. */
#include "compiler/explore/samples.h"
#include "compiler/verify/enabled.h"
#include "compiler/verify/measures.h"
#include "compiler/verify/steps.h"
#include "compiler/verify/strengthen.h"
#include "compiler/verify/traps.h"
#include "compiler/verify/verdicts.h"

enum { MAX_WAYS_TRIED = 3, MAX_MENDINGS = 3, SEARCHES = 8, SAMPLE_WORK = 10000000 };

/* One way to prove a claim. */
typedef struct {
    const Possibility *claim;
    const ActionProofs *checks; /* by action, or NULL */
    Measure measure;
    bool keeps_condition; /* the condition stays true on the way, and so may be assumed all along */
    bool is_light;        /* it leaves out errands and sums, which are seldom needed and make far more work */
} Attempt;

typedef struct {
    const Attempt *attempt;
    EncodedEvent wanted;
} StepTowards;

typedef struct {
    const Theory *theory;
    const ActionProofs *checks;
    bool *is_open;                        /* by possibility */
    const Impossibility *found[SEARCHES]; /* each by possibility */
    bool supposes;                        /* some claims that are not proved */
} PossibilityInquiry;

static Formula *condition_at(Obligation *obligation, const StepTowards *progress, Epoch epoch) {
    Valuation at = valuation_at(epoch);
    at.event = &progress->wanted;
    return progress->attempt->keeps_condition
               ? encode_truth(obligation->encoder, progress->attempt->claim->condition, at).yes
               : smt_bool(obligation->logic, true);
}

static Formula *makes_progress(Obligation *obligation, const void *context) {
    const StepTowards *progress = context;
    Formula *falls = measure_falls(obligation->encoder, progress->attempt->measure, &progress->wanted);
    return smt_and(obligation->logic, falls, condition_at(obligation, progress, EPOCH_AFTER));
}

/* An action that can never lower the measure would only swell the obligation. */
static bool may_help(Worker *worker, const Theory *theory, const Attempt *attempt, const Action *action) {
    Obligation *obligation =
        obligation_open(worker, theory, (Approach){.action = action, .passes = PASSED_CONSTRAINTS});
    const Action *aim = attempt->claim->event.action;
    EncodedEvent wanted = encoder_new(obligation->logic, theory->machine, aim)->event;
    for (size_t i = 0; i < aim->parameter_count; i++)
        wanted.arguments[i].number = smt_fresh_constant(obligation->logic, "wanted");
    return !obligation_excludes(obligation, measure_falls(obligation->encoder, attempt->measure, &wanted));
}

/* The goal is a state that accepts neither the event nor one that makes progress. */
static Obligation *pose(Worker *worker, const Theory *theory, const void *context, Formula **goal) {
    const Attempt *attempt = context;
    const Pattern *pattern = &attempt->claim->event;
    bool *helps = EB3_ARRAY(&worker->kept, bool, theory->model->action_count);
    for (size_t i = 0; attempt->measure.count && i < theory->model->action_count; i++)
        helps[i] = may_help(worker, theory, attempt, theory->model->actions[i]);
    Obligation *obligation = obligation_open(
        worker, theory,
        (Approach){
            .counts = !attempt->is_light, .depth = DEPTH_THOROUGH, .for_claim = true, .overflows = true});
    Logic *logic = obligation->logic;
    obligation->encoder = encoder_new(logic, theory->machine, pattern->action);
    StepTowards progress = {attempt, obligation->encoder->event};
    Formula *stuck = encode_matches(obligation->encoder, pattern, valuation_at(EPOCH_BEFORE));
    stuck = smt_and(logic, stuck, condition_at(obligation, &progress, EPOCH_BEFORE));
    WantedEvent wanted = {pattern->action, attempt->checks, .like = &progress.wanted, .pattern = pattern};
    stuck = smt_and(logic, stuck, smt_not(logic, some_event(obligation, wanted)));
    *goal = problem_aim(obligation->problem, stuck);
    for (size_t i = 0; i < theory->model->action_count; i++) {
        if (!helps[i]) continue;
        WantedEvent step = {theory->model->actions[i], attempt->checks, .demand = makes_progress,
                            .context = &progress};
        problem_assume(obligation->problem, smt_not(logic, some_event(obligation, step)));
    }
    obligation_recall(obligation);
    return obligation;
}

static Attempt *attempts_at(Eb3Arena *arena, const PossibilityInquiry *inquiry, const Possibility *claim,
                            size_t *count) {
    Attempt *attempts = NULL;
    *count = 0;
    Ways ways = inquiry->theory->machine->ways[claim->event.action->index];
    for (size_t i = 0; claim->eventually && i < ways.count && i < MAX_WAYS_TRIED; i++)
        for (int keeps = 1; keeps >= condition_is(claim->condition, true); keeps--)
            for (MeasureStyle style = 0; style < MEASURE_STYLES; style++)
                EB3_PUSH(arena, attempts, *count,
                         (Attempt){claim, inquiry->checks,
                                   measure_for(arena, inquiry->theory, &claim->event, &ways.items[i], style),
                                   .keeps_condition = keeps});
    if (!*count)
        EB3_PUSH(arena, attempts, *count, (Attempt){claim, inquiry->checks, .keeps_condition = true});
    return attempts;
}

static void prove_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const PossibilityInquiry *inquiry = context;
    const Possibility *claim = inquiry->theory->model->possibilities[index];
    size_t count = 0;
    if (!inquiry->is_open[index]) return;
    const Attempt *attempts = attempts_at(&worker->kept, inquiry, claim, &count);
    Attempt light = attempts[0];
    light.is_light = true;
    light.measure.count -= light.measure.errand_count;
    for (size_t i = 0; i <= count && !result->length; i++) {
        Formula *goal;
        Obligation *obligation = pose(worker, inquiry->theory, i ? &attempts[i - 1] : &light, &goal);
        bool holds = problem_excludes(obligation->problem, goal);
        if ((holds || i == count) && !inquiry->supposes)
            obligation_emit(obligation, goal, claim->name, holds);
        if (!holds) continue;
        result_add(result, true);
        result_add_facts(result, obligation->assumed);
    }
}

static void prove_open(const Prover *prover, PossibilityInquiry *inquiry, Verdict *verdicts) {
    size_t count = prover->theory->model->possibility_count;
    if (prover->theory->machine->approximated) return;
    JobResult *results =
        workers_run(prover->workers, (JobBatch){"what is possible", count, prove_job, inquiry, NULL});
    for (size_t i = 0; i < count; i++)
        if (result_next(&results[i])) {
            verdicts[i].kind = VERDICT_PROVED;
            inquiry->is_open[i] = false;
        }
}

/* Closes the possibilities that lack only some claims, which the report already says are not proved. */
static void trace_to_claims(const Prover *prover, PossibilityInquiry *inquiry, Verdict *verdicts) {
    const Theory *theory = prover->theory;
    const Model *model = theory->model;
    FactList doubted = {0};
    for (size_t i = 0; i < model->claim_count; i++)
        if (!theory->claims[i]->standing && is_of_states(model->claims[i]))
            facts_push(theory->arena, &doubted, theory->claims[i]);
    if (!doubted.count || theory->machine->approximated) return;
    for (size_t i = 0; i < doubted.count; i++) doubted.items[i]->standing = true;
    inquiry->supposes = true;
    JobResult *results = workers_run(
        prover->workers, (JobBatch){"what is unknown", model->possibility_count, prove_job, inquiry, NULL});
    inquiry->supposes = false;
    for (size_t i = 0; i < doubted.count; i++) doubted.items[i]->standing = false;
    for (size_t i = 0; i < model->possibility_count; i++) {
        if (!result_next(&results[i])) continue;
        FactList assumed = result_next_facts(&results[i], theory);
        Eb3Text names = {.arena = theory->arena};
        for (size_t j = 0; j < doubted.count; j++) {
            const Fact *claim = doubted.items[j];
            bool is_used = claim->claim->kind == CLAIM_INVARIANT &&
                           fact_touched(theory, claim, model->possibilities[i]->event.action);
            for (size_t k = 0; k < assumed.count; k++) is_used |= assumed.items[k] == claim;
            if (is_used) eb3_addf(&names, "%s%s", names.length ? ", " : "it would follow from ", claim->name);
        }
        verdicts[i].detail = names.bytes;
        inquiry->is_open[i] = !names.length;
    }
}

/* Gives whether any lemma was proved. */
static bool find_lemmas(const Prover *prover, const PossibilityInquiry *inquiry) {
    const Theory *theory = prover->theory;
    Failure *failures = NULL;
    size_t failure_count = 0, count;
    for (size_t i = 0; i < theory->model->possibility_count && !theory->machine->approximated; i++) {
        if (!inquiry->is_open[i]) continue;
        const Attempt *attempts =
            attempts_at(theory->arena, inquiry, theory->model->possibilities[i], &count);
        EB3_PUSH(theory->arena, failures, failure_count, (Failure){pose, .context = attempts});
        if (count > MEASURE_PREPARED)
            EB3_PUSH(theory->arena, failures, failure_count,
                     (Failure){pose, .context = attempts + MEASURE_PREPARED});
    }
    FactList lemmas = {0};
    strengthen(prover->strengthener, failures, failure_count, &lemmas);
    induce(prover, lemmas);
    return lemmas.count;
}

/* A search may miss a way that exists, so several each give a candidate. */
static void search(void *context) {
    PossibilityInquiry *inquiry = context;
    Eb3Arena *arena = inquiry->theory->arena;
    const Meaning *meaning = meaning_new(arena, inquiry->theory->model);
    size_t count;
    const Trace *traces = sample_traces(arena, meaning->model, 1, SAMPLE_WORK, &count);
    for (size_t i = 0; i < SEARCHES; i++) {
        PossibilitySearch *one = possibility_search_new(arena, meaning, inquiry->is_open, i);
        try_possibilities(one, (Trace){0});
        for (size_t j = i; j < count; j += SEARCHES) try_possibilities(one, traces[j]);
        inquiry->found[i] = impossibilities_found(one);
    }
}

static void refute_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const PossibilityInquiry *inquiry = context;
    const Possibility *claim = inquiry->theory->model->possibilities[index];
    const Impossibility *best = NULL;
    for (size_t i = 0; i < (size_t)2 * SEARCHES && inquiry->is_open[index]; i++) {
        const Impossibility *found = &inquiry->found[i % SEARCHES][index];
        if (!found->found || found->is_sure != (i < SEARCHES) ||
            (best && best->trace.count <= found->trace.count))
            continue;
        if (found->is_sure || is_trapped(worker, inquiry->theory, claim, found)) best = found;
    }
    result_add(result, best != NULL);
    if (best) result_add_text(result, indented_lines(&worker->kept, best->lines, best->line_count));
}

static void explain_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const PossibilityInquiry *inquiry = context;
    const Theory *theory = inquiry->theory;
    const Possibility *claim = theory->model->possibilities[index];
    if (!inquiry->is_open[index]) return;
    if (theory->machine->approximated) {
        result_add_text(result, eb3_format(&worker->kept, "the process on line %d is not modelled exactly",
                                           theory->machine->approximated->place.line));
        return;
    }
    size_t count;
    Formula *goal;
    const Attempt *attempts = attempts_at(&worker->kept, inquiry, claim, &count);
    Obligation *obligation =
        pose(worker, theory, attempts + (count > MEASURE_PREPARED ? MEASURE_PREPARED : 0), &goal);
    const char *example = obligation_failure(
        obligation, goal, claim->eventually ? "was not shown to come nearer" : "may be rejected",
        &claim->event);
    result_add_text(result, example ? example : "the prover reached its resource limit");
}

static bool any_open(const PossibilityInquiry *inquiry) {
    for (size_t i = 0; i < inquiry->theory->model->possibility_count; i++)
        if (inquiry->is_open[i]) return true;
    return false;
}

Verdict *judge_possibilities(const Prover *prover, const ActionProofs *checks) {
    const Model *model = prover->theory->model;
    Eb3Arena *arena = prover->theory->arena;
    size_t count = model->possibility_count;
    Verdict *verdicts = EB3_ARRAY(arena, Verdict, count);
    PossibilityInquiry inquiry = {
        .theory = prover->theory, .checks = checks, .is_open = EB3_ARRAY(arena, bool, count)};
    for (size_t i = 0; i < count; i++)
        if ((inquiry.is_open[i] = is_asked_for(prover, model->possibilities[i]->name)))
            verdicts[i] =
                (Verdict){.name = model->possibilities[i]->name, .place = model->possibilities[i]->place};
    prove_open(prover, &inquiry, verdicts);
    if (!any_open(&inquiry) || prover->workers->options->is_quick) return verdicts;
    JobResult *results =
        workers_run(prover->workers, (JobBatch){"what is impossible", count, refute_job, &inquiry, search});
    for (size_t i = 0; i < count; i++)
        if (result_next(&results[i])) {
            verdicts[i].kind = VERDICT_REFUTED;
            verdicts[i].detail = result_next_text(&results[i], arena);
            inquiry.is_open[i] = false;
        }
    trace_to_claims(prover, &inquiry, verdicts);
    for (int i = 0; i < MAX_MENDINGS && find_lemmas(prover, &inquiry); i++)
        prove_open(prover, &inquiry, verdicts);
    results = workers_run(prover->workers, (JobBatch){"what is unknown", count, explain_job, &inquiry, NULL});
    for (size_t i = 0; i < count; i++)
        if (inquiry.is_open[i]) verdicts[i].detail = result_next_text(&results[i], arena);
    return verdicts;
}
