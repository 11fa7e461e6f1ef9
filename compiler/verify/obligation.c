#include "compiler/verify/obligation.h"

#include "compiler/files/files.h"

#include <string.h>

enum {
    USUAL_SCALE = 4,
    CLAIM_FACTOR = 4,
    PATIENCE = 12, /* after this many timeouts in all, each problem gets a quarter of its allowance */
    MAX_RECALLED = 600,
    MAX_READERS = 400 /* a component that more facts read does not lead on to them */
};

Obligation *obligation_open(Worker *worker, const Theory *theory, Approach approach) {
    Eb3Arena *arena = &worker->scratch;
    eb3_arena_reset(arena);
    Obligation *obligation = EB3_NEW(arena, Obligation);
    Logic *logic = smt_logic(arena);
    int effort = worker->team->options->effort;
    int scale = worker->team->timeouts < (size_t)effort * PATIENCE ? USUAL_SCALE : 1;
    bool is_quick = worker->team->options->is_quick;
    logic->work_limit *= (size_t)effort;
    Allowance allowance = {.depth = approach.depth + (approach.depth == DEPTH_THOROUGH && effort > 1),
                           .scale = is_quick ? 1 : scale * effort * (approach.for_claim ? CLAIM_FACTOR : 1),
                           .extremes =
                               approach.depth == DEPTH_THOROUGH || approach.overflows || approach.limits,
                           .few_rows = approach.overflows};
    *obligation = (Obligation){.worker = worker,
                               .theory = theory,
                               .approach = approach,
                               .logic = logic,
                               .encoder = encoder_new(logic, theory->machine, approach.action),
                               .problem = problem_new(logic, &worker->solver, allowance)};
    obligation->problem->all_timeouts = &worker->timeouts;
    if (approach.action) ground_assert(&obligation->problem->grounder, encode_taken(obligation->encoder), 0);
    return obligation;
}

static const char *type_name(const Variable *variable) {
    const char *name = variable->type->fields[0]->name;
    return name && !strpbrk(name, "|\\") ? name : "value";
}

Formula *obligation_witness(Obligation *obligation, Variables variables, size_t index) {
    size_t alike = 0;
    for (size_t i = 0; i < index; i++)
        alike += strcmp(type_name(variables.items[i]), type_name(variables.items[index])) == 0;
    return smt_constant(obligation->logic, eb3_format(obligation->logic->arena, "%s.any%zu",
                                                      type_name(variables.items[index]), alike + 1));
}

Formula *obligation_breach(Obligation *obligation, const Term *term, Valuation at) {
    Logic *logic = obligation->logic;
    Formula *breach = smt_bool(logic, true);
    Variables seen = {0};
    for (term = unnamed(term); term->kind == TERM_FORALL; term = unnamed(term->body)) {
        for (size_t i = 0; i < term->generator_count; i++) {
            const Generator *generator = &term->generators[i];
            Formulas element = {0};
            Valuation outer = at;
            for (size_t j = 0; j < generator->variable_count; j++) {
                variables_add(logic->arena, &seen, generator->variables[j]);
                smt_push(logic, &element, obligation_witness(obligation, seen, seen.count - 1));
                at = valuation_with(obligation->encoder, at, generator->variables[j], element.items[j]);
            }
            breach =
                smt_and(logic, breach, encode_member(obligation->encoder, generator->set, element, outer));
        }
        if (term->filter)
            breach = smt_and(logic, breach, encode_truth(obligation->encoder, term->filter, at).yes);
    }
    return smt_and(logic, breach, encode_truth(obligation->encoder, term, at).no);
}

static bool holds_after(const Obligation *obligation, const Fact *fact) {
    const Approach *approach = &obligation->approach;
    bool passed = fact->kind == FACT_CONSTRAINT ? approach->passes == PASSED_CONSTRAINTS
                                                : approach->passes != PASSED_NOTHING;
    return fact_is_check(fact) && approach->action && passed &&
           (fact->kind != FACT_LIMITS || approach->depth == DEPTH_THOROUGH) &&
           fact_touched(obligation->theory, fact, approach->action);
}

/* The encoder itself knows that the state before fits its types. */
static bool holds_before(const Fact *fact) { return fact->kind != FACT_TYPE && fact->kind != FACT_LIMITS; }

static void assume(Obligation *obligation, const Fact *fact, Epoch epoch) {
    Formula *breach = encode_truth(obligation->encoder, fact->term, valuation_at(epoch)).no;
    problem_assume(obligation->problem, smt_not(obligation->logic, breach));
}

