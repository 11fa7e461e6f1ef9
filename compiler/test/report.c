#include "compiler/test/report.h"

#include "compiler/explore/refute.h"
#include "compiler/model/terms.h"

#include <inttypes.h>
#include <string.h>

enum { SHRINK_WORK = 40000000 }; /* for a claim */

static const char *plural(size_t count) { return count == 1 ? "" : "s"; }

static void print_lines(const char *const *lines, size_t count, FILE *out) {
    for (size_t i = 0; i < count; i++) fprintf(out, "  %s\n", lines[i]);
}

void print_trace(Eb3Arena *arena, const Model *model, Trace trace, FILE *out) {
    size_t count = 0;
    const char **lines = trace_lines(arena, model, trace, &count);
    print_lines(lines, count, out);
}

/* Gives the number of events. */
static size_t report_actions(const Model *model, const ActionTally *tallies, FILE *out) {
    size_t count = model->action_count + model->query_count, events = 0;
    int width = (int)strlen("action");
    for (size_t i = 0; i < count; i++)
        if ((int)strlen(action_or_query(model, i)->name) > width)
            width = (int)strlen(action_or_query(model, i)->name);
    fprintf(out, "%-*s  accepted  rejected\n", width, "action");
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%-*s  %8zu  %8zu%s\n", width, action_or_query(model, i)->name, tallies[i].accepted,
                tallies[i].rejected, tallies[i].accepted ? "" : "  never accepted");
        events += tallies[i].accepted + tallies[i].rejected;
    }
    return events;
}

/* Gives how many actions were never accepted. */
static size_t warn_of_unreached(const Model *model, const ActionTally *tallies, FILE *out) {
    size_t count = 0;
    for (size_t i = 0; i < model->action_count; i++) {
        if (tallies[i].accepted) continue;
        count++;
        fprintf(out, "warning: %s was never reached, so nothing that it does is tested%s%s\n",
                model->actions[i]->name, tallies[i].reason ? "; one try was rejected: " : "",
                tallies[i].reason ? tallies[i].reason : "");
    }
    if (count) fputs("Give a trace that reaches it, or more --events.\n", out);
    return count;
}

/* Gives the number of false theorems. An invariant that is broken only rejects the event. */
static size_t report_claims(Eb3Arena *arena, const Meaning *meaning, const Trace *refutations, FILE *out) {
    size_t false_theorems = 0;
    for (size_t i = 0; i < meaning->model->claim_count; i++) {
        const Claim *claim = meaning->model->claims[i];
        bool is_theorem = claim->kind == CLAIM_THEOREM;
        if (is_theorem && is_false_at_start(arena, meaning, claim)) {
            fprintf(out, "theorem %s is false in the initial state\n", claim->name);
        } else if (refutations[i].count) {
            fprintf(out,
                    is_theorem ? "theorem %s is false after this trace:\n"
                               : "invariant %s rejects the last event of this trace:\n",
                    claim->name);
            Trace shrunk = shrink_refutation(arena, meaning, claim, refutations[i], SHRINK_WORK);
            print_trace(arena, meaning->model, shrunk.count ? shrunk : refutations[i], out);
        } else {
            continue;
        }
        false_theorems += is_theorem;
    }
    return false_theorems;
}

/* Gives the number that are false. */
static size_t report_possibilities(const Model *model, const Impossibility *findings, FILE *out) {
    size_t false_theorems = 0;
    for (size_t i = 0; i < model->possibility_count; i++) {
        const char *name = model->possibilities[i]->name;
        if (findings[i].is_sure)
            fprintf(out, "theorem %s is false after this trace:\n", name);
        else if (findings[i].found)
            fprintf(
                out,
                "warning: theorem %s may be false, since no way to its event was found after this trace:\n",
                name);
        else if (!findings[i].cases)
            fprintf(out, "warning: theorem %s is not tested, since its condition never held\n", name);
        print_lines(findings[i].lines, findings[i].line_count, out);
        false_theorems += findings[i].is_sure;
    }
    return false_theorems;
}

static void report_count(size_t count, const char *thing, const char *what, FILE *out) {
    if (count) fprintf(out, "%zu %s%s %s\n", count, thing, plural(count), what);
}

/* Gives the word that brings in the next one. */
static const char *add_reservation(const char *joint, size_t count, const char *thing, FILE *out) {
    if (count) fprintf(out, "%s %zu %s%s", joint, count, thing, plural(count));
    return count ? " and" : joint;
}

bool report_agreement(Eb3Arena *arena, const Meaning *meaning, const TestOptions *options,
                      const TestReport *report, FILE *out) {
    const Model *model = meaning->model;
    const Tally *tally = &report->tally;
    size_t events = report_actions(model, tally->actions, out);
    size_t unreached = options->events ? warn_of_unreached(model, tally->actions, out) : 0;
    size_t false_theorems = report_claims(arena, meaning, tally->refutations, out);
    false_theorems += report_possibilities(model, report->impossibilities, out);
    report_count(tally->either_way, "event", "went the other way on an overflow, which the language allows",
                 out);
    report_count(tally->past_limit, "event", "passed the system's limit on ambiguity", out);
    report_count(tally->beyond_reach, "trace", "ended early, at a limit of the reference", out);
    fprintf(out, "no difference in %zu event%s of %zu trace%s", events, plural(events), report->trace_count,
            plural(report->trace_count));
    if (options->events) fprintf(out, " (seed %" PRIu64 ")", options->seed);
    const char *joint = add_reservation(", but", false_theorems, "false theorem", out);
    joint = add_reservation(joint, report->mismatches, "unexpected answer", out);
    add_reservation(joint, unreached, "unreached action", out);
    fputc('\n', out);
    return !false_theorems && !report->mismatches;
}
