/* The steps come in this order: the precondition, unless the first write can test it; the checks that
 * foresee the new state; temporaries; the writes; and the checks that read the new state. */
#include "compiler/plan/steps.h"

#include "compiler/model/print.h"
#include "compiler/plan/order.h"
#include "compiler/plan/precondition.h"
#include "compiler/plan/search.h"

typedef struct {
    ExprPool *pool;
    const Draft *draft;
    Steps steps;
} StepBuilder;

static void add_step(StepBuilder *builder, Step step) {
    Steps *steps = &builder->steps;
    steps->writes |= step.statement->kind != STATEMENT_SELECT;
    EB3_PUSH(builder->pool->arena, steps->items, steps->count, step);
}

static void add_check_steps(StepBuilder *builder, Checks checks, bool early) {
    for (size_t i = 0; i < checks.count; i++) {
        const Check *check = &checks.items[i];
        if (check->early == early)
            add_step(builder,
                     (Step){EB3_STEP_CHECK, check->query, check->integrity->source, check->integrity->reason,
                            .message = check->integrity->claim ? check->integrity->claim->message : NULL});
    }
}

static bool needs_type_check(const StepBuilder *builder, const Column *column) {
    if (!column->attribute || column->table->is_state) return false;
    return !builder->draft->proofs || !builder->draft->proofs->fits_type[column->attribute->index];
}

