/* Triggers that may set themselves off. Past some depth they are not run, and all that they may write becomes
 * unknown, but for three things: a recursion that keeps to one row leaves the others alone; one that only
 * deletes leaves nothing that it would delete; and contracts hold, by induction on the depth. */
#include "compiler/audit/symbolic/rows.h"

enum { MAX_RECURSIONS = 12 };

static bool includes(const Impact *impact, const TableWrite *write) {
    for (size_t i = 0; i < impact->writes.count; i++)
        if (impact->writes.items[i] == write) return true;
    return false;
}

/* Without recursive triggers, only the actions of foreign keys can come round again. */
bool is_recursive(Execution *x, const TableWrite *write) {
    const Phrase *target = write->statement->parts[CHANGE_TARGET];
    bool is_action = target->kind == PHRASE_NAMED && !*target->text;
    return (x->catalog->recursive_triggers || is_action) && includes(triggers_impact(x, write), write);
}

bool deletes_recursively(Execution *x, const TableWrite *write) {
    const Impact *impact = triggers_impact(x, write);
    if (write->event != ON_DELETE || impact->inserts[write->table->index]) return false;
    for (size_t i = 0; i < impact->writes.count; i++) {
        const TableWrite *other = impact->writes.items[i];
        if (other->table == write->table && other->event == ON_DELETE && is_recursive(x, other)) return true;
    }
    return false;
}

static const TableConstraint *row_key(const BaseTable *table) {
    const TableConstraint *key = table_primary_key(table);
    for (size_t i = 0; key && is_plain_key(table, key) && i < key->terms->count; i++)
        if (!table->columns[key->columns[i]].not_null) return NULL;
    return key && is_plain_key(table, key) ? key : NULL;
}

Formula *has_key_of(Execution *x, const BaseTable *table, const SqlDatum *row, const SqlDatum *key) {
    const TableConstraint *primary = row_key(table);
    Formula *same = primary ? x->yes : x->no;
    for (size_t i = 0; primary && i < primary->terms->count; i++)
        same = smt_and(x->logic, same,
                       compare(x, "=", row[primary->columns[i]], key[primary->columns[i]], NULL).yes);
    return same;
}

static bool equates_own_column(const Phrase *condition, const BaseTable *table, size_t column) {
    for (size_t i = 0; condition && i < condition->count; i++) {
        if (condition->kind == PHRASE_AND && equates_own_column(condition->parts[i], table, column))
            return true;
        if (condition->kind != PHRASE_OPERATOR || !is_text(condition->text, "=")) continue;
        const Phrase *own = condition->parts[i], *field = condition->parts[1 - i];
        if (own->kind == PHRASE_COLUMN && field->kind == PHRASE_COLUMN &&
            !is_one_of(own->qualifier, "old new") && is_one_of(field->qualifier, "old new") &&
            table_column(table, own->text) == column && table_column(table, field->text) == column)
            return true;
    }
    return false;
}

/* Whether every write to the table is an UPDATE, by one of its own row triggers, of the row that fired it. */
static bool keeps_to_its_row(Execution *x, const Impact *impact, const BaseTable *table) {
    const TableConstraint *key = row_key(table);
    for (size_t i = 0; key && i < impact->writes.count; i++) {
        const TableWrite *write = impact->writes.items[i];
        if (write->table != table) continue;
        bool is_own = write->statement->kind == PHRASE_UPDATE && write->event == ON_UPDATE &&
                      selects_one_row(write),
             is_found = false;
        for (size_t j = 0; j < key->terms->count; j++)
            is_own = is_own && !write->changes[key->columns[j]] &&
                     equates_own_column(write->statement->parts[CHANGE_WHERE], table, key->columns[j]);
        for (size_t j = 0; j < x->catalog->trigger_count && is_own; j++) {
            const Trigger *trigger = x->catalog->triggers[j];
            if (!impact->entered[j] || !phrase_contains(trigger->body, write->statement)) continue;
            is_found = is_own =
                trigger->table == table && trigger->each_row && !assigns_fields(trigger->body);
        }
        if (!is_own || !is_found) return false;
    }
    return key;
}

