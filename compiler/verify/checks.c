/* What can be said of each action once the facts are settled.
 *
 * A check that is proved here is dropped from the generated system, so no proof may lean on another
 * that leans on it. They stand in layers. Types, keys and overflows assume nothing of the new state.
 * A constraint assumes the type and key checks. An invariant assumes those and the constraints. */
#include "compiler/verify/obligation.h"
#include "compiler/verify/prover.h"

enum { GOALS_AT_ONCE = 12 };

static Formula *adds(Encoder *encoder, const Term *keys, Formulas key, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Valuation at = valuation_of_clauses(attribute, NULL);
    keys = unnamed(keys);
    if (keys->kind == TERM_UNCHANGED || (keys->kind == TERM_ATTRIBUTE && keys->attribute == attribute))
        return smt_bool(logic, false);
    if (keys->kind == TERM_DIFFERENCE) return adds(encoder, keys->operands[0], key, attribute);
    if (keys->kind != TERM_IF && keys->kind != TERM_UNION && keys->kind != TERM_INTERSECTION)
        return encode_member(encoder, keys, key, at);
    Formula *a = adds(encoder, keys->operands[keys->operand_count - 2], key, attribute);
    Formula *b = adds(encoder, keys->operands[keys->operand_count - 1], key, attribute);
    return keys->kind == TERM_IF ? smt_if(logic, encode_truth(encoder, keys->operands[0], at).yes, a, b)
                                 : smt_or(logic, a, b);
}

/* That the key definition adds a key that is there already. */
static Formula *adds_again(Encoder *encoder, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Formulas key = smt_variables(logic, attribute->type->field_count);
    Formula *added = smt_bool(logic, false);
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches =
            encode_matches(encoder, &attribute->clauses[i].pattern, valuation_of_clauses(attribute, NULL));
        if (matches->op != SMT_FALSE)
            added =
                smt_if(logic, matches, adds(encoder, attribute->clauses[i].result, key, attribute), added);
    }
    return smt_exists(logic, key,
                      smt_and(logic, added, encode_holds(encoder, attribute, NULL, key, EPOCH_BEFORE)));
}

/* A way for an action to go wrong: a check that fires, a key that is added twice, or an overflow. */
typedef struct {
    const Fact *check;
    const Attribute *attribute;
    bool *safe; /* is cleared unless the risk is shown to be none */
} Risk;

/* Those that one problem weighs. */
typedef struct {
    const Theory *theory;
    Approach approach;
    Risk *items;
    size_t count;
} Risks;

typedef struct {
    Risks *items;
    size_t count;
} RiskGroups;

static Formula *risk_goal(Obligation *obligation, const Risk *risk) {
    if (risk->check)
        return problem_aim(obligation->problem,
                           obligation_breach(obligation, risk->check->term, valuation_at(EPOCH_AFTER)));
    if (obligation->approach.overflows)
        return problem_aim(obligation->problem,
                           encode_clauses_overflow(obligation->encoder, risk->attribute));
    return problem_aim(obligation->problem, adds_again(obligation->encoder, risk->attribute));
}

/* By risk: whether it is none. Gives whether the problem was too large to be gone through. */
static bool weigh(Worker *worker, Risks risks, bool *is_none) {
    Obligation *obligation = obligation_open(worker, risks.theory, risks.approach);
    Formulas goals = {0};
    for (size_t i = 0; i < risks.count; i++)
        smt_push(obligation->logic, &goals, risk_goal(obligation, &risks.items[i]));
    if (smt_join(obligation->logic, SMT_OR, goals.items, goals.count)->op != SMT_FALSE)
        obligation_recall(obligation);
    const bool *none = problem_sift(obligation->problem, goals);
    for (size_t i = 0; i < goals.count; i++) {
        const Risk *risk = &risks.items[i];
        is_none[i] = none[i];
        if (goals.items[i]->op == SMT_FALSE) continue;
        const char *name = risk->check ? risk->check->name
                                       : eb3_format(&worker->scratch, "%s.%s", risk->attribute->name,
                                                    risks.approach.overflows ? "overflow" : "new");
        obligation_emit(obligation, goals.items[i], name, none[i]);
    }
    return obligation->problem->was_cut_short;
}

