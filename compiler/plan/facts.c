#include "compiler/plan/facts.h"

#include "compiler/plan/rewrite.h"

const Facts *facts_with(ExprPool *pool, const Facts *facts, const Expr *condition) {
    if (condition->kind == EXPR_IS_TRUE) return facts_with(pool, facts, operand(condition, 0));
    if (condition->kind == EXPR_AND) {
        for (size_t i = 0; i < condition->operands.count; i++)
            facts = facts_with(pool, facts, operand(condition, i));
        return facts;
    }
    if (condition->kind == EXPR_LITERAL) return facts;
    return eb3_copy(pool->arena, &(Facts){condition, facts}, sizeof(Facts));
}

/* Whether `whole` cannot be a value, or true, unless `part` is not null. */
static bool needs(const Expr *whole, const Expr *part) {
    if (expr_equal(whole, part)) return true;
    if (whole->kind != EXPR_READ && whole->kind != EXPR_IN_RANGE && !is_strict(whole)) return false;
    for (size_t i = 0; i < whole->operands.count; i++)
        if (needs(operand(whole, i), part)) return true;
    return false;
}

static bool fact_needs(const Expr *fact, const Expr *part) {
    if (fact->kind == EXPR_NOT)
        return needs(operand(fact, 0)->kind == EXPR_IS_NULL ? operand(operand(fact, 0), 0) : operand(fact, 0),
                     part);
    for (size_t i = 0; fact->kind == EXPR_HAS && i < fact->operands.count; i++)
        if (needs(operand(fact, i), part)) return true;
    return needs(fact, part);
}

static bool is_row_of(const Expr *fact, const Expr *read) {
    return fact->kind == EXPR_HAS && reads_row(read, fact);
}

bool known_not_null(const Expr *value, const Facts *facts) {
    if (!value->nullable) return true;
    for (const Facts *at = facts; at; at = at->older) {
        if (fact_needs(at->fact, value)) return true;
        if (value->kind == EXPR_READ && !value->column->type->nullable && is_row_of(at->fact, value))
            return true;
    }
    if (value->kind == EXPR_IF)
        return known_not_null(operand(value, 1), &(Facts){operand(value, 0), facts}) &&
               known_not_null(operand(value, 2), facts);
    if (value->kind == EXPR_COALESCE)
        return known_not_null(operand(value, 0), facts) || known_not_null(operand(value, 1), facts);
    if (!is_strict(value)) return false;
    const Expr *right = operand(value, value->operands.count - 1);
    if ((is_division(value->kind) || value->function == TERM_QUOTIENT) && may_be_zero(right)) return false;
    return known_not_null(operand(value, 0), facts) && known_not_null(right, facts);
}

bool are_opposite(const Expr *a, const Expr *b) {
    if (a->kind == EXPR_NOT) return expr_equal(operand(a, 0), b);
    if (b->kind == EXPR_NOT) return expr_equal(operand(b, 0), a);
    if (is_comparison(a))
        return b->kind == opposite_comparison(a->kind) &&
               (exprs_equal(a->operands, b->operands) ||
                (is_equality(a) && exprs_equal(a->operands, EXPRS(operand(b, 1), operand(b, 0)))));
    bool dual = (a->kind == EXPR_AND && b->kind == EXPR_OR) || (a->kind == EXPR_OR && b->kind == EXPR_AND);
    if (!dual || a->operands.count != b->operands.count) return false;
    for (size_t i = 0; i < a->operands.count; i++)
        if (!are_opposite(operand(a, i), operand(b, i))) return false;
    return true;
}

static bool needs_row(const Expr *whole, const Expr *has) {
    if (reads_row(whole, has)) return true;
    for (size_t i = 0; (whole->table || is_strict(whole)) && i < whole->operands.count; i++)
        if (needs_row(operand(whole, i), has)) return true;
    return false;
}

bool known_row(const Expr *has, const Facts *facts) {
    for (; facts; facts = facts->older) {
        const Expr *fact = facts->fact, *denied = fact->kind == EXPR_NOT ? operand(fact, 0) : NULL;
        if (denied && denied->kind == EXPR_HAS) continue;
        if (needs_row(!denied ? fact : denied->kind == EXPR_IS_NULL ? operand(denied, 0) : denied, has))
            return true;
    }
    return false;
}

