/* Whether every chain of triggers ends. */
#include "compiler/audit/measures.h"

#include <stdlib.h>

enum { MAX_SEARCHES = 6, MAX_ENTRIES = 200, SMALL_CONSTANT = 100 };

/* A trigger as it starts, in a run on a few rows. */
typedef struct {
    const Activation *frame;
    const SqlDatum *row;
    Snapshot snapshot;
} TriggerStart;

typedef struct {
    const TriggerCycle *cycle;
    TriggerStart *entries;
    size_t entry_count;
    Formula *repeats, *goes_deep;
    Formula *starts_last_round; /* of the cycle, before it has gone deep */
} CycleRun;

static Formula *same_values(Execution *x, const SqlDatum *a, const SqlDatum *b, size_t count) {
    return a ? same_rows(x, a, b, count) : x->yes;
}

static Formula *same_tables(Execution *x, Snapshot a, Snapshot b) {
    Formula *same = x->yes;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        if (a[i] == b[i]) continue;
        const Bag *earlier = table_at(x, a, x->catalog->tables[i]), *later = b[i];
        for (size_t j = 0; j < later->count; j++) {
            const Slice *now = &later->slices[j], *then = j < earlier->count ? &earlier->slices[j] : NULL;
            Formula *kept =
                then ? smt_and(x->logic, then->present, same_rows(x, then->values, now->values, later->width))
                     : x->no;
            same = smt_and(
                x->logic, same,
                smt_if(x->logic, now->present, kept, then ? smt_not(x->logic, then->present) : x->yes));
        }
    }
    return same;
}

static void at_trigger(Execution *x, const Trigger *trigger, const SqlDatum *row) {
    CycleRun *descent = x->mode.listener;
    if (!descent->cycle->members[trigger->index] || guard_of(x) == x->no ||
        descent->entry_count == MAX_ENTRIES)
        return;
    Logic *logic = x->logic;
    size_t width = 2 * trigger->table->column_count, depth = 1;
    Formula *arrives = smt_and(logic, guard_of(x), all_facts(x, x->facts));
    for (const Activation *frame = x->frame->caller; frame; frame = frame->caller) {
        for (size_t i = 0; i < descent->entry_count; i++) {
            const TriggerStart *entry = &descent->entries[i];
            if (entry->frame != frame) continue;
            depth++;
            Formula *same = frame->trigger == trigger ? smt_and(logic, same_values(x, row, entry->row, width),
                                                                same_tables(x, entry->snapshot, x->now))
                                                      : x->no;
            descent->repeats = smt_or(logic, descent->repeats, smt_and(logic, arrives, same));
        }
    }
    if (depth + descent->cycle->count == x->mode.nesting + 1)
        descent->starts_last_round = smt_or(logic, descent->starts_last_round, arrives);
    if (depth > x->mode.nesting) descent->goes_deep = smt_or(logic, descent->goes_deep, arrives);
    EB3_PUSH(x->arena, descent->entries, descent->entry_count,
             (TriggerStart){x->frame, row ? joined_values(x, row, width, NULL, 0) : NULL, x->now});
}

static bool has_telling_constant(const Phrase *phrase) {
    if (phrase && phrase->kind == PHRASE_NUMBER) {
        char *end = NULL;
        return llabs(strtoll(phrase->text, &end, 10)) > SMALL_CONSTANT || *end;
    }
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (has_telling_constant(phrase->parts[i])) return true;
    return false;
}

static bool has_telling_test(const Phrase *phrase) {
    if (phrase && phrase->kind == PHRASE_OPERATOR && is_one_of(phrase->text, "< <= > >= = <>") &&
        has_telling_constant(phrase))
        return true;
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (has_telling_test(phrase->parts[i])) return true;
    return false;
}

/* The engine's limit also stops a chain that would end later. So a loop must come back to the very same
 * state, or be unable to stop after a round, or else start from small numbers in triggers that test against
 * no great or fine one. */
static bool may_end_late(Auditor *auditor, const TriggerCycle *cycle) {
    const SqlCatalog *catalog = auditor->catalog;
    Impact *impact = impact_new(auditor->catalog, &auditor->brief);
    impact_add_trigger(impact, cycle->first);
    bool may = false;
    for (size_t i = 0; i < catalog->trigger_count; i++)
        may |= impact->entered[i] &&
               (has_telling_test(catalog->triggers[i]->when) || has_telling_test(catalog->triggers[i]->body));
    for (size_t i = 0; i < catalog->routine_count; i++)
        may |= impact->calls[i] && has_telling_test(catalog->routines[i]->body);
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        for (size_t j = 0; j < table->constraint_count && impact_changes(impact, table); j++)
            may |= has_telling_test(table->constraints[j]->condition);
    }
    return may;
}

