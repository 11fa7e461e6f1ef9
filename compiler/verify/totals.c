/* Guesses at what a counter is a total of, by solving for it in the states that random walks reach.
 *
 * Each row of each state gives a linear equation for the addends' factors. Only the equations that the
 * solution so far breaks are worked out in full. They are solved modulo a prime, so that no fraction arises.
 */
#include "compiler/model/print.h"
#include "compiler/verify/addends.h"
#include "compiler/verify/observe.h"
#include "compiler/verify/prover.h"

#include <string.h>

enum {
    PRIME = INT32_MAX,
    MAX_USED = 6,
    MAX_FACTOR = 12,
    MAX_UNITS = 1000000,
    MAX_EQUATIONS = 3000,
    MAX_EXEMPT = 24
};

/* In reduced row echelon form. The entry after an equation's coefficients is the counter's value. */
typedef struct {
    int64_t (*equations)[MAX_ADDENDS + 1]; /* by leading addend; all zero where there is none */
    const Term *terms[MAX_ADDENDS + 1];
    size_t count;
} Equations;

typedef struct {
    const Prover *prover;
    int rounds;
    Addends **counters;
    size_t count;
} Fitting;

typedef struct {
    bool is_barred[MAX_ADDENDS]; /* by addend: it may not be used */
    const Action *exempt; /* or NULL. If there is one, it is the changes by all others that must fit. */
    int64_t factors[MAX_ADDENDS];
    size_t used; /* how many factors are not 0, but for the unit's; 0 if nothing fits */
} TotalFit;

typedef enum { FIT_EXACT = 1, FIT_DEEPER, FIT_AT_MOST, FIT_AT_LEAST } FitKind;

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

/* One row in one state, or its change from the state before. */
typedef struct {
    Observer now, before;
    bool is_change;
} RowSample;

static int64_t number_in(Observer *observer, const Term *term) {
    Eb3Value value = observe_value(observer, term);
    return value.kind == EB3_NULL ? 0 : reduced(value.number);
}

static int64_t observed(RowSample *sample, const Term *term) {
    return reduced(number_in(&sample->now, term) -
                   (sample->is_change ? number_in(&sample->before, term) : 0));
}

static bool may_miss(const RowSample *sample) { return sample->now.may_miss || sample->before.may_miss; }

static bool is_met(const Equations *all, RowSample *sample) {
    int64_t total = 0;
    for (size_t i = 0; i < all->count; i++)
        if (all->equations[i][all->count])
            total = reduced(total + all->equations[i][all->count] * observed(sample, all->terms[i]));
    return total == observed(sample, all->terms[all->count]);
}