/* A DELETE that is sure to run, and whose condition stays true of a row once it is. */
static void assume_none_left(Execution *x, const Impact *impact, const Phrase *statement) {
    for (size_t i = 0; statement->kind == PHRASE_BLOCK && i < statement->count; i++) {
        assume_none_left(x, impact, statement->parts[i]);
        if (phrase_find(statement->parts[i], PHRASE_RETURN) ||
            phrase_find(statement->parts[i], PHRASE_DECLARE))
            return;
    }
    TableWrites writes =
        statement->kind == PHRASE_DELETE ? statement_writes(x->catalog, statement) : (TableWrites){0};
    const Phrase *condition = writes.count ? statement->parts[CHANGE_WHERE] : NULL;
    if (!condition || statement->parts[CHANGE_SOURCE] || phrase_find(condition, PHRASE_TABLE) ||
        phrase_find(condition, PHRASE_CALL))
        return;
    const BaseTable *table = writes.items[0]->table;
    if (table->query || impact->inserts[table->index] || impact_updates(impact, table) ||
        has_trigger(x->catalog, writes.items[0], FIRES_BEFORE, true))
        return;
    const Bag *rows = bag_renamed(x, table_at(x, x->now, table));
    for (size_t i = 0; i < rows->count; i++) {
        Sight sight = {.bag = table_heading(x, table, statement->parts[CHANGE_TARGET]->text),
                       .row = &rows->slices[i]};
        assume_here(x, sight.row->variables,
                    smt_not(x->logic, smt_and(x->logic, sight.row->present,
                                              evaluate_condition(x, &sight, condition).yes)));
    }
}

static void assume_followed_up(Execution *x, const Impact *impact, const TableWrite *write, Slice deleted) {
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = write->table->triggers[i];
        if (trigger->timing != FIRES_AFTER || !trigger->each_row || trigger->when || trigger->deferred ||
            !trigger_fires(x->catalog, trigger, write))
            continue;
        if (!trigger->enforces &&
            (!x->catalog->recursive_triggers || impact->ignores || assigns_fields(trigger->body) ||
             phrase_find(trigger->body, PHRASE_PERFORM)))
            continue;
        size_t known = x->facts.count;
        Formulas open = x->open;
        x->open = joined_variables(x, open, deleted.variables);
        Activation *frame = enter_trigger(x, trigger, write, deleted.values);
        frame->active = deleted.present;
        frame->local_count = 2 * write->table->column_count;
        assume_none_left(x, impact, trigger->body);
        x->frame = frame->caller;
        x->open = open;
        for (size_t j = known; j < x->facts.count; j++)
            x->facts.items[j].formula = smt_forall(x->logic, deleted.variables, x->facts.items[j].formula);
    }
}

static void assume_closure(Execution *x, const Impact *impact, const ChangeQueue *queue, Snapshot before) {
    for (size_t i = 0; i < queue->row_count; i++)
        if (queue->rows[i].write->event == ON_DELETE)
            assume_followed_up(x, impact, queue->rows[i].write, queue->rows[i].row);
    bool *done = EB3_ARRAY(x->arena, bool, x->catalog->table_count);
    for (size_t i = 0; i < impact->writes.count; i++) {
        const TableWrite *write = impact->writes.items[i];
        if (write->event != ON_DELETE || write->replaces || done[write->table->index] ||
            write->table->query || impact_updates(impact, write->table))
            continue;
        done[write->table->index] = true;
        const Bag *then = table_at(x, before, write->table), *now = table_at(x, x->now, write->table);
        for (size_t j = 0; j < then->count; j++) {
            Slice deleted = {.variables = then->slices[j].variables,
                             .values =
                                 joined_values(x, then->slices[j].values, then->width, NULL, then->width)};
            deleted.present =
                smt_and(x->logic, then->slices[j].present, smt_not(x->logic, now->slices[j].present));
            assume_followed_up(x, impact, write, slice_renamed(x, &deleted, 2 * then->width));
        }
    }
}

static bool is_closed(const BaseTable *table, const SqlDatum *row) {
    const TableConstraint *key = row_key(table);
    for (size_t i = 0; i < key->terms->count; i++)
        if (row[key->columns[i]].number->has_free) return false;
    return true;
}

static size_t find_recursion(Execution *x, Recursion recursion) {
    for (size_t i = 0; i < x->recursion_count; i++) {
        const Recursion *known = &x->recursions[i];
        if (known->write == recursion.write &&
            (known->policy == recursion.policy || is_text(known->policy, recursion.policy)) &&
            (known->key && recursion.key
                 ? has_key_of(x, recursion.write->table, known->key, recursion.key) == x->yes
                 : known->key == recursion.key))
            return i;
    }
    if (x->recursion_count < MAX_RECURSIONS)
        EB3_PUSH(x->arena, x->recursions, x->recursion_count, recursion);
    else
        return MAX_RECURSIONS;
    return x->recursion_count - 1;
}