/* A check that was crowded out gets a problem to itself, without the sums. */
static void weigh_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    Risks risks = ((const Risks *)context)[index];
    bool is_none[GOALS_AT_ONCE] = {0}, was_crowded = weigh(worker, risks, is_none);
    risks.approach.counts = false;
    for (size_t i = 0; i < risks.count; i++) {
        if (!is_none[i] && was_crowded && risks.items[i].check)
            weigh(worker, (Risks){risks.theory, risks.approach, &risks.items[i], 1}, &is_none[i]);
        result_add(result, is_none[i]);
    }
}

static void add_groups(RiskGroups *groups, Risks risks, Approach approach) {
    for (size_t first = 0; first < risks.count; first += GOALS_AT_ONCE) {
        size_t count = risks.count - first < GOALS_AT_ONCE ? risks.count - first : GOALS_AT_ONCE;
        EB3_PUSH(risks.theory->arena, groups->items, groups->count,
                 (Risks){risks.theory, approach, risks.items + first, count});
    }
}

static bool *all_true(Eb3Arena *arena, size_t count) {
    bool *flags = EB3_ARRAY(arena, bool, count);
    for (size_t i = 0; i < count; i++) flags[i] = true;
    return flags;
}

static void add_risks(const Theory *theory, const Action *action, ActionProofs *proofs, RiskGroups *groups) {
    Eb3Arena *arena = theory->arena;
    const Model *model = theory->model;
    *proofs = (ActionProofs){.fits_type = all_true(arena, model->attribute_count),
                             .keeps_target = all_true(arena, model->attribute_count),
                             .adds_only_new = all_true(arena, model->entity_count),
                             .keeps_constraint = EB3_ARRAY(arena, bool, model->claim_count),
                             .never_overflows = true};
    for (size_t i = 0; i < model->claim_count; i++)
        proofs->keeps_constraint[i] = model->claims[i]->kind == CLAIM_CONSTRAINT;
    Risks checks = {.theory = theory}, constraints = checks, overflows = checks;
    FactList touched = facts_touched(arena, theory, action);
    for (size_t i = 0; i < touched.count; i++) {
        const Fact *fact = touched.items[i];
        if (fact->kind == FACT_CONSTRAINT)
            EB3_PUSH(arena, constraints.items, constraints.count,
                     (Risk){fact, NULL, &proofs->keeps_constraint[fact->claim->index]});
        if (fact->kind != FACT_TYPE && fact->kind != FACT_TARGET) continue;
        bool *flags = fact->kind == FACT_TYPE ? proofs->fits_type : proofs->keeps_target;
        EB3_PUSH(arena, checks.items, checks.count, (Risk){fact, NULL, &flags[fact->attribute->index]});
    }
    for (const size_t *component = theory->changed[action->index]; *component < model->attribute_count;
         component++) {
        const Attribute *attribute = model->attributes[*component];
        EB3_PUSH(arena, overflows.items, overflows.count, (Risk){NULL, attribute, &proofs->never_overflows});
        if (may_store_long_text(attribute, action)) proofs->fits_type[attribute->index] = false;
        if (attribute->role == ATTRIBUTE_KEY)
            EB3_PUSH(arena, checks.items, checks.count,
                     (Risk){NULL, attribute, &proofs->adds_only_new[attribute->entity->index]});
    }
    Approach usual = {.action = action, .counts = true, .depth = DEPTH_USUAL};
    add_groups(groups, checks, usual);
    add_groups(groups, overflows, (Approach){.action = action, .counts = true, .overflows = true});
    usual.passes = PASSED_TYPES_AND_KEYS;
    add_groups(groups, constraints, usual);
}

