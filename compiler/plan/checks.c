#include "compiler/plan/checks.h"

#include "compiler/plan/touched.h"

enum { MAX_EARLY_SIZE = 80 };

typedef struct {
    Logic *logic;
    const Requirement *requirement;
    const Effects *effects;
    const Facts *facts;
    Temporaries *temporaries;
} Checker;

static bool is_stale(const Expr *expr, const void *effects) {
    return expr->table && effects_reach(effects, expr);
}

/* Without binders, a violation costs no more to foresee than to find afterwards, and then there is
 * nothing to undo. Its search must not have to go through values that the event changes. */
static bool is_foreseeable(const Checker *checker, const Expr *violation) {
    if (violation->size > MAX_EARLY_SIZE || expr_binds(violation)) return false;
    const Column *reference = checker->requirement->reference;
    const Effect *effect = reference ? effect_on(checker->effects, reference->table) : NULL;
    return is_closed(violation) ||
           (reference &&
            (!effect || (!effect->updated.items[reference->position] && is_truth(effect->added, false))));
}

/* The part of `touched` that is worth testing after the writes, with its old values kept for then. */
static const Expr *kept_for_later(const Checker *checker, const Expr *touched, const Expr *violation) {
    Logic *logic = checker->logic;
    if (is_closed(violation)) return expr_truth(logic, true);
    Exprs conjuncts = expr_parts(logic, EXPR_AND, touched), kept = {0};
    bool needs_table = false;
    for (size_t i = 0; i < conjuncts.count; i++)
        needs_table |= !is_closed(conjuncts.items[i]) && effects_reach(checker->effects, conjuncts.items[i]);
    const Expr *possible = needs_table ? possible_afterwards(checker->effects, violation) : NULL;
    if (possible) {
        const Expr *table = temporary_table(checker->temporaries, "touched",
                                            expr_and(logic, touched, possible), touched->free);
        return expr_within(logic, EXPR_IN_ROWS, exprs_joined(logic, EXPRS(table), touched->free));
    }
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *conjunct = conjuncts.items[i];
        bool superfluous = conjunct->kind == EXPR_HAS && is_closed(conjunct);
        if (!superfluous && (is_closed(conjunct) || !effects_reach(checker->effects, conjunct)))
            exprs_add(logic, &kept,
                      with_temporaries(checker->temporaries, conjunct, is_stale, checker->effects));
    }
    return expr_junction(logic, EXPR_AND, kept);
}

static Check late_check(const Checker *checker, const Expr *touched, Exprs values) {
    Logic *logic = checker->logic;
    const Requirement *requirement = checker->requirement;
    Exprs kept = exprs_new(logic, values.count);
    for (size_t i = 0; i < values.count; i++)
        kept.items[i] = with_temporaries(checker->temporaries, values.items[i], is_stale, checker->effects);
    const Expr *violation = expr_substitute(logic, requirement->violation, requirement->variables, kept);
    for (size_t i = 0; i < kept.count; i++)
        violation = expr_and(logic, violation, expr_not_null(logic, kept.items[i]));
    violation = expr_and(logic, kept_for_later(checker, touched, violation), violation);
    return (Check){requirement, simplified_condition(logic, violation, NULL),
                   exprs_substitute(logic, requirement->witnesses, requirement->variables, kept), false};
}

/* Gives false when the event cannot break the requirement in this case. */
static bool check_for(const Checker *checker, const Expr *touched, const Expr *future, Check *check) {
    Logic *logic = checker->logic;
    const Requirement *requirement = checker->requirement;
    if (future) {
        const Expr *foreseen = simplified_condition(logic, expr_and(logic, touched, future), checker->facts);
        Exprs values = pin_variables(logic, requirement->variables, &foreseen, checker->facts, true);
        if (is_truth(foreseen, false)) return false;
        *check =
            (Check){requirement, foreseen,
                    exprs_substitute(logic, requirement->witnesses, requirement->variables, values), true};
        if (is_foreseeable(checker, foreseen) && (exprs_closed(values) || !is_closed(foreseen))) return true;
    }
    Exprs values = pin_variables(logic, requirement->variables, &touched, checker->facts, true);
    if (is_truth(touched, false)) return false;
    *check = late_check(checker, touched, values);
    return !is_truth(check->violation, false);
}

/* Whether the first check finds all that the second does. */
static bool covers(Logic *logic, const Check *wide, const Check *narrow) {
    if (wide->early != narrow->early || !exprs_equal(wide->witnesses, narrow->witnesses)) return false;
    const Facts *facts = facts_with(logic, NULL, narrow->violation);
    return expr_equal(wide->violation, narrow->violation) ||
           is_truth(simplified_condition(logic, wide->violation, facts), true);
}

void add_checks(Checks *checks, const Requirement *requirement, const Effects *effects, const Facts *facts,
                Temporaries *temporaries) {
    Logic *logic = effects->logic;
    Checker checker = {logic, requirement, effects, facts, temporaries};
    Exprs cases = touched_cases(effects, requirement->violation, facts);
    const Expr *future = cases.count ? expr_afterwards(effects, requirement->violation) : NULL;
    size_t first = checks->count;
    for (size_t i = 0; i < cases.count; i++) {
        Check check;
        bool needed = check_for(&checker, cases.items[i], future, &check);
        for (size_t j = first; needed && j < checks->count; j++) {
            needed = !covers(logic, &checks->items[j], &check);
            if (needed && covers(logic, &check, &checks->items[j])) checks->items[j] = check, needed = false;
        }
        if (needed) EB3_PUSH(logic->arena, checks->items, checks->count, check);
    }
}
