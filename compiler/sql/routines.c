#include "compiler/sql/routines.h"

#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/readings.h"
#include "compiler/sql/scripts.h"
#include "runtime/session/view.h"

#include <string.h>

enum { LEAST_SAVING = 6 }; /* of steps, for a shortcut to be worth a subtransaction */

#define UNMET "RETURN eb3_unmet(eb3_quiet);"

static const char unmet_function[] =
    "\nCREATE OR REPLACE FUNCTION eb3_unmet(quiet boolean) RETURNS boolean LANGUAGE plpgsql AS $$\n"
    "BEGIN\n"
    "    IF quiet THEN RETURN false; END IF;\n"
    "    RAISE check_violation USING MESSAGE = 'rejected: the process does not allow the event now';\n"
    "END $$;\n";

const OccasionPart occasion_parts[OCCASION_PARTS] = {
    {EB3_TODAY, "CurrentDate", EB3_DATE, "current_date"},
    {EB3_NOW, "CurrentTime", EB3_TIMESTAMP, "date_trunc('second', now())"},
    {EB3_USER, "CurrentUser", EB3_TEXT, "current_user"}};

/* A name without a capital could be that of a built-in function, which PostgreSQL would prefer. */
static const char *routine_name(Eb3Arena *arena, const Action *action) {
    bool builtin_like = !strcmp(folded_name(arena, action->name), action->name);
    return sql_name(arena, EB3_POSTGRES,
                    builtin_like ? eb3_format(arena, "do_%s", action->name) : action->name);
}

static void note_time_or_user(const Expr *expr, void *found) {
    *(bool *)found |= expr->kind == EXPR_INPUT && (expr->slot == EB3_NOW || expr->slot == EB3_USER);
}

/* Every routine takes the date, and one that reads the time or the user takes both of those too. */
static size_t occasion_count(const Transaction *transaction) {
    bool found = false;
    for (size_t i = 0; i < transaction->shortcut.count + transaction->step_count; i++)
        visit_statement(step_at(transaction, i)->statement,
                        &(SelectVisitor){.expr = note_time_or_user, .context = &found});
    return found ? OCCASION_PARTS : 1;
}

bool routine_tests(const Transaction *transaction) {
    for (size_t i = 0; i < transaction->step_count; i++) {
        Eb3StepKind kind = transaction->steps[i].kind;
        if (kind == EB3_STEP_REQUIRE || kind == EB3_STEP_DECIDING_WRITE) return true;
    }
    return false;
}

Eb3Query routine_call(Eb3Arena *arena, const Transaction *transaction) {
    Exprs arguments = transaction->arguments;
    size_t count = arguments.count + occasion_count(transaction);
    int *inputs = EB3_ARRAY(arena, int, count);
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "SELECT %s(", routine_name(arena, transaction->action));
    for (size_t i = 0; i < count; i++) {
        const OccasionPart *part = i < arguments.count ? NULL : &occasion_parts[i - arguments.count];
        inputs[i] = part ? part->slot : (int)i;
        eb3_addf(&text, "%s$%zu::%s", i ? ", " : "", i + 1,
                 sql_type(EB3_POSTGRES, part ? scalar_type(part->kind) : arguments.items[i]->type));
    }
    eb3_add(&text, ", true)");
    const Eb3Type *truth = scalar_type(EB3_BOOL);
    return (Eb3Query){{.postgres = eb3_string(&text)},
                      inputs,
                      count,
                      eb3_copy(arena, (const void *)&truth, sizeof(const Eb3Type *)),
                      routine_tests(transaction)};
}

const char *routine_call_in(const Function *function, const Transaction *transaction) {
    Eb3Text text = {.arena = function->arena};
    eb3_addf(&text, "%s(" OPEN, routine_name(function->arena, transaction->action));
    for (size_t i = 0; i < transaction->arguments.count; i++)
        eb3_addf(&text, "%s," FILL, input_name(function, transaction->arguments.items[i]));
    for (size_t i = 0; i < occasion_count(transaction); i++)
        eb3_addf(&text, "%s%s%s", i ? "," FILL : "", function->prefix, occasion_parts[i].name);
    eb3_add(&text, "," FILL "true" CLOSE ")");
    return eb3_string(&text);
}

/* PL/pgSQL would take the THEN of a CASE for the end of the condition. */
static const char *condition_in(const Function *routine, const Expr *condition) {
    const char *text = expression_in(routine, condition);
    return strstr(text, "CASE") ? eb3_format(routine->arena, "(%s)", text) : text;
}

