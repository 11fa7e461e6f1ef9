/* Firing triggers in each engine's order. PostgreSQL queues a statement's changed rows for its AFTER
 * triggers. The actions of foreign keys are among those, and the rows that they change join the same
 * queue, so it is worked off one generation at a time. */
#include "compiler/audit/symbolic/variables.h"

enum { MAX_TRIGGER_DEPTH = 24 };

static const Bag *transition_table(Execution *x, const ChangeQueue *queue, const TableWrite *write,
                                   bool new) {
    Bag *bag = table_heading(x, write->table, NULL);
    for (size_t i = 0; i < queue->row_count; i++) {
        Slice rows = queue->rows[i].row;
        rows.values += new ? bag->width : 0;
        if (queue->rows[i].write->table == write->table && queue->rows[i].write->event == write->event)
            bag_add(x, bag, rows);
    }
    return bag;
}

static void add_trigger_variables(Execution *x, const Trigger *trigger, const TableWrite *write) {

    static const char *const timings[] = {
        [FIRES_BEFORE] = "BEFORE", [FIRES_AFTER] = "AFTER", [FIRES_INSTEAD] = "INSTEAD OF"};
    const char *const texts[][2] = {{"tg_op", event_name(write->event)},
                                    {"tg_when", timings[trigger->timing]},
                                    {"tg_level", trigger->each_row ? "ROW" : "STATEMENT"},
                                    {"tg_name", trigger->name},
                                    {"tg_table_name", trigger->table->name},
                                    {"tg_table_schema", trigger->table->schema}};
    for (size_t i = 0; i < EB3_COUNT(texts); i++)
        add_local(x, NULL, texts[i][0], datum_text(x, texts[i][1]), NULL);
    for (size_t i = 0; i < trigger->call->count; i++) {
        const char *argument = trigger->call->parts[i]->text;
        add_local(x, "", eb3_format(x->arena, "tg_argv[%zu]", i), datum_text(x, argument ? argument : ""),
                  NULL);
    }
    add_outcome(x);
}

Activation *enter_trigger(Execution *x, const Trigger *trigger, const TableWrite *write,
                          const SqlDatum *row) {
    const BaseTable *table = trigger->table;
    size_t width = table->column_count;
    Activation *frame = enter(x, guard_of(x));
    frame->trigger = trigger;
    frame->has_old = row && write->event != ON_INSERT;
    frame->has_new = row && write->event != ON_DELETE;
    frame->locals = EB3_ARRAY(x->arena, LocalValue, 2 * width);
    for (size_t i = 0; i < 2 * width; i++) {
        const TableColumn *column = &table->columns[i < width ? i : i - width];
        SqlDatum value = row ? row[i] : datum_null(x);
        if (i >= width && column->generated && trigger->timing == FIRES_BEFORE)
            value = datum_doubtful(x, column->generated, (Formulas){0});
        frame->locals[frame->local_count++] =
            (LocalValue){i < width ? "old" : "new", column->name, value, &column->type};
    }
    if (x->catalog->postgres && !trigger->enforces) add_trigger_variables(x, trigger, write);
    return frame;
}

static bool is_running(const Execution *x, const Trigger *trigger, size_t *depth) {
    bool running = false;
    for (const Activation *frame = x->frame; frame; frame = frame->caller) {
        running |= frame->trigger == trigger;
        *depth += frame->trigger != NULL;
    }
    return running;
}

/* PostgreSQL tests the WHEN of an AFTER trigger earlier, when the row is written. */
static Formula *when_holds(Execution *x, const Trigger *trigger) {
    if (trigger->when && !impact_is_quiet(phrase_impact(x, trigger->when)))
        give_up(x, trigger->when, "this WHEN");
    x->permitted_call = NULL;
    bool is_early = x->catalog->postgres && trigger->timing == FIRES_AFTER;
    Activation *frame = x->frame;
    if (x->catalog->postgres) frame->before_body = true;
    Formula *holds = evaluate_condition(x, &(Sight){.snapshot = is_early ? NULL : x->now}, trigger->when).yes;
    frame->before_body = false;
    return holds;
}

