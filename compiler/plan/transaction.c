/* The steps come in this order: the precondition, unless the first write can test it; the checks that
 * foresee the new state; temporaries; the writes; and the checks that read the new state. */
#include "compiler/plan/transaction.h"

#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "compiler/plan/answer.h"
#include "compiler/plan/checks.h"
#include "compiler/plan/order.h"
#include "compiler/plan/precondition.h"
#include "compiler/plan/search.h"

typedef struct {
    ExprPool *pool;
    const Schema *schema;
    const ActionProofs *proofs;
    const Expr *precondition;
    const Facts *facts;
    Transaction transaction;
} Builder;

static void add_step(Builder *builder, Step step) {
    Transaction *transaction = &builder->transaction;
    bool refuses = step.kind == EB3_STEP_CHECK || statement_may_overflow(step.statement);
    if (step.kind != EB3_STEP_MISFIT) transaction->fails_late |= transaction->writes && refuses;
    transaction->writes |= step.statement->kind != STATEMENT_SELECT;
    EB3_PUSH(builder->pool->arena, transaction->steps, transaction->step_count, step);
}

static void add_check_steps(Builder *builder, Checks checks, bool early) {
    for (size_t i = 0; i < checks.count; i++) {
        const Check *check = &checks.items[i];
        if (check->early == early)
            add_step(builder,
                     (Step){EB3_STEP_CHECK, check->query, check->integrity->source, check->integrity->reason,
                            .message = check->integrity->claim ? check->integrity->claim->message : NULL});
    }
}

static bool needs_type_check(const Builder *builder, const Column *column) {
    if (!column->attribute || column->table->is_state) return false;
    return !builder->proofs || !builder->proofs->fits_type[column->attribute->index];
}

static bool add_misfit_step(Builder *builder, const Write *write, const Column *column, const Expr *value,
                            const Expr *rows) {
    ExprPool *pool = builder->pool;
    if (!value || !needs_type_check(builder, column)) return false;
    const Expr *misfit = misfit_condition(pool, column, value, facts_with(pool, builder->facts, rows));
    if (is_truth(misfit, false)) return false;
    Exprs witnesses =
        column->position < write->key.count ? write->key : exprs_joined(pool, write->key, EXPRS(value));
    const Statement *query = witness_query(pool, expr_and(pool, rows, misfit), witnesses);
    if (!query) return false;
    const char *reason = eb3_format(pool->arena, "%s, which does not fit the type %s",
                                    column_phrase(pool->arena, column), column->type->name);
    add_step(builder, (Step){EB3_STEP_MISFIT, query, .reason = reason});
    return true;
}

static bool add_misfit_steps(Builder *builder, const Write *write) {
    ExprPool *pool = builder->pool;
    const Expr *has = expr_has(pool, write->table, write->key), *rows = write->rows;
    const Expr *present = expr_and(pool, has, rows);
    const Expr *absent = write->is_new ? rows : expr_and(pool, rows, expr_not(pool, has));
    bool any = false;
    for (size_t i = 0; i < write->values.count; i++) {
        const Column *column = &write->table->columns[i];
        const Expr *value = write->values.items[i],
                   *updated = write->updates.count ? write->updates.items[i] : NULL;
        if (write->kind == STATEMENT_UPDATE) {
            any |= add_misfit_step(builder, write, column, value, present);
        } else if (i < write->key.count || (updated && expr_equal(value, updated))) {
            any |= add_misfit_step(builder, write, column, updated ? value : write->key.items[i], rows);
        } else {
            any |= add_misfit_step(builder, write, column, value, absent);
            any |= add_misfit_step(builder, write, column, updated, present);
        }
    }
    return any;
}

static bool shapes_write(const Builder *builder, const Attribute *attribute, const Write *write) {
    const Table *table = builder->schema->table_of[attribute->index];
    const Column *column = builder->schema->column_of[attribute->index];
    if (column) return table == write->table && write->values.count && write->values.items[column->position];
    return write->kind != STATEMENT_UPDATE && (table == write->table || table == write->table->owner);
}

