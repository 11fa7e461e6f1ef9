/* Which values of its variables can meet a condition. */
#include "compiler/verify/ground.h"

Formula *smt_trigger(Formula *test) {
    if (test->op == SMT_APPLY) return test->symbol->is_finite ? test : NULL;
    for (size_t i = 0; test->op == SMT_EQUAL && i < 2; i++) {
        Formula *read = test->parts[i], *number = test->parts[1 - i];
        if (read->op == SMT_APPLY && read->symbol->is_finite && number->op == SMT_NUMBER && number->number)
            return read;
    }
    return NULL;
}

bool smt_has_part(const Formula *formula, const Formula *part) {
    for (size_t i = 0; formula && i < formula->count; i++)
        if (formula->parts[i] == part) return true;
    return false;
}

static void gather_tests(Logic *logic, Formula *condition, Formulas *variables, Formulas *tests) {
    Formulas parts = smt_conjuncts(logic, condition);
    for (size_t i = 0; i < parts.count && !smt_spend(logic); i++) {
        Formula *part = parts.items[i];
        if (part->op != SMT_EXISTS) {
            smt_push(logic, tests, part);
            continue;
        }
        Formulas inner = smt_variables(logic, (size_t)part->number);
        for (size_t j = 0; j < inner.count; j++) smt_push(logic, variables, inner.items[j]);
        gather_tests(logic, smt_open(logic, part, 0, inner.items), variables, tests);
    }
}

/* `open` holds the variables that are not yet known to have finitely many values, and NULLs. */
static bool is_confined(Logic *logic, const Formula *variable, Formulas tests, Formulas open) {
    bool bounded[2] = {false, false};
    for (size_t i = 0; i < tests.count; i++) {
        Formula *test = tests.items[i];
        if (smt_has_part(smt_trigger(test), variable)) return true;
        if ((test->op != SMT_EQUAL && test->op != SMT_AT_MOST) || !smt_has_part(test, variable)) continue;
        size_t other = test->parts[0] == variable;
        bool is_known = true;
        for (size_t j = 0; j < open.count; j++)
            is_known &= !open.items[j] || !smt_occurs(logic, test->parts[other], open.items[j]);
        if (is_known && test->op == SMT_EQUAL) return true;
        bounded[other] |= is_known;
    }
    return bounded[0] && bounded[1];
}

bool smt_is_finite(Logic *logic, Formulas variables, Formula *condition) {
    Formulas open = {0}, tests = {0};
    for (size_t i = 0; i < variables.count; i++) smt_push(logic, &open, variables.items[i]);
    gather_tests(logic, condition, &open, &tests);
    for (bool progress = true; progress;) {
        progress = false;
        for (size_t i = 0; i < open.count; i++)
            if (open.items[i] && is_confined(logic, open.items[i], tests, open)) {
                open.items[i] = NULL;
                progress = true;
            }
    }
    for (size_t i = 0; i < variables.count; i++)
        if (open.items[i]) return false;
    return true;
}

/* Whether every way of meeting the test has a trigger or an equation for the variable. */
static bool gives_values(Formula *test, const Formula *variable, int depth) {
    if (test->op != SMT_AND && test->op != SMT_OR)
        return smt_has_part(smt_trigger(test), variable) ||
               (test->op == SMT_EQUAL && smt_has_part(test, variable));
    for (size_t i = 0; depth && i < test->count; i++)
        if (gives_values(test->parts[i], variable, depth - 1) == (test->op == SMT_AND))
            return test->op == SMT_AND;
    return depth && test->op == SMT_OR;
}

Formula *smt_by_cases(Logic *logic, Formula *exists) {
    enum { MAX_CASES = 8, MAX_NESTING = 6 };
    Formulas variables = smt_variables(logic, (size_t)exists->number);
    Formulas tests = smt_conjuncts(logic, smt_open(logic, exists, 0, variables.items));
    for (size_t i = 0; i < variables.count; i++) {
        bool has_trigger = false;
        for (size_t j = 0; j < tests.count; j++)
            has_trigger |= smt_has_part(smt_trigger(tests.items[j]), variables.items[i]);
        for (size_t j = 0; j < tests.count && !has_trigger; j++) {
            Formula *either = tests.items[j];
            if (either->op != SMT_OR || either->count > MAX_CASES ||
                !gives_values(either, variables.items[i], MAX_NESTING))
                continue;
            Formulas cases = {0};
            for (size_t k = 0; k < either->count; k++) {
                tests.items[j] = either->parts[k];
                smt_push(logic, &cases,
                         smt_exists(logic, variables, smt_join(logic, SMT_AND, tests.items, tests.count)));
            }
            return smt_join(logic, SMT_OR, cases.items, cases.count);
        }
    }
    return exists;
}
