/* Instances of what holds of everything: those that z3's last example does not already meet.
 *
 * A fact about the rows of a table is tried on the rows that the example has. A variable that no such
 * trigger gives takes each term of its sort. Of terms with one value, the nearest to the goal serves. */
#include "compiler/verify/ground.h"

enum { TRIES_FOR_ONE_STEP = 8 }; /* evaluations that count as one step of work */

typedef struct {
    GroundTerm *items;
    size_t count;
} Choices;

typedef struct {
    Grounder *grounder;
    size_t index; /* of the universal */
    Formula *exists;
    Formulas triggers;
    size_t *sources;  /* by variable: its trigger, or SIZE_MAX */
    Choices *choices; /* by variable, if it has none */
    Formula **tuple;
    size_t tries;
} Instantiation;

static bool same_in_example(Grounder *grounder, Formula *a, Formula *b) {
    int64_t left, right;
    return a == b || (example_value(grounder, a, NULL, &left) && example_value(grounder, b, NULL, &right) &&
                      left == right);
}

static void try_instance(const Instantiation *how, int cost) {
    Grounder *grounder = how->grounder;
    Logic *logic = grounder->logic;
    size_t count = (size_t)how->exists->number;
    int64_t breaks;
    if (example_value(grounder, how->exists->parts[0], how->tuple, &breaks) && !breaks) return;
    Formulas *made = &grounder->universals[how->index].tuples;
    for (size_t first = 0, i; first < made->count; first += count) {
        for (i = 0; i < count && same_in_example(grounder, made->items[first + i], how->tuple[i]); i++)
            continue;
        if (i == count) return;
    }
    for (size_t i = 0; i < count; i++) smt_push(logic, made, how->tuple[i]);
    Formula *instance = smt_not(logic, smt_open(logic, how->exists, 0, how->tuple));
    ground_conclude(grounder, smt_not(logic, how->exists), instance, cost + 1);
}

static void choose_terms(Instantiation *how, size_t variable, int cost) {
    if (ground_is_full(how->grounder) || cost > how->grounder->depth) return;
    how->grounder->logic->work += ++how->tries % TRIES_FOR_ONE_STEP == 0;
    while (variable < (size_t)how->exists->number && how->sources[variable] != SIZE_MAX) variable++;
    if (variable == (size_t)how->exists->number) {
        try_instance(how, cost);
        return;
    }
    for (size_t i = 0; i < how->choices[variable].count; i++) {
        const GroundTerm *term = &how->choices[variable].items[i];
        how->tuple[variable] = term->formula;
        choose_terms(how, variable + 1, cost + term->level);
    }
}

/* Gives the level of the row's terms, or -1 if the example's row does not match. */
static int match_row(Instantiation *how, size_t index, Formula *row) {
    const Formula *trigger = how->triggers.items[index];
    int64_t holds;
    int level = 0;
    if (!example_value(how->grounder, row, NULL, &holds) || !holds) return -1;
    for (size_t i = 0; i < trigger->count; i++) {
        Formula *part = trigger->parts[i], *value = row->parts[i];
        if (part->op != SMT_BOUND) continue;
        if (how->sources[part->number] != index) {
            if (!same_in_example(how->grounder, how->tuple[part->number], value)) return -1;
            continue;
        }
        how->tuple[part->number] = value;
        if (value->level > level && value->op != SMT_NUMBER) level = value->level;
    }
    return level;
}

static void match_triggers(Instantiation *how, size_t index, int cost) {
    if (index == how->triggers.count) {
        choose_terms(how, 0, cost);
        return;
    }
    Formulas rows = how->triggers.items[index]->symbol->rows;
    for (size_t i = 0; i < rows.count && !ground_is_full(how->grounder); i++) {
        int level = match_row(how, index, rows.items[i]);
        if (level >= 0 && level <= how->grounder->depth)
            match_triggers(how, index + 1, level > cost ? level : cost);
    }
}

static size_t new_variables(const Instantiation *how, const Formula *trigger) {
    size_t count = 0;
    for (size_t i = 0; trigger && i < trigger->count; i++)
        count += trigger->parts[i]->op == SMT_BOUND && how->sources[trigger->parts[i]->number] == SIZE_MAX;
    return count;
}

static void choose_triggers(Instantiation *how) {
    Logic *logic = how->grounder->logic;
    Formulas tests = smt_conjuncts(logic, how->exists->parts[0]);
    for (;;) {
        Formula *best = NULL;
        for (size_t i = 0; i < tests.count; i++)
            if (new_variables(how, smt_trigger(tests.items[i])) > new_variables(how, best))
                best = smt_trigger(tests.items[i]);
        if (!best) return;
        for (size_t i = 0; i < best->count; i++)
            if (best->parts[i]->op == SMT_BOUND && how->sources[best->parts[i]->number] == SIZE_MAX)
                how->sources[best->parts[i]->number] = how->triggers.count;
        smt_push(logic, &how->triggers, best);
    }
}

static void add_choice(Grounder *grounder, Choices *choices, GroundTerm term) {
    if (term.level > grounder->depth) return;
    for (size_t i = 0; i < choices->count; i++)
        if (same_in_example(grounder, choices->items[i].formula, term.formula)) {
            if (term.level < choices->items[i].level) choices->items[i] = term;
            return;
        }
    EB3_PUSH(grounder->logic->arena, choices->items, choices->count, term);
}

/* A variable's own small range and the numbers that it is compared with count among the terms. */
static void list_choices(Instantiation *how, size_t variable) {
    Grounder *grounder = how->grounder;
    const SmtSort *sort = sort_root(&grounder->universals[how->index].sorts[variable]);
    grounder->logic->work += grounder->term_count / 64;
    for (size_t i = 0; i < grounder->term_count; i++)
        if (sort_root(grounder->terms[i].sort) == sort)
            add_choice(grounder, &how->choices[variable], grounder->terms[i]);
    Formulas points = {0};
    if (grounder->depth) ground_points(grounder->logic, how->exists, (int64_t)variable, true, &points);
    for (size_t i = 0; i < points.count; i++)
        if (points.items[i]->op == SMT_NUMBER)
            add_choice(grounder, &how->choices[variable], (GroundTerm){points.items[i], NULL, 1});
}

void ground_instances(Grounder *grounder, size_t index) {
    Eb3Arena *arena = grounder->logic->arena;
    GroundBinder universal = grounder->universals[index];
    size_t count = (size_t)universal.formula->number;
    int64_t exists;
    if (universal.level > grounder->depth || !example_value(grounder, universal.formula, NULL, &exists) ||
        exists)
        return;
    Instantiation how = {.grounder = grounder,
                         .index = index,
                         .exists = universal.formula,
                         .sources = EB3_ARRAY(arena, size_t, count),
                         .choices = EB3_ARRAY(arena, Choices, count),
                         .tuple = EB3_ARRAY(arena, Formula *, count)};
    for (size_t i = 0; i < count; i++) how.sources[i] = SIZE_MAX;
    choose_triggers(&how);
    for (size_t i = 0; i < count; i++)
        if (how.sources[i] == SIZE_MAX) list_choices(&how, i);
    match_triggers(&how, 0, universal.level);
}
