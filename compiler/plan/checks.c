#include "compiler/plan/checks.h"

#include "compiler/plan/precondition.h"
#include "compiler/plan/search.h"
#include "compiler/plan/totals.h"
#include "compiler/plan/touched.h"

enum { MAX_EARLY_SIZE = 80, MAX_SIZE_INSTEAD_OF_TABLE = 200 };

typedef struct {
    ExprPool *pool;
    const Integrity *integrity;
    const Effects *effects;
    const Facts *facts;
    Temporaries *temporaries;
    const Expr *future;       /* the violation after the event, in terms of the state before; or NULL */
    const Equation *equation; /* or NULL */
} Checking;

/* Keys that the event touches: a value for each variable that is fixed, and a condition on the rest. */
typedef struct {
    Exprs values;
    const Expr *condition;
} TouchedKeys;

static const Expr *at_keys(const Checking *checker, const Expr *expr, Exprs values) {
    return expr_substitute(checker->pool, expr, checker->integrity->variables, values);
}

/* Whether reasoning alone shows that the keys cannot break the condition. */
static bool is_harmless(const Checking *checker, TouchedKeys keys) {
    ExprPool *pool = checker->pool;
    const Integrity *integrity = checker->integrity;
    if (!checker->future) return false;
    const Expr *broken = expr_and(pool, keys.condition, at_keys(checker, checker->future, keys.values));
    /* A new value that overflows is refused when it is written. */
    if (!integrity->violation->fallible) broken = assuming_no_overflow(pool, broken);
    broken = simplified_condition(pool, broken, checker->facts);
    Exprs values = pin_variables(pool, integrity->variables, &broken, checker->facts, false);
    if (is_truth(broken, false)) return true;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, broken);
    const Facts *implied = facts_implied(pool, broken);
    for (const Facts *at = implied; at; at = at->older)
        if (at->fact->kind == EXPR_HAS && exprs_contain(conjuncts, expr_not(pool, at->fact))) return true;
    const Expr *before = at_keys(checker, at_keys(checker, integrity->violation, keys.values), values);
    return is_truth(simplified_condition(pool, before, implied), true);
}

typedef struct {
    ExprPool *pool;
    const Expr *condition;
} Guard;

static const Expr *behind_guard(const Expr *expr, void *context) {
    const Guard *guard = context;
    if (!expr->fallible) return expr;
    if (!is_closed(expr) || expr->type->kind == EB3_BOOL || expr->kind == EXPR_READ) return NULL;
    /* A read inside it may become a temporary of its own. */
    Exprs parts = exprs_new(guard->pool, expr->operands.count);
    for (size_t i = 0; i < parts.count; i++)
        parts.items[i] = expr_rewrite(guard->pool, operand(expr, i), behind_guard, context);
    return expr_if(guard->pool, guard->condition, expr_rebuild(guard->pool, expr, parts),
                   expr_null(guard->pool, expr->type));
}

/* A key is worked out even when the event does not touch it, so one that may overflow takes along the
 * conditions under which the event does. */
static TouchedKeys with_overflows_guarded(ExprPool *pool, TouchedKeys keys) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, keys.condition), tests = {0};
    for (size_t i = 0; i < conjuncts.count; i++)
        if (is_closed(conjuncts.items[i]) && !conjuncts.items[i]->fallible)
            exprs_add(pool, &tests, conjuncts.items[i]);
    Guard guard = {pool, expr_junction(pool, EXPR_AND, tests)};
    TouchedKeys guarded = {exprs_new(pool, keys.values.count),
                           expr_rewrite(pool, keys.condition, behind_guard, &guard)};
    for (size_t i = 0; i < keys.values.count; i++)
        guarded.values.items[i] = expr_rewrite(pool, keys.values.items[i], behind_guard, &guard);
    return guarded;
}

