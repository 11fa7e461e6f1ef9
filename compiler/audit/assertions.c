/* Whether each operation keeps each assertion, and meets the theorems about it. */
#include "compiler/audit/auditor.h"

static const ExecutionMode bounds[] = {
    {.rows = 1, .granularity = 1, .nesting = 2}, {.rows = 2, .granularity = 1, .nesting = 1},
    {.rows = 2, .granularity = 1, .nesting = 3}, {.rows = 2, .granularity = 1000, .nesting = 2},
    {.rows = 3, .granularity = 1, .nesting = 2}, {.rows = 5, .granularity = 1, .nesting = 1},
};
enum { FIRST_BOUNDS = 2 }; /* that are tried before a harder proof */

typedef struct {
    Auditor *auditor;
    const SqlOperation *operation;
    Execution *unbounded; /* these are made when they are first needed */
    ExampleSearch searches[EB3_COUNT(bounds)];
    Eb3Map fractional; /* see ExecutionMode */
    const Phrase *doubt;
} Subject;

static Execution *run_from_start(Subject *subject, Eb3Arena *arena, ExecutionMode mode,
                                 const SqlDatum **arguments) {
    size_t known = subject->fractional.count;
    if (!mode.rows) mode.fractional = &subject->fractional;
    Execution *x = sound_start(subject->auditor, arena, mode);
    const SqlDatum *values = bind_parameters(x, subject->operation, false);
    run_operation(x, subject->operation, values);
    if (arguments) *arguments = values;
    /* A loop has then taken a column for whole that is not. */
    return subject->fractional.count > known ? run_from_start(subject, arena, mode, arguments) : x;
}

static bool follows(Subject *subject, Execution *x, KnownFacts facts, Formula *breach, int effort) {
    Argument argument = argument_new(subject->auditor, x);
    bool proved = settle_conditions(&argument, effort) && excludes(&argument, facts, breach, effort);
    if (!subject->doubt) subject->doubt = argument.doubt;
    return proved;
}

static bool prove_directly(Subject *subject, const Assertion *assertion, int effort) {
    if (!subject->unbounded)
        subject->unbounded = run_from_start(
            subject, &subject->auditor->lasting,
            (ExecutionMode){.nesting = subject->auditor->catalog->recursive_triggers ? 2 : 3}, NULL);
    Execution *x = subject->unbounded;
    return follows(subject, x, x->facts, evaluate_claim(x, assertion->condition, x->now).no, effort);
}

static Formula *is_kept(Execution *x, const Contract *contract, const Onset *onset, Snapshot after) {
    return smt_or(x->logic, evaluate_claim(x, contract->condition, onset->snapshot).no,
                  smt_not(x->logic, evaluate_claim(x, contract->condition, after).no));
}

static Formula *is_restored(Execution *x, const Contract *contract, const Onset *onset, Snapshot after) {
    return onset->write ? smt_not(x->logic, evaluate_claim(x, contract->condition, after).no) : NULL;
}

/* Guesses that the assertion is an invariant of each loop, and is kept or restored by each recursion. */
static bool prove_by_induction(Subject *subject, const Assertion *assertion) {
    Auditor *auditor = subject->auditor;
    Contract contracts[] = {{is_kept, assertion->condition, NULL}, {is_restored, assertion->condition, NULL}};
    Execution *x = run_from_start(subject, &auditor->brief,
                                  (ExecutionMode){.nesting = auditor->catalog->recursive_triggers ? 1 : 3,
                                                  .contracts = contracts,
                                                  .contract_count = EB3_COUNT(contracts)},
                                  NULL);
    Formula *breach = evaluate_claim(x, assertion->condition, x->now).no;
    KnownFacts facts = x->facts;
    prove_recursions(x, phrase_impact(x, subject->operation->body));
    return x->flags.count && follows(subject, x, facts, breach, 1);
}

/* A cycle of deletions often cannot go round, as when a parent goes with its last child. */
static bool prove_by_nesting(Subject *subject, const Assertion *assertion) {
    if (!subject->unbounded->summed_up_deletions) return false;
    Contract contract = {is_kept, assertion->condition, NULL};
    Execution *x = run_from_start(
        subject, &subject->auditor->brief,
        (ExecutionMode){.nesting = 3, .nests_deletions = true, .contracts = &contract, .contract_count = 1},
        NULL);
    Formula *breach = evaluate_claim(x, assertion->condition, x->now).no;
    KnownFacts facts = x->facts;
    prove_recursions(x, phrase_impact(x, subject->operation->body));
    return follows(subject, x, facts, breach, 1);
}

static bool has_fine_numbers(const Execution *x, const SqlOperation *operation) {
    for (size_t i = 0; i < operation->parameter_count; i++)
        if (operation->types[i].kind == SQL_NUMERIC || operation->types[i].kind == SQL_FLOAT) return true;
    for (size_t i = 0; i < x->catalog->table_count; i++)
        for (size_t j = 0; x->initial[i] && j < x->initial[i]->width; j++)
            if (x->catalog->tables[i]->columns[j].type.kind == SQL_NUMERIC ||
                x->catalog->tables[i]->columns[j].type.kind == SQL_FLOAT)
                return true;
    return false;
}

