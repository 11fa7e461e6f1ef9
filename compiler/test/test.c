/* Traces run one event to a transaction, so that every state is seen, and in batches, where a rejection
 * must undo only itself. The first difference ends the test. */
#include "compiler/test/test.h"

#include "compiler/explore/shrink.h"
#include "compiler/reference/reference.h"
#include "compiler/test/random_traces.h"
#include "compiler/test/report.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    SMALL_BATCH = 6,
    LARGE_BATCH = 1000,
    SHRINK_TESTS = 3000,
    SHRINK_TESTS_ON_DISK = 400, /* each makes a database */
    SHRINK_EVENTS = 1000000     /* over all those tests */
};

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    const TestOptions *options;
    FILE *out;
    Comparison comparison;
    TestReport report;
    PossibilitySearch *possibilities;
    bool differs;
    const char *trouble;
} Test;

typedef struct {
    Comparison comparison;
    Finding finding; /* the last, which is that of the shortest trace */
    size_t events;
} Reduction;

static size_t still_differs(Trace trace, void *context) {
    Reduction *reduction = context;
    if (reduction->events > SHRINK_EVENTS) return 0;
    reduction->events += trace.count;
    Finding finding = compare_trace(&reduction->comparison, trace);
    if (finding.kind == FINDING_NONE || finding.kind == FINDING_NO_DATABASE) return 0;
    reduction->finding = finding;
    return finding.length;
}

static void report_difference(Test *test, Trace trace, Finding finding) {
    Reduction reduction = {.comparison = test->comparison, .finding = finding};
    reduction.comparison.tally = NULL;
    reduction.comparison.watch = NULL;
    reduction.comparison.batch = 1;
    trace.count = finding.length;
    if (trace.count && !still_differs(trace, &reduction)) {
        /* In one batch, the trace can be cut anywhere without moving a commit. */
        reduction.comparison.batch = LARGE_BATCH;
        if (!still_differs(trace, &reduction)) reduction.comparison.batch = test->comparison.batch;
        if (finding.kind == FINDING_FAILURE && !still_differs(trace, &reduction)) {
            test->trouble = finding.system; /* not the trace's doing */
            return;
        }
    }
    trace.count = reduction.finding.length;
    trace = shrink_trace(test->arena, test->model, trace,
                         test->options->database ? SHRINK_TESTS_ON_DISK : SHRINK_TESTS, still_differs,
                         &reduction);
    test->differs = true;
    finding = reduction.finding;
    const char *where = finding.kind == FINDING_STATE ? "the state after" : "the answer to the last event of";
    fprintf(test->out, "difference in %s",
            trace.count ? eb3_format(test->arena, "%s this trace", where) : "the initial state");
    if (reduction.comparison.batch > 1) fprintf(test->out, ", with --batch %zu", reduction.comparison.batch);
    fputs(":\n", test->out);
    print_trace(test->arena, test->model, trace, test->out);
    fprintf(test->out, "reference: %s\nsystem:    %s\n", finding.reference, finding.system);
}

static bool goes_on(const Test *test) { return !test->differs && !test->trouble; }

static void try_trace(Test *test, Trace trace, size_t batch, bool counts) {
    test->comparison.batch = batch;
    test->comparison.tally = counts ? &test->report.tally : NULL;
    test->report.trace_count += counts;
    Finding finding = compare_trace(&test->comparison, trace);
    if (finding.kind == FINDING_NO_DATABASE)
        test->trouble = finding.system;
    else if (finding.kind != FINDING_NONE)
        report_difference(test, trace, finding);
    else if (counts)
        try_possibilities(test->possibilities, trace);
}

/* A trace from a file. One that expects some answer is a scenario, whose other lines must be accepted. */
typedef struct {
    const char *path;
    TraceEntry *entries; /* its events */
    size_t count;
    bool is_scenario;
    size_t mismatches;
} GivenTrace;

static void judge_answer(void *context, size_t index, Eb3Verdict verdict, const char *text) {
    GivenTrace *given = context;
    const TraceEntry *entry = &given->entries[index];
    if (eb3_judge(&entry->expected, verdict, text, given->path, entry->line)) return;
    given->mismatches++;
    if (given->is_scenario && !entry->expected.written)
        eb3_judge(&(Eb3Expectation){"ok", EB3_OK, NULL}, verdict, text, given->path, entry->line);
}

