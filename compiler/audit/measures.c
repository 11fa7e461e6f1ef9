/* An endless chain of triggers would in the end stay within one cycle, and pass from one of its writes to
 * the next for ever. So each write is made in an arbitrary state and followed a few levels down. If the
 * conditions never let it get that far, or some measure has then fallen by a fixed step and is bounded
 * below, there is no such chain. */
#include "compiler/audit/measures.h"

enum {
    MAX_LEVELS = 3,
    MAX_PLAIN_LEVELS = 6,
    MAX_MEASURES = 25,
    MAX_GUESSES = 12,
    MAX_WRITES = 12,
    STEPS_A_UNIT = 1000
};
#define LOWEST (-1000000000)

typedef enum {
    MEASURE_NONE,
    MEASURE_VALUE,
    MEASURE_GAP,
    MEASURE_PEAK,
    MEASURE_SUM,
    MEASURE_DEPTH
} MeasureKind;

/* Of the changed row, by its columns' names; or the sum of a column, or without one the number of rows.
 * `sign` is -1 for one that rises. */
typedef struct {
    MeasureKind kind;
    const BaseTable *table;
    const char *column, *other;
    int sign;
} ChainMeasure;

typedef struct {
    const TriggerGraph *graph;
    const TriggerCycle *cycle;
    TableWrites writes; /* that lead from one of its triggers to another */
    ChainMeasure measures[MAX_MEASURES];
    size_t measure_count;
    Contract contracts[MAX_GUESSES];
    size_t contract_count;
} Ranking;

static SqlDatum signed_value(Execution *x, const ChainMeasure *measure, SqlDatum value) {
    value.number = smt_scale(x->logic, measure->sign, value.number);
    return value;
}

static SqlDatum measured(Execution *x, const ChainMeasure *measure, const TableWrite *write,
                         const SqlDatum *row, Snapshot snapshot) {
    const BaseTable *table = measure->kind == MEASURE_SUM ? measure->table : write->table;
    size_t column = table_column(table, measure->column), other = table_column(table, measure->other),
           width = table->column_count;
    if (measure->kind == MEASURE_SUM && !measure->column) return bag_count(x, table_at(x, snapshot, table));
    if (measure->kind == MEASURE_SUM) {
        const Bag *rows = table_at(x, snapshot, table);
        Bag *values = bag_like(x, &(Bag){.width = 1});
        for (size_t i = 0; i < rows->count; i++) {
            const Slice *slice = &rows->slices[i];
            bag_add(x, values,
                    (Slice){.variables = slice->variables,
                            .present = smt_and(x->logic, slice->present,
                                               smt_not(x->logic, slice->values[column].null)),
                            .values = &slice->values[column]});
        }
        return signed_value(x, measure, bag_sum(x, values));
    }
    if (!row || column == NO_COLUMN || (measure->kind == MEASURE_GAP && other == NO_COLUMN) ||
        !is_numeric(row[width + column].kind))
        return datum_null(x);
    SqlDatum old = signed_value(x, measure, row[column]), new = signed_value(x, measure, row[width + column]);
    if (measure->kind == MEASURE_GAP)
        return calculate(x, "-", new, signed_value(x, measure, row[width + other]), NULL);
    return measure->kind == MEASURE_PEAK ? datum_if(x, compare(x, ">", old, new, NULL).yes, old, new) : new;
}

static Formula *has_fallen(Execution *x, SqlDatum before, SqlDatum after) {
    SqlDatum step = datum_integer(x, smt_number(x->logic, 1));
    step.kind = SQL_FIXED;
    step.divisor = STEPS_A_UNIT;
    if (before.kind == SQL_FLOAT || after.kind == SQL_FLOAT) return x->no;
    Formula *is_bounded_below =
        compare(x, ">=", after, datum_integer(x, smt_number(x->logic, LOWEST)), NULL).yes;
    return smt_and(x->logic, is_bounded_below,
                   compare(x, "<=", calculate(x, "+", after, step, NULL), before, NULL).yes);
}

static Formula *measure_flag(Execution *x, size_t index) {
    return named_flag(x, eb3_format(x->arena, "measure!%zu", index));
}

static bool is_on_cycle(const Ranking *ranking, const TableWrite *write) {
    for (size_t i = 0; i < ranking->writes.count; i++)
        if (ranking->writes.items[i] == write) return true;
    return false;
}

