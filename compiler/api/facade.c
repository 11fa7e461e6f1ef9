/* An API function names its parameters as the specification does. So that those names can clash with
 * nothing, it refers to them by number, and leaves all tables to the event's function. */
#include "compiler/api/facade.h"

#include "compiler/api/events.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/scripts.h"
#include "runtime/db/connection.h"

/* The planner's settings, the same as the runtime's; see runtime/db/postgres.c. */
#define SETTINGS                                                                                             \
    "SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off\n"        \
    "SET jit = off SET max_parallel_workers_per_gather = 0"

static const char *description_of(Eb3Arena *arena, const Action *action) {
    Eb3Text text = {.arena = arena};
    if (action->description) eb3_add(&text, action->description);
    for (size_t i = 0, listed = 0; i < action->parameter_count; i++) {
        const Variable *parameter = action->parameters[i];
        if (!parameter->description || is_new(action, i)) continue;
        eb3_addf(&text, "%s%s: %s",
                 listed++      ? "\n"
                 : text.length ? "\n\n"
                               : "",
                 parameter->name, parameter->description);
    }
    return text.length ? text_literal(arena, text.bytes) : "NULL";
}

static void note_occasion(const Expr *expr, void *found) {
    *(bool *)found |= expr->kind == EXPR_INPUT && expr->slot < 0;
}

static bool needs_occasion(const Transaction *transaction) {
    bool found = false;
    SelectVisitor visitor = {.expr = note_occasion, .context = &found};
    for (size_t i = 0; i < transaction->shortcut.count + transaction->step_count; i++)
        visit_statement(step_at(transaction, i)->statement, &visitor);
    for (size_t i = 0; transaction->transition && i < transaction->transition->refusal_count; i++)
        if (transaction->refusals[i]) visit_statement(transaction->refusals[i], &visitor);
    if (transaction->rule) visit_statement(transaction->rule, &visitor);
    return found;
}

/* Such a time may name no zone. Nothing else depends on the caller's. */
static bool has_listed_times(const Action *action) {
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Type *list = action->parameters[i]->type->list;
        for (size_t j = 0; list && j < eb3_width(list->element); j++)
            if (eb3_column_type(list->element, j)->kind == EB3_TIMESTAMP) return true;
    }
    return false;
}

/* Gives the arguments for it. */
static const char *add_occasion(Function *function) {
    declare(function, "eb3_now", "timestamptz := eb3_clock()");
    declare(function, "eb3_user", "text := eb3_caller()");
    open_block(function, "IF eb3_is_chosen() THEN");
    add_line(function, "SELECT instant, who FROM eb3_occasion() INTO eb3_now, eb3_user;");
    close_block(function, "END IF;");
    return "(eb3_now AT TIME ZONE 'UTC')::date," FILL "eb3_now," FILL "eb3_user";
}

/* Gives the argument that says whether to lock the whole system. */
static const char *add_event_count(Function *function) {
    declare(function, "eb3_alone", "boolean");
    open_block(function, "IF pg_current_xact_id_if_assigned() IS NOT NULL THEN");
    add_line(function, "eb3_alone := eb3_is_long_transaction();");
    close_block(function, "END IF;");
    return "eb3_alone";
}

static void restore_guard(Function *function, const Transaction *transaction) {
    if (transaction->writes) add_line(function, "eb3_setting := set_config('eb3.guard', eb3_guard, true);");
}

/* The arguments go by name, as an upgrade may have put them in another order. */
static void add_second_call(Function *function, const Action *action) {
    Eb3Arena *arena = function->arena;
    Eb3Text named = {.arena = arena}, given = named;
    for (size_t i = 0, number = 0; i < action->parameter_count; i++) {
        if (is_new(action, i)) continue;
        number++;
        eb3_addf(&named, "%s%s => $%zu", number > 1 ? ", " : "",
                 sql_name(arena, EB3_POSTGRES, action->parameters[i]->name), number);
        eb3_addf(&given, "%s$%zu", number > 1 ? "," FILL : " USING ", number);
    }
    add_line(function, OPEN "EXECUTE eb3_renewed_call(%s)" BREAK "INTO eb3_json%s;" CLOSE,
             text_literal(arena, eb3_format(arena, "%s(%s)", function->name, eb3_string(&named))),
             eb3_string(&given));
    add_line(function, "RETURN eb3_json;");
}

/* Errors are raised anew, as their details may hold values. */
static void add_handlers(Function *function, const Transaction *transaction) {
    declare(function, "eb3_detail", "text");
    function->depth--;
    open_block(function, "EXCEPTION WHEN check_violation OR not_null_violation OR data_exception THEN");
    add_line(function, "GET STACKED DIAGNOSTICS eb3_detail = PG_EXCEPTION_DETAIL;");
    add_line(function, "PERFORM eb3_reject(SQLERRM, eb3_detail);");
    function->depth--;
    open_block(function, "WHEN SQLSTATE '" EB3_OTHER_BUILD "' THEN");
    restore_guard(function, transaction);
    add_second_call(function, transaction->action);
}

