/* The queries that the process interpreter runs: guards, computed arguments and links. */
#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "compiler/plan/planner.h"
#include "compiler/plan/search.h"
#include "compiler/plan/temporaries.h"
#include "compiler/sql/statement.h"

#include <string.h>

enum { MAX_LABELS = 8 };

static Lowering lowering_of(Plan *plan) { return (Lowering){.logic = &plan->logic, .schema = &plan->schema}; }

static const Statement *one_row(Plan *plan, Exprs values) {
    Logic *logic = &plan->logic;
    Exprs outputs = exprs_new(logic, values.count);
    for (size_t i = 0; i < values.count; i++)
        outputs.items[i] = simplified_value(logic, values.items[i], NULL);
    return select_statement(logic, search_rows(logic, expr_truth(logic, true), outputs, false));
}

static void print_later(Plan *plan, Unprinted unprinted) {
    EB3_PUSH(plan->logic.arena, plan->unprinted, plan->unprinted_count, unprinted);
}

void print_process_queries(const Plan *plan) {
    Eb3Arena *arena = plan->logic.arena;
    for (size_t i = 0; i < plan->unprinted_count; i++) {
        const Unprinted *next = &plan->unprinted[i];
        if (next->query) *next->query = query_of(arena, next->statement);
        if (next->view) *next->view = sql_of_view(arena, next->statement);
    }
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
    Logic *logic = &explanation->plan->logic;
    term = unnamed(term);
    TermKind kind = term->kind;
    bool is_total = kind == TERM_CARD || kind == TERM_SUM || kind == TERM_MIN || kind == TERM_MAX;
    bool shown = is_total || kind == TERM_ATTRIBUTE || kind == TERM_VARIABLE || kind == TERM_CURRENT_DATE;
    if (quantified && term_any(term, is_bound_variable, NULL)) shown = false;
    if (shown && term->type->shape == TYPE_SCALAR && explanation->label_count < MAX_LABELS) {
        const char *label = term_text(logic->arena, term);
        for (size_t i = 0; i < explanation->label_count; i++)
            if (!strcmp(explanation->labels[i], label)) return;
        Lowering lowering = lowering_of(explanation->plan);
        const Expr *value = lower_value(&lowering, term);
        if (!value->fallible || kind == TERM_SUM) {
            EB3_PUSH(logic->arena, explanation->labels, explanation->label_count, label);
            exprs_add(logic, &explanation->values, value);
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
    Logic *logic = &plan->logic;
    PlannedGuard *planned = eb3_map_get(&plan->guards, &guard, sizeof guard);
    if (planned) return &planned->guard;
    *eb3_map_slot(&plan->guards, &guard, sizeof guard) = planned = EB3_NEW(logic->arena, PlannedGuard);
    Lowering lowering = lowering_of(plan);
    planned->test = one_row(plan, EXPRS(expr_is_true(logic, lower_value(&lowering, guard))));
    note_searches(logic->arena, plan->indexes, planned->test);
    Explanation explanation = {.plan = plan};
    explain_with(&explanation, guard, false);
    planned->guard =
        (Eb3Guard){term_text(logic->arena, guard), guard->place.line, .labels = explanation.labels};
    print_later(plan, (Unprinted){planned->test, .query = &planned->guard.test});
    if (explanation.label_count) {
        const Statement *values = one_row(plan, explanation.values);
        note_searches(logic->arena, plan->indexes, values);
        print_later(plan, (Unprinted){values, .query = &planned->guard.values});
    }
    check_size(plan, guard->place, "this guard");
    return &planned->guard;
}

static Select *elements_of(Plan *plan, const Term *set, Exprs *element, const Expr **member) {
    Lowering lowering = lowering_of(plan);
    *element = element_variables(&plan->logic, set->type);
    *member = lower_member(&lowering, *element, set);
    return search_rows(&plan->logic, *member, *element, true);
}

const Eb3Query *plan_argument(Plan *plan, const Term *argument) {
    Logic *logic = &plan->logic;
    Lowering lowering = lowering_of(plan);
    const Statement *statement = NULL;
    if (argument->type->shape == TYPE_SET) {
        Exprs element;
        const Expr *member = NULL;
        Select *elements = elements_of(plan, argument, &element, &member);
        statement =
            select_statement(logic, rows_as_json(logic, select_in_order(logic, elements, element.count)));
    } else {
        statement = one_row(plan, EXPRS(lower_value(&lowering, argument)));
    }
    Eb3Query *query = EB3_NEW(logic->arena, Eb3Query);
    print_later(plan, (Unprinted){statement, .query = query});
    check_size(plan, argument->place, "this argument");
    return query;
}

void plan_link(Plan *plan, const Term *instances, Eb3Sql *view) {
    Logic *logic = &plan->logic;
    Lowering lowering = lowering_of(plan);
    Exprs element = {0};
    const Expr *member = NULL;
    const Select *select =
        instances->type->shape == TYPE_SET
            ? elements_of(plan, instances, &element, &member)
            : search_rows(logic, lower_value(&lowering, instances), EXPRS(expr_integer(logic, 1)), false);
    for (size_t i = 0; i < element.count; i++) {
        const Expr *sought = expr_input(logic, "sought", element.items[i]->type, 0, false);
        const Expr *narrowed =
            expr_and(logic, member, expr_compare(logic, EXPR_EQUAL, element.items[i], sought));
        note_searches(logic->arena, plan->indexes,
                      select_statement(logic, search_rows(logic, narrowed, element, false)));
    }
    check_size(plan, plan->model->main->place, "the state of the process");
    print_later(plan, (Unprinted){select_statement(logic, select), .view = view});
}
