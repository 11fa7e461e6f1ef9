#include "compiler/plan/listing.h"

#include "compiler/plan/branch.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

const Expr *json_rows(ExprPool *pool, const Expr *item) {
    return expr_node(pool, (Expr){.kind = EXPR_JSON_ROWS, .type = json_type(), .operands = EXPRS(item)});
}

const Expr *empty_listing(ExprPool *pool) { return expr_literal(pool, json_type(), eb3_text("[]")); }

const Expr *json_as_text(ExprPool *pool, const Expr *value) {
    if (value->type != json_type()) return value;
    return expr_call(pool, TERM_PRINTED, scalar_type(EB3_TEXT), EXPRS(value), true);
}

/* Whether all the rows of a query that is no union agree on one of its outputs. */
static bool is_constant(ExprPool *pool, const Select *select, const Expr *output) {
    if (is_atom(output) && !uses_sources_of(select, output)) return true;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, select->where);
    for (size_t i = 0; i < conjuncts.count; i++)
        for (size_t side = 0; conjuncts.items[i]->kind == EXPR_EQUAL && side < 2; side++) {
            const Expr *value = operand(conjuncts.items[i], 1 - side);
            if (expr_equal(operand(conjuncts.items[i], side), output) && is_atom(value) &&
                !uses_sources_of(select, value))
                return true;
        }
    return false;
}

/* Puts the rows in the order of their outputs from `first_key` on, and drops those. */
static Select *sorted_rows(ExprPool *pool, Select *select, size_t first_key, const bool *descending) {
    bool in_place = !select->next && !select->distinct;
    for (size_t i = first_key; in_place && i < select->outputs.count; i++)
        in_place = is_atom(select->outputs.items[i]);
    if (!in_place) select = select_from_query(pool, select);
    for (size_t i = first_key; i < select->outputs.count; i++) {
        SortColumn sort = {select->outputs.items[i], descending[i - first_key]};
        bool needed = !is_constant(pool, select, sort.column);
        for (size_t j = 0; j < select->sort_count; j++)
            needed &= !expr_equal(select->sorts[j].column, sort.column);
        if (needed) EB3_PUSH(pool->arena, select->sorts, select->sort_count, sort);
    }
    select->outputs = exprs_joined(pool, (Exprs){select->outputs.items, first_key}, (Exprs){0});
    return select;
}

/* The first sort key, if an index could give the rows in its order; or NULL. Members are not stored in order.
 */
static const Column *indexable_order(const Select *select) {
    const Expr *first = select->sort_count ? select->sorts[0].column : NULL;
    if (!first || !first->source || first->source != select->sources[0] ||
        first->source->kind != SOURCE_TABLE || first->type->members)
        return NULL;
    const Access *access = &first->source->access;
    const Column *column = &first->source->table->columns[first->position];
    bool is_free =
        (!access->range || access->range == column) && !is_among(column, access->equal, access->equal_count);
    return is_free ? column : NULL;
}

/* Asks for an index in which the first rows of the order come first. */
static void seek_first_rows(ExprPool *pool, const Select *select, const Column *column) {
    const Expr *first = select->sorts[0].column;
    Access *access = &((Source *)first->source)->access;
    access->seeks_null |= !access->equal_count && !access->range && column->type->nullable;
    access->range = column;
    access->seeks_end = true;
    access->descending = select->sorts[0].descending;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, select->where);
    size_t served = access->equal_count;
    for (size_t i = 0; i < conjuncts.count; i++)
        served += is_ordering(conjuncts.items[i]) && exprs_contain(conjuncts.items[i]->operands, first);
    access->skips_rows = select->source_count > 1 || served < conjuncts.count;
}

static bool is_column(const Expr *expr, const void *unused) {
    (void)unused;
    return expr->source;
}

/* SQLite's LIMIT cannot see the rows of an enclosing query, so the rows are numbered instead. */
static Select *rows_up_to(ExprPool *pool, Select *sorted, const Expr *limit) {
    const Expr *rank =
        expr_node(pool, (Expr){.kind = EXPR_RANK, .type = limit->type, .low = 1, .high = INT64_MAX});
    sorted->outputs = exprs_joined(pool, sorted->outputs, EXPRS(rank));
    Select *select = select_from_query(pool, sorted);
    rank = select->outputs.items[--select->outputs.count];
    select->where = expr_compare(pool, EXPR_LESS_EQUAL, rank, search_value(pool, limit));
    EB3_PUSH(pool->arena, select->sorts, select->sort_count, (SortColumn){rank, false});
    return select;
}

Select *listing_rows(ExprPool *pool, const Expr *listing, Exprs columns) {
    Exprs keys = {listing->operands.items + LISTING_FIRST_KEY, listing->operands.count - LISTING_FIRST_KEY};
    Select *select =
        search_rows(pool, operand(listing, LISTING_CONDITION), exprs_joined(pool, columns, keys), true);
    select = sorted_rows(pool, select, columns.count, listing->descending);
    const Expr *limit = operand(listing, LISTING_LIMIT);
    const Column *order = indexable_order(select);
    if (order && order->position >= order->table->key_count && order->attribute->clause_count == 1)
        ((Source *)select->sources[0])->access.order = order;
    if (is_null_literal(limit)) return select;
    if (expr_any(limit, is_column, NULL)) return rows_up_to(pool, select, limit);
    select->limit = search_value(pool, limit);
    if (order) seek_first_rows(pool, select, order);
    return select;
}

Select *listing_as_json(ExprPool *pool, const Expr *listing) {
    const Expr *item = operand(listing, LISTING_ITEM);
    bool has_fields = item->kind == EXPR_RECORD;
    Select *select =
        select_from_query(pool, listing_rows(pool, listing, has_fields ? item->operands : (Exprs){&item, 1}));
    item = has_fields ? expr_record(pool, item->labels, select->outputs) : select->outputs.items[0];
    select->outputs = exprs_joined(pool, EXPRS(json_rows(pool, item)), (Exprs){0});
    return select;
}
