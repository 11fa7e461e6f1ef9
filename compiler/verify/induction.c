/* Induction over the trace. Every conjecture is assumed of the state before an event and must be shown
 * of the state after it. One that cannot be shown falls, and each step that assumed it is done again.
 * What still stands at the end is true initially and kept by every action, and so always true.
 *
 * A claim does not fall at once: lemmas that would mend its step join the conjectures. */
#include "compiler/verify/prover.h"
#include "compiler/verify/steps.h"
#include "compiler/verify/strengthen.h"

enum {
    GOALS_AT_ONCE = 160,
    SIFTS_AT_ONCE = 4,     /* more would mostly fell the same guesses */
    SIFT_BUDGET = 2500000, /* of z3's steps, over all its tries; past it a task gives up its guesses */
    STEPS_AT_ONCE = 2,     /* of one conjecture, since a step that fails is dear and spares the rest */
    MAX_MENDINGS = 4       /* of one step */
};

/* Simple guesses are sifted many at a time. Each other conjecture gets an obligation to itself. */
typedef enum { TASK_GUESSES, TASK_GUESS, TASK_LEMMA, TASK_CLAIM, TASK_KINDS } TaskKind;

/* A step for each of some goals. */
typedef struct {
    ProofStep step; /* of the first */
    FactList goals, assumed;
    bool done;
    uint64_t spent;
    size_t number;
    int mendings;
} ProofTask;

typedef struct {
    ProofTask **items;
    size_t count;
} ProofTasks;

typedef struct {
    Theory *theory;
    Workers *workers;
    Strengthener *strengthener;
    ProofTasks tasks[TASK_KINDS];
    ProofTasks batch;
    size_t facts_at_first_fall; /* how many there were when a claim first could not be mended; 0 until then */
} Induction;

static TaskKind task_kind(const Fact *fact) {
    if (fact->kind == FACT_GUESS) return fact->counts || fact->is_bound ? TASK_GUESS : TASK_GUESSES;
    return fact->kind == FACT_LEMMA ? TASK_LEMMA : TASK_CLAIM;
}

/* The result is what was assumed, z3's steps, and the guesses that fall. */
static void sift_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Induction *induction = context;
    const ProofTask *task = induction->batch.items[index];
    const Action *action = task->step.action;
    Obligation *obligation =
        obligation_open(worker, induction->theory,
                        (Approach){.action = action, .passes = PASSED_CONSTRAINTS, .depth = DEPTH_QUICK});
    Logic *logic = obligation->logic;
    FactList open = {0}, fallen = {0};
    Formulas goals = {0}, kept = {0};
    for (size_t i = 0; i < task->goals.count; i++) {
        Fact *goal = task->goals.items[i], *cover = fact_cover(goal);
        if (!goal->standing) continue;
        if (task->spent > (uint64_t)SIFT_BUDGET * (uint64_t)worker->team->options->effort) {
            facts_push(logic->arena, &fallen, goal);
        } else if (cover) { /* its turn comes if that falls */
            facts_push(logic->arena, &obligation->assumed, cover);
        } else {
            facts_push(logic->arena, &open, goal);
            smt_push(logic, &goals, step_goal(obligation, step_of(goal, action)));
        }
    }
    Formula *any = problem_aim(obligation->problem, smt_join(logic, SMT_OR, goals.items, goals.count));
    if (action && any->op != SMT_FALSE) obligation_recall(obligation);
    const bool *holds = problem_sift(obligation->problem, goals);
    for (size_t i = 0; i < open.count; i++)
        if (holds[i])
            smt_push(logic, &kept, goals.items[i]);
        else
            facts_push(logic->arena, &fallen, open.items[i]);
    const char *name = eb3_format(logic->arena, "guesses%zu%s", task->number, action ? "" : ".initially");
    obligation_emit(obligation, smt_join(logic, SMT_OR, kept.items, kept.count), name, true);
    result_add_facts(result, obligation->assumed);
    result_add(result, (int64_t)obligation->problem->spent);
    result_add_facts(result, fallen);
}

