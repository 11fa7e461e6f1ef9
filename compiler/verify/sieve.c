/* Most guesses are false in some state that a short walk reaches, which is far cheaper to see than to ask z3.
 * Dropping a guess can only lose a proof. */
#include "compiler/verify/observe.h"
#include "compiler/verify/prover.h"
#include "compiler/verify/steps.h"

enum { MAX_STATES = 400, MAX_LOOKS = 600 }; /* the second counts the choices of values for one premise */

typedef struct {
    const Theory *theory;
    Sampler *sampler;
    FactList *groups; /* each of one guess, or of all those that share a premise */
    size_t count;
} Sieve;

typedef struct {
    FactList guesses;
    bool *is_false;
    size_t looks, false_count;
} GuessBatch;

static void look(Observer *observer, void *context) {
    GuessBatch *group = context;
    group->looks++;
    for (size_t i = 0; i < group->guesses.count; i++) {
        const Fact *guess = group->guesses.items[i];
        if (group->is_false[i]) continue;
        const Term *test =
            guess->premise ? guess->literal : make_test(observer->scratch, TERM_NOT, guess->term, NULL);
        group->is_false[i] = observe_truth(observer, test) != (guess->premise != NULL) && !observer->may_miss;
        group->false_count += group->is_false[i];
    }
}

static void sieve_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Sieve *sieve = context;
    const Machine *machine = sieve->theory->machine;
    Snapshots states = sieve->sampler->states;
    GuessBatch group = {sieve->groups[index],
                        .is_false = EB3_ARRAY(&worker->kept, bool, sieve->groups[index].count)};
    const Premise *premise = group.guesses.items[0]->premise;
    for (size_t i = 0; i < states.count && i < MAX_STATES && group.looks < MAX_LOOKS &&
                       group.false_count < group.guesses.count;
         i++) {
        size_t state = snapshot_in_turn(states, i);
        eb3_arena_reset(&worker->scratch);
        Observer observer = observer_new(&worker->scratch, &worker->scratch, machine, states.stores[state],
                                         states.items[state] + machine->model->attribute_count);
        if (premise)
            observe_solutions(&observer, premise->variables, premise->condition, look, &group);
        else
            look(&observer, &group);
    }
    FactList fallen = {0};
    for (size_t i = 0; i < group.guesses.count; i++)
        if (group.is_false[i]) facts_push(&worker->kept, &fallen, group.guesses.items[i]);
    result_add_facts(result, fallen);
}

static void sample(void *context) { sample_briefly(((Sieve *)context)->sampler); }

FactList sieve_guesses(const Prover *prover, FactList conjectures) {
    Eb3Arena *arena = prover->theory->arena;
    Sieve sieve = {.theory = prover->theory, .sampler = prover->sampler};
    for (size_t i = 0; i < conjectures.count; i++) {
        Fact *guess = conjectures.items[i];
        if (guess->kind == FACT_CLAIM) continue;
        size_t group = sieve.count > 2 ? sieve.count - 2 : 0; /* a location has two premises */
        while (group < sieve.count &&
               (!guess->premise || sieve.groups[group].items[0]->premise != guess->premise))
            group++;
        if (group == sieve.count) EB3_PUSH(arena, sieve.groups, sieve.count, (FactList){0});
        facts_push(arena, &sieve.groups[group], guess);
    }
    JobResult *results =
        workers_run(prover->workers, (JobBatch){"walks", sieve.count, sieve_job, &sieve, sample});
    for (size_t i = 0; i < sieve.count; i++) {
        FactList fallen = result_next_facts(&results[i], prover->theory);
        for (size_t j = 0; j < fallen.count; j++) fallen.items[j]->standing = false;
    }
    FactList left = {0};
    for (size_t i = 0; i < conjectures.count; i++)
        if (conjectures.items[i]->standing) facts_push(arena, &left, conjectures.items[i]);
    return left;
}