/* `left - right <= most`. A side is NULL for zero. */
typedef struct {
    const Expr *left, *right;
    int64_t most;
} Gap;

/* A number without the constant that it adds, which goes to `offset`. */
static const Expr *without_constant(const Expr *value, int64_t *offset) {
    static const int64_t largest = INT64_C(1) << 60;
    bool adds = value->kind == EXPR_ADD || value->kind == EXPR_SUBTRACT;
    const Expr *constant = adds ? operand(value, 1) : value;
    if (constant->kind != EXPR_LITERAL || !is_number(constant) || constant->low > largest ||
        constant->low < -largest)
        return value;
    *offset = value->kind == EXPR_SUBTRACT ? -constant->low : constant->low;
    return adds ? operand(value, 0) : NULL;
}

static bool gap_of(const Expr *test, Gap *gap) {
    if (!is_ordering(test) || !(is_number(operand(test, 0)) || is_time(operand(test, 0)))) return false;
    bool reversed = test->kind == EXPR_GREATER || test->kind == EXPR_GREATER_EQUAL;
    int64_t left = 0, right = 0;
    gap->left = without_constant(operand(test, reversed), &left);
    gap->right = without_constant(operand(test, !reversed), &right);
    gap->most = right - left - (test->kind == EXPR_LESS || test->kind == EXPR_GREATER);
    return true;
}

static bool same_side(const Expr *a, const Expr *b) { return a && b ? expr_equal(a, b) : a == b; }

/* 1 or 0 when a fact about the same two values settles their order, as `n < 5` does `n + 1 <= 5`; or else -1.
 */
static int settled_by_gaps(const Expr *test, const Facts *facts) {
    Gap wanted, known;
    if (test->fallible || !gap_of(test, &wanted)) return -1;
    if (wanted.left && same_side(wanted.left, wanted.right) && known_not_null(wanted.left, facts))
        return wanted.most >= 0;
    for (; facts; facts = facts->older) {
        if (!gap_of(facts->fact, &known)) continue;
        if (same_side(known.left, wanted.left) && same_side(known.right, wanted.right) &&
            known.most <= wanted.most)
            return 1;
        if (same_side(known.left, wanted.right) && same_side(known.right, wanted.left) &&
            known.most + wanted.most < 0)
            return 0;
    }
    return -1;
}

enum { MAX_MATCHED_VARIABLES = 8 };

/* Values for the variables of a pattern. */
typedef struct {
    Exprs variables;
    const Expr *values[MAX_MATCHED_VARIABLES];
} Match;

static bool matches(const Expr *pattern, const Expr *expr, Match *match) {
    for (size_t i = 0; pattern->kind == EXPR_VARIABLE && i < match->variables.count; i++) {
        if (match->variables.items[i] != pattern) continue;
        if (!match->values[i]) match->values[i] = expr;
        return expr_equal(match->values[i], expr);
    }
    if (!pattern->operands.count || is_binder(pattern)) return expr_equal(pattern, expr);
    if (!expr_same_node(pattern, expr)) return false;
    for (size_t i = 0; i < pattern->operands.count; i++)
        if (!matches(operand(pattern, i), operand(expr, i), match)) return false;
    return true;
}

static bool is_fact(const Expr *pattern, Match *match, const Facts *facts) {
    for (; facts; facts = facts->older) {
        Match tried = *match;
        if (!matches(pattern, facts->fact, &tried)) continue;
        *match = tried;
        return true;
    }
    return false;
}

/* Whether a fact that there are no values with some properties rules the condition out, since the facts give
 * all the other properties to the values that it is about. */
