#include "compiler/plan/planner.h"
#include "compiler/plan/search.h"

static Exprs row_values(Logic *logic, const Table *table, Exprs key) {
    Exprs values = exprs_new(logic, table->column_count);
    for (size_t i = 0; i < values.count; i++)
        values.items[i] = i < key.count ? key.items[i] : expr_read(logic, &table->columns[i], key);
    return values;
}

static Select *ordered_rows(Logic *logic, const Expr *rows, Exprs outputs, size_t key_count) {
    return select_in_order(logic, search_rows(logic, rows, outputs, false), key_count);
}

static Eb3Query query_for(Logic *logic, const Select *select) {
    return query_of(logic->arena, select_statement(logic, select));
}

static Eb3Query count_of(Logic *logic, Exprs key, const Expr *rows) {
    const Expr *count = search_value(logic, expr_gather(logic, EXPR_COUNT, key, rows, NULL));
    return query_for(logic, count->select ? count->select
                                          : search_rows(logic, expr_truth(logic, true), EXPRS(count), false));
}

static Eb3Table browsed_table(Logic *logic, const Table *table) {
    Eb3Column *columns = EB3_ARRAY(logic->arena, Eb3Column, table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        const Table *target =
            !column->attribute && table->owner->key_count == 1 ? table->owner : column->references;
        columns[i] = (Eb3Column){column->name, column->type, .references = target ? target->name : NULL};
    }
    Eb3Table browsed = {table->name,      table->kind,
                        columns,          table->column_count,
                        table->key_count, .owner = table->owner ? table->owner->name : NULL};
    Exprs key = expr_key_variables(logic, table), values = row_values(logic, table, key);
    const Expr *has = expr_has(logic, table, key),
               *limit = expr_input(logic, "size", scalar_type(EB3_INT), 0, true);
    Select *page = ordered_rows(logic, has, values, key.count);
    page->limit = limit;
    page->offset = expr_input(logic, "skipped", scalar_type(EB3_INT), 1, true);
    browsed.page = query_for(logic, page);
    browsed.size = count_of(logic, key, has);
    if (!key.count) return browsed;
    const Expr *first = key.items[0], *start = expr_input(logic, "start", first->type, 1, false);
    page = ordered_rows(logic, expr_and(logic, has, expr_compare(logic, EXPR_GREATER_EQUAL, first, start)),
                        values, key.count);
    page->limit = limit;
    browsed.from = query_for(logic, page);
    start = expr_input(logic, "start", first->type, 0, false);
    browsed.before = count_of(logic, key, expr_and(logic, has, expr_compare(logic, EXPR_LESS, first, start)));
    return browsed;
}

/* A row of nulls for each key whose set is empty. */
static Select *empty_sets(Logic *logic, const Table *table) {
    Exprs row = expr_key_variables(logic, table), key = {row.items, table->owner->key_count};
    const Expr *some = expr_exists(logic, (Exprs){row.items + key.count, row.count - key.count},
                                   expr_has(logic, table, row));
    Exprs outputs = exprs_joined(logic, row, (Exprs){0});
    for (size_t i = key.count; i < row.count; i++) outputs.items[i] = expr_null(logic, row.items[i]->type);
    return search_rows(logic, expr_and(logic, expr_has(logic, table->owner, key), expr_not(logic, some)),
                       outputs, false);
}

static Eb3Attribute dumped_attribute(Plan *plan, const Attribute *attribute) {
    Logic *logic = &plan->logic;
    const Table *table = plan->schema.table_of[attribute->index];
    const Column *column = plan->schema.column_of[attribute->index];
    Exprs key = expr_key_variables(logic, table);
    Exprs outputs = column ? exprs_joined(logic, key, EXPRS(expr_read(logic, column, key))) : key;
    Select *rows = search_rows(logic, expr_has(logic, table, key), outputs, false);
    if (table->owner) rows->next = empty_sets(logic, table);
    return (Eb3Attribute){attribute->name, attribute->key_count, !column,
                          query_for(logic, select_in_order(logic, rows, key.count))};
}

void plan_browsing(Plan *plan, Eb3System *system) {
    Eb3Table *tables = EB3_ARRAY(plan->logic.arena, Eb3Table, plan->schema.table_count);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        tables[i] = browsed_table(&plan->logic, plan->schema.tables[i]);
    system->tables = tables;
    system->table_count = plan->schema.table_count;
    Eb3Attribute *attributes = EB3_ARRAY(plan->logic.arena, Eb3Attribute, plan->model->attribute_count);
    for (size_t i = 0; i < plan->model->attribute_count; i++)
        attributes[i] = dumped_attribute(plan, plan->model->attributes[i]);
    system->attributes = attributes;
    system->attribute_count = plan->model->attribute_count;
}
