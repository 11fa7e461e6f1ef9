/* Work that is done for each of any number of rows, in any order.
 *
 * It is run once, for an arbitrary row, from a state in which all that the loop may write is unknown. What
 * that run does, as a function of its row, then gives the state after the loop: a row is gone if some
 * iteration deletes it; a counter has gained the sum of what the iterations add; any other value is as
 * one of the iterations that write it left it. Beyond that, contracts may be invariants of the loop. */
#include "compiler/audit/symbolic/execution.h"

typedef struct {
    Formulas variables;
    Formula *present;
    Snapshot entry, exit;
} Iteration;

typedef struct {
    const Impact *impact;
    Snapshot before;
    Iteration *iterations;
    size_t count;
} Loop;

static void forget_slice(Execution *x, const Impact *impact, const BaseTable *table, Slice *slice,
                         Formula *where, const Phrase *cause) {
    Logic *logic = x->logic;
    if (impact->deletes[table->index]) {
        Formula *gone = unknown_formula(x, "gone", slice->variables, true);
        note_doubt(x, gone, cause);
        slice->present = smt_and(logic, slice->present, smt_not(logic, gone));
        slice->removed = smt_or(logic, slice->removed, gone);
        if (cause)
            know(x, &x->facts, smt_forall(logic, slice->variables, smt_implies(logic, gone, where)), NULL);
    }
    for (size_t i = 0; i < table->column_count; i++) {
        if (!impact->updates[table->first_column + i]) continue;
        SqlDatum value = datum_changed(x, "changed", &table->columns[i], slice->variables);
        note_doubt(x, value.number, cause);
        slice->values[i] = datum_if(x, where, value, slice->values[i]);
        slice->written[i] = smt_or(logic, slice->written[i], where);
    }
}

static Slice any_rows(Execution *x, const BaseTable *table, Formula *condition, const Phrase *cause) {
    Slice slice = {.variables = smt_variables(x->logic, 1),
                   .values = EB3_ARRAY(x->arena, SqlDatum, table->column_count)};
    Formula *added = unknown_formula(x, "added", slice.variables, true);
    added->symbol->is_finite = true;
    note_doubt(x, added, cause);
    slice.present = smt_and(x->logic, condition, added);
    for (size_t i = 0; i < table->column_count; i++)
        slice.values[i] = datum_changed(x, "added", &table->columns[i], slice.variables);
    return slice;
}

void forget_tables(Execution *x, const Impact *impact, const BaseTable *keyed, const SqlDatum *key,
                   const Phrase *cause) {
    Formula *guard = cause ? guard_of(x) : x->yes;
    size_t keyed_index = keyed ? keyed->index : SIZE_MAX;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        const BaseTable *table = x->catalog->tables[i];
        if (!impact_changes(impact, table) || (impact->apart && impact->apart[i])) continue;
        Bag *bag = table_edit(x, table);
        for (size_t j = 0; j < bag->count; j++) {
            Formula *where = key && i == keyed_index
                                 ? smt_and(x->logic, guard, has_key_of(x, table, bag->slices[j].values, key))
                                 : guard;
            forget_slice(x, impact, table, &bag->slices[j], where, cause);
        }
        if (impact->inserts[i]) EB3_PUSH(x->arena, bag->slices, bag->count, any_rows(x, table, guard, cause));
        if ((cause || x->mode.contract_count) && !table->doubt)
            assume_row_constraints(x, &x->facts, x->now, table);
    }
}

void require_bounds(Execution *x, const Impact *impact, const Phrase *cause) {
    const Phrase *anything = impact->anything;
    for (size_t i = 0; i < x->catalog->trigger_count && !x->committing && !anything; i++) {
        const Trigger *trigger = x->catalog->triggers[i];
        if (impact->fires[i] && trigger->deferred && !impact_is_quiet(phrase_impact(x, trigger->body)))
            anything = cause;
    }
    if (anything) require_impossible(x, NULL, guard_of(x), anything);
}