/* When every variable is fixed, one look at those keys is cheaper than finding out if it is needed. */
static TouchedKeys widened(const Checking *checker, TouchedKeys keys) {
    ExprPool *pool = checker->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, keys.condition), kept = {0};
    for (size_t i = 0; i < conjuncts.count && !exprs_closed(keys.values); i++) {
        const Expr *conjunct = conjuncts.items[i];
        bool excludes = conjunct->kind == EXPR_NOT || conjunct->kind == EXPR_NOT_EQUAL;
        bool looks = conjunct->kind == EXPR_HAS && is_closed(conjunct);
        if (!looks && !(excludes && expr_reads_state(conjunct))) exprs_add(pool, &kept, conjunct);
    }
    return (TouchedKeys){keys.values, expr_junction(pool, EXPR_AND, kept)};
}

static bool covers(const Checking *checker, TouchedKeys wide, TouchedKeys narrow) {
    ExprPool *pool = checker->pool;
    for (size_t i = 0; i < wide.values.count; i++)
        if (is_closed(wide.values.items[i]) && !expr_equal(wide.values.items[i], narrow.values.items[i]))
            return false;
    const Expr *condition = at_keys(checker, wide.condition, narrow.values);
    return expr_equal(condition, narrow.condition) ||
           is_truth(simplified_condition(pool, condition, facts_with(pool, NULL, narrow.condition)), true);
}

/* The keys to check, none among another's. */
static TouchedKeys *keys_to_check(const Checking *checker, Exprs cases, size_t *count) {
    TouchedKeys *all = EB3_ARRAY(checker->pool->arena, TouchedKeys, cases.count);
    for (size_t i = 0; i < cases.count; i++) {
        TouchedKeys keys = {.condition = cases.items[i]};
        keys.values = pin_variables(checker->pool, checker->integrity->variables, &keys.condition,
                                    checker->facts, true);
        if (is_truth(keys.condition, false) || is_harmless(checker, keys)) continue;
        keys = widened(checker, with_overflows_guarded(checker->pool, keys));
        bool covered = false;
        for (size_t j = 0; j < *count; j++) covered |= covers(checker, all[j], keys);
        if (covered) continue;
        size_t kept = 0;
        for (size_t j = 0; j < *count; j++)
            if (!covers(checker, keys, all[j])) all[kept++] = all[j];
        all[kept++] = keys;
        *count = kept;
    }
    return all;
}

/* A violation at some keys. */
typedef struct {
    const Expr *violation;
    Exprs witnesses;
    bool early;
} KeyedViolation;

static KeyedViolation breach_at(const Checking *checker, const Expr *violation, TouchedKeys keys,
                                bool early) {
    ExprPool *pool = checker->pool;
    const Integrity *integrity = checker->integrity;
    violation = expr_and(pool, keys.condition, at_keys(checker, violation, keys.values));
    for (size_t i = 0; i < keys.values.count; i++)
        violation = expr_and(pool, violation, expr_not_null(pool, keys.values.items[i]));
    violation = simplified_condition(pool, violation, early ? checker->facts : NULL);
    Exprs values = pin_variables(pool, integrity->variables, &violation, early ? checker->facts : NULL, true);
    Exprs witnesses = exprs_substitute(pool, integrity->witnesses, integrity->variables, keys.values);
    return (KeyedViolation){violation, exprs_substitute(pool, witnesses, integrity->variables, values),
                            early};
}

/* Without binders, a violation costs no more to foresee than to find afterwards, and then there is
 * nothing to undo. Its search must not have to go through values that the event changes. */
static bool is_foreseeable(const Checking *checker, const Expr *violation) {
    if (violation->size > MAX_EARLY_SIZE || expr_binds(violation)) return false;
    const Column *reference = checker->integrity->reference;
    const TableEffect *effect = reference ? effect_on(checker->effects, reference->table) : NULL;
    Exprs conjuncts = expr_parts(checker->pool, EXPR_AND, violation);
    for (size_t i = 0; i < conjuncts.count; i++)
        if (conjuncts.items[i]->kind == EXPR_HAS && conjuncts.items[i]->table->list) return true;
    return is_closed(violation) ||
           (reference &&
            (!effect || (!effect->updated.items[reference->position] && is_truth(effect->added, false))));
}