/* A line that is not an event is left out, since both sides would read it with the same parser. */
static GivenTrace read_trace(Test *test, const char *path) {
    bool is_piped = !strcmp(path, "-");
    int file = is_piped ? STDIN_FILENO : open(path, O_RDONLY);
    TraceEntry entry = {.kind = file < 0 ? ENTRY_UNREADABLE : ENTRY_PAUSE, .problem = strerror(errno)};
    TraceReader *reader = trace_reader_new(test->arena, test->model, file);
    GivenTrace given = {.path = is_piped ? PIPED_NAME : path};
    while (entry.kind != ENTRY_END && entry.kind != ENTRY_UNREADABLE) {
        entry = read_entry(reader, test->arena, true);
        given.is_scenario |= entry.expected.written != NULL;
        if (entry.kind == ENTRY_EVENT) EB3_PUSH(test->arena, given.entries, given.count, entry);
        if (entry.kind != ENTRY_MALFORMED) continue;
        given.mismatches += !eb3_judge(&entry.expected, EB3_ERROR, entry.problem, given.path, entry.line);
        if (!entry.expected.written)
            fprintf(test->out, "%s:%zu: left out: %s\n", path, entry.line, entry.problem);
    }
    if (entry.kind == ENTRY_UNREADABLE)
        test->trouble = eb3_format(test->arena, "cannot read %s: %s", path, entry.problem);
    if (file >= 0 && !is_piped) close(file);
    return given;
}

static void try_given_trace(Test *test, const char *path) {
    GivenTrace given = read_trace(test, path);
    TraceEvent *events = EB3_ARRAY(test->arena, TraceEvent, given.count);
    for (size_t i = 0; i < given.count; i++) events[i] = given.entries[i].event;
    test->comparison.watch = judge_answer;
    test->comparison.watcher = &given;
    if (goes_on(test)) try_trace(test, (Trace){events, given.count}, 1, true);
    test->comparison.watch = NULL;
    test->comparison.watcher = NULL;
    if (goes_on(test)) try_trace(test, (Trace){events, given.count}, LARGE_BATCH, false);
    if (given.is_scenario) test->report.mismatches += given.mismatches;
}

static void try_random_traces(Test *test) {
    static const size_t batches[] = {1, SMALL_BATCH, 1, LARGE_BATCH};
    if (!test->options->events || !goes_on(test)) return;
    RandomTraces *traces =
        random_traces_new(test->arena, test->comparison.meaning, test->options->seed, test->options->events);
    Eb3Arena scratch = {.escape = test->arena->escape};
    for (size_t i = 0; goes_on(test); i++) {
        Trace trace = next_random_trace(traces, &scratch);
        if (!trace.count && i) break;
        try_trace(test, trace, batches[i % EB3_COUNT(batches)], true);
        eb3_arena_reset(&scratch);
    }
    eb3_arena_free(&scratch);
}

bool is_like_url(const char *database) {
    return strstr(database, "://") || strstr(database, "password=") ||
           !strncmp(database, "postgresql:", strlen("postgresql:"));
}

/* A scratch schema gets a name of its own, but a scratch file is the one that is named. */
static const char *scratch_location(Eb3Arena *arena, const char *database) {
    if (!database || is_like_url(database)) return database;
    return eb3_format(arena, "%s.test-%ld", database, (long)getpid());
}

TestResult test_system(Eb3Arena *arena, const Model *model, const Eb3System *system,
                       const TestOptions *options, FILE *out) {
    const Meaning *meaning = meaning_new(arena, model);
    Test test = {
        .arena = arena,
        .model = model,
        .options = options,
        .out = out,
        .comparison = {arena, meaning, system, .database = scratch_location(arena, options->database)},
        .report.tally = {.actions = EB3_ARRAY(arena, ActionTally, model->action_count + model->query_count),
                         .refutations = EB3_ARRAY(arena, Trace, model->claim_count)},
        .possibilities = possibility_search_new(arena, meaning, NULL, options->seed)};
    for (size_t i = 0; i < options->path_count && goes_on(&test); i++)
        try_given_trace(&test, options->paths[i]);
    try_random_traces(&test);
    if (test.trouble) return (TestResult){.trouble = test.trouble};
    test.report.impossibilities = impossibilities_found(test.possibilities);
    bool passed = !test.differs && report_agreement(arena, meaning, options, &test.report, out);
    if (!passed) fprintf(out, "to repeat: %s\n", options->command);
    return (TestResult){.passed = passed};
}