static bool add_misfit_step(StepBuilder *builder, const Write *write, const Column *column, const Expr *value,
                            const Expr *rows) {
    ExprPool *pool = builder->pool;
    if (!value || !needs_type_check(builder, column)) return false;
    const Expr *misfit = misfit_condition(pool, column, value, facts_with(pool, builder->draft->facts, rows));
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

static bool add_misfit_steps(StepBuilder *builder, const Write *write) {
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

static bool shapes_write(const StepBuilder *builder, const Attribute *attribute, const Write *write) {
    const Table *table = builder->draft->schema->table_of[attribute->index];
    const Column *column = builder->draft->schema->column_of[attribute->index];
    if (column) return table == write->table && write->values.count && write->values.items[column->position];
    return write->kind != STATEMENT_UPDATE && (table == write->table || table == write->table->owner);
}

static const char *quoted_clauses(const StepBuilder *builder, const Write *write) {
    Eb3Text text = {.arena = builder->pool->arena};
    AffectedList affected = builder->draft->affected;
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

/* Whether the first of these writes changes the row that holds the answer, and the others leave that alone.
 * The answer's key is found in the new state and the write's in the old, so it must depend on neither. */
static bool leaves_answer(Exprs answer, Writes writes) {
    const Write *write = writes.items;
    if (!answer.count || write->kind != STATEMENT_UPDATE || write->staged ||
        write->table != answer.items[0]->table || !exprs_equal(write->key, answer.items[0]->operands))
        return false;
    for (size_t i = 0; i < write->key.count; i++)
        if (expr_reads_state(write->key.items[i])) return false;
    for (size_t i = 1; i < writes.count; i++)
        if (writes.items[i].table == write->table) return false;
    return true;
}

static void add_write_steps(StepBuilder *builder, const Write *write, bool decides, bool answers) {
    ExprPool *pool = builder->pool;
    const char *comment = quoted_clauses(builder, write);
    if (decides) comment = eb3_format(pool->arena, "%s\n%s", builder->draft->comment, comment);
    Statement *statement = write_statement(pool, write, decides ? NULL : builder->draft->facts);
    if (is_truth(statement->select->where, false) && !statement->select->next && !decides) return;
    add_step(builder,
             (Step){decides ? EB3_STEP_DECIDING_WRITE : EB3_STEP_WRITE, statement, .comment = comment});
    if (answers) statement->returned = builder->draft->answer;
    bool may_misfit = add_misfit_steps(builder, write), single = exprs_closed(write->key);
    statement->needs_no_undo =
        single ? write->kind == STATEMENT_INSERT && !is_truth(statement->select->where, true) &&
                     !write->updates.count
               : write->kind != STATEMENT_DELETE && !may_misfit && !statement_may_overflow(statement);
}

/* The first write is best one that can test the precondition, and one that can fail: a failure there
 * leaves nothing to undo. */
static int merit_as_first(const Write *write, const void *context) {
    const StepBuilder *builder = context;
    ExprPool *pool = builder->pool;
    Write spared = *write;
    spare_overflow_checks(pool, &spared, builder->draft->facts, NULL);
    int merit =
        !is_truth(builder->draft->precondition, true) && write_can_decide(pool, write, builder->draft->facts)
            ? 4
            : 0;
    const Facts *facts = write_facts(pool, write, builder->draft->facts);
    for (size_t i = 0; i < spared.values.count; i++) {
        const Expr *value = spared.values.items[i];
        const Column *column = &write->table->columns[i];
        if (!value) continue;
        if (value->fallible ||
            (needs_type_check(builder, column) && !surely_fits(pool, column, value, facts)))
            merit |= 2;
    }
    return merit |
           expr_any(builder->draft->precondition, reads_row, expr_has(pool, write->table, write->key));
}

typedef struct {
    const Table *table;
    bool is_read, calls;
} Survey;

static void note_table(const Source *source, void *context) {
    Survey *survey = context;
    survey->is_read |= source->table == survey->table;
}

static void note_call(const Expr *expr, void *context) {
    ((Survey *)context)->calls |=
        expr->overflows || expr->kind == EXPR_CALL || (is_arithmetic(expr) && is_time(expr));
}

/* An INSERT ... SELECT copies its rows if it reads its own table, and keeps a journal if it calls a function.
 * A list of keys becomes a table. */
static size_t statement_weight(const Statement *statement) {
    const Select *select = statement->select;
    if (statement->kind == STATEMENT_SELECT) return 1;
    if (statement->kind != STATEMENT_INSERT)
        return select->where->kind == EXPR_OR ? 2 + select->where->operands.count : 1;
    if (!select->source_count && is_truth(select->where, true)) return 1;
    Survey survey = {.table = statement->target->table};
    visit_statement(statement, &(SelectVisitor){note_call, note_table, &survey});
    return 1 + 2 * (size_t)survey.is_read + 2 * (size_t)survey.calls;
}

size_t steps_weight(Steps steps) {
    size_t weight = 0;
    for (size_t i = 0; i < steps.count; i++)
        if (steps.items[i].kind != EB3_STEP_MISFIT) weight += statement_weight(steps.items[i].statement);
    return weight;
}

static bool is_temporary(const Expr *expr, const void *first) {
    return expr->kind == EXPR_INPUT && expr->slot >= ((const Temporary *)first)->input->slot;
}

/* The test of a shortcut also reads the first temporaries, and this gives how many. */
static size_t add_require_step(StepBuilder *builder) {
    ExprPool *pool = builder->pool;
    const Draft *draft = builder->draft;
    Exprs values = {0}, kept = {0};
    Eb3Text comment = {.arena = pool->arena};
    eb3_add(&comment, draft->comment);
    for (size_t i = 0; draft->is_shortcut && i < draft->temporaries.count; i++) {
        const Temporary *temporary = &draft->temporaries.items[i];
        if (temporary->is_table || expr_any(temporary->origin, is_temporary, draft->temporaries.items)) break;
        exprs_add(pool, &values, temporary->origin);
        exprs_add(pool, &kept, temporary->input);
        eb3_addf(&comment, "%s:%s",
                 i ? ", " : "\nKept, because a write changes what they read: ", temporary->input->name);
    }
    const Select *test = search_rows(pool, draft->precondition, values, false);
    add_step(builder,
             (Step){EB3_STEP_REQUIRE, select_statement(pool, test), .comment = comment.bytes, .kept = kept});
    return values.count;
}

Steps steps_of(ExprPool *pool, Draft *draft) {
    StepBuilder builder = {pool, .draft = draft};
    Writes writes = draft->writes;
    order_writes(writes, &draft->temporaries, draft->facts, merit_as_first, &builder);
    if (pool->too_large) return builder.steps;
    if (draft->is_shortcut) writes = writes_by_row(pool, writes, draft->facts);
    bool untested = !is_truth(draft->precondition, true),
         starts_with_write = writes.count && !draft->temporaries.count;
    for (size_t i = 0; i < draft->checks.count; i++) starts_with_write &= !draft->checks.items[i].early;
    bool certain = starts_with_write && write_can_decide(pool, writes.items, draft->facts);
    if (certain && draft->is_shortcut && writes.items->kind == STATEMENT_INSERT) {
        Write deciding = deciding_write(pool, writes.items, draft->precondition);
        certain = statement_weight(write_statement(pool, &deciding, NULL)) <= 2;
    }
    size_t already_read = untested && !certain ? add_require_step(&builder) : 0;
    add_check_steps(&builder, draft->checks, true);
    for (size_t i = already_read; i < draft->temporaries.count; i++) {
        const Temporary *temporary = &draft->temporaries.items[i];
        add_step(&builder, (Step){EB3_STEP_READ, temporary->query, .temporary = temporary->input});
    }
    for (size_t i = 0; i < writes.count; i++) {
        Write *write = &writes.items[i];
        bool decides = !i && untested && certain;
        spare_overflow_checks(pool, write, draft->facts, i && certain ? writes.items : NULL);
        Write taken = decides ? deciding_write(pool, write, draft->precondition) : *write;
        add_write_steps(&builder, &taken, decides,
                        leaves_answer(draft->answer, (Writes){write, writes.count - i}));
    }
    add_check_steps(&builder, draft->checks, false);
    return builder.steps;
}