static bool is_ruled_out(const Expr *condition, const Facts *facts) {
    for (const Facts *at = facts; at; at = at->older) {
        const Expr *some = at->fact->kind == EXPR_NOT ? operand(at->fact, 0) : NULL;
        if (!some || some->kind != EXPR_EXISTS || some->variables.count > MAX_MATCHED_VARIABLES ||
            some->fallible)
            continue;
        Exprs parts = operand(some, 0)->kind == EXPR_AND ? operand(some, 0)->operands : some->operands;
        for (size_t i = 0; i < parts.count; i++) {
            Match match = {.variables = some->variables};
            bool all = matches(parts.items[i], condition, &match);
            for (size_t j = 0; all && j < parts.count; j++)
                all = j == i || is_fact(parts.items[j], &match, facts);
            /* A variable is never null, but what stands in its place may be. */
            for (size_t j = 0; all && j < some->variables.count; j++)
                all = match.values[j] &&
                      ((condition->kind == EXPR_HAS && exprs_contain(condition->operands, match.values[j])) ||
                       known_not_null(match.values[j], facts));
            if (all) return true;
        }
    }
    return false;
}

/* Likewise for a row that is looked for or read. */
static const Expr *known_access(ExprPool *pool, const Expr *access, const Facts *facts, bool as_condition) {
    Expr row = {.kind = EXPR_HAS, .table = access->table, .operands = access->operands};
    if (is_ruled_out(access->column ? &row : access, facts))
        return access->column && !as_condition ? expr_null(pool, access->type) : expr_truth(pool, false);
    const Expr *denial = &(Expr){.kind = EXPR_NOT, .operands = EXPRS(access)};
    return !access->column && is_ruled_out(denial, facts) ? expr_truth(pool, true) : NULL;
}

/* The argument that a fact equates a read with, or NULL. */
static const Expr *argument_for(const Expr *read, const Expr *fact) {
    for (size_t side = 0; fact->kind == EXPR_EQUAL && side < 2; side++) {
        const Expr *value = operand(fact, 1 - side);
        bool as_narrow = value->low >= read->low && value->high <= read->high;
        if (value->kind == EXPR_INPUT && as_narrow && expr_equal(operand(fact, side), read)) return value;
    }
    return NULL;
}

/* Neither null nor an overflow: a fact that needs it has been worked out. */
static bool has_value(const Expr *value, const Facts *facts) {
    if (!value->fallible) return known_not_null(value, facts);
    while (facts && !fact_needs(facts->fact, value)) facts = facts->older;
    return facts;
}

const Expr *known_value(ExprPool *pool, const Expr *expr, const Facts *facts, bool as_condition) {
    if (expr->kind == EXPR_IS_NULL && has_value(operand(expr, 0), facts)) return expr_truth(pool, false);
    if (expr->kind == EXPR_EQUAL && expr_equal(operand(expr, 0), operand(expr, 1)) &&
        has_value(operand(expr, 0), facts))
        return expr_truth(pool, true);
    const Expr *access = expr->table ? known_access(pool, expr, facts, as_condition) : NULL;
    if (access) return access;
    if (is_comparison(expr) && as_condition && is_ruled_out(expr, facts)) return expr_truth(pool, false);
    int settled = settled_by_gaps(expr, facts);
    if (settled >= 0) return expr_truth(pool, settled);
    /* A variable is never replaced, or the equalities that confine it could vanish. */
    bool is_test = expr->type->kind == EB3_BOOL && expr->kind != EXPR_VARIABLE;
    for (; facts && (is_test || expr->kind == EXPR_READ); facts = facts->older) {
        const Expr *fact = facts->fact, *denied = fact->kind == EXPR_NOT ? operand(fact, 0) : NULL;
        if (expr->kind == EXPR_READ && ((denied && is_row_of(denied, expr)) ||
                                        (fact->kind == EXPR_IS_NULL && expr_equal(operand(fact, 0), expr))))
            return as_condition ? expr_truth(pool, false) : expr_null(pool, expr->type);
        if (expr->kind == EXPR_READ && !is_test && argument_for(expr, fact)) return argument_for(expr, fact);
        if (!is_test) continue;
        if (expr_equal(fact, expr)) return expr_truth(pool, true);
        if (are_opposite(fact, expr) ||
            (as_condition && denied && denied->kind == EXPR_IS_TRUE && expr_equal(operand(denied, 0), expr)))
            return expr_truth(pool, false);
    }
    return NULL;
}
