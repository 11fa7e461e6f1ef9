/* The queries that the process interpreter runs: guards, computed arguments and links. */
#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "compiler/plan/plan.h"
#include "compiler/plan/search.h"
#include "compiler/plan/temporaries.h"

#include <string.h>

enum { MAX_LABELS = 8 };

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

typedef struct {
    Plan *plan;
    const char **labels;
    size_t label_count;
    Exprs values;
} Explanation;

static bool is_bound_variable(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_BOUND;
}

/* A guard's reads, totals and variables explain why it is false, unless a quantifier ranges over them. */
static void explain_with(Explanation *explanation, const Term *term, bool quantified) {
    ExprPool *pool = &explanation->plan->pool;
    term = unnamed(term);
    TermKind kind = term->kind;
    bool is_total = kind == TERM_CARD || kind == TERM_SUM || kind == TERM_MIN || kind == TERM_MAX;
    bool shown = is_total || kind == TERM_ATTRIBUTE || kind == TERM_VARIABLE || kind == TERM_CURRENT_DATE;
    if (quantified && term_any(term, is_bound_variable, NULL)) shown = false;
    if (shown && term->type->shape == TYPE_SCALAR && explanation->label_count < MAX_LABELS) {
        const char *label = term_text(pool->arena, term);
        for (size_t i = 0; i < explanation->label_count; i++)
            if (!strcmp(explanation->labels[i], label)) return;
        Translation translation = translation_of(explanation->plan);
        const Expr *value = translate_value(&translation, term);
        if (!value->fallible || kind == TERM_SUM) {
            EB3_PUSH(pool->arena, explanation->labels, explanation->label_count, label);
            exprs_add(pool, &explanation->values, value);
        }
        return;
    }
    for (size_t i = 0; i < term->operand_count; i++) explain_with(explanation, term->operands[i], quantified);
    for (size_t i = 0; i < term->generator_count; i++)
        explain_with(explanation, term->generators[i].set, true);
    if (term->filter) explain_with(explanation, term->filter, true);
    if (term->body) explain_with(explanation, term->body, true);
}

const Eb3Guard *plan_guard(Plan *plan, const Term *guard) {
    ExprPool *pool = &plan->pool;
    PlannedGuard *planned = eb3_map_get(&plan->guards, &guard, sizeof guard);
    if (planned) return &planned->guard;
    *eb3_map_slot(&plan->guards, &guard, sizeof guard) = planned = EB3_NEW(pool->arena, PlannedGuard);
    Translation translation = translation_of(plan);
    planned->test = one_row(plan, EXPRS(expr_is_true(pool, translate_value(&translation, guard))));
    note_searches(pool->arena, plan->indexes, planned->test);
    Explanation explanation = {.plan = plan};
    explain_with(&explanation, guard, false);
    planned->guard =
        (Eb3Guard){term_text(pool->arena, guard), guard->place.line, .labels = explanation.labels};
    print_later(plan, planned->test, &planned->guard.test);
    if (explanation.label_count) {
        const Statement *values = one_row(plan, explanation.values);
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

void plan_link(Plan *plan, const Term *instances, Eb3Sql *view) {
    ExprPool *pool = &plan->pool;
    Translation translation = translation_of(plan);
    Exprs element = {0};
    const Expr *member = NULL;
    const Select *select = instances->type->shape == TYPE_SET
                               ? elements_of(plan, instances, &element, &member)
                               : search_rows(pool, translate_value(&translation, instances),
                                             EXPRS(expr_integer(pool, 1)), false);
    for (size_t i = 0; i < element.count; i++) {
        const Expr *sought = expr_input(pool, "sought", element.items[i]->type, 0, false);
        const Expr *narrowed =
            expr_and(pool, member, expr_compare(pool, EXPR_EQUAL, element.items[i], sought));
        note_searches(pool->arena, plan->indexes,
                      select_statement(pool, search_rows(pool, narrowed, element, false)));
    }
    check_size(plan, plan->model->main->place, "the state of the process");
    EB3_PUSH(plan->arena, plan->unprinted, plan->unprinted_count,
             (Unprinted){select_statement(pool, select), .view = view});
}