void skip_over(Execution *x, const Impact *impact, const Phrase *cause) {
    if (is_bounded(x)) return;
    if (x->mode.at_cut) x->mode.at_cut(x, impact, NULL);
    require_bounds(x, impact, cause);
    forget_tables(x, impact, NULL, NULL, cause);
}

static void start_record(Execution *x, const Impact *impact) {
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        Bag *bag =
            impact_changes(impact, x->catalog->tables[i]) ? table_edit(x, x->catalog->tables[i]) : NULL;
        for (size_t j = 0; bag && j < bag->count; j++) {
            bag->slices[j].removed = x->no;
            for (size_t k = 0; k < bag->width; k++) bag->slices[j].written[k] = x->no;
        }
    }
}

/* The changes that an iteration has queued become those of all the iterations. */
static void lift_queue(Execution *x, ChangeQueue *queue, size_t first, Formulas variables) {
    for (size_t i = first; queue && i < queue->row_count; i++) {
        Slice *rows = &queue->rows[i].row;
        size_t width = 2 * queue->rows[i].write->table->column_count;
        rows->variables = joined_variables(x, variables, rows->variables);
        *rows = slice_narrowed(x, slice_renamed(x, rows, width), width);
        queue->unordered |= queue->row_count > 1;
    }
}

static Formula *contract_flag(Execution *x, size_t loop, size_t contract) {
    return named_flag(x, eb3_format(x->arena, "invariant!%zu!%zu", loop, contract));
}

static Iteration iterate(Execution *x, const Loop *loop, const RowJob *job, size_t name) {
    Logic *logic = x->logic;
    Slice row = slice_renamed(x, &job->row, job->width);
    Formulas open = x->open;
    Formula *active = x->frame->active;
    size_t known = x->facts.count, queued = x->queue ? x->queue->row_count : 0,
           deferred = x->deferred.row_count, statements = x->queue ? x->queue->statement_count : 0;
    x->open = joined_variables(x, open, row.variables);
    x->frame->active = smt_and(logic, active, row.present);
    x->now = loop->before;
    forget_tables(x, loop->impact, NULL, NULL, NULL);
    start_record(x, loop->impact);
    Iteration iteration = {row.variables, guard_of(x), x->now, NULL};
    job->run(x, job->context, row.values);
    iteration.exit = x->now;
    if (x->queue && x->queue->statement_count > statements)
        give_up(x, x->queue->statements[statements].write->statement,
                "statement triggers under a cascade of many rows");
    for (size_t i = 0; i < x->mode.contract_count; i++) {
        const Contract *contract = &x->mode.contracts[i];
        Formula *holds = contract->holds(x, contract, &(Onset){.snapshot = iteration.entry}, iteration.exit);
        if (holds)
            require_impossible(x, contract_flag(x, name, i),
                               smt_and(logic, iteration.present, smt_not(logic, holds)), NULL);
    }
    for (size_t i = known; i < x->facts.count; i++)
        x->facts.items[i].formula = smt_forall(
            logic, row.variables, smt_implies(logic, iteration.present, x->facts.items[i].formula));
    lift_queue(x, x->queue, queued, row.variables);
    lift_queue(x, &x->deferred, deferred, row.variables);
    x->open = open;
    x->frame->active = active;
    return iteration;
}

/* Where a value of one slice is, or with NO_COLUMN the slice's presence. */
typedef struct {
    const BaseTable *table;
    size_t slice, column;
} Spot;

static const Slice *slice_at(Snapshot snapshot, Spot spot) {
    return &snapshot[spot.table->index]->slices[spot.slice];
}

/* The iterations that write there, with what they leave. */
static Slice writers(Execution *x, const Iteration *iteration, Spot spot) {
    const Slice *after = slice_at(iteration->exit, spot);
    Slice rows = {.variables = iteration->variables,
                  .present = spot.column == NO_COLUMN ? after->removed : after->written[spot.column]};
    rows.present = smt_and(x->logic, iteration->present, rows.present);
    rows.values = joined_values(x, spot.column == NO_COLUMN ? NULL : &after->values[spot.column], 1, NULL, 0);
    return rows;
}

