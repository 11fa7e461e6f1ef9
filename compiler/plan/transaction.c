/* The steps come in this order: the precondition, unless the first write can test it; the checks that
 * foresee the new state; temporaries; the writes; and the checks that read the new state. */
#include "compiler/plan/transaction.h"

#include "compiler/model/print.h"
#include "compiler/plan/checks.h"
#include "compiler/plan/order.h"
#include "compiler/plan/precondition.h"
#include "compiler/plan/search.h"

typedef struct {
    Logic *logic;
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
    EB3_PUSH(builder->logic->arena, transaction->steps, transaction->step_count, step);
}

/* The least witness, so that both engines name the same one. NULL when there can be none. */
static const Statement *witness_query(Logic *logic, const Expr *condition, Exprs witnesses) {
    Select *select = search_rows(logic, condition, witnesses, false);
    if (is_truth(select->where, false) && !select->next) return NULL;
    if (!is_closed(condition)) {
        select = select_in_order(logic, select, witnesses.count);
        select->limit = expr_integer(logic, 1);
    }
    return select_statement(logic, select);
}

static void add_check_steps(Builder *builder, Checks checks, bool early) {
    for (size_t i = 0; i < checks.count; i++) {
        const Check *check = &checks.items[i];
        const Statement *query =
            check->early == early ? witness_query(builder->logic, check->violation, check->witnesses) : NULL;
        if (query)
            add_step(builder, (Step){EB3_STEP_CHECK, query, check->requirement->source,
                                     check->requirement->reason, NULL});
    }
}

static bool add_misfit_step(Builder *builder, const Write *write, const Column *column, const Expr *value,
                            const Expr *rows) {
    Logic *logic = builder->logic;
    if (!value || !column->attribute ||
        (builder->proofs && builder->proofs->fits_type[column->attribute->index]))
        return false;
    const Expr *misfit = misfit_condition(logic, column, value, facts_with(logic, builder->facts, rows));
    if (is_truth(misfit, false)) return false;
    Exprs witnesses =
        column->position < write->key.count ? write->key : exprs_joined(logic, write->key, EXPRS(value));
    const Statement *query = witness_query(logic, expr_and(logic, rows, misfit), witnesses);
    if (!query) return false;
    const char *reason = eb3_format(logic->arena, "%s, which does not fit the type %s",
                                    column_phrase(logic->arena, column), column->type->name);
    add_step(builder, (Step){EB3_STEP_MISFIT, query, .reason = reason});
    return true;
}

static bool add_misfit_steps(Builder *builder, const Write *write) {
    Logic *logic = builder->logic;
    const Expr *has = expr_has(logic, write->table, write->key), *rows = write->rows;
    const Expr *present = expr_and(logic, has, rows);
    const Expr *absent = write->is_new ? rows : expr_and(logic, rows, expr_not(logic, has));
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
    Eb3Text text = {.arena = builder->logic->arena};
    AffectedList affected = builder->transaction.affected;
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
    Eb3Arena *arena = builder->logic->arena;
    return eb3_format(arena, "main takes the event when %s", term_text(arena, builder->proofs->precondition));
}

static void add_write_steps(Builder *builder, const Write *write, bool decides) {
    Logic *logic = builder->logic;
    bool follows_write = builder->transaction.writes;
    const char *comment = quoted_clauses(builder, write);
    if (decides) comment = eb3_format(logic->arena, "%s\n%s", quoted_precondition(builder), comment);
    Statement *statement = write_statement(logic, write, decides ? NULL : builder->facts);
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
    Logic *logic = builder->logic;
    Write spared = *write;
    spare_overflow_checks(logic, &spared, builder->facts, NULL);
    int merit = builder->precondition && write_can_decide(logic, write, builder->facts) ? 4 : 0;
    const Facts *facts = write_facts(logic, write, builder->facts);
    for (size_t i = 0; i < spared.values.count; i++) {
        const Expr *value = spared.values.items[i];
        const Column *column = &write->table->columns[i];
        if (!value) continue;
        bool proved = builder->proofs && builder->proofs->fits_type[column->attribute->index];
        if (value->fallible || (!proved && !surely_fits(logic, column, value, facts))) merit |= 2;
    }
    return merit | expr_any(builder->precondition, reads_row, expr_has(logic, write->table, write->key));
}

