#include "compiler/plan/precondition.h"

enum { MAX_REFERRAL_DEPTH = 3 };

typedef struct {
    ExprPool *pool;
    const Facts *facts;
} Closure;

static bool add_fact(Closure *closure, const Expr *fact) {
    for (const Facts *at = closure->facts; at; at = at->older)
        if (expr_equal(at->fact, fact)) return false;
    closure->facts = facts_with(closure->pool, closure->facts, fact);
    return true;
}

static void add_not_null(Closure *closure, const Expr *value);

static void add_row(Closure *closure, const Table *table, Exprs key) {
    if (!key.count || !add_fact(closure, expr_has(closure->pool, table, key))) return;
    if (table->owner) add_row(closure, table->owner, (Exprs){key.items, table->owner->key_count});
    for (size_t i = 0; i < key.count; i++) add_not_null(closure, key.items[i]);
    for (size_t i = 0; i < table->reference_count; i++) {
        const Reference *reference = &table->references[i];
        size_t first = reference->columns->position;
        if (first < key.count)
            add_row(closure, reference->target, (Exprs){key.items + first, reference->count});
    }
}

static void add_not_null(Closure *closure, const Expr *value) {
    if (value->kind == EXPR_READ) {
        add_row(closure, value->table, value->operands);
        if (value->column->references) add_row(closure, value->column->references, EXPRS(value));
    }
    for (size_t i = 0; is_strict(value) && i < value->operands.count; i++)
        add_not_null(closure, operand(value, i));
}

/* Nothing refers to a row that is absent. `start` is all of its key, or the start of several. */
static void add_absence(Closure *closure, const Table *table, Exprs start, int depth) {
    ExprPool *pool = closure->pool;
    for (size_t i = 0; depth && i < table->referrer_count; i++) {
        const Reference *reference = &table->referrers[i];
        const Column *first = reference->columns;
        Exprs key = expr_key_variables(pool, first->table);
        bool in_key = first->position < key.count;
        for (size_t j = 0; in_key && j < start.count; j++) key.items[first->position + j] = start.items[j];
        const Expr *refers =
            in_key ? expr_has(pool, first->table, key)
                   : expr_compare(pool, EXPR_EQUAL, expr_read(pool, first, key), start.items[0]);
        Exprs own = {0};
        for (size_t j = 0; j < key.count; j++)
            if (!exprs_contain(start, key.items[j])) exprs_add(pool, &own, key.items[j]);
        add_fact(closure, expr_not_true(pool, expr_exists(pool, own, refers)));
        if (in_key && !first->position) add_absence(closure, first->table, start, depth - 1);
    }
}

/* The rows that every case of an OR implies. */
static void add_common_rows(Closure *closure, Exprs cases) {
    ExprPool *pool = closure->pool;
    Exprs common = {0};
    for (size_t i = 0; i < cases.count && (!i || common.count); i++) {
        Exprs rows = {0};
        for (const Facts *at = facts_implied(pool, cases.items[i]); at; at = at->older)
            if (at->fact->kind == EXPR_HAS && (!i || exprs_contain(common, at->fact)))
                exprs_add(pool, &rows, at->fact);
        common = rows;
    }
    for (size_t i = 0; i < common.count; i++)
        add_row(closure, common.items[i]->table, common.items[i]->operands);
}

/* Where every binding has some row, it also has the rows which that one refers to. */
static void add_rows_of_all(Closure *closure, const Expr *some) {
    ExprPool *pool = closure->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, operand(some, 0));
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *has = conjuncts.items[i]->kind == EXPR_NOT ? operand(conjuncts.items[i], 0) : NULL;
        if (!has || has->kind != EXPR_HAS) continue;
        Closure rows = {pool, NULL};
        add_row(&rows, has->table, has->operands);
        for (const Facts *at = rows.facts; at; at = at->older) {
            Exprs others = exprs_joined(pool, conjuncts, (Exprs){0});
            others.items[i] = expr_not(pool, at->fact);
            if (!at->fact->table->list)
                add_fact(closure, expr_not(pool, expr_exists(pool, some->variables,
                                                             expr_junction(pool, EXPR_AND, others))));
        }
    }
}

static const Facts *closure_of(ExprPool *pool, Exprs conjuncts) {
    Closure closure = {pool, NULL};
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *fact = conjuncts.items[i], *tested = fact->kind == EXPR_NOT ? operand(fact, 0) : fact;
        if (fact->kind == EXPR_HAS) add_row(&closure, fact->table, fact->operands);
        if (fact != tested && tested->kind == EXPR_HAS)
            add_absence(&closure, tested->table, tested->operands, MAX_REFERRAL_DEPTH);
        if (fact->kind == EXPR_OR) add_common_rows(&closure, fact->operands);
        add_fact(&closure, fact);
        if (fact != tested && tested->kind == EXPR_EXISTS && !tested->fallible)
            add_rows_of_all(&closure, tested);
        add_not_null(&closure, tested != fact && tested->kind == EXPR_IS_NULL ? operand(tested, 0) : tested);
    }
    return closure.facts;
}

const Facts *facts_implied(ExprPool *pool, const Expr *condition) {
    return closure_of(pool, expr_parts(pool, EXPR_AND, condition));
}

