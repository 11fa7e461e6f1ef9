/* The events of an action that the process may be waiting for. In each way the started instances fix some
 * arguments, and whatever else speaks only of those narrows them down. */
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

enum { MAX_OFFERS = 16 };

typedef struct {
    Eb3Arena *arena;
    const Action *action;
    Variables open;     /* the arguments that nothing fixes yet, and the unknowns that nothing ranges over */
    Variables searched; /* what the query ranges over */
    Terms values;       /* by parameter: what it is, or itself while it is open */
} Fixing;

static bool close_variable(Fixing *fixing, const Term *term) {
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < fixing->open.count; i++) {
        if (!term_uses(term, fixing->open.items[i])) continue;
        fixing->open.items[i] = fixing->open.items[--fixing->open.count];
        return true;
    }
    return false;
}

static const Term *fixed(const Fixing *fixing, const Term *term) {
    return with_values(fixing->arena, term, (Variables){fixing->action->parameters, fixing->values.count},
                       fixing->values);
}

static void fix_by_instance(Fixing *fixing, const Proviso *rests) {
    const Thread *thread = rests->location->thread;
    for (size_t i = 0; i < rests->operands.count; i++) {
        const Term *operand = rests->operands.items[i];
        if ((i < thread->scope.count && !thread->is_index[i]) || !close_variable(fixing, operand)) continue;
        const Variable *variable = operand->variable;
        if (variable->role == VARIABLE_ARGUMENT) {
            size_t slot = variable->slot;
            variable = variable_of(fixing->arena, variable->name, variable->type->fields[0]);
            fixing->values.items[slot] = make_variable(fixing->arena, variable);
        }
        variables_add(fixing->arena, &fixing->searched, variable);
    }
}

static Offer widest_offer(Eb3Arena *arena, const Action *action) {
    return (Offer){{.filter = condition_constant(arena, true)},
                   EB3_ARRAY(arena, bool, action->parameter_count)};
}

static Offer offer_of(const Lowering *lowering, const Action *action, const Way *way) {
    Eb3Arena *arena = lowering->arena;
    Variables parameters = {action->parameters, action->parameter_count};
    Fixing fixing = {arena, action, variables_join(arena, parameters, way->unknowns),
                     .values = variables_read(arena, parameters)};
    const Proviso *end = way->provisos + way->proviso_count;
    for (const Proviso *proviso = way->provisos; proviso < end; proviso++)
        if (proviso->kind == PROVISO_RESTS && proviso->location->number) fix_by_instance(&fixing, proviso);
    for (const Proviso *proviso = way->provisos; proviso < end; proviso++)
        if (proviso->value && !uses_any(proviso->value, fixing.open) &&
            close_variable(&fixing, proviso->argument))
            fixing.values.items[proviso->argument->variable->slot] = fixed(&fixing, proviso->value);
    Terms tests = {0}, parts = {0}, outputs = {0};
    for (const Proviso *proviso = way->provisos; proviso < end; proviso++)
        if (!uses_any(proviso->test, fixing.open) && !term_computes(proviso->test))
            terms_add(arena, &tests, fixed(&fixing, proviso->test));
    bool *fixes = EB3_ARRAY(arena, bool, parameters.count);
    for (size_t i = 0; i < parameters.count; i++) {
        fixes[i] = !uses_any(make_variable(arena, parameters.items[i]), fixing.open);
        if (fixes[i]) terms_add(arena, &outputs, fixing.values.items[i]);
    }
    Offer offer = {.fixes = fixes};
    bool found = translate_tests(lowering, tests, &parts) &&
                 select_rows(arena, fixing.searched, parts, outputs, &offer.events);
    return found ? offer : widest_offer(arena, action);
}

void add_offers(const Lowering *lowering, const Action *action, Transition *transition) {
    Eb3Arena *arena = lowering->arena;
    Ways ways = lowering->open_ways[action->index];
    if (transition->interpreted) return;
    for (size_t i = 0; i < (ways.count > MAX_OFFERS ? 1 : ways.count); i++)
        EB3_PUSH(arena, transition->offers, transition->offer_count,
                 ways.count > MAX_OFFERS ? widest_offer(arena, action)
                                         : offer_of(lowering, action, &ways.items[i]));
}
