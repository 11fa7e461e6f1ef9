#include "compiler/explain/scans.h"

#include <string.h>

typedef struct {
    Eb3Text lines;
    const char *purpose;
} Scans;

static void note_scan(const Source *source, void *context) {
    Scans *scans = context;
    if (!source_scans(source)) return;
    const char *line = eb3_format(scans->lines.arena, "    must scan the table %s for %s\n",
                                  source->table->name, scans->purpose);
    if (!strstr(eb3_string(&scans->lines), line)) eb3_add(&scans->lines, line);
}

static void note_scans(Scans *scans, const Statement *statement, const char *purpose) {
    scans->purpose = purpose;
    visit_statement(statement, &(SelectVisitor){.source = note_scan, .context = scans});
}

typedef struct {
    bool known, starts, skips;
} Opening;

typedef struct {
    const Plan *plan;
    const Action *action;
    Opening *definitions;
    Scans *scans;
} Walk;

/* Whether a process may start with the action, and whether it may finish at once. */
static Opening opening_of(const Walk *walk, const Process *process) {
    if (process->kind == PROCESS_LAMBDA) return (Opening){true, false, true};
    if (process->kind == PROCESS_ACTION) return (Opening){true, process->action == walk->action, false};
    if (process->kind == PROCESS_CALL) {
        Opening *callee = &walk->definitions[process->callee->index];
        if (!callee->known) callee->known = true, *callee = opening_of(walk, process->callee->body);
        return *callee;
    }
    Opening left = opening_of(walk, process->left);
    left.skips |= process->kind == PROCESS_STAR;
    if (!process->right || (process->kind == PROCESS_SEQUENCE && !left.skips)) return left;
    Opening right = opening_of(walk, process->right);
    return (Opening){true, left.starts || right.starts,
                     process->kind == PROCESS_CHOICE ? left.skips || right.skips : left.skips && right.skips};
}

/* `follows` says whether the action may come next, so that a guard can be passed on the way to it. */
static void note_guards(const Walk *walk, const Process *process, bool follows) {
    if (process->kind == PROCESS_GUARD) {
        const PlannedGuard *planned = eb3_map_get(&walk->plan->guards, &process->guard, sizeof(const Term *));
        Opening body = planned ? opening_of(walk, process) : (Opening){0};
        if (body.starts || (body.skips && follows))
            note_scans(walk->scans, planned->test,
                       eb3_format(walk->scans->lines.arena, "the guard %s (line %d)", planned->guard.text,
                                  planned->guard.line));
    }
    if (process->right) note_guards(walk, process->right, follows);
    if (process->kind == PROCESS_SEQUENCE || process->kind == PROCESS_STAR) {
        Opening next = opening_of(walk, process->kind == PROCESS_STAR ? process : process->right);
        follows = next.starts || (next.skips && follows);
    }
    if (process->left) note_guards(walk, process->left, follows);
}

static const char *purpose_of(Eb3Arena *arena, const Step *step) {
    if (step->kind == EB3_STEP_READ) return eb3_format(arena, "the temporary :%s", step->temporary->name);
    if (step->kind == EB3_STEP_REQUIRE) return "its precondition";
    if (step->kind != EB3_STEP_CHECK)
        return step->statement->kind == STATEMENT_INSERT   ? "an INSERT"
               : step->statement->kind == STATEMENT_UPDATE ? "an UPDATE"
                                                           : "a DELETE";
    return eb3_format(arena, "the check of %.*s",
                      (int)strcspn(step->comment, ":") - !!strchr(step->comment, ':'), step->comment);
}

void add_scans(Eb3Text *text, const Plan *plan, const Action *action) {
    const Transaction *transaction = &plan->transactions[action->index];
    Scans scans = {{.arena = text->arena}, NULL};
    Walk walk = {plan, action, EB3_ARRAY(text->arena, Opening, plan->model->definition_count), &scans};
    for (size_t i = 0; !transaction->decides && i < plan->model->definition_count; i++)
        note_guards(&walk, plan->model->definitions[i]->body, false);
    for (size_t i = 0; i < transaction->step_count; i++) {
        const Step *step = &transaction->steps[i];
        if (step->kind != EB3_STEP_MISFIT) note_scans(&scans, step->statement, purpose_of(text->arena, step));
    }
    if (transaction->rule) note_scans(&scans, transaction->rule, "its answer");
    eb3_add(text, scans.lines.length ? scans.lines.bytes : "    every row is found by a key or an index\n");
}
