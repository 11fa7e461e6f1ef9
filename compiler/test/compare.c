/* The system answers a batch first, and the reference then follows it event by event. So where the
 * language lets an event go either way, the reference goes the way that the system went. */
#include "compiler/test/compare.h"

#include "compiler/reference/traces.h"
#include "runtime/session/session.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { DUMP_BYTES_PER_EVENT = 4096 }; /* a larger state is compared less often, and at the end */

typedef struct {
    const Comparison *comparison;
    Trace trace;
    Eb3Session *session;
    HeldState held;
    size_t done;                /* events */
    size_t compared, dump_size; /* where the states were last compared, and how large they were */
    bool is_beyond_reach;
    Finding finding;
} TraceRun;

static void find(TraceRun *run, FindingKind kind, const char *reference, const char *system) {
    Eb3Arena *arena = run->comparison->arena;
    run->finding =
        (Finding){kind, run->done, eb3_format(arena, "%s", reference), eb3_format(arena, "%s", system)};
}

static const char *answer_line(Eb3Arena *arena, Eb3Verdict verdict, const char *text) {
    static const char *const words[] = {"ok", "rejected:", "error:", "failure:"};
    return eb3_format(arena, "%s%s%s", words[verdict], text ? " " : "", text ? text : "");
}

static bool same_text(const char *a, const char *b) { return a && b ? !strcmp(a, b) : a == b; }

static Effect take(TraceRun *run, const TraceEvent *event, Evaluation *evaluation) {
    evaluation->arena = &run->held.arena;
    return take_event(run->comparison->meaning, evaluation, run->held.state, event);
}

/* A message of the specification is never one, whatever it says. */
static bool blames_overflow(const Model *model, const Action *action, const char *reason) {
    static const char opening[] = "overflow: ";
    for (size_t i = 0; i < action->requirement_count; i++)
        if (same_text(action->requirements[i].message, reason)) return false;
    for (size_t i = 0; i < model->claim_count; i++)
        if (same_text(model->claims[i]->message, reason)) return false;
    return !strncmp(reason, opening, strlen(opening));
}

/* Whether some order of evaluation meets an overflow. */
static bool could_overflow(TraceRun *run, const TraceEvent *event) {
    Evaluation evaluation = {.thorough = true, .quiet = true};
    take(run, event, &evaluation);
    return evaluation.might_overflow;
}

static bool is_overflow(TraceRun *run, const TraceEvent *event, const Eb3Answer *answer) {
    return answer->verdict == EB3_REJECTED &&
           blames_overflow(run->comparison->meaning->model, event->action, answer->text) &&
           could_overflow(run, event);
}

/* Whether the event is accepted, with one effect, whatever stands in for the results that overflow. */
static bool is_free_of_overflow(TraceRun *run, const TraceEvent *event, Effect *effect) {
    static const int64_t stand_ins[] = {0, 1, -1, INT64_MAX, INT64_MIN};
    const Meaning *meaning = run->comparison->meaning;
    Effect first = {0};
    for (size_t i = 0; i < EB3_COUNT(stand_ins); i++) {
        Effect other = take(run, event, &(Evaluation){.stand_in = &stand_ins[i], .quiet = true});
        if (!i) first = other;
        if (other.kind != EFFECT_ACCEPTED || !same_text(first.text, other.text) ||
            state_hash(meaning, first.next) != state_hash(meaning, other.next))
            return false;
    }
    *effect = first;
    return true;
}

/* The two count alternatives differently, but the system has no excuse where there is only one. */
static bool is_ambiguous(const TraceRun *run, const Effect *effect) {
    return run->held.state->alternative_count > 1 || (effect->next && effect->next->alternative_count > 1);
}

/* Changes the effect to the system's, where that is allowed too. */
static void give_way(TraceRun *run, const TraceEvent *event, const Eb3Answer *answer, Effect *effect,
                     Tally *tally) {
    if (answer->verdict == EB3_ERROR && is_ambiguous(run, effect)) {
        *effect = (Effect){.kind = EFFECT_PAST_LIMIT};
        tally->past_limit++;
    } else if (effect->kind == EFFECT_ACCEPTED && is_overflow(run, event, answer)) {
        *effect = (Effect){.kind = EFFECT_REJECTED};
        tally->either_way++;
    } else if (answer->verdict == EB3_OK && effect->overflowed && is_free_of_overflow(run, event, effect)) {
        tally->either_way++;
    }
}

static void check_claims(TraceRun *run, Evaluation *evaluation, const TraceEvent *event,
                         const Effect *effect) {
    const Meaning *meaning = run->comparison->meaning;
    Trace *refutations = run->comparison->tally->refutations;
    for (size_t i = 0; i < meaning->model->claim_count; i++) {
        const Claim *claim = meaning->model->claims[i];
        if (claim->kind != CLAIM_CONSTRAINT && !refutations[i].count &&
            is_refuted_by(meaning, evaluation, claim, run->held.state, event, effect))
            refutations[i] = trace_copy(run->comparison->arena, (Trace){run->trace.events, run->done});
    }
}

/* Reasons may be worded differently, but a requirement's message is the specification's own. */
static bool agrees(TraceRun *run, const TraceEvent *event, const Effect *effect, const Eb3Answer *answer) {
    if (verdict_of(effect) != answer->verdict) return false;
    if (effect->next) return same_text(effect->text, answer->text);
    return !effect->unmet || !effect->unmet->message || same_text(effect->text, answer->text) ||
           is_overflow(run, event, answer);
}