static const char *quoted_clauses(const Builder *builder, const Write *write) {
    Eb3Text text = {.arena = builder->pool->arena};
    AffectedList affected = builder->transaction.affected;
    if (write->table->is_state) return "The process moves on.";
    for (const Affected *at = affected.items; at < affected.items + affected.count; at++)
        for (size_t i = 0; i < at->clause_count && shapes_write(builder, at->attribute, write); i++) {
            eb3_addf(&text, "%s%s", text.length ? "\n" : "", at->attribute->name);
            for (size_t j = 0; j < at->attribute->key_count; j++)
                eb3_addf(&text, "%s%s", j ? ", " : "(", at->attribute->keys[j]->name);
            eb3_add(&text, at->attribute->key_count ? ") on " : " on ");
            print_pattern(&text, &at->clauses[i]->pattern);
            eb3_add(&text, " : ");
            print_term(&text, at->clauses[i]->result);
        }
    return eb3_string(&text);
}

static const char *quoted_precondition(const Builder *builder) {
    Eb3Arena *arena = builder->pool->arena;
    return eb3_format(arena, "main takes the event when %s",
                      term_text(arena, builder->transaction.transition->precondition));
}

static void add_write_steps(Builder *builder, const Write *write, bool decides) {
    ExprPool *pool = builder->pool;
    bool follows_write = builder->transaction.writes;
    const char *comment = quoted_clauses(builder, write);
    if (decides) comment = eb3_format(pool->arena, "%s\n%s", quoted_precondition(builder), comment);
    Statement *statement = write_statement(pool, write, decides ? NULL : builder->facts);
    if (is_truth(statement->select->where, false) && !statement->select->next && !decides) return;
    add_step(builder,
             (Step){decides ? EB3_STEP_DECIDING_WRITE : EB3_STEP_WRITE, statement, .comment = comment});
    bool may_misfit = add_misfit_steps(builder, write), single = exprs_closed(write->key);
    builder->transaction.fails_late |= may_misfit && follows_write;
    statement->needs_no_undo =
        single ? write->kind == STATEMENT_INSERT && !is_truth(statement->select->where, true) &&
                     !write->updates.count
               : write->kind != STATEMENT_DELETE && !may_misfit && !statement_may_overflow(statement);
}

/* The first write is best one that can test the precondition, and one that can fail: a failure there
 * leaves nothing to undo. */
static int merit_as_first(const Write *write, const void *context) {
    const Builder *builder = context;
    ExprPool *pool = builder->pool;
    Write spared = *write;
    spare_overflow_checks(pool, &spared, builder->facts, NULL);
    int merit = builder->precondition && write_can_decide(pool, write, builder->facts) ? 4 : 0;
    const Facts *facts = write_facts(pool, write, builder->facts);
    for (size_t i = 0; i < spared.values.count; i++) {
        const Expr *value = spared.values.items[i];
        const Column *column = &write->table->columns[i];
        if (!value) continue;
        if (value->fallible ||
            (needs_type_check(builder, column) && !surely_fits(pool, column, value, facts)))
            merit |= 2;
    }
    return merit | expr_any(builder->precondition, reads_row, expr_has(pool, write->table, write->key));
}

static void add_rule(Builder *builder, Translation translation) {
    Transaction *transaction = &builder->transaction;
    translation.safe = false;
    transaction->rule =
        answer_query(&translation, transaction->action, transaction->writes ? NULL : builder->facts,
                     transaction->rule_decides ? builder->precondition : NULL);
    transaction->fails_late |= transaction->writes && statement_may_overflow(transaction->rule);
}

static bool is_proved(const ActionProofs *proofs, const Integrity *integrity) {
    if (!proofs) return false;
    if (integrity->reference) return proofs->keeps_target[integrity->reference->attribute->index];
    return proofs->keeps_constraint && proofs->keeps_constraint[integrity->claim->index];
}

static Checks checks_of(const Builder *builder, const IntegrityList *by_table, const Effects *effects,
                        Temporaries *temporaries) {
    Checks checks = {0};
    IntegrityList conditions = integrity_at_stake(by_table, effects);
    for (size_t i = 0; i < conditions.count; i++) {
        if (!is_proved(builder->proofs, conditions.items[i]))
            add_checks(&checks, conditions.items[i], effects, builder->facts, temporaries);
    }
    return checks;
}