Formula *fire_trigger(Execution *x, const Trigger *trigger, const TableWrite *write, SqlDatum *row,
                      const ChangeQueue *queue) {
    Logic *logic = x->logic;
    size_t depth = 0, width = trigger->table->column_count;
    bool running = is_running(x, trigger, &depth);
    if (guard_of(x) == x->no || (running && !x->catalog->recursive_triggers && !trigger->enforces))
        return x->yes;
    Activation *frame = enter_trigger(x, trigger, write, row);
    frame->policy = trigger->enforces && !x->catalog->postgres ? "abort" : queue->policy;
    if (trigger->old_table) frame->old_table = transition_table(x, queue, write, false);
    if (trigger->new_table) frame->new_table = transition_table(x, queue, write, true);
    frame->active = when_holds(x, trigger);
    if (x->mode.at_trigger) x->mode.at_trigger(x, trigger, row);
    bool recurs_early = running && trigger->timing != FIRES_AFTER && ++x->nesting > x->mode.nesting;
    if ((recurs_early || depth > MAX_TRIGGER_DEPTH) && guard_of(x) != x->no) {
        if (!is_bounded(x)) give_up(x, trigger->body, "the recursion of this trigger");
        assume_here(x, (Formulas){0}, x->no);
        frame->active = x->no;
    }
    Formula *runs = frame->active;
    run_statement(x, trigger->body);
    x->nesting -= running && trigger->timing != FIRES_AFTER;
    x->frame = frame->caller;
    if (x->catalog->postgres && (trigger->timing == FIRES_AFTER || !row)) return x->yes;
    for (size_t i = 0; i < width && frame->result_row && frame->has_new; i++)
        row[width + i] = datum_if(x, runs, frame->result_row[i], row[width + i]);
    return smt_not(logic, frame->skipped);
}

static const Trigger *in_turn(const Execution *x, const Trigger *trigger) {
    return trigger == x->mode.swapped[0]   ? x->mode.swapped[1]
           : trigger == x->mode.swapped[1] ? x->mode.swapped[0]
                                           : trigger;
}

Formula *fire_triggers(Execution *x, const TableWrite *write, TriggerTiming timing, SqlDatum *row,
                       const ChangeQueue *queue) {
    Formula *before = x->frame->active, *goes_on = x->yes;
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = in_turn(x, write->table->triggers[i]);
        if (trigger->timing != timing || trigger->each_row != (row != NULL) ||
            !trigger_fires(x->catalog, trigger, write))
            continue;
        if (trigger->deferred) {
            Slice changed = {.present = guard_of(x), .values = row};
            EB3_PUSH(x->arena, x->deferred.rows, x->deferred.row_count, (RowChange){write, changed, trigger});
            continue;
        }
        goes_on = smt_and(x->logic, goes_on, fire_trigger(x, trigger, write, row, queue));
        x->frame->active = smt_and(x->logic, before, goes_on);
    }
    x->frame->active = before;
    return goes_on;
}

typedef struct {
    const ChangeQueue *queue;
    const RowChange *change;
} Firing;

static void firing_job(Execution *x, const void *context, const SqlDatum *values) {
    const Firing *firing = context;
    const RowChange *change = firing->change;
    SqlDatum *row = joined_values(x, values, 2 * change->write->table->column_count, NULL, 0);
    const Onset origin = x->origin;
    if (x->nesting == 1 && !x->frame->caller && !firing->queue->cause) x->origin.fired = row;
    if (change->trigger) fire_trigger(x, change->trigger, change->write, row, firing->queue);
    if (!change->trigger) fire_triggers(x, change->write, FIRES_AFTER, row, firing->queue);
    x->origin = origin;
}

/* The write of a foreign key's action that leaves all its triggers to the next generation, or NULL. */
static const TableWrite *plain_action(Execution *x, const Trigger *trigger) {
    TableWrites writes = trigger->enforces && x->catalog->postgres
                             ? statement_writes(x->catalog, trigger->body)
                             : (TableWrites){0};
    return writes.count && !has_trigger(x->catalog, writes.items[0], FIRES_BEFORE, true) &&
                   !has_trigger(x->catalog, writes.items[0], FIRES_BEFORE, false)
               ? writes.items[0]
               : NULL;
}

/* What the queue's row triggers do at once. One of them may be left out. */
static Impact *immediate_impact(Execution *x, const ChangeQueue *queue, const Trigger *left_out) {
    Impact *impact = impact_new(x->catalog, x->arena);
    for (size_t i = 0; i < queue->row_count; i++) {
        const TableWrite *write = queue->rows[i].write;
        for (size_t j = 0; j < write->table->trigger_count; j++) {
            const Trigger *trigger = write->table->triggers[j];
            if (trigger == left_out || trigger->timing != FIRES_AFTER || !trigger->each_row ||
                !trigger_fires(x->catalog, trigger, write))
                continue;
            const TableWrite *action = plain_action(x, trigger);
            impact->fires[trigger->index] = true;
            if (!action) impact_add_trigger(impact, trigger);
            if (action) impact->deletes[action->table->index] |= action->event == ON_DELETE;
            for (size_t k = 0; action && k < action->table->column_count; k++)
                impact->updates[action->table->first_column + k] |= action->changes[k];
        }
    }
    return impact;
}

/* Rows that one statement has deleted have different keys, and so different referrers. */
static void find_tables_apart(Execution *x, const ChangeQueue *queue, Impact *impact) {
    impact->apart = EB3_ARRAY(x->arena, bool, x->catalog->table_count);
    for (size_t i = 0; i < x->catalog->trigger_count; i++) {
        const Trigger *trigger = x->catalog->triggers[i];
        const TableWrite *action =
            impact->fires[i] && trigger->events[ON_DELETE] ? plain_action(x, trigger) : NULL;
        if (!action || trigger->enforces->on_delete == REFERRER_DEFAULTS) continue;
        const Impact *others = immediate_impact(x, queue, trigger);
        impact->apart[action->table->index] = !others->anything && !others->scans[action->table->index] &&
                                              !impact_changes(others, action->table);
    }
}

