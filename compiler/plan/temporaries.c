#include "compiler/plan/temporaries.h"

#include "compiler/plan/listing.h"
#include "compiler/plan/names.h"
#include "compiler/plan/search.h"

#include <string.h>

enum { MAX_FUNCTION_ARGUMENTS = 100 }; /* in PostgreSQL; SQLite takes 127 */

static bool is_taken(const Temporaries *temporaries, const char *name) {
    Eb3Arena *arena = temporaries->pool->arena;
    const char *folded = folded_name(arena, name);
    for (size_t i = 0; i < temporaries->inputs.count; i++)
        if (!strcmp(folded_name(arena, temporaries->inputs.items[i]->name), folded)) return true;
    return !strcmp(folded, "currentdate") || !strcmp(folded, "currenttime") || !strcmp(folded, "currentuser");
}

const Expr *add_input(Temporaries *temporaries, const char *name, Expr like) {
    ExprPool *pool = temporaries->pool;
    const char *stem = name = plain_name(pool->arena, name);
    for (int number = 2; is_taken(temporaries, name); number++)
        name = eb3_format(pool->arena, "%s_%d", stem, number);
    const Expr *input = expr_node(pool, (Expr){.kind = EXPR_INPUT,
                                               .type = like.type,
                                               .name = name,
                                               .slot = (int)temporaries->inputs.count,
                                               .nullable = like.nullable,
                                               .low = like.low,
                                               .high = like.high});
    exprs_add(pool, &temporaries->inputs, input);
    return input;
}

const Expr *temporary_variable(Temporaries *temporaries, const Expr *value) {
    ExprPool *pool = temporaries->pool;
    for (size_t i = 0; i < temporaries->count; i++)
        if (temporaries->items[i].origin && expr_equal(temporaries->items[i].origin, value))
            return temporaries->items[i].input;
    const char *name = value->column  ? eb3_format(pool->arena, "old_%s", value->column->name)
                       : value->table ? eb3_format(pool->arena, "had_%s", value->table->name)
                                      : "old_value";
    const Select *query = search_rows(pool, expr_truth(pool, true), EXPRS(value), false);
    Temporary temporary = {add_input(temporaries, name, *value), value, select_statement(pool, query), false};
    EB3_PUSH(pool->arena, temporaries->items, temporaries->count, temporary);
    return temporary.input;
}

typedef struct {
    Temporaries *temporaries;
    ExprTest *is_stale;
    const void *context;
} Hoisting;

static const Expr *hoisted(const Expr *expr, void *context) {
    const Hoisting *hoisting = context;
    if (!is_closed(expr)) return NULL;
    bool stale = is_binder(expr) ? expr_any(expr, hoisting->is_stale, hoisting->context)
                                 : hoisting->is_stale(expr, hoisting->context);
    return stale ? temporary_variable(hoisting->temporaries, expr) : NULL;
}

const Expr *with_temporaries(Temporaries *temporaries, const Expr *expr, ExprTest *is_stale,
                             const void *context) {
    return expr_rewrite(temporaries->pool, expr, hoisted, &(Hoisting){temporaries, is_stale, context});
}

bool needs_temporary_table(const Expr *expr, ExprTest *is_stale, const void *context) {
    if (is_closed(expr)) return false;
    if (is_stale(expr, context)) return true;
    for (size_t i = 0; i < expr->operands.count; i++)
        if (needs_temporary_table(operand(expr, i), is_stale, context)) return true;
    return false;
}

Select *rows_as_json(ExprPool *pool, const Select *rows) {
    Select *select = select_from_query(pool, rows);
    pool->too_large |= rows->outputs.count > MAX_FUNCTION_ARGUMENTS;
    const Expr *array = json_rows(
        pool, expr_node(pool, (Expr){.kind = EXPR_ARRAY, .type = json_type(), .operands = select->outputs}));
    select->outputs = exprs_joined(pool, EXPRS(json_as_text(pool, array)), (Exprs){0});
    return select;
}

const Expr *temporary_table(Temporaries *temporaries, const char *name, const Expr *condition,
                            Exprs outputs) {
    ExprPool *pool = temporaries->pool;
    Select *rows = search_rows(pool, condition, outputs, true);
    for (size_t i = 0; i < condition->free.count; i++)
        rows->distinct |= !exprs_contain(outputs, condition->free.items[i]);
    Temporary temporary = {add_input(temporaries, name, (Expr){.type = scalar_type(EB3_TEXT)}), NULL,
                           select_statement(pool, rows_as_json(pool, rows)), true};
    EB3_PUSH(pool->arena, temporaries->items, temporaries->count, temporary);
    return temporary.input;
}