static bool refute_by_copies(Subject *subject, EngineTrial *trial) {
    Auditor *auditor = subject->auditor;
    for (size_t i = 0; i < auditor->catalog->table_count; i++) {
        ExecutionMode mode;
        if (!plan_copies(auditor, trial->assertion, auditor->catalog->tables[i], &mode)) continue;
        ExampleSearch search = {.operations = {subject->operation}};
        search.x = run_from_start(subject, &auditor->brief, mode, search.arguments);
        if (find_breach(auditor, &search, trial)) return true;
    }
    return false;
}

static bool refute(Subject *subject, size_t first, size_t end, EngineTrial *trial) {
    for (size_t i = first; i < end; i++) {
        ExampleSearch *search = &subject->searches[i];
        const Execution *last = i ? search[-1].x : NULL;
        if (last && bounds[i].granularity > 1 && !has_fine_numbers(last, subject->operation)) continue;
        if (last && bounds[i].nesting > bounds[i - 1].nesting && !last->was_cut) {
            search->x = search[-1].x; /* a deeper run would be the same */
            continue;
        }
        search->operations[0] = subject->operation;
        if (!search->x)
            search->x = run_from_start(subject, &subject->auditor->lasting, bounds[i], search->arguments);
        if (find_breach(subject->auditor, search, trial)) return true;
    }
    return false;
}

static const char *why_unknown(Subject *subject, const EngineTrial *trial) {
    Eb3Arena *arena = &subject->auditor->brief;
    const Phrase *doubt =
        subject->auditor->catalog->doubt ? subject->auditor->catalog->doubt : subject->doubt;
    const SourceLine *at = &trial->assertion->at;
    if (trial->obstacle)
        return eb3_format(arena, "%s:%d: there may be an example against it, but %s", at->file, at->line,
                          trial->obstacle);
    if (doubt && doubt->at.file) return doubt_text(arena, doubt);
    if (trial->failure)
        return eb3_format(arena,
                          "%s:%d: no proof was found, and on the example against it the engine says: %s",
                          at->file, at->line, trial->failure);
    return eb3_format(arena, "%s:%d: neither a proof nor an example of a few rows was found", at->file,
                      at->line);
}

static bool judge(Subject *subject, const Impact *impact, const Assertion *assertion) {
    Auditor *auditor = subject->auditor;
    eb3_arena_reset(&auditor->brief);
    const char *title = eb3_format(&auditor->brief, "%s on %s", assertion->name, subject->operation->name);
    const Impact *reads = impact_of(auditor->catalog, &auditor->brief, assertion->condition);
    bool is_sure = !auditor->catalog->doubt;
    bool is_untouched = !assertion->operation && !impact_disturbs(impact, reads) &&
                        (impact_is_quiet(impact) || !reads->unsteady);
    EngineTrial trial = {.aim = SHOWS_BREACH, .assertion = assertion};
    subject->doubt = NULL;
    bool proved = is_sure && (is_untouched || prove_directly(subject, assertion, 0));
    bool refuted = is_sure && !proved && refute(subject, 0, FIRST_BOUNDS, &trial);
    if (is_sure && !proved && !refuted) {
        proved = prove_directly(subject, assertion, 1) || prove_by_induction(subject, assertion) ||
                 prove_directly(subject, assertion, 2) || prove_by_nesting(subject, assertion);
        refuted = !proved && (refute(subject, FIRST_BOUNDS, EB3_COUNT(bounds), &trial) ||
                              refute_by_copies(subject, &trial));
    }
    if (proved)
        report_proof(auditor, eb3_format(&auditor->brief, "proved %s", title));
    else if (refuted)
        report_trial(auditor, eb3_format(&auditor->brief, "refuted %s", title), "", &trial);
    else
        report_unknown(auditor, title, why_unknown(subject, &trial));
    return proved;
}

void audit_assertions(Auditor *auditor) {
    SqlCatalog *catalog = auditor->catalog;
    auditor->keeps = EB3_ARRAY(catalog->arena, bool *, catalog->operation_count);
    for (size_t i = 0; i < catalog->operation_count && catalog->assertion_count; i++) {
        eb3_arena_reset(&auditor->lasting);
        Subject subject = {.auditor = auditor,
                           .operation = catalog->operations[i],
                           .fractional = {.arena = &auditor->lasting}};
        const Impact *impact = impact_of(catalog, &auditor->lasting, subject.operation->body);
        infer_types(auditor, subject.operation);
        auditor->keeps[i] = EB3_ARRAY(catalog->arena, bool, catalog->assertion_count);
        for (size_t j = 0; j < catalog->assertion_count && !auditor->solver.broken; j++) {
            const Assertion *assertion = catalog->assertions[j];
            if (!assertion->operation || is_text(assertion->operation, subject.operation->name))
                auditor->keeps[i][j] = judge(&subject, impact, assertion);
        }
    }
}
