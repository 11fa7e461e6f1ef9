#include "compiler/plan/writes.h"

#include "compiler/plan/access.h"
#include "compiler/plan/search.h"

const Facts *write_facts(ExprPool *pool, const Write *write, const Facts *facts) {
    const Expr *has = expr_has(pool, write->table, write->key);
    return facts_with(pool, facts_with(pool, facts, write->rows),
                      write->kind == STATEMENT_INSERT ? expr_not(pool, has) : has);
}

/* Simplifies the values, and leaves out of an UPDATE those that change nothing. */
static void settle_values(ExprPool *pool, Write *write, const Facts *facts) {
    facts = write_facts(pool, write, facts);
    bool updates = write->kind == STATEMENT_UPDATE, assigns = false;
    for (size_t i = 0; i < write->values.count; i++) {
        const Expr **value = &write->values.items[i];
        if (*value) *value = simplified_value(pool, *value, facts);
        if (*value && updates && expr_equal(*value, expr_read(pool, &write->table->columns[i], write->key)))
            *value = NULL;
        assigns |= *value != NULL;
    }
    if (updates && !assigns) write->rows = expr_truth(pool, false);
}

static Write write_of(ExprPool *pool, StatementKind kind, const TableEffect *effect, const Expr *rows,
                      Exprs values, const Facts *facts) {
    Write write = {kind, effect->table, .rows = simplified_condition(pool, rows, facts)};
    write.key = pin_variables(pool, effect->key, &write.rows, facts, true);
    if (kind != STATEMENT_INSERT) {
        const Expr *has = expr_has(pool, write.table, write.key);
        bool possible = !is_truth(simplified_condition(pool, has, facts), false);
        write.rows = possible ? simplified_condition(pool, write.rows, facts_with(pool, facts, has))
                              : expr_truth(pool, false);
    }
    write.values = exprs_substitute(pool, values, effect->key, write.key);
    settle_values(pool, &write, facts);
    return write;
}

Write insertion_of(ExprPool *pool, const TableEffect *effect, const Facts *facts) {
    Write write = write_of(pool, STATEMENT_INSERT, effect, effect->added, effect->inserted, facts);
    const Expr *has = expr_has(pool, write.table, write.key);
    write.is_new = is_truth(simplified_condition(pool, has, facts_with(pool, facts, write.rows)), false);
    return write;
}

/* Where several cases each name their keys, the list of those keys is the plainer condition. The values
 * say for themselves when they stay. */
static const Expr *listed_keys(ExprPool *pool, const Expr *changed, Exprs key) {
    if (changed->kind != EXPR_OR || key.count != 1) return changed;
    Exprs tests = exprs_new(pool, changed->operands.count);
    for (size_t i = 0; i < tests.count; i++) {
        Exprs conjuncts = expr_parts(pool, EXPR_AND, operand(changed, i));
        for (size_t j = 0; j < conjuncts.count; j++)
            if (probed_part(conjuncts.items[j]) == key.items[0] && !conjuncts.items[j]->fallible)
                tests.items[i] = conjuncts.items[j];
        if (!tests.items[i]) return changed;
    }
    return expr_junction(pool, EXPR_OR, tests);
}

static Write update_of(ExprPool *pool, const TableEffect *effect, const Facts *facts) {
    Exprs changed = {0};
    for (size_t i = 0; i < effect->changed.count; i++)
        if (effect->changed.items[i]) exprs_add(pool, &changed, effect->changed.items[i]);
    const Expr *rows = expr_and(pool, listed_keys(pool, expr_junction(pool, EXPR_OR, changed), effect->key),
                                expr_not_true(pool, effect->removed));
    return write_of(pool, STATEMENT_UPDATE, effect, rows, effect->updated, facts);
}

const Expr *misfit_condition(ExprPool *pool, const Column *column, const Expr *value, const Facts *facts) {
    const Eb3Type *type = column->type;
    Exprs cases = {0};
    if (!type->nullable && !known_not_null(value, facts)) exprs_add(pool, &cases, expr_is_null(pool, value));
    if (is_number(value) && value->low < type->low)
        exprs_add(pool, &cases, expr_compare(pool, EXPR_LESS, value, expr_number(pool, type, type->low)));
    if (is_number(value) && value->high > type->high)
        exprs_add(pool, &cases, expr_compare(pool, EXPR_GREATER, value, expr_number(pool, type, type->high)));
    return simplified_condition(pool, expr_junction(pool, EXPR_OR, cases), facts);
}

bool surely_fits(ExprPool *pool, const Column *column, const Expr *value, const Facts *facts) {
    return !value->fallible && is_truth(misfit_condition(pool, column, value, facts), false);
}

/* An engine checks the row to insert before it looks for the key, so even for a key that is there
 * those values must do no harm. */
static bool harmless_on_conflict(ExprPool *pool, const Write *insert, Exprs updates, const Facts *facts) {
    facts = facts_with(pool, facts, insert->rows);
    for (size_t i = insert->key.count; i < insert->values.count; i++) {
        const Expr *value = insert->values.items[i], *updated = updates.count ? updates.items[i] : NULL;
        if (updated && expr_equal(value, updated)) continue;
        if (!surely_fits(pool, &insert->table->columns[i], value, facts)) return false;
    }
    return true;
}

static bool is_possible(const Write *write) { return !is_truth(write->rows, false); }