/* Gives false when there is no solution any more. */
static bool add_equation(Equations *all, RowSample *sample) {
    int64_t equation[MAX_ADDENDS + 1];
    for (size_t i = 0; i <= all->count; i++) equation[i] = observed(sample, all->terms[i]);
    if (may_miss(sample)) return true;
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
static bool solve(Worker *worker, const Prover *prover, const Addends *addends, const Action *exempt,
                  Equations *all) {
    Snapshots states = prover->sampler->states;
    const Entity *entity = addends->counter->entity;
    Generator key = generator_of(addends->key, NULL);
    Eb3Arena *scratch = &worker->scratch;
    const Term *exists = entity ? condition_member(&worker->kept, variables_read(&worker->kept, addends->key),
                                                   read_at(&worker->kept, entity->key, (Variables){0}))
                                : NULL;
    for (size_t turn = 0, met = 0, quiet = 0; quiet < states.count && met < MAX_EQUATIONS; turn++, quiet++) {
        size_t state = snapshot_in_turn(states, turn);
        Arrival arrival = exempt ? states.arrivals[state] : (Arrival){0};
        if (exempt && arrival.action == exempt) continue;
        Relation rows = entity ? states.items[state][entity->key->index] : (Relation){.count = 1};
        eb3_arena_reset(scratch);
        for (size_t i = 0; i < rows.count; i++, met++) {
            RowSample sample = {
                observer_new(scratch, scratch, prover->theory->machine, states.stores[state], NULL),
                .before = observer_new(scratch, scratch, prover->theory->machine, arrival.before, NULL)};
            BoundElement row = {&key, entity ? rows.rows[i] : NULL, NULL};
            sample.now.environment.bound = sample.before.environment.bound = &row;
            sample.is_change = arrival.action && (!exists || observe_truth(&sample.before, exists));
            if (is_met(all, &sample)) continue;
            if (!add_equation(all, &sample)) return false;
            if (!may_miss(&sample)) met = quiet = 0;
        }
    }
    return true;
}

/* Only a few small factors make a fit. */
static TotalFit fitted(Worker *worker, const Prover *prover, const Addends *addends, TotalFit fit) {
    Equations all = {eb3_alloc(&worker->kept, MAX_ADDENDS, sizeof *all.equations), .count = addends->count};
    for (size_t i = 0; i < all.count; i++) {
        fit.factors[i] = !fit.is_barred[i];
        all.terms[i] = addends_total(&worker->kept, addends, fit.factors);
        fit.factors[i] = 0;
    }
    all.terms[all.count] = counter_value(&worker->kept, addends);
    if (!solve(worker, prover, addends, fit.exempt, &all)) return (TotalFit){0};
    for (size_t i = 0; i < all.count; i++) {
        int64_t factor = all.equations[i][all.count],
                most = addends->items[i].weight ? MAX_FACTOR : MAX_UNITS;
        if (factor > most && factor < PRIME - most) return (TotalFit){0};
        fit.factors[i] = factor > most ? factor - PRIME : factor;
        fit.used += i && factor;
    }
    return fit.used <= MAX_USED ? fit : (TotalFit){0};
}

/* A total of the rows that pass a test is easier to reason about than one that tests only some of its parts.
 */
static TotalFit neatened(Worker *worker, const Prover *prover, const Addends *addends, const TotalFit *fit) {
    TotalFit other = {.exempt = fit->exempt};
    bool is_mixed = false;
    for (size_t i = 0; i < addends->count; i++)
        for (size_t j = 0; fit->factors[i] && addends->items[i].test && j < addends->count; j++) {
            other.is_barred[j] |= addends->items[j].rows == addends->items[i].rows && !addends->items[j].test;
            is_mixed |= other.is_barred[j] && fit->factors[j];
        }
    if (is_mixed) other = fitted(worker, prover, addends, other);
    return other.used ? other : *fit;
}

/* A total of subtotals is also one of the rows that those add up. */
static TotalFit deepened(Worker *worker, const Prover *prover, const Addends *addends, const TotalFit *fit) {
    TotalFit other = {0};
    bool has_subtotals = false;
    for (size_t i = 0; i < addends->count; i++) {
        const Addend *addend = &addends->items[i];
        other.is_barred[i] = addend->rows && addend->weight && addend->weight->kind == TERM_ATTRIBUTE &&
                             is_counter(addend->weight->attribute);
        has_subtotals |= other.is_barred[i] && fit->factors[i];
    }
    return has_subtotals ? fitted(worker, prover, addends, other) : other;
}

/* An equation that all actions keep but one, which writes an amount off, may hold as a bound. */
static TotalFit fitted_but_for_one(Worker *worker, const Prover *prover, const Addends *addends) {
    TotalFit best = {0};
    for (size_t i = 0; i < prover->theory->model->action_count && i < MAX_EXEMPT; i++) {
        TotalFit fit =
            fitted(worker, prover, addends, (TotalFit){.exempt = prover->theory->model->actions[i]});
        if (fit.used > best.used) best = fit;
    }
    return neatened(worker, prover, addends, &best);
}

static bool is_read_by_claim(const Theory *theory, const Attribute *attribute) {
    FactList readers = theory->readers[attribute->index];
    for (size_t i = 0; i < readers.count; i++)
        if (readers.items[i]->claim) return true;
    return false;
}

static void result_add_fit(Eb3Text *result, FitKind kind, const Addends *addends, const TotalFit *fit) {
    if (!fit->used) return;
    result_add(result, kind);
    for (size_t i = 0; i < addends->count; i++) result_add(result, fit->factors[i]);
}

static void fit_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Fitting *fitting = context;
    const Prover *prover = fitting->prover;
    const Addends *addends = fitting->counters[index];
    TotalFit fit = fitted(worker, prover, addends, (TotalFit){0});
    if (fit.used) {
        fit = neatened(worker, prover, addends, &fit);
        result_add_fit(result, FIT_EXACT, addends, &fit);
        fit = deepened(worker, prover, addends, &fit);
        result_add_fit(result, FIT_DEEPER, addends, &fit);
    } else if (is_read_by_claim(prover->theory, addends->counter)) {
        fit = fitted_but_for_one(worker, prover, addends);
        result_add_fit(result, FIT_AT_MOST, addends, &fit);
        result_add_fit(result, FIT_AT_LEAST, addends, &fit);
    }
}

