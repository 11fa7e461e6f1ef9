/* Where a location has been shown to be exactly where its portrait is true, the attributes tell which
 * instances rest there. That need not be stored, and a precondition on them can decide an event. */
#include "compiler/lower/eliminate.h"
#include "compiler/verify/obligation.h"
#include "compiler/verify/prover.h"

static bool gives_range(const Term *literal) {
    return literal->kind == TERM_IN ||
           (literal->kind == TERM_EQUAL && literal->operands[1]->kind == TERM_VARIABLE);
}

/* Whether a membership of more fields gives values to the same variable. */
static bool is_within_wider(const Term *literal, Terms all) {
    const Term *element = literal->kind == TERM_IN ? literal->operands[0] : NULL;
    for (size_t i = 0; element && element->kind == TERM_VARIABLE && i < all.count; i++) {
        const Term *other = all.items[i]->kind == TERM_IN ? all.items[i]->operands[0] : NULL;
        if (other && other->kind == TERM_TUPLE && term_uses(other, element->variable)) return true;
    }
    return false;
}

/* A coupling is kept short by preferring what is there to what is not. */
static int preference(const Term *literal) {
    if (literal->kind == TERM_OR || literal->kind == TERM_NOT_IN) return 0;
    if (literal->kind == TERM_IS_NULL) return 1;
    return literal->kind == TERM_IS_NOT_NULL ? 2 : literal->kind == TERM_IN ? 3 : 4;
}

typedef struct {
    const Theory *theory;
    Couplings couplings;
    const Location **locations;
    size_t count;
} Coupled;

/* Gives, for each of a coupling's tests, whether it follows from those that are kept. */
static void shorten(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Coupled *coupled = context;
    const Location *location = coupled->locations[index];
    Terms all = coupling_of(coupled->couplings, location)->tests;
    if (all.count < 2) return;
    Obligation *obligation = obligation_open(worker, coupled->theory, (Approach){0});
    Logic *logic = obligation->logic;
    Eb3Arena *arena = logic->arena;
    const Term *astray = condition_and(arena, thread_runs(arena, location->thread),
                                       condition_fails(arena, rests_at(arena, location)));
    Formulas parts = {0};
    for (size_t i = 0; i <= all.count; i++) {
        const Term *test = i < all.count ? all.items[i] : astray;
        smt_push(logic, &parts,
                 problem_aim(obligation->problem,
                             encode_truth(obligation->encoder, test, valuation_at(EPOCH_BEFORE)).yes));
    }
    obligation_recall(obligation);
    bool *dropped = EB3_ARRAY(arena, bool, all.count);
    for (int rank = 0; rank <= 4; rank++)
        for (size_t i = all.count; i--;) {
            if (preference(all.items[i]) != rank) continue;
            Formula *part = parts.items[i];
            parts.items[i] = smt_bool(logic, true);
            dropped[i] =
                problem_excludes(obligation->problem, smt_join(logic, SMT_AND, parts.items, parts.count));
            if (!dropped[i]) parts.items[i] = part;
        }
    for (size_t i = 0; i < all.count; i++) result_add(result, dropped[i]);
}

static void couple(Coupled *coupled, const Location *location, const Portrait *portrait) {
    Eb3Arena *arena = coupled->theory->arena;
    Coupling *coupling = coupling_of(coupled->couplings, location);
    if (!location->number) {
        for (size_t i = 0; i < portrait->literals.count; i++) {
            const Fact *fact = portrait->literals.items[i];
            if (fact->standing && fact->literal->kind == TERM_NOT_IN)
                terms_add(arena, &coupling->tests, fact->literal);
        }
    } else if (portrait->never && portrait->never->standing) {
        coupling->is_known = true;
        terms_add(arena, &coupling->tests, condition_constant(arena, false));
    } else if (portrait->converse && portrait->converse->standing) {
        Terms all = portrait->tests;
        *coupling = (Coupling){.is_known = true, .tests = all};
        for (size_t i = 0; i < all.count; i++)
            if (gives_range(all.items[i]) && !is_within_wider(all.items[i], all))
                terms_add(arena, &coupling->ranges, all.items[i]);
        EB3_PUSH(arena, coupled->locations, coupled->count, location);
    }
}

static const Term *precondition(const Theory *theory, Couplings couplings, const Action *action) {
    Eb3Arena *arena = theory->arena;
    Ways ways = theory->machine->ways[action->index];
    const Term *any = condition_constant(arena, false);
    for (size_t i = 0; i < ways.count; i++) {
        const Term *way = eliminate(
            arena, couplings,
            condition_quantified(arena, TERM_EXISTS, ways.items[i].unknowns, ways.items[i].condition));
        if (!way) return NULL;
        any = condition_or(arena, any, way);
    }
    return any;
}

MachineProofs find_couplings(const Theory *theory, Workers *workers, Portraits portraits) {
    Eb3Arena *arena = theory->arena;
    const Model *model = theory->model;
    const Machine *machine = theory->machine;
    Coupled coupled = {.theory = theory, .couplings = couplings_new(arena, machine)};
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->location_count; j++)
            couple(&coupled, machine->threads[i]->locations[j], &portraits[i][j]);
    JobResult *results =
        workers_run(workers, (JobBatch){"couplings", coupled.count, shorten, &coupled, NULL});
    for (size_t i = 0; i < coupled.count; i++) {
        Coupling *coupling = coupling_of(coupled.couplings, coupled.locations[i]);
        Terms all = coupling->tests;
        coupling->tests = (Terms){0};
        for (size_t j = 0; j < all.count; j++)
            if (!result_next(&results[i])) terms_add(arena, &coupling->tests, all.items[j]);
    }
    /* A computed argument may overflow, and so reject an event whose condition is true. */
    const Term **preconditions = EB3_ARRAY(arena, const Term *, model->action_count);
    for (size_t i = 0; i < model->action_count && !machine->approximated && !machine->computes; i++)
        preconditions[i] = precondition(theory, coupled.couplings, model->actions[i]);
    minimise(theory, workers, preconditions);
    return (MachineProofs){machine, coupled.couplings, preconditions};
}
