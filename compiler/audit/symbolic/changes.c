/* INSERT, UPDATE and DELETE. A statement is applied to all its rows at once unless something happens
 * between them: a BEFORE trigger, a conflict, or in SQLite any trigger. */
#include "compiler/audit/symbolic/rows.h"
#include "compiler/audit/symbolic/variables.h"

static bool is_fixed(const Phrase *value, const TableWrite *write, const char *alias) {
    if (value && value->kind == PHRASE_COLUMN)
        return value->qualifier ? !is_text(value->qualifier, alias)
                                : table_column(write->table, value->text) == NO_COLUMN;
    if (value && (value->kind == PHRASE_UNKNOWN || value->kind == PHRASE_COLLATE ||
                  (value->kind == PHRASE_CALL && !is_one_of(value->text, "coalesce ifnull"))))
        return false;
    for (size_t i = 0; value && i < value->count; i++)
        if (!is_fixed(value->parts[i], write, alias)) return false;
    return true;
}

static bool fixes_column(const Phrase *condition, const TableWrite *write, size_t column) {
    const char *alias = write->statement->parts[CHANGE_TARGET]->text;
    for (size_t i = 0; condition && i < condition->count; i++) {
        const Phrase *part = condition->parts[i];
        if (condition->kind == PHRASE_AND && fixes_column(part, write, column)) return true;
        if (condition->kind == PHRASE_OPERATOR && is_text(condition->text, "=") &&
            part->kind == PHRASE_COLUMN && (!part->qualifier || is_text(part->qualifier, alias)) &&
            table_column(write->table, part->text) == column &&
            is_fixed(condition->parts[1 - i], write, alias))
            return true;
    }
    return false;
}

bool selects_one_row(const TableWrite *write) {
    const Phrase *statement = write->statement;
    if (statement->kind == PHRASE_INSERT || statement->parts[CHANGE_SOURCE]) return false;
    for (size_t i = 0; i < write->table->constraint_count; i++) {
        const TableConstraint *key = write->table->constraints[i];
        bool all = is_plain_key(write->table, key);
        for (size_t j = 0; all && j < key->terms->count; j++)
            all = fixes_column(statement->parts[CHANGE_WHERE], write, key->columns[j]);
        if (all) return true;
    }
    return false;
}

/* The rows of the table that a statement matches: for each slice, a condition and the new values. */
static Slice *find_targets(Execution *x, const RunningChange *change, const Bag *table) {
    const TableWrite *write = change->writes.items[0];
    const Phrase *source = change->statement->parts[CHANGE_SOURCE];
    Slice *targets = EB3_ARRAY(x->arena, Slice, table->count);
    for (size_t i = 0; i < table->count; i++) {
        const Slice *slice = &table->slices[i];
        Sight target = sight_within(change->outer, change->heading, slice);
        const Bag *others = evaluate_source(x, change->outer, source, true);
        Bag *matches = bag_like(x, &(Bag){.width = write->event == ON_UPDATE ? table->width : 0});
        for (size_t j = 0; j < others->count; j++) {
            Slice match = others->slices[j];
            Sight sight = source ? sight_within(&target, others, &others->slices[j]) : target;
            match.present =
                smt_and(x->logic, match.present,
                        evaluate_condition(x, &sight, change->statement->parts[CHANGE_WHERE]).yes);
            if (matches->width) match.values = assigned_row(x, write, &sight, slice->values);
            bag_add(x, matches, match);
        }
        targets[i] = matches->width ? bag_pick(x, matches, slice->variables, false)
                                    : (Slice){.present = bag_has_rows(x, matches)};
        for (size_t j = 0; j < matches->width; j++)
            if (!write->changes[j] && !change->table->query) targets[i].values[j] = slice->values[j];
    }
    return targets;
}

static bool may_resolve_conflicts(const RunningChange *change) {
    bool may = change->statement->parts[CHANGE_UPSERTS] || is_one_of(change->policy, "ignore replace");
    for (size_t i = 0; i < change->table->constraint_count; i++)
        may |= change->table->constraints[i]->policy != NULL;
    for (size_t i = 0; i < change->table->column_count; i++) may |= change->table->columns[i].policy != NULL;
    return may && change->statement->kind != PHRASE_DELETE;
}

static bool goes_row_by_row(Execution *x, const RunningChange *change, bool is_single) {
    const TableWrite *write = change->writes.items[0];
    return change->table->query || may_resolve_conflicts(change) ||
           has_trigger(x->catalog, write, FIRES_BEFORE, true) ||
           (change->row_by_row && !is_single && has_trigger(x->catalog, write, FIRES_AFTER, true));
}