const Term *equation_in(const Fact *fact) {
    const Term *term = unnamed(fact->term);
    while (term->kind == TERM_FORALL) term = unnamed(term->body);
    return fact_is_conjecture(fact) && (fact->standing || fact->claim) && fact->counts &&
                   term->kind == TERM_EQUAL
               ? term
               : NULL;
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

static size_t shared_components(const Fact *a, const Fact *b) {
    size_t shared = 0;
    for (size_t i = 0; i < a->component_count * b->component_count; i++)
        shared += a->components[i / b->component_count] == b->components[i % b->component_count];
    return shared;
}

/* Whether it was guessed before, or a conjecture is an equation of all that it reads, and so most likely the
 * same. */
static bool is_claimed(const Theory *theory, const Attribute *counter, const Fact *guess) {
    const char *text = term_text(theory->arena, guess->term);
    FactList readers = theory->readers[counter->index];
    for (size_t i = 0; i < readers.count; i++) {
        const Fact *claim = readers.items[i];
        if (!strcmp(term_text(theory->arena, claim->term), text)) return true;
        if (equation_in(claim) && shared_components(guess, claim) == guess->component_count &&
            unnamed(claim->term)->kind == unnamed(guess->term)->kind)
            return true;
    }
    return false;
}

/* Whether a claim adds up the same rows: it reads all that the guess does but the counter. */
static bool has_use(const Theory *theory, const Fact *guess) {
    for (size_t i = 0; i < theory->model->claim_count; i++)
        if (theory->claims[i] && theory->claims[i]->counts &&
            shared_components(guess, theory->claims[i]) + 1 >= guess->component_count)
            return true;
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
    return is_read_by_claim(theory, attribute) || counter_may_fall(attribute) ||
           may_bound_a_count(theory, attribute) || may_vouch_for_rows(theory, attribute);
}

static void sample(void *context) {
    const Fitting *fitting = context;
    sample_at_length(fitting->prover->sampler, fitting->rounds);
}

static void guess_fit(Theory *theory, const Addends *addends, FitKind kind, JobResult *result,
                      FactList *guesses) {
    static const struct {
        TermKind relation;
        const char *name;
    } forms[] = {[FIT_EXACT] = {TERM_EQUAL, "total"},
                 [FIT_DEEPER] = {TERM_EQUAL, "total2"},
                 [FIT_AT_MOST] = {TERM_LESS_EQUAL, "ceiling"},
                 [FIT_AT_LEAST] = {TERM_GREATER_EQUAL, "floor"}};
    Eb3Arena *arena = theory->arena;
    const Attribute *counter = addends->counter;
    int64_t factors[MAX_ADDENDS] = {0};
    for (size_t i = 0; i < addends->count; i++) factors[i] = result_next(result);
    const Term *test = for_each_row(arena, counter, addends->key,
                                    make_test(arena, forms[kind].relation, counter_value(arena, addends),
                                              addends_total(arena, addends, factors)));
    const char *name = eb3_format(arena, "%s.%s", counter->name, forms[kind].name);
    const Fact *guess = fact_new(arena, FACT_GUESS, name, test);
    if (!is_claimed(theory, counter, guess) && (kind != FIT_DEEPER || has_use(theory, guess)))
        facts_push(arena, guesses,
                   fact_add(theory, theory->model->claim_count ? FACT_LEMMA : FACT_GUESS, name, test));
}

void guess_totals(const Prover *prover, int rounds, FactList *guesses) {
    Theory *theory = prover->theory;
    Eb3Arena *arena = theory->arena;
    Fitting fitting = {prover, .rounds = rounds};
    for (size_t i = 0; i < theory->model->attribute_count; i++)
        if (is_worth_fitting(theory, theory->model->attributes[i]))
            EB3_PUSH(arena, fitting.counters, fitting.count,
                     addends_for(arena, theory->model, theory->model->attributes[i]));
    JobResult *results =
        workers_run(prover->workers, (JobBatch){"totals", fitting.count, fit_job, &fitting, sample});
    for (size_t i = 0; i < fitting.count; i++)
        for (int64_t kind; (kind = result_next(&results[i]));)
            guess_fit(theory, fitting.counters[i], (FitKind)kind, &results[i], guesses);
}