static const Statement *rule_query(const Builder *builder, const Lowering *lowering,
                                   const Expr *precondition) {
    Logic *logic = builder->logic;
    const Action *action = builder->transaction.action;
    const Clause **rules = EB3_ARRAY(logic->arena, const Clause *, action->rule_count);
    for (size_t i = 0; i < action->rule_count; i++) rules[i] = &action->rules[i];
    Exprs nulls = exprs_new(logic, action->output->field_count);
    for (size_t i = 0; i < nulls.count; i++) nulls.items[i] = expr_null(logic, action->output->fields[i]);
    const Facts *facts = builder->transaction.writes ? NULL : builder->facts;
    if (action->output->shape != TYPE_SET) {
        Exprs fields = lower_clauses(lowering, rules, action->rule_count, (Exprs){0}, nulls);
        for (size_t i = 0; i < fields.count; i++)
            fields.items[i] = simplified_value(logic, fields.items[i], facts);
        return select_statement(logic, search_rows(logic, precondition, fields, false));
    }
    Exprs element = element_variables(logic, action->output);
    const Expr *member =
        lower_clauses(lowering, rules, action->rule_count, element, EXPRS(expr_truth(logic, false))).items[0];
    Select *select = search_rows(logic, simplified_condition(logic, member, facts), element, true);
    if (builder->transaction.rule_decides) {
        Select *marker = search_rows(logic, precondition, nulls, false);
        marker->next = select;
        marker->distinct = select->distinct;
        select = marker;
    }
    return select_statement(logic, select_in_order(logic, select, element.count));
}

static void add_rule(Builder *builder, Lowering lowering) {
    Transaction *transaction = &builder->transaction;
    lowering.safe = false;
    transaction->rule =
        rule_query(builder, &lowering,
                   transaction->rule_decides ? builder->precondition : expr_truth(builder->logic, true));
    transaction->fails_late |= transaction->writes && statement_may_overflow(transaction->rule);
}

static bool is_proved(const ActionProofs *proofs, const Requirement *requirement) {
    if (!proofs) return false;
    if (requirement->reference) return proofs->keeps_target[requirement->reference->attribute->index];
    return proofs->keeps_constraint && proofs->keeps_constraint[requirement->claim->index];
}

static Checks checks_of(const Builder *builder, const Requirements *by_table, const Effects *effects,
                        Temporaries *temporaries) {
    Checks checks = {0};
    Requirements requirements = requirements_at_stake(by_table, effects);
    for (size_t i = 0; i < requirements.count; i++) {
        if (!is_proved(builder->proofs, requirements.items[i]))
            add_checks(&checks, requirements.items[i], effects, builder->facts, temporaries);
    }
    return checks;
}

static void add_steps(Builder *builder, Writes writes, Checks checks, const Temporaries *temporaries) {
    Logic *logic = builder->logic;
    Transaction *transaction = &builder->transaction;
    bool untested = builder->precondition && !is_truth(builder->precondition, true);
    bool starts_with_write = writes.count && !temporaries->count;
    for (size_t i = 0; i < checks.count; i++) starts_with_write &= !checks.items[i].early;
    bool certain = starts_with_write && write_can_decide(logic, writes.items, builder->facts);
    transaction->rule_decides = untested && !writes.count && !checks.count && transaction->action->rule_count;
    if (untested && !certain && !transaction->rule_decides)
        add_step(builder,
                 (Step){EB3_STEP_REQUIRE,
                        select_statement(logic, search_rows(logic, builder->precondition, (Exprs){0}, false)),
                        .comment = quoted_precondition(builder)});
    add_check_steps(builder, checks, true);
    for (size_t i = 0; i < temporaries->count; i++)
        add_step(builder, (Step){EB3_STEP_READ, temporaries->items[i].query,
                                 .temporary = temporaries->items[i].input});
    for (size_t i = 0; i < writes.count; i++) {
        Write *write = &writes.items[i];
        bool decides = !i && untested && certain;
        spare_overflow_checks(logic, write, builder->facts, i && certain ? writes.items : NULL);
        Write taken = decides ? deciding_write(logic, write, builder->precondition) : *write;
        add_write_steps(builder, &taken, decides);
    }
    add_check_steps(builder, checks, false);
}

Transaction transaction_of(Lowering lowering, const Model *model, const Action *action, AffectedList affected,
                           const Requirements *by_table, const ActionProofs *proofs) {
    Logic *logic = lowering.logic;
    Temporaries temporaries = {.logic = logic};
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Variable *parameter = action->parameters[i];
        add_input(&temporaries, parameter->name,
                  *expr_input(logic, NULL, parameter->type->fields[0], (int)i, true));
    }
    lowering.arguments = temporaries.inputs;
    Builder builder = {logic, lowering.schema, proofs,
                       .transaction = {action, affected, .arguments = lowering.arguments}};
    if (proofs && proofs->precondition) {
        const Expr *precondition =
            simplified_condition(logic, lower_value(&lowering, proofs->precondition), NULL);
        builder.precondition = reduced_precondition(logic, precondition);
        builder.facts = facts_implied(logic, precondition);
        builder.transaction.decides = true;
    }
    lowering.safe = proofs && proofs->never_overflows;
    Effects effects = effects_of(&lowering, affected);
    Writes writes = writes_of(&effects, builder.facts, model, proofs ? proofs->adds_only_new : NULL);
    Checks checks = writes.count ? checks_of(&builder, by_table, &effects, &temporaries) : (Checks){0};
    order_writes(writes, &temporaries, builder.facts, merit_as_first, &builder);
    if (logic->too_large) return builder.transaction;
    add_steps(&builder, writes, checks, &temporaries);
    if (action->rule_count) add_rule(&builder, lowering);
    return builder.transaction;
}
