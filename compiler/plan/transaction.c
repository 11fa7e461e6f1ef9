#include "compiler/plan/transaction.h"

#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "compiler/plan/answer.h"
#include "compiler/plan/precondition.h"
#include "compiler/plan/search.h"

enum { MAX_SHORTCUT_WRITES = 32, MAX_SHORTCUT_TEST_SIZE = 1000 };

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

static bool is_proved(const ActionProofs *proofs, const Integrity *integrity) {
    if (!proofs) return false;
    if (integrity->reference) return proofs->keeps_target[integrity->reference->attribute->index];
    return proofs->keeps_constraint && proofs->keeps_constraint[integrity->claim->index];
}

/* The key of a write that adds one row whenever it can, or none. */
static Exprs added_key(ExprPool *pool, const Write *write) {
    if (write->kind != STATEMENT_INSERT || !exprs_closed(write->key)) return (Exprs){0};
    const Facts *facts = NULL;
    for (size_t i = 0; i < write->key.count; i++)
        facts = facts_with(pool, facts, expr_not_null(pool, write->key.items[i]));
    return is_truth(simplified_condition(pool, write->rows, facts), true) ? write->key : (Exprs){0};
}

/* That the keys are absent which a proof says are new. */
static const Expr *proved_absences(const Effects *effects, const Draft *draft) {
    ExprPool *pool = effects->pool;
    const Expr *absences = expr_truth(pool, true);
    for (size_t i = 0; draft->proofs && i < effects->count; i++) {
        const TableEffect *effect = effects->items[i];
        const Table *table = effect->table;
        if (table->is_state || !table->rows || table->rows->role != ATTRIBUTE_KEY || !effect->adds_blindly ||
            !draft->proofs->adds_only_new[table->index] ||
            !is_truth(simplified_condition(pool, effect->removed, draft->facts), false))
            continue;
        Write insert = insertion_of(pool, effect, draft->facts);
        if (added_key(pool, &insert).count)
            absences = expr_and(pool, absences, expr_not(pool, expr_has(pool, table, insert.key)));
    }
    return absences;
}

/* Works out the writes and the checks for the events that meet `known`. */
static void fill_draft(Draft *draft, const Effects *effects, const IntegrityList *by_table,
                       const Expr *known) {
    draft->facts = facts_implied(effects->pool, known);
    draft->writes = writes_of(effects, draft->facts);
    for (size_t i = 0; draft->schema->computes_text && i < draft->writes.count; i++)
        add_length_checks(effects->pool, &draft->checks, &draft->writes.items[i], draft->facts);
    IntegrityList conditions =
        draft->writes.count ? integrity_at_stake(by_table, effects) : (IntegrityList){0};
    for (size_t i = 0; i < conditions.count; i++)
        if (!is_proved(draft->proofs, conditions.items[i]))
            add_checks(&draft->checks, conditions.items[i], effects, draft->facts, &draft->temporaries);
}

static bool accumulates(const Expr *value, const void *row) {
    return is_arithmetic(value) && expr_any(value, reads_row, row);
}

/* Whether some write calculates with the old values of a row, and so expects to find it. */
static bool is_expected(Writes writes, const Expr *row) {
    for (size_t i = 0; i < writes.count; i++) {
        const Write *write = &writes.items[i];
        Exprs values = write->kind == STATEMENT_INSERT ? write->updates : write->values;
        for (size_t j = 0; write->table == row->table && j < values.count; j++)
            if (expr_any(values.items[j], accumulates, row)) return true;
    }
    return false;
}

/* The usual case: a key that the event adds is new, and one whose row it changes is there. */
static const Expr *usual_case(ExprPool *pool, Writes writes, const Facts *facts) {
    Exprs tests = {0};
    for (size_t i = 0; i < writes.count; i++) {
        Exprs key = added_key(pool, &writes.items[i]);
        if (!key.count) continue;
        const Expr *has = expr_has(pool, writes.items[i].table, key);
        exprs_add(pool, &tests, is_expected(writes, has) ? has : expr_not(pool, has));
        for (size_t j = 0; j < key.count; j++) exprs_add(pool, &tests, expr_not_null(pool, key.items[j]));
    }
    const Facts *so_far = facts_implied(pool, expr_junction(pool, EXPR_AND, tests));
    for (size_t i = 0; i < writes.count; i++) {
        const Write *write = &writes.items[i];
        if (write->kind == STATEMENT_INSERT || !exprs_closed(write->key) || !is_truth(write->rows, true))
            continue;
        const Expr *has = expr_has(pool, write->table, write->key);
        exprs_add(pool, &tests,
                  simplified_condition(pool, has, so_far)->kind == EXPR_LITERAL ? expr_truth(pool, true)
                                                                                : has);
    }
    return simplified_condition(pool, expr_junction(pool, EXPR_AND, tests), facts);
}