static bool find_loop_by(Auditor *auditor, const TriggerCycle *cycle, const SqlOperation *operation,
                         ExecutionMode bound, EngineTrial *trial) {
    eb3_arena_reset(&auditor->brief);
    CycleRun descent = {.cycle = cycle};
    Execution *x = sound_start(auditor, &auditor->brief,
                               (ExecutionMode){.rows = bound.rows,
                                               .granularity = 1,
                                               .nesting = bound.nesting,
                                               .at_trigger = at_trigger,
                                               .listener = &descent});
    descent.repeats = descent.goes_deep = descent.starts_last_round = x->no;
    ExampleSearch search = {
        .x = x, .operations = {operation}, .arguments = {bind_parameters(x, operation, false)}};
    run_statement(x, operation->body);
    search.small_values = true;
    if (find_example(auditor, &search, descent.repeats, trial)) return true;
    if (!may_end_late(auditor, cycle)) return find_example(auditor, &search, descent.goes_deep, trial);
    search.small_values = false;
    if (find_example(auditor, &search, descent.repeats, trial)) return true;
    Argument argument = argument_new(auditor, x);
    Formula *stops = smt_and(x->logic, descent.starts_last_round, smt_not(x->logic, descent.goes_deep));
    return descent.starts_last_round != x->no && excludes(&argument, (KnownFacts){0}, stops, 0) &&
           find_example(auditor, &search, descent.goes_deep, trial);
}

static bool find_loop_within(Auditor *auditor, const TriggerCycle *cycle, ExecutionMode bound,
                             EngineTrial *trial) {
    const SqlCatalog *catalog = auditor->catalog;
    for (size_t i = 0, searches = 0; i < catalog->trigger_count * TRIGGER_EVENTS && searches < MAX_SEARCHES;
         i++) {
        const Trigger *trigger = catalog->triggers[i / TRIGGER_EVENTS];
        TriggerEvent event = (TriggerEvent)(i % TRIGGER_EVENTS);
        const SqlOperation *operation = cycle->members[trigger->index] && trigger->events[event]
                                            ? firing_statement(auditor, trigger, NULL, event)
                                            : NULL;
        searches += operation != NULL;
        if (operation && find_loop_by(auditor, cycle, operation, bound, trial)) return true;
    }
    return false;
}

static bool find_loop(Auditor *auditor, const TriggerCycle *cycle, EngineTrial *trial) {
    static const ExecutionMode bounds[] = {{.rows = 1, .nesting = 2},
                                           {.rows = 2, .nesting = 2},
                                           {.rows = 1, .nesting = 4},
                                           {.rows = 2, .nesting = 3}};
    for (size_t i = 0; i < EB3_COUNT(bounds); i++)
        if (find_loop_within(auditor, cycle, bounds[i], trial)) return true;
    return false;
}

/* A row trigger cannot fire for ever if each time uses up a row, and none is added. Gives how they are used
 * up. */
static const char *cut_finite_edges(Auditor *auditor, TriggerGraph *graph, const TriggerCycle *cycle) {
    Impact *impact = impact_new(graph->catalog, &auditor->lasting);
    impact->replaces = true;
    impact_add_trigger(impact, cycle->first);
    const char *column = NULL;
    bool deletes = false;
    for (size_t i = 0; i < graph->catalog->trigger_count && !impact->anything; i++) {
        for (size_t j = 0; cycle->members[i] && j < graph->nodes[i].edge_count; j++) {
            TriggerEdge *edge = &graph->nodes[i].edges[j];
            if (!cycle->members[edge->to->index] || !edge->to->each_row || edge->to->timing != FIRES_AFTER ||
                impact->inserts[edge->write->table->index])
                continue;
            const char *settled =
                edge->write->event == ON_UPDATE ? settled_column(auditor, impact, edge) : NULL;
            if (settled) column = settled;
            deletes |= edge->write->event == ON_DELETE;
            edge->is_cut = settled || edge->write->event == ON_DELETE;
        }
    }
    if (!column) return "deletes a row";
    return eb3_format(&auditor->lasting, "%sgives one more row its last %s",
                      deletes ? "deletes a row, or " : "", column);
}

