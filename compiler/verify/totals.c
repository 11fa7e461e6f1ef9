/* Guesses at what a counter is a total of, by solving for it in the states that random walks reach.
 *
 * Each row of each state gives a linear equation for the addends' factors. Only the equations that the
 * solution so far breaks are worked out in full. They are solved modulo a prime, so that no fraction arises.
 */
#include "compiler/verify/addends.h"
#include "compiler/verify/observe.h"
#include "compiler/verify/prover.h"

enum { PRIME = INT32_MAX, MAX_USED = 6, MAX_FACTOR = 12, MAX_UNITS = 1000000, MAX_EQUATIONS = 3000 };

/* In reduced row echelon form. The entry after an equation's coefficients is the counter's value. */
typedef struct {
    int64_t (*equations)[MAX_ADDENDS + 1]; /* by leading addend; all zero where there is none */
    const Term *terms[MAX_ADDENDS + 1];
    size_t count;
} Equations;

typedef struct {
    const Prover *prover;
    Addends **counters;
    size_t count;
} Fitting;

static int64_t reduced(int64_t number) { return (number % PRIME + PRIME) % PRIME; }

static int64_t inverse(int64_t number) {
    int64_t power = 1;
    for (int64_t exponent = PRIME - 2; exponent; exponent /= 2, number = number * number % PRIME)
        if (exponent % 2) power = power * number % PRIME;
    return power;
}

static void cancel(const Equations *all, int64_t *equation, size_t lead) {
    int64_t factor = equation[lead];
    for (size_t i = lead; factor && all->equations[lead][lead] && i <= all->count; i++)
        equation[i] = reduced(equation[i] - factor * all->equations[lead][i]);
}

static int64_t observed(Observer *observer, const Term *term) {
    Eb3Value value = observe_value(observer, term);
    return value.kind == EB3_NULL ? 0 : reduced(value.number);
}

static bool is_met(const Equations *all, Observer *observer) {
    int64_t total = 0;
    for (size_t i = 0; i < all->count; i++)
        if (all->equations[i][all->count])
            total = reduced(total + all->equations[i][all->count] * observed(observer, all->terms[i]));
    return total == observed(observer, all->terms[all->count]);
}

/* Gives false when there is no solution any more. */
static bool add_equation(Equations *all, Observer *observer) {
    int64_t equation[MAX_ADDENDS + 1];
    for (size_t i = 0; i <= all->count; i++) equation[i] = observed(observer, all->terms[i]);
    if (observer->may_miss) return true;
    for (size_t i = 0; i < all->count; i++) cancel(all, equation, i);
    size_t lead = 0;
    while (lead < all->count && !equation[lead]) lead++;
    if (lead == all->count) return false;
    int64_t scale = inverse(equation[lead]);
    for (size_t i = lead; i <= all->count; i++) all->equations[lead][i] = equation[i] * scale % PRIME;
    for (size_t i = 0; i < lead; i++) cancel(all, all->equations[i], lead);
    return true;
}

/* Goes round the states until a whole round adds no equation. */
static bool solve(Worker *worker, const Prover *prover, const Addends *addends, Equations *all) {
    Snapshots states = prover->sampler->states;
    const Entity *entity = addends->counter->entity;
    Generator key = generator_of(addends->key, NULL);
    for (size_t turn = 0, met = 0, quiet = 0; quiet < states.count && met < MAX_EQUATIONS; turn++, quiet++) {
        size_t state = snapshot_in_turn(states, turn);
        Relation rows = entity ? states.items[state][entity->key->index] : (Relation){.count = 1};
        eb3_arena_reset(&worker->scratch);
        for (size_t i = 0; i < rows.count; i++, met++) {
            Observer observer = observer_new(&worker->scratch, &worker->scratch, prover->theory->machine,
                                             states.stores[state], NULL);
            BoundElement row = {&key, entity ? rows.rows[i] : NULL, NULL};
            observer.environment.bound = &row;
            if (is_met(all, &observer)) continue;
            if (!add_equation(all, &observer)) return false;
            if (!observer.may_miss) met = quiet = 0;
        }
    }
    return true;
}

static void fit_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Fitting *fitting = context;
    const Addends *addends = fitting->counters[index];
    Equations all = {eb3_alloc(&worker->kept, MAX_ADDENDS, sizeof *all.equations), .count = addends->count};
    int64_t factors[MAX_ADDENDS] = {0};
    for (size_t i = 0; i < all.count; i++) {
        factors[i] = 1;
        all.terms[i] = addends_total(&worker->kept, addends, factors);
        factors[i] = 0;
    }
    all.terms[all.count] = counter_value(&worker->kept, addends);
    if (!solve(worker, fitting->prover, addends, &all)) return;
    size_t used = 0;
    for (size_t i = 0; i < all.count; i++) {
        int64_t factor = all.equations[i][all.count],
                most = addends->items[i].weight ? MAX_FACTOR : MAX_UNITS;
        if (factor > most && factor < PRIME - most) return;
        factors[i] = factor > most ? factor - PRIME : factor;
        used += i && factor;
    }
    for (size_t i = 0; used && used <= MAX_USED && i < all.count; i++) result_add(result, factors[i]);
}

