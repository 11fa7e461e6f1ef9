#include "compiler/verify/problem.h"

#include "compiler/verify/smtlib.h"

#include <stdlib.h>
#include <string.h>

enum {
    RESOURCE_LIMIT = 75000, /* z3's steps for one question, and */
    LEMMA_NODES = 2000,     /* the size of a problem's instances, each for a scale of 1 */
    MAX_TIMEOUTS = 2,       /* after this many, a problem asks no more */
    ROUNDS = 6,             /* of lemmas for one question, for a scale of 1 */
    CHEAP_SHARE = 8, /* until it has spent this part of its steps, a question may go one level deeper */
    MAX_REFINEMENTS = 6
};

Problem *problem_new(Logic *logic, Solver *solver, Allowance allowance) {
    Eb3Arena *arena = logic->arena;
    Problem *problem = EB3_NEW(arena, Problem);
    *problem = (Problem){.logic = logic,
                         .solver = solver,
                         .allowance = allowance,
                         .grounder = {.logic = logic,
                                      .extremes = allowance.extremes,
                                      .few_rows = allowance.few_rows,
                                      .thorough = allowance.depth > 1,
                                      .done = {.arena = arena},
                                      .shapes = {.arena = arena}},
                         .script = {.arena = arena},
                         .backlog = {.arena = arena}};
    return problem;
}

void problem_assume(Problem *problem, Formula *formula) { ground_assert(&problem->grounder, formula, 1); }

Formula *problem_aim(Problem *problem, Formula *goal) {
    ground_goal(&problem->grounder, goal);
    return goal;
}

static const char *written(Problem *problem, Formula *goal) {
    Grounder *grounder = &problem->grounder;
    if (!grounder->most_nodes)
        grounder->most_nodes = problem->logic->node_count + (size_t)problem->allowance.scale * LEMMA_NODES;
    ground_goal(grounder, goal);
    ground_prepare(grounder);
    if (smt_exhausted(problem->logic)) return NULL;
    while (problem->assertions_written < grounder->assertions.count) {
        const char *text =
            smtlib_term(&problem->script, grounder->assertions.items[problem->assertions_written++]);
        eb3_addf(&problem->script, "(assert %s)\n", text);
    }
    return smtlib_term(&problem->script, goal);
}

/* What z3 answers to the commands after all those before, from the cache if it is there. */
static const char *consult(Problem *problem, const char *commands) {
    Eb3Arena *arena = problem->logic->arena;
    Solver *solver = problem->solver;
    if (solver->cache)
        problem->key = cache_key(arena, problem->key ? problem->key : solver->version, commands);
    const char *answer = cache_get(solver->cache, problem->key);
    if (answer) {
        eb3_add(&problem->backlog, commands);
        return answer;
    }
    if (problem->backlog.length) solver_ask(solver, arena, problem->backlog.bytes);
    problem->backlog = (Eb3Text){.arena = arena};
    answer = solver_ask(solver, arena, commands);
    if (!solver->broken) cache_put(solver->cache, problem->key, answer);
    return answer;
}

static bool is_line(const char *text, const char *line) {
    return strncmp(text, line, strlen(line)) == 0 && text[strlen(line)] == '\n';
}

static Answer ask_once(Problem *problem, Formula *goal) {
    if (smt_exhausted(problem->logic)) return ANSWER_UNKNOWN;
    if (goal->op == SMT_FALSE) return ANSWER_IMPOSSIBLE;
    const char *question = problem->timeouts < MAX_TIMEOUTS ? written(problem, goal) : NULL;
    if (!question) return ANSWER_UNKNOWN;
    Eb3Text commands = {.arena = problem->logic->arena};
    /* The older of z3's two solvers for linear arithmetic is the quicker on these small problems. */
    if (problem->is_open)
        eb3_add(&commands, "(pop 1)\n");
    else
        eb3_addf(&commands, "(reset)\n(set-option :smt.arith.solver 2)\n%s" SMTLIB_PRELUDE "(push 1)\n",
                 problem->allowance.options ? problem->allowance.options : "");
    eb3_add(&commands, eb3_string(&problem->script) + problem->sent);
    eb3_addf(&commands,
             "(push 1)\n(assert %s)\n(set-option :rlimit %lld)\n(check-sat)\n(set-option :rlimit 0)\n"
             "(get-info :rlimit)\n",
             question, (long long)problem->allowance.scale * RESOURCE_LIMIT);
    problem->sent = problem->script.length;
    problem->is_open = true;

    const char *answer = consult(problem, commands.bytes);
    const char *count = strstr(answer, "(:rlimit ");
    if (count) problem->spent = strtoull(count + strlen("(:rlimit "), NULL, 10);
    if (is_line(answer, "unsat")) return ANSWER_IMPOSSIBLE;
    if (is_line(answer, "sat")) return ANSWER_POSSIBLE;
    problem->timeouts++;
    if (problem->all_timeouts) ++*problem->all_timeouts;
    return ANSWER_UNKNOWN;
}

static bool is_settled(const Formula *probe) {
    return strcmp(probe->text, "true") == 0 || strcmp(probe->text, "false") == 0;
}