static ProofTask *add_task(Induction *induction, TaskKind kind, ProofStep step, Fact *goal) {
    Eb3Arena *arena = induction->theory->arena;
    ProofTasks *tasks = &induction->tasks[kind];
    ProofTask *task = EB3_NEW(arena, ProofTask);
    *task = (ProofTask){.step = step, .number = induction->theory->facts.count + tasks->count};
    facts_push(arena, &task->goals, goal);
    EB3_PUSH(arena, tasks->items, tasks->count, task);
    return task;
}

/* A guess about the attributes alone that no walk broke is likely true, so its step gets a closer look. */
static void fell(Induction *induction, ProofTask *task, Fact *guess) {
    if (guess->premise || !task->step.action || induction->workers->options->is_quick) {
        guess->standing = false;
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < task->goals.count; i++)
        if (task->goals.items[i] != guess) task->goals.items[kept++] = task->goals.items[i];
    task->goals.count = kept;
    add_task(induction, TASK_GUESS, step_of(guess, task->step.action), guess);
}

static void sift(Induction *induction) {
    ProofTasks batch = induction->batch;
    JobResult *results =
        workers_run(induction->workers, (JobBatch){"guesses", batch.count, sift_job, induction, NULL});
    for (size_t i = 0; i < batch.count; i++) {
        batch.items[i]->assumed = result_next_facts(&results[i], induction->theory);
        batch.items[i]->spent += (uint64_t)result_next(&results[i]);
        FactList fallen = result_next_facts(&results[i], induction->theory);
        for (size_t j = 0; j < fallen.count; j++) fell(induction, batch.items[i], fallen.items[j]);
    }
}

static void show_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Induction *induction = context;
    const Obligation *shown = step_show(worker, induction->theory, induction->batch.items[index]->step, true);
    result_add(result, shown != NULL);
    if (shown) result_add_facts(result, shown->assumed);
}

static void add_tasks_for(Induction *induction, const Action *action, FactList conjectures) {
    ProofTask *guesses = NULL;
    for (size_t i = 0; i < conjectures.count; i++) {
        Fact *goal = conjectures.items[i];
        if (action && !fact_touched(induction->theory, goal, action)) continue;
        if (task_kind(goal) != TASK_GUESSES)
            add_task(induction, task_kind(goal), step_of(goal, action), goal);
        else if (guesses && guesses->goals.count < GOALS_AT_ONCE)
            facts_push(induction->theory->arena, &guesses->goals, goal);
        else
            guesses = add_task(induction, task_kind(goal), step_of(goal, action), goal);
    }
}

static void add_tasks(Induction *induction, FactList conjectures) {
    const Theory *theory = induction->theory;
    add_tasks_for(induction, NULL, conjectures);
    for (size_t i = 0; i < theory->model->action_count; i++)
        if (theory->machine->ways[i].count) add_tasks_for(induction, theory->model->actions[i], conjectures);
}

static Obligation *pose_again(Worker *worker, const Theory *theory, const void *step, Formula **goal) {
    Obligation *obligation = step_pose(worker, theory, *(const ProofStep *)step, STEP_ALONE, goal);
    bool event_counts = obligation->problem->grounder.sum_count && !((const ProofStep *)step)->fact->counts;
    return event_counts ? step_pose(worker, theory, *(const ProofStep *)step, STEP_THOROUGH, goal)
                        : obligation;
}

static void mend(Induction *induction, ProofTasks failed) {
    Failure *failures = EB3_ARRAY(induction->theory->arena, Failure, failed.count);
    for (size_t i = 0; i < failed.count; i++)
        failures[i] = (Failure){pose_again, &failed.items[i]->step, failed.items[i]->step.fact,
                                failed.items[i]->step.action};
    FactList lemmas = {0};
    size_t fact_count = induction->theory->facts.count;
    const bool *mended = strengthen(induction->strengthener, failures, failed.count, &lemmas);
    for (size_t i = 0; i < failed.count; i++) {
        Fact *goal = failed.items[i]->goals.items[0];
        if (mended[i]) continue;
        goal->standing = false;
        if (goal->claim && !induction->facts_at_first_fall) induction->facts_at_first_fall = fact_count;
    }
    add_tasks(induction, lemmas);
}

