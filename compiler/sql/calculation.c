/* Arithmetic. Here the dialects are made to agree on overflow, division, decimals and time. */
#include "compiler/sql/printer.h"

static bool on_times(const Expr *expr) { return is_arithmetic(expr) && is_time(operand(expr, 0)); }
static bool on_numbers(const Expr *expr) { return is_arithmetic(expr) && !on_times(expr); }

bool is_wide(const Expr *expr) {
    return expr->type->scale || expr->kind == EXPR_CALL || expr->kind == EXPR_ITEM ||
           expr->kind == EXPR_SUBSCRIPT || expr->kind == EXPR_INPUT || is_stored(expr) ||
           is_arithmetic(expr) ||
           (expr->kind == EXPR_SUBQUERY &&
            (expr->origin->kind == EXPR_READ || expr->origin->kind == EXPR_COUNT ||
             expr->origin->kind == EXPR_SUM));
}

static SqlLevel operator_level(const Expr *expr) {
    return expr->kind == EXPR_ADD || expr->kind == EXPR_SUBTRACT ? LEVEL_SUM : LEVEL_PRODUCT;
}

/* PostgreSQL's numeric has no 64-bit limit. In SQLite an overflow gives a float, which stays one through
 * every operator but as a divisor, so one test covers a calculation. */
static bool needs_overflow_test(const Printer *printer, const Expr *expr) {
    if (printer->dialect.plain || !on_numbers(expr)) return false;
    if (for_postgres(printer)) return expr->overflows && expr->type->scale;
    return expr->overflows || needs_overflow_test(printer, operand(expr, 0)) ||
           (!is_division(expr->kind) && needs_overflow_test(printer, operand(expr, 1)));
}

static void put_calculation(Printer *printer, const Expr *expr);

static void put_factor(Printer *printer, const Expr *expr, SqlLevel least, int deeper) {
    if (!on_numbers(expr) || printer->depth > MAX_DEPTH ||
        (for_postgres(printer) && needs_overflow_test(printer, expr))) {
        sql_expr(printer, expr, least, deeper);
        return;
    }
    bool bracketed = operator_level(expr) < least;
    printer->depth += deeper + bracketed;
    if (bracketed) put(printer, "(" OPEN);
    put_calculation(printer, expr);
    if (bracketed) put(printer, CLOSE ")");
    printer->depth -= deeper + bracketed;
}

static void put_calculation(Printer *printer, const Expr *expr) {
    static const char *const signs[] = {[EXPR_ADD] = "+ ",
                                        [EXPR_SUBTRACT] = "- ",
                                        [EXPR_MULTIPLY] = "* ",
                                        [EXPR_DIVIDE] = "/ ",
                                        [EXPR_MOD] = "% "};
    const Expr *left = operand(expr, 0), *right = operand(expr, 1);
    bool postgres = for_postgres(printer), widens = postgres && !is_wide(left) && !is_wide(right);
    /* PostgreSQL would work out constants, and fail, even in a branch that is never taken. */
    bool defers = postgres && left->kind == EXPR_LITERAL && right->kind == EXPR_LITERAL;
    if (defers) put(printer, "(SELECT ");
    put_factor(printer, left, widens ? LEVEL_ATOM : operator_level(expr), 0);
    if (widens) put(printer, "::bigint");
    if (defers) put(printer, ")");
    eb3_addf(&printer->text, "%s%s", is_atom(right) ? " " : FILL, signs[expr->kind]);
    if (!is_division(expr->kind)) {
        put_factor(printer, right, operator_level(expr) + 1, 2);
    } else if (postgres && right->kind != EXPR_LITERAL) {
        put(printer, "nullif(");
        sql_expr(printer, right, LEVEL_ANY, 0);
        put(printer, ", 0)");
    } else {
        sql_expr(printer, right, LEVEL_ATOM, 2);
    }
}

static bool counts_days(const Expr *time) {
    return eb3_kind_info(time->type->kind)->seconds == EB3_DAY_SECONDS;
}

