/* UPDATE and DELETE: which rows they match, and the work on those. */
#include "compiler/audit/symbolic/rows.h"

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
        go_on_if(x, row.present);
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

bool run_update_or_delete(Execution *x, const RunningChange *change) {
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
