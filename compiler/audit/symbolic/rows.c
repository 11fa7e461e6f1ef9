/* Writing rows: defaults, checks, and the triggers around one row. */
#include "compiler/audit/symbolic/rows.h"

SqlDatum default_value(Execution *x, const TableColumn *column, Formulas variables) {
    if (!column->fallback) return datum_stored(x, datum_null(x), &column->type, NULL);
    if (!impact_is_quiet(phrase_impact(x, column->fallback))) give_up(x, column->fallback, "this default");
    Slice row = {.variables = variables};
    return datum_stored(x, evaluate_value(x, &(Sight){.row = &row}, column->fallback), &column->type,
                        column->fallback);
}

SqlDatum *completed_row(Execution *x, const BaseTable *table, const SqlDatum *values, const bool *given,
                        Formulas variables) {
    SqlDatum *row = EB3_ARRAY(x->arena, SqlDatum, table->column_count);
    for (size_t i = 0; i < table->column_count; i++)
        row[i] = given[i] ? datum_stored(x, values[i], &table->columns[i].type, NULL)
                          : default_value(x, &table->columns[i], variables);
    return row;
}

SqlDatum *assigned_row(Execution *x, const TableWrite *write, const Sight *sight, const SqlDatum *old) {
    const BaseTable *table = write->table;
    SqlDatum *row = joined_values(x, old, table->column_count, NULL, 0);
    for (size_t i = 0; i < phrase_count(write->assignments); i++) {
        const Phrase *assignment = write->assignments->parts[i];
        size_t column = table_column(table, assignment->text);
        if (column == NO_COLUMN)
            give_up(x, assignment, eb3_format(x->arena, "the column %s", assignment->text));
        row[column] = assignment->parts[0]->kind == PHRASE_DEFAULT
                          ? default_value(x, &table->columns[column], sight_variables(x, sight))

                          : datum_stored(x, evaluate_value(x, sight, assignment),
                                         &table->columns[column].type, assignment);
    }
    return row;
}

/* An example stores only numbers of a few decimals. Otherwise each product would need more than the last. */
static Formula *limit_decimals(Execution *x, SqlDatum *value) {
    int64_t divisor = 100 * x->mode.granularity;
    if ((value->kind != SQL_NUMERIC && value->kind != SQL_FLOAT) || value->divisor <= divisor) return x->yes;
    SqlDatum exact = *value;
    value->divisor = divisor;
    value->number = unknown_formula(x, "stored", (Formulas){0}, false);
    return same_datum(x, exact, *value, NULL);
}

SqlDatum *checked_row(Execution *x, const BaseTable *table, const SqlDatum *values, Formulas variables,
                      Formula *condition) {
    Logic *logic = x->logic;
    SqlDatum *row = joined_values(x, values, table->column_count, NULL, 0);
    generate_columns(x, table, row, variables);
    Formula *passes = x->yes;
    for (size_t i = 0; i < table->column_count; i++) {
        if (is_bounded(x)) passes = smt_and(logic, passes, limit_decimals(x, &row[i]));
        if (!table->columns[i].not_null) continue;
        passes = smt_and(logic, passes, smt_not(logic, row[i].null));
        row[i].null = x->no;
    }
    assume_here(
        x, variables,
        smt_implies(logic, condition, smt_and(logic, passes, row_passes_checks(x, table, row, variables))));
    return row;
}

void assume_keys(Execution *x, const TableWrite *write) {
    const BaseTable *table = write->table;
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        if (key->deferrable || !may_collide_by(write, key)) continue;
        Formula *holds = key_holds(x, x->now, table, key);
        /* It is true whether or not control is here. Apart, those parts that are known already drop out. */
        for (size_t j = 0; j < (holds->op == SMT_AND ? holds->count : 1); j++)
            know(x, &x->facts, holds->op == SMT_AND ? holds->parts[j] : holds, NULL);
    }
}

void queue_rows(Execution *x, const TableWrite *write, Slice rows) {
    rows.present = smt_and(x->logic, guard_of(x), rows.present);
    if (rows.present != x->no)
        EB3_PUSH(x->arena, x->queue->rows, x->queue->row_count, (RowChange){write, rows, NULL});
}