/* Makes the checks that foresee the new state part of the precondition. */
static void merge_early_checks(ExprPool *pool, Draft *draft) {
    size_t kept = 0;
    for (size_t i = 0; i < draft->checks.count; i++) {
        const Expr *violation = draft->checks.items[i].foreseen;
        if (violation && draft->precondition->size + violation->size <= MAX_SHORTCUT_TEST_SIZE) {
            const Expr *broken =
                simplified_condition(pool, expr_exists(pool, violation->free, violation), draft->facts);
            draft->precondition = expr_and(pool, draft->precondition, expr_not_true(pool, broken));
        } else {
            draft->checks.items[kept++] = draft->checks.items[i];
        }
    }
    draft->checks.count = kept;
}

/* `draft` is still empty, and `general` its steps for every event. */
static Steps shortcut_of(Draft draft, const Effects *effects, const IntegrityList *by_table,
                         const Expr *known, Steps general) {
    ExprPool *pool = effects->pool;
    if (pool->too_large || steps_weight(general) < 2 || effects->count > MAX_SHORTCUT_WRITES)
        return (Steps){0};
    const Expr *usual = usual_case(pool, writes_of(effects, draft.facts), draft.facts);
    draft.precondition = reduced_precondition(pool, expr_and(pool, draft.precondition, usual));
    fill_draft(&draft, effects, by_table, expr_and(pool, known, usual));
    merge_early_checks(pool, &draft);
    draft.is_shortcut = true;
    draft.comment =
        "The event is allowed, its new keys are new, its rows are there, and no check can be seen to fail.";
    Steps shortcut = steps_of(pool, &draft);
    bool pays = !pool->too_large && !is_truth(draft.precondition, true) &&
                steps_weight(shortcut) < steps_weight(general);
    pool->too_large = false;
    if (!pays) return (Steps){0};
    /* The general steps say why the first one fails. */
    while (shortcut.count > 1 && shortcut.items[1].kind == EB3_STEP_MISFIT) {
        shortcut.items[1] = shortcut.items[0];
        shortcut.items++;
        shortcut.count--;
    }
    return shortcut;
}

static Draft copy_of(ExprPool *pool, Draft draft) {
    Exprs inputs = draft.temporaries.inputs;
    draft.temporaries.inputs = (Exprs){0};
    for (size_t i = 0; i < inputs.count; i++) exprs_add(pool, &draft.temporaries.inputs, inputs.items[i]);
    return draft;
}

Transaction transaction_of(Translation translation, const Action *action, const Transition *transition,
                           AffectedList affected, const IntegrityList *by_table, const ActionProofs *proofs) {
    ExprPool *pool = translation.pool;
    Draft empty = {translation.schema, proofs, affected, expr_truth(pool, true),
                   .temporaries = {.pool = pool}};
    take_arguments(&translation, action, &empty.temporaries);
    Transaction transaction = {action,
                               transition,
                               affected,
                               .arguments = translation.arguments,
                               .lists = translation.lists,
                               .next_numbers = next_numbers(&translation, action),
                               .decides = transition->precondition && !transition->interpreted};
    const Expr *known = empty.precondition;
    if (transition->precondition) {
        known = simplified_condition(pool, translate_value(&translation, transition->precondition), NULL);
        empty.precondition = reduced_precondition(pool, known);
        empty.comment = eb3_format(pool->arena, "main takes the event when %s",
                                   term_text(pool->arena, transition->precondition));
    }
    empty.answer = answer_reads(&translation, action);
    Translation clauses = translation;
    clauses.safe = proofs && proofs->never_overflows;
    Effects effects = effects_of(&clauses, affected);
    empty.facts = facts_implied(pool, known);
    known = expr_and(pool, known, proved_absences(&effects, &empty));
    empty.facts = facts_implied(pool, known);

    Draft draft = copy_of(pool, empty);
    fill_draft(&draft, &effects, by_table, known);
    transaction.rule_decides = !is_truth(draft.precondition, true) && !draft.writes.count &&
                               action->rule_count && action->output->shape != TYPE_LISTING;
    Steps steps = transaction.rule_decides ? (Steps){0} : steps_of(pool, &draft);
    transaction.shortcut = shortcut_of(copy_of(pool, empty), &effects, by_table, known, steps);
    transaction.steps = steps.items;
    transaction.step_count = steps.count;
    transaction.writes = steps.writes;
    if (!action->rule_count || pool->too_large) return transaction;
    transaction.rule = answer_query(&translation, action, steps.writes ? NULL : draft.facts,
                                    transaction.rule_decides ? draft.precondition : NULL);
    return transaction;
}
