#include "compiler/verify/query.h"

#include "compiler/emit/files.h"
#include "compiler/verify/smtlib.h"

#include <stdlib.h>
#include <string.h>

enum {
    RESOURCE_LIMIT = 300000, /* z3's own count of its steps, for one question */
    LEMMA_NODES = 8000,      /* the size of one query's instances */
    CLAIM_FACTOR = 4,        /* a claim gets this many times as much of both */
    QUERY_TIMEOUTS = 2,      /* after this many, a query asks no more */
    PATIENCE = 12,           /* after this many in all, each query gets a quarter of its allowance */
    MAX_RECALLED = 600,
    MAX_READERS = 400 /* a cell that more facts read does not lead on to them */
};

Query *query_open(Prover *prover, Approach approach) {
    Eb3Arena *arena = prover->scratch;
    eb3_arena_reset(arena);
    Query *query = EB3_NEW(arena, Query);
    *query = (Query){
        .prover = prover, .approach = approach, .logic = smt_logic(arena), .script = {.arena = arena}};
    query->encoder = encoder_new(query->logic, prover->machine, approach.action);
    query->grounder = (Grounder){.logic = query->logic,

                                 .extremes = approach.effort == EFFORT_THOROUGH || approach.overflows,
                                 .few_rows = approach.overflows,
                                 .instances = {.arena = arena}};
    if (approach.action) ground_assert(&query->grounder, encode_taken(query->encoder), 0);
    return query;
}

static const char *type_name(const Variable *variable) {
    const char *name = variable->type->fields[0]->name;
    return name && !strpbrk(name, "|\\") ? name : "value";
}

Formula *query_witness(Query *query, Variables variables, size_t index) {
    size_t alike = 0;
    for (size_t i = 0; i < index; i++)
        alike += strcmp(type_name(variables.items[i]), type_name(variables.items[index])) == 0;
    return smt_constant(query->logic, eb3_format(query->logic->arena, "%s.any%zu",
                                                 type_name(variables.items[index]), alike + 1));
}

Formula *query_breach(Query *query, const Term *term, Scope scope) {
    Logic *logic = query->logic;
    Formula *breach = smt_bool(logic, true);
    Variables seen = {0};
    for (term = unnamed(term); term->kind == TERM_FORALL; term = unnamed(term->body)) {
        for (size_t i = 0; i < term->generator_count; i++) {
            const Generator *generator = &term->generators[i];
            Formulas element = {0};
            Scope outer = scope;
            for (size_t j = 0; j < generator->variable_count; j++) {
                variables_add(logic->arena, &seen, generator->variables[j]);
                smt_push(logic, &element, query_witness(query, seen, seen.count - 1));
                scope = scope_with(query->encoder, scope, generator->variables[j], element.items[j]);
            }
            breach = smt_and(logic, breach, encode_member(query->encoder, generator->set, element, outer));
        }
        if (term->filter)
            breach = smt_and(logic, breach, encode_truth(query->encoder, term->filter, scope).yes);
    }
    return smt_and(logic, breach, encode_truth(query->encoder, term, scope).no);
}

Formula *query_aim(Query *query, Formula *goal) {
    ground_goal(&query->grounder, goal);
    return goal;
}

static bool holds_after(const Query *query, const Fact *fact) {
    const Approach *approach = &query->approach;
    Passes needed = fact->kind == FACT_CONSTRAINT ? PASSED_CONSTRAINTS : PASSED_TYPES_AND_KEYS;
    return fact->kind <= FACT_CONSTRAINT && approach->action && approach->passes >= needed &&
           (fact->kind != FACT_LIMITS || approach->effort == EFFORT_THOROUGH) &&
           fact_touched(query->prover, fact, approach->action);
}

/* The encoder itself knows that the state before fits its types. */
static bool holds_before(const Fact *fact) { return fact->kind != FACT_TYPE && fact->kind != FACT_LIMITS; }

static void assume(Query *query, const Fact *fact, State state) {
    Formula *breach = encode_truth(query->encoder, fact->term, scope_at(state)).no;
    ground_assert(&query->grounder, smt_not(query->logic, breach), 1);
}

/* For the first fact with each premise, assumes all those that share it. */
static void assume_literals(Query *query, Facts facts, size_t first) {
    Eb3Arena *arena = query->logic->arena;
    const Premise *premise = facts.items[first]->premise;
    Terms literals = {0};
    for (size_t i = 0; i < facts.count; i++) {
        if (facts.items[i]->premise != premise) continue;
        if (i < first) return;
        terms_add(arena, &literals, facts.items[i]->literal);
    }
    assume(query,
           &(Fact){.term = fact_implication(arena, premise, condition_join(arena, TERM_AND, literals))},
           STATE_BEFORE);
}

