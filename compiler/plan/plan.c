#include "compiler/plan/plan.h"

#include "compiler/plan/writes.h"

#include <string.h>

void print_later(Plan *plan, const Statement *statement, Eb3Query *query) {
    EB3_PUSH(plan->arena, plan->unprinted, plan->unprinted_count, (Unprinted){statement, .query = query});
}

void check_size(Plan *plan, Place place, const char *what) {
    if (plan->pool.too_large)
        report_error(&plan->diagnostics, place, "the SQL for %s would be too large; simplify its terms",
                     what);
    plan->pool.too_large = false;
}

static void plan_initial_rows(Plan *plan, const Translation *translation) {
    ExprPool *pool = &plan->pool;
    plan->initial_rows = EB3_ARRAY(pool->arena, const Statement *, plan->schema.table_count);
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        TableEffect effect = initial_effect(translation, table);
        Write write = insertion_of(pool, &effect, NULL);
        write.is_new = true;
        if (!is_truth(write.rows, false)) plan->initial_rows[i] = write_statement(pool, &write, NULL);
        check_size(plan, table->place, "the initial rows");
    }
}

static void plan_transactions(Plan *plan, const Translation *translation) {
    const Model *model = plan->model;
    Eb3Arena *arena = plan->arena;
    const AffectedList *affected = affected_attributes(arena, plan->lowered->model);
    const IntegrityList *conditions = integrity_by_table(translation, model, plan->proofs);
    if (model->claim_count) check_size(plan, model->claims[0]->place, "the constraints and invariants");
    plan->transaction_count = model->action_count + model->query_count;
    plan->transactions = EB3_ARRAY(arena, Transaction, plan->transaction_count);
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        Transaction *transaction = &plan->transactions[i];
        *transaction = transaction_of(*translation, action, &plan->lowered->transitions[i], affected[i],
                                      conditions, plan->proofs ? &plan->proofs->actions[i] : NULL);
        check_size(plan, action->place, action->name);
        plan_transition(plan, transaction);
        for (size_t j = 0; j < transaction->step_count + transaction->shortcut.count; j++) {
            const Step *step = step_at(transaction, j);
            /* An index on a value just written would only help to find again the rows that got it. */
            AffectedList written = step->kind == EB3_STEP_CHECK ? affected[i] : (AffectedList){0};
            if (step->kind != EB3_STEP_MISFIT)
                note_searches_except(arena, plan->indexes, step->statement, written);
        }
        if (transaction->rule) note_searches(arena, plan->indexes, transaction->rule);
    }
}

static void plan_queries(Plan *plan, const Translation *translation) {
    static const Transition always = {0};
    for (size_t i = 0; i < plan->model->query_count; i++) {
        const Action *query = plan->model->queries[i];
        Transaction *transaction = &plan->transactions[query->index];
        *transaction = transaction_of(*translation, query, &always, (AffectedList){0}, NULL, NULL);
        check_size(plan, query->place, query->name);
        if (transaction->rule) note_searches(plan->arena, plan->indexes, transaction->rule);
    }
}

static bool is_sound(Plan *plan) {
    if (plan->diagnostics.errors) print_diagnostics(&plan->diagnostics, plan->stream);
    return !plan->diagnostics.errors;
}

Plan *plan_new(Eb3Arena *arena, const Model *model, const Lowered *lowered, const Proofs *proofs,
               FILE *diagnostics) {
    Plan *plan = EB3_NEW(arena, Plan);
    *plan = (Plan){.arena = arena,
                   .pool = {.arena = arena},
                   .model = model,
                   .lowered = lowered,
                   .proofs = proofs,
                   .diagnostics = diagnostics_of(arena, model),
                   .stream = diagnostics,
                   .guards = {.arena = arena}};
    plan->schema = schema_of(arena, model, lowered->model, &plan->diagnostics);
    if (!is_sound(plan)) return NULL;
    plan->indexes = EB3_ARRAY(arena, TableIndexes, plan->schema.table_count);
    Translation translation = {.pool = &plan->pool, .schema = &plan->schema};
    plan_initial_rows(plan, &translation);
    plan_transactions(plan, &translation);
    plan_queries(plan, &translation);
    plan_state_views(plan);
    return is_sound(plan) ? plan : NULL;
}

bool plan_finish(Plan *plan, Eb3System *system) {
    if (!is_sound(plan)) return false;
    note_references(plan->arena, plan->indexes, &plan->schema);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        choose_indexes(plan->arena, &plan->indexes[i], plan->schema.tables[i]);
    plan_browsing(plan, system);
    return true;
}