ActionProofs *prove_checks(const Theory *theory, Workers *workers) {
    const Model *model = theory->model;
    ActionProofs *proofs = EB3_ARRAY(theory->arena, ActionProofs, model->action_count);
    RiskGroups groups = {0};
    for (size_t i = 0; i < model->action_count; i++)
        add_risks(theory, model->actions[i], &proofs[i], &groups);
    JobResult *results =
        workers_run(workers, (JobBatch){"checks", groups.count, weigh_job, groups.items, NULL});
    for (size_t i = 0; i < groups.count; i++)
        for (size_t j = 0; j < groups.items[i].count; j++)
            *groups.items[i].items[j].safe &= result_next(&results[i]) != 0;
    return proofs;
}

/* An overflow in a check rejects the event, so a check that may overflow has to stay. */
static void overflow_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Theory *theory = context;
    const Fact *claim = theory->claims[index];
    bool never = claim->claim->kind == CLAIM_THEOREM || !term_computes(claim->term);
    if (!never && claim->standing) {
        Obligation *obligation = obligation_open(
            worker, theory,
            (Approach){.counts = true, .overflows = true, .for_claim = true, .depth = DEPTH_USUAL});
        Formula *goal = encode_overflows(obligation->encoder, claim->term, valuation_at(EPOCH_BEFORE));
        never = obligation_excludes(obligation, goal);
        obligation_emit(obligation, goal, eb3_format(&worker->scratch, "%s.overflow", claim->name), never);
    }
    result_add(result, never);
}

static bool *never_overflow(const Theory *theory, Workers *workers) {
    size_t count = theory->model->claim_count;
    JobResult *results =
        workers_run(workers, (JobBatch){"overflows", count, overflow_job, (void *)theory, NULL});
    bool *never = EB3_ARRAY(theory->arena, bool, count);
    for (size_t i = 0; i < count; i++) never[i] = result_next(&results[i]);
    return never;
}

typedef struct {
    Theory *theory;
    const Fact *claim;
    const Term *rows; /* its quantifier */
    FactList *guesses;
} Bounding;

static bool is_binder(const Term *term, void *context) {
    (void)context;
    return term->generator_count || term->kind == TERM_CARD;
}

/* What a claim computes from a row may have been stored whole by the event that made the row. */
static bool guess_bounds(const Term *term, void *context) {
    const Bounding *bounding = context;
    Eb3Arena *arena = bounding->theory->arena;
    if (!term_is_arithmetic(term) || !eb3_kind_info(term->type->fields[0]->kind)->is_number) return false;
    const Term *low = make_literal(arena, term->type, eb3_decimal(INT64_MIN, scale_of(term))),
               *high = make_literal(arena, term->type, eb3_decimal(INT64_MAX, scale_of(term)));
    Term *all = eb3_copy(arena, bounding->rows, sizeof *all);
    all->body = condition_and(arena, make_test(arena, TERM_LESS_EQUAL, low, term),
                              make_test(arena, TERM_LESS_EQUAL, term, high));
    const char *name = eb3_format(arena, "%s.bound%zu", bounding->claim->name, bounding->guesses->count + 1);
    Fact *guess = fact_add(bounding->theory, FACT_GUESS, name, all);
    guess->is_bound = true;
    facts_push(arena, bounding->guesses, guess);
    return false;
}

bool *prove_no_overflow(const Prover *prover) {
    Theory *theory = prover->theory;
    bool *never = never_overflow(theory, prover->workers);
    FactList guesses = {0};
    for (size_t i = 0; i < theory->model->claim_count; i++) {
        const Term *rows = unnamed(theory->claims[i]->term);
        if (!never[i] && theory->claims[i]->standing && rows->kind == TERM_FORALL &&
            !term_any(rows->body, is_binder, NULL))
            term_any(rows->body, guess_bounds, &(Bounding){theory, theory->claims[i], rows, &guesses});
    }
    induce(prover, guesses);
    return guesses.count ? never_overflow(theory, prover->workers) : never;
}
