/* Choices and conditions, and the way in to every other expression. Here the dialects are made to agree on
 * order. */
#include "compiler/sql/printer.h"

#include "compiler/plan/rewrite.h"

enum { MAX_CHAIN = 50 }; /* SQLite's expressions are at most 1,000 deep */

void sql_list(Printer *printer, Exprs list, int deeper) {
    for (size_t i = 0; i < list.count; i++) {
        if (i) put(printer, "," FILL);
        sql_expr(printer, list.items[i], LEVEL_ANY, deeper + 2);
    }
}

void sql_call(Printer *printer, const char *function, Exprs arguments) {
    eb3_addf(&printer->text, "%s(" OPEN, function);
    sql_list(printer, arguments, 3);
    put(printer, CLOSE ")");
}

void sql_ranks(Printer *printer, const Eb3Type *type, bool to_names) {
    for (int64_t i = 0; i <= type->high; i++) {
        const char *name = sql_literal(printer->text.arena, printer->dialect.engine, eb3_value_at(type, i));
        const char *rank = eb3_format(printer->text.arena, "%d", (int)i);
        eb3_addf(&printer->text, FILL "WHEN %s THEN %s", to_names ? rank : name, to_names ? name : rank);
    }
    put(printer, " END" CLOSE);
}

void sql_ordered(Printer *printer, const Expr *expr, SqlLevel least, int deeper) {
    if (expr->type->kind == EB3_ENUM) {
        put(printer, OPEN "CASE ");
        sql_expr(printer, expr, LEVEL_ANY, deeper + 1);
        sql_ranks(printer, expr->type, false);
        return;
    }
    bool collates = expr->type->kind == EB3_TEXT && for_postgres(printer) && !is_stored(expr);
    sql_expr(printer, expr, collates ? LEVEL_ATOM : least, deeper);
    if (collates) put(printer, " COLLATE \"C\"");
}

static bool is_integer(const Expr *expr, int64_t number) {
    return expr->value.kind == EB3_INT && expr->value.number == number;
}

static void put_choice(Printer *printer, const Expr *choice) {
    if (operand(choice, 0)->kind == EXPR_ANY_ROW && is_integer(operand(choice, 1), 1) &&
        is_integer(operand(choice, 2), 0)) {
        sql_expr(printer, operand(choice, 0), LEVEL_ATOM, 0);
        if (for_postgres(printer)) put(printer, "::integer");
        return;
    }
    put(printer, OPEN "CASE");
    for (; choice->kind == EXPR_IF; choice = operand(choice, 2)) {
        put(printer, HANG OPEN "WHEN ");
        sql_expr(printer, operand(choice, 0), LEVEL_ANY, 4);
        put(printer, HANG "THEN ");
        sql_expr(printer, operand(choice, 1), LEVEL_ANY, 6);
        put(printer, CLOSE);
    }
    if (!is_null_literal(choice)) {
        put(printer, HANG "ELSE ");
        sql_expr(printer, choice, LEVEL_ANY, 4);
    }
    put(printer, BREAK "END" CLOSE);
}

static void put_comparison(Printer *printer, const Expr *test) {
    static const char *const signs[] = {
        [EXPR_EQUAL] = "= ",          [EXPR_NOT_EQUAL] = "<> ", [EXPR_LESS] = "< ",
        [EXPR_GREATER_EQUAL] = ">= ", [EXPR_GREATER] = "> ",    [EXPR_LESS_EQUAL] = "<= "};
    const Expr *left = operand(test, 0), *right = operand(test, 1);
    bool ordered =
        is_ordering(test) && (left->type->kind == EB3_ENUM || (!is_stored(left) && !is_stored(right)));
    /* coalesce keeps the whole text from a hash index, which has no order, and from the estimate of rows. */
    bool by_start = printer->in_where && test->kind != EXPR_NOT_EQUAL &&
                    (is_found_by_start(printer, left) || is_found_by_start(printer, right));
    if (by_start) {
        bool less = test->kind == EXPR_LESS || test->kind == EXPR_LESS_EQUAL;
        put(printer, "(" OPEN);
        sql_text_start(printer, left);
        put(printer, test->kind == EXPR_EQUAL ? " = " : less ? " <= " : " >= ");
        sql_text_start(printer, right);
        put(printer, BREAK "AND coalesce(");
    }
    bool hinted = test->kind == EXPR_EQUAL && (needs_hint(printer, left) || needs_hint(printer, right));
    put(printer, hinted ? "unlikely(" OPEN : OPEN);
    (ordered ? sql_ordered : sql_expr)(printer, left, LEVEL_SUM, 0);
    eb3_addf(&printer->text, "%s%s", is_atom(left) || is_atom(right) ? " " : HANG, signs[test->kind]);
    (ordered && left->type->kind == EB3_ENUM ? sql_ordered : sql_expr)(printer, right, LEVEL_SUM, 2);
    put(printer, hinted ? CLOSE ")" : CLOSE);
    if (by_start) put(printer, ")" CLOSE ")");
}

