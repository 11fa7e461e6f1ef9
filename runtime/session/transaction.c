/* Runs the steps that the compiler planned for an action, then its rule. */
#include "runtime/session/transaction.h"

#include "runtime/db/connection.h"
#include "runtime/process/process.h"
#include "runtime/session/output.h"

#include <string.h>

typedef struct {
    Eb3Db *db;
    const Eb3Event *event;
    const Eb3Value *slots;
    Eb3Value *temporary; /* the next slot to fill */
    Eb3Arena *scratch;
    Eb3Outcome *outcome;
    const Eb3Value *answer; /* the rule's row, if a write has given it */
    bool changed;           /* a statement has written a row, or cannot tell */
} Run;

static Eb3Status ask(const Run *run, const Eb3Query *query, Eb3Rows *rows) {
    return eb3_db_query(run->db, query, run->slots, &run->event->occasion, run->scratch, rows);
}

static Eb3Status unmet(const Run *run) {
    run->outcome->unmet = true;
    return EB3_REFUSED;
}

static Eb3Status refuse(const Run *run, const Eb3Step *step, const Eb3Value *row) {
    run->outcome->reason = eb3_fill_wording(run->scratch, step->reason, row);
    run->outcome->discreet = step->message;
    return EB3_REFUSED;
}

/* SQLite has undone the refused write, so the queries after it see the state that it saw. */
static Eb3Status find_misfit(const Run *run, const Eb3Step *step, const Eb3Step *end) {
    for (; step < end && step->kind == EB3_STEP_MISFIT; step++) {
        Eb3Rows rows;
        Eb3Status status = ask(run, &step->query, &rows);
        if (status != EB3_DONE) return status;
        if (rows.count) return refuse(run, step, rows.values);
    }
    return EB3_REFUSED;
}

static void keep_result(Run *run, const Eb3Step *step, const Eb3Rows *rows) {
    run->changed |= rows->changes > 0;
    if (!rows->count) return;
    if (rows->changes) run->answer = rows->values;
    if (step->kind == EB3_STEP_READ || step->kind == EB3_STEP_REQUIRE)
        for (size_t i = 0; run->temporary && i < rows->width; i++) *run->temporary++ = rows->values[i];
}

static Eb3Status run_steps(Run *run, const Eb3Transaction *transaction) {
    if (transaction->temporary_count) {
        size_t given = run->event->action->parameter_count;
        Eb3Value *slots = EB3_ARRAY(run->scratch, Eb3Value, given + transaction->temporary_count);
        if (given) memcpy(slots, run->slots, given * sizeof *slots);
        run->slots = slots;
        run->temporary = slots + given;
    }
    const Eb3Step *step = transaction->steps, *end = step + transaction->step_count;
    if (transaction->shortcut_length) {
        Eb3Rows rows;
        Eb3Status status = ask(run, &step->query, &rows);
        if (status != EB3_DONE && status != EB3_REFUSED) return status;
        bool taken = status == EB3_DONE && (rows.count || rows.changes);
        if (taken) keep_result(run, step, &rows);
        if (taken) end = step + transaction->shortcut_length;
        step += taken ? 1 : transaction->shortcut_length;
    }
    for (; step < end; step++) {
        if (step->kind == EB3_STEP_MISFIT) continue;
        Eb3Rows rows;
        Eb3Status status = ask(run, &step->query, &rows);
        if (status != EB3_DONE) return status == EB3_REFUSED ? find_misfit(run, step + 1, end) : status;
        keep_result(run, step, &rows);
        if (step->kind == EB3_STEP_REQUIRE && !rows.count) return unmet(run);
        if (step->kind == EB3_STEP_DECIDING_WRITE && !rows.changes) return unmet(run);
        if (step->kind == EB3_STEP_CHECK && rows.count) return refuse(run, step, rows.values);
    }
    return EB3_DONE;
}

static Eb3Status call_routine(const Run *run, const Eb3Query *call) {
    bool has_rule = run->event->action->output;
    if (has_rule && !call->column_count) return eb3_db_send(run->db, call, run->slots, &run->event->occasion);
    Eb3Rows rows;
    Eb3Status status = ask(run, call, &rows);
    return status == EB3_DONE && call->column_count && !rows.values[0].number ? unmet(run) : status;
}

typedef struct {
    Eb3OutputPrinter printer;
    bool marked; /* the first row only says that the precondition is met */
    bool met;
} RuleRows;

static bool take_rule_row(void *context, const Eb3Value *row) {
    RuleRows *rows = context;
    if (rows->marked && !rows->met) return rows->met = row->kind == EB3_NULL;
    rows->met = true;
    return eb3_print_output_row(&rows->printer, row);
}

static Eb3Status run_rule(const Run *run, const Eb3Action *action) {
    bool decides = action->transaction->rule_decides;
    RuleRows rows = {{action, eb3_db_engine(run->db), .text.arena = run->scratch},
                     .marked = decides && action->output->is_set};
    Eb3Status status = EB3_DONE;
    if (run->answer)
        take_rule_row(&rows, run->answer);
    else
        status = eb3_db_stream(run->db, &action->output->query, run->slots, &run->event->occasion,
                               run->scratch, take_rule_row, &rows);
    if (status != EB3_DONE) return status;
    if (decides && !rows.met) return unmet(run);
    run->outcome->output = eb3_finish_output(&rows.printer);
    return run->outcome->output ? EB3_DONE : eb3_db_fail(run->db, EB3_REFUSED, "overflow");
}

/* A routine words its own refusals, and marks them. What else an engine refuses is an overflow. */
Eb3Outcome eb3_engine_refusal(const Eb3Db *db, const Eb3Action *action, Eb3Arena *arena) {
    static const char mark[] = "rejected: ";
    const char *message = eb3_db_message(db);
    if (strncmp(message, mark, strlen(mark)) != 0) return (Eb3Outcome){.reason = EB3_OVERFLOW_REASON};
    Eb3Outcome outcome = {.reason = eb3_format(arena, "%s", message + strlen(mark))};
    for (size_t i = 0; i < action->transaction->step_count; i++) {
        const char *own = action->transaction->steps[i].message;
        if (own && !strcmp(own, outcome.reason)) outcome.discreet = own;
    }
    return outcome;
}

Eb3Status eb3_transaction_run(Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch, Eb3Outcome *outcome) {
    const Eb3Transaction *transaction = event->action->transaction;
    Run run = {
        db, event, event->arguments, .scratch = scratch, outcome, .changed = eb3_db_engine(db) != EB3_SQLITE};
    Eb3Status status = EB3_DONE;
    *outcome = (Eb3Outcome){0};
    if (transaction->step_count)
        status = eb3_db_engine(db) == EB3_SQLITE ? run_steps(&run, transaction)
                                                 : call_routine(&run, &transaction->call);
    if (status == EB3_DONE && event->action->output) status = run_rule(&run, event->action);
    if (status == EB3_REFUSED && !outcome->unmet && !outcome->reason)
        *outcome = eb3_engine_refusal(db, event->action, scratch);
    outcome->wrote = transaction->writes && !outcome->unmet && (run.changed || status == EB3_LIMIT);
    return status;
}
