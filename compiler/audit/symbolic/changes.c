/* INSERT, UPDATE and DELETE. A statement is applied to all its rows at once unless something happens
 * between them: a BEFORE trigger, a conflict, or in SQLite any trigger. */
#include "compiler/audit/symbolic/rows.h"
#include "compiler/audit/symbolic/variables.h"

bool may_resolve_conflicts(const RunningChange *change) {
    bool may = change->statement->parts[CHANGE_UPSERTS] || is_one_of(change->policy, "ignore replace");
    for (size_t i = 0; i < change->table->constraint_count; i++)
        may |= change->table->constraints[i]->policy != NULL;
    for (size_t i = 0; i < change->table->column_count; i++) may |= change->table->columns[i].policy != NULL;
    return may && change->statement->kind != PHRASE_DELETE;
}

bool goes_row_by_row(Execution *x, const RunningChange *change, bool is_single) {
    const TableWrite *write = change->writes.items[0];
    return change->table->query || may_resolve_conflicts(change) ||
           has_trigger(x->catalog, write, FIRES_BEFORE, true) ||
           (change->row_by_row && !is_single && has_trigger(x->catalog, write, FIRES_AFTER, true));
}

/* All that happens between the statement's first row and its last. */
const Impact *loop_impact(Execution *x, const RunningChange *change) {
    if (change->row_by_row) return phrase_impact(x, change->statement);
    Impact *impact = impact_new(x->catalog, x->arena);
    impact->direct = true;
    for (size_t i = 0; i < change->writes.count; i++) impact_add_write(impact, change->writes.items[i]);
    impact->direct = false;
    for (size_t i = 0; i < change->table->trigger_count; i++) {
        const Trigger *trigger = change->table->triggers[i];
        if (impact->fires[trigger->index] && trigger->timing != FIRES_AFTER)
            impact_add_trigger(impact, trigger);
    }
    return impact;
}

static void insert_job(Execution *x, const void *context, const SqlDatum *values) {
    insert_row(x, context, values);
}

static size_t *inserted_columns(Execution *x, const RunningChange *change, size_t count) {
    const Phrase *names = change->statement->parts[CHANGE_COLUMNS];
    const BaseTable *table = change->table;
    size_t *columns = EB3_ARRAY(x->arena, size_t, count);
    for (size_t i = 0, next = 0; i < count; i++) {
        while (next < table->column_count && !x->catalog->postgres && table->columns[next].generated) next++;
        columns[i] = !names                  ? next++
                     : names->count == count ? table_column(table, names->parts[i]->text)
                                             : NO_COLUMN;
        if (columns[i] >= table->column_count)
            give_up(x, change->statement, "an INSERT whose columns do not fit");
    }
    return columns;
}

/* Gives whether the change was applied to all rows at once. */
static bool run_insert(Execution *x, const RunningChange *change) {
    const Phrase *source = change->statement->parts[CHANGE_SOURCE];
    const Bag *rows = source ? evaluate_query(x, change->outer, source, false) : bag_unit(x);
    size_t width = change->table->column_count, *columns = inserted_columns(x, change, rows->width);
    RowJob *jobs = EB3_ARRAY(x->arena, RowJob, rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        Slice row = rows->slices[i];
        SqlDatum *values = EB3_ARRAY(x->arena, SqlDatum, width);
        bool *given = EB3_ARRAY(x->arena, bool, width);
        for (size_t j = 0; j < rows->width; j++) {
            const Phrase *listed = source && source->kind == PHRASE_VALUES && j < source->parts[i]->count
                                       ? source->parts[i]->parts[j]
                                       : NULL;
            values[columns[j]] = row.values[j];
            given[columns[j]] = !listed || listed->kind != PHRASE_DEFAULT;
        }
        row.values = completed_row(x, change->table, values, given, row.variables);
        jobs[i] = (RowJob){row, width, insert_job, change};
    }
    bool is_single = rows->count == 1 && !rows->slices[0].variables.count;
    if (goes_row_by_row(x, change, is_single)) {
        const Impact *impact = loop_impact(x, change);
        run_jobs(x, jobs, rows->count, rows->ordered, impact);
        for (size_t i = 0; i < rows->count; i++)
            if (jobs[i].row.variables.count) assume_keys_taken(x, change, impact, jobs[i].row);
        return false;
    }
    for (size_t i = 0; i < rows->count; i++) add_rows(x, change, jobs[i].row);
    assume_keys(x, change->writes.items[0]);
    x->queue->unordered |= !rows->ordered && rows->count > 1;
    return true;
}

/* A volatile function sees the rows that its statement has already written. */
static void check_calls(Execution *x, const RunningChange *change, const Phrase *phrase) {
    const SqlRoutine *routine =
        phrase && phrase->kind == PHRASE_CALL ? catalog_routine(x->catalog, phrase) : NULL;
    const Phrase *source = change->statement->parts[CHANGE_SOURCE];
    bool is_single = selects_one_row(change->writes.items[0]) ||
                     (source && source->kind == PHRASE_VALUES && source->count == 1);
    if (routine && routine->is_volatile && !is_single && !is_bounded(x) &&
        impact_disturbs(phrase_impact(x, change->statement), phrase_impact(x, routine->body)))
        give_up(x, phrase, "a function that may see its own statement's changes");
    for (size_t i = 0; phrase && i < phrase->count; i++) check_calls(x, change, phrase->parts[i]);
}

