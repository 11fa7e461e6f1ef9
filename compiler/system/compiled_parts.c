/* What the runtime needs of the compiled parts, beyond their transactions. */
#include "compiler/sql/queries.h"
#include "compiler/sql/schema.h"
#include "compiler/system/process_table.h"

#include <inttypes.h>

/* One that always gives a row of no columns needs no SQL. */
static Eb3Query query_for(Eb3Arena *arena, const Selection *selection, const Statement *statement) {
    bool is_trivial =
        !selection->generator_count && !selection->outputs.count && condition_is(selection->filter, true);
    return is_trivial ? (Eb3Query){0} : sql_query(arena, statement);
}

static Eb3Offer offer_for(Eb3Arena *arena, const Action *action, const Offer *offer,
                          const Statement *statement) {
    Eb3Offer printed = {.events = query_for(arena, &offer->events, statement)};
    Eb3Sql *sql = &printed.events.sql;
    if (offer->events.generator_count)
        *sql = (Eb3Sql){eb3_format(arena, "%s\nLIMIT %d", sql->sqlite, EB3_MAX_OFFERED + 1),
                        eb3_format(arena, "%s\nLIMIT %d", sql->postgres, EB3_MAX_OFFERED + 1)};
    size_t *parameters = NULL;
    for (size_t i = 0; i < action->parameter_count; i++)
        if (offer->fixes[i]) EB3_PUSH(arena, parameters, printed.parameter_count, i);
    printed.parameters = parameters;
    return printed;
}

static Eb3Transition transition_for(Eb3Arena *arena, const Transaction *transaction) {
    const Transition *transition = transaction->transition;
    Eb3Refusal *refusals = EB3_ARRAY(arena, Eb3Refusal, transition->refusal_count);
    for (size_t i = 0; i < transition->refusal_count; i++) {
        const Refusal *refusal = &transition->refusals[i];
        refusals[i] = (Eb3Refusal){query_for(arena, &refusal->when, transaction->refusals[i]),
                                   refusal->wording, refusal->discreet};
    }
    Eb3Offer *offers = EB3_ARRAY(arena, Eb3Offer, transition->offer_count);
    for (size_t i = 0; i < transition->offer_count; i++)
        offers[i] = offer_for(arena, transaction->action, &transition->offers[i], transaction->offers[i]);
    return (Eb3Transition){refusals, transition->refusal_count, transition->requirement_count,
                           offers,   transition->offer_count,   transition->interpreted};
}

static Eb3Relation relation_for(Eb3Arena *arena, const StateRelation *relation, Eb3Text *layout) {
    Eb3Relation printed = {relation->name, .column_count = relation->column_count};
    if (!relation->entity) return printed;
    size_t *columns = NULL;
    int *slots = EB3_ARRAY(arena, int, relation->column_count);
    Eb3Text insert = {.arena = arena};
    eb3_addf(&insert, "INSERT INTO \"%s\" VALUES (", relation->entity->name);
    eb3_addf(layout, "%s:", relation->entity->name);
    for (size_t i = 0; i < relation->column_count; i++) {
        if (i >= relation->key_count && !relation->attributes[i]) continue;
        slots[printed.stored_count] = (int)printed.stored_count;
        EB3_PUSH(arena, columns, printed.stored_count, i);
        eb3_addf(&insert, "%s$%zu", i ? ", " : "", printed.stored_count);
        eb3_addf(layout, "%zu %s,", i, relation->columns[i]);
    }
    eb3_add(&insert, ") ON CONFLICT DO NOTHING");
    printed.table = relation->entity->name;
    printed.stored_columns = columns;
    printed.insert = (Eb3Query){{insert.bytes, insert.bytes}, slots, .input_count = printed.stored_count};
    return printed;
}

void add_compiled_parts(const Plan *plan, Eb3ProcessTable *table) {
    Eb3Arena *arena = plan->arena;
    const Lowered *lowered = plan->lowered;
    Eb3Transition *transitions = NULL;
    for (size_t i = 0; i < plan->model->action_count; i++)
        EB3_PUSH(arena, transitions, table->transition_count, transition_for(arena, &plan->transactions[i]));
    table->transitions = transitions;
    Eb3Relation *relations = NULL;
    Eb3Text layout = {.arena = arena};
    for (size_t i = 0; i < lowered->relation_count; i++)
        EB3_PUSH(arena, relations, table->relation_count,
                 relation_for(arena, &lowered->relations[i], &layout));
    table->relations = relations;
    table->script =
        (Eb3Sql){state_script(plan, EB3_SQLITE), eb3_format(arena, "%s%s", schema_prelude(plan, EB3_POSTGRES),
                                                            state_script(plan, EB3_POSTGRES))};
    table->layout = eb3_format(arena, "states:%016" PRIx64, eb3_hash(eb3_string(&layout), layout.length));
}
