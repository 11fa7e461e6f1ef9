/* A step fails from some state that z3 gives. If a small part of that state occurs in none of the states
 * that random walks reach, the lemma is that it never does. Lemmas are added until the step goes through,
 * and then those that it does not need are dropped. */
#include "compiler/verify/strengthen.h"

#include "compiler/verify/backward.h"
#include "compiler/verify/cubes.h"

enum {
    LEMMAS_FOR_A_STEP = 16,
    REACHES = 4,
    MAX_LEMMAS = 120,
    SEEDS_FOR_A_FALL = 2,
    MAX_SEEDS = 6,
    MAX_STEPS_BACK = 3,
    STEP_WORK = 20000000, /* in looking for cubes; and for all steps */
    ALL_WORK = 100000000
};
enum { FOUND_CUBE = 1, FOUND_BACKWARD };

struct Strengthener {
    Theory *theory;
    Workers *workers;
    Sampler *sampler;
    FactList lemmas; /* the fallen ones too */
    const Failure *failures;
    size_t work;
};

/* A lemma that the step may assume by asserting `flag`. */
typedef struct {
    Cube cube;
    const Term *term;
    Formula *flag;
} Proposal;

typedef struct {
    const Strengthener *strengthener;
    Obligation *obligation;
    Formula *goal;
    Proposal proposals[LEMMAS_FOR_A_STEP];
    size_t count, work;
} Mending;

Strengthener *strengthener_new(Theory *theory, Workers *workers, Sampler *sampler) {
    return eb3_copy(theory->arena, &(Strengthener){.theory = theory, .workers = workers, .sampler = sampler},
                    sizeof(Strengthener));
}

static Fact *known_lemma(const Strengthener *strengthener, const Term *term) {
    for (size_t i = 0; i < strengthener->lemmas.count; i++)
        if (term_equal(strengthener->lemmas.items[i]->term, term)) return strengthener->lemmas.items[i];
    return NULL;
}

static bool is_untried(const Cube *cube, void *context) {
    const Mending *mending = context;
    const Term *term =
        cube_lemma(mending->obligation->logic->arena, mending->strengthener->theory->machine, cube);
    const Fact *known = known_lemma(mending->strengthener, term);
    return !known || known->standing;
}

/* The lemma's instance for the example is stated too, so that the next example differs. */
static bool propose(Mending *mending) {
    Obligation *obligation = mending->obligation;
    Logic *logic = obligation->logic;
    const Machine *machine = obligation->theory->machine;
    Proposal *proposal = &mending->proposals[mending->count];
    Formula *terms[MAX_CUBE_VARIABLES];
    bool found = false;
    problem_take_example(obligation->problem);
    for (int reach = 0; reach < REACHES && !found; reach++) {
        Cube whole = example_cube(obligation, reach / 2, reach % 2, terms);
        found = separate(logic->arena, machine, mending->strengthener->sampler->states, &whole, is_untried,
                         mending, &proposal->cube, &mending->work);
    }
    if (!found) return false;
    Variables variables, others = {0};
    const Term *condition = cube_condition(logic->arena, machine, &proposal->cube, &variables);
    Valuation at = valuation_at(EPOCH_BEFORE), instance = at;
    for (size_t i = 0; i < variables.count; i++)
        if (i >= MAX_CUBE_VARIABLES)
            variables_add(logic->arena, &others, variables.items[i]);
        else if (variables.items[i])
            instance = valuation_with(obligation->encoder, instance, variables.items[i], terms[i]);
    condition = condition_quantified(logic->arena, TERM_EXISTS, others, condition);
    proposal->term = cube_lemma(logic->arena, machine, &proposal->cube);
    proposal->flag = smt_apply(
        logic, smt_symbol(logic, eb3_format(logic->arena, "lemma!%zu", mending->count++), 0, true), NULL);
    Formula *broken = encode_truth(obligation->encoder, condition, instance).yes;
    broken = smt_or(logic, broken, encode_truth(obligation->encoder, proposal->term, at).no);
    problem_assume(obligation->problem, smt_implies(logic, proposal->flag, smt_not(logic, broken)));
    return true;
}

static Answer ask_with_lemmas(const Mending *mending) {
    Formula *goal = mending->goal;
    for (size_t i = 0; i < mending->count; i++)
        if (mending->proposals[i].flag)
            goal = smt_and(mending->obligation->logic, goal, mending->proposals[i].flag);
    return problem_ask(mending->obligation->problem, goal, (Formulas){0}, NULL);
}