/* The write is NULL where the chain cannot be followed. */
static void require_fall(Execution *x, const Ranking *ranking, Formula *happens, const TableWrite *write,
                         const SqlDatum *row) {
    for (size_t i = 0; i < ranking->measure_count; i++) {
        const ChainMeasure *measure = &ranking->measures[i];
        Formula *falls = x->no;
        if (write && measure->kind == MEASURE_DEPTH)
            falls = smt_at_most(x->logic, x->base_depth, smt_number(x->logic, -LOWEST));
        else if (write && x->origin.write && measure->kind != MEASURE_NONE)
            falls = has_fallen(x, measured(x, measure, x->origin.write, x->origin.fired, x->origin.snapshot),
                               measured(x, measure, write, row, x->now));
        require_impossible(
            x, measure_flag(x, i),
            smt_and(x->logic, smt_and(x->logic, guard_of(x), happens), smt_not(x->logic, falls)),
            ranking->cycle->first->body);
    }
}

static bool fires_member(const Ranking *ranking, const TableWrite *write, bool each_row) {
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = write->table->triggers[i];
        if (ranking->cycle->members[trigger->index] && trigger->each_row == each_row &&
            trigger_fires(ranking->graph->catalog, trigger, write))
            return is_on_cycle(ranking, write);
    }
    return false;
}

static void at_cut(Execution *x, const Impact *impact, const ChangeQueue *queue) {
    const Ranking *ranking = x->mode.listener;
    bool hides_cycle = false;
    for (size_t i = 0; i < impact->writes.count && !queue; i++)
        hides_cycle |= is_on_cycle(ranking, impact->writes.items[i]);
    if (hides_cycle) require_fall(x, ranking, x->yes, NULL, NULL);
    /* A sum is measured when the triggers of one statement begin, which those of a cascade do not do by
     * themselves. */
    for (size_t i = 0; queue && i < queue->row_count; i++) {
        const RowChange *change = &queue->rows[i];
        if (fires_member(ranking, change->write, true))
            require_fall(x, ranking, change->row.present, queue->cause ? NULL : change->write,
                         change->row.values);
    }
    for (size_t i = 0; queue && i < queue->statement_count; i++) {
        const StatementChange *change = &queue->statements[i];
        if (fires_member(ranking, change->write, false))
            require_fall(x, ranking, change->happened, queue->cause ? NULL : change->write, NULL);
    }
}

static Formula *stays_below_peak(Execution *x, const Contract *contract, const Onset *onset, Snapshot after) {
    const ChainMeasure *measure = contract->detail;
    if (!onset->row || onset->write->table != measure->table) return NULL;
    const Bag *rows = table_at(x, after, measure->table);
    SqlDatum peak = measured(x, measure, onset->write, onset->row, NULL);
    Formula *all = x->yes;
    for (size_t i = 0; i < rows->count; i++) {
        const Slice *slice = &rows->slices[i];
        Formula *is_it = smt_and(x->logic, slice->present,
                                 has_key_of(x, measure->table, slice->values, onset->row + rows->width));
        Formula *is_above =
            compare(x, ">",
                    signed_value(x, measure, slice->values[table_column(measure->table, measure->column)]),
                    peak, NULL)
                .yes;
        all = smt_and(
            x->logic, all,
            smt_not(x->logic, smt_exists(x->logic, slice->variables, smt_and(x->logic, is_it, is_above))));
    }
    return all;
}

static Formula *does_not_rise(Execution *x, const Contract *contract, const Onset *onset, Snapshot after) {
    if (!onset->write) return NULL;
    return compare(x, "<=", measured(x, contract->detail, onset->write, NULL, after),
                   measured(x, contract->detail, onset->write, NULL, onset->snapshot), NULL)
        .yes;
}

static Formula *comes_to_rest(Execution *x, const Contract *contract, const Onset *onset, Snapshot after) {
    return onset->write ? smt_not(x->logic, evaluate_claim(x, contract->condition, after).yes) : NULL;
}

static void guess(Ranking *ranking, Contract contract) {
    if (ranking->contract_count < MAX_GUESSES) ranking->contracts[ranking->contract_count++] = contract;
}

static void guess_resting_conditions(Ranking *ranking, const Phrase *phrase) {
    if (phrase && phrase->kind == PHRASE_IF && phrase_find(phrase->parts[0], PHRASE_TABLE))
        guess(ranking, (Contract){comes_to_rest, phrase->parts[0], NULL});
    for (size_t i = 0; phrase && i < phrase->count; i++) guess_resting_conditions(ranking, phrase->parts[i]);
}

