#include "compiler/sql/routines.h"

#include "compiler/sql/bodies.h"
#include "compiler/sql/names.h"
#include "compiler/sql/scripts.h"

#include <string.h>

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

static void add_unmet(Function *routine, const Body *body) {
    (void)body;
    add_line(routine, "RETURN eb3_unmet(eb3_quiet);");
}

static void add_success(Function *routine, const Body *body, const Statement *rule) {
    (void)body, (void)rule;
    add_line(routine, "RETURN true;");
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
    add_general_steps(&routine, &(Body){&pool, transaction, add_unmet, add_success, NULL, NULL});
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
