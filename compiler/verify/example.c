/* z3's last example, as a partial interpretation: the values of the applications and the binders that the
 * problem has. A table is taken to have no other rows. It only steers the choice of lemmas. */
#include "compiler/verify/ground.h"

enum { MAX_ARGUMENTS = 16 };

typedef struct {
    Grounder *grounder;
    Formula *const *bound;
    size_t stamp; /* of the values that depend on them */
} Assignment;

static bool value_under(const Assignment *assignment, Formula *formula, int64_t *value);

static size_t table_key(const Assignment *assignment, Formula *application, int64_t *key) {
    if (application->count > MAX_ARGUMENTS) return 0;
    key[0] = (int64_t)application->symbol->number;
    for (size_t i = 0; i < application->count; i++)
        if (!value_under(assignment, application->parts[i], &key[i + 1])) return 0;
    return (application->count + 1) * sizeof *key;
}

static bool looked_up(const Assignment *assignment, Formula *application, int64_t *value) {
    int64_t key[MAX_ARGUMENTS + 1];
    size_t size = table_key(assignment, application, key);
    const Formula *same = size ? eb3_map_get(&assignment->grounder->tables, key, size) : NULL;
    *value = same ? same->value : 0;
    return same ? same->is_known : (size && application->symbol->is_finite && !application->symbol->length);
}

static bool joined(const Assignment *assignment, Formula *formula, int64_t *value) {
    bool decisive = formula->op == SMT_OR, known = true;
    for (size_t i = 0; i < formula->count; i++) {
        if (!value_under(assignment, formula->parts[i], value))
            known = false;
        else if (*value == decisive)
            return true;
    }
    *value = !decisive;
    return known;
}

static bool computed(const Assignment *assignment, Formula *formula, int64_t *value) {
    int64_t a = 0, b = 0;
    if (formula->op == SMT_APPLY) return looked_up(assignment, formula, value);
    if (formula->op == SMT_AND || formula->op == SMT_OR) return joined(assignment, formula, value);
    if (smt_binds(formula) || (formula->count && !value_under(assignment, formula->parts[0], &a)))
        return false;
    if (formula->op == SMT_IF) return value_under(assignment, formula->parts[a ? 1 : 2], value);
    if (formula->count > 1 && !value_under(assignment, formula->parts[1], &b)) return false;
    switch (formula->op) {
    case SMT_BOUND:
        return assignment->bound && value_under(assignment, assignment->bound[formula->number], value);
    case SMT_ADD: return !__builtin_add_overflow(a, b, value);
    case SMT_SCALE: return !__builtin_mul_overflow(a, formula->number, value);
    case SMT_DIVIDE: *value = a / formula->number - (a % formula->number < 0); break;
    case SMT_NUMBER: *value = formula->number; break;
    case SMT_NOT: *value = !a; break;
    case SMT_EQUAL: *value = a == b; break;
    case SMT_AT_MOST: *value = a <= b; break;
    default: *value = formula->op == SMT_TRUE;
    }
    return true;
}

static bool value_under(const Assignment *assignment, Formula *formula, int64_t *value) {
    size_t stamp = formula->loose ? assignment->stamp : assignment->grounder->example;
    if (formula->valued != stamp) {
        formula->is_known = computed(assignment, formula, &formula->value);
        formula->valued = stamp;
    }
    *value = formula->value;
    return formula->is_known;
}

bool example_value(Grounder *grounder, Formula *formula, Formula *const *bound, int64_t *value) {
    return value_under(&(Assignment){grounder, bound, ++grounder->logic->stamp}, formula, value);
}

void ground_take_example(Grounder *grounder, Formulas unknowns, const int64_t *values) {
    grounder->example = ++grounder->logic->stamp;
    grounder->tables = (Eb3Map){.arena = grounder->logic->arena};
    for (size_t i = 0; i < unknowns.count; i++) {
        unknowns.items[i]->valued = grounder->example;
        unknowns.items[i]->is_known = values[i] != INT64_MIN && values[i] != INT64_MAX; /* or past them */
        unknowns.items[i]->value = values[i];
    }
    for (size_t i = 0; i < unknowns.count; i++) {
        int64_t key[MAX_ARGUMENTS + 1];
        Formula *unknown = unknowns.items[i];
        size_t size =
            unknown->op == SMT_APPLY ? table_key(&(Assignment){.grounder = grounder}, unknown, key) : 0;
        if (size) *eb3_map_slot(&grounder->tables, key, size) = unknown;
    }
}
