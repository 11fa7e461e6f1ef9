/* Whether the order of the triggers of one event can change the tables. It cannot if every two of them
 * commute: because neither touches what the other does, or because both orders are proved to agree. */
#include "compiler/audit/auditor.h"

enum { MAX_SEARCHES = 60, MAX_LISTED = 20 };

typedef struct {
    const Trigger *triggers[2];
    TriggerEvent event;
} TriggerPair;

static bool reads_field(const Phrase *phrase, const char *name) {
    if (!phrase ||
        (phrase->kind == PHRASE_RETURN && phrase->parts[0] && phrase->parts[0]->kind == PHRASE_COLUMN))
        return false;
    if (phrase->kind == PHRASE_DYNAMIC || (phrase->kind == PHRASE_STAR && is_text(phrase->qualifier, "new")))
        return true;
    if (phrase->kind == PHRASE_COLUMN)
        return phrase->qualifier ? is_text(phrase->qualifier, "new") && is_text(phrase->text, name)
                                 : is_text(phrase->text, "new");
    for (size_t i = 0; i < phrase->count; i++)
        if (reads_field(phrase->parts[i], name)) return true;
    return false;
}

static bool returns_other_than(const Phrase *phrase, const char *record) {
    if (phrase && phrase->kind == PHRASE_RETURN)
        return !phrase->parts[0] || phrase->parts[0]->kind != PHRASE_COLUMN ||
               !is_text(phrase->parts[0]->text, record);
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (returns_other_than(phrase->parts[i], record)) return true;
    return false;
}

/* Whether what the first does to the row, or its cancelling the change, can matter to the second. */
static bool interferes_by_row(const SqlCatalog *catalog, const TriggerPair *pair, size_t first,
                              const Impact *const *impacts) {
    const Trigger *own = pair->triggers[first], *other = pair->triggers[1 - first];
    const Impact *others = impacts[1 - first];
    if (!catalog->postgres) return impacts[first]->ignores && (!impact_is_quiet(others) || others->raises);
    if (own->timing == FIRES_AFTER || !own->each_row) return false;
    if (returns_other_than(own->body, pair->event == ON_DELETE ? "old" : "new")) return true;
    const bool *assigned = fields_assigned(catalog, own);
    for (size_t i = 0; i < own->table->column_count; i++)
        if (assigned[i] && (reads_field(other->body, own->table->columns[i].name) ||
                            reads_field(other->when, own->table->columns[i].name)))
            return true;
    return false;
}

static bool is_numbered(const BaseTable *table) {
    bool numbered = table->rowid && !table->rowid->hidden;
    for (size_t i = 0; i < table->column_count; i++) {
        const Phrase *call = phrase_find(table->columns[i].fallback, PHRASE_CALL);
        numbered |= call && is_text(call->text, "nextval");
    }
    return numbered;
}

static bool crosses_foreign_key(const SqlCatalog *catalog, const Impact *const *impacts) {
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        for (size_t j = 0; j < 2 * table->constraint_count; j++) {
            const TableConstraint *key = table->constraints[j / 2];
            const Impact *child = impacts[j % 2], *parent = impacts[1 - j % 2];
            if (key->kind != CONSTRAINT_FOREIGN) continue;
            bool refers = child->inserts[i] || child->deletes[i],
                 moves = parent->inserts[key->parent->index] || parent->deletes[key->parent->index];
            for (size_t k = 0; k < key->terms->count; k++) {
                refers |= child->updates[table->first_column + key->columns[k]];
                moves |= parent->updates[key->parent->first_column + key->parent_columns[k]];
            }
            if (refers && moves) return true;
        }
    }
    return false;
}

static bool are_independent(const SqlCatalog *catalog, const TriggerPair *pair,
                            const Impact *const *impacts) {
    for (size_t i = 0; i < 2; i++)
        if (impact_disturbs(impacts[i], impacts[1 - i]) || interferes_by_row(catalog, pair, i, impacts))
            return false;
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        if (!impact_changes(impacts[0], table) || !impact_changes(impacts[1], table)) continue;
        bool only_adds = !impact_updates(impacts[0], table) && !impact_updates(impacts[1], table) &&
                         !impacts[0]->deletes[i] && !impacts[1]->deletes[i];
        bool is_keyed = false;
        for (size_t j = 0; j < table->constraint_count; j++)
            is_keyed |= table->constraints[j]->policy != NULL;
        if (!only_adds || is_numbered(table) || is_keyed) return false;
    }
    return true;
}

