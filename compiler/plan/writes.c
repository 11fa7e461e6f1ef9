#include "compiler/plan/writes.h"

#include "compiler/plan/access.h"
#include "compiler/plan/search.h"

const Facts *write_facts(Logic *logic, const Write *write, const Facts *facts) {
    const Expr *has = expr_has(logic, write->table, write->key);
    return facts_with(logic, facts_with(logic, facts, write->rows),
                      write->kind == STATEMENT_INSERT ? expr_not(logic, has) : has);
}

static Write write_of(Logic *logic, StatementKind kind, const Effect *effect, const Expr *rows, Exprs values,
                      const Facts *facts) {
    Write write = {kind, effect->table, .rows = simplified_condition(logic, rows, facts)};
    write.key = pin_variables(logic, effect->key, &write.rows, facts, true);
    if (kind != STATEMENT_INSERT) {
        const Expr *has = expr_has(logic, write.table, write.key);
        bool possible = !is_truth(simplified_condition(logic, has, facts), false);
        write.rows = possible ? simplified_condition(logic, write.rows, facts_with(logic, facts, has))
                              : expr_truth(logic, false);
    }
    write.values = exprs_substitute(logic, values, effect->key, write.key);
    facts = write_facts(logic, &write, facts);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]) write.values.items[i] = simplified_value(logic, write.values.items[i], facts);
    return write;
}

Write insertion_of(Logic *logic, const Effect *effect, const Facts *facts) {
    Write write = write_of(logic, STATEMENT_INSERT, effect, effect->added, effect->inserted, facts);
    const Expr *has = expr_has(logic, write.table, write.key);
    write.is_new = is_truth(simplified_condition(logic, has, facts_with(logic, facts, write.rows)), false);
    return write;
}

/* Where several cases each name their keys, the list of those keys is the plainer condition. The values
 * say for themselves when they stay. */
static const Expr *listed_keys(Logic *logic, const Expr *changed, Exprs key) {
    if (changed->kind != EXPR_OR || key.count != 1) return changed;
    Exprs tests = exprs_new(logic, changed->operands.count);
    for (size_t i = 0; i < tests.count; i++) {
        Exprs conjuncts = expr_parts(logic, EXPR_AND, operand(changed, i));
        for (size_t j = 0; j < conjuncts.count; j++)
            if (probed_part(conjuncts.items[j]) == key.items[0] && !conjuncts.items[j]->fallible)
                tests.items[i] = conjuncts.items[j];
        if (!tests.items[i]) return changed;
    }
    return expr_junction(logic, EXPR_OR, tests);
}

static Write update_of(Logic *logic, const Effect *effect, const Facts *facts) {
    Exprs changed = {0};
    for (size_t i = 0; i < effect->changed.count; i++)
        if (effect->changed.items[i]) exprs_add(logic, &changed, effect->changed.items[i]);
    const Expr *rows =
        expr_and(logic, listed_keys(logic, expr_junction(logic, EXPR_OR, changed), effect->key),
                 expr_not_true(logic, effect->removed));
    Write write = write_of(logic, STATEMENT_UPDATE, effect, rows, effect->updated, facts);
    bool assigns = false;
    for (size_t i = 0; i < write.values.count; i++) {
        const Expr *value = write.values.items[i];
        if (value && expr_equal(value, expr_read(logic, &write.table->columns[i], write.key)))
            write.values.items[i] = NULL;
        assigns |= write.values.items[i] != NULL;
    }
    if (!assigns) write.rows = expr_truth(logic, false);
    return write;
}

const Expr *misfit_condition(Logic *logic, const Column *column, const Expr *value, const Facts *facts) {
    const Eb3Type *type = column->type;
    Exprs cases = {0};
    if (!type->nullable && !known_not_null(value, facts))
        exprs_add(logic, &cases, expr_is_null(logic, value));
    if (type->kind == EB3_INT && value->low < type->low)
        exprs_add(logic, &cases, expr_compare(logic, EXPR_LESS, value, expr_integer(logic, type->low)));
    if (type->kind == EB3_INT && value->high > type->high)
        exprs_add(logic, &cases, expr_compare(logic, EXPR_GREATER, value, expr_integer(logic, type->high)));
    return simplified_condition(logic, expr_junction(logic, EXPR_OR, cases), facts);
}

bool surely_fits(Logic *logic, const Column *column, const Expr *value, const Facts *facts) {
    return !value->fallible && is_truth(misfit_condition(logic, column, value, facts), false);
}

