/* Whether the order of the triggers of one event can change the tables. It cannot if every two of them
 * commute: because neither touches what the other does, or because both orders are proved to agree. */
#include "compiler/audit/auditor.h"
#include "compiler/audit/independence.h"

enum { MAX_SEARCHES = 60, MAX_OPERATIONS = 3, MAX_LISTED = 20 };

static Formula *count_of(Execution *x, const Bag *bag, size_t first, const SqlDatum *row) {
    Bag *alike = bag_like(x, bag);
    for (size_t i = first; i < bag->count; i++) {
        Slice slice = bag->slices[i];
        for (size_t j = 0; j < bag->width; j++)
            if (!bag->headings[j].hidden)
                slice.present = smt_and(x->logic, slice.present, identical(x, slice.values[j], row[j]));
        bag_add(x, alike, slice);
    }
    return bag_count(x, alike).number;
}

static Formula *rows_differ(Execution *x, const SqlDatum *a, const SqlDatum *b, size_t width) {
    Formula *differ = x->no;
    for (size_t i = 0; i < width; i++)
        differ = smt_or(x->logic, differ, smt_not(x->logic, identical(x, a[i], b[i])));
    return differ;
}

/* A row from the start differs, or some row has been added more often in one. Its variables are left free. */
static Formula *tables_differ(Execution *x, Snapshot a, Snapshot b) {
    Logic *logic = x->logic;
    Formula *differ = x->no;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        const BaseTable *table = x->catalog->tables[i];
        if (a[i] == b[i]) continue;
        const Bag *first = table_at(x, a, table), *second = table_at(x, b, table);
        size_t shared = x->initial[i]->count;
        for (size_t j = 0; j < shared; j++) {
            const Slice *one = &first->slices[j], *other = &second->slices[j];
            Formula *values =
                smt_and(logic, one->present, rows_differ(x, one->values, other->values, first->width));
            differ =
                smt_or(logic, differ, smt_or(logic, values, smt_differ(logic, one->present, other->present)));
        }
        for (size_t j = shared; j < first->count + second->count - shared; j++) {
            const Slice *added =
                j < first->count ? &first->slices[j] : &second->slices[j - first->count + shared];
            const SqlDatum *row = slice_renamed(x, added, first->width).values;
            differ = smt_or(logic, differ,
                            smt_not(logic, smt_equal(logic, count_of(x, first, shared, row),
                                                     count_of(x, second, shared, row))));
        }
    }
    return differ;
}

typedef struct {
    const TriggerPair *pair;
    const char *policy;
    Formula *disagree;
} Commutation;

static TableWrite any_write(Execution *x, const TriggerPair *pair) {
    const BaseTable *table = pair->triggers[0]->table;
    TableWrite write = {
        .table = table, .event = pair->event, .changes = EB3_ARRAY(x->arena, bool, table->column_count)};
    for (size_t i = 0; i < table->column_count; i++) write.changes[i] = true;
    return write;
}

/* Whether their WHENs, which read only a row that neither alters, are never both true. */
static bool exclude_each_other(Auditor *auditor, const TriggerPair *pair) {
    for (size_t i = 0; i < 2; i++) {
        const Trigger *trigger = pair->triggers[i];
        bool may_alter = auditor->catalog->postgres && trigger->timing == FIRES_BEFORE;
        if (!trigger->when || !trigger->each_row || may_alter || phrase_find(trigger->when, PHRASE_CALL))
            return false;
    }
    Execution *x = execution_new(auditor->catalog, &auditor->brief, (ExecutionMode){0});
    TableWrite write = any_write(x, pair);
    enter_trigger(x, pair->triggers[0], &write, any_change(x, &write, false).values);
    Formula *both = x->yes;
    for (size_t i = 0; i < 2; i++)
        both = smt_and(x->logic, both, evaluate_condition(x, &(Sight){0}, pair->triggers[i]->when).yes);
    Argument argument = argument_new(auditor, x);
    return excludes(&argument, x->facts, both, 0);
}

