/* Makes a precondition cheap. Each test in turn, the dearest first, is dropped or swapped for a
 * counter's, if z3 shows that the whole is still true in the same reachable states. */
#include "compiler/verify/obligation.h"
#include "compiler/verify/prover.h"

enum { MAX_TRIED = 200 };

/* A tree of `and` and `or` over tests. */
typedef struct TestTree {
    TermKind kind;    /* of a branch */
    const Term *test; /* of a leaf, or of a branch that has been replaced */
    Formula *formula; /* of the test */
    struct TestTree **parts;
    size_t part_count;
    int cost;
} TestTree;

/* A worker prunes with z3 and notes its answers. The same pruning is then done again from the notes. */
typedef struct {
    Eb3Arena *arena;
    const Theory *theory;
    const Action *action;
    Obligation *obligation; /* NULL the second time */
    Eb3Text *notes;
    JobResult *answers;
    TestTree *root;
    Formula *original;
    size_t tries;
} Pruning;

/* Takes out what every case of an `or` has in common. */
static const Term *factored(Eb3Arena *arena, const Term *condition) {
    Terms cases = {0}, common = {0}, rests = {0};
    condition_split(arena, TERM_OR, condition, &cases);
    if (cases.count < 2) return condition;
    Terms *tests = EB3_ARRAY(arena, Terms, cases.count);
    for (size_t i = 0; i < cases.count; i++) condition_split(arena, TERM_AND, cases.items[i], &tests[i]);
    for (size_t i = 0; i < tests[0].count; i++) {
        bool everywhere = true;
        for (size_t j = 1; j < cases.count && everywhere; j++)
            everywhere = terms_have(tests[j], tests[0].items[i]);
        if (everywhere) terms_add(arena, &common, tests[0].items[i]);
    }
    for (size_t i = 0; i < cases.count; i++) {
        Terms own = {0};
        for (size_t j = 0; j < tests[i].count; j++)
            if (!terms_have(common, tests[i].items[j])) terms_add(arena, &own, tests[i].items[j]);
        terms_add(arena, &rests, condition_join(arena, TERM_AND, own));
    }
    return condition_and(arena, condition_join(arena, TERM_AND, common),
                         condition_join(arena, TERM_OR, rests));
}

static bool add_cost(const Term *term, void *total) {
    int *cost = total;
    if (*cost > 1000000) return true;
    if (term->generator_count || term->kind == TERM_CARD) *cost += 100;
    if (term->kind == TERM_NOT_IN) *cost -= 4; /* an insertion can test it for nothing */
    /* A test of a value says that its row exists too, so it is the one to keep. */
    if (term->kind == TERM_ATTRIBUTE) *cost += term->attribute->type->shape == TYPE_SET ? 12 : 10;
    return false;
}

static Formula *test_formula(Obligation *obligation, const Term *test) {
    if (!obligation) return NULL;
    Logic *logic = obligation->logic;
    if (!term_computes(test)) return encode_truth(obligation->encoder, test, valuation_at(EPOCH_BEFORE)).yes;
    /* An overflow in it rejects the event, so it has to stay: z3 is told nothing of it. */
    return smt_equal(logic, smt_fresh_constant(logic, "test"), smt_number(logic, 1));
}

static TestTree *part_of(Pruning *pruning, const Term *term) {
    Eb3Arena *arena = pruning->arena;
    TestTree *part = EB3_NEW(arena, TestTree);
    part->kind = unnamed(term)->kind;
    Terms parts = {0};
    if (part->kind == TERM_AND || part->kind == TERM_OR) {
        condition_split(arena, part->kind, term, &parts);
    } else {
        part->test = term;
        part->formula = test_formula(pruning->obligation, term);
    }
    for (size_t i = 0; i < parts.count; i++)
        EB3_PUSH(arena, part->parts, part->part_count, part_of(pruning, parts.items[i]));
    term_any(term, add_cost, &part->cost);
    return part;
}

static Formula *part_formula(Logic *logic, const TestTree *part) {
    if (part->test) return part->formula;
    Formulas parts = {0};
    for (size_t i = 0; i < part->part_count; i++)
        smt_push(logic, &parts, part_formula(logic, part->parts[i]));
    return smt_join(logic, part->kind == TERM_AND ? SMT_AND : SMT_OR, parts.items, parts.count);
}

static const Term *part_term(Eb3Arena *arena, const TestTree *part) {
    if (part->test) return part->test;
    Terms parts = {0};
    for (size_t i = 0; i < part->part_count; i++)
        condition_split(arena, part->kind, part_term(arena, part->parts[i]), &parts);
    return condition_join(arena, part->kind, parts);
}

static bool try_instead(Pruning *pruning, TestTree *part, const Term *test) {
    Obligation *obligation = pruning->obligation;
    if (pruning->tries++ >= MAX_TRIED) return false;
    TestTree before = *part;
    part->test = test;
    part->formula = test_formula(obligation, test);
    bool same = obligation ? problem_excludes(obligation->problem,
                                              smt_differ(obligation->logic, pruning->original,
                                                         part_formula(obligation->logic, pruning->root)))
                           : result_next(pruning->answers);
    if (obligation) result_add(pruning->notes, same);
    if (!same) *part = before;
    return same;
}

