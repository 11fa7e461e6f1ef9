#include "compiler/verify/problem.h"

#include "compiler/verify/smtlib.h"

#include <stdlib.h>
#include <string.h>

enum {
    RESOURCE_LIMIT = 75000, /* z3's steps for one question, and */
    LEMMA_NODES = 2000,     /* the size of a problem's instances, each for a scale of 1 */
    MAX_TIMEOUTS = 2,       /* after this many, a problem asks no more */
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
                                      .instances = {.arena = arena}},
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
    ground_saturate(grounder);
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
    eb3_add(&commands, problem->is_open
                           ? "(pop 1)\n"
                           : "(reset)\n(set-option :smt.arith.solver 2)\n(set-logic QF_UFLIA)\n(push 1)\n");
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

int64_t *problem_values(Problem *problem, Formulas probes) {
    Eb3Arena *arena = problem->logic->arena;
    int64_t *values = EB3_ARRAY(arena, int64_t, probes.count);
    if (!probes.count) return values;
    Eb3Text commands = {.arena = arena};
    for (size_t i = 0; i < probes.count; i++)
        eb3_addf(&commands, "(eval %s :completion true)\n", probes.items[i]->text);
    const char *answer = consult(problem, commands.bytes);
    for (size_t i = 0; i < probes.count && *answer; i++) {
        bool negative = strncmp(answer, "(- ", 3) == 0;
        uint64_t size = *answer == 't' ? 1 : strtoull(answer + (negative ? 3 : 0), NULL, 10);
        values[i] = (int64_t)(negative ? -size : size);
        answer += strcspn(answer, "\n");
        answer += *answer != '\0';
    }
    return values;
}

/* z3 knows a product or a quotient of two unknowns only by its laws. Where the example gets one wrong,
 * this says what it is for the example's operands, which is linear. Gives whether any was wrong. */
static bool refine(Problem *problem) {
    Logic *logic = problem->logic;
    Formulas operations = {0}, probes = {0};
    for (size_t i = 0; i < problem->grounder.operations.count; i++) {
        Formula *operation = problem->grounder.operations.items[i];
        if (!operation->text) continue;
        smt_push(logic, &operations, operation);
        for (size_t j = 0; j < 2; j++) smt_push(logic, &probes, operation->parts[j]);
        smt_push(logic, &probes, operation);
    }
    const int64_t *values = problem_values(problem, probes);
    size_t before = problem->grounder.assertions.count;
    for (size_t i = 0; i < operations.count; i++, values += 3)
        problem_assume(problem, smt_correction(logic, operations.items[i], values[0], values[1], values[2]));
    return problem->grounder.assertions.count > before;
}

/* Most proofs need few lemmas, so more are added only while the goal seems possible. */
Answer problem_ask(Problem *problem, Formula *goal, Formulas probes, int64_t *values) {
    for (size_t i = 0; i < probes.count; i++) smtlib_term(&problem->script, probes.items[i]);
    Answer answer;
    while ((answer = ask_once(problem, goal)) == ANSWER_POSSIBLE) {
        if (problem->grounder.depth < problem->allowance.depth)
            problem->grounder.depth++;
        else if (problem->allowance.depth < 2 || problem->refinements++ >= MAX_REFINEMENTS ||
                 !refine(problem))
            break;
    }
    if (answer == ANSWER_POSSIBLE && probes.count)
        memcpy(values, problem_values(problem, probes), probes.count * sizeof *values);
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
    return eb3_format(problem->logic->arena,
                      "(set-logic QF_UFLIA)\n%s; Can it fail?\n(assert %s)\n(check-sat)\n",
                      eb3_string(&problem->script), question);
}
