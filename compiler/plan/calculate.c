/* The constructors of calculations, functions and totals, which work out the bounds of their results. A
 * decimal is its count of units here, whatever an engine stores. */
#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "compiler/plan/expr.h"

/* Gives false for an overflow, with the nearest 64-bit value. A divisor is not zero. */
static bool calculated(ExprKind kind, int64_t a, int64_t b, int64_t *result) {
    bool overflow = false, upward = true;
    switch (kind) {
    case EXPR_ADD: overflow = __builtin_add_overflow(a, b, result), upward = b > 0; break;
    case EXPR_SUBTRACT: overflow = __builtin_sub_overflow(a, b, result), upward = b < 0; break;
    case EXPR_MULTIPLY: overflow = __builtin_mul_overflow(a, b, result), upward = (a < 0) == (b < 0); break;
    case EXPR_MOD: *result = b == -1 ? 0 : a % b; break;
    default: overflow = a == INT64_MIN && b == -1, *result = overflow ? 0 : a / b;
    }
    if (overflow) *result = upward ? INT64_MAX : INT64_MIN;
    return !overflow;
}

static void bound_quotient(Expr *result, const Expr *a, const Expr *b) {
    result->nullable |= may_be_zero(b);
    result->overflows = result->kind == EXPR_DIVIDE && a->low == INT64_MIN && b->low < 0 && b->high >= -1;
    bool keeps_sign = result->kind == EXPR_MOD || b->low >= 0;
    result->low = keeps_sign ? least(a->low, 0) : INT64_MIN;
    result->high = keeps_sign ? greatest(a->high, 0) : INT64_MAX;
    if (result->kind != EXPR_MOD || b->low < 0) return;
    result->low = greatest(result->low, least(1 - b->high, 0));
    result->high = least(result->high, greatest(b->high - 1, 0));
}

static void bound_by_corners(Expr *result, const Expr *a, const Expr *b) {
    const Eb3Type *limits = result->type;
    result->low = limits->high;
    result->high = limits->low;
    for (unsigned corner = 0; corner < 4; corner++) {
        int64_t value = 0;
        bool exact =
            calculated(result->kind, corner & 1U ? a->high : a->low, corner & 2U ? b->high : b->low, &value);
        result->overflows |= !exact || value < limits->low || value > limits->high;
        value = least(greatest(value, limits->low), limits->high);
        result->low = least(result->low, value);
        result->high = greatest(result->high, value);
    }
}

const Expr *expr_calculate(ExprPool *pool, ExprKind kind, const Expr *a, const Expr *b, bool safe) {
    if (kind == EXPR_ADD && is_time(b) && !is_time(a)) return expr_calculate(pool, kind, b, a, safe);
    bool divides = is_division(kind);
    int scale = kind == EXPR_MULTIPLY ? a->type->scale + b->type->scale
                                      : (int)greatest(a->type->scale, b->type->scale);
    const Eb3Type *type = is_time(a) && !is_time(b) ? unbounded(a->type) : number_type(scale)->fields[0];
    if (exprs_any_null(EXPRS(a, b)) || (divides && b->kind == EXPR_LITERAL && !b->value.number))
        return expr_null(pool, type);
    if ((kind == EXPR_ADD || kind == EXPR_SUBTRACT) && b->kind == EXPR_LITERAL && is_number(b) &&
        !b->value.number)
        return a;
    int64_t value = 0;
    if (a->kind == EXPR_LITERAL && b->kind == EXPR_LITERAL &&
        calculated(kind, a->value.number, b->value.number, &value) && value >= type->low &&
        value <= type->high)
        return expr_literal(pool, type, eb3_value_at(type, value));
    Expr result = {.kind = kind,
                   .type = type,
                   .operands = EXPRS(a, b),
                   .safe = safe,
                   .nullable = a->nullable || b->nullable};
    (divides ? bound_quotient : bound_by_corners)(&result, a, b);
    /* Constants that overflow are safe only because they are never reached. */
    if (safe && (a->kind != EXPR_LITERAL || b->kind != EXPR_LITERAL)) result.overflows = false;
    return expr_node(pool, result);
}

const Expr *expr_gather(ExprPool *pool, ExprKind kind, Exprs variables, const Expr *condition,
                        const Expr *body) {
    static const int64_t most_rows = INT64_C(1) << 48;
    bool totals = is_total(kind);
    const Eb3Type *type = !body ? scalar_type(EB3_INT) : totals ? unbounded(body->type) : body->type;
    if ((condition->kind == EXPR_LITERAL && !is_truth(condition, true)) ||
        (body && (is_null_literal(body) || (totals && is_zero(body)))))
        return totals ? expr_number(pool, type, 0) : expr_null(pool, type);
    Expr result = {.kind = kind,
                   .type = type,
                   .operands = {(const Expr *[]){condition, body}, body ? 2 : 1},
                   .variables = variables,
                   .nullable = !totals,
                   .low = body ? body->low : 0,
                   .high = body ? body->high : most_rows};
    if (totals && body && body->kind == EXPR_LITERAL && body->type->kind == EB3_INT &&
        body->value.number == 1)
        return expr_gather(pool, EXPR_COUNT, variables, condition, NULL);
    if (totals && body) {
        result.overflows = !calculated(EXPR_MULTIPLY, least(result.low, 0), most_rows, &result.low);
        result.overflows |= !calculated(EXPR_MULTIPLY, greatest(result.high, 0), most_rows, &result.high);
        if (!result.overflows) result.kind = EXPR_SUM;
        result.overflows &= kind == EXPR_SUM;
    }
    return expr_node(pool, result);
}

