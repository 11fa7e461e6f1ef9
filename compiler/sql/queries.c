#include "compiler/sql/queries.h"

#include "compiler/sql/helpers.h"
#include "compiler/sql/routines.h"
#include "compiler/sql/scripts.h"
#include "compiler/sql/statement.h"

static Eb3Query query_with(Eb3Arena *arena, const Statement *statement, Eb3Sql sql, Exprs inputs) {
    int *slots = EB3_ARRAY(arena, int, inputs.count);
    for (size_t i = 0; i < inputs.count; i++) slots[i] = inputs.items[i]->slot;
    Exprs outputs = statement->kind == STATEMENT_SELECT ? statement->select->outputs : statement->returned;
    const Eb3Type **columns = EB3_ARRAY(arena, const Eb3Type *, outputs.count);
    for (size_t i = 0; i < outputs.count; i++) columns[i] = unbounded(outputs.items[i]->type);
    return (Eb3Query){sql, slots, inputs.count, columns, outputs.count};
}

Eb3Query sql_query(Eb3Arena *arena, const Statement *statement) {
    Exprs inputs = {0};
    Eb3Sql sql = sql_in_both(arena, statement, &inputs);
    return query_with(arena, statement, sql, inputs);
}

static const Eb3Transaction *runnable(Eb3Arena *arena, const Transaction *transaction) {
    size_t count = transaction->shortcut.count + transaction->step_count;
    Eb3Step *steps = EB3_ARRAY(arena, Eb3Step, count);
    Eb3Transaction *result = EB3_NEW(arena, Eb3Transaction);
    *result = (Eb3Transaction){transaction->writes,       transaction->decides,
                               transaction->rule_decides, steps,
                               .step_count = count,       .shortcut_length = transaction->shortcut.count};
    for (size_t i = 0; i < count; i++) {
        const Step *step = step_at(transaction, i);
        Exprs inputs = {0};
        Eb3Sql sql = {.sqlite = sql_text(arena, EB3_SQLITE, step->statement, &inputs)};
        steps[i] = (Eb3Step){step->kind, query_with(arena, step->statement, sql, inputs), step->reason,
                             step->message};
        if (step->kind == EB3_STEP_READ || step->kind == EB3_STEP_REQUIRE)
            result->temporary_count += steps[i].query.column_count;
    }
    if (transaction->step_count) result->call = routine_call(arena, transaction);
    return result;
}

static const Eb3Parameter *with_next_numbers(Eb3Arena *arena, const Eb3Action *action,
                                             const Transaction *transaction) {
    Eb3Parameter *parameters = EB3_ARRAY(arena, Eb3Parameter, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        parameters[i] = action->parameters[i];
        if (transaction->next_numbers[i]) parameters[i].next = sql_query(arena, transaction->next_numbers[i]);
    }
    return parameters;
}

Eb3Sql sql_fill_system(const Plan *plan, Eb3System *system, Eb3Action *actions) {
    Eb3Arena *arena = plan->arena;
    for (size_t i = 0; i < plan->transaction_count; i++) {
        const Transaction *transaction = &plan->transactions[i];
        actions[i].transaction = runnable(arena, transaction);
        actions[i].parameters = with_next_numbers(arena, &actions[i], transaction);
        if (!transaction->rule) continue;
        TypeShape shape = transaction->action->output->shape;
        Eb3Output output = {sql_query(arena, transaction->rule), shape == TYPE_SET || shape == TYPE_LISTING};
        actions[i].output = eb3_copy(arena, &output, sizeof output);
    }
    for (size_t i = 0; i < plan->unprinted_count; i++)
        *plan->unprinted[i].query = sql_query(arena, plan->unprinted[i].statement);
    Eb3Sql transactions = {sqlite_transactions(plan), postgres_routines(plan)};
    system->schema = (Eb3Sql){schema_script(plan, EB3_SQLITE), schema_script(plan, EB3_POSTGRES)};
    /* Another build of the same specification may have needed other indexes and helpers. */
    system->routines = (Eb3Sql){index_script(plan, EB3_SQLITE),
                                eb3_format(arena, "%s%s%s", postgres_helpers(plan),
                                           index_script(plan, EB3_POSTGRES), transactions.postgres)};
    return transactions;
}