static Formula *contract_flag(Execution *x, size_t recursion, size_t contract) {
    return named_flag(x, eb3_format(x->arena, "contract!%zu!%zu", recursion, contract));
}

static bool is_single_update(const Execution *x, const TableWrite *write) {
    return write->event == ON_UPDATE && selects_one_row(write) && row_key(write->table) &&
           !write->table->query && !has_trigger(x->catalog, write, FIRES_BEFORE, false);
}

void sum_up_recursion(Execution *x, const ChangeQueue *queue) {
    Impact *impact = impact_new(x->catalog, x->arena);
    const TableWrite *write = queue->row_count ? queue->rows[0].write : queue->statements[0].write;
    bool is_uniform = !queue->cause && x->catalog->recursive_triggers;
    for (size_t i = 0; i < queue->row_count + queue->statement_count; i++) {
        const TableWrite *each =
            i < queue->row_count ? queue->rows[i].write : queue->statements[i - queue->row_count].write;
        impact_add_fired(impact, each);
        is_uniform &= each == write;
    }
    Onset onset = {.snapshot = x->now, .write = write};
    if (is_uniform && is_single_update(x, write) && queue->row_count == 1 &&
        !queue->rows[0].row.variables.count)
        onset.row = queue->rows[0].row.values;
    const SqlDatum *new = onset.row ? onset.row + write->table->column_count : NULL;
    bool is_local = new &&keeps_to_its_row(x, impact, write->table) &&
                    has_key_of(x, write->table, onset.row, new) == x->yes;
    if (x->mode.at_cut) x->mode.at_cut(x, impact, queue);
    Phrase cause = {.kind = PHRASE_UNKNOWN,
                    .text = "what the recursion of this statement's triggers does",
                    .at = write->statement->at};
    Formula *active = x->frame->active;
    Formula *has_rows = queue->statement_count ? x->yes : x->no;
    for (size_t i = 0; i < queue->row_count; i++)
        has_rows = smt_or(x->logic, has_rows,
                          smt_exists(x->logic, queue->rows[i].row.variables, queue->rows[i].row.present));
    if (onset.row || x->mode.nests_deletions) x->frame->active = smt_and(x->logic, active, has_rows);
    require_bounds(x, impact, eb3_copy(x->arena, &cause, sizeof cause));
    forget_tables(x, impact, is_local ? write->table : NULL, new, eb3_copy(x->arena, &cause, sizeof cause));
    assume_closure(x, impact, queue, onset.snapshot);
    if (onset.row) x->frame->active = smt_and(x->logic, active, queue->rows[0].row.present);
    bool has_contracts = is_uniform && x->mode.contract_count && (onset.row || !is_single_update(x, write));
    size_t recursion =
        has_contracts
            ? find_recursion(
                  x, (Recursion){write, is_local && is_closed(write->table, new) ? new : NULL, queue->policy})
            : MAX_RECURSIONS;
    if (!onset.row && !x->catalog->postgres)
        x->frame->active = smt_and(x->logic, active, queue->rows[0].row.present);
    if (!x->catalog->postgres && (queue->row_count > 1 || queue->rows[0].row.variables.count))
        recursion = MAX_RECURSIONS;
    for (size_t i = 0; i < x->mode.contract_count && recursion < MAX_RECURSIONS; i++) {
        Formula *holds = x->mode.contracts[i].holds(x, &x->mode.contracts[i], &onset, x->now);
        if (holds)
            assume_here(x, (Formulas){0}, smt_implies(x->logic, contract_flag(x, recursion, i), holds));
    }
    x->frame->active = active;
}

static SqlDatum *any_row(Execution *x, const BaseTable *table, Formulas variables) {
    SqlDatum *row = EB3_ARRAY(x->arena, SqlDatum, table->column_count);
    for (size_t i = 0; i < table->column_count; i++)
        row[i] = datum_changed(x, "any", &table->columns[i], variables);
    return row;
}