static int64_t *values_in_example(Problem *problem, Formulas probes) {
    Eb3Arena *arena = problem->logic->arena;
    int64_t *values = EB3_ARRAY(arena, int64_t, probes.count);
    Eb3Text commands = {.arena = arena};
    for (size_t i = 0; i < probes.count; i++)
        if (is_settled(probes.items[i]))
            values[i] = *probes.items[i]->text == 't';
        else
            eb3_addf(&commands, "(eval %s :completion true)\n", probes.items[i]->text);
    const char *answer = commands.length ? consult(problem, commands.bytes) : "";
    for (size_t i = 0; i < probes.count && *answer; i++) {
        if (is_settled(probes.items[i])) continue;
        bool negative = strncmp(answer, "(- ", 3) == 0;
        uint64_t size = *answer == 't' ? 1 : strtoull(answer + (negative ? 3 : 0), NULL, 10);
        values[i] = size > INT64_MAX ? (negative ? INT64_MIN : INT64_MAX)
                    : negative       ? -(int64_t)size
                                     : (int64_t)size;
        answer += strcspn(answer, "\n");
        answer += *answer != '\0';
    }
    return values;
}

void problem_take_example(Problem *problem) {
    Grounder *grounder = &problem->grounder;
    Formulas unknowns = {0};
    for (size_t i = 0; i < grounder->unknowns.count; i++)
        if (grounder->unknowns.items[i]->text)
            smt_push(problem->logic, &unknowns, grounder->unknowns.items[i]);
    ground_take_example(grounder, unknowns, values_in_example(problem, unknowns));
}

/* z3 knows a product or a quotient of two unknowns only by its laws. Where the example gets one wrong,
 * this says what it is for the example's operands, which is linear. Gives whether any was wrong. */
static bool refine(Problem *problem) {
    Grounder *grounder = &problem->grounder;
    size_t before = grounder->assertions.count;
    for (size_t i = 0, count = grounder->operations.count; i < count; i++) {
        Formula *operation = grounder->operations.items[i];
        int64_t a, b, result;
        if (example_value(grounder, operation->parts[0], NULL, &a) &&
            example_value(grounder, operation->parts[1], NULL, &b) &&
            example_value(grounder, operation, NULL, &result))
            problem_assume(problem, smt_correction(problem->logic, operation, a, b, result));
    }
    return grounder->assertions.count > before;
}

/* Gives false when z3's example breaks no lemma within reach. The nearer lemmas are always tried first. */
static bool add_lemmas(Problem *problem, bool one_deeper) {
    Grounder *grounder = &problem->grounder;
    if (!grounder->universal_count && !grounder->sum_count && !grounder->operations.count &&
        !grounder->deferred.count)
        return false;
    problem_take_example(problem);
    int deepest = problem->allowance.depth + (problem->allowance.depth > 0 && one_deeper);
    for (grounder->depth = 0; grounder->depth <= deepest; grounder->depth++)
        if (ground_refute_example(grounder)) return true;
    grounder->depth = deepest;
    if (ground_deferred(grounder)) return true;
    return grounder->thorough && problem->refinements++ < MAX_REFINEMENTS && refine(problem);
}

Answer problem_ask(Problem *problem, Formula *goal, Formulas probes, int64_t *values) {
    for (size_t i = 0; i < probes.count; i++) smtlib_term(&problem->script, probes.items[i]);
    uint64_t start = problem->spent, budget = (uint64_t)problem->allowance.scale * RESOURCE_LIMIT;
    Answer answer = ask_once(problem, goal);
    bool is_real = false; /* as far as lemmas can tell */
    for (int rounds = ROUNDS * problem->allowance.scale; answer == ANSWER_POSSIBLE && rounds; rounds--) {
        uint64_t spent = problem->spent - start;
        if (spent > budget || (is_real = !add_lemmas(problem, spent < budget / CHEAP_SHARE))) break;
        answer = ask_once(problem, goal);
    }
    problem->was_cut_short |= answer != ANSWER_IMPOSSIBLE && (!is_real || ground_is_full(&problem->grounder));
    if (answer == ANSWER_POSSIBLE && probes.count)
        memcpy(values, values_in_example(problem, probes), probes.count * sizeof *values);
    return answer;
}

bool problem_excludes(Problem *problem, Formula *goal) {
    return problem_ask(problem, goal, (Formulas){0}, NULL) == ANSWER_IMPOSSIBLE;
}

/* Asks for any of the goals. Each example rules out all those that it meets. */
static void sift_range(Problem *problem, Formula **goals, bool *impossible, size_t count) {
    Logic *logic = problem->logic;
    for (;;) {
        Formulas left = {0};
        for (size_t i = 0; i < count; i++)
            if (impossible[i]) smt_push(logic, &left, goals[i]);
        int64_t *met = EB3_ARRAY(logic->arena, int64_t, left.count);
        Answer answer = problem_ask(problem, smt_join(logic, SMT_OR, left.items, left.count), left, met);
        if (answer == ANSWER_IMPOSSIBLE || !left.count) return;
        bool progress = false;
        for (size_t i = 0, n = 0; i < count; i++)
            if (impossible[i] && (met[n++] || left.count == 1)) {
                impossible[i] = false;
                progress = true;
            }
        if (!progress) break;
    }
    sift_range(problem, goals, impossible, count / 2);
    sift_range(problem, goals + count / 2, impossible + count / 2, count - count / 2);
}

bool *problem_sift(Problem *problem, Formulas goals) {
    bool *impossible = EB3_ARRAY(problem->logic->arena, bool, goals.count);
    for (size_t i = 0; i < goals.count; i++) impossible[i] = true;
    sift_range(problem, goals.items, impossible, goals.count);
    return impossible;
}

const char *problem_text(Problem *problem, Formula *goal) {
    const char *question = written(problem, goal);
    if (!question) return NULL;
    return eb3_format(problem->logic->arena, SMTLIB_PRELUDE "%s; Can it fail?\n(assert %s)\n(check-sat)\n",
                      eb3_string(&problem->script), question);
}
