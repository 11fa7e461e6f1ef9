/* An API function names its parameters as the specification does. So that those names can clash with
 * nothing, it refers to them by number, and leaves all tables to the event's function. */
#include "compiler/api/facade.h"

#include "compiler/api/events.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/scripts.h"

/* The same as the runtime's; see runtime/db/postgres.c. */
#define SETTINGS                                                                                             \
    "SET TimeZone = UTC SET DateStyle = ISO SET plan_cache_mode = force_generic_plan\n"                      \
    "SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off\n"                                   \
    "SET max_parallel_workers_per_gather = 0"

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

/* Errors are raised anew, as their details may hold values. */
static void add_event_call(Function *function, const Action *action, const char *arguments,
                           const char *build) {
    declare(function, "eb3_call", "record := eb3_occasion()");
    declare(function, "eb3_answer", "text");
    declare(function, "eb3_json", "jsonb");
    declare(function, "eb3_detail", "text");
    if (!action->is_query)
        declare(function, "eb3_guard", "text := coalesce(current_setting('eb3.guard', true), '')");
    open_block(function, "BEGIN");
    if (!action->is_query) add_line(function, "PERFORM set_config('eb3.guard', 'off', true);");
    add_line(function,
             OPEN "eb3_answer := %s(" HANG OPEN "%seb3_call.today," FILL "eb3_call.instant," FILL
                  "eb3_call.who," FILL "'%s'," FILL "%s);" CLOSE CLOSE,
             event_function_name(function->arena, action), arguments, build,
             action->is_query ? "false" : "eb3_is_long_transaction()");
    if (!action->is_query) add_line(function, "PERFORM set_config('eb3.guard', eb3_guard, true);");
    function->depth--;
    open_block(function, "EXCEPTION WHEN check_violation OR not_null_violation OR data_exception THEN");
    add_line(function, "GET STACKED DIAGNOSTICS eb3_detail = PG_EXCEPTION_DETAIL;");
    add_line(function, "PERFORM eb3_reject(SQLERRM, eb3_detail);");
    close_block(function, "END;");
    add_line(function, "eb3_json := ltrim(eb3_answer, '" EB3_REJECTION_MARK "');");
    open_block(function, "IF starts_with(eb3_answer, '" EB3_REJECTION_MARK "') THEN");
    add_line(function, "PERFORM eb3_reject('rejected: ' || (eb3_json ->> 0), eb3_json ->> 1);");
    close_block(function, "END IF;");
    add_line(function, "RETURN %s;",
             action->rule_count ? api_output(function->arena, action, "eb3_json") : "NULL");
}

static void add_facade(FunctionScript *script, Function function, const Transaction *transaction,
                       const char *build) {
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
    add_event_call(&function, action, eb3_string(&arguments), build);
    add_function(script, &function, action_heading(arena, action),
                 action->is_query ? "RETURNS jsonb LANGUAGE plpgsql STABLE SECURITY DEFINER\n" SETTINGS
                                  : "RETURNS jsonb LANGUAGE plpgsql SECURITY DEFINER\n" SETTINGS);
    eb3_addf(&script->definitions, "COMMENT ON FUNCTION %s(%s) IS %s;\n", function.name,
             eb3_string(&function.types), description_of(arena, action));
}

const char *facade_script(const Plan *plan, const char *build) {
    FunctionScript script = {{.arena = plan->arena}, {.arena = plan->arena}};
    Function blank = blank_function(plan);
    for (size_t i = first_event_function(plan); i < plan->transaction_count; i++)
        add_facade(&script, blank, &plan->transactions[i], build);
    return eb3_format(plan->arena, "%s%s%s%s%s", rights_functions(plan), entering_facade,
                      drop_other_functions(&script, "prosrc ~ 'eb3_occasion'"),
                      eb3_string(&script.definitions), leaving_facade);
}
