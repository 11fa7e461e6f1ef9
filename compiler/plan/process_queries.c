/* The queries that the process interpreter runs: guards and computed arguments. */
#include "compiler/lower/evidence.h"
#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "compiler/plan/plan.h"
#include "compiler/plan/search.h"
#include "compiler/plan/temporaries.h"

static Translation translation_of(Plan *plan) {
    return (Translation){.pool = &plan->pool, .schema = &plan->schema};
}

static const Statement *one_row(Plan *plan, Exprs values) {
    ExprPool *pool = &plan->pool;
    Exprs outputs = exprs_new(pool, values.count);
    for (size_t i = 0; i < values.count; i++)
        outputs.items[i] = simplified_value(pool, values.items[i], NULL);
    return select_statement(pool, search_rows(pool, expr_truth(pool, true), outputs, false));
}

const Eb3Guard *plan_guard(Plan *plan, const Term *guard) {
    ExprPool *pool = &plan->pool;
    PlannedGuard *planned = eb3_map_get(&plan->guards, &guard, sizeof guard);
    if (planned) return &planned->guard;
    *eb3_map_slot(&plan->guards, &guard, sizeof guard) = planned = EB3_NEW(pool->arena, PlannedGuard);
    Translation translation = translation_of(plan);
    planned->test = one_row(plan, EXPRS(expr_is_true(pool, translate_value(&translation, guard))));
    note_searches(pool->arena, plan->indexes, planned->test);
    Evidence evidence = evidence_for(pool->arena, guard, guard);
    Exprs shown = {0};
    for (size_t i = 0; i < evidence.values.count; i++)
        exprs_add(pool, &shown, translate_value(&translation, evidence.values.items[i]));
    planned->guard = (Eb3Guard){term_text(pool->arena, guard), guard->place.line, .labels = evidence.labels};
    print_later(plan, planned->test, &planned->guard.test);
    if (shown.count) {
        const Statement *values = one_row(plan, shown);
        note_searches(pool->arena, plan->indexes, values);
        print_later(plan, values, &planned->guard.values);
    }
    check_size(plan, guard->place, "this guard");
    return &planned->guard;
}

static Select *elements_of(Plan *plan, const Term *set, Exprs *element, const Expr **member) {
    Translation translation = translation_of(plan);
    *element = element_variables(&plan->pool, set->type);
    *member = translate_member(&translation, *element, set);
    return search_rows(&plan->pool, *member, *element, true);
}

const Eb3Query *plan_argument(Plan *plan, const Term *argument) {
    ExprPool *pool = &plan->pool;
    Translation translation = translation_of(plan);
    const Statement *statement = NULL;
    if (argument->type->shape == TYPE_SET) {
        Exprs element;
        const Expr *member = NULL;
        Select *elements = elements_of(plan, argument, &element, &member);
        statement =
            select_statement(pool, rows_as_json(pool, select_in_order(pool, elements, element.count)));
    } else {
        statement = one_row(plan, EXPRS(translate_value(&translation, argument)));
    }
    Eb3Query *query = EB3_NEW(pool->arena, Eb3Query);
    print_later(plan, statement, query);
    check_size(plan, argument->place, "this argument");
    return query;
}
