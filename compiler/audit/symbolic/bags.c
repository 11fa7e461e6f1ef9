#include "compiler/audit/symbolic/execution.h"

enum { MAX_SLICES = 1500 };

static Slice slice_with(Execution *x, const Slice *slice, size_t width, Formulas variables,
                        Formula *const *values) {
    Slice result = {.present = smt_substitute_all(x->logic, slice->present, variables, values),
                    .values = joined_values(x, slice->values, width, NULL, 0)};
    for (size_t i = 0; i < width && variables.count; i++) {
        result.values[i].null = smt_substitute_all(x->logic, result.values[i].null, variables, values);
        result.values[i].number = smt_substitute_all(x->logic, result.values[i].number, variables, values);
        result.values[i].averaged = NULL;
    }
    return result;
}

Slice slice_renamed(Execution *x, const Slice *slice, size_t width) {
    Formulas variables = smt_variables(x->logic, slice->variables.count);
    Slice renamed = slice_with(x, slice, width, slice->variables, variables.items);
    renamed.variables = variables;
    return renamed;
}

Slice slice_narrowed(Execution *x, Slice slice, size_t width) {
    Formulas all = slice.variables, kept = {0};
    for (size_t i = 0; i < all.count; i++) {
        Formula *value = smt_forced_value(x->logic, slice.present, all.items[i]);
        if (value) slice = slice_with(x, &slice, width, (Formulas){all.items + i, 1}, &value);
        if (!value) smt_push(x->logic, &kept, all.items[i]);
    }
    slice.variables = kept;
    return slice;
}

SqlDatum *joined_values(Execution *x, const SqlDatum *a, size_t a_count, const SqlDatum *b, size_t b_count) {
    SqlDatum *values = EB3_ARRAY(x->arena, SqlDatum, a_count + b_count);
    for (size_t i = 0; i < a_count; i++) values[i] = a ? a[i] : datum_null(x);
    for (size_t i = 0; i < b_count; i++) values[a_count + i] = b ? b[i] : datum_null(x);
    return values;
}

Bag *bag_like(Execution *x, const Bag *bag) {
    Bag *like = EB3_NEW(x->arena, Bag);
    for (size_t i = 0; i < bag->width; i++)
        EB3_PUSH(x->arena, like->headings, like->width,
                 bag->headings ? bag->headings[i] : (ColumnHeading){0});
    return like;
}

Bag *bag_unit(Execution *x) {
    Bag *unit = EB3_NEW(x->arena, Bag);
    bag_add(x, unit, (Slice){.present = x->yes, .values = joined_values(x, NULL, 0, NULL, 0)});
    return unit;
}

void bag_add(Execution *x, Bag *bag, Slice slice) {
    if (x->escape && (bag->count == MAX_SLICES || smt_exhausted(x->logic)))
        give_up(x, NULL, "a statement of this size");
    if (slice.present != x->no) EB3_PUSH(x->arena, bag->slices, bag->count, slice);
}

Bag *bag_renamed(Execution *x, const Bag *bag) {
    Bag *renamed = bag_like(x, bag);
    for (size_t i = 0; i < bag->count; i++)
        bag_add(x, renamed, slice_renamed(x, &bag->slices[i], bag->width));
    return renamed;
}

Formula *bag_has_rows(Execution *x, const Bag *bag) {
    Formulas cases = {0};
    for (size_t i = 0; i < bag->count; i++)
        smt_push(x->logic, &cases, smt_exists(x->logic, bag->slices[i].variables, bag->slices[i].present));
    return smt_join(x->logic, SMT_OR, cases.items, cases.count);
}

SqlDatum bag_count(Execution *x, const Bag *bag) {
    Formula *count = smt_number(x->logic, 0), *one = smt_number(x->logic, 1);
    for (size_t i = 0; i < bag->count; i++)
        count =
            smt_add(x->logic, count,
                    smt_aggregate(x->logic, SMT_SUM, bag->slices[i].variables, bag->slices[i].present, one));
    return datum_integer(x, count);
}

