#include "compiler/plan/planner.h"

#include "compiler/plan/writes.h"
#include "compiler/sql/scripts.h"
#include "compiler/sql/statement.h"

#include <string.h>

void check_size(Plan *plan, Place place, const char *what) {
    if (plan->logic.too_large)
        report_error(&plan->diagnostics, place, "the SQL for %s would be too large; simplify its terms",
                     what);
    plan->logic.too_large = false;
}

static Eb3Query query_with(Eb3Arena *arena, const Statement *statement, Eb3Sql sql, Exprs inputs) {
    int *slots = EB3_ARRAY(arena, int, inputs.count);
    for (size_t i = 0; i < inputs.count; i++) slots[i] = (int)inputs.items[i]->number;
    Exprs outputs = statement->kind == STATEMENT_SELECT ? statement->select->outputs : (Exprs){0};
    const Eb3Type **columns = EB3_ARRAY(arena, const Eb3Type *, outputs.count);
    for (size_t i = 0; i < outputs.count; i++) columns[i] = unbounded(outputs.items[i]->type);
    return (Eb3Query){sql, slots, inputs.count, columns, outputs.count};
}

Eb3Query query_of(Eb3Arena *arena, const Statement *statement) {
    Exprs inputs = {0};
    Eb3Sql sql = sql_in_both(arena, statement, &inputs);
    return query_with(arena, statement, sql, inputs);
}

static void plan_initial_rows(Plan *plan, const Lowering *lowering) {
    Logic *logic = &plan->logic;
    plan->initial_rows = EB3_ARRAY(logic->arena, const Statement *, plan->schema.table_count);
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        Effect effect = initial_effect(lowering, table);
        Write write = insertion_of(logic, &effect, NULL);
        write.is_new = true;
        if (!is_truth(write.rows, false)) plan->initial_rows[i] = write_statement(logic, &write, NULL);
        check_size(plan, table->place, "the initial rows");
    }
}

static void plan_transactions(Plan *plan, const Lowering *lowering) {
    const Model *model = plan->model;
    Eb3Arena *arena = plan->logic.arena;
    const AffectedList *affected = affected_attributes(arena, model);
    const Requirements *requirements = requirements_by_table(lowering, model, plan->proofs);
    if (model->claim_count) check_size(plan, model->claims[0]->place, "the constraints and invariants");
    plan->transactions = EB3_ARRAY(arena, Transaction, model->action_count);
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        Transaction *transaction = &plan->transactions[i];
        *transaction = transaction_of(*lowering, model, action, affected[i], requirements,
                                      plan->proofs ? &plan->proofs->actions[i] : NULL);
        check_size(plan, action->place, action->name);
        for (size_t j = 0; j < transaction->step_count; j++) {
            const Step *step = &transaction->steps[j];
            /* An index on a value just written would only help to find again the rows that got it. */
            AffectedList written = step->kind == EB3_STEP_CHECK ? affected[i] : (AffectedList){0};
            if (step->kind != EB3_STEP_MISFIT)
                note_searches_except(arena, plan->indexes, step->statement, written);
        }
        if (transaction->rule) note_searches(arena, plan->indexes, transaction->rule);
    }
}

static bool is_sound(Plan *plan) {
    if (plan->diagnostics.errors) print_diagnostics(&plan->diagnostics, plan->stream);
    return !plan->diagnostics.errors;
}

Plan *plan_new(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics) {
    Plan *plan = EB3_NEW(arena, Plan);
    *plan = (Plan){.logic = {.arena = arena},
                   .model = model,
                   .proofs = proofs,
                   .diagnostics = {.arena = arena,
                                   .path = model->path,
                                   .source = model->source,
                                   .length = strlen(model->source)},
                   .stream = diagnostics,
                   .guards = {.arena = arena}};
    plan->schema = schema_of(arena, model, &plan->diagnostics);
    if (!is_sound(plan)) return NULL;
    plan->indexes = EB3_ARRAY(arena, TableIndexes, plan->schema.table_count);
    Lowering lowering = {.logic = &plan->logic, .schema = &plan->schema};
    plan_initial_rows(plan, &lowering);
    plan_transactions(plan, &lowering);
    return is_sound(plan) ? plan : NULL;
}

static const Eb3Transaction *runnable(Eb3Arena *arena, const Transaction *transaction) {
    Eb3Step *steps = EB3_ARRAY(arena, Eb3Step, transaction->step_count);
    Eb3Transaction *result = EB3_NEW(arena, Eb3Transaction);
    *result = (Eb3Transaction){transaction->writes,
                               transaction->fails_late,
                               transaction->decides,
                               transaction->rule_decides,
                               steps,
                               .step_count = transaction->step_count};
    for (size_t i = 0; i < transaction->step_count; i++) {
        const Step *step = &transaction->steps[i];
        Exprs inputs = {0};
        Eb3Sql sql = {.sqlite = sql_text(arena, EB3_SQLITE, step->statement, &inputs)};
        steps[i] = (Eb3Step){step->kind, query_with(arena, step->statement, sql, inputs), step->reason};
        result->temporary_count += step->kind == EB3_STEP_READ;
    }
    if (transaction->step_count) result->call = routine_call(arena, transaction);
    return result;
}

bool plan_finish(Plan *plan, Eb3System *system, Eb3Action *actions) {
    Eb3Arena *arena = plan->logic.arena;
    if (!is_sound(plan)) return false;
    note_references(arena, plan->indexes, &plan->schema);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        choose_indexes(arena, &plan->indexes[i], plan->schema.tables[i]);
    for (size_t i = 0; i < plan->model->action_count; i++) {
        const Transaction *transaction = &plan->transactions[i];
        actions[i].transaction = runnable(arena, transaction);
        if (!transaction->rule) continue;
        Eb3Output output = {query_of(arena, transaction->rule),
                            transaction->action->output->shape == TYPE_SET};
        actions[i].output = eb3_copy(arena, &output, sizeof output);
    }
    print_process_queries(plan);
    plan_browsing(plan, system);
    plan->transactions_text = (Eb3Sql){sqlite_transactions(plan), postgres_routines(plan)};
    system->schema = (Eb3Sql){schema_script(plan, EB3_SQLITE), schema_script(plan, EB3_POSTGRES)};
    /* Another build of the same specification may have needed other indexes. */
    system->routines =
        (Eb3Sql){index_script(plan, EB3_SQLITE), eb3_format(arena, "%s%s", index_script(plan, EB3_POSTGRES),
                                                            plan->transactions_text.postgres)};
    return true;
}

Eb3Sql plan_transactions_text(const Plan *plan) { return plan->transactions_text; }