Slice any_change(Execution *x, const TableWrite *write, bool many) {
    size_t width = write->table->column_count;
    Slice rows = {.variables = smt_variables(x->logic, many), .present = x->yes};
    if (many) (rows.present = unknown_formula(x, "changed", rows.variables, true))->symbol->is_finite = true;
    const SqlDatum *old = any_row(x, write->table, rows.variables),
                   *new = any_row(x, write->table, rows.variables);
    rows.values = joined_values(x, write->event == ON_INSERT ? NULL : old, width,
                                write->event == ON_DELETE ? NULL : new, width);
    for (size_t i = 0; i < width && write->event == ON_UPDATE; i++)
        if (!write->changes[i] && !write->table->query) rows.values[width + i] = old[i];
    return rows;
}

/* Updates the row that has the key, to any values that pass its checks. */
static Slice update_any_row(Execution *x, const TableWrite *write, const SqlDatum *key) {
    const BaseTable *table = write->table;
    const Bag *bag = table_at(x, x->now, table);
    const TableConstraint *primary = row_key(table);
    if (!key) key = any_row(x, table, (Formulas){0});
    RowChoice choice = {EB3_ARRAY(x->arena, Formula *, bag->count), bag->count};
    for (size_t i = 0; i < bag->count; i++)
        choice.picks[i] = has_key_of(x, table, bag->slices[i].values, key);
    Slice row = chosen_rows(x, table, choice);
    assume_here(x, (Formulas){0}, row.present);
    for (size_t i = 0; i < primary->terms->count; i++)
        row.values[primary->columns[i]] = key[primary->columns[i]];
    SqlDatum *new = any_row(x, table, (Formulas){0});
    for (size_t i = 0; i < table->column_count; i++)
        if (!write->changes[i]) new[i] = row.values[i];
    new = checked_row(x, table, new, (Formulas){0}, x->yes);
    for (size_t i = 0; i < choice.count; i++) update_slice(x, write, i, choice.picks[i], new);
    return (Slice){.present = x->yes,
                   .values = joined_values(x, row.values, table->column_count, new, table->column_count)};
}

void start_anywhere(Execution *x, const Impact *impact) {
    x->facts = (KnownFacts){0};
    x->now = x->start;
    x->frame = x->root;
    x->deferred = (ChangeQueue){0};
    x->committing = false;
    x->nesting = 0;
    x->origin = (Onset){0};
    x->base_depth = unknown_formula(x, "depth", (Formulas){0}, false);
    know(x, &x->facts, smt_at_most(x->logic, smt_number(x->logic, 0), x->base_depth), NULL);
    if (!impact) return;
    forget_tables(x, impact, NULL, NULL, NULL);
}

static void run_any(Execution *x, void *context) {
    const Recursion *any = context;
    const TableWrite *write = any->write;
    bool is_single = is_single_update(x, write);
    RowChange change = {
        write, is_single ? update_any_row(x, write, any->key) : any_change(x, write, x->catalog->postgres),
        NULL};
    ChangeQueue queue = {.rows = &change, .row_count = 1, .policy = any->policy};
    StatementChange statement = {write, x->yes};
    if (has_trigger(x->catalog, write, FIRES_AFTER, false)) {
        queue.statements = &statement;
        queue.statement_count = 1;
    }
    x->origin = (Onset){.snapshot = x->now, .write = write, .row = is_single ? change.row.values : NULL};
    x->nesting = 1;
    run_queue(x, &queue);
}

bool run_any_change(Execution *x, Recursion recursion) { return try_exactly(x, run_any, &recursion); }

void prove_recursions(Execution *x, const Impact *impact) {
    for (size_t i = 0; i < x->recursion_count; i++) {
        size_t first = x->condition_count;
        start_anywhere(x, impact);
        bool is_followed = run_any_change(x, x->recursions[i]);
        /* What is not modelled here spoils only the contracts. */
        for (size_t j = first; j < x->condition_count; j++) is_followed &= x->conditions[j].flag != NULL;
        if (!is_followed) x->condition_count = first;
        if (!is_followed) x->facts = (KnownFacts){0};
        for (size_t j = 0; j < x->mode.contract_count; j++) {
            Formula *holds =
                is_followed ? x->mode.contracts[j].holds(x, &x->mode.contracts[j], &x->origin, x->now) : NULL;
            require_impossible(x, contract_flag(x, i, j), holds ? smt_not(x->logic, holds) : x->yes, NULL);
        }
    }
}