/* An iteration finds a value as it was before the loop, unless another iteration writes it. */
static void tie_entries(Execution *x, const Loop *loop, Spot spot, const Slice *before) {
    Logic *logic = x->logic;
    for (size_t i = 0; i < loop->count; i++) {
        const Iteration *iteration = &loop->iterations[i];
        const Slice *entry = slice_at(iteration->entry, spot);
        Formula *unchanged, *marker;
        if (spot.column == NO_COLUMN) {
            unchanged = smt_implies(logic, before->present, entry->present);
            marker = entry->present;
        } else {
            SqlDatum a = entry->values[spot.column], b = before->values[spot.column];
            marker = a.number->op == SMT_IF ? a.number->parts[0] : a.number;
            if (!datums_unify(x, &a, &b)) continue;
            unchanged = smt_and(logic, smt_not(logic, smt_differ(logic, a.null, b.null)),
                                smt_equal(logic, a.number, b.number));
        }
        for (size_t j = 0; j < loop->count; j++) {
            Slice others = writers(x, &loop->iterations[j], spot);
            others = slice_renamed(x, &others, 0);
            if (i == j)
                others.present = smt_and(
                    logic, others.present,
                    smt_not(logic, smt_all_equal(logic, others.variables.items, iteration->variables.items,
                                                 others.variables.count)));
            unchanged = smt_or(logic, unchanged, smt_exists(logic, others.variables, others.present));
        }
        Formulas variables = joined_variables(x, iteration->variables, before->variables);
        const SmtSymbol *about = spot.column == NO_COLUMN                   ? NULL
                                 : entry->values[spot.column].null == x->no ? marker->symbol
                                                                            : NULL;
        know(x, &x->facts, smt_forall(logic, variables, smt_implies(logic, iteration->present, unchanged)),
             about);
    }
}

/* What has been added to `start` to give the number, or NULL if it is not made so. */
static Formula *gain(Execution *x, Formula *number, Formula *start, size_t *budget) {
    if (number == start) return smt_number(x->logic, 0);
    if (!*budget || (number->op != SMT_ADD && number->op != SMT_IF)) return NULL;
    --*budget;
    Formula *last = gain(x, number->parts[number->count - 1], start, budget), *other;
    if (number->op == SMT_IF)
        return last && (other = gain(x, number->parts[1], start, budget))
                   ? smt_if(x->logic, number->parts[0], other, last)
                   : NULL;
    if (last) return smt_add(x->logic, number->parts[0], last);
    return (other = gain(x, number->parts[0], start, budget)) ? smt_add(x->logic, other, number->parts[1])
                                                              : NULL;
}

static bool add_gains(Execution *x, const Loop *loop, Spot spot, SqlDatum *total) {
    for (size_t i = 0; i < loop->count; i++) {
        const Iteration *iteration = &loop->iterations[i];
        SqlDatum start = slice_at(iteration->entry, spot)->values[spot.column],
                 end = slice_at(iteration->exit, spot)->values[spot.column];
        size_t budget = 2000;
        Formula *step = start.divisor == end.divisor && start.null == end.null && is_numeric(start.kind)
                            ? gain(x, end.number, start.number, &budget)
                            : NULL;
        if (!step) return false;
        start.number =
            smt_aggregate(x->logic, SMT_SUM, iteration->variables, writers(x, iteration, spot).present, step);
        if (!datums_unify(x, total, &start)) return false;
        total->number = smt_add(x->logic, total->number, start.number);
    }
    return true;
}

