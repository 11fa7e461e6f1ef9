#include "compiler/verify/steps.h"

enum { MAX_COMPANIONS = 4 };

ProofStep step_of(const Fact *fact, const Action *action) {
    return (ProofStep){fact, action, .at = valuation_at(action ? EPOCH_AFTER : EPOCH_INITIAL)};
}

ProofStep *steps_of_events(Eb3Arena *arena, const Theory *theory, const Fact *fact, size_t *count) {
    const Model *model = theory->model;
    const Pattern *after = fact->claim->after;
    ProofStep *steps = NULL;
    *count = 0;
    if (!after && !reads_before(fact->term)) EB3_PUSH(arena, steps, *count, step_of(fact, NULL));
    for (size_t i = 0; i < model->action_count; i++)
        if (!after || !after->action || after->action == model->actions[i])
            EB3_PUSH(arena, steps, *count, (ProofStep){fact, model->actions[i], .at = valuation_of_event()});
    return steps;
}

Formula *step_goal(Obligation *obligation, ProofStep step) {
    Logic *logic = obligation->logic;
    const Fact *fact = step.fact;
    Formula *breach = obligation_breach(obligation, fact->term, step.at);
    /* A fact that means the same before and after the event is kept, since it is assumed before. */
    if (step.at.before == EPOCH_AFTER &&
        breach == obligation_breach(obligation, fact->term, valuation_at(EPOCH_BEFORE)))
        return smt_bool(logic, false);
    if (!fact->claim || !fact->claim->after) return breach;
    return smt_and(logic, breach, encode_matches(obligation->encoder, fact->claim->after, step.at));
}

Obligation *step_pose(Worker *worker, const Theory *theory, ProofStep step, StepEffort effort,
                      Formula **goal) {
    const Fact *fact = step.fact;
    int depth = effort == STEP_QUICK ? DEPTH_QUICK : effort == STEP_THOROUGH ? DEPTH_THOROUGH : DEPTH_USUAL;
    Obligation *obligation = obligation_open(worker, theory,
                                             (Approach){.action = step.action,
                                                        .passes = PASSED_CONSTRAINTS,
                                                        .counts = fact->counts || effort >= STEP_USUAL,
                                                        .only_count = effort == STEP_ALONE ? fact : NULL,
                                                        .companion = step.companion,
                                                        .depth = depth,
                                                        .limits = fact->is_bound,
                                                        .for_claim = fact->kind != FACT_GUESS});
    *goal = problem_aim(obligation->problem, step_goal(obligation, step));
    if (step.at.after != EPOCH_INITIAL && (*goal)->op != SMT_FALSE) obligation_recall(obligation);
    return obligation;
}

Obligation *step_show(Worker *worker, const Theory *theory, ProofStep step, bool emits) {
    Formula *goal;
    Obligation *obligation = step_pose(worker, theory, step, STEP_ALONE, &goal);
    bool holds = problem_excludes(obligation->problem, goal);
    bool has_others = obligation->has_left_out;
    if (!holds && has_others) {
        obligation = step_pose(worker, theory, step, STEP_USUAL, &goal);
        holds = problem_excludes(obligation->problem, goal);
    }
    if (!holds && step.fact->kind != FACT_GUESS && !obligation->problem->timeouts &&
        !worker->team->options->is_quick) {
        obligation = step_pose(worker, theory, step, STEP_THOROUGH, &goal);
        holds = problem_excludes(obligation->problem, goal);
    }
    /* Many sums at once can swamp z3 where a single other one would do. */
    size_t room = has_others && step.fact->claim && !worker->team->options->is_quick ? MAX_COMPANIONS : 0;
    for (size_t i = 0; i < theory->model->claim_count && room && !holds; i++) {
        step.companion = theory->claims[i];
        if (step.companion == step.fact || !step.companion->standing || !step.companion->counts) continue;
        room--;
        obligation = step_pose(worker, theory, step, STEP_ALONE, &goal);
        holds = problem_excludes(obligation->problem, goal);
    }
    const char *name = eb3_format(&worker->scratch, "%s%s", step.fact->name, step.action ? "" : ".initially");
    if (emits) obligation_emit(obligation, goal, name, holds);
    return holds ? obligation : NULL;
}

void result_add_facts(Eb3Text *result, FactList facts) {
    result_add(result, (int64_t)facts.count);
    for (size_t i = 0; i < facts.count; i++) result_add(result, (int64_t)facts.items[i]->number);
}

FactList result_next_facts(JobResult *result, const Theory *theory) {
    FactList facts = {0};
    for (int64_t left = result_next(result); left > 0; left--) {
        size_t number = (size_t)result_next(result);
        if (number < theory->facts.count) facts_push(theory->arena, &facts, theory->facts.items[number]);
    }
    return facts;
}