static bool shares_component(const Fact *a, const Fact *b) {
    for (size_t i = 0; i < a->component_count * b->component_count; i++)
        if (a->components[i / b->component_count] == b->components[i % b->component_count]) return true;
    return false;
}

/* "No row refers to this key" is often what a counter of that key says. */
static void try_counters(Pruning *pruning, TestTree *part) {
    const Theory *theory = pruning->theory;
    Eb3Arena *arena = pruning->arena;
    const Action *action = pruning->action;
    const Term *zero = make_literal(arena, builtin_type(EB3_INT), eb3_int(0));
    Terms tried = {0};
    const Fact *searched = fact_new(arena, FACT_GUESS, "", part->test);
    for (size_t i = 0; i < theory->facts.count; i++) {
        const Fact *fact = theory->facts.items[i];
        if (!fact->standing || !fact_is_conjecture(fact) || !shares_component(fact, searched)) continue;
        for (size_t j = 0; fact->counts && j < fact->component_count &&
                           fact->components[j] < theory->model->attribute_count;
             j++) {
            const Attribute *counter = theory->model->attributes[fact->components[j]];
            if (!is_counter(counter) || counter->key_count > 1 || counter->type->fields[0]->scale) continue;
            for (size_t k = 0; k < (counter->key_count ? action->parameter_count : 1); k++) {
                const Term *key = counter->key_count ? make_variable(arena, action->parameters[k]) : NULL;
                if (key && (key->type->list ||
                            key->type->fields[0]->scale != counter->keys[0]->type->fields[0]->scale ||
                            key->type->fields[0]->kind != counter->keys[0]->type->fields[0]->kind ||
                            !term_uses(part->test, key->variable)))
                    continue;
                TermKind kind = unnamed(part->test)->kind == TERM_NOT ? TERM_EQUAL : TERM_GREATER;
                const Term *test =
                    make_test(arena, kind, make_read(arena, counter, MOMENT_BEFORE, &key), zero);
                if (terms_have(tried, test)) continue;
                terms_add(arena, &tried, test);
                if (try_instead(pruning, part, test)) return;
            }
        }
    }
}

static bool is_search(const Term *test) {
    test = unnamed(test);
    return (test->kind == TERM_NOT ? unnamed(test->operands[0]) : test)->kind == TERM_EXISTS;
}

static void prune(Pruning *pruning, TestTree *branch) {
    Eb3Arena *arena = pruning->arena;
    if (branch->test) {
        if (is_search(branch->test)) try_counters(pruning, branch);
        return;
    }
    bool *tried = EB3_ARRAY(pruning->arena, bool, branch->part_count);
    const Term *neutral = condition_constant(arena, branch->kind == TERM_AND);
    for (size_t round = 0; round < branch->part_count; round++) {
        size_t dearest = SIZE_MAX;
        for (size_t i = 0; i < branch->part_count; i++)
            if (!tried[i] && (dearest == SIZE_MAX || branch->parts[i]->cost >= branch->parts[dearest]->cost))
                dearest = i;
        tried[dearest] = true;
        if (!try_instead(pruning, branch->parts[dearest], neutral)) prune(pruning, branch->parts[dearest]);
    }
}

typedef struct {
    const Theory *theory;
    const Term **conditions;
} Preconditions;

static void prune_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Preconditions *all = context;
    const Term *condition = all->conditions[index];
    if (!condition || condition->kind == TERM_LITERAL) return;
    const Action *action = all->theory->model->actions[index];
    bool searches = term_has(condition, TERM_EXISTS);
    Obligation *obligation = obligation_open(
        worker, all->theory, (Approach){.counts = searches, .depth = searches ? DEPTH_USUAL : DEPTH_QUICK});
    /* The action's arguments, but not that main takes it. */
    obligation->encoder = encoder_new(obligation->logic, all->theory->machine, action);
    Pruning pruning = {&worker->scratch, all->theory, action, .obligation = obligation, .notes = result};
    pruning.root = part_of(&pruning, condition);
    pruning.original = problem_aim(obligation->problem, part_formula(obligation->logic, pruning.root));
    problem_aim(obligation->problem, smt_not(obligation->logic, pruning.original));
    obligation_recall(obligation);
    prune(&pruning, pruning.root);
}

void minimise(const Theory *theory, Workers *workers, const Term **conditions) {
    Eb3Arena *arena = theory->arena;
    size_t count = theory->model->action_count;
    for (size_t i = 0; i < count; i++)
        if (conditions[i]) conditions[i] = factored(arena, conditions[i]);
    JobResult *results = workers_run(
        workers, (JobBatch){"preconditions", count, prune_job, &(Preconditions){theory, conditions}, NULL});
    for (size_t i = 0; i < count; i++) {
        if (!conditions[i] || conditions[i]->kind == TERM_LITERAL) continue;
        Pruning pruning = {arena, theory, theory->model->actions[i], .answers = &results[i]};
        pruning.root = part_of(&pruning, conditions[i]);
        prune(&pruning, pruning.root);
        conditions[i] = factored(arena, part_term(arena, pruning.root));
    }
}