static void settle_spot(Execution *x, const Loop *loop, Spot spot, Slice *slice) {
    Logic *logic = x->logic;
    Bag *all = bag_like(x, &(Bag){.width = 1});
    for (size_t i = 0; i < loop->count; i++) bag_add(x, all, writers(x, &loop->iterations[i], spot));
    Formula *written = bag_has_rows(x, all);
    if (spot.column == NO_COLUMN) {
        slice->present = smt_and(logic, slice->present, smt_not(logic, written));
        slice->removed = smt_or(logic, slice->removed, written);
        return;
    }
    SqlDatum *value = &slice->values[spot.column], total = *value;
    slice->written[spot.column] = smt_or(logic, slice->written[spot.column], written);
    if (add_gains(x, loop, spot, &total)) {
        *value = total;
        return;
    }
    Slice last = bag_pick(x, all, slice->variables, false);
    *value = datum_if(x, last.present, last.values[0], *value);
}

static void settle_table(Execution *x, const Loop *loop, const BaseTable *table) {
    const Impact *impact = loop->impact;
    const Bag *before = table_at(x, loop->before, table);
    Bag *bag = table_edit(x, table);
    size_t count = bag->count;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j <= table->column_count; j++) {
            Spot spot = {table, i, j < table->column_count ? j : NO_COLUMN};
            if (!(j < table->column_count ? impact->updates[table->first_column + j]
                                          : impact->deletes[table->index]))
                continue;
            tie_entries(x, loop, spot, &before->slices[i]);
            settle_spot(x, loop, spot, &bag->slices[i]);
        }
    }
    bool stay_as_added = !impact->deletes[table->index] && !impact_updates(impact, table);
    if (impact->inserts[table->index] && !stay_as_added)
        bag_add(x, bag, any_rows(x, table, guard_of(x), NULL));
    for (size_t i = 0; i < loop->count && stay_as_added; i++) {
        const Bag *after = loop->iterations[i].exit[table->index];
        for (size_t j = count + 1; j < after->count;
             j++) { /* past those that stand for the other iterations' */
            Slice rows = after->slices[j];
            rows.variables = joined_variables(x, loop->iterations[i].variables, rows.variables);
            bag_add(x, bag, slice_narrowed(x, slice_renamed(x, &rows, bag->width), bag->width));
        }
    }

    if (impact->inserts[table->index] || impact_updates(impact, table))
        assume_row_constraints(x, &x->facts, x->now, table);
}

static void sum_up(Execution *x, const RowJob *jobs, size_t count, const Impact *impact) {
    Loop loop = {impact, x->now, EB3_ARRAY(x->arena, Iteration, count), count};
    size_t name = ++x->logic->name_count;
    for (size_t i = 0; i < count; i++) loop.iterations[i] = iterate(x, &loop, &jobs[i], name);
    x->now = loop.before;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        const BaseTable *table = x->catalog->tables[i];
        if (impact_changes(impact, table)) settle_table(x, &loop, table);
        for (size_t j = 0; j < count && !impact_changes(impact, table); j++)
            if (loop.iterations[j].exit[i] != loop.before[i]) give_up(x, NULL, "this loop");
    }
    for (size_t i = 0; i < x->mode.contract_count; i++) {
        const Contract *contract = &x->mode.contracts[i];
        Formula *holds = contract->holds(x, contract, &(Onset){.snapshot = loop.before}, x->now);
        if (holds) assume_here(x, (Formulas){0}, smt_implies(x->logic, contract_flag(x, name, i), holds));
    }
}

void run_jobs(Execution *x, const RowJob *jobs, size_t count, bool ordered, const Impact *impact) {
    RowJob *live = NULL;
    size_t live_count = 0;
    for (size_t i = 0; i < count; i++)
        if (jobs[i].row.present != x->no) EB3_PUSH(x->arena, live, live_count, jobs[i]);
    if (!ordered && live_count > 1 && !is_bounded(x)) {
        sum_up(x, live, live_count, impact);
        return;
    }
    Formula *active = x->frame->active;
    for (size_t i = 0; i < live_count; i++) {
        if (live[i].row.variables.count) {
            sum_up(x, &live[i], 1, impact);
            continue;
        }
        x->frame->active = smt_and(x->logic, active, live[i].row.present);
        live[i].run(x, live[i].context, live[i].row.values);
        x->frame->active = active;
    }
}