/* SQLite gives a row without a rowid one that is not in use, usually the greatest plus one. */
static void choose_rowid(Execution *x, const BaseTable *table, SqlDatum *row, Formulas variables) {
    Logic *logic = x->logic;
    size_t column = table->rowid ? (size_t)(table->rowid - table->columns) : NO_COLUMN;
    if (column == NO_COLUMN || row[column].null == x->no) return;
    Formula *chosen = is_bounded(x) ? smt_number(logic, 1) : unknown_formula(x, "rowid", variables, false);
    const Bag *bag = table_at(x, x->now, table);
    for (size_t i = 0; i < bag->count; i++) {
        const Slice *slice = &bag->slices[i];
        Formula *used = slice->values[column].number;
        if (is_bounded(x))
            chosen = smt_if(logic, smt_and(logic, slice->present, smt_at_most(logic, chosen, used)),
                            smt_add(logic, used, smt_number(logic, 1)), chosen);
        else if (!variables.count)
            assume_here(x, slice->variables,
                        smt_not(logic, smt_and(logic, slice->present, smt_equal(logic, used, chosen))));
    }
    row[column].number = smt_if(logic, row[column].null, chosen, row[column].number);
    row[column].null = x->no;
}

void add_rows(Execution *x, const RunningChange *change, Slice rows) {
    const BaseTable *table = change->table;
    size_t width = table->column_count;
    choose_rowid(x, table, rows.values, rows.variables);
    rows.values = checked_row(x, table, rows.values, rows.variables, rows.present);
    Slice added = slice_renamed(x, &rows, width);
    added.present = smt_and(x->logic, guard_of(x), added.present);
    bag_add(x, table_edit(x, table), added);
    rows.values = joined_values(x, NULL, width, rows.values, width);
    queue_rows(x, change->writes.items[0], rows);
}

void update_slice(Execution *x, const TableWrite *write, size_t index, Formula *condition,
                  const SqlDatum *values) {
    Logic *logic = x->logic;
    Formula *here = smt_and(logic, guard_of(x), condition);
    if (here == x->no) return;
    Slice *slice = &table_edit(x, write->table)->slices[index];
    for (size_t i = 0; i < write->table->column_count; i++) {
        if (!write->changes[i]) continue;
        slice->values[i] = datum_if(x, here, values[i], slice->values[i]);
        slice->written[i] = smt_or(logic, slice->written[i], here);
    }
    if (is_bounded(x)) slice->locked = smt_or(logic, slice->locked, smt_and(logic, here, slice->present));
}

void delete_slice(Execution *x, const BaseTable *table, size_t index, Formula *condition) {
    Logic *logic = x->logic;
    Formula *here = smt_and(logic, guard_of(x), condition);
    if (here == x->no) return;
    Slice *slice = &table_edit(x, table)->slices[index];
    if (is_bounded(x)) slice->locked = smt_or(logic, slice->locked, smt_and(logic, here, slice->present));
    slice->present = smt_and(logic, slice->present, smt_not(logic, here));
    slice->removed = smt_or(logic, slice->removed, here);
}

Slice chosen_rows(Execution *x, const BaseTable *table, RowChoice choice) {
    const Bag *bag = table_at(x, x->now, table);
    Bag *chosen = bag_like(x, bag);
    for (size_t i = 0; i < choice.count; i++) {
        Slice slice = bag->slices[i];
        slice.present = smt_and(x->logic, slice.present, choice.picks[i]);
        if (slice.present != x->no) bag_add(x, chosen, slice_renamed(x, &slice, bag->width));
    }
    return bag_pick(x, chosen, (Formulas){0}, true);
}

/* Tells the AFTER triggers at once, of the row that has just been queued. */
static void finish_row(Execution *x, const RunningChange *change, size_t queued) {
    if (!change->row_by_row || x->queue->row_count == queued) return;
    RowChange row = x->queue->rows[x->queue->row_count - 1];
    fire_after(x, &(ChangeQueue){.rows = &row, .row_count = 1, .policy = change->policy});
}

/* Gives whether the table itself is to be written. */
static bool fire_before(Execution *x, const RunningChange *change, const TableWrite *write, SqlDatum *row) {
    ChangeQueue queue = {.policy = change->policy};
    go_on_if(x, fire_triggers(x, write, change->table->query ? FIRES_INSTEAD : FIRES_BEFORE, row, &queue));
    if (change->table->query) queue_rows(x, write, (Slice){.present = x->yes, .values = row});
    return !change->table->query && guard_of(x) != x->no;
}

