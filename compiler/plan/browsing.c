#include "compiler/plan/plan.h"
#include "compiler/plan/search.h"

static Exprs row_values(ExprPool *pool, const Table *table, Exprs key) {
    Exprs values = exprs_new(pool, table->column_count);
    for (size_t i = 0; i < values.count; i++)
        values.items[i] = i < key.count ? key.items[i] : expr_read(pool, &table->columns[i], key);
    return values;
}

static void ask(Plan *plan, const Select *select, Eb3Query *query) {
    print_later(plan, select_statement(&plan->pool, select), query);
}

static void browse_table(Plan *plan, const Table *table, Eb3Table *browsed) {
    ExprPool *pool = &plan->pool;
    Eb3Column *columns = EB3_ARRAY(pool->arena, Eb3Column, table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        const Table *target =
            !column->attribute && table->owner->key_count == 1 ? table->owner : column->references;
        columns[i] = (Eb3Column){column->name, column->type, .references = target ? target->name : NULL,
                                 .description = column->attribute && i >= table->key_count
                                                    ? column->attribute->description
                                                    : NULL};
    }
    for (const Reference *reference = table->references;
         table->reference_count && reference < table->references + table->reference_count; reference++)
        if (reference->count > 1) columns[reference->columns->position].composite = reference->target->name;
    const char *description = NULL;
    if (table->rows)
        description =
            table->rows->role == ATTRIBUTE_KEY ? table->rows->entity->description : table->rows->description;
    *browsed = (Eb3Table){table->name,
                          table->kind,
                          columns,
                          table->column_count,
                          table->key_count,
                          .owner = table->owner ? table->owner->name : NULL,
                          .description = description};
    Exprs key = expr_key_variables(pool, table), values = row_values(pool, table, key);
    ask(plan, search_rows(pool, expr_has(pool, table, key), values, false), &browsed->rows);
}

/* A row of nulls for each key whose set is empty. */
static Select *empty_sets(ExprPool *pool, const Table *table) {
    Exprs row = expr_key_variables(pool, table), key = {row.items, table->owner->key_count};
    const Expr *some =
        expr_exists(pool, (Exprs){row.items + key.count, row.count - key.count}, expr_has(pool, table, row));
    Exprs outputs = exprs_joined(pool, row, (Exprs){0});
    for (size_t i = key.count; i < row.count; i++) outputs.items[i] = expr_null(pool, row.items[i]->type);
    return search_rows(pool, expr_and(pool, expr_has(pool, table->owner, key), expr_not(pool, some)), outputs,
                       false);
}

static void dump_attribute(Plan *plan, const Attribute *attribute, Eb3Attribute *dumped) {
    ExprPool *pool = &plan->pool;
    const Table *table = plan->schema.table_of[attribute->index];
    const Column *column = plan->schema.column_of[attribute->index];
    Exprs key = expr_key_variables(pool, table);
    Exprs outputs = column ? exprs_joined(pool, key, EXPRS(expr_read(pool, column, key))) : key;
    Select *rows = search_rows(pool, expr_has(pool, table, key), outputs, false);
    if (table->owner) rows->next = empty_sets(pool, table);
    *dumped = (Eb3Attribute){attribute->name, attribute->key_count, .is_set = !column};
    ask(plan, select_in_order(pool, rows, key.count), &dumped->rows);
}

void plan_browsing(Plan *plan, Eb3System *system) {
    Eb3Table *tables = EB3_ARRAY(plan->arena, Eb3Table, plan->schema.table_count);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        if (!plan->schema.tables[i]->is_hidden)
            browse_table(plan, plan->schema.tables[i], &tables[system->table_count++]);
    system->tables = tables;
    Eb3Attribute *attributes = EB3_ARRAY(plan->arena, Eb3Attribute, plan->model->attribute_count);
    for (size_t i = 0; i < plan->model->attribute_count; i++)
        if (!plan->schema.table_of[i]->is_hidden)
            dump_attribute(plan, plan->model->attributes[i], &attributes[system->attribute_count++]);
    system->attributes = attributes;
}