/* Whether the AFTER triggers could not tell if they ran after each row. An assertion may then hold between
 * rows. */
static bool may_interleave(Execution *x, const RunningChange *change) {
    const TableWrite *write = change->writes.items[0];
    const Impact *triggers = triggers_impact(x, write);
    if (!x->mode.contract_count || x->mode.at_cut || triggers->anything ||
        triggers->scans[change->table->index] || impact_changes(triggers, change->table))
        return false;
    for (size_t i = 0; i < change->table->trigger_count; i++) {
        const Trigger *trigger = change->table->triggers[i];
        bool is_plain = trigger->timing == FIRES_AFTER && trigger->each_row && !trigger->enforces &&
                        !trigger->old_table && !trigger->new_table;
        if (trigger_fires(x->catalog, trigger, write) && !is_plain) return false;
    }
    return change->writes.count == 1;
}

/* What RETURNING gives; without it, a row of no columns for each that was changed. */
static const Bag *output_of(Execution *x, const RunningChange *change, size_t first) {
    Bag *rows = bag_like(x, change->heading);
    for (size_t i = first; i < x->queue->row_count; i++) {
        const RowChange *each = &x->queue->rows[i];
        Slice row = each->row;
        if (each->write->event != ON_DELETE) row.values += rows->width;
        if (!each->write->replaces) bag_add(x, rows, row);
    }
    return project(x, change->outer, rows,
                   x->catalog->postgres ? change->statement->parts[CHANGE_RETURNING] : NULL);
}

static void note_rowid(Execution *x, const RunningChange *change) {
    if (x->frame->trigger || change->statement->kind != PHRASE_INSERT || x->catalog->postgres) return;
    const RowChange *row = x->queue->row_count == 1 ? x->queue->rows : NULL;
    SqlDatum rowid = datum_doubtful(x, change->statement, (Formulas){0});
    if (row && !row->row.variables.count && change->table->rowid && row->write->event == ON_INSERT)
        rowid = datum_if(x, row->row.present,
                         row->row.values[change->table->column_count +
                                         (size_t)(change->table->rowid - change->table->columns)],
                         datum_stored(x, rowid, &change->table->rowid->type, NULL));
    set_local(x, "", "rowid", rowid);
}

void run_change(Execution *x, const Sight *outer, const Phrase *statement, ChangeQueue *shared) {
    RunningChange change = {.statement = statement, .outer = outer};
    if (!is_change(statement)) give_up(x, statement, statement->text);
    change.writes = statement_writes(x->catalog, statement);
    if (!change.writes.count)
        give_up(x, statement,
                eb3_format(x->arena, "the table %s", phrase_find(statement, PHRASE_TABLE)->text));
    const BaseTable *table = change.table = change.writes.items[0]->table;
    if (table->doubt && (!is_bounded(x) || table->is_virtual)) give_up(x, table->doubt, table->doubt->text);
    if (table->query &&
        (!table->column_count || !has_trigger(x->catalog, change.writes.items[0], FIRES_INSTEAD, true)))
        give_up(x, statement, "a change through this view");
    if (table->on_truncate && is_text(statement->text, "truncate"))
        give_up(x, table->on_truncate, table->on_truncate->text);
    check_calls(x, &change, statement);
    change.heading = table_heading(x, table, statement->parts[CHANGE_TARGET]->text);
    change.policy = statement->kind == PHRASE_DELETE ? NULL
                    : x->frame->policy               ? x->frame->policy
                                                     : statement->text;
    /* The changes of a foreign key's action wait in the queue of the statement that set it off. */
    if (x->catalog->postgres && x->frame->trigger && x->frame->trigger->enforces) shared = x->queue;
    change.row_by_row = !x->catalog->postgres || (!shared && may_interleave(x, &change));
    ChangeQueue own = {.policy = change.policy}, *around = x->queue;
    x->queue = shared ? shared : &own;
    size_t first = x->queue->row_count;
    for (size_t i = 0; i < change.writes.count && x->catalog->postgres; i++)
        fire_triggers(x, change.writes.items[i], FIRES_BEFORE, NULL, x->queue);
    if (x->now != outer->snapshot && x->now[table->index] != outer->snapshot[table->index] &&
        statement->kind != PHRASE_INSERT && !is_bounded(x))
        give_up(x, statement, "a BEFORE STATEMENT trigger that changes its own table");
    bool at_once =
        statement->kind == PHRASE_INSERT ? run_insert(x, &change) : run_update_or_delete(x, &change);
    for (size_t i = change.writes.count; x->catalog->postgres && i--;)
        if (has_trigger(x->catalog, change.writes.items[i], FIRES_AFTER, false))
            EB3_PUSH(x->arena, x->queue->statements, x->queue->statement_count,
                     (StatementChange){change.writes.items[i], guard_of(x)});
    const Bag *output = output_of(x, &change, first);
    note_rowid(x, &change);
    if (!shared && (at_once || !change.row_by_row)) fire_after(x, &own);
    /* PostgreSQL checks a trigger's new rows at once. Only an example needs to know. */
    for (size_t i = 0; i < own.row_count && is_bounded(x) && x->catalog->postgres && x->frame->trigger; i++) {
        Slice added = own.rows[i].row;
        added.values += table->column_count;
        if (own.rows[i].write->event == ON_INSERT) assume_parents(x, table, added);
    }
    x->queue = around;
    x->frame->output = output;
}