/* How many of the first parts compare one value, `subject`, with others in the same way. */
static size_t listed_run(Exprs parts, ExprKind kind, const Expr **subject) {
    for (size_t side = 0; parts.items[0]->kind == kind && side < 2; side++) {
        *subject = operand(parts.items[0], side);
        size_t run = 1;
        while (run < parts.count && parts.items[run]->kind == kind &&
               exprs_contain(parts.items[run]->operands, *subject))
            run++;
        if (run > 1 && (*subject)->kind != EXPR_LITERAL) return run;
    }
    return 0;
}

static void put_listed(Printer *printer, Exprs tests, const Expr *subject) {
    Exprs others = {EB3_ARRAY(printer->text.arena, const Expr *, tests.count), tests.count};
    for (size_t i = 0; i < tests.count; i++)
        others.items[i] = operand(tests.items[i], expr_equal(operand(tests.items[i], 0), subject));
    sql_expr(printer, subject, LEVEL_SUM, 2);
    sql_call(printer, tests.items[0]->kind == EXPR_EQUAL ? " IN " : " NOT IN ", others);
}

static bool is_one_list(const Expr *junction) {
    const Expr *subject = NULL;
    ExprKind kind = junction->kind == EXPR_OR ? EXPR_EQUAL : EXPR_NOT_EQUAL;
    return listed_run(junction->operands, kind, &subject) == junction->operands.count;
}

static void put_junction(Printer *printer, const Expr *junction, const char *separator) {
    Exprs parts = junction->operands;
    bool is_or = junction->kind == EXPR_OR, chunked = parts.count > MAX_CHAIN && !is_one_list(junction);
    if (chunked) put(printer, "(");
    for (size_t printed = 0; parts.count; printed++) {
        bool new_chunk = chunked && printed % MAX_CHAIN == 0;
        if (printed)
            eb3_addf(&printer->text, "%s%s%s%s", new_chunk ? ")" : "", separator, is_or ? "OR " : "AND ",
                     new_chunk ? "(" : "");
        const Expr *subject = NULL;
        size_t run = listed_run(parts, is_or ? EXPR_EQUAL : EXPR_NOT_EQUAL, &subject);
        if (run)
            put_listed(printer, (Exprs){parts.items, run}, subject);
        else
            sql_expr(printer, parts.items[run++], LEVEL_NOT, chunked ? 5 : 2);
        parts = (Exprs){parts.items + run, parts.count - run};
    }
    if (chunked) put(printer, ")");
}

void sql_conjuncts(Printer *printer, const Expr *condition, const char *separator, int deeper) {
    printer->depth += deeper;
    if (condition->kind == EXPR_AND)
        put_junction(printer, condition, separator);
    else
        sql_expr(printer, condition, LEVEL_ANY, 0);
    printer->depth -= deeper;
}

static void put_test(Printer *printer, const Expr *test, bool negated) {
    const Expr *first = operand(test, 0);
    bool is_row = test->kind == EXPR_IN_QUERY && test->operands.count > 1;
    for (size_t i = 0; is_row && i < test->operands.count; i++) {
        put(printer, i ? ", " : "(");
        sql_expr(printer, operand(test, i), LEVEL_ANY, 3);
    }
    if (is_row) put(printer, ")");
    if (test->kind == EXPR_IS_NULL && !negated && is_stored(first) &&
        !first->source->table->columns[first->position].nulls_indexed)
        sql_bare_column(printer, first);
    else if (!is_row)
        sql_expr(printer, first, LEVEL_SUM, 0);
    if (test->kind == EXPR_IN_QUERY) {
        put(printer, " IN ");
        sql_subquery(printer, test->select, false);
    } else if (test->kind == EXPR_IN_RANGE) {
        put(printer, " BETWEEN ");
        sql_expr(printer, operand(test, 1), LEVEL_SUM, 2);
        put(printer, " AND ");
        sql_expr(printer, operand(test, 2), LEVEL_SUM, 4);
    } else {
        eb3_addf(&printer->text, " IS %s%s", negated ? "NOT " : "",
                 test->kind == EXPR_IS_NULL ? "NULL" : "TRUE");
    }
}

static bool is_postfix_test(const Expr *expr) {
    return expr->kind == EXPR_IS_NULL || expr->kind == EXPR_IS_TRUE;
}