static const char *traced_outputs(const Function *routine, const Select *select) {
    Eb3Text text = {.arena = routine->arena};
    for (size_t i = 0; i < select->outputs.count; i++) {
        const Expr *output = select->outputs.items[i];
        const char *value = expression_in(routine, output);
        if (!is_atom(output)) value = eb3_format(routine->arena, "(%s)", value);
        eb3_addf(&text, "," FILL "%s", traced_value(routine->arena, output->type, value, output->nullable));
    }
    return eb3_string(&text);
}

/* The error's detail is the reason as a view may see it. */
static void add_check(Function *routine, const Step *step) {
    Eb3Arena *arena = routine->arena;
    const Select *select = step->statement->select;
    bool plain = is_plain_condition(select);
    if (!plain) {
        declare(routine, "eb3_fault", "record");
        add_line(routine, OPEN "%s" BREAK "INTO eb3_fault;" CLOSE, query_in(routine, step->statement));
    }
    open_block(routine, "IF %s THEN", plain ? condition_in(routine, select->where) : "FOUND");
    add_line(
        routine, OPEN "RAISE check_violation USING" HANG "MESSAGE = %s," HANG "DETAIL = %s;" CLOSE,
        formatted_text(arena, eb3_format(arena, "rejected: %s", step->reason),
                       plain ? traced_outputs(routine, select) : traced_columns(arena, select, "eb3_fault")),
        text_literal(arena, step->message ? step->message : eb3_reason_for_view(step->reason, arena)));
    close_block(routine, "END IF;");
}

static void add_reading(Function *routine, const VariableLoad *reading) {
    Eb3Text into = {.arena = routine->arena};
    for (size_t i = 0; i < reading->variables.count; i++) {
        const Expr *variable = reading->variables.items[i];
        declare(routine, input_name(routine, variable), sql_type(EB3_POSTGRES, variable->type));
        eb3_addf(&into, "%s%s", i ? "," FILL : "", input_name(routine, variable));
    }
    const char *query = statement_in(routine, reading->query);
    if (reading->found) declare(routine, input_name(routine, reading->found), "boolean");
    if (is_plain_condition(reading->query->select))
        add_line(routine, "%s := %s;", eb3_string(&into),
                 expression_in(routine, reading->query->select->outputs.items[0]));
    else if (into.length)
        add_line(routine, OPEN "%s" BREAK "INTO " OPEN "%s;" CLOSE CLOSE, query, into.bytes);
    else
        add_line(routine, OPEN "PERFORM%s;", query + strlen(OPEN "SELECT"));
    if (reading->found) add_line(routine, "%s := FOUND;", input_name(routine, reading->found));
}

static void add_requirement(Function *routine, ExprPool *pool, const Statement *query) {
    if (is_plain_condition(query->select)) {
        open_block(routine, "IF %s THEN", condition_in(routine, expr_not_true(pool, query->select->where)));
        add_line(routine, UNMET);
        close_block(routine, "END IF;");
        return;
    }
    add_line(routine, OPEN "PERFORM%s;", statement_in(routine, query) + strlen(OPEN "SELECT"));
    add_line(routine, "IF NOT FOUND THEN " UNMET " END IF;");
}

static void add_step(Function *routine, ExprPool *pool, const Step *step) {
    if (step->comment) add_comment(routine, step->comment);
    switch (step->kind) {
    case EB3_STEP_MISFIT:
    case EB3_STEP_CHECK: add_check(routine, step); break;
    case EB3_STEP_REQUIRE: add_requirement(routine, pool, step->statement); break;
    case EB3_STEP_READ: add_input_query(routine, step->temporary, step->statement); break;
    case EB3_STEP_WRITE:
    case EB3_STEP_DECIDING_WRITE: add_line(routine, "%s;", statement_in(routine, step->statement)); break;
    }
    if (step->kind == EB3_STEP_DECIDING_WRITE) add_line(routine, "IF NOT FOUND THEN " UNMET " END IF;");
}

static void add_readings(Function *routine, const SharedReadings *shared, size_t step) {
    size_t before = routine->body.length;
    for (size_t i = 0; i < shared->reading_count; i++)
        if (shared->readings[i].step == step) add_reading(routine, &shared->readings[i]);
    if (routine->body.length > before) eb3_add_char(&routine->body, '\n');
}

static void add_steps(Function *routine, ExprPool *pool, const SharedReadings *shared, size_t first) {
    for (size_t i = first; i < shared->step_count; i++) {
        add_readings(routine, shared, i);
        add_step(routine, pool, &shared->steps[i]);
        eb3_add_char(&routine->body, '\n');
    }
    add_line(routine, "RETURN true;");
}

