/* Functions, aggregates, the items of lists, and JSON. */
#include "compiler/model/operators.h"
#include "compiler/sql/json.h"
#include "compiler/sql/printer.h"

#include <string.h>

/* Fills in a template of the table of operators. */
static void put_template(Printer *printer, const char *template, Exprs operands, int scale) {
    for (const char *at = template; *at; at++) {
        if (at[0] != '%' || !at[1] || !strchr("12SD", at[1])) {
            eb3_add_char(&printer->text, *at);
        } else if (*++at == 'S') {
            eb3_add_number(&printer->text, scale);
        } else if (*at == 'D') {
            int divisor_scale = operands.count > 1 ? operands.items[1]->type->scale : 0;
            eb3_add_number(&printer->text, scale + divisor_scale - operands.items[0]->type->scale);
        } else {
            const Expr *value = operands.items[*at - '1'];
            bool widens = for_postgres(printer) && is_number(value) && !is_wide(value);
            bool is_argument = at[1] && strchr(",)", at[1]) && (at[-2] == '(' || at[-3] == ',');
            sql_expr(printer, value, is_argument && !widens ? LEVEL_ANY : LEVEL_ATOM, 6);
            if (widens) put(printer, "::bigint");
        }
    }
}

static void put_printed(Printer *printer, const Expr *value) {
    put_template(printer, sql_printed(printer->dialect.engine, value->type), EXPRS(value),
                 value->type->scale);
}

void sql_function(Printer *printer, const Expr *call) {
    if (call->function == TERM_PRINTED) {
        put_printed(printer, operand(call, 0));
        return;
    }
    const Operator *row = operator_of(call->function);
    bool postgres = for_postgres(printer), on_numerics = postgres && row->family == FAMILY_ARITHMETIC;
    bool tested = on_numerics && call->overflows && call->type->scale;
    /* PostgreSQL would work out constants, and fail, even in a branch that is never taken. */
    bool defers = tested;
    for (size_t i = 0; i < call->operands.count; i++) defers &= operand(call, i)->kind == EXPR_LITERAL;
    if (tested) put(printer, defers ? "eb3_decimal((SELECT " : "eb3_decimal(");
    put_template(printer, postgres ? row->postgres : row->sqlite, call->operands, call->type->scale);
    if (tested) eb3_addf(&printer->text, "%s, %d)", defers ? ")" : "", call->type->scale);
    if (on_numerics && !call->type->scale) put(printer, "::bigint");
}

static void put_sum(Printer *printer, const Expr *sum) {
    bool postgres = for_postgres(printer), tested = sum->overflows && !printer->dialect.plain;
    int scale = sum->type->scale;
    bool is_net = sum->aggregate == EXPR_NET_SUM;
    if ((tested || is_net) && !postgres) {
        sql_call(printer, is_net ? "eb3_net_sum" : "eb3_sum", sum->operands);
        return;
    }
    sql_call(printer, tested && scale ? "eb3_decimal(coalesce(sum" : "coalesce(sum", sum->operands);
    eb3_addf(&printer->text, ", %s)%s",
             sql_literal(printer->text.arena, printer->dialect.engine, eb3_decimal(0, scale)),
             postgres && !scale && !is_net ? "::bigint" : "");
    if (tested && scale) eb3_addf(&printer->text, ", %d)", scale);
}

void sql_aggregate(Printer *printer, const Expr *aggregate) {
    bool is_least = aggregate->aggregate == EXPR_MIN;
    if (aggregate->aggregate == EXPR_COUNT) {
        put(printer, "count(*)");
    } else if (is_total(aggregate->aggregate)) {
        put_sum(printer, aggregate);
    } else if (aggregate->type->kind == EB3_BOOL && for_postgres(printer)) {
        sql_call(printer, is_least ? "bool_and" : "bool_or", aggregate->operands);
    } else {
        bool ranked = aggregate->type->kind == EB3_ENUM;
        eb3_addf(&printer->text, "%s%s(", ranked ? OPEN "CASE " : "", is_least ? "min" : "max");
        sql_ordered(printer, operand(aggregate, 0), LEVEL_ANY, 4);
        put(printer, ")");
        if (ranked) sql_ranks(printer, aggregate->type, true);
    }
}

void sql_is_long(Printer *printer, const Expr *test) {
    put_template(printer, for_postgres(printer) ? "(octet_length(%1)" : "(length(CAST(%1 AS BLOB))",
                 test->operands, 0);
    eb3_addf(&printer->text, " > %d)", EB3_MAX_KEY_TEXT);
}