/* Cuts the edges that cannot be part of an endless chain, and notes the cycles that this ends. */
static void cut_edges(Auditor *auditor, TriggerGraph *graph, Eb3Text *reasons) {
    const SqlCatalog *catalog = auditor->catalog;
    size_t count, left;
    const TriggerCycle *cycles = find_cycles(graph, &count);
    const char **uses = EB3_ARRAY(&auditor->lasting, const char *, count);
    for (size_t i = 0; i < count; i++) uses[i] = cut_finite_edges(auditor, graph, &cycles[i]);
    const TriggerCycle *rest = find_cycles(graph, &left);
    for (size_t i = 0; i < count; i++) {
        bool remains = false;
        for (size_t j = 0; j < left; j++) remains |= cycles[i].members[rest[j].first->index];
        if (!remains)
            eb3_addf(reasons, "  the cycle of %s ends: each round %s\n", cycle_names(graph, &cycles[i]),
                     uses[i]);
    }
    if (catalog->recursive_triggers) return;
    for (size_t i = 0; i < catalog->trigger_count; i++)
        for (size_t j = 0; j < graph->nodes[i].edge_count; j++)
            graph->nodes[i].edges[j].is_cut |= !graph->nodes[i].edges[j].to->enforces;
    for (size_t i = 0; i < left; i++)
        eb3_addf(reasons, "  the cycle of %s relies on recursive_triggers being off\n",
                 cycle_names(graph, &rest[i]));
}

static const Phrase *unbounded_code(const TriggerGraph *graph) {
    for (size_t i = 0; i < graph->catalog->trigger_count; i++) {
        if (graph->nodes[i].endless) return graph->nodes[i].endless;
        if (graph->nodes[i].anything && graph->catalog->recursive_triggers) return graph->nodes[i].anything;
    }
    return graph->catalog->doubt;
}

void audit_termination(Auditor *auditor) {
    SqlCatalog *catalog = auditor->catalog;
    eb3_arena_reset(&auditor->lasting);
    TriggerGraph graph = triggering_graph(catalog);
    Eb3Text reasons = {.arena = catalog->arena}, loops = reasons;
    cut_edges(auditor, &graph, &reasons);
    size_t count;
    const TriggerCycle *cycles = find_cycles(&graph, &count);
    const char *open = NULL;
    EngineTrial shown = {0};
    for (size_t i = 0; i < count && !catalog->doubt && !auditor->solver.broken; i++) {
        const char *names = cycle_names(&graph, &cycles[i]),
                   *why = prove_cycle_ends(auditor, &graph, &cycles[i]);
        const SourceLine *at = &cycles[i].first->at;
        EngineTrial trial = {.aim = SHOWS_LOOP};
        if (why) {
            eb3_addf(&reasons, "  the cycle of %s ends: %s\n", names, why);
        } else if (find_loop(auditor, &cycles[i], &trial)) {
            eb3_addf(loops.length ? &reasons : &loops,
                     "  the cycle of %s %sruns until the engine stops it%s\n", names,
                     loops.length ? "also " : "", loops.length ? "" : ":");
            if (shown.script.length) continue;
            shown.script.arena = shown.account.arena = catalog->arena;
            eb3_add(&shown.script, eb3_string(&trial.script));
            eb3_add(&shown.account, eb3_string(&trial.account));
        } else {
            eb3_addf(&reasons, "  the cycle of %s is undecided\n", names);
            if (!open)
                open = eb3_format(catalog->arena,
                                  "%s:%d: the cycle of %s was shown neither to end nor to loop%s%s", at->file,
                                  at->line, names, trial.obstacle ? "; " : "",
                                  trial.obstacle ? trial.obstacle : "");
        }
    }
    const Phrase *doubt = unbounded_code(&graph);
    if (doubt && !reasons.length && !loops.length && !catalog->doubt)
        eb3_add(&reasons, "  all that is modelled has no cycle\n");
    if (loops.length)
        report_trial(auditor, "loops", loops.bytes, &shown);
    else if (open || doubt)
        report_unknown(auditor, "termination", open ? open : doubt_text(catalog->arena, doubt));
    else
        report_proof(auditor, "terminates");
    if (!auditor->solver.broken)
        fprintf(auditor->options.out, "%s%s", eb3_string(&reasons), graph_lines(&graph));
}
