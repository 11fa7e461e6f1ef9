/* Bounds on aggregates. */
#include "compiler/verify/ground.h"

/* A sum of values of a small type lies between two multiples of their number. */
void bound_by_count(Grounder *grounder, Formula *sum, int level) {
    Logic *logic = grounder->logic;
    const Eb3Type *range = sum->parts[1]->op == SMT_APPLY ? sum->parts[1]->symbol->range : NULL;
    if (!range || !range->finite) return;
    Formula *count = smt_rebuild(logic, sum, (Formula *[]){sum->parts[0], smt_number(logic, 1)});
    ground_assert(grounder, smt_at_most(logic, smt_scale(logic, range->low, count), sum), level);
    ground_assert(grounder, smt_at_most(logic, sum, smt_scale(logic, range->high, count)), level);
}

/* A set of integers has no more elements than lie from its least to its greatest. */
void bound_by_extent(Grounder *grounder, Formula *count, int level) {
    Logic *logic = grounder->logic;
    Formula *one = smt_number(logic, 1), *element = smt_node(logic, SMT_BOUND, 0, NULL, NULL, 0), *ends[2];
    if (count->number != 1 || count->parts[1] != one) return;
    for (int i = 0; i < 2; i++)
        ends[i] = smt_node(logic, SMT_LEAST, 1, NULL,
                           (Formula *[]){count->parts[0], smt_scale(logic, i ? -1 : 1, element)}, 2);
    if (!ends[0]->polarities && !ends[1]->polarities) return;
    Formula *extent = smt_subtract(logic, one, smt_add(logic, ends[0], ends[1]));
    ground_assert(grounder,
                  smt_implies(logic, smt_at_most(logic, one, count), smt_at_most(logic, count, extent)),
                  level);
}

/* A count of two or more has two different bindings. */
void bound_by_pair(Grounder *grounder, Formula *count, int level) {
    Logic *logic = grounder->logic;
    if (count->parts[1] != smt_number(logic, 1)) return;
    Formula **first = ground_witnesses(grounder, count), **second = ground_witnesses(grounder, count);
    Formula *both = smt_and(logic, smt_open(logic, count, 0, first), smt_open(logic, count, 0, second));
    both = smt_and(logic, both, smt_not(logic, smt_all_equal(logic, first, second, (size_t)count->number)));
    ground_assert(grounder, smt_implies(logic, smt_less(logic, count->parts[1], count), both), level);
}

/* A total over one table is far from overflowing, unless some value in it is large. */
void bound_by_rows(Grounder *grounder, Formula *sum, int level) {
    Logic *logic = grounder->logic;
    Formulas tuple = smt_variables(logic, (size_t)sum->number);
    Formulas tests = smt_conjuncts(logic, smt_open(logic, sum, 0, tuple.items));
    bool of_one_table = false;
    for (size_t i = 0; i < tests.count && !of_one_table; i++)
        of_one_table = smt_trigger(tests.items[i]) && smt_is_finite(logic, tuple, tests.items[i]);
    if (!of_one_table) return;
    int64_t most = sum->parts[1] == smt_number(logic, 1) ? 1 : SMALL_VALUE;
    Eb3Type value = {.kind = EB3_INT, .low = -most, .high = most};
    Eb3Type total = {.kind = EB3_INT, .low = -most * MOST_ROWS, .high = most * MOST_ROWS};
    Formula **witness = ground_witnesses(grounder, sum);
    Formula *is_large = smt_not(logic, smt_within(logic, smt_open(logic, sum, 1, witness), &value, true));
    is_large = smt_and(logic, is_large, smt_open(logic, sum, 0, witness));
    ground_assert(grounder, smt_or(logic, smt_within(logic, sum, &total, true), is_large), level);
}

void ground_least(Grounder *grounder, Formula *least, int level) {
    Logic *logic = grounder->logic;
    ground_congruence(grounder, least, level ? level : 1);
    Formulas tuple = smt_variables(logic, (size_t)least->number);
    Formula *counts = smt_open(logic, least, 0, tuple.items);
    Formula *below = smt_at_most(logic, least, smt_open(logic, least, 1, tuple.items));
    ground_assert(grounder, smt_forall(logic, tuple, smt_implies(logic, counts, below)), level);
    Formula **witness = ground_witnesses(grounder, least);
    Formula *reached = smt_equal(logic, least, smt_open(logic, least, 1, witness));
    reached = smt_and(logic, reached, smt_open(logic, least, 0, witness));
    ground_assert(grounder, smt_implies(logic, smt_exists(logic, tuple, counts), reached), level);
}