static size_t reads_of(const Expr *expr, const Expr *has) {
    size_t count = reads_row(expr, has);
    for (size_t i = 0; i < expr->operands.count; i++) count += reads_of(operand(expr, i), has);
    return count;
}

const Expr *reduced_precondition(ExprPool *pool, const Expr *precondition) {
    for (const Facts *at = facts_implied(pool, precondition); at; at = at->older)
        if (at->fact->kind == EXPR_HAS && reads_of(precondition, at->fact) > 1)
            precondition = expr_and(pool, at->fact, precondition);
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, precondition), (Exprs){0});
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *has = conjuncts.items[i];
        bool is_for_all = has->kind == EXPR_NOT && operand(has, 0)->kind == EXPR_EXISTS && !has->fallible;
        if (has->kind != EXPR_HAS && !is_for_all) continue;
        conjuncts.items[i] = expr_truth(pool, true);
        /* A row that is read anyway is looked for at no cost, and its reads then share one look. */
        bool is_read = !is_for_all && reads_of(expr_junction(pool, EXPR_AND, conjuncts), has);
        if (is_read || !is_truth(simplified_condition(pool, has, closure_of(pool, conjuncts)), true))
            conjuncts.items[i] = has;
    }
    return expr_junction(pool, EXPR_AND, conjuncts);
}

bool write_can_decide(ExprPool *pool, const Write *write, const Facts *facts) {
    if (!exprs_closed(write->key) || !is_truth(write->rows, true)) return false;
    if (write->kind == STATEMENT_INSERT) return write->is_new || write->updates.count;
    return is_truth(simplified_condition(pool, expr_has(pool, write->table, write->key), facts), true);
}

Write deciding_write(ExprPool *pool, const Write *write, const Expr *precondition) {
    Write deciding = *write;
    const Expr *has = expr_has(pool, write->table, write->key);
    deciding.rows = precondition;
    if (write->kind != STATEMENT_INSERT) {
        deciding.rows = simplified_condition(pool, precondition, facts_implied(pool, has));
    } else if (!write->updates.count &&
               exprs_contain(expr_parts(pool, EXPR_AND, precondition), expr_not(pool, has))) {
        /* The table's own key finds out whether the row is new. */
        deciding.rows = simplified_condition(pool, precondition, facts_with(pool, NULL, expr_not(pool, has)));
        deciding.is_new = false;
    }
    deciding.rows = reduced_precondition(pool, deciding.rows);
    return deciding;
}

typedef struct {
    ExprPool *pool;
    const Facts *facts;
    const Write *done;
} Sparing;

static bool always_calculates(const Expr *whole, const Expr *part) {
    if (!whole || !is_arithmetic(whole)) return false;
    return expr_equal(whole, part) || (!whole->nullable && (always_calculates(operand(whole, 0), part) ||
                                                            always_calculates(operand(whole, 1), part)));
}

/* A copy of a value with the bounds that the facts give it. */
static const Expr *narrowed(ExprPool *pool, const Expr *value, const Facts *facts) {
    Expr *copy = eb3_copy(pool->arena, value, sizeof *value);
    for (; facts; facts = facts->older) {
        const Expr *fact = facts->fact;
        for (size_t side = 0; is_comparison(fact) && fact->kind != EXPR_NOT_EQUAL && side < 2; side++) {
            if (!expr_equal(operand(fact, side), value)) continue;
            const Expr *limit = operand(fact, 1 - side);
            bool strict = fact->kind == EXPR_LESS || fact->kind == EXPR_GREATER,
                 exact = fact->kind == EXPR_EQUAL;
            bool below = (fact->kind == EXPR_LESS || fact->kind == EXPR_LESS_EQUAL) == (side == 0);
            if ((exact || below) && limit->high <= copy->high && limit->high > INT64_MIN)
                copy->high = limit->high - strict;
            if ((exact || !below) && limit->low >= copy->low && limit->low < INT64_MAX)
                copy->low = limit->low + strict;
        }
    }
    return copy;
}

static const Expr *spared(const Expr *expr, void *context) {
    const Sparing *sparing = context;
    ExprPool *pool = sparing->pool;
    if (!expr->fallible) return expr;
    if (!is_arithmetic(expr)) return NULL;
    const Expr *a = expr_rewrite(pool, operand(expr, 0), spared, context);
    const Expr *b = expr_rewrite(pool, operand(expr, 1), spared, context);
    const Expr *bounded = expr_calculate(pool, expr->kind, narrowed(pool, a, sparing->facts),
                                         narrowed(pool, b, sparing->facts), expr->safe);
    bool safe = !bounded->overflows;
    for (size_t i = 0; sparing->done && i < sparing->done->values.count; i++)
        safe |= is_closed(expr) && always_calculates(sparing->done->values.items[i], expr);
    return expr_calculate(pool, expr->kind, a, b, safe);
}

void spare_overflow_checks(ExprPool *pool, Write *write, const Facts *facts, const Write *done) {
    Sparing sparing = {pool, write_facts(pool, write, facts), done && !done->updates.count ? done : NULL};
    Exprs values = exprs_new(pool, write->values.count);
    for (size_t i = 0; i < values.count; i++)
        values.items[i] = expr_rewrite(pool, write->values.items[i], spared, &sparing);
    if (!write->updates.count) write->values = values;
}