static SqlLevel level_of(const Printer *printer, const Expr *expr) {
    if (is_arithmetic(expr)) return sql_calculation_level(printer, expr);
    if (is_comparison(expr) || is_postfix_test(expr)) return LEVEL_TEST;
    switch (expr->kind) {
    case EXPR_LITERAL: return is_number(expr) && expr->value.number < 0 ? LEVEL_SUM : LEVEL_ATOM;
    case EXPR_IN_QUERY:
    case EXPR_IN_RANGE: return LEVEL_TEST;
    case EXPR_NET: return expr->safe || for_postgres(printer) ? LEVEL_SUM : LEVEL_ATOM;
    case EXPR_NOT: return LEVEL_NOT;
    case EXPR_AND: return is_one_list(expr) ? LEVEL_TEST : LEVEL_AND;
    case EXPR_OR: return is_one_list(expr) ? LEVEL_TEST : LEVEL_OR;
    default: return LEVEL_ATOM;
    }
}

static void put_operation(Printer *printer, const Expr *expr) {
    if (is_comparison(expr)) {
        put_comparison(printer, expr);
    } else if (is_arithmetic(expr)) {
        sql_calculation(printer, expr);
    } else if (expr->kind != EXPR_NOT) {
        put_test(printer, expr, false);
    } else if (is_postfix_test(operand(expr, 0))) {
        put_test(printer, operand(expr, 0), true);
    } else {
        put(printer, "NOT ");
        sql_expr(printer, operand(expr, 0), LEVEL_ATOM, 1);
    }
}

static void put_expr(Printer *printer, const Expr *expr) {
    switch (expr->kind) {
    case EXPR_LITERAL:
        put(printer, sql_literal(printer->text.arena, printer->dialect.engine, expr->value));
        break;
    case EXPR_INPUT: sql_input(printer, expr); break;
    case EXPR_COLUMN: sql_column(printer, expr); break;
    case EXPR_IF: put_choice(printer, expr); break;
    case EXPR_COALESCE: sql_call(printer, "coalesce", expr->operands); break;
    case EXPR_CALL: sql_function(printer, expr); break;
    case EXPR_NET: sql_net(printer, expr); break;
    case EXPR_FIT: sql_fit(printer, expr); break;
    case EXPR_IS_LONG: sql_is_long(printer, expr); break;
    case EXPR_ITEM: sql_item(printer, expr); break;
    case EXPR_SUBSCRIPT:
        sql_input(printer, operand(expr, 0));
        put(printer, "[");
        sql_expr(printer, operand(expr, 1), LEVEL_ANY, 0);
        put(printer, "]");
        break;
    case EXPR_ARRAY:
    case EXPR_RECORD:
    case EXPR_JSON_ROWS: sql_json(printer, expr); break;
    case EXPR_AGGREGATE: sql_aggregate(printer, expr); break;
    case EXPR_ANY_ROW:
    case EXPR_SUBQUERY:
        if (sql_list_length(printer, expr)) break;
        if (expr->kind == EXPR_ANY_ROW) put(printer, "EXISTS ");
        sql_subquery(printer, expr->select, false);
        break;
    case EXPR_AND:
    case EXPR_OR:
        put(printer, OPEN);
        put_junction(printer, expr, BREAK);
        put(printer, CLOSE);
        break;
    default: put_operation(printer, expr);
    }
}

/* SQLite expands a common table expression where it is used, so it still sees the same columns. */
static void put_as_part(Printer *printer, const Expr *expr) {
    Eb3Text outer = printer->text;
    int depth = printer->depth;
    printer->text = (Eb3Text){.arena = outer.arena};
    printer->depth = 12;
    put_expr(printer, expr);
    printer->part_count++;
    eb3_addf(&printer->parts, "%seb3_part%d(v) AS (SELECT %s)", printer->part_count > 1 ? "," HANG : "WITH ",
             printer->part_count, eb3_string(&printer->text));
    printer->text = outer;
    printer->depth = depth;
    printer->misnamed = true;
    eb3_addf(&printer->text, "(SELECT v FROM eb3_part%d)", printer->part_count);
}

static bool is_aggregate(const Expr *expr, const void *unused) {
    (void)unused;
    return expr->kind == EXPR_AGGREGATE || expr->kind == EXPR_JSON_ROWS;
}

/* Whether it lies too deep for SQLite's parser, and can be moved out. */
static bool is_too_deep(const Printer *printer, const Expr *expr) {
    if (printer->depth <= MAX_DEPTH || for_postgres(printer) || is_atom(expr)) return false;
    if (is_comparison(expr) && is_atom(operand(expr, 0)) && is_atom(operand(expr, 1))) return false;
    return !expr_any(expr, is_aggregate, NULL);
}

void sql_expr(Printer *printer, const Expr *expr, SqlLevel least, int deeper) {
    bool bracketed = level_of(printer, expr) < least;
    printer->depth += deeper + bracketed;
    if (bracketed) put(printer, "(");
    (is_too_deep(printer, expr) ? put_as_part : put_expr)(printer, expr);
    if (bracketed) put(printer, ")");
    printer->depth -= deeper + bracketed;
}