static bool reads_only_seen(const Query *query, const Fact *fact) {
    for (size_t i = 0; i < fact->cell_count; i++)
        if (!eb3_map_get(&query->encoder->cells_seen, &fact->cells[i], sizeof(size_t))) return false;
    return true;
}

/* Recalls the facts about nothing but the cells read so far, or, to `widen`, about any of them. */
static void recall_some(Query *query, bool widen, size_t stamp, size_t *room) {
    Facts found = {0};
    for (size_t i = 0; i < query->encoder->cell_count; i++) {
        Facts readers = query->prover->readers[query->encoder->cells[i]];
        for (size_t j = 0; j < readers.count && *room && !(widen && readers.count > MAX_READERS); j++) {
            Fact *fact = readers.items[j];
            if (!fact->standing || fact->stamp == stamp || (fact->counts && !query->approach.counts))
                continue;
            if (!widen && !reads_only_seen(query, fact)) continue;
            if (fact_cover(fact)) continue;
            fact->stamp = stamp;
            facts_push(query->logic->arena, &found, fact);
            --*room;
        }
    }
    for (size_t i = 0; i < found.count; i++) {
        Fact *fact = found.items[i];
        if (fact->premise)
            assume_literals(query, found, i);
        else if (holds_before(fact))
            assume(query, fact, STATE_BEFORE);
        if (holds_after(query, fact)) assume(query, fact, STATE_AFTER);
        if (fact->kind >= FACT_GUESS) facts_push(query->logic->arena, &query->assumed, fact);
    }
}

/* Only the facts near the goal, so that a query's size does not grow with the specification's. */
void query_recall(Query *query) {
    size_t stamp = ++query->prover->stamp, room = MAX_RECALLED;
    recall_some(query, false, stamp, &room);
    for (int hops = query->approach.effort == EFFORT_THOROUGH ? 2 : 1; hops--;) {
        recall_some(query, true, stamp, &room);
        recall_some(query, false, stamp, &room);
    }
}

static int allowance(const Query *query, int usual) {
    return usual * (query->approach.for_claim ? CLAIM_FACTOR : 1) /
           (query->prover->timeouts < PATIENCE ? 1 : CLAIM_FACTOR);
}

static const char *written(Query *query, Formula *goal) {
    Grounder *grounder = &query->grounder;
    if (!grounder->most_nodes)
        grounder->most_nodes = query->logic->node_count + (size_t)allowance(query, LEMMA_NODES);
    ground_goal(grounder, goal);
    ground_saturate(grounder);
    if (smt_exhausted(query->logic)) return NULL;
    while (query->assertions_written < grounder->assertions.count) {
        const char *text =
            smtlib_term(&query->script, grounder->assertions.items[query->assertions_written++]);
        eb3_addf(&query->script, "(assert %s)\n", text);
    }
    return smtlib_term(&query->script, goal);
}

static void read_values(const char *answer, int64_t *values, size_t count) {
    for (size_t i = 0; i < count && *answer; i++) {
        bool negative = strncmp(answer, "(- ", 3) == 0;
        uint64_t size = *answer == 't' ? 1 : strtoull(answer + (negative ? 3 : 0), NULL, 10);
        values[i] = (int64_t)(negative ? -size : size);
        answer += strcspn(answer, "\n");
        answer += *answer != '\0';
    }
}

static bool is_line(const char *text, const char *line) {
    return strncmp(text, line, strlen(line)) == 0 && text[strlen(line)] == '\n';
}

static Answer ask_once(Query *query, Formula *goal, Formulas probes, Eb3Text *evaluations) {
    Prover *prover = query->prover;
    Eb3Arena *arena = query->logic->arena;
    if (smt_exhausted(query->logic)) return ANSWER_UNKNOWN;
    if (goal->op == SMT_FALSE) return ANSWER_IMPOSSIBLE;
    const char *question = query->timeouts < QUERY_TIMEOUTS ? written(query, goal) : NULL;
    if (!question) return ANSWER_UNKNOWN;
    Eb3Text commands = {.arena = arena};
    for (size_t i = 0; i < probes.count; i++)
        eb3_addf(evaluations, "(eval %s :completion true)\n", smtlib_term(&query->script, probes.items[i]));

    /* z3 holds the query in one scope, and the question in another. */
    for (; prover->open_scopes > query->started; prover->open_scopes--) eb3_add(&commands, "(pop 1)\n");
    if (!query->started) eb3_add(&commands, "(push 1)\n");
    eb3_add(&commands, eb3_string(&query->script) + query->sent);
    eb3_addf(
        &commands,
        "(push 1)\n(assert %s)\n(set-option :rlimit %d)\n(check-sat)\n(set-option :rlimit 0)\n(get-info :rlimit)\n",
        question, allowance(query, RESOURCE_LIMIT));
    query->sent = query->script.length;
    query->started = true;

    prover->open_scopes = 2;
    const char *answer = solver_ask(&prover->solver, arena, commands.bytes);
    const char *count = strstr(answer, "(:rlimit ");
    if (count) prover->spent = strtoull(count + strlen("(:rlimit "), NULL, 10);
    if (is_line(answer, "unsat")) return ANSWER_IMPOSSIBLE;
    if (!is_line(answer, "sat")) {
        query->timeouts++;
        prover->timeouts++;
        return ANSWER_UNKNOWN;
    }
    return ANSWER_POSSIBLE;
}