static void run_both_orders(Execution *x, void *context) {
    Logic *logic = x->logic;
    Commutation *commutation = context;
    const TriggerPair *pair = commutation->pair;
    const BaseTable *table = pair->triggers[0]->table;
    TableWrite write = any_write(x, pair);
    RowChange all = {&write, any_change(x, &write, true), NULL};
    ChangeQueue queue = {.rows = &all, .row_count = 1, .policy = commutation->policy};
    const SqlDatum *row = pair->triggers[0]->each_row ? any_change(x, &write, false).values : NULL;
    Formula *commits[2], *goes_on[2];
    SqlDatum *rows[2];
    Snapshot ends[2];
    start_anywhere(x, NULL);
    for (size_t order = 0; order < 2; order++) {
        x->now = x->start;
        x->facts = (KnownFacts){0};
        rows[order] = row ? joined_values(x, row, 2 * table->column_count, NULL, 0) : NULL;
        x->frame->active = x->yes;
        for (size_t i = 0; i < 2; i++)
            x->frame->active =
                smt_and(logic, x->frame->active,
                        fire_trigger(x, pair->triggers[i ^ order], &write, rows[order], &queue));
        goes_on[order] = x->frame->active;
        commits[order] = all_facts(x, x->facts);
        ends[order] = x->now;
    }
    Formula *differ =
        smt_or(logic, tables_differ(x, ends[0], ends[1]), smt_differ(logic, goes_on[0], goes_on[1]));
    if (row)
        differ =
            smt_or(logic, differ,
                   smt_and(logic, goes_on[0], rows_differ(x, rows[0], rows[1], 2 * table->column_count)));
    commutation->disagree =
        smt_or(logic, smt_differ(logic, commits[0], commits[1]), smt_and(logic, commits[0], differ));
}

/* What a trigger that they fire does may come later, or in SQLite depend on whether it is running already. */
static bool depends_on_context(Auditor *auditor, const TriggerPair *pair, const Impact *impact) {
    SqlCatalog *catalog = auditor->catalog;
    for (size_t i = 0; i < catalog->trigger_count; i++) {
        if (impact->fires[i] && catalog->triggers[i]->deferred) return true;
        if (!impact->fires[i] || catalog->recursive_triggers) continue;
        const Impact *further = impact_of(catalog, &auditor->brief, catalog->triggers[i]->body);
        if (further->fires[pair->triggers[0]->index] || further->fires[pair->triggers[1]->index]) return true;
    }
    return false;
}

static bool orders_agree(Auditor *auditor, const TriggerPair *pair, const char *policy) {
    Execution *x = execution_new(auditor->catalog, &auditor->brief, (ExecutionMode){.nesting = 1});
    x->starts_midway = true;
    Commutation commutation = {pair, policy, NULL};
    Argument argument = argument_new(auditor, x);
    return try_exactly(x, run_both_orders, &commutation) && !x->condition_count &&
           excludes(&argument, (KnownFacts){0}, commutation.disagree, 0);
}

static bool commute(Auditor *auditor, const TriggerPair *pair, const Phrase **doubt) {
    SqlCatalog *catalog = auditor->catalog;
    eb3_arena_reset(&auditor->brief);
    if (exclude_each_other(auditor, pair)) return true;
    const Impact *impacts[2];
    for (size_t i = 0; i < 2; i++) {
        Impact *impact = impact_new(catalog, &auditor->brief);
        impact_add_trigger(impact, pair->triggers[i]);
        if (impact->anything) *doubt = impact->anything;
        impacts[i] = impact;
    }
    if (*doubt || crosses_foreign_key(catalog, impacts)) return false;
    if (are_independent(catalog, pair, impacts)) return true;
    if (depends_on_context(auditor, pair, impacts[0]) || depends_on_context(auditor, pair, impacts[1]))
        return false;
    /* A statement lends its OR IGNORE or OR REPLACE to its triggers. */
    return orders_agree(auditor, pair, NULL) &&
           (!catalog->ignores || orders_agree(auditor, pair, "ignore")) &&
           (!catalog->replaces || orders_agree(auditor, pair, "replace"));
}

static bool find_difference(Auditor *auditor, const SqlOperation *operation, size_t rows,
                            EngineTrial *trial) {
    eb3_arena_reset(&auditor->brief);
    Execution *x =
        sound_start(auditor, &auditor->brief, (ExecutionMode){.rows = rows, .granularity = 1, .nesting = 3});
    ExampleSearch search = {
        .x = x, .operations = {operation}, .arguments = {bind_parameters(x, operation, false)}};
    Formula *commits[2];
    Snapshot ends[2];
    for (size_t order = 0; order < 2; order++) {
        x->now = x->start;
        x->facts = (KnownFacts){0};
        for (size_t i = 0; i < 2 && order; i++) x->mode.swapped[i] = trial->swapped[i];
        run_operation(x, operation, search.arguments[0]);
        commits[order] = all_facts(x, x->facts);
        ends[order] = x->now;
    }
    Formula *differ =
        smt_and(x->logic, smt_and(x->logic, commits[0], commits[1]), tables_differ(x, ends[0], ends[1]));
    return find_example(auditor, &search, differ, trial) ||
           find_example(auditor, &search, smt_differ(x->logic, commits[0], commits[1]), trial);
}