/* PostgreSQL fires a statement trigger once for all the changes that are still queued for it. */
static void check_statements(Execution *x, const ChangeQueue *queue) {
    for (size_t i = 0; i < queue->statement_count && queue->cause && !is_bounded(x); i++) {
        const TableWrite *write = queue->statements[i].write;
        bool repeats = false;
        for (size_t j = 0; j < i; j++) repeats |= queue->statements[j].write->table == write->table;
        for (size_t j = 0; j < queue->cause->statement_count; j++)
            repeats |= queue->cause->statements[j].write->table == write->table;
        if (repeats || queue->statement_count > 1 || queue->unordered)
            give_up(x, write->statement, "statement triggers under these cascades");
    }
}

void run_queue(Execution *x, const ChangeQueue *queue) {
    ChangeQueue next = {.cause = queue}, *around = x->queue;
    Impact *impact = immediate_impact(x, queue, NULL);
    if (!is_bounded(x) && queue->row_count && !queue->rows->trigger) find_tables_apart(x, queue, impact);
    RowJob *jobs = NULL;
    size_t count = 0;
    for (size_t i = 0; i < queue->row_count; i++) {
        const RowChange *change = &queue->rows[i];
        const BaseTable *table = change->write->table;
        if (!has_trigger(x->catalog, change->write, FIRES_AFTER, true)) continue;
        for (size_t j = 0; j < table->trigger_count; j++) {
            const Trigger *trigger = table->triggers[j];

            if ((trigger->old_table || trigger->new_table) && trigger->each_row && queue->cause &&
                !is_bounded(x))
                give_up(x, trigger->body, "transition tables under a cascade");
        }
        Firing *firing = eb3_copy(x->arena, &(Firing){queue, change}, sizeof(Firing));
        EB3_PUSH(x->arena, jobs, count, (RowJob){change->row, 2 * table->column_count, firing_job, firing});
    }
    check_statements(x, queue);
    if (queue->cause && queue->statement_count && count > 1 && !is_bounded(x))
        give_up(x, queue->statements[0].write->statement, "statement triggers under these cascades");
    x->queue = &next;
    run_jobs(x, jobs, count, !queue->unordered, impact);
    check_statements(x, &next);
    Formula *active = x->frame->active;
    for (size_t i = 0; i < queue->statement_count; i++) {
        x->frame->active = smt_and(x->logic, active, queue->statements[i].happened);
        fire_triggers(x, queue->statements[i].write, FIRES_AFTER, NULL, queue);
    }
    x->frame->active = active;
    x->queue = around;
    if (next.row_count || next.statement_count) fire_after(x, &next);
}

void fire_after(Execution *x, const ChangeQueue *queue) {
    bool recurs = false, deletes = false;
    for (size_t i = 0; i < queue->row_count + queue->statement_count; i++) {
        const TableWrite *write =
            i < queue->row_count ? queue->rows[i].write : queue->statements[i - queue->row_count].write;
        recurs |= is_recursive(x, write);
        deletes |= !is_bounded(x) && !x->mode.nests_deletions && deletes_recursively(x, write);
    }
    if (guard_of(x) == x->no) return;
    if (!deletes && (!recurs || x->nesting < x->mode.nesting)) {
        x->nesting += recurs;
        run_queue(x, queue);
        x->nesting -= recurs;
        return;
    }
    x->summed_up_deletions |= deletes;
    if (!is_bounded(x)) {
        sum_up_recursion(x, queue);
        return;
    }
    x->was_cut = true; /* and an example goes no deeper */
    for (size_t i = 0; i < queue->row_count; i++) {
        const RowChange *change = &queue->rows[i];
        if (has_trigger(x->catalog, change->write, FIRES_AFTER, true))
            assume_here(x, (Formulas){0}, smt_not(x->logic, change->row.present));
    }
    for (size_t i = 0; i < queue->statement_count; i++)
        assume_here(x, (Formulas){0}, smt_not(x->logic, queue->statements[i].happened));
}

static void run_deferred(Execution *x, void *context) { run_queue(x, context); }

void fire_deferred(Execution *x) {
    for (size_t round = 0; x->deferred.row_count; round++) {
        ChangeQueue queue = x->deferred;
        x->deferred = (ChangeQueue){0};
        if (round < 2 && try_exactly(x, run_deferred, &queue)) continue;
        Impact *impact = impact_new(x->catalog, x->arena);
        for (size_t i = 0; i < queue.row_count; i++) impact_add_trigger(impact, queue.rows[i].trigger);
        x->committing = true;
        skip_over(x, impact, queue.rows[0].trigger->body);
    }
}
