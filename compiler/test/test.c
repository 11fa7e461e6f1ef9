/* Traces run one event to a transaction, so that every state is seen, and in batches, where a rejection
 * must undo only itself. The first difference ends the test. */
#include "compiler/test/test.h"

#include "compiler/explore/refute.h"
#include "compiler/explore/shrink.h"
#include "compiler/reference/traces.h"
#include "compiler/test/compare.h"
#include "compiler/test/random_traces.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum {
    SMALL_BATCH = 6,
    LARGE_BATCH = 1000,
    SHRINK_WORK = 40000000, /* for a claim */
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
    Tally tally;
    size_t trace_count;
    bool differs;
    const char *trouble;
} Test;

static const char *plural(size_t count) { return count == 1 ? "" : "s"; }

static void print_trace(const Test *test, Trace trace) {
    size_t count = 0;
    const char **lines = trace_lines(test->arena, test->model, trace, &count);
    for (size_t i = 0; i < count; i++) fprintf(test->out, "  %s\n", lines[i]);
}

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
    print_trace(test, trace);
    fprintf(test->out, "reference: %s\nsystem:    %s\n", finding.reference, finding.system);
}

static bool goes_on(const Test *test) { return !test->differs && !test->trouble; }

static void try_trace(Test *test, Trace trace, size_t batch, bool counts) {
    test->comparison.batch = batch;
    test->comparison.tally = counts ? &test->tally : NULL;
    test->trace_count += counts;
    Finding finding = compare_trace(&test->comparison, trace);
    if (finding.kind == FINDING_NO_DATABASE)
        test->trouble = finding.system;
    else if (finding.kind != FINDING_NONE)
        report_difference(test, trace, finding);
}

/* A line that is not an event is left out, since both sides would read it with the same parser. */
static Trace read_trace(Test *test, const char *path) {
    bool is_piped = !strcmp(path, "-");
    int file = is_piped ? STDIN_FILENO : open(path, O_RDONLY);
    TraceEntry entry = {.kind = file < 0 ? ENTRY_UNREADABLE : ENTRY_PAUSE, .problem = strerror(errno)};
    TraceReader *reader = trace_reader_new(test->arena, test->model, file);
    TraceEvent *events = NULL;
    size_t count = 0;
    while (entry.kind != ENTRY_END && entry.kind != ENTRY_UNREADABLE) {
        entry = read_entry(reader, test->arena, true);
        if (entry.kind == ENTRY_EVENT) EB3_PUSH(test->arena, events, count, entry.event);
        if (entry.kind == ENTRY_MALFORMED)
            fprintf(test->out, "%s:%zu: left out: %s\n", path, entry.line, entry.problem);
    }
    if (entry.kind == ENTRY_UNREADABLE)
        test->trouble = eb3_format(test->arena, "cannot read %s: %s", path, entry.problem);
    if (file >= 0 && !is_piped) close(file);
    return (Trace){events, count};
}

static void try_given_traces(Test *test) {
    for (size_t i = 0; i < test->options->path_count && goes_on(test); i++) {
        Trace trace = read_trace(test, test->options->paths[i]);
        if (goes_on(test)) try_trace(test, trace, 1, true);
        if (goes_on(test)) try_trace(test, trace, LARGE_BATCH, false);
    }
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

/* Gives the number of events. */
static size_t report_actions(const Test *test) {
    int width = (int)strlen("action");
    for (size_t i = 0; i < test->model->action_count; i++)
        if ((int)strlen(test->model->actions[i]->name) > width)
            width = (int)strlen(test->model->actions[i]->name);
    size_t events = 0;
    fprintf(test->out, "%-*s  accepted  rejected\n", width, "action");
    for (size_t i = 0; i < test->model->action_count; i++) {
        ActionTally tally = test->tally.actions[i];
        fprintf(test->out, "%-*s  %8zu  %8zu%s\n", width, test->model->actions[i]->name, tally.accepted,
                tally.rejected, tally.accepted ? "" : "  never accepted");
        events += tally.accepted + tally.rejected;
    }
    return events;
}

/* Gives the number of false theorems. An invariant that is broken only rejects the event. */
static size_t report_claims(const Test *test) {
    const Meaning *meaning = test->comparison.meaning;
    size_t false_theorems = 0;
    for (size_t i = 0; i < test->model->claim_count; i++) {
        const Claim *claim = test->model->claims[i];
        Trace trace = test->tally.refutations[i];
        bool is_theorem = claim->kind == CLAIM_THEOREM;
        if (is_theorem && is_false_at_start(test->arena, meaning, claim)) {
            fprintf(test->out, "theorem %s is false in the initial state\n", claim->name);
        } else if (trace.count) {
            fprintf(test->out,
                    is_theorem ? "theorem %s is false after this trace:\n"
                               : "invariant %s rejects the last event of this trace:\n",
                    claim->name);
            Trace shrunk = shrink_refutation(test->arena, meaning, claim, trace, SHRINK_WORK);
            print_trace(test, shrunk.count ? shrunk : trace);
        } else {
            continue;
        }
        false_theorems += is_theorem;
    }
    return false_theorems;
}

static void report_count(const Test *test, size_t count, const char *thing, const char *what) {
    if (count) fprintf(test->out, "%zu %s%s %s\n", count, thing, plural(count), what);
}

static bool report_agreement(const Test *test) {
    size_t events = report_actions(test), false_theorems = report_claims(test);
    report_count(test, test->tally.either_way, "event",
                 "went the other way on an overflow, which the language allows");
    report_count(test, test->tally.past_limit, "event", "passed the system's limit on ambiguity");
    report_count(test, test->tally.beyond_reach, "trace", "ended early, at a limit of the reference");
    fprintf(test->out, "no difference in %zu event%s of %zu trace%s", events, plural(events),
            test->trace_count, plural(test->trace_count));
    if (test->options->events) fprintf(test->out, " (seed %" PRIu64 ")", test->options->seed);
    if (false_theorems)
        fprintf(test->out, ", but %zu false theorem%s", false_theorems, plural(false_theorems));
    fputc('\n', test->out);
    return !false_theorems;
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
    Test test = {.arena = arena,
                 .model = model,
                 .options = options,
                 .out = out,
                 .comparison = {.arena = arena,
                                .meaning = meaning_new(arena, model),
                                .system = system,
                                .database = scratch_location(arena, options->database)},
                 .tally = {.actions = EB3_ARRAY(arena, ActionTally, model->action_count),
                           .refutations = EB3_ARRAY(arena, Trace, model->claim_count)}};
    try_given_traces(&test);
    try_random_traces(&test);
    if (test.trouble) return (TestResult){.trouble = test.trouble};
    bool passed = !test.differs && report_agreement(&test);
    if (!passed) fprintf(out, "to repeat: %s\n", options->command);
    return (TestResult){.passed = passed};
}