static const Term *equation_in(const Fact *fact) {
    const Term *term = unnamed(fact->term);
    while (term->kind == TERM_FORALL) term = unnamed(term->body);
    return fact_is_conjecture(fact) && fact->counts && term->kind == TERM_EQUAL ? term : NULL;
}

bool is_explained(const Theory *theory, const Attribute *counter) {
    FactList readers = theory->readers[counter->index];
    for (size_t i = 0; i < 2 * readers.count; i++) {
        const Term *equation = equation_in(readers.items[i / 2]);
        const Term *side = equation ? unnamed(equation->operands[i % 2]) : NULL;
        if (side && side->kind == TERM_ATTRIBUTE && side->attribute == counter) return true;
    }
    return false;
}

/* Whether a conjecture is an equation of all that the guess reads, and so most likely the same. */
static bool is_claimed(const Theory *theory, const Attribute *counter, const Fact *guess) {
    FactList readers = theory->readers[counter->index];
    for (size_t i = 0; i < readers.count; i++) {
        const Fact *claim = readers.items[i];
        size_t shared = 0;
        for (size_t j = 0; j < guess->component_count * claim->component_count; j++)
            shared += guess->components[j / claim->component_count] ==
                      claim->components[j % claim->component_count];
        if (equation_in(claim) && shared == guess->component_count) return true;
    }
    return false;
}

/* Whether a claim takes the size of a set that changes with the counter, and has no equation for it. */
static bool may_bound_a_count(const Theory *theory, const Attribute *counter) {
    for (size_t i = 0; i < theory->model->claim_count; i++) {
        const Fact *claim = theory->claims[i];
        if (!claim || !term_has(claim->term, TERM_CARD) || equation_in(claim) || claim->component_count != 1)
            continue;
        if (moves_with(counter, theory->model->attributes[claim->components[0]])) return true;
    }
    return false;
}

/* Whether a condition reads it, and a claim reads a table that changes with it. */
static bool may_vouch_for_rows(const Theory *theory, const Attribute *counter) {
    const Model *model = theory->model;
    bool is_required = any_condition(theory, is_read_of, (void *)counter);
    for (size_t i = 0; is_required && i < model->claim_count; i++)
        for (size_t j = 0; theory->claims[i] && j < theory->claims[i]->component_count; j++) {
            const Attribute *read = model->attributes[theory->claims[i]->components[j]];
            if (read->role == ATTRIBUTE_KEY && read->entity != counter->entity && moves_with(counter, read))
                return true;
        }
    return false;
}

/* One that may fall could break its type. A flag that counts says that there is a row to clear it. */
static bool is_worth_fitting(const Theory *theory, const Attribute *attribute) {
    if (attribute->type->shape == TYPE_SCALAR && attribute->type->fields[0]->kind == EB3_BOOL)
        return !attribute->entity && theory->model->possibility_count;
    if (!is_counter(attribute) || attribute->is_counter || is_explained(theory, attribute)) return false;
    FactList readers = theory->readers[attribute->index];
    for (size_t i = 0; i < readers.count; i++)
        if (readers.items[i]->claim) return true;
    return counter_may_fall(attribute) || may_bound_a_count(theory, attribute) ||
           may_vouch_for_rows(theory, attribute);
}

static void sample(void *context) { sample_briefly(((Fitting *)context)->prover->sampler); }

void guess_totals(const Prover *prover, FactList *guesses) {
    Theory *theory = prover->theory;
    Eb3Arena *arena = theory->arena;
    Fitting fitting = {.prover = prover};
    for (size_t i = 0; i < theory->model->attribute_count; i++)
        if (is_worth_fitting(theory, theory->model->attributes[i]))
            EB3_PUSH(arena, fitting.counters, fitting.count,
                     addends_for(arena, theory->model, theory->model->attributes[i]));
    JobResult *results =
        workers_run(prover->workers, (JobBatch){"totals", fitting.count, fit_job, &fitting, sample});
    for (size_t i = 0; i < fitting.count; i++) {
        const Addends *addends = fitting.counters[i];
        const Attribute *counter = addends->counter;
        int64_t factors[MAX_ADDENDS] = {0};
        if (!*results[i].at) continue;
        for (size_t j = 0; j < addends->count; j++) factors[j] = result_next(&results[i]);
        const Term *test = for_each_row(arena, counter, addends->key,
                                        make_test(arena, TERM_EQUAL, counter_value(arena, addends),
                                                  addends_total(arena, addends, factors)));
        const char *name = eb3_format(arena, "%s.total", counter->name);
        if (!is_claimed(theory, counter, fact_new(arena, FACT_GUESS, name, test)))
            facts_push(arena, guesses,
                       fact_add(theory, theory->model->claim_count ? FACT_LEMMA : FACT_GUESS, name, test));
    }
}
