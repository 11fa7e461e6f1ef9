#include "compiler/plan/temporaries.h"

#include "compiler/plan/search.h"
#include "compiler/sql/names.h"

#include <string.h>

static bool is_taken(const Temporaries *temporaries, const char *name) {
    Eb3Arena *arena = temporaries->logic->arena;
    const char *folded = sql_folded(arena, name);
    for (size_t i = 0; i < temporaries->inputs.count; i++)
        if (!strcmp(sql_folded(arena, temporaries->inputs.items[i]->name), folded)) return true;
    return !strcmp(folded, "currentdate");
}

const Expr *add_input(Temporaries *temporaries, const char *name, Expr like) {
    Logic *logic = temporaries->logic;
    const char *stem = name = sql_plain_name(logic->arena, name);
    for (int number = 2; is_taken(temporaries, name); number++)
        name = eb3_format(logic->arena, "%s_%d", stem, number);
    const Expr *input = expr_node(logic, (Expr){.kind = EXPR_INPUT,
                                                .type = like.type,
                                                .name = name,
                                                .number = (int64_t)temporaries->inputs.count,
                                                .nullable = like.nullable,
                                                .low = like.low,
                                                .high = like.high});
    exprs_add(logic, &temporaries->inputs, input);
    return input;
}

const Expr *temporary_variable(Temporaries *temporaries, const Expr *value) {
    Logic *logic = temporaries->logic;
    for (size_t i = 0; i < temporaries->count; i++)
        if (temporaries->items[i].origin && expr_equal(temporaries->items[i].origin, value))
            return temporaries->items[i].input;
    const char *name = value->column  ? eb3_format(logic->arena, "old_%s", value->column->name)
                       : value->table ? eb3_format(logic->arena, "had_%s", value->table->name)
                                      : "old_value";
    const Select *query = search_rows(logic, expr_truth(logic, true), EXPRS(value), false);
    Temporary temporary = {add_input(temporaries, name, *value), value, select_statement(logic, query),
                           false};
    EB3_PUSH(logic->arena, temporaries->items, temporaries->count, temporary);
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
    return expr_rewrite(temporaries->logic, expr, hoisted, &(Hoisting){temporaries, is_stale, context});
}

bool needs_temporary_table(const Expr *expr, ExprTest *is_stale, const void *context) {
    if (is_closed(expr)) return false;
    if (is_stale(expr, context)) return true;
    for (size_t i = 0; i < expr->operands.count; i++)
        if (needs_temporary_table(operand(expr, i), is_stale, context)) return true;
    return false;
}

Select *rows_as_json(Logic *logic, const Select *rows) {
    Select *select = select_from_query(logic, rows);
    const Expr *array = expr_node(logic, (Expr){.kind = EXPR_AGGREGATE,
                                                .type = scalar_type(EB3_TEXT),
                                                .operands = select->outputs,
                                                .number = EXPR_IN_ROWS});
    select->outputs = exprs_joined(logic, EXPRS(array), (Exprs){0});
    return select;
}

const Expr *temporary_table(Temporaries *temporaries, const char *name, const Expr *condition,
                            Exprs outputs) {
    Logic *logic = temporaries->logic;
    Select *rows = search_rows(logic, condition, outputs, true);
    for (size_t i = 0; i < condition->free.count; i++)
        rows->distinct |= !exprs_contain(outputs, condition->free.items[i]);
    Temporary temporary = {add_input(temporaries, name, (Expr){.type = scalar_type(EB3_TEXT)}), NULL,
                           select_statement(logic, rows_as_json(logic, rows)), true};
    EB3_PUSH(logic->arena, temporaries->items, temporaries->count, temporary);
    return temporary.input;
}