void insert_row(Execution *x, const RunningChange *change, const SqlDatum *values) {
    const BaseTable *table = change->table;
    const TableWrite *write = change->writes.items[0];
    size_t width = table->column_count;
    Formula *before = x->frame->active;
    SqlDatum *both = joined_values(x, NULL, width, values, width),
             *row = x->catalog->postgres ? both + width : joined_values(x, values, width, NULL, 0);
    if (table->rowid) { /* a BEFORE trigger sees -1 for one that is yet to be chosen */
        SqlDatum *rowid = &both[width + (size_t)(table->rowid - table->columns)];
        *rowid = datum_if(x, rowid->null, datum_integer(x, smt_number(x->logic, -1)), *rowid);
    }
    if (!x->catalog->postgres) generate_columns(x, table, both + width, (Formulas){0});
    if (fire_before(x, change, write, both)) {
        choose_rowid(x, table, row, (Formulas){0});
        resolve_checks(x, change, row);
        row = checked_row(x, table, row, (Formulas){0}, x->yes);
        if (x->sees_rival && change->statement->parts[CHANGE_UPSERTS]) wait_for_conflicts(x, table, row);
        run_upserts(x, change, row);
        resolve_keys(x, change, row, (RowChoice){0});
        size_t queued = x->queue->row_count;
        add_rows(x, change, (Slice){.present = x->yes, .values = row});
        assume_keys(x, write);
        finish_row(x, change, queued);
    }
    x->frame->active = before;
}

/* A BEFORE trigger of SQLite's may change the very row that it is for. SQLite then passes over one that has
 * gone, and reads again the columns that the statement does not set. */
static void find_row_again(Execution *x, const TableWrite *write, RowChoice choice, SqlDatum *new) {
    const BaseTable *table = write->table;
    bool is_disturbed = false;
    for (size_t i = 0; i < table->trigger_count && !x->catalog->postgres; i++) {
        const Trigger *trigger = table->triggers[i];
        if (trigger->timing != FIRES_BEFORE || !trigger_fires(x->catalog, trigger, write)) continue;
        const Impact *impact = phrase_impact(x, trigger->body);
        is_disturbed |= impact->deletes[table->index] || impact_updates(impact, table);
        bool moves_rows = impact->deletes[table->index] && triggers_impact(x, write)->inserts[table->index];
        for (size_t j = 0; j < table->column_count; j++)
            moves_rows |= impact->updates[table->first_column + j] && is_in_a_key(table, j);
        if (moves_rows && !is_bounded(x))
            give_up(x, trigger->body, "a BEFORE trigger that changes its own table's keys");
    }
    if (!is_disturbed) return;
    Slice row = chosen_rows(x, table, choice);
    go_on_if(x, row.present);
    for (size_t i = 0; new &&i < table->column_count; i++)
        if (!write->changes[i]) new[i] = row.values[i];
}

void update_row(Execution *x, const RunningChange *change, const TableWrite *write, RowChoice choice,
                const SqlDatum *old, const SqlDatum *new) {
    size_t width = change->table->column_count;
    Formula *before = x->frame->active;
    SqlDatum *both = joined_values(x, old, width, new, width);
    if (!x->catalog->postgres) generate_columns(x, change->table, both + width, (Formulas){0});
    if (fire_before(x, change, write, both)) {
        find_row_again(x, write, choice, both + width);
        resolve_checks(x, change, both + width);
        SqlDatum *row = checked_row(x, change->table, both + width, (Formulas){0}, x->yes);
        if (write == change->writes.items[0]) resolve_keys(x, change, row, choice);
        for (size_t i = 0; i < choice.count; i++) update_slice(x, write, i, choice.picks[i], row);
        assume_keys(x, write);
        size_t queued = x->queue->row_count;
        queue_rows(x, write, (Slice){.present = x->yes, .values = joined_values(x, old, width, row, width)});
        finish_row(x, change, queued);
    }
    x->frame->active = before;
}

void delete_row(Execution *x, const RunningChange *change, const TableWrite *write, RowChoice choice,
                const SqlDatum *old) {
    size_t width = change->table->column_count;
    Formula *before = x->frame->active;
    SqlDatum *both = joined_values(x, old, width, NULL, width);
    if (fire_before(x, change, write, both)) {
        find_row_again(x, write, choice, NULL);
        for (size_t i = 0; i < choice.count; i++) delete_slice(x, change->table, i, choice.picks[i]);
        size_t queued = x->queue->row_count;
        queue_rows(x, write, (Slice){.present = x->yes, .values = joined_values(x, old, width, NULL, width)});
        finish_row(x, change, queued);
    }
    x->frame->active = before;
}