static bool cancel(Exprs *terms, const Expr *term) {
    for (size_t i = 0; i < terms->count; i++) {
        if (!terms->items[i] || term->fallible || !expr_equal(terms->items[i], term)) continue;
        terms->items[i] = NULL;
        return true;
    }
    return false;
}

static void add_term(ExprPool *pool, Exprs *same, Exprs *opposite, const Expr *term) {
    bool adds = (term->kind == EXPR_ADD || term->kind == EXPR_SUBTRACT) && is_number(operand(term, 0));
    if (term->kind == EXPR_NET || (adds && !term->overflows)) {
        size_t kept = term->operands.count - (term->kind == EXPR_SUBTRACT ? 1 : term->subtracted);
        for (size_t i = 0; i < term->operands.count; i++)
            add_term(pool, i < kept ? same : opposite, i < kept ? opposite : same, operand(term, i));
    } else if (!is_zero(term) && !cancel(opposite, term)) {
        exprs_add(pool, same, term);
    }
}

const Expr *expr_net(ExprPool *pool, Exprs added, Exprs subtracted) {
    const Eb3Type *type = unbounded((added.count ? added : subtracted).items[0]->type);
    Exprs sides[2] = {{0}}, terms = {0};
    for (size_t i = 0; i < added.count; i++) add_term(pool, &sides[0], &sides[1], added.items[i]);
    for (size_t i = 0; i < subtracted.count; i++) add_term(pool, &sides[1], &sides[0], subtracted.items[i]);
    Expr net = {.kind = EXPR_NET, .type = type, .safe = true};
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < sides[side].count; i++) {
            const Expr *term = sides[side].items[i];
            if (!term) continue;
            exprs_add(pool, &terms, term);
            net.subtracted += side;
            net.safe &=
                calculated(side ? EXPR_SUBTRACT : EXPR_ADD, net.low, side ? term->high : term->low, &net.low);
            net.safe &= calculated(side ? EXPR_SUBTRACT : EXPR_ADD, net.high, side ? term->low : term->high,
                                   &net.high);
            net.safe &= net.low > INT64_MIN && net.high < INT64_MAX;
        }
        if (!terms.count) exprs_add(pool, &terms, expr_number(pool, type, 0));
    }
    if (terms.count == 1) return terms.items[0];
    if (!net.safe) net.low = INT64_MIN, net.high = INT64_MAX;
    net.operands = terms;
    net.nullable = exprs_any_nullable(terms);
    return expr_node(pool, net);
}

const Expr *expr_fit(ExprPool *pool, const Expr *net) {
    if (is_null_literal(net) || (net->low > INT64_MIN && net->high < INT64_MAX)) return net;
    return expr_node(pool, (Expr){.kind = EXPR_FIT,
                                  .type = net->type,
                                  .operands = EXPRS(net),
                                  .nullable = net->nullable,
                                  .overflows = true,
                                  .low = net->low,
                                  .high = net->high});
}

static void bound_call(Expr *result, const Expr *first) {
    static const int64_t longest_text = INT64_C(1) << 32;
    static const int64_t highest[] = {
        [TERM_YEAR] = 9999, [TERM_MONTH] = 12, [TERM_DAY] = 31, [TERM_WEEKDAY] = 7};
    int64_t unit = eb3_power_of_ten((int)greatest(first->type->scale - result->type->scale, 0));
    switch (result->function) {
    case TERM_YEAR:
    case TERM_MONTH:
    case TERM_DAY:
    case TERM_WEEKDAY: result->low = 1, result->high = highest[result->function]; break;
    case TERM_LENGTH: result->low = 0, result->high = longest_text; break;
    case TERM_ROUND:
    case TERM_ROUND_EVEN:
    case TERM_TRUNCATE:
        result->low = first->low / unit - (first->low < 0);
        result->high = first->high / unit + (first->high > 0);
        break;
    case TERM_ABS:
        result->low = 0;
        if (first->low > INT64_MIN)
            result->high = greatest(-first->low, first->high), result->overflows = false;
        break;
    default: break;
    }
}

/* The literal that a function gives for literals, or NULL. */
static const Expr *folded_call(ExprPool *pool, TermKind function, const Eb3Type *type, Exprs operands) {
    Eb3Value values[2] = {{0}}, value;
    for (size_t i = 0; i < operands.count; i++) {
        if (operands.items[i]->kind != EXPR_LITERAL) return NULL;
        values[i] = operands.items[i]->value;
    }
    Term term = {.kind = function, .type = &(Type){TYPE_SCALAR, &type, .field_count = 1}};
    return apply_operator(pool->arena, &term, values, &value) ? expr_literal(pool, type, value) : NULL;
}

const Expr *expr_call(ExprPool *pool, TermKind function, const Eb3Type *type, Exprs operands, bool safe) {
    type = unbounded(type);
    const Expr *folded =
        exprs_any_null(operands) ? expr_null(pool, type) : folded_call(pool, function, type, operands);
    if (folded) return folded;
    const Operator *row = operator_of(function);
    const Expr *last = operands.items[operands.count - 1];
    Expr result = {.kind = EXPR_CALL,
                   .type = type,
                   .operands = operands,
                   .function = function,
                   .safe = safe,
                   .nullable =
                       exprs_any_nullable(operands) || (row->nulls == NULL_ARISES && may_be_zero(last)),
                   .overflows = row->overflows && !safe,
                   .low = type->low,
                   .high = type->high};
    bound_call(&result, operands.items[0]);
    return expr_node(pool, result);
}