/* Most proofs need few lemmas, so more are added only while the goal seems possible. */
Answer query_ask(Query *query, Formula *goal, Formulas probes, int64_t *values) {
    for (;; query->grounder.depth++) {
        Eb3Text evaluations = {.arena = query->logic->arena};
        Answer answer = ask_once(query, goal, probes, &evaluations);
        if (answer != ANSWER_POSSIBLE) return answer;
        if (query->grounder.depth < (int)query->approach.effort) continue;
        if (probes.count)
            read_values(solver_ask(&query->prover->solver, evaluations.arena, evaluations.bytes), values,
                        probes.count);
        return answer;
    }
}

bool query_excludes(Query *query, Formula *goal) {
    return query_ask(query, goal, (Formulas){0}, NULL) == ANSWER_IMPOSSIBLE;
}

/* Asks for any of the goals. Each example rules out all those that it meets. */
static void sift_range(Query *query, Formula **goals, bool *impossible, size_t count) {
    Logic *logic = query->logic;
    for (;;) {
        Formulas left = {0};
        for (size_t i = 0; i < count; i++)
            if (impossible[i]) smt_push(logic, &left, goals[i]);
        int64_t *met = EB3_ARRAY(logic->arena, int64_t, left.count);
        Answer answer = query_ask(query, smt_join(logic, SMT_OR, left.items, left.count), left, met);
        if (answer == ANSWER_IMPOSSIBLE || !left.count) return;
        bool progress = false;
        for (size_t i = 0, n = 0; i < count; i++)
            if (impossible[i] && (met[n++] || left.count == 1)) {
                impossible[i] = false;
                progress = true;
            }
        if (!progress) break;
    }
    sift_range(query, goals, impossible, count / 2);
    sift_range(query, goals + count / 2, impossible + count / 2, count - count / 2);
}

bool *query_sift(Query *query, Formulas goals) {
    bool *impossible = EB3_ARRAY(query->logic->arena, bool, goals.count);
    for (size_t i = 0; i < goals.count; i++) impossible[i] = true;
    sift_range(query, goals.items, impossible, goals.count);
    return impossible;
}

/* A long name is cut, and told from others by its hash. */
static const char *file_name(Eb3Arena *arena, const char *name) {
    enum { LONGEST = 200 };
    if (strlen(name) <= LONGEST) return name;
    int length = LONGEST;
    while ((name[length] & 0xC0) == 0x80) length--;
    return eb3_format(arena, "%.*s.%016llx", length, name, (unsigned long long)eb3_hash(name, strlen(name)));
}

void query_emit(Query *query, Formula *goal, const char *subject, bool proved) {
    Prover *prover = query->prover;
    Eb3Arena *arena = query->logic->arena;
    if (!prover->smt_directory || prover->cannot_write) return;
    const char *question = written(query, goal);
    if (!question) return;
    const Action *action = query->approach.action;
    const char *name = action ? eb3_format(arena, "%s.on.%s", subject, action->name) : subject;
    const char *text = eb3_format(arena,
                                  "; The obligation %s holds if the answer is unsat. eb3c found it %s.\n"
                                  "(set-logic QF_UFLIA)\n%s; Can it fail?\n(assert %s)\n(check-sat)\n",
                                  name, proved ? "proved" : "open", eb3_string(&query->script), question);
    TextFile file = {.path = eb3_format(arena, "%s.smt2", file_name(arena, name)), .text = text};
    const char *problem = write_files(arena, prover->smt_directory, &file, 1);
    if (problem) fprintf(prover->solver.diagnostics, "eb3c: error: %s\n", problem);
    prover->cannot_write = problem;
}