/* Adds the cubes that the step needs to the result. */
static void find_cubes(Mending *mending, Eb3Text *result) {
    Answer answer;
    while ((answer = ask_with_lemmas(mending)) == ANSWER_POSSIBLE)
        if (mending->count == LEMMAS_FOR_A_STEP || mending->work > STEP_WORK || !propose(mending)) return;
    for (size_t i = mending->count; answer == ANSWER_IMPOSSIBLE && i--;) {
        Formula *flag = mending->proposals[i].flag;
        mending->proposals[i].flag = NULL;
        if (mending->count > 1 && ask_with_lemmas(mending) == ANSWER_IMPOSSIBLE) continue;
        mending->proposals[i].flag = flag;
        result_add(result, FOUND_CUBE);
        result_add_cube(result, &mending->proposals[i].cube);
    }
}

static Breach breach_of(Eb3Arena *arena, const Theory *theory, const Failure *failure) {
    const Fact *fact = failure->fact;
    if (!fact || (fact->claim ? !is_of_states(fact->claim) : !fact->steps_back) ||
        fact->steps_back == MAX_STEPS_BACK)
        return (Breach){0};
    return breach_before(arena, theory->machine, fact->term, failure->action);
}

static void find_backward(Worker *worker, const Strengthener *strengthener, const Failure *failure,
                          Eb3Text *result) {
    Breach breach = breach_of(&worker->kept, strengthener->theory, failure);
    uint32_t core = breach.tests.count ? breach_core(&worker->kept, strengthener->sampler, breach) : 0;
    const Term *lemma = core ? breach_lemma(&worker->kept, breach, core) : NULL;
    if (!lemma || known_lemma(strengthener, lemma)) return;
    result_add(result, FOUND_BACKWARD);
    result_add(result, core);
}

static void mend_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Strengthener *strengthener = context;
    Mending mending = {.strengthener = strengthener};
    const Failure *failure = &strengthener->failures[index];
    mending.obligation = failure->pose(worker, strengthener->theory, failure->context, &mending.goal);
    Eb3Text found = {.arena = &worker->kept};
    find_cubes(&mending, &found);
    if (!found.length) find_backward(worker, strengthener, failure, &found);
    result_add(result, (int64_t)mending.work);
    eb3_add(result, eb3_string(&found));
}

/* A lemma that fell was mostly false, which shows that more states are needed. */
static void sample(void *context) {
    Strengthener *strengthener = context;
    int wanted = 1;
    for (size_t i = 0; i < strengthener->lemmas.count && wanted < MAX_SEEDS; i++)
        wanted += strengthener->lemmas.items[i]->standing ? 0 : SEEDS_FOR_A_FALL;
    sample_at_length(strengthener->sampler, wanted * strengthener->workers->options->effort);
}

static const Term *next_lemma(const Theory *theory, const Failure *failure, int64_t kind, JobResult *result) {
    Eb3Arena *arena = theory->arena;
    if (kind == FOUND_BACKWARD)
        return breach_lemma(arena, breach_of(arena, theory, failure), (uint32_t)result_next(result));
    Cube cube = result_next_cube(result, arena);
    return cube_lemma(arena, theory->machine, &cube);
}

bool *strengthen(Strengthener *strengthener, const Failure *failures, size_t count, FactList *lemmas) {
    Theory *theory = strengthener->theory;
    bool *mended = EB3_ARRAY(theory->arena, bool, count);
    size_t effort = (size_t)strengthener->workers->options->effort;
    if (strengthener->workers->options->is_quick || strengthener->lemmas.count >= MAX_LEMMAS * effort ||
        strengthener->work >= ALL_WORK * effort)
        return mended;
    strengthener->failures = failures;
    size_t first_new = theory->facts.count;
    JobResult *results = workers_run(strengthener->workers,
                                     (JobBatch){"finding lemmas", count, mend_job, strengthener, sample});
    for (size_t i = 0; i < count; i++) {
        strengthener->work += (size_t)result_next(&results[i]);
        for (int64_t kind; (kind = result_next(&results[i]));) {
            const Term *term = next_lemma(theory, &failures[i], kind, &results[i]);
            Fact *lemma = known_lemma(strengthener, term);
            if (!lemma) {
                lemma = fact_add(theory, FACT_LEMMA,
                                 eb3_format(theory->arena, "lemma%zu", strengthener->lemmas.count + 1), term);
                if (kind == FOUND_BACKWARD) lemma->steps_back = failures[i].fact->steps_back + 1;
                facts_push(theory->arena, &strengthener->lemmas, lemma);
                facts_push(theory->arena, lemmas, lemma);
            }
            mended[i] |= lemma->number >= first_new;
        }
    }
    return mended;
}
