/* Quantifiers and aggregates. A variable that an equation fixes is put in rather than bound. */
#include "compiler/verify/formula.h"

typedef struct {
    Logic *logic;
    size_t stamp, count;
    Formula *const *variables; /* the free variables to replace; NULL for the outermost bound ones */
    Formula *const *values;    /* NULL to bind them */
} BinderRewrite;

static Formula *replace_below(const BinderRewrite *how, Formula *formula, int64_t depth) {
    Logic *logic = how->logic;
    if (how->variables ? !formula->has_free : formula->loose <= depth) return formula;
    if (formula->op == SMT_BOUND) return how->values[formula->number - depth];
    for (size_t i = 0; how->variables && i < how->count; i++)
        if (how->variables[i] == formula)
            return how->values ? how->values[i]
                               : smt_node(logic, SMT_BOUND, depth + (int64_t)i, NULL, NULL, 0);
    if (formula->op == SMT_FREE) return formula;
    if (formula->stamp == how->stamp && formula->stamp_depth == depth) return formula->image;
    if (smt_exhausted(logic)) return formula->is_bool ? smt_bool(logic, true) : smt_number(logic, 0);
    Formula *few[8];
    Formula **parts =
        formula->count <= EB3_COUNT(few) ? few : EB3_ARRAY(logic->arena, Formula *, formula->count);
    for (size_t i = 0; i < formula->count; i++)
        parts[i] = replace_below(how, formula->parts[i], depth + (smt_binds(formula) ? formula->number : 0));
    formula->image = smt_rebuild(logic, formula, parts);
    formula->stamp = how->stamp;
    formula->stamp_depth = depth;
    return formula->image;
}

static Formula *replace(Logic *logic, Formula *formula, Formula *const *variables, Formula *const *values,
                        size_t count) {
    return replace_below(&(BinderRewrite){logic, ++logic->stamp, count, variables, values}, formula, 0);
}

Formula *smt_open(Logic *logic, const Formula *binder, size_t part, Formula *const *values) {
    return replace(logic, binder->parts[part], NULL, values, (size_t)binder->number);
}

Formula *smt_substitute(Logic *logic, Formula *formula, Formula *part, Formula *value) {
    return replace(logic, formula, &part, &value, 1);
}

Formula *smt_substitute_all(Logic *logic, Formula *formula, Formulas variables, Formula *const *values) {
    return variables.count ? replace(logic, formula, variables.items, values, variables.count) : formula;
}

Formulas smt_variables(Logic *logic, size_t count) {
    Formulas variables = {0};
    while (variables.count < count)
        smt_push(logic, &variables, smt_node(logic, SMT_FREE, (int64_t)++logic->name_count, NULL, NULL, 0));
    return variables;
}

static bool occurs_below(Formula *formula, const Formula *variable, size_t stamp) {
    if (formula == variable) return true;
    if (!formula->has_free || formula->stamp == stamp) return false;
    formula->stamp = stamp;
    for (size_t i = 0; i < formula->count; i++)
        if (occurs_below(formula->parts[i], variable, stamp)) return true;
    return false;
}

bool smt_occurs(Logic *logic, Formula *formula, const Formula *variable) {
    return occurs_below(formula, variable, ++logic->stamp);
}

Formula *smt_forced_value(Logic *logic, Formula *condition, const Formula *variable) {
    for (size_t i = 0; condition->op == SMT_AND && i < condition->count; i++) {
        Formula *value = smt_forced_value(logic, condition->parts[i], variable);
        if (value) return value;
    }
    for (size_t i = 0; condition->op == SMT_EQUAL && i < 2; i++)
        if (condition->parts[i] == variable && !smt_occurs(logic, condition->parts[1 - i], variable))
            return condition->parts[1 - i];
    return NULL;
}

/* `parts` is the condition, and the value if there is one. */
static Formula *bind(Logic *logic, SmtOperator op, Formulas variables, Formula **parts, size_t count) {
    Formulas bound = {0};
    for (size_t i = 0; i < variables.count; i++) {
        Formula *value = smt_forced_value(logic, parts[0], variables.items[i]);
        for (size_t j = 0; value && j < count; j++)
            parts[j] = replace(logic, parts[j], &variables.items[i], &value, 1);
        if (!value && (op != SMT_EXISTS || smt_occurs(logic, parts[0], variables.items[i])))
            smt_push(logic, &bound, variables.items[i]);
    }
    if (!bound.count)
        return op == SMT_SUM ? smt_if(logic, parts[0], parts[1], smt_number(logic, 0)) : parts[count - 1];
    for (size_t j = 0; j < count; j++) parts[j] = replace(logic, parts[j], bound.items, NULL, bound.count);
    return smt_rebuild(logic, &(Formula){.op = op, .number = (int64_t)bound.count, .count = count}, parts);
}

Formula *smt_exists(Logic *logic, Formulas variables, Formula *condition) {
    if (condition->op != SMT_OR) return bind(logic, SMT_EXISTS, variables, &condition, 1);
    Formulas cases = {0};
    for (size_t i = 0; i < condition->count; i++)
        smt_push(logic, &cases, smt_exists(logic, variables, condition->parts[i]));
    return smt_join(logic, SMT_OR, cases.items, cases.count);
}

Formula *smt_forall(Logic *logic, Formulas variables, Formula *condition) {
    return smt_not(logic, smt_exists(logic, variables, smt_not(logic, condition)));
}

/* Whether the test says that the variable is one of some numbers. */
static bool lists_numbers(const Formula *test, const Formula *variable) {
    bool lists = test->op == SMT_OR;
    for (size_t i = 0; lists && i < test->count; i++) {
        const Formula *part = test->parts[i];
        lists = part->op == SMT_EQUAL && (part->parts[0] == variable || part->parts[1] == variable) &&
                part->parts[part->parts[0] == variable]->op == SMT_NUMBER;
    }
    return lists;
}

Formula *smt_aggregate(Logic *logic, SmtOperator op, Formulas variables, Formula *condition, Formula *value) {
    Formulas tests = op == SMT_SUM && variables.count ? smt_conjuncts(logic, condition) : (Formulas){0};
    for (size_t i = 0; i < tests.count; i++) {
        const Formula *cases = tests.items[i];
        if (!lists_numbers(cases, variables.items[0])) continue;
        Formula *total = smt_number(logic, 0);
        for (size_t j = 0; j < cases->count; j++) {
            Formula *point = cases->parts[j], *parts[] = {smt_and(logic, point, condition), value};
            Formula *number = point->parts[point->parts[0] == variables.items[0]];
            for (size_t k = 0; k < 2; k++)
                parts[k] = smt_substitute(logic, parts[k], variables.items[0], number);
            total = smt_add(logic, total,
                            bind(logic, op, (Formulas){variables.items + 1, variables.count - 1}, parts, 2));
        }
        return total;
    }
    return bind(logic, op, variables, (Formula *[]){condition, value}, 2);
}