static bool is_stale(const Expr *expr, const void *effects) {
    return expr->table && effects_reach(effects, expr);
}

static bool needs_table(const Checking *checker, TouchedKeys keys) {
    return needs_temporary_table(keys.condition, is_stale, checker->effects);
}

/* Simplifying a merged case could take an overflow out from behind its guard. */
static bool can_merge(const Checking *checker, TouchedKeys keys) {
    for (size_t i = 0; i < keys.values.count; i++)
        if (keys.values.items[i]->fallible) return false;
    return !keys.condition->fallible && needs_table(checker, keys);
}

/* Cases that each need a temporary table share one, so that a key in several is checked once. */
static void merge_kept_keys(const Checking *checker, TouchedKeys *all, size_t *count) {
    ExprPool *pool = checker->pool;
    Exprs variables = checker->integrity->variables, cases = {0};
    size_t kept = 0, tables = 0;
    for (size_t i = 0; i < *count; i++) tables += can_merge(checker, all[i]);
    if (tables < 2 || checker->integrity->reference) return;
    for (size_t i = 0; i < *count; i++) {
        if (can_merge(checker, all[i]))
            exprs_add(pool, &cases,
                      expr_and(pool, expr_all_equal(pool, variables, all[i].values), all[i].condition));
        else
            all[kept++] = all[i];
    }
    TouchedKeys *merged = &all[kept];
    merged->condition = simplified_condition(pool, expr_junction(pool, EXPR_OR, cases), checker->facts);
    merged->values = pin_variables(pool, variables, &merged->condition, checker->facts, true);
    *count = kept + 1;
}

/* The same keys, said with nothing that the writes change. */
static TouchedKeys kept_for_later(const Checking *checker, TouchedKeys keys) {
    ExprPool *pool = checker->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, keys.condition), kept = {0};
    TouchedKeys later = {exprs_new(pool, keys.values.count), NULL};
    for (size_t i = 0; i < keys.values.count; i++)
        later.values.items[i] =
            with_temporaries(checker->temporaries, keys.values.items[i], is_stale, checker->effects);
    const Expr *possible = needs_table(checker, keys)
                               ? possible_afterwards(checker->effects, checker->integrity->violation)
                               : NULL;
    if (possible) {
        Exprs fields = keys.condition->free;
        possible = expr_and(pool, keys.condition, at_keys(checker, possible, keys.values));
        const Expr *table = temporary_table(checker->temporaries, "touched", possible, fields);
        later.condition = expr_within(pool, EXPR_IN_ROWS, exprs_joined(pool, EXPRS(table), fields));
        return later;
    }
    for (size_t i = 0; i < conjuncts.count; i++)
        if (!needs_temporary_table(conjuncts.items[i], is_stale, checker->effects))
            exprs_add(pool, &kept,
                      with_temporaries(checker->temporaries, conjuncts.items[i], is_stale, checker->effects));
    later.condition = expr_junction(pool, EXPR_AND, kept);
    return later;
}

/* Then it costs about as much as filling the temporary table that a later check would need. */
static bool searches_narrowly(ExprPool *pool, const Expr *violation) {
    if (pool->too_large || violation->size > MAX_SIZE_INSTEAD_OF_TABLE) return false;
    bool scans = select_scans(search_rows(pool, violation, violation->free, false)) || pool->too_large;
    pool->too_large = false;
    return !scans;
}

static KeyedViolation breach_for(const Checking *checker, TouchedKeys keys) {
    if (checker->equation) return breach_at(checker, equation_violation(checker->equation), keys, true);
    if (checker->future) {
        KeyedViolation breach = breach_at(checker, checker->future, keys, true);
        if (is_foreseeable(checker, breach.violation)) return breach;
        if (needs_table(checker, keys) && searches_narrowly(checker->pool, breach.violation)) return breach;
    }
    return breach_at(checker, checker->integrity->violation, kept_for_later(checker, keys), false);
}

