/* Induction over the trace. Every conjecture is assumed of the state before an event and must be shown
 * of the state after it. One that cannot be shown falls, and each step that assumed it is done again.
 * What still stands at the end is true initially and kept by every action, and so always true. */
#include "compiler/verify/query.h"

enum {
    GOALS_AT_ONCE = 160,
    STEP_BUDGET = 2500000 /* of z3's steps, over all its tries; past it a step gives up its guesses */
};

typedef struct {
    const Action *action; /* NULL for the initial state */
    Facts goals;
    Facts assumed;
    bool done;
    uint64_t spent;
    size_t part; /* tells apart the steps of one action */
} Step;

typedef struct {
    Step *items;
    size_t count;
} Steps;

/* Simple guesses are sifted many at a time. Each other conjecture gets a query to itself. */
enum { STEP_GUESSES, STEP_COUNT, STEP_CLAIM, STEP_KINDS };

static int step_kind(const Fact *fact) {
    return fact->kind == FACT_CLAIM ? STEP_CLAIM : fact->counts ? STEP_COUNT : STEP_GUESSES;
}

static void keep_assumed(Query *query, Step *step) {
    step->assumed =
        (Facts){eb3_copy(query->prover->arena, query->assumed.items, query->assumed.count * sizeof(Fact *)),
                query->assumed.count};
}

static Scope step_scope(const Action *action) { return scope_at(action ? STATE_AFTER : STATE_INITIAL); }

/* A fact that means the same before and after the event is kept, since it is assumed before. */
static Formula *step_goal(Query *query, const Fact *fact, Scope scope) {
    Formula *breach = query_breach(query, fact->term, scope);
    bool same =
        scope.before == STATE_AFTER && breach == query_breach(query, fact->term, scope_at(STATE_BEFORE));
    return same ? smt_bool(query->logic, false) : breach;
}

static void sift_guesses(Prover *prover, Step *step) {
    for (size_t i = 0; step->spent > STEP_BUDGET && i < step->goals.count; i++)
        step->goals.items[i]->standing = false;
    Query *query = query_open(
        prover, (Approach){.action = step->action, .passes = PASSED_CONSTRAINTS, .effort = EFFORT_QUICK});
    Facts open = {0};
    Formulas goals = {0}, kept = {0};
    for (size_t i = 0; i < step->goals.count; i++) {
        Fact *cover = fact_cover(step->goals.items[i]);
        if (!step->goals.items[i]->standing) continue;
        if (cover) { /* its turn comes if that falls */
            facts_push(prover->scratch, &query->assumed, cover);
            continue;
        }
        facts_push(prover->scratch, &open, step->goals.items[i]);
        smt_push(query->logic, &goals, step_goal(query, step->goals.items[i], step_scope(step->action)));
    }
    Formula *any = query_aim(query, smt_join(query->logic, SMT_OR, goals.items, goals.count));
    if (step->action && any->op != SMT_FALSE) query_recall(query);
    uint64_t before = prover->spent;
    const bool *holds = query_sift(query, goals);
    step->spent += (uint32_t)(prover->spent - before); /* the count may wrap at 32 bits */
    for (size_t i = 0; i < open.count; i++) {
        open.items[i]->standing = holds[i];
        if (holds[i]) smt_push(query->logic, &kept, goals.items[i]);
    }
    const char *name =
        eb3_format(prover->scratch, "links%zu%s", step->part, step->action ? "" : ".initially");
    query_emit(query, smt_join(query->logic, SMT_OR, kept.items, kept.count), name, true);
    keep_assumed(query, step);
}

typedef struct {
    const Action *action;
    Scope scope;
    const Pattern *after;
    bool quietly; /* a failure is not the last word */
} Obligation;

static Query *pose(Prover *prover, const Fact *fact, Obligation obligation, Effort effort, Formula **goal) {
    Query *query = query_open(prover, (Approach){.action = obligation.action,
                                                 .passes = PASSED_CONSTRAINTS,
                                                 .counts = fact->counts || effort == EFFORT_THOROUGH,
                                                 .effort = effort,
                                                 .for_claim = fact->kind == FACT_CLAIM});
    *goal = step_goal(query, fact, obligation.scope);
    if (obligation.after)
        *goal =
            smt_and(query->logic, *goal, encode_matches(query->encoder, obligation.after, obligation.scope));
    query_aim(query, *goal);
    if (obligation.scope.after != STATE_INITIAL && (*goal)->op != SMT_FALSE) query_recall(query);
    return query;
}

/* When z3 runs out of steps, a smaller query may still give a state to show. */
static const char *why_not(Query *query, Formula *goal, const Fact *fact, Obligation obligation) {
    Prover *prover = query->prover;
    if (obligation.scope.after == STATE_INITIAL) return "it was not shown to hold in the initial state";
    const char *example = query_failure(query, goal);
    if (example) return example;
    query = pose(prover, fact, obligation, EFFORT_QUICK, &goal);
    example = query_failure(query, goal);
    if (example) return eb3_format(prover->arena, "%s (the prover reached its resource limit)", example);
    return eb3_format(prover->arena, "the prover reached its resource limit on %s", obligation.action->name);
}

