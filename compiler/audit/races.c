/* Two transactions at READ COMMITTED. The first runs and does not yet commit. The second sees none of its
 * changes until it needs a row that the first has locked; it then waits for the commit, and sees them all.
 * The first may also commit between two statements of the second. Keys and foreign keys hold of the two
 * together. This is a search: finding no race proves nothing. */
#include "compiler/audit/auditor.h"

enum { STEPS_FOR_THREE_ROWS = 3000000 }; /* of z3's, in all; later searches have only two rows a table */

/* The tables as they were at the start, each row with its version in the first transaction beside it. */
static void hide_changes(Execution *x) {
    const Bag **hidden = EB3_ARRAY(x->arena, const Bag *, x->catalog->table_count);
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        if (!x->now[i]) continue;
        Bag *theirs = table_edit(x, x->catalog->tables[i]), *ours = bag_like(x, theirs);
        for (size_t j = 0; j < theirs->count; j++) {
            bool is_new = j >= x->initial[i]->count;
            Slice slice = is_new ? (Slice){.present = x->no, .values = theirs->slices[j].values}
                                 : x->initial[i]->slices[j];
            if (is_new) theirs->slices[j].locked = theirs->slices[j].present;
            slice.rival = &theirs->slices[j];
            EB3_PUSH(x->arena, ours->slices, ours->count, slice);
        }
        hidden[i] = ours;
    }
    x->now = hidden;
    x->sees_rival = x->no;
}

static ExampleSearch interleave(Auditor *auditor, const SqlOperation *first, const SqlOperation *second,
                                ExecutionMode mode) {
    Execution *x = sound_start(auditor, &auditor->lasting, mode);
    ExampleSearch search = {.x = x, .operations = {first, second}};
    Impact *both = impact_new(auditor->catalog, x->arena);
    for (size_t i = 0; i < 2; i++) {
        if (i) hide_changes(x);
        if (i && second->statement_count > 1) x->rival_commit = smt_constant(x->logic, "commit!");
        run_operation(x, search.operations[i],
                      search.arguments[i] = bind_parameters(x, search.operations[i], false));
        impact_add(both, search.operations[i]->body);
    }
    wait_for_rival(x, x->yes);
    for (size_t i = 0; i < auditor->catalog->table_count; i++)
        if (x->now[i]) assume_row_constraints(x, &x->facts, x->now, auditor->catalog->tables[i]);
    assume_late_constraints(x, both, true);
    return search;
}

/* The searches, one for each order, are made if they have not been. */
static bool find_race(Auditor *auditor, const SqlOperation *const *pair, ExecutionMode mode,
                      ExampleSearch *searches, EngineTrial *trial) {
    for (size_t order = 0; order < (pair[0] == pair[1] ? 1 : 2); order++) {
        if (!searches[order].x) searches[order] = interleave(auditor, pair[order], pair[1 - order], mode);
        if (find_breach(auditor, &searches[order], trial)) return true;
    }
    return false;
}

static void audit_pair(Auditor *auditor, size_t first, size_t second, const bool *const *touches) {
    const SqlCatalog *catalog = auditor->catalog;
    const SqlOperation *pair[] = {catalog->operations[first], catalog->operations[second]};
    ExampleSearch searches[2] = {0}, wider[2] = {0};
    eb3_arena_reset(&auditor->lasting);
    for (size_t i = 0; i < catalog->assertion_count; i++) {
        if (!touches[first][i] || !touches[second][i]) continue;
        EngineTrial trial = {.aim = SHOWS_RACE, .assertion = catalog->assertions[i]};
        ExecutionMode mode = {.rows = 2, .granularity = 1, .nesting = 2};
        bool found = find_race(auditor, pair, mode, searches, &trial);
        mode.rows = 3;
        if (!found && auditor->search_steps < STEPS_FOR_THREE_ROWS)
            found = find_race(auditor, pair, mode, wider, &trial);
        for (size_t j = 0; j < catalog->table_count && !found; j++)
            found = plan_copies(auditor, trial.assertion, catalog->tables[j], &mode) &&
                    find_race(auditor, pair, mode, (ExampleSearch[2]){0}, &trial);
        const char *title = eb3_format(&auditor->lasting, "races %s with %s on %s", pair[0]->name,
                                       pair[1]->name, trial.assertion->name);
        const SourceLine *at = &trial.assertion->at;
        if (found)
            report_trial(auditor, title, "", &trial);
        else if (trial.obstacle)
            report_unknown(auditor, title,
                           eb3_format(&auditor->lasting, "%s:%d: there may be one, but %s", at->file,
                                      at->line, trial.obstacle));
    }
}

void audit_races(Auditor *auditor) {

    SqlCatalog *catalog = auditor->catalog;
    if (!catalog->postgres || !catalog->assertion_count) return;
    const bool **touches = EB3_ARRAY(catalog->arena, const bool *, catalog->operation_count);
    auditor->search_steps = 0;
    for (size_t i = 0; i < catalog->operation_count; i++) {
        eb3_arena_reset(&auditor->brief);
        const Impact *impact = impact_of(catalog, &auditor->brief, catalog->operations[i]->body);
        bool *own = EB3_ARRAY(catalog->arena, bool, catalog->assertion_count);
        for (size_t j = 0; j < catalog->assertion_count; j++) {
            const Assertion *assertion = catalog->assertions[j];
            own[j] = auditor->keeps[i][j] && !assertion->operation &&
                     impact_disturbs(impact, impact_of(catalog, &auditor->brief, assertion->condition));
        }
        touches[i] = own;
    }
    for (size_t i = 0; i < catalog->operation_count; i++)
        for (size_t j = i; j < catalog->operation_count && !auditor->solver.broken; j++)
            audit_pair(auditor, i, j, touches);
}