static void add_event_call(Function *function, const Transaction *transaction, bool takes_locks,
                           const char *arguments, const char *build) {
    const Action *action = transaction->action;
    const char *occasion = needs_occasion(transaction) ? add_occasion(function) : "NULL, NULL, NULL";
    const char *alone = takes_locks ? add_event_count(function) : "false";
    declare(function, "eb3_answer", "text");
    declare(function, "eb3_json", "jsonb");
    if (transaction->writes) {
        declare(function, "eb3_guard", "text := current_setting('eb3.guard', true)");
        declare(function, "eb3_setting", "text := set_config('eb3.guard', 'off', true)");
    }
    open_block(function, "BEGIN");
    add_line(function, OPEN "eb3_answer := %s(" HANG OPEN "%s%s," FILL "'%s'," FILL "%s);" CLOSE CLOSE,
             event_function_name(function->arena, action), arguments, occasion, build, alone);
    add_handlers(function, transaction);
    close_block(function, "END;");
    open_block(function, "IF starts_with(eb3_answer, '" EB3_REJECTION_MARK "') THEN");
    add_line(function, "eb3_json := substr(eb3_answer, 2);");
    add_line(function, "PERFORM eb3_reject('rejected: ' || (eb3_json ->> 0), eb3_json ->> 1);");
    close_block(function, "END IF;");
    restore_guard(function, transaction);
    add_line(function, "RETURN %s;", action->rule_count ? "nullif(eb3_answer, 'null')::jsonb" : "eb3_json");
}

/* The build is that of the API's functions, which a role may have been unable to replace with the others. */
static const char *renewal_function(Eb3Arena *arena, const char *build) {
    return eb3_format(
        arena,
        "\n-- The statement that repeats a call whose function was replaced while it waited.\n"
        "CREATE OR REPLACE FUNCTION eb3_api_build() RETURNS text LANGUAGE sql STABLE RETURN '%s';\n"
        "CREATE OR REPLACE FUNCTION eb3_renewed_call(text) RETURNS text LANGUAGE plpgsql AS $$\n"
        "BEGIN\n"
        "    PERFORM eb3_lock_system(false);\n"
        "    LOCK eb3_meta IN ROW SHARE MODE;\n"
        "    IF eb3_api_build() <> eb3_build() THEN PERFORM eb3_admit(eb3_api_build(), eb3_build()); END IF;\n"
        "    RETURN format('SELECT %%I.%%s', current_schema() || '_api', $1);\n"
        "END $$;\n",
        build);
}

static void add_facade(FunctionScript *script, Function function, const Transaction *transaction,
                       const ActionLocks *locks, const char *build) {
    Eb3Arena *arena = function.arena;
    const Action *action = transaction->action;
    Eb3Text arguments = {.arena = arena};
    function.name = sql_name(arena, EB3_POSTGRES, action->name);
    function.hides_names = true;
    for (size_t i = 0, number = 0; i < action->parameter_count; i++) {
        if (is_new(action, i)) continue;
        add_parameter(&function, sql_name(arena, EB3_POSTGRES, action->parameters[i]->name),
                      sql_type(EB3_POSTGRES, transaction->arguments.items[i]->type), "");
        eb3_addf(&arguments, "%s," FILL, checked_argument(&function, action, i, ++number));
    }
    add_event_call(&function, transaction, !locks->is_snapshot, eb3_string(&arguments), build);
    add_function(script, &function, action_heading(arena, action),
                 eb3_format(arena, "RETURNS jsonb LANGUAGE plpgsql%s SECURITY DEFINER\n" SETTINGS "%s",
                            action->is_query ? " STABLE" : "",
                            has_listed_times(action) ? " SET TimeZone = UTC" : ""));
    eb3_addf(&script->definitions, "COMMENT ON FUNCTION %s(%s) IS %s;\n", function.name,
             eb3_string(&function.types), description_of(arena, action));
}

const char *facade_script(const Plan *plan, const ActionLocks *locks, const char *build) {
    FunctionScript script = {{.arena = plan->arena}, {.arena = plan->arena}};
    Function blank = blank_function(plan);
    for (size_t i = first_event_function(plan); i < plan->transaction_count; i++)
        add_facade(&script, blank, &plan->transactions[i], &locks[i], build);
    return eb3_format(plan->arena, "%s%s%s%s%s%s", rights_functions(plan),
                      renewal_function(plan->arena, build), entering_facade,
                      drop_other_functions(&script, "prosrc ~ 'eb3_event_'"), eb3_string(&script.definitions),
                      leaving_facade);
}
