/* Taking an event under a quantifier: which values of the variable are worth trying. */
#include "runtime/process/step.h"
#include "runtime/process/store.h"

/* Adds the event's arguments that can be the variable's value. */
static void add_supplied(Eb3Run *run, const Eb3Supply *supply, const Eb3Type *domain, Eb3Instances *found) {
    for (size_t i = 0; i < run->event->action->parameter_count; i++) {
        Eb3Value value = run->event->arguments[i];
        if ((supply->positions & eb3_bit(i)) && value.kind != EB3_NULL &&
            eb3_set_scale(&value, domain->scale) && eb3_value_fits(value, domain))
            EB3_PUSH(run->arena, found->values, found->count, value);
    }
    eb3_instances_tidy(found);
}

/* With a trial, keeps only the ways in which the event holds the value: leaving the variable open
 * covers the others. */
static void try_value(Eb3Run *run, Eb3Place place, int n, const Eb3State *inner, Eb3Value value,
                      Eb3Trial *trial, Eb3Derivatives *ways) {
    Eb3Derivatives found =
        eb3_step(run, eb3_place_with(run, place, run->analysis->nodes[n].slot, value, trial), inner);
    for (size_t i = 0; i < found.count; i++) {
        if (trial && !run->explaining && !(found.items[i].supplied & trial->bit)) continue;
        found.items[i].state = eb3_chosen(&run->maker, n, value, found.items[i].state);
        eb3_derivatives_add(run, ways, found.items[i]);
    }
}

Eb3Derivatives eb3_step_choice(Eb3Run *run, Eb3Place place, int n, const Eb3State *inner) {
    const Eb3Node *node = &run->analysis->nodes[n];
    const Eb3Supply *supply = eb3_supply(&run->analysis->facts[n], run->action);
    Eb3Derivatives ways = {0};
    Eb3Trial *candidate = NULL;
    if (!supply) return ways;
    if (supply->lacks) {
        Eb3Place open = eb3_place_without(run, place, node->slot);
        ways = eb3_step(run, open, inner);
        const Eb3Trial *trial = open.env.trials[node->slot];
        /* On an infinite type, the binding rule says that whatever needs the value also supplies it. */
        if (trial->needed && node->domain->finite) {
            ways = (Eb3Derivatives){0};
            EB3_EACH_NUMBER(number, node->domain)
            try_value(run, place, n, inner, eb3_value_at(node->domain, number), NULL, &ways);
            return ways;
        }
        for (size_t i = 0; i < ways.count; i++)
            ways.items[i].state = eb3_open(&run->maker, n, ways.items[i].state);
        /* Stepping again for a value that nothing asked for would double the work at each nested choice. */
        if (!trial->needed && !trial->offered) return ways;
        candidate = EB3_NEW(run->arena, Eb3Trial);
        *candidate = (Eb3Trial){.known = true, .bit = eb3_bit((size_t)place.depth % 64)};
    }
    Eb3Instances supplied = {0};
    add_supplied(run, supply, node->domain, &supplied);
    for (size_t i = 0; i < supplied.count; i++)
        try_value(run, place, n, inner, supplied.values[i], candidate, &ways);
    return ways;
}

static Eb3Derivatives step_instance(Eb3Run *run, Eb3Place place, const char *prefix, int n, Eb3Value value) {
    Eb3Derivatives ways = eb3_step_thread(run, eb3_instance_place(run, place, prefix, n, value));
    if (ways.count) ways.items[0].state = eb3_start(run, n);
    return ways;
}

static Eb3Derivatives step_every_instance(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    const Eb3Type *domain = run->analysis->nodes[n].domain;
    Eb3Derivatives ways = eb3_one_derivative(run, (Eb3Derivative){0});
    EB3_EACH_NUMBER(number, domain) {
        ways = eb3_derivatives_then(run, ways,
                                    step_instance(run, place, prefix, n, eb3_value_at(domain, number)));
        if (!ways.count) break;
    }
    return ways;
}

Eb3Derivatives eb3_step_instances(Eb3Run *run, Eb3Place place, int n) {
    const Eb3Type *domain = run->analysis->nodes[n].domain;
    const Eb3Facts *facts = &run->analysis->facts[n];
    const Eb3Supply *supply = eb3_supply(facts, run->action);
    const char *prefix = eb3_prefix(run, &place, n);
    Eb3Derivatives ways = {0};
    if (!supply) return ways;
    if (eb3_has(facts->shared, run->action)) return step_every_instance(run, place, prefix, n);
    if (supply->lacks && domain->finite && eb3_has(facts->first, run->action)) {
        EB3_EACH_NUMBER(number, domain)
        eb3_derivatives_join(run, &ways, step_instance(run, place, prefix, n, eb3_value_at(domain, number)));
        return ways;
    }
    Eb3Instances found = {0};
    if (supply->lacks && !place.fresh) found = eb3_store_find(run, &place, n, EB3_FIND_WAITING, 0);
    add_supplied(run, supply, domain, &found);
    for (size_t i = 0; i < found.count; i++)
        eb3_derivatives_join(run, &ways, step_instance(run, place, prefix, n, found.values[i]));
    if (run->explaining && !found.count && !run->blame)
        run->blame = eb3_copy(run->arena, &(Eb3Blame){.place = place, .quantifier = n}, sizeof(Eb3Blame));
    return ways;
}