static void add_measure(Ranking *ranking, ChainMeasure measure) {
    for (size_t i = 0; i < ranking->measure_count; i++) {
        const ChainMeasure *known = &ranking->measures[i];
        if (known->kind == measure.kind &&
            (measure.column ? is_text(known->column, measure.column) : known->table == measure.table) &&
            known->other == measure.other && known->sign == measure.sign)
            return;
    }
    if (ranking->measure_count == MAX_MEASURES) return;
    ChainMeasure *added = &ranking->measures[ranking->measure_count++];
    *added = measure;
    if (measure.kind == MEASURE_PEAK || measure.kind == MEASURE_SUM)
        guess(ranking,
              (Contract){measure.kind == MEASURE_PEAK ? stays_below_peak : does_not_rise, NULL, added});
}

static bool is_exact(const TableColumn *column) {
    return column->type.kind == SQL_INTEGER || column->type.kind == SQL_FIXED ||
           column->type.kind == SQL_NUMERIC;
}

static bool compares(const Phrase *phrase, const char *name, bool in_comparison) {
    if (phrase && phrase->kind == PHRASE_COLUMN) return in_comparison && is_text(phrase->text, name);
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (compares(phrase->parts[i], name,
                     in_comparison ||
                         (phrase->kind == PHRASE_OPERATOR && is_one_of(phrase->text, "< <= > >="))))
            return true;
    return false;
}

static bool is_compared(const Ranking *ranking, const TableColumn *column) {
    const SqlCatalog *catalog = ranking->graph->catalog;
    for (size_t i = 0; i < catalog->trigger_count && is_exact(column); i++)
        if (ranking->cycle->members[i] && (compares(catalog->triggers[i]->when, column->name, false) ||
                                           compares(catalog->triggers[i]->body, column->name, false)))
            return true;
    return false;
}

static bool is_checked(const BaseTable *table, const TableColumn *column) {
    for (size_t i = 0; i < table->constraint_count && is_exact(column); i++)
        if (compares(table->constraints[i]->condition, column->name, false)) return true;
    return false;
}

/* Only a column that the triggers or the checks compare can bound them. */
static void guess_measures(Ranking *ranking, const TableWrite *write) {
    const BaseTable *table = write->table;
    if (write->event == ON_DELETE && fires_member(ranking, write, false))
        add_measure(ranking, (ChainMeasure){MEASURE_SUM, table, NULL, NULL, 1});
    for (size_t i = 0; i < 2 * table->column_count && write->event != ON_DELETE; i++) {
        const TableColumn *column = &table->columns[i / 2];
        bool is_written = write->event != ON_UPDATE || write->changes[i / 2];
        if (!is_checked(table, column) && !(is_written && is_compared(ranking, column))) continue;
        ChainMeasure measure = {fires_member(ranking, write, true) ? MEASURE_VALUE : MEASURE_SUM, table,
                                column->name, NULL, i % 2 ? -1 : 1};
        add_measure(ranking, measure);
        if (measure.kind == MEASURE_SUM) continue;
        if (write->event == ON_UPDATE && is_written)
            add_measure(ranking, (ChainMeasure){MEASURE_PEAK, table, column->name, NULL, measure.sign});
        for (size_t j = 0; j < table->column_count; j++)
            if (j != i / 2 && is_compared(ranking, &table->columns[j]))
                add_measure(ranking, (ChainMeasure){MEASURE_GAP, table, column->name, table->columns[j].name,
                                                    measure.sign});
    }
}

typedef struct {
    const Trigger *trigger;
    const TableWrite *write;
    const char *policy;
} EarlyFiring;

static void fire_early(Execution *x, void *context) {
    const EarlyFiring *firing = context;
    ChangeQueue queue = {.policy = firing->policy};
    x->queue = &queue;
    fire_trigger(x, firing->trigger, firing->write,
                 firing->trigger->each_row ? any_change(x, firing->write, false).values : NULL, &queue);
    x->queue = NULL;
}

/* The statement that starts the chain may lend its OR IGNORE or OR REPLACE to all that follow. */
static bool follow_writes(Execution *x, const Ranking *ranking) {
    static const char *const policies[] = {NULL, "ignore", "replace"};
    for (size_t i = 0; i < ranking->writes.count * (x->catalog->postgres ? 1 : EB3_COUNT(policies)); i++) {
        const TableWrite *write = ranking->writes.items[i % ranking->writes.count];
        const char *policy = policies[i / ranking->writes.count];
        start_anywhere(x, NULL);
        if (!run_any_change(x, (Recursion){write, NULL, policy})) return false;
        for (size_t j = 0; j < write->table->trigger_count; j++) {
            const Trigger *trigger = write->table->triggers[j];
            if (!ranking->cycle->members[trigger->index] || trigger->timing == FIRES_AFTER ||
                !trigger_fires(x->catalog, trigger, write))
                continue;
            start_anywhere(x, NULL);
            if (!try_exactly(x, fire_early, &(EarlyFiring){trigger, write, policy})) return false;
        }
    }
    return true;
}