static void add_steps(Builder *builder, Writes writes, Checks checks, const Temporaries *temporaries) {
    ExprPool *pool = builder->pool;
    Transaction *transaction = &builder->transaction;
    bool untested = builder->precondition && !is_truth(builder->precondition, true);
    bool starts_with_write = writes.count && !temporaries->count;
    for (size_t i = 0; i < checks.count; i++) starts_with_write &= !checks.items[i].early;
    bool certain = starts_with_write && write_can_decide(pool, writes.items, builder->facts);
    transaction->rule_decides = untested && !writes.count && !checks.count &&
                                transaction->action->rule_count &&
                                transaction->action->output->shape != TYPE_LISTING;
    if (untested && !certain && !transaction->rule_decides)
        add_step(builder,
                 (Step){EB3_STEP_REQUIRE,
                        select_statement(pool, search_rows(pool, builder->precondition, (Exprs){0}, false)),
                        .comment = quoted_precondition(builder)});
    add_check_steps(builder, checks, true);
    for (size_t i = 0; i < temporaries->count; i++)
        add_step(builder, (Step){EB3_STEP_READ, temporaries->items[i].query,
                                 .temporary = temporaries->items[i].input});
    for (size_t i = 0; i < writes.count; i++) {
        Write *write = &writes.items[i];
        bool decides = !i && untested && certain;
        spare_overflow_checks(pool, write, builder->facts, i && certain ? writes.items : NULL);
        Write taken = decides ? deciding_write(pool, write, builder->precondition) : *write;
        add_write_steps(builder, &taken, decides);
    }
    add_check_steps(builder, checks, false);
}

static void take_arguments(Translation *translation, const Action *action, Temporaries *temporaries) {
    ExprPool *pool = translation->pool;
    const Table **lists = EB3_ARRAY(pool->arena, const Table *, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Variable *parameter = action->parameters[i];
        const Type *type = parameter->type;
        const Expr *argument =
            add_input(temporaries, parameter->name,
                      *expr_input(pool, NULL, runtime_type(pool->arena, type), (int)i, true));
        if (type->list) lists[i] = list_table(pool->arena, type, argument, argument->name);
    }
    translation->arguments = temporaries->inputs;
    translation->lists = lists;
}

static const Statement **next_numbers(const Translation *translation, const Action *action) {
    ExprPool *pool = translation->pool;
    const Statement **queries = EB3_ARRAY(pool->arena, const Statement *, action->parameter_count);
    for (size_t i = 0; action->numbering && i < action->parameter_count; i++) {
        if (!action->counters[i]) continue;
        const Expr *last =
            expr_read(pool, translation->schema->column_of[action->counters[i]->index], (Exprs){0});
        Select *select = (Select *)search_read(pool, last);
        select->outputs.items[0] =
            expr_calculate(pool, EXPR_ADD, select->outputs.items[0], expr_integer(pool, 1), false);
        queries[i] = select_statement(pool, select);
    }
    return queries;
}

Transaction transaction_of(Translation translation, const Action *action, const Transition *transition,
                           AffectedList affected, const IntegrityList *by_table, const ActionProofs *proofs) {
    ExprPool *pool = translation.pool;
    Temporaries temporaries = {.pool = pool};
    take_arguments(&translation, action, &temporaries);
    Builder builder = {pool, translation.schema, proofs,
                       .transaction = {action, transition, affected, .arguments = translation.arguments,
                                       .lists = translation.lists,
                                       .next_numbers = next_numbers(&translation, action)}};
    if (transition->precondition) {
        const Expr *precondition =
            simplified_condition(pool, translate_value(&translation, transition->precondition), NULL);
        builder.precondition = reduced_precondition(pool, precondition);
        builder.facts = facts_implied(pool, precondition);
        builder.transaction.decides = !transition->interpreted;
    }
    translation.safe = proofs && proofs->never_overflows;
    Effects effects = effects_of(&translation, affected);
    Writes writes = writes_of(&effects, builder.facts, proofs ? proofs->adds_only_new : NULL);
    Checks checks = writes.count ? checks_of(&builder, by_table, &effects, &temporaries) : (Checks){0};
    order_writes(writes, &temporaries, builder.facts, merit_as_first, &builder);
    if (pool->too_large) return builder.transaction;
    add_steps(&builder, writes, checks, &temporaries);
    if (action->rule_count) add_rule(&builder, translation);
    return builder.transaction;
}