static void count_answer(TraceRun *run, const Action *action, const Effect *effect) {
    ActionTally *tally = &run->comparison->tally->actions[action->index];
    ++*(effect->next ? &tally->accepted : &tally->rejected);
    /* Each power of two, so that few are kept, and the last is from late in the test. */
    if (!tally->accepted && effect->text && !(tally->rejected & (tally->rejected - 1)))
        tally->reason = eb3_format(run->comparison->arena, "%s", effect->text);
}

static void follow_answer(TraceRun *run, const Eb3Answer *answer) {
    const Comparison *comparison = run->comparison;
    const TraceEvent *event = &run->trace.events[run->done++];
    Tally *tally = comparison->tally;
    Evaluation evaluation = held_evaluation(&run->held);
    Effect effect = take(run, event, &evaluation);
    run->is_beyond_reach = effect.kind == EFFECT_PAST_LIMIT && answer->verdict != EB3_ERROR;
    if (run->is_beyond_reach) return;

    give_way(run, event, answer, &effect, tally ? tally : &(Tally){0});
    if (!agrees(run, event, &effect, answer)) {
        find(run, answer->verdict == EB3_BROKEN ? FINDING_FAILURE : FINDING_ANSWER,
             answer_line(evaluation.arena, verdict_of(&effect), effect.text),
             answer_line(evaluation.arena, answer->verdict, answer->text));
        return;
    }
    if (comparison->watch)
        comparison->watch(comparison->watcher, run->done - 1, answer->verdict, answer->text);
    if (tally) {
        count_answer(run, event->action, &effect);
        check_claims(run, &evaluation, event, &effect);
    }
    if (effect.next) run->held.state = effect.next;
    collect_garbage(comparison->meaning, &run->held, evaluation.work);
}

static const char *line_at(Eb3Arena *arena, const char *line) {
    return *line ? eb3_copy_text(arena, line, strcspn(line, "\n")) : "(no more attributes)";
}

static void compare_states(TraceRun *run) {
    Eb3Arena *arena = &run->held.arena;
    Eb3Text text = {.arena = arena};
    add_store(&text, run->comparison->meaning->model, run->held.state->store);
    run->held.work += text.length;
    run->compared = run->done;
    run->dump_size = text.length;

    char *dump = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&dump, &size);
    bool dumped = stream && eb3_session_dump(run->session, stream);
    if (!stream || fclose(stream)) eb3_out_of_memory(arena);
    const char *expected = eb3_string(&text), *actual = eb3_copy_text(arena, dump, size);
    free(dump);
    if (!dumped) {
        find(run, FINDING_FAILURE, "(the state)",
             answer_line(arena, EB3_BROKEN, eb3_session_problem(run->session)));
        return;
    }
    size_t line = 0, same = 0;
    while (expected[same] && expected[same] == actual[same])
        if (expected[same++] == '\n') line = same;
    if (expected[same] != actual[same])
        find(run, FINDING_STATE, line_at(arena, expected + line), line_at(arena, actual + line));
}

static bool goes_on(const TraceRun *run) { return !run->finding.kind && !run->is_beyond_reach; }

static void run_batch(TraceRun *run, Eb3Arena *buffers) {
    const Comparison *comparison = run->comparison;
    size_t left = run->trace.count - run->done, count = left < comparison->batch ? left : comparison->batch;
    eb3_arena_reset(buffers);
    Eb3Event *events = EB3_ARRAY(buffers, Eb3Event, count);
    Eb3Answer *answers = EB3_ARRAY(buffers, Eb3Answer, count);
    for (size_t i = 0; i < count; i++)
        events[i] = runtime_event(buffers, comparison->system, &run->trace.events[run->done + i]);
    size_t end = run->done + count;
    count = eb3_session_run_batch(run->session, events, NULL, count, answers);
    for (size_t i = 0; i < count && goes_on(run); i++) follow_answer(run, &answers[i]);
    /* A failure is the answer to every event of its transaction. */
    if (run->finding.kind == FINDING_FAILURE) run->finding.length = end;
    bool is_due = (run->done - run->compared) * DUMP_BYTES_PER_EVENT >= run->dump_size;
    if (goes_on(run) && (is_due || run->done == run->trace.count)) compare_states(run);
}

static bool is_interrupted(void) {
    sigset_t pending;
    return !sigpending(&pending) && (sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM));
}

static void run_trace(TraceRun *run) {
    const Comparison *comparison = run->comparison;
    Eb3Arena buffers = {.escape = comparison->arena->escape};
    hold_state(comparison->meaning, &run->held,
               initial_state(comparison->meaning, &(Evaluation){.arena = &buffers}));
    compare_states(run);
    while (run->done < run->trace.count && goes_on(run) && !is_interrupted()) run_batch(run, &buffers);
    if (comparison->tally) comparison->tally->beyond_reach += run->is_beyond_reach;
    eb3_arena_free(&run->held.arena);
    eb3_arena_free(&buffers);
}

Finding compare_trace(const Comparison *comparison, Trace trace) {
    /* Ctrl-C waits until the scratch database is removed. */
    sigset_t stops, old;
    sigemptyset(&stops);
    if (comparison->database) {
        sigaddset(&stops, SIGINT);
        sigaddset(&stops, SIGTERM);
    }
    sigprocmask(SIG_BLOCK, &stops, &old);

    char problem[EB3_PROBLEM_SIZE];
    Eb3Options options = {.database = comparison->database, .scratch = comparison->database != NULL};
    TraceRun run = {.comparison = comparison, .trace = trace, .held.arena.escape = comparison->arena->escape};
    run.session = eb3_session_open(comparison->system, &options, problem);
    if (run.session) {
        run_trace(&run);
        eb3_session_close(run.session);
    } else {
        find(&run, FINDING_NO_DATABASE, "", problem);
    }
    sigprocmask(SIG_SETMASK, &old, NULL);
    return run.finding;
}