static const char *reason(Eb3Arena *arena, const ChainMeasure *measure) {
    const char *trend = measure->sign > 0 ? "falls" : "rises";
    switch (measure->kind) {
    case MEASURE_NONE: break;
    case MEASURE_VALUE: return eb3_format(arena, "%s %s, within a bound", measure->column, trend);
    case MEASURE_GAP:
        return eb3_format(arena, "%s - %s %s, within a bound", measure->column, measure->other, trend);
    case MEASURE_PEAK:
        return eb3_format(arena, "the %s of the old and new %s %s, within a bound",
                          measure->sign > 0 ? "greater" : "lesser", measure->column, trend);
    case MEASURE_DEPTH: return "pg_trigger_depth() has a bound";
    case MEASURE_SUM:
        if (!measure->column) return "each round deletes a row";
        return eb3_format(arena, "the sum of %s %s, within a bound", measure->column, trend);
    }
    return "the conditions do not let it go round";
}

static const char *rank(Auditor *auditor, Ranking *ranking, size_t levels) {
    eb3_arena_reset(&auditor->brief);
    Execution *x = execution_new(auditor->catalog, &auditor->brief,
                                 (ExecutionMode){.nesting = levels,
                                                 .nests_deletions = true,
                                                 .contracts = ranking->contracts,
                                                 .contract_count = ranking->contract_count,
                                                 .at_cut = at_cut,
                                                 .listener = ranking});
    x->starts_midway = true;
    if (!follow_writes(x, ranking)) return NULL;
    x->mode.at_cut = NULL;
    x->mode.nesting = 1;
    prove_recursions(x, NULL);
    Argument argument = argument_new(auditor, x);
    if (!settle_conditions(&argument, 0)) return NULL;
    for (size_t i = 0; i < ranking->measure_count; i++)
        if (flag_stands(&argument, measure_flag(x, i)))
            return reason(auditor->catalog->arena, &ranking->measures[i]);
    return NULL;
}

const char *prove_cycle_ends(Auditor *auditor, const TriggerGraph *graph, const TriggerCycle *cycle) {
    SqlCatalog *catalog = graph->catalog;
    Ranking ranking = {.graph = graph, .cycle = cycle, .measure_count = 1};
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        for (size_t j = 0; cycle->members[i] && j < graph->nodes[i].edge_count; j++) {
            const TriggerEdge *edge = &graph->nodes[i].edges[j];
            if (edge->is_cut || !cycle->members[edge->to->index]) continue;
            if (edge->to->deferred) return NULL; /* its chain runs at the commit, with no nesting to count */
            if (!is_on_cycle(&ranking, edge->write))
                EB3_PUSH(catalog->arena, ranking.writes.items, ranking.writes.count, edge->write);
        }
    }
    const char *why = NULL;
    bool replaces = catalog->replaces;
    catalog->replaces = !catalog->postgres;
    for (size_t i = 0; i < catalog->trigger_count; i++)
        if (cycle->members[i] &&
            (phrase_mentions(catalog->triggers[i]->body, PHRASE_CALL, "pg_trigger_depth") ||
             phrase_mentions(catalog->triggers[i]->when, PHRASE_CALL, "pg_trigger_depth")))
            add_measure(&ranking, (ChainMeasure){.kind = MEASURE_DEPTH});
    size_t most =
        cycle->count < MAX_LEVELS || cycle->count >= MAX_PLAIN_LEVELS ? MAX_LEVELS : cycle->count + 1;
    for (size_t levels = 1; levels <= most && !why && ranking.writes.count <= MAX_WRITES; levels++)
        why = rank(auditor, &ranking, levels);
    for (size_t i = 0; i < ranking.writes.count; i++) guess_measures(&ranking, ranking.writes.items[i]);
    for (size_t i = 0; i < catalog->trigger_count; i++)
        if (cycle->members[i] && !catalog->triggers[i]->each_row)
            guess_resting_conditions(&ranking, catalog->triggers[i]->body);
    for (size_t levels = 1; levels <= MAX_LEVELS && !why && ranking.measure_count > 1 &&
                            ranking.writes.count * levels <= MAX_WRITES;
         levels++)
        why = rank(auditor, &ranking, levels);
    catalog->replaces = replaces;
    return why;
}