/* The row at a binding that is present, if any is. The least binding is the same wherever it is asked for. */
static Slice chosen_row(Execution *x, Slice slice, size_t width, Formulas variables, bool at_most_one) {
    Logic *logic = x->logic;
    if (!slice.variables.count) return slice;
    Formula *some = smt_exists(logic, slice.variables, slice.present);
    Formulas choice = {0};
    bool is_least = at_most_one && slice.variables.count == 1;
    while (choice.count < slice.variables.count)
        smt_push(logic, &choice,
                 is_least ? smt_aggregate(logic, SMT_LEAST, slice.variables, slice.present,
                                          slice.variables.items[0])
                          : unknown_formula(x, "choice", variables, false));
    Slice row = slice_with(x, &slice, width, slice.variables, choice.items);
    if (!is_least)
        know(
            x, &x->premises,
            smt_forall(logic, joined_variables(x, x->open, variables), smt_implies(logic, some, row.present)),
            choice.items[0]->symbol);
    return row;
}

Slice bag_pick(Execution *x, const Bag *bag, Formulas variables, bool at_most_one) {
    Logic *logic = x->logic;
    Slice picked = {.present = x->no, .values = joined_values(x, NULL, bag->width, NULL, 0)};
    for (size_t i = bag->count; i--;) {
        Slice row =
            chosen_row(x, slice_narrowed(x, bag->slices[i], bag->width), bag->width, variables, at_most_one);
        Formula *takes = picked.present == x->no ? x->yes : row.present;
        if (!at_most_one && !bag->ordered && !is_bounded(x) && takes != x->yes)
            takes = smt_and(logic, takes,
                            smt_implies(logic, picked.present, unknown_formula(x, "first", variables, true)));
        for (size_t j = 0; j < bag->width; j++)
            picked.values[j] = datum_if(x, takes, row.values[j], picked.values[j]);
        picked.present = smt_or(logic, picked.present, row.present);
    }
    return picked;
}

Formula *same_rows(Execution *x, const SqlDatum *a, const SqlDatum *b, size_t count) {
    Formula *same = x->yes;
    for (size_t i = 0; i < count; i++) {
        SqlDatum first = a[i], second = b[i];
        bool is_vague = !datums_unify(x, &first, &second) || first.kind == SQL_LOOSE ||
                        (first.kind == SQL_UNTYPED && first.null != x->yes);
        if (is_vague && !is_bounded(x)) give_up(x, NULL, "grouping or matching rows by values of this type");
        same = smt_and(x->logic, same, same_datum(x, a[i], b[i], NULL));
    }
    return same;
}

static Formula *comes_before(Logic *logic, Formulas a, Formulas b) {
    Formula *before = smt_bool(logic, false);
    for (size_t i = a.count; i--;)
        before = smt_if(logic, smt_equal(logic, a.items[i], b.items[i]), before,
                        smt_less(logic, a.items[i], b.items[i]));
    return before;
}

/* The first row of each kind stands for it. */
Bag *bag_distinct(Execution *x, const Bag *bag, size_t key_count) {
    Logic *logic = x->logic;
    Bag *firsts = bag_like(x, bag);
    for (size_t i = 0; i < bag->count; i++) {
        Slice slice = bag->slices[i];
        for (size_t j = 0; j < i + (slice.variables.count > 0); j++) {
            Slice other = slice_renamed(x, &bag->slices[j], key_count);
            Formula *alike =
                        smt_and(logic, other.present, same_rows(x, other.values, slice.values, key_count)),
                    *first;
            if (j == i && slice.variables.count == 1)
                first = smt_equal(
                    logic, slice.variables.items[0],
                    smt_aggregate(logic, SMT_LEAST, other.variables, alike, other.variables.items[0]));
            else
                first = smt_not(logic, smt_exists(logic, other.variables,
                                                  j < i ? alike
                                                        : smt_and(logic, alike,
                                                                  comes_before(logic, other.variables,
                                                                               slice.variables))));
            slice.present = smt_and(logic, slice.present, first);
        }
        bag_add(x, firsts, slice);
    }
    return firsts;
}