static void put_interval(Printer *printer, const Expr *expr) {
    bool postgres = for_postgres(printer), days = counts_days(operand(expr, 0));
    put(printer, postgres ? (days ? "(" : "extract(epoch FROM ") : days ? "((unixepoch(" : "(unixepoch(");
    sql_expr(printer, operand(expr, 0), LEVEL_SUM, 5);
    put(printer, postgres ? " - " : ") - unixepoch(");
    sql_expr(printer, operand(expr, 1), LEVEL_PRODUCT, 7);
    put(printer, postgres ? ")::bigint" : days ? ")) / 86400)" : "))");
}

static void put_shift(Printer *printer, const Expr *expr) {
    const Expr *amount = operand(expr, 1);
    bool postgres = for_postgres(printer), plain = printer->dialect.plain && !postgres,
         days = counts_days(expr);
    put(printer, plain  ? (days ? "date(" : "strftime('%Y-%m-%dT%H:%M:%SZ', ")
                 : days ? "eb3_add_days("
                        : "eb3_add_seconds(");
    sql_expr(printer, operand(expr, 0), LEVEL_ANY, 5);
    bool back = goes_back_in_time(expr);
    put(printer, ", ");
    if (postgres && back && amount->low == INT64_MIN) {
        sql_call(printer, "eb3_negative", EXPRS(amount));
    } else {
        if (back) put(printer, "-");
        sql_expr(printer, amount, back || plain ? LEVEL_ATOM : LEVEL_ANY, 6);
        if (back && postgres && !is_wide(amount)) put(printer, "::bigint");
    }
    put(printer, !plain ? ")" : days ? " || ' days')" : " || ' seconds')");
}

SqlLevel sql_calculation_level(const Printer *printer, const Expr *expr) {
    return on_times(expr) || needs_overflow_test(printer, expr) ? LEVEL_ATOM : operator_level(expr);
}

void sql_calculation(Printer *printer, const Expr *expr) {
    if (on_times(expr)) {
        (is_time(expr) ? put_shift : put_interval)(printer, expr);
        return;
    }
    bool tested = needs_overflow_test(printer, expr);
    put(printer, !tested ? OPEN : for_postgres(printer) ? "eb3_decimal(" OPEN : "eb3_int(" OPEN);
    printer->depth += 3;
    put_calculation(printer, expr);
    printer->depth -= 3;
    if (tested && for_postgres(printer)) eb3_addf(&printer->text, ", %d", expr->type->scale);
    put(printer, tested ? CLOSE ")" : CLOSE);
}

void sql_net(Printer *printer, const Expr *net) {
    size_t added = net->operands.count - net->subtracted;
    bool postgres = for_postgres(printer), called = !net->safe && !postgres;
    if (called) eb3_addf(&printer->text, "eb3_net(%zu, ", added);
    put(printer, OPEN);
    for (size_t i = 0; i < net->operands.count; i++) {
        if (i) put(printer, called ? "," FILL : i < added ? FILL "+ " : FILL "- ");
        bool widens = postgres && !i && !net->type->scale;
        sql_expr(printer, operand(net, i), called ? LEVEL_ANY : widens ? LEVEL_ATOM : LEVEL_PRODUCT, 5);
        if (widens) put(printer, net->safe ? "::bigint" : "::numeric");
    }
    put(printer, called ? CLOSE ")" : CLOSE);
}

void sql_fit(Printer *printer, const Expr *fit) {
    bool postgres = for_postgres(printer);
    put(printer, !postgres ? "eb3_int(" : fit->type->scale ? "eb3_decimal(" : "CAST(");
    sql_expr(printer, operand(fit, 0), LEVEL_ANY, 3);
    if (postgres && fit->type->scale) eb3_addf(&printer->text, ", %d", fit->type->scale);
    put(printer, postgres && !fit->type->scale ? " AS bigint)" : ")");
}