/* In a block with variables of its own. Whatever stops its first step, the general steps decide. */
static void add_shortcut(Function *routine, ExprPool *pool, const Transaction *transaction) {
    Function block = *routine;
    block.declarations = block.body = (Eb3Text){.arena = routine->arena};
    block.depth++;
    SharedReadings shared = share_readings(pool, transaction->arguments, transaction->shortcut.items,
                                           transaction->shortcut.count);
    const Step *first = shared.steps;
    const char *statement = statement_in(&block, first->statement);
    declare(&block, "eb3_usual", "boolean");
    add_readings(&block, &shared, 0);
    if (first->comment) add_comment(&block, first->comment);
    open_block(&block, "BEGIN");
    if (first->statement->kind == STATEMENT_SELECT)
        add_line(&block, OPEN "PERFORM%s;", statement + strlen(OPEN "SELECT"));
    else
        add_line(&block, "%s;", statement);
    add_line(&block, "eb3_usual := FOUND;");
    close_block(&block, "EXCEPTION WHEN data_exception OR check_violation OR not_null_violation THEN END;");
    open_block(&block, "IF eb3_usual THEN");
    add_steps(&block, pool, &shared, 1);
    close_block(&block, "END IF;");
    add_line(routine, "DECLARE");
    for (const char *line = block.declarations.bytes; *line; line += strcspn(line, "\n") + 1)
        add_line(routine, "%.*s", (int)strcspn(line, "\n"), line);
    add_line(routine, "BEGIN");
    eb3_add(&routine->body, block.body.bytes);
    add_line(routine, "END;");
    eb3_add_char(&routine->body, '\n');
}

static void add_routine(FunctionScript *script, Function routine, const Plan *plan,
                        const Transaction *transaction) {
    ExprPool pool = plan->pool;
    Eb3Arena *arena = routine.arena;
    routine.name = routine_name(arena, transaction->action);
    for (size_t i = 0; i < transaction->arguments.count; i++) {
        const Expr *argument = transaction->arguments.items[i];
        add_parameter(&routine, input_name(&routine, argument), sql_type(EB3_POSTGRES, argument->type), "");
    }
    for (const OccasionPart *part = occasion_parts; part < occasion_parts + occasion_count(transaction);
         part++)
        add_parameter(&routine, eb3_format(arena, "%s%s", routine.prefix, part->name),
                      sql_type(EB3_POSTGRES, scalar_type(part->kind)),
                      eb3_format(arena, " DEFAULT %s", part->otherwise));
    add_parameter(&routine, "eb3_quiet", "boolean", plan->proofs ? " DEFAULT true" : " DEFAULT false");
    if (transaction->shortcut.count && transaction->shortcut.count + LEAST_SAVING <= transaction->step_count)
        add_shortcut(&routine, &pool, transaction);
    SharedReadings shared =
        share_readings(&pool, transaction->arguments, transaction->steps, transaction->step_count);
    add_steps(&routine, &pool, &shared, 0);
    add_function(script, &routine, action_heading(arena, transaction->action),
                 "RETURNS boolean LANGUAGE plpgsql");
}

const char *postgres_routines(const Plan *plan) {
    FunctionScript script = {{.arena = plan->arena}, {.arena = plan->arena}};
    Function blank = blank_function(plan);
    for (size_t i = 0; i < plan->model->action_count; i++)
        add_routine(&script, blank, plan, &plan->transactions[i]);
    const char *text = eb3_format(
        plan->arena,
        "-- The transactions of an EB3 system, for PostgreSQL.\n"
        "--\n"
        "-- A routine changes the attributes and the process state, and checks the result. It takes no lock\n"
        "-- and keeps no journal, so the tables' triggers refuse a direct call: see api.postgres.sql. It gives\n"
        "-- true, or raises an error that says why the event is rejected. With eb3_quiet, it gives false for\n"
        "-- an event that the process does not allow.\n"
        "--\n"
        "-- coalesce(column) is the column, kept from an index that stale statistics might favour.\n%s%s%s",
        unmet_function,
        drop_other_functions(
            &script,
            "prorettype = 'boolean'::regtype AND array_to_string(proargnames, ' ') ~ '(^| )_+currentdate( |$)'"),
        eb3_string(&script.definitions));
    return eb3_format(plan->arena, "%s%s", encoding_line(text), text);
}