static Formula *count_of(Execution *x, const Bag *bag, size_t first, const SqlDatum *row) {
    Bag *alike = bag_like(x, bag);
    for (size_t i = first; i < bag->count; i++) {
        Slice slice = bag->slices[i];
        for (size_t j = 0; j < bag->width; j++) {
            SqlDatum a = slice.values[j], b = row[j];
            if (a.kind == SQL_LOOSE) a.kind = b.kind = SQL_TOKEN;
            if (!bag->headings[j].hidden)
                slice.present = smt_and(x->logic, slice.present, same_datum(x, a, b, NULL));
        }
        bag_add(x, alike, slice);
    }
    return bag_count(x, alike).number;
}

static Formula *rows_differ(Execution *x, const SqlDatum *a, const SqlDatum *b, size_t width) {
    Formula *differ = x->no;
    for (size_t i = 0; i < width; i++) {
        SqlDatum first = a[i], second = b[i];
        if (first.kind == SQL_LOOSE) first.kind = second.kind = SQL_TOKEN;
        differ = smt_or(x->logic, differ, smt_not(x->logic, same_datum(x, first, second, NULL)));
    }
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

static void run_both_orders(Execution *x, void *context) {
    Logic *logic = x->logic;
    Commutation *commutation = context;
    const TriggerPair *pair = commutation->pair;
    const BaseTable *table = pair->triggers[0]->table;
    TableWrite write = {
        .table = table, .event = pair->event, .changes = EB3_ARRAY(x->arena, bool, table->column_count)};
    for (size_t i = 0; i < table->column_count; i++) write.changes[i] = true;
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

static bool commute(Auditor *auditor, const TriggerPair *pair, const Phrase **doubt) {
    SqlCatalog *catalog = auditor->catalog;
    eb3_arena_reset(&auditor->brief);
    Impact *impacts[2];
    bool fires = false;
    for (size_t i = 0; i < 2; i++) {
        impact_add_trigger(impacts[i] = impact_new(catalog, &auditor->brief), pair->triggers[i]);
        if (impacts[i]->anything) *doubt = impacts[i]->anything;
        for (size_t j = 0; j < catalog->trigger_count; j++)
            fires |= impacts[i]->fires[j] && (catalog->triggers[j]->deferred || !catalog->recursive_triggers);
    }
    if (*doubt || crosses_foreign_key(catalog, (const Impact *const *)impacts)) return false;
    if (are_independent(catalog, pair, (const Impact *const *)impacts)) return true;
    /* What nested triggers do then depends on which are running already, or comes later. */
    if (fires) return false;
    Execution *x = execution_new(catalog, &auditor->brief, (ExecutionMode){.nesting = 1});
    x->starts_midway = true;
    Commutation commutation = {pair, NULL, NULL};
    Argument argument = argument_new(auditor, x);
    return try_exactly(x, run_both_orders, &commutation) && !x->condition_count &&
           excludes(&argument, (KnownFacts){0}, commutation.disagree, 0);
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
    static const char *const events[] = {
        [ON_INSERT] = "INSERT", [ON_UPDATE] = "UPDATE", [ON_DELETE] = "DELETE"};
    return eb3_format(catalog->arena, "%s and %s, on %s of %s", pair->triggers[0]->name,
                      pair->triggers[1]->name, events[pair->event], pair->triggers[0]->table->name);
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
        const SqlOperation *operation =
            firing_statement(auditor, pair->triggers[0], pair->triggers[1], pair->event);
        EngineTrial trial = {.aim = SHOWS_ORDER, .swapped = {pair->triggers[0], pair->triggers[1]}};
        if (!operation || !find_difference(auditor, operation, 1 + i / open_count, &trial)) {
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