/* By a plain statement, or else by one of the files' operations. */
static bool find_any_difference(Auditor *auditor, const TriggerPair *pair, size_t rows, EngineTrial *trial) {
    SqlCatalog *catalog = auditor->catalog;
    const SqlOperation *plain = firing_statement(auditor, pair->triggers[0], pair->triggers[1], pair->event);
    if (plain && find_difference(auditor, plain, rows, trial)) return true;
    for (size_t i = 0, tries = 0; i < catalog->operation_count && tries < MAX_OPERATIONS; i++) {
        const SqlOperation *operation = catalog->operations[i];
        const bool *fires = impact_of(catalog, &auditor->brief, operation->body)->fires;
        if (!fires[pair->triggers[0]->index] || !fires[pair->triggers[1]->index]) continue;
        tries++;
        infer_types(auditor, operation);
        if (find_difference(auditor, operation, rows, trial)) return true;
    }
    return false;
}

static TriggerPair *list_pairs(const SqlCatalog *catalog, size_t *count) {
    TriggerPair *pairs = NULL;
    for (size_t t = 0; t < catalog->table_count; t++) {
        const BaseTable *table = catalog->tables[t];
        for (size_t i = 0; i < table->trigger_count * table->trigger_count; i++) {
            const Trigger *a = table->triggers[i / table->trigger_count],
                          *b = table->triggers[i % table->trigger_count];
            if (i / table->trigger_count >= i % table->trigger_count || a->enforces || b->enforces) continue;
            for (TriggerEvent event = 0; event != TRIGGER_EVENTS; event++)
                if (a->events[event] && b->events[event] && a->timing == b->timing &&
                    a->each_row == b->each_row && a->deferred == b->deferred)
                    EB3_PUSH(catalog->arena, pairs, *count, (TriggerPair){{a, b}, event});
        }
    }
    return pairs;
}

static const char *pair_title(const SqlCatalog *catalog, const TriggerPair *pair) {

    return eb3_format(catalog->arena, "%s and %s, on %s of %s", pair->triggers[0]->name,
                      pair->triggers[1]->name, event_name(pair->event), pair->triggers[0]->table->name);
}

void audit_confluence(Auditor *auditor) {
    SqlCatalog *catalog = auditor->catalog;
    size_t count = 0, open_count = 0;
    TriggerPair *pairs = list_pairs(catalog, &count);
    const char *why = catalog->doubt ? doubt_text(catalog->arena, catalog->doubt) : NULL;
    for (size_t i = 0; i < count && !catalog->doubt; i++) {
        const Phrase *doubt = NULL;
        if (commute(auditor, &pairs[i], &doubt)) continue;
        const SourceLine *at = &pairs[i].triggers[0]->at;
        if (!why)
            why = doubt ? doubt_text(catalog->arena, doubt)
                        : eb3_format(catalog->arena,
                                     "%s:%d: no proof and no example was found for these triggers", at->file,
                                     at->line);
        pairs[open_count++] = pairs[i];
    }
    for (size_t i = 0; i < 2 * open_count && i < MAX_SEARCHES && !auditor->solver.broken; i++) {
        const TriggerPair *pair = &pairs[i % open_count];
        EngineTrial trial = {.aim = SHOWS_ORDER, .swapped = {pair->triggers[0], pair->triggers[1]}};
        if (!find_any_difference(auditor, pair, 1 + i / open_count, &trial)) {
            if (!i && trial.obstacle) why = eb3_format(catalog->arena, "%s; %s", why, trial.obstacle);
            continue;
        }
        report_trial(auditor, "order matters",
                     eb3_format(catalog->arena, "  between %s:\n", pair_title(catalog, pair)), &trial);
        return;
    }
    if (why) report_unknown(auditor, "confluence", why);
    if (!why) report_proof(auditor, "confluent");
    for (size_t i = 0; i < open_count && i < MAX_LISTED && !auditor->solver.broken; i++)
        fprintf(auditor->options.out, "  %s\n", pair_title(catalog, &pairs[i]));
    if (open_count > MAX_LISTED) fprintf(auditor->options.out, "  and %zu more\n", open_count - MAX_LISTED);
}