static void show(Induction *induction, const char *title) {
    ProofTasks batch = induction->batch, failed = {0};
    JobResult *results =
        workers_run(induction->workers, (JobBatch){title, batch.count, show_job, induction, NULL});
    for (size_t i = 0; i < batch.count; i++) {
        ProofTask *task = batch.items[i];
        Fact *goal = task->goals.items[0];
        task->done = result_next(&results[i]);
        task->assumed = result_next_facts(&results[i], induction->theory);
        /* The lemmas for one of a goal's steps often mend the others. */
        bool waits = false;
        for (size_t j = 0; j < failed.count; j++) waits |= failed.items[j]->goals.items[0] == goal;
        if (task->done || waits || !goal->standing) continue;
        if (goal->kind == FACT_GUESS || !task->step.action || task->mendings++ >= MAX_MENDINGS)
            goal->standing = false;
        else
            EB3_PUSH(induction->theory->arena, failed.items, failed.count, task);
    }
    if (failed.count) mend(induction, failed);
}

static bool is_due(const ProofTask *task) {
    bool has_goal = false;
    for (size_t i = 0; i < task->goals.count; i++) has_goal |= task->goals.items[i]->standing;
    for (size_t i = 0; has_goal && i < task->assumed.count; i++)
        if (!task->assumed.items[i]->standing) return true;
    return has_goal && !task->done;
}

/* Gives whether any task was due. The initial state goes first, as it fells guesses most cheaply. */
static bool take_batch(Induction *induction, TaskKind kind) {
    static const char *const titles[] = {
        [TASK_GUESS] = "likely guesses", [TASK_LEMMA] = "lemmas", [TASK_CLAIM] = "claims"};
    ProofTasks tasks = induction->tasks[kind], *batch = &induction->batch;
    *batch = (ProofTasks){0};
    for (size_t i = 0; i < tasks.count && (kind != TASK_GUESSES || batch->count < SIFTS_AT_ONCE); i++) {
        ProofTask *task = tasks.items[i];
        if (!is_due(task) || (batch->count && !batch->items[0]->step.action && task->step.action)) continue;
        size_t alike = 0;
        for (size_t j = 0; j < batch->count; j++) alike += batch->items[j]->step.fact == task->step.fact;
        if (kind != TASK_GUESSES && alike >= STEPS_AT_ONCE) continue;
        task->done = true;
        EB3_PUSH(induction->theory->arena, batch->items, batch->count, task);
    }
    if (!batch->count) return false;
    if (kind == TASK_GUESSES)
        sift(induction);
    else
        show(induction, titles[kind]);
    return true;
}

/* The cheaper kinds settle first, so that the dearer are seldom done twice. */
static void settle(Induction *induction) {
    for (TaskKind kind = 0; kind < TASK_KINDS && !induction->workers->failed;)
        kind = take_batch(induction, kind) ? 0 : kind + 1;
}

/* A lemma that was found for one claim may be what another fell for want of, so those stand again, once. */
static void retry_fallen_claims(Induction *induction) {
    const Theory *theory = induction->theory;
    bool has_news = false;
    for (size_t i = induction->facts_at_first_fall; i && i < theory->facts.count; i++)
        has_news |= theory->facts.items[i]->standing;
    ProofTasks tasks = induction->tasks[TASK_CLAIM];
    for (size_t i = 0; has_news && i < tasks.count; i++)
        if (!tasks.items[i]->goals.items[0]->standing) tasks.items[i]->done = false;
    for (size_t i = 0; has_news && i < tasks.count; i++) tasks.items[i]->goals.items[0]->standing = true;
    settle(induction);
}

void induce(const Prover *prover, FactList conjectures) {
    Induction induction = {
        .theory = prover->theory, .workers = prover->workers, .strengthener = prover->strengthener};
    add_tasks(&induction, conjectures);
    settle(&induction);
    retry_fallen_claims(&induction);
}

void prove_of_events(const Prover *prover, FactList theorems) {
    Induction induction = {
        .theory = prover->theory, .workers = prover->workers, .strengthener = prover->strengthener};
    for (size_t i = 0; i < theorems.count; i++) {
        size_t count;
        const ProofStep *steps =
            steps_of_events(prover->theory->arena, prover->theory, theorems.items[i], &count);
        theorems.items[i]->standing = true;
        for (size_t j = 0; j < count; j++) add_task(&induction, TASK_CLAIM, steps[j], theorems.items[i]);
    }
    settle(&induction);
}
