#include "compiler/audit/auditor.h"
#include "compiler/files/files.h"

#include <string.h>

void report_proof(Auditor *auditor, const char *verdict) {
    fprintf(auditor->options.out, "%s\n", verdict);
    fflush(auditor->options.out);
}

static const char *script_name(Eb3Arena *arena, const char *verdict) {
    enum { LONGEST = 200 };
    char *name = eb3_copy_text(arena, verdict, strnlen(verdict, LONGEST));
    for (char *at = name; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("/\\.:*?\"<>|", *at)) *at = '-';
    return eb3_format(arena, "%s.sql", name);
}

void report_trial(Auditor *auditor, const char *verdict, const char *preface, const EngineTrial *trial) {
    fprintf(auditor->options.out, "%s\n%s%s", verdict, preface, eb3_string(&trial->account));
    fflush(auditor->options.out);
    auditor->unproved = true;
    if (!auditor->options.witnesses || auditor->cannot_write) return;
    const char *how = auditor->catalog->postgres ? "psql -X -f FILE, in an empty database" : "sqlite3 < FILE";
    TextFile file = {script_name(&auditor->brief, verdict),
                     eb3_format(&auditor->brief, "-- Run with %s\n%s", how, eb3_string(&trial->script))};
    const char *problem = write_files(&auditor->brief, auditor->options.witnesses, &file, 1);
    if (problem) fprintf(auditor->options.diagnostics, "eb3c: error: %s\n", problem);
    auditor->cannot_write = problem;
}

void report_unknown(Auditor *auditor, const char *subject, const char *why) {
    if (!auditor->solver.broken) fprintf(auditor->options.out, "unknown %s: %s\n", subject, why);
    fflush(auditor->options.out);
    auditor->unproved = true;
}

const char *doubt_text(Eb3Arena *arena, const Phrase *doubt) {
    const char *what = doubt->text ? doubt->text : "this";
    switch (doubt->kind) {
    case PHRASE_COLUMN:
        what = eb3_format(arena, "the name %s%s%s", doubt->qualifier ? doubt->qualifier : "",
                          doubt->qualifier ? "." : "", what);
        break;
    case PHRASE_CALL: what = eb3_format(arena, "this call of %s", what); break;
    case PHRASE_OPERATOR:
    case PHRASE_ANY: what = eb3_format(arena, "%s on such values", what); break;
    case PHRASE_NAMED: what = eb3_format(arena, "the conversion of the value of %s", what); break;
    case PHRASE_NUMBER: what = eb3_format(arena, "the number %s", what); break;
    case PHRASE_COLLATE: what = "COLLATE in this place"; break;
    case PHRASE_LIMIT: what = "which rows this LIMIT takes"; break;
    case PHRASE_CAST: what = "this cast"; break;
    case PHRASE_UNKNOWN:
    case PHRASE_HANDLED:
    case PHRASE_OPAQUE:
    case PHRASE_REPEAT:
    case PHRASE_DYNAMIC: break;
    default: what = "a part of this statement";
    }
    return eb3_format(arena, "%s:%d: %s is not modelled", doubt->at.file, doubt->at.line, what);
}

Execution *sound_start(Auditor *auditor, Eb3Arena *arena, ExecutionMode mode) {
    Execution *x = execution_new(auditor->catalog, arena, mode);
    for (size_t i = 0; i < auditor->catalog->assertion_count; i++) {
        const Assertion *assertion = auditor->catalog->assertions[i];
        if (!assertion->operation)
            know(x, &x->premises, smt_not(x->logic, evaluate_claim(x, assertion->condition, x->start).no),
                 NULL);
    }
    return x;
}

/* A parameter gets the type of what it is compared with or stored in, on a run with one row in each table. */
void infer_types(Auditor *auditor, const SqlOperation *operation) {
    if (operation->routine || !operation->parameter_count) return;
    Execution *x = execution_new(auditor->catalog, &auditor->question,
                                 (ExecutionMode){.rows = 1, .granularity = 1, .nesting = 1});
    bind_parameters(x, operation, true);
    for (size_t i = 0; i < operation->body->count; i++) {
        x->now = x->start;
        x->frame->active = x->yes;
        run_statement(x, operation->body->parts[i]);
    }
    for (size_t i = 0; i < auditor->catalog->assertion_count; i++)
        if (is_text(auditor->catalog->assertions[i]->operation, operation->name))
            evaluate_claim(x, auditor->catalog->assertions[i]->condition, x->start);
    eb3_arena_reset(&auditor->question);
}

AuditOutcome audit(SqlCatalog *catalog, AuditOptions options) {
    Auditor auditor = {
        .catalog = catalog, .options = options, .engine = {.catalog = catalog, .url = options.url}};
    auditor.lasting.escape = auditor.brief.escape = auditor.question.escape = catalog->arena->escape;
    static void (*const analyses[])(Auditor *) = {audit_assertions, audit_termination, audit_confluence,
                                                  audit_races};
    if (options.url && catalog->postgres) engine_open(&auditor.engine);
    bool is_unreachable = auditor.engine.trouble;
    for (size_t i = 0; i < EB3_COUNT(analyses) && !auditor.solver.broken && !is_unreachable; i++)
        analyses[i](&auditor);
    if (is_unreachable) fprintf(options.diagnostics, "eb3c: error: %s\n", auditor.engine.trouble);
    if (auditor.solver.broken) solver_complain(&auditor.solver, options.diagnostics);
    bool has_trouble = auditor.solver.broken || auditor.cannot_write || is_unreachable;
    engine_close(&auditor.engine);
    solver_stop(&auditor.solver);
    eb3_arena_free(&auditor.lasting);
    eb3_arena_free(&auditor.brief);
    eb3_arena_free(&auditor.question);
    return has_trouble ? AUDIT_TROUBLE : auditor.unproved ? AUDIT_NOT_PROVED : AUDIT_ALL_PROVED;
}
