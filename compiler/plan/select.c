#include "compiler/plan/select.h"

static void visit_exprs(Exprs list, const SelectVisitor *visitor) {
    for (size_t i = 0; i < list.count; i++) visit_expr(list.items[i], visitor);
}

void visit_expr(const Expr *expr, const SelectVisitor *visitor) {
    if (!expr) return;
    if (visitor->expr) visitor->expr(expr, visitor->context);
    visit_exprs(expr->operands, visitor);
    visit_select(expr->select, visitor);
}

void visit_select(const Select *select, const SelectVisitor *visitor) {
    for (; select; select = select->next) {
        for (size_t i = 0; i < select->source_count; i++) {
            if (visitor->source) visitor->source(select->sources[i], visitor->context);
            visit_exprs(select->sources[i]->values, visitor);
            visit_select(select->sources[i]->query, visitor);
        }
        visit_expr(select->where, visitor);
        visit_exprs(select->outputs, visitor);
        visit_expr(select->limit, visitor);
    }
}

void visit_statement(const Statement *statement, const SelectVisitor *visitor) {
    visit_select(statement->select, visitor);
    visit_exprs(statement->conflict_values, visitor);
}

bool is_among(const Column *column, const Column *const *columns, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (columns[i] == column) return true;
    return false;
}

bool may_give_null(const Select *select, size_t output) {
    while (select && !select->outputs.items[output]->nullable) select = select->next;
    return select != NULL;
}

static void note_overflow(const Expr *expr, void *found) { *(bool *)found |= expr->overflows; }

bool statement_may_overflow(const Statement *statement) {
    bool found = false;
    visit_statement(statement, &(SelectVisitor){.expr = note_overflow, .context = &found});
    return found;
}

static void note_scan(const Source *source, void *found) {
    bool is_wide_open =
        source->kind == SOURCE_TABLE && source->table->key_count && !source->access.equal_count;
    *(bool *)found |= is_wide_open || source->kind == SOURCE_SERIES;
}

bool select_scans(const Select *select) {
    bool found = false;
    visit_select(select, &(SelectVisitor){.source = note_scan, .context = &found});
    return found;
}

const Expr *column_expr(ExprPool *pool, const Source *source, size_t position) {
    Expr column = {.kind = EXPR_COLUMN, .source = source, .position = position};
    if (source->table) {
        column.type = source->table->columns[position].type;
        column.nullable = column.type->nullable;
        column.low = column.type->low;
        column.high = column.type->high;
        return expr_node(pool, column);
    }
    const Expr *sample = (source->query ? source->query->outputs.items : source->samples)[position];
    column.type = sample->type;
    bool unknown = source->query && source->query->next;
    column.nullable = unknown || sample->nullable;
    column.low = unknown ? unbounded(sample->type)->low : sample->low;
    column.high = unknown ? unbounded(sample->type)->high : sample->high;
    return expr_node(pool, column);
}

const Statement *select_statement(ExprPool *pool, const Select *select) {
    return eb3_copy(pool->arena, &(Statement){.kind = STATEMENT_SELECT, .select = select}, sizeof(Statement));
}

Select *select_from_query(ExprPool *pool, const Select *query) {
    Source *source = EB3_NEW(pool->arena, Source);
    *source = (Source){.kind = SOURCE_QUERY, .query = query, .width = query->outputs.count};
    Select *outer = EB3_NEW(pool->arena, Select);
    EB3_PUSH(pool->arena, outer->sources, outer->source_count, source);
    outer->where = expr_truth(pool, true);
    for (size_t i = 0; i < source->width; i++) exprs_add(pool, &outer->outputs, column_expr(pool, source, i));
    return outer;
}

Select *select_in_order(ExprPool *pool, Select *query, size_t count) {
    /* A union can be ordered only by its own columns, and members are ordered by their ranks. */
    for (size_t i = 0; i < count; i++) {
        const Expr *output = query->outputs.items[i];
        if (output->type->kind == EB3_ENUM && (query->next || query->distinct || output->kind != EXPR_COLUMN))
            query = select_from_query(pool, query);
    }
    query->ordered = count;
    return query;
}

Select *least_row(ExprPool *pool, Select *query) {
    query = select_in_order(pool, query, query->outputs.count);
    query->limit = expr_integer(pool, 1);
    return query;
}

void note_early_stop(const Select *select) {
    if (!select->next && select->source_count == 1 && is_truth(select->where, true))
        ((Source *)select->sources[0])->access.stops_early = true;
}