/* An engine checks the row to insert before it looks for the key, so even for a key that is there
 * those values must do no harm. */
static bool harmless_on_conflict(Logic *logic, const Write *insert, Exprs updates, const Facts *facts) {
    facts = facts_with(logic, facts, insert->rows);
    for (size_t i = insert->key.count; i < insert->values.count; i++) {
        const Expr *value = insert->values.items[i], *updated = updates.count ? updates.items[i] : NULL;
        if (updated && expr_equal(value, updated)) continue;
        if (!surely_fits(logic, &insert->table->columns[i], value, facts)) return false;
    }
    return true;
}

static bool is_possible(const Write *write) { return !is_truth(write->rows, false); }

static void add_writes(Logic *logic, Writes *writes, const Effect *effect, const Facts *facts,
                       bool only_new) {
    Write insert = insertion_of(logic, effect, facts);
    Write delete = write_of(logic, STATEMENT_DELETE, effect, effect->removed, (Exprs){0}, facts);
    bool adds_one = exprs_closed(insert.key) && is_truth(insert.rows, true) && !is_possible(&delete);
    if (adds_one && only_new && effect->adds_blindly) {
        facts = facts_with(logic, facts, expr_not(logic, expr_has(logic, insert.table, insert.key)));
        insert.is_new = true;
    }
    Write update = update_of(logic, effect, facts);
    bool merges = adds_one && is_truth(update.rows, true) && exprs_equal(update.key, insert.key) &&
                  harmless_on_conflict(logic, &insert, update.values, facts);
    if (merges) insert.updates = update.values;
    if (is_possible(&delete)) EB3_PUSH(logic->arena, writes->items, writes->count, delete);
    if (is_possible(&update) && !merges) EB3_PUSH(logic->arena, writes->items, writes->count, update);
    if (is_possible(&insert)) EB3_PUSH(logic->arena, writes->items, writes->count, insert);
}

Writes writes_of(const Effects *effects, const Facts *facts, const Model *model, const bool *adds_only_new) {
    Writes writes = {0};
    for (size_t i = 0; i < effects->count; i++) {
        size_t table = effects->items[i]->table->index;
        bool only_new = adds_only_new && table < model->entity_count && adds_only_new[table];
        add_writes(effects->logic, &writes, effects->items[i], facts, only_new);
    }
    return writes;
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

static Exprs conflict_values(Logic *logic, const Write *write, const Source *target) {
    Source *excluded = EB3_NEW(logic->arena, Source);
    *excluded = (Source){SOURCE_EXCLUDED, .table = write->table};
    Exprs values = search_values_at(logic, target, write->key, write->updates);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i] && !is_atom(values.items[i]) &&
            expr_equal(write->updates.items[i], write->values.items[i]))
            values.items[i] = column_expr(logic, excluded, i);
    return values;
}

static void plan_insertion(Logic *logic, const Write *write, const Facts *facts, Statement *statement) {
    const Expr *rows = write->rows;
    statement->target =
        eb3_copy(logic->arena, &(Source){SOURCE_TABLE, .table = write->table}, sizeof(Source));
    statement->on_conflict = !write->is_new && harmless_on_conflict(logic, write, write->updates, facts);
    if (write->updates.count) {
        statement->on_conflict = true;
        statement->conflict_values = conflict_values(logic, write, statement->target);
    }
    if (!write->is_new && !statement->on_conflict)
        rows = expr_and(logic, rows, expr_not(logic, expr_has(logic, write->table, write->key)));
    Exprs outputs = exprs_joined(logic, write->values, (Exprs){0});
    for (size_t i = 0; i < outputs.count; i++) {
        if (i < write->key.count) outputs.items[i] = write->key.items[i];
        if (is_null_literal(outputs.items[i]))
            outputs.items[i] = expr_null(logic, write->table->columns[i].type);
    }
    statement->select = search_rows(logic, rows, outputs, !statement->on_conflict);
}

Statement *write_statement(Logic *logic, const Write *write, const Facts *facts) {
    Statement *statement = EB3_NEW(logic->arena, Statement);
    statement->kind = write->kind;
    if (write->kind == STATEMENT_INSERT)
        plan_insertion(logic, write, facts, statement);
    else if (write->staged && write->kind == STATEMENT_UPDATE)
        statement->select = search_staged_target(logic, write->table, write->key, write->rows, write->values);
    else
        statement->select = search_target(logic, write->table, write->key, write->rows, write->values);
    return statement;
}