/* For the first fact with each premise, assumes all those that share it. */
static void assume_literals(Obligation *obligation, FactList facts, size_t first) {
    Eb3Arena *arena = obligation->logic->arena;
    const Premise *premise = facts.items[first]->premise;
    Terms literals = {0};
    for (size_t i = 0; i < facts.count; i++) {
        if (facts.items[i]->premise != premise) continue;
        if (i < first) return;
        terms_add(arena, &literals, facts.items[i]->literal);
    }
    assume(obligation,
           &(Fact){.term = fact_implication(arena, premise, condition_join(arena, TERM_AND, literals))},
           EPOCH_BEFORE);
}

static bool reads_only_seen(const Obligation *obligation, const Fact *fact) {
    for (size_t i = 0; i < fact->component_count; i++)
        if (!eb3_map_get(&obligation->encoder->components_seen, &fact->components[i], sizeof(size_t)))
            return false;
    return true;
}

static bool wants_count(const Approach *approach, const Fact *fact) {
    if (!approach->only_count) return approach->counts;
    return fact == approach->only_count || fact == approach->companion;
}

/* Recalls the facts about nothing but the components read so far, or, to `widen`, about any of them. */
static void recall_some(Obligation *obligation, bool widen, bool *recalled, size_t *room) {
    FactList found = {0};
    for (size_t i = 0; i < obligation->encoder->component_count; i++) {
        FactList readers = obligation->theory->readers[obligation->encoder->components[i]];
        for (size_t j = 0; j < readers.count && *room && !(widen && readers.count > MAX_READERS); j++) {
            Fact *fact = readers.items[j];
            if (!fact->standing || recalled[fact->number]) continue;
            if (fact->counts && !wants_count(&obligation->approach, fact)) {
                obligation->has_left_out = true;
                continue;
            }
            if (!widen && !reads_only_seen(obligation, fact)) continue;
            if (fact_cover(fact)) continue;
            recalled[fact->number] = true;
            facts_push(obligation->logic->arena, &found, fact);
            --*room;
        }
    }
    for (size_t i = 0; i < found.count; i++) {
        Fact *fact = found.items[i];
        if (fact->premise)
            assume_literals(obligation, found, i);
        else if (holds_before(fact))
            assume(obligation, fact, EPOCH_BEFORE);
        if (holds_after(obligation, fact)) assume(obligation, fact, EPOCH_AFTER);
        if (fact_is_conjecture(fact)) facts_push(obligation->logic->arena, &obligation->assumed, fact);
    }
}

/* Only the facts near the goal, so that an obligation's size does not grow with the specification's. */
void obligation_recall(Obligation *obligation) {
    bool *recalled = EB3_ARRAY(obligation->logic->arena, bool, obligation->theory->facts.count);
    size_t room = MAX_RECALLED;
    recall_some(obligation, false, recalled, &room);
    for (int hops = obligation->approach.depth == DEPTH_THOROUGH ? 2 : 1; hops--;) {
        recall_some(obligation, true, recalled, &room);
        recall_some(obligation, false, recalled, &room);
    }
    if (!obligation->approach.limits || !obligation->approach.action) return;
    FactList touched =
        facts_touched(obligation->logic->arena, obligation->theory, obligation->approach.action);
    for (size_t i = 0; i < touched.count; i++)
        if (touched.items[i]->kind == FACT_LIMITS) assume(obligation, touched.items[i], EPOCH_AFTER);
}

bool obligation_excludes(Obligation *obligation, Formula *goal) {
    problem_aim(obligation->problem, goal);
    if (goal->op != SMT_FALSE) obligation_recall(obligation);
    return problem_excludes(obligation->problem, goal);
}

/* A long name is cut, and told from others by its hash. */
static const char *file_name(Eb3Arena *arena, const char *name) {
    enum { LONGEST = 200 };
    if (strlen(name) <= LONGEST) return name;
    int length = LONGEST;
    while ((name[length] & 0xC0) == 0x80) length--;
    return eb3_format(arena, "%.*s.%016llx", length, name, (unsigned long long)eb3_hash(name, strlen(name)));
}

void obligation_emit(Obligation *obligation, Formula *goal, const char *subject, bool proved) {
    Worker *worker = obligation->worker;
    Eb3Arena *arena = obligation->logic->arena;
    const char *folder = worker->team->options->smt_directory;
    const char *problem = folder && !worker->write_error ? problem_text(obligation->problem, goal) : NULL;
    if (!problem) return;
    const Action *action = obligation->approach.action;
    const char *name = action ? eb3_format(arena, "%s.on.%s", subject, action->name) : subject;
    TextFile file = {eb3_format(arena, "%s.smt2", file_name(arena, name)),
                     eb3_format(arena,
                                "; The obligation %s holds if the answer is unsat. eb3c found it %s.\n%s",
                                name, proved ? "proved" : "open", problem)};
    worker->write_error = write_files(&worker->kept, folder, &file, 1);
}