/* Gives the query that showed the fact, or NULL. */
static Query *show(Prover *prover, Fact *fact, Obligation obligation) {
    for (Effort effort = EFFORT_USUAL;; effort++) {
        Formula *goal;
        Query *query = pose(prover, fact, obligation, effort, &goal);
        bool holds = query_excludes(query, goal);
        if (!holds && effort < EFFORT_THOROUGH && fact->kind == FACT_CLAIM && !query->timeouts) continue;
        if (!holds && obligation.quietly) return NULL;
        const char *ending = obligation.scope.after == STATE_INITIAL ? ".initially"
                             : obligation.action                     ? ""
                                                                     : ".unchanged";
        query_emit(query, goal, eb3_format(prover->scratch, "%s%s", fact->name, ending), holds);
        if (holds) return query;
        if (prover->reports && fact->kind == FACT_CLAIM)
            fact->failure = why_not(query, goal, fact, obligation);
        fact->standing = false;
        return NULL;
    }
}

static bool is_due(const Step *step) {
    bool has_goal = false;
    for (size_t i = 0; i < step->goals.count; i++) has_goal |= step->goals.items[i]->standing;
    for (size_t i = 0; has_goal && i < step->assumed.count; i++)
        if (!step->assumed.items[i]->standing) return true;
    return has_goal && !step->done;
}

/* Gives whether any step was due. */
static bool take_steps(Prover *prover, Steps steps) {
    bool any = false;
    for (size_t i = 0; i < steps.count; i++) {
        Step *step = &steps.items[i];
        if (!is_due(step)) continue;
        any = step->done = true;
        if (step_kind(step->goals.items[0]) == STEP_GUESSES) {
            do sift_guesses(prover, step);
            while (is_due(step) && !prover->solver.broken);
            continue;
        }
        Query *query = show(prover, step->goals.items[0],
                            (Obligation){.action = step->action, .scope = step_scope(step->action)});
        if (query) keep_assumed(query, step);
    }
    return any;
}

static void add_steps(Prover *prover, const Action *action, Facts goals, Steps *kinds) {
    for (size_t i = 0, guesses = 0; i < goals.count; i++) {
        Steps *steps = &kinds[step_kind(goals.items[i])];
        bool is_guess = steps == &kinds[STEP_GUESSES];
        if (!is_guess || guesses++ % GOALS_AT_ONCE == 0)
            EB3_PUSH(prover->arena, steps->items, steps->count,
                     (Step){.action = action, .part = prover->batch_count += is_guess});
        facts_push(prover->arena, &steps->items[steps->count - 1].goals, goals.items[i]);
    }
}

void induce(Prover *prover, Facts conjectures) {
    const Model *model = prover->model;
    Steps kinds[STEP_KINDS] = {0};
    Eb3Map is_open = {.arena = prover->arena};
    for (size_t i = 0; i < conjectures.count; i++)
        *eb3_map_slot(&is_open, &conjectures.items[i], sizeof(Fact *)) = prover;
    add_steps(prover, NULL, conjectures, kinds);
    for (size_t i = 0; i < model->action_count; i++) {
        Facts touched = facts_touched(prover, model->actions[i]), goals = {0};
        for (size_t j = 0; j < touched.count && prover->machine->ways[i].count; j++)
            if (eb3_map_get(&is_open, &touched.items[j], sizeof(Fact *)))
                facts_push(prover->arena, &goals, touched.items[j]);
        add_steps(prover, model->actions[i], goals, kinds);
    }
    /* The cheaper kinds settle first, so that the dearer are seldom done twice. */
    for (size_t kind = 0; kind < STEP_KINDS && !prover->solver.broken;)
        kind = take_steps(prover, kinds[kind]) ? 0 : kind + 1;
}

void prove_of_events(Prover *prover, const Claim *claim, Fact *fact) {
    const Model *model = prover->model;
    const Action *only = claim->after ? claim->after->action : NULL;
    if (!claim->after && !reads_before(claim->term))
        show(prover, fact, (Obligation){.scope = scope_at(STATE_INITIAL)});
    /* One step stands for all the actions that change nothing that the theorem reads. */
    bool idle = !only && fact->standing &&
                show(prover, fact, (Obligation){.scope = scope_at(STATE_BEFORE), .quietly = true});
    for (size_t i = 0; i < model->action_count && fact->standing; i++) {
        const Action *action = model->actions[i];
        if (only ? action == only : !idle || fact_touched(prover, fact, action))
            show(prover, fact,
                 (Obligation){.action = action, .scope = scope_of_event(), .after = claim->after});
    }
}
