/* LIMIT. Where the order leaves a choice, a proof covers every one. */
#include "compiler/audit/symbolic/execution.h"

/* Leaves out the rows that another comes before. Where nulls go is left open. */
static Bag *leading_rows(Execution *x, const Bag *rows, const Phrase *order) {
    Bag *leading = bag_like(x, rows);
    for (size_t i = 0; i < rows->count; i++) {
        Slice row = rows->slices[i];
        for (size_t j = 0; j < rows->count; j++) {
            Slice other = slice_renamed(x, &rows->slices[j], rows->width + 1);
            SqlDatum key = row.values[rows->width];
            if (!is_numeric(key.kind) && key.kind != SQL_DATE && key.kind != SQL_TIMESTAMP) continue;
            Formula *earlier =
                compare(x, is_text(order->text, "asc") ? "<" : ">", other.values[rows->width], key, order)
                    .yes;
            row.present = smt_and(x->logic, row.present,
                                  smt_not(x->logic, smt_exists(x->logic, other.variables,
                                                               smt_and(x->logic, other.present, earlier))));
        }
        bag_add(x, leading, row);
    }
    return leading;
}

/* So many of the rows; an example takes the first. Their order is left open. */
static Bag *some_rows(Execution *x, const Sight *outer, const Phrase *limit) {
    Logic *logic = x->logic;
    SqlDatum most = datum_stored(x, evaluate_value(x, outer, limit->parts[1]),
                                 &(SqlType){.kind = SQL_INTEGER, .most = INT64_MAX, .divisor = 1}, limit);
    Formula *is_limited =
        smt_and(logic, smt_not(logic, most.null), smt_at_most(logic, smt_number(logic, 0), most.number));
    const Bag *rows = evaluate_query(x, outer, limit->parts[0], false);
    Formulas variables = sight_variables(x, outer);
    Bag *some = bag_like(x, rows);
    for (size_t i = 0; i < rows->count; i++) {
        Slice row = rows->slices[i];
        Formula *is_taken =
            is_bounded(x) ? smt_less(logic, bag_count(x, some).number, most.number)
                          : unknown_formula(x, "taken", joined_variables(x, variables, row.variables), true);
        note_doubt(x, is_taken, limit);
        row.present = smt_and(logic, row.present, smt_implies(logic, is_limited, is_taken));
        bag_add(x, some, row);
    }
    Formula *fits =
        smt_implies(logic, is_limited, smt_at_most(logic, bag_count(x, some).number, most.number));
    if (!is_bounded(x))
        know(x, &x->premises, smt_forall(logic, joined_variables(x, x->open, variables), fits), NULL);
    return some;
}

Bag *evaluate_limit(Execution *x, const Sight *outer, const Phrase *limit, bool as_set) {
    const Phrase *query = limit->parts[0], *count = limit->parts[1],
                 *order = limit->parts[3] ? limit->parts[3]->parts[0] : NULL;
    if (!count && !limit->parts[2]) return evaluate_query(x, outer, query, as_set);
    if (limit->parts[2] || count->kind == PHRASE_UNKNOWN) give_up(x, limit, "OFFSET or WITH TIES");
    if (count->kind != PHRASE_NUMBER || !is_text(count->text, "1")) return some_rows(x, outer, limit);
    if (query->kind == PHRASE_LOCKING) query = query->parts[0];
    bool is_ordered = order && order->text && query->kind == PHRASE_SELECT && !query->parts[SELECT_GROUPS];
    const Bag *rows =
        is_ordered ? evaluate_select(x, outer, query, order, true) : evaluate_query(x, outer, query, true);
    Formulas variables = sight_variables(x, outer);
    Slice row = bag_pick(x, is_ordered ? leading_rows(x, rows, order) : rows, variables, false);
    /* Finitely many rows have a first. */
    if (is_ordered && !is_bounded(x))
        know(x, &x->premises,
             smt_forall(x->logic, joined_variables(x, x->open, variables),
                        smt_implies(x->logic, bag_has_rows(x, rows), row.present)),
             NULL);
    Bag *first = bag_like(x, rows);
    bag_add(x, first, row);
    return first;
}