/* All that happens between the statement's first row and its last. */
static const Impact *loop_impact(Execution *x, const RunningChange *change) {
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

/* This and the next such function give whether the change was applied to all rows at once. */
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
            const Phrase *listed = source->kind == PHRASE_VALUES && j < source->parts[i]->count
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

typedef struct {
    const RunningChange *change;
    const Bag *table;
    size_t slice;   /* that the job's rows are of; their variables' values follow the old and the new */
    RowChoice only; /* or, for a statement that matches one row at most, that row */
    bool rereads, is_correlated;
} TargetJob;

/* Only its own iteration writes the row, which an invariant of the loop may depend on. */
static void assume_untouched(Execution *x, const BaseTable *table, RowChoice choice, const SqlDatum *old) {
    Slice row = chosen_rows(x, table, choice);
    for (size_t i = 0; i < table->column_count; i++)
        row.present = smt_and(x->logic, row.present, same_datum(x, row.values[i], old[i], NULL));
    assume_here(x, (Formulas){0}, row.present);
}

static void target_job(Execution *x, const void *context, const SqlDatum *values) {
    const TargetJob *job = context;
    const RunningChange *change = job->change;
    const TableWrite *write = change->writes.items[0];
    size_t width = job->table->width;
    RowChoice choice = job->only;
    if (!choice.picks) {
        choice = (RowChoice){EB3_ARRAY(x->arena, Formula *, job->slice + 1), job->slice + 1};
        for (size_t i = 0; i <= job->slice; i++) choice.picks[i] = i == job->slice ? x->yes : x->no;
        Formulas variables = job->table->slices[job->slice].variables;
        for (size_t i = 0; i < variables.count; i++)
            choice.picks[job->slice] =
                smt_and(x->logic, choice.picks[job->slice],
                        smt_equal(x->logic, variables.items[i], values[2 * width + i].number));
    }
    const SqlDatum *old = values, *new = values + width;
    if (job->rereads) {
        Slice row = chosen_rows(x, change->table, choice);
        x->frame->active = smt_and(x->logic, x->frame->active, row.present);
        Sight sight = sight_within(change->outer, change->heading, &row);
        if (is_bounded(x) && job->is_correlated) sight.snapshot = x->now;
        old = row.values;
        if (write->event == ON_UPDATE) new = assigned_row(x, write, &sight, old);
    }
    if (!job->rereads && change->row_by_row && x->mode.contract_count && x->open.count &&
        !change->table->query)
        assume_untouched(x, change->table, choice, old);
    if (write->event == ON_UPDATE) update_row(x, change, write, choice, old, new);
    if (write->event == ON_DELETE) delete_row(x, change, write, choice, old);
}

static void add_subqueries(Impact *impact, const Phrase *phrase) {
    if (phrase && (phrase->kind == PHRASE_SELECT || phrase->kind == PHRASE_TABLE))
        impact_add(impact, phrase);
    else
        for (size_t i = 0; phrase && i < phrase->count; i++) add_subqueries(impact, phrase->parts[i]);
}

/* SQLite works on one row at a time, and finds each again by its key. Gives whether a row may have changed by
 * then. */
static bool check_sqlite_order(Execution *x, const RunningChange *change, bool is_correlated) {
    const BaseTable *table = change->table;
    const TableWrite *write = change->writes.items[0];
    const Impact *all = phrase_impact(x, change->statement);
    Impact *others = impact_new(x->catalog, x->arena);
    for (size_t i = 0; i < change->writes.count; i++)
        if (!i || x->catalog->replaces) impact_add_fired(others, change->writes.items[i]);
    bool replaces =
        may_resolve_conflicts(change) && !is_text(change->policy, "ignore") && change->writes.count > 1;
    bool vanishes = others->deletes[table->index] || replaces, changes = impact_updates(others, table);
    if (table->query) return false;
    Impact *reads = impact_new(x->catalog, x->arena);
    add_subqueries(reads, change->statement->parts[CHANGE_COLUMNS]);
    if (write->event == ON_UPDATE) add_subqueries(reads, change->statement->parts[CHANGE_WHERE]);
    if (change->outer->commons) impact_add(reads, change->outer->commons);
    bool sees_changes = !change->statement->parts[CHANGE_SOURCE] &&
                        impact_disturbs(is_correlated || replaces ? all : others, reads);
    if (is_bounded(x))
        return (vanishes || changes || sees_changes) && !change->statement->parts[CHANGE_SOURCE];
    if (sees_changes) give_up(x, change->statement, "a subquery that may see its own statement's changes");
    const TableConstraint *primary = table_primary_key(table);
    bool moves = false, is_moved = false;
    for (size_t i = 0; i < table->column_count; i++) {
        bool is_key =
            &table->columns[i] == table->rowid ||
            (primary && (!primary->columns || primary->columns[0] == i || primary->terms->count > 1));
        moves |= is_key && all->updates[table->first_column + i];
        is_moved |= is_key && others->updates[table->first_column + i];
    }
    if (is_moved || (vanishes && (moves || all->inserts[table->index])) ||
        ((vanishes || changes) && change->statement->parts[CHANGE_SOURCE] && write->event == ON_UPDATE))
        give_up(x, change->statement, "a statement whose triggers or conflicts move its own rows");
    return vanishes || changes;
}

static Slice changed_rows(Execution *x, const Slice *slice, const Slice *target, size_t width) {
    Slice rows = {.variables = slice->variables,
                  .present = smt_and(x->logic, slice->present, target->present)};
    rows.values = joined_values(x, joined_values(x, slice->values, width, target->values, width), 2 * width,
                                NULL, slice->variables.count);
    for (size_t i = 0; i < slice->variables.count; i++)
        rows.values[2 * width + i] = datum_integer(x, slice->variables.items[i]);
    return slice_narrowed(x, slice_renamed(x, &rows, 2 * width + slice->variables.count),
                          2 * width + slice->variables.count);
}

static void run_targets(Execution *x, const RunningChange *change, const Bag *table, const Slice *targets,
                        bool is_single, bool rereads, bool is_correlated) {
    size_t width = table->width, count = is_single ? 1 : table->count;
    RowJob *jobs = EB3_ARRAY(x->arena, RowJob, table->count + 1);
    TargetJob *contexts = EB3_ARRAY(x->arena, TargetJob, table->count + 1);
    Bag *all = bag_like(x, &(Bag){.width = 2 * width});
    RowChoice only = {EB3_ARRAY(x->arena, Formula *, table->count + 1), table->count};
    for (size_t i = 0; i < table->count; i++) {
        contexts[i] = (TargetJob){change, table, i, {0}, rereads, is_correlated};
        jobs[i] = (RowJob){changed_rows(x, &table->slices[i], &targets[i], width),
                           2 * width + table->slices[i].variables.count, target_job, &contexts[i]};
        bag_add(x, all, jobs[i].row);
        only.picks[i] = targets[i].present;
    }
    if (is_single) {
        contexts[0] = (TargetJob){change, table, 0, only, false, false};
        jobs[0] = (RowJob){bag_pick(x, all, (Formulas){0}, true), 2 * width, target_job, contexts};
    }
    run_jobs(x, jobs, count, false, loop_impact(x, change));
}

static bool run_update_or_delete(Execution *x, const RunningChange *change) {
    const TableWrite *write = change->writes.items[0];
    const Bag *table = change->table->query
                           ? evaluate_source(x, change->outer, change->statement->parts[CHANGE_TARGET], false)
                           : table_at(x, x->now, change->table);
    if (table->width != change->table->column_count)
        give_up(x, change->statement, "a change through this view");
    size_t references = x->outer_references, width = table->width;
    Slice *targets = find_targets(x, change, table);
    if (x->sees_rival && !change->table->query) { /* after a wait, only the row itself is read again */
        wait_for_locks(x, table, targets, false);
        const Slice *before = targets;
        const Bag *seen = table;
        targets = find_targets(x, change, table = table_at(x, x->now, change->table));
        for (size_t i = 0; i < table->count; i++)
            targets[i].present =
                smt_join(x->logic, SMT_AND,
                         (Formula *[]){targets[i].present, before[i].present, seen->slices[i].present}, 3);
    }
    bool is_single = selects_one_row(write);
    bool is_correlated = x->outer_references > references;
    bool rereads = !x->catalog->postgres && !is_single && check_sqlite_order(x, change, is_correlated);
    if (rereads || goes_row_by_row(x, change, is_single)) {
        run_targets(x, change, table, targets, is_single, rereads, is_correlated);
        return false;
    }
    Bag *changed = bag_like(x, &(Bag){.width = 2 * width});
    for (size_t i = 0; i < table->count; i++) {
        const Slice *slice = &table->slices[i];
        if (targets[i].present == x->no) continue;
        if (write->event == ON_DELETE) delete_slice(x, change->table, i, targets[i].present);
        if (write->event == ON_UPDATE) {
            targets[i].values = checked_row(x, change->table, targets[i].values, slice->variables,
                                            smt_and(x->logic, slice->present, targets[i].present));
            update_slice(x, write, i, targets[i].present, targets[i].values);
        }
        bag_add(x, changed, changed_rows(x, slice, &targets[i], width));
    }
    if (write->event == ON_UPDATE) assume_keys(x, write);
    if (is_single) queue_rows(x, write, bag_pick(x, changed, (Formulas){0}, true));
    for (size_t i = 0; i < changed->count && !is_single; i++) queue_rows(x, write, changed->slices[i]);
    x->queue->unordered |= !is_single && changed->count > 1;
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