static void add_writes(ExprPool *pool, Writes *writes, const TableEffect *effect, const Facts *facts) {
    Write insert = insertion_of(pool, effect, facts);
    Write delete = write_of(pool, STATEMENT_DELETE, effect, effect->removed, (Exprs){0}, facts);
    bool adds_one = exprs_closed(insert.key) && is_truth(insert.rows, true) && !is_possible(&delete);
    Write update = update_of(pool, effect, facts);
    bool merges = adds_one && is_truth(update.rows, true) && exprs_equal(update.key, insert.key) &&
                  harmless_on_conflict(pool, &insert, update.values, facts);
    if (merges) insert.updates = update.values;
    if (is_possible(&delete)) EB3_PUSH(pool->arena, writes->items, writes->count, delete);
    if (is_possible(&update) && !merges) EB3_PUSH(pool->arena, writes->items, writes->count, update);
    if (is_possible(&insert)) EB3_PUSH(pool->arena, writes->items, writes->count, insert);
}

Writes writes_of(const Effects *effects, const Facts *facts) {
    Writes writes = {0};
    for (size_t i = 0; i < effects->count; i++) add_writes(effects->pool, &writes, effects->items[i], facts);
    return writes;
}

/* Gives false, perhaps after adding some, unless each case names one row without reading any. */
static bool add_row_writes(ExprPool *pool, Writes *writes, const Write *write, const Facts *facts) {
    enum { MAX_LISTED_ROWS = 4 };
    const Expr *cases = write->rows, *earlier = expr_truth(pool, false);
    if (write->kind == STATEMENT_INSERT || cases->kind != EXPR_OR ||
        cases->operands.count > MAX_LISTED_ROWS || exprs_closed(write->key) || cases->fallible ||
        expr_reads_state(cases))
        return false;
    for (size_t i = 0; i < write->key.count; i++)
        if (expr_reads_state(write->key.items[i])) return false;
    for (size_t i = 0; i < cases->operands.count; i++) {
        Write row = *write;
        Exprs variables = cases->free;
        row.rows = simplified_condition(pool, expr_and(pool, operand(cases, i), expr_not_true(pool, earlier)),
                                        facts);
        earlier = expr_or(pool, earlier, operand(cases, i));
        if (is_truth(row.rows, false)) continue;
        Exprs values = pin_variables(pool, variables, &row.rows, facts, true);
        row.key = exprs_substitute(pool, write->key, variables, values);
        if (!exprs_closed(row.key)) return false;
        row.values = exprs_substitute(pool, write->values, variables, values);
        settle_values(pool, &row, facts);
        if (is_possible(&row)) EB3_PUSH(pool->arena, writes->items, writes->count, row);
    }
    return true;
}

Writes writes_by_row(ExprPool *pool, Writes writes, const Facts *facts) {
    Writes result = {0};
    for (size_t i = 0; i < writes.count; i++) {
        Writes rows = {0};
        if (!add_row_writes(pool, &rows, &writes.items[i], facts)) rows = (Writes){&writes.items[i], 1};
        for (size_t j = 0; j < rows.count; j++)
            EB3_PUSH(pool->arena, result.items, result.count, rows.items[j]);
    }
    return result;
}

bool write_overwrites(const Write *write, const Expr *access) {
    if (access->table != write->table) return false;
    if (write->kind == STATEMENT_DELETE) return true;
    if (!access->column) return write->kind == STATEMENT_INSERT;
    const Expr *value = write->values.items[access->column->position];
    if (write->kind == STATEMENT_UPDATE) return value;
    return !is_null_literal(value) ||
           (write->updates.count && write->updates.items[access->column->position]);
}

static Exprs conflict_values(ExprPool *pool, const Write *write, const Source *target) {
    Source *excluded = EB3_NEW(pool->arena, Source);
    *excluded = (Source){SOURCE_EXCLUDED, .table = write->table};
    Exprs values = search_values_at(pool, target, write->key, write->updates);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i] && !is_atom(values.items[i]) &&
            expr_equal(write->updates.items[i], write->values.items[i]))
            values.items[i] = column_expr(pool, excluded, i);
    return values;
}

static void plan_insertion(ExprPool *pool, const Write *write, const Facts *facts, Statement *statement) {
    const Expr *rows = write->rows;
    statement->target = eb3_copy(pool->arena, &(Source){SOURCE_TABLE, .table = write->table}, sizeof(Source));
    statement->on_conflict = !write->is_new && harmless_on_conflict(pool, write, write->updates, facts);
    if (write->updates.count) {
        statement->on_conflict = true;
        statement->conflict_values = conflict_values(pool, write, statement->target);
    }
    if (!write->is_new && !statement->on_conflict)
        rows = expr_and(pool, rows, expr_not(pool, expr_has(pool, write->table, write->key)));
    Exprs outputs = exprs_joined(pool, write->values, (Exprs){0});
    for (size_t i = 0; i < outputs.count; i++) {
        if (i < write->key.count) outputs.items[i] = write->key.items[i];
        if (is_null_literal(outputs.items[i]))
            outputs.items[i] = expr_null(pool, write->table->columns[i].type);
    }
    statement->select = search_rows(pool, rows, outputs, !statement->on_conflict);
}

Statement *write_statement(ExprPool *pool, const Write *write, const Facts *facts) {
    Statement *statement = EB3_NEW(pool->arena, Statement);
    statement->kind = write->kind;
    if (write->kind == STATEMENT_INSERT)
        plan_insertion(pool, write, facts, statement);
    else if (write->staged && write->kind == STATEMENT_UPDATE)
        statement->select = search_staged_target(pool, write->table, write->key, write->rows, write->values);
    else
        statement->select = search_target(pool, write->table, write->key, write->rows, write->values);
    return statement;
}
