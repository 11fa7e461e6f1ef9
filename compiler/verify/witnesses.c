/* Likely values for what must exist: those that just meet a comparison, any value at all, and one that no
 * table holds. Each instance implies the quantifier, so the choice cannot make a proof wrong. */
#include "compiler/verify/enabled.h"

enum { MAX_INSTANCES = 64, MAX_LISTED = 8, MAX_DEPTH = 12 };

typedef struct {
    Logic *logic;
    Formula *variable;
    bool is_added;
    Formulas tests, reads; /* the comparisons and the tables' rows that have it */
} Mentions;

static void find_mentions(Mentions *found, Formula *formula, size_t stamp) {
    if (!formula->has_free || formula->stamp == stamp) return;
    formula->stamp = stamp;
    if ((formula->op == SMT_EQUAL || formula->op == SMT_AT_MOST) && !formula->loose)
        smt_push(found->logic, &found->tests, formula);
    found->is_added |=
        (formula->op == SMT_ADD || formula->op == SMT_SCALE) && smt_has_part(formula, found->variable);
    if (formula->op == SMT_APPLY && formula->symbol->is_finite && smt_has_part(formula, found->variable))
        smt_push(found->logic, &found->reads, formula);
    for (size_t i = 0; i < formula->count; i++) find_mentions(found, formula->parts[i], stamp);
}

/* 1 or -1 if the term may go up or down with the variable, step for step. Otherwise 0. */
static int slope(const Formula *term, const Formula *variable, int depth) {
    if (term == variable || !term->has_free || !depth) return term == variable;
    if (term->op == SMT_SCALE) return term->number == -1 ? -slope(term->parts[0], variable, depth - 1) : 0;
    if (term->op != SMT_ADD && term->op != SMT_IF) return 0;
    int first = slope(term->parts[term->count - 2], variable, depth - 1);
    return first ? first : slope(term->parts[term->count - 1], variable, depth - 1);
}

static void add_new(Logic *logic, Formulas *list, Formula *value) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == value) return;
    if (!value->has_free) smt_push(logic, list, value);
}

static bool has_unused(const Eb3Type *type) { return !type->finite && !eb3_kind_info(type->kind)->is_time; }

/* Any value. If the type is far larger than the tables, then one that is in none, and is none of `others`. */
static Formula *unused_value(Logic *logic, const Mentions *found, const Eb3Type *type, Formulas others) {
    Formula *unused = smt_fresh_constant(logic, "unused");
    unused->symbol->range = type;
    if (!has_unused(type)) return unused;
    for (size_t i = 0; i < others.count; i++)
        smt_push(logic, &logic->axioms, smt_not(logic, smt_equal(logic, unused, others.items[i])));
    for (size_t i = 0; i < found->reads.count; i++) {
        const Formula *read = found->reads.items[i];
        Formulas rest = smt_variables(logic, read->count), row = {0};
        for (size_t j = 0; j < read->count; j++)
            smt_push(logic, &row, read->parts[j] == found->variable ? unused : rest.items[j]);
        Formula *there = smt_apply(logic, read->symbol, row.items);
        if (!there->is_bool) there = smt_not(logic, smt_equal(logic, there, smt_number(logic, 0)));
        smt_push(logic, &logic->axioms, smt_not(logic, smt_exists(logic, rest, there)));
    }
    return unused;
}

static bool is_triggered(Logic *logic, Formula *condition, const Formula *variable) {
    Formulas tests = smt_conjuncts(logic, condition);
    for (size_t i = 0; i < tests.count; i++)
        if (smt_has_part(smt_trigger(tests.items[i]), variable)) return true;
    return false;
}

static Formulas candidates(Logic *logic, Formula *condition, Formula *variable, const Eb3Type *type) {
    Formulas values = {0};
    if (type->finite && (uint64_t)type->high - (uint64_t)type->low < MAX_LISTED) {
        for (int64_t i = 0; i <= type->high - type->low; i++)
            smt_push(logic, &values, smt_number(logic, type->low + i));
        return values;
    }
    Mentions found = {.logic = logic, .variable = variable};
    find_mentions(&found, condition, ++logic->stamp);
    Formulas all = {0};
    bool has_trigger = is_triggered(logic, condition, variable);
    for (size_t i = 0; i < found.tests.count; i++) {
        const Formula *test = found.tests.items[i];
        Formula *gap = smt_subtract(logic, test->parts[0], test->parts[1]);
        int direction = slope(gap, variable, MAX_DEPTH);
        if (!direction || (has_trigger && test->op != SMT_EQUAL)) continue;
        Formula *root =
            smt_has_part(test, variable)
                ? test->parts[test->parts[0] == variable]
                : smt_scale(logic, -direction, smt_substitute(logic, gap, variable, smt_number(logic, 0)));
        add_new(logic, &values, root);
        /* Texts are numbered in their order, but not every number is a text. */
        if (type->kind != EB3_TEXT && (test->op == SMT_AT_MOST || !has_unused(type)))
            add_new(logic, &values, smt_add(logic, root, smt_number(logic, direction)));
    }
    if (has_trigger) return values;
    smt_push(logic, &all, unused_value(logic, &found, type, values));
    for (int step = 1; found.is_added && step >= -1; step -= 2) add_new(logic, &all, smt_number(logic, step));
    for (size_t i = 0; i < values.count; i++) add_new(logic, &all, values.items[i]);
    return all;
}

/* Gives the instances, and for the variables that are still open in each, the quantifier. */
static Formula *spelt_out(Logic *logic, Formulas variables, const Eb3Type *const *types, Formula *condition,
                          size_t room) {
    Formulas open = {0};
    const Eb3Type **open_types = EB3_ARRAY(logic->arena, const Eb3Type *, variables.count);
    Formula *whole = condition;
    for (size_t i = 0; i < variables.count; i++) {
        if (!smt_occurs(logic, condition, variables.items[i])) continue;
        whole = smt_and(logic, whole, smt_within(logic, variables.items[i], types[i], true));
        open_types[open.count] = types[i];
        smt_push(logic, &open, variables.items[i]);
    }
    if (!open.count || smt_exhausted(logic)) return whole;
    size_t first = 0;
    Formula *forced = NULL;
    for (size_t i = 0; i < open.count && !forced; i++)
        if ((forced = smt_forced_value(logic, condition, open.items[i]))) first = i;
    Formulas values = forced ? (Formulas){&forced, 1} : (Formulas){0};
    /* The grounder finds a table's rows itself, so a variable with no other candidate is left to it. */
    for (size_t i = 0; i < open.count && !values.count; i++)
        values = candidates(logic, condition, open.items[first = i], open_types[i]);
    Formula *variable = open.items[first],
            *any = forced ? smt_bool(logic, false) : smt_exists(logic, open, whole);
    condition = smt_and(logic, condition, smt_within(logic, variable, open_types[first], true));
    for (size_t i = 0; i < values.count && i < room; i++) {
        Formula *instance = smt_substitute(logic, condition, variable, values.items[i]);
        any = smt_or(logic, any,
                     spelt_out(logic, open, open_types, instance, (room + values.count - 1) / values.count));
    }
    return any;
}

Formula *exists_with_witnesses(Logic *logic, Formulas variables, const Eb3Type *const *types,
                               Formula *condition) {
    return spelt_out(logic, variables, types, condition, MAX_INSTANCES);
}