void sql_item(Printer *printer, const Expr *item) {
    Eb3Arena *arena = printer->text.arena;
    /* With their prefixes, the position's columns cannot be taken for the list's. */
    const Source *sole = printer->sole;
    printer->sole = NULL;
    put_template(
        printer,
        for_postgres(printer)
            ? eb3_format(arena, "(eb3_item(%%1, %%2) ->> %zu)::%s", item->column->position - 1,
                         sql_type(EB3_POSTGRES, item->type))
            : eb3_format(arena, "(SELECT %s FROM eb3_list(%%1) WHERE position = %%2)", item->column->name),
        item->operands, 0);
    printer->sole = sole;
}

/* The one source of a query that takes each of its rows, or NULL. */
static const Source *whole_source(const Select *select) {
    bool is_whole = select->source_count == 1 && is_truth(select->where, true) && !select->next &&
                    !select->distinct && !select->grouped;
    return is_whole && (!select->offset || is_zero(select->offset)) ? select->sources[0] : NULL;
}

bool sql_list_length(Printer *printer, const Expr *subquery) {
    const Select *select = subquery->select;
    const Source *source = for_postgres(printer) && !select->limit ? whole_source(select) : NULL;
    bool tests = subquery->kind == EXPR_ANY_ROW && !select->outputs.count;
    bool counts = subquery->kind == EXPR_SUBQUERY && select->outputs.items[0]->kind == EXPR_AGGREGATE &&
                  select->outputs.items[0]->aggregate == EXPR_COUNT;
    const Expr *limit = NULL;
    if (source && source->query && counts && !source->query->outputs.count) {
        limit = source->query->limit;
        source = whole_source(source->query);
    }
    if (!source || source->kind != SOURCE_LIST || !(tests || counts)) return false;
    sql_call(printer,
             tests   ? "(jsonb_array_length"
             : limit ? "least(jsonb_array_length"
                     : "jsonb_array_length",
             source->values);
    if (limit) put(printer, ", "), sql_expr(printer, limit, LEVEL_ANY, 0);
    put(printer, tests ? " > 0)" : limit ? ")::bigint" : "::bigint");
    return true;
}

/* SQLite forgets that a subquery's text was JSON, and PostgreSQL would write a time in the session's zone. */
static void put_json_value(Printer *printer, const Expr *value) {
    if (for_postgres(printer) && value->type->kind == EB3_TIMESTAMP)
        put_printed(printer, value);
    else if (value->type == json_type() && value->kind != EXPR_ARRAY && value->kind != EXPR_RECORD)
        sql_call(printer, "json", EXPRS(value));
    else
        sql_expr(printer, value, LEVEL_ANY, 5);
}

static const char *answer_part(Printer *printer, const Expr *value) {
    Eb3Text outer = printer->text;
    printer->text = (Eb3Text){.arena = outer.arena};
    sql_expr(printer, value, LEVEL_ATOM, 0);
    const char *part = json_value(outer.arena, value->type, eb3_string(&printer->text), value->nullable);
    printer->text = outer;
    return part;
}

static void put_answer(Printer *printer, const Expr *expr) {
    Eb3Arena *arena = printer->text.arena;
    const char **parts = EB3_ARRAY(arena, const char *, expr->operands.count);
    for (size_t i = 0; i < expr->operands.count; i++) parts[i] = answer_part(printer, operand(expr, i));
    put(printer, expr->kind == EXPR_RECORD ? json_record(arena, expr->labels, parts, expr->operands.count)
                                           : json_list(arena, parts[0], ""));
}

/* The text of kept rows can be part of the process state, and so must stay as it is. */
void sql_json(Printer *printer, const Expr *expr) {
    bool postgres = for_postgres(printer), gathers = expr->kind == EXPR_JSON_ROWS;
    if (postgres && (gathers ? operand(expr, 0) : expr)->kind != EXPR_ARRAY) {
        put_answer(printer, expr);
        return;
    }
    if (postgres)
        put(printer, gathers ? "coalesce(json_agg(" OPEN : "json_build_array(" OPEN);
    else
        put(printer, gathers ? "json_group_array(" OPEN : "json_array(" OPEN);
    for (size_t i = 0; i < expr->operands.count; i++) {
        if (i) put(printer, "," FILL);
        put_json_value(printer, operand(expr, i));
    }
    put(printer, gathers && postgres ? CLOSE "), '[]')" : CLOSE ")");
}