const Statement *witness_query(ExprPool *pool, const Expr *condition, Exprs witnesses) {
    Select *select = search_rows(pool, condition, witnesses, false);
    if (is_truth(select->where, false) && !select->next) return NULL;
    return select_statement(pool, is_closed(condition) ? select : least_row(pool, select));
}

void add_checks(Checks *checks, const Integrity *integrity, const Effects *effects, const Facts *facts,
                Temporaries *temporaries) {
    ExprPool *pool = effects->pool;
    Checking checker = {pool, integrity, effects, facts, temporaries, NULL, NULL};
    Exprs cases = touched_cases(effects, integrity->violation, facts);
    if (!cases.count) return;
    checker.future = expr_afterwards(effects, integrity->violation);
    checker.equation = equation_of(effects, integrity->violation, facts);
    if (checker.equation && equation_is_unchanged(checker.equation)) return;
    size_t count = 0;
    TouchedKeys *keys = keys_to_check(&checker, cases, &count);
    for (size_t i = 0; checker.equation && i < count; i++) {
        if (exprs_closed(keys[i].values)) continue;
        Select *all = equation_violations(checker.equation, integrity->variables, integrity->witnesses);
        if (all)
            EB3_PUSH(pool->arena, checks->items, checks->count,
                     (Check){integrity, select_statement(pool, least_row(pool, all)), .early = true});
        return;
    }
    merge_kept_keys(&checker, keys, &count);
    for (size_t i = 0; i < count; i++) {
        KeyedViolation breach = breach_for(&checker, keys[i]);
        const Statement *query = witness_query(pool, breach.violation, breach.witnesses);
        if (query)
            EB3_PUSH(pool->arena, checks->items, checks->count,
                     (Check){integrity, query, breach.early, breach.early ? breach.violation : NULL});
    }
}

/* An argument that can end up in a key has been measured already. */
static bool is_computed_text(const Expr *expr, const void *unused) {
    (void)unused;
    if (expr->kind == EXPR_READ) return !expr->table->list && is_long_text(expr->column);
    return expr->function == TERM_CONCAT || (expr->kind == EXPR_INPUT && expr->slot == EB3_USER);
}

void add_length_checks(ExprPool *pool, Checks *checks, const Write *write, const Facts *facts) {
    for (size_t i = 0; i < write->values.count + write->updates.count && !write->table->is_state; i++) {
        const Column *column = &write->table->columns[i % write->values.count];
        const Expr *value =
            i < write->values.count ? write->values.items[i] : write->updates.items[column->position];
        if (i < write->key.count && write->kind == STATEMENT_INSERT) value = write->key.items[i];
        if (!value || !column->attribute || column->type->kind != EB3_TEXT || is_long_text(column)) continue;
        if (!expr_any(value, is_computed_text, NULL) &&
            (is_closed(value) || !expr_any(write->rows, is_computed_text, NULL)))
            continue;
        const Expr *has = expr_has(pool, write->table, write->key);
        const Expr *row =
            write->kind == STATEMENT_INSERT && i < write->values.count ? expr_not(pool, has) : has;
        const Expr *is_long = expr_node(pool, (Expr){.kind = EXPR_IS_LONG,
                                                     .type = has->type,
                                                     .operands = EXPRS(value),
                                                     .nullable = true,
                                                     .high = 1});
        const Expr *violation = simplified_condition(
            pool, expr_junction(pool, EXPR_AND, EXPRS(is_long, write->rows, row)), facts);
        Integrity limit = {
            .source = eb3_format(pool->arena, "the length of %s", column->name),
            .reason = eb3_format(pool->arena,
                                 "%s would have a text of more than %d bytes, which does not fit a key",
                                 column->attribute->name, EB3_MAX_KEY_TEXT)};
        Check check = {eb3_copy(pool->arena, &limit, sizeof limit),
                       witness_query(pool, violation, (Exprs){0}), true, violation};
        if (check.query) EB3_PUSH(pool->arena, checks->items, checks->count, check);
    }
}
