/* An event needs its instances at certain locations, their forked threads finished, its guards and
 * requirements true, and no row left that refers to a key which it removes. Each gives a distance. */
#include "compiler/verify/measures.h"

#include "compiler/verify/distances.h"

Measure measure_for(Eb3Arena *arena, const Theory *theory, const Pattern *event, const Way *way,
                    MeasureStyle style) {
    const Action *action = event->action;
    MeasureBuilder builder = {.arena = arena,
                              .machine = theory->machine,
                              .open = variables_join(arena, way->unknowns, (Variables){0})};
    for (size_t i = 0; i < action->parameter_count; i++)
        if (!event->arguments[i]) variables_add(arena, &builder.open, action->parameters[i]);
    if (style == MEASURE_PREPARED) builder.when = condition_constant(arena, true);
    /* These come first, as removing a row often changes what the guards read. */
    add_referrers(&builder, action);
    if (style == MEASURE_PREPARED) {
        add_preparations(&builder, event, way);
        return builder.places;
    }
    bool places_first = style == MEASURE_PLACES_FIRST;
    const Proviso *end = way->provisos + way->proviso_count;
    for (const Proviso *proviso = way->provisos; proviso != end; proviso++) {
        if (proviso->kind == PROVISO_RESTS) add_instance(&builder, proviso, true);
        if (proviso->kind == PROVISO_GUARD) add_condition(&builder, proviso->test);
    }
    for (size_t i = 0; i < action->requirement_count; i++)
        add_condition(&builder, action->requirements[i].term);
    for (const Proviso *proviso = way->provisos; proviso != end; proviso++) {
        const Thread *thread = proviso->location->thread;
        if (proviso->kind != PROVISO_DONE && (proviso->kind != PROVISO_RESTS || thread->location_count == 1))
            continue;
        add_descendants(&builder, thread, (Terms){proviso->operands.items, thread->scope.count});
        add_guards(&builder, thread, proviso->operands);
    }
    Measure measure = places_first ? builder.places : builder.conditions,
            rest = places_first ? builder.conditions : builder.places;
    for (size_t i = 0; i < rest.count; i++) EB3_PUSH(arena, measure.items, measure.count, rest.items[i]);
    for (size_t i = 0; i < builder.errands.count; i++)
        EB3_PUSH(arena, measure.items, measure.count, builder.errands.items[i]);
    measure.errand_count = builder.errands.count;
    return measure;
}

Formula *measure_falls(Encoder *encoder, Measure measure, const EncodedEvent *wanted) {
    Logic *logic = encoder->logic;
    Formula *falls = smt_bool(logic, false);
    for (size_t i = measure.count; i--;) {
        const Distance *distance = &measure.items[i];
        Formulas variables = smt_variables(logic, distance->variables.count);
        Formula *ranks[2];
        for (size_t after = 0; after < 2; after++) {
            Valuation at = valuation_at(after ? EPOCH_AFTER : EPOCH_BEFORE);
            at.event = wanted;
            for (size_t j = 0; j < variables.count; j++)
                at = valuation_with(encoder, at, distance->variables.items[j], variables.items[j]);
            Scalar rank = encode_scalar(encoder, distance->rank, at);
            ranks[after] = smt_if(logic, rank.null, smt_number(logic, 1), rank.number);
        }
        Formula *lower = smt_exists(logic, variables, smt_less(logic, ranks[1], ranks[0]));
        falls = smt_and(logic, smt_forall(logic, variables, smt_at_most(logic, ranks[1], ranks[0])),
                        smt_or(logic, lower, falls));
    }
    return falls;
}
