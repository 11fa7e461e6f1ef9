/* The queries of a lowered process: why it refuses an event, what it offers, and where its instances are. */
#include "compiler/plan/plan.h"
#include "compiler/plan/search.h"

static Select *selected_rows(Plan *plan, const Action *action, const Selection *selection) {
    ExprPool *pool = &plan->pool;
    Translation translation = {.pool = pool, .schema = &plan->schema};
    if (action) {
        translation.arguments = plan->transactions[action->index].arguments;
        translation.lists = plan->transactions[action->index].lists;
    }
    Exprs variables = {0}, outputs = exprs_new(pool, selection->outputs.count);
    const Expr *condition = translate_generators(&translation, selection->generators,
                                                 selection->generator_count, selection->filter, &variables);
    condition = simplified_condition(pool, condition, NULL);
    const Facts *facts = facts_with(pool, NULL, condition);
    for (size_t i = 0; i < outputs.count; i++)
        outputs.items[i] =
            simplified_value(pool, translate_value(&translation, selection->outputs.items[i]), facts);
    Select *select = search_rows(pool, condition, outputs, true);
    check_size(plan, (action ? action->place : plan->model->main->place), "the process");
    return select;
}

const Statement *plan_selection(Plan *plan, const Action *action, const Selection *selection) {
    Select *select = selected_rows(plan, action, selection);
    if (selection->generator_count) select = select_in_order(&plan->pool, select, select->outputs.count);
    return select_statement(&plan->pool, select);
}

void plan_transition(Plan *plan, Transaction *transaction) {
    const Action *action = transaction->action;
    const Transition *transition = transaction->transition;
    transaction->refusals = EB3_ARRAY(plan->arena, const Statement *, transition->refusal_count);
    for (size_t i = 0; i < transition->refusal_count; i++) {
        const Selection *when = &transition->refusals[i].when;
        Select *select = selected_rows(plan, action, when);
        if (when->generator_count) select = least_row(&plan->pool, select);
        transaction->refusals[i] = select_statement(&plan->pool, select);
        note_searches(plan->arena, plan->indexes, transaction->refusals[i]);
    }
    transaction->offers = EB3_ARRAY(plan->arena, const Statement *, transition->offer_count);
    for (size_t i = 0; i < transition->offer_count; i++)
        transaction->offers[i] = plan_selection(plan, action, &transition->offers[i].events);
}

void plan_state_views(Plan *plan) {
    const Lowered *lowered = plan->lowered;
    plan->state_views = EB3_ARRAY(plan->arena, const Statement *, lowered->relation_count);
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRelation *relation = &lowered->relations[i];
        if (!relation->is_view) continue;
        Select *all = NULL;
        for (size_t j = relation->part_count; j--;) {
            Select *part = selected_rows(plan, NULL, &relation->parts[j]);
            if (part->next || part->distinct) part = select_from_query(&plan->pool, part);
            part->next = all;
            all = part;
        }
        Exprs nulls = exprs_new(&plan->pool, relation->column_count);
        for (size_t j = 0; j < nulls.count; j++) nulls.items[j] = expr_null(&plan->pool, relation->types[j]);
        if (!all) all = search_rows(&plan->pool, expr_truth(&plan->pool, false), nulls, false);
        plan->state_views[i] = select_statement(&plan->pool, all);
    }
}
