/* An event's function takes the locks, gives out numbers, runs the transaction's steps, reads the rule and
 * writes the journal. It has the caller's rights and settings. Until it has written, it reports a rejection
 * without an error, which would cost the runtime its batch. */
#include "compiler/api/events.h"

#include "compiler/sql/bodies.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/readings.h"
#include "compiler/sql/routines.h"
#include "compiler/sql/scripts.h"

static const char shared_functions[] =
    "\nCREATE OR REPLACE FUNCTION eb3_refusal(reason text, discreet text) RETURNS text LANGUAGE sql STABLE\n"
    "RETURN '" EB3_REJECTION_MARK "' || json_build_array(reason, discreet)::text;\n"
    "\nCREATE OR REPLACE FUNCTION eb3_record(text, date, timestamptz, text) RETURNS void LANGUAGE plpgsql AS $$\n"
    "DECLARE\n"
    "    guard pg_catalog.text := coalesce(current_setting('eb3.guard', true), '');\n"
    "    setting pg_catalog.text := set_config('eb3.guard', 'off', true);\n"
    "BEGIN\n"
    "    IF $2 IS NULL THEN SELECT * FROM eb3_occasion() INTO $2, $3, $4; END IF;\n"
    "    INSERT INTO eb3_journal (number, event, day, time, \"user\")\n"
    "    VALUES (coalesce((SELECT number FROM eb3_journal ORDER BY number DESC LIMIT 1), 0) + 1, $1, $2, $3, $4);\n"
    "    setting := set_config('eb3.guard', guard, true);\n"
    "END $$;\n";

const char *event_function_name(Eb3Arena *arena, const Action *action) {
    return sql_name(arena, EB3_POSTGRES, eb3_format(arena, "eb3_event_%s", action->name));
}

/* For when the precondition has turned out false. The last refusal always applies. */
static void add_refusals(Function *function, const Body *body) {
    Eb3Arena *arena = function->arena;
    const Transition *transition = body->transaction->transition;
    const Refusal *refusal = transition->refusals;
    const Statement *const *query = body->transaction->refusals;
    Step *checks = EB3_ARRAY(arena, Step, transition->refusal_count);
    size_t count = 0;
    if (!transition->refusal_count) return;
    for (; *query && refusal + 1 < transition->refusals + transition->refusal_count; refusal++, query++)
        if (!is_truth((*query)->select->where, false) || (*query)->select->next)
            checks[count++] =
                (Step){EB3_STEP_CHECK, *query, .reason = refusal->wording, .message = refusal->discreet};
    add_checks_apart(function, body, checks, count);
    if (*query && (*query)->select->outputs.count) {
        declare(function, "eb3_fault", "record");
        add_line(function, OPEN "%s" BREAK "INTO eb3_fault;" CLOSE, query_in(function, *query));
    }
    add_line(function, "RETURN eb3_refusal(" OPEN "%s," BREAK "%s);" CLOSE,
             formatted_text(arena, refusal->wording,
                            *query ? traced_columns(arena, (*query)->select, "eb3_fault") : ""),
             text_literal(arena, refusal->discreet));
}

static const char *traced_list(Eb3Arena *arena, const Eb3Type *item, const char *list) {
    Eb3Text wording = {.arena = arena}, fields = {.arena = arena};
    size_t width = eb3_width(item);
    for (size_t i = 0; i < width; i++) {
        const Eb3Type *type = eb3_column_type(item, i);
        eb3_add(&wording, i ? ", %" : "%");
        eb3_addf(&fields, "," FILL "%s",
                 traced_value(arena, type,
                              eb3_format(arena, "(item ->> %zu)::%s", i, sql_type(EB3_POSTGRES, type)),
                              false));
    }
    return eb3_format(arena,
                      "(" OPEN "SELECT concat('[', string_agg(%s, ', '), ']')" BREAK
                      "FROM jsonb_array_elements(%s) AS item" CLOSE ")",
                      formatted_text(arena,
                                     width > 1 ? eb3_format(arena, "(%s)", wording.bytes) : wording.bytes,
                                     fields.bytes),
                      list);
}

static void add_journal_entry(Function *function, const Transaction *transaction) {
    Eb3Arena *arena = function->arena;
    const Action *action = transaction->action;
    Eb3Text wording = {.arena = arena}, values = {.arena = arena};
    eb3_add(&wording, action->name);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Type *type = action->parameters[i]->type;
        const char *name = input_name(function, transaction->arguments.items[i]);
        eb3_addf(&wording, "%s%s", i ? ", " : "(", is_new(action, i) ? "_" : "%");
        if (is_new(action, i)) continue;
        eb3_addf(&values, "," FILL "%s",
                 type->list ? traced_list(arena, type->list->element, name)
                            : traced_value(arena, type->fields[0], name, type->fields[0]->nullable));
    }
    if (action->parameter_count) eb3_add_char(&wording, ')');
    const char *prefix = function->prefix;
    open_block(function, "IF eb3_records THEN");
    add_line(function,
             "PERFORM eb3_record(" OPEN "%s," BREAK "%sCurrentDate, %sCurrentTime, %sCurrentUser);" CLOSE,
             formatted_text(arena, eb3_string(&wording), eb3_string(&values)), prefix, prefix, prefix);
    close_block(function, "END IF;");
}

static void add_success(Function *function, const Body *body, const Statement *rule) {
    if (rule) add_output(function, body->transaction, rule);
    if (!body->transaction->action->is_query) add_journal_entry(function, body->transaction);
    add_line(function, "RETURN eb3_output;");
}

/* Without locks, the precondition and the rule must see one snapshot, and so be one statement. */
static void add_reading_only(Function *function, const Body *body) {
    const Transaction *transaction = body->transaction;
    const char *output =
        body->rule ? output_query(function, transaction, body->rule) : OPEN "SELECT NULL" CLOSE;
    if (transaction->step_count)
        output = eb3_format(function->arena, "SELECT (%s)" BREAK "WHERE EXISTS (%s)", output,
                            statement_in(function, transaction->steps->statement));
    add_line(function, OPEN "%s" BREAK "INTO eb3_output;" CLOSE, output);
    if (transaction->step_count || transaction->rule_decides) {
        open_block(function, "IF NOT FOUND THEN");
        add_refusals(function, body);
        close_block(function, "END IF;");
    }
    add_success(function, body, NULL);
}

static void add_writing(Function *function, const Body *body, const ActionLocks *locks) {
    const Transaction *transaction = body->transaction;
    for (size_t i = 0; i < transaction->arguments.count; i++)
        if (transaction->next_numbers[i])
            add_input_query(function, transaction->arguments.items[i], transaction->next_numbers[i]);
    if (locks->covers_shortcut) add_shortcut(function, body);
    add_general_steps(function, body);
}

static void note_list(const Source *source, void *found) { *(bool *)found |= source->kind != SOURCE_TABLE; }

/* The server takes any list for 100 items, and would rather read a middling table whole than look them up.
 * It would then keep that plan as the table grows. */
static const char *join_settings(const Transaction *transaction) {
    bool found = false;
    SelectVisitor visitor = {.source = note_list, .context = &found};
    for (size_t i = 0; i < transaction->step_count; i++)
        visit_statement(transaction->steps[i].statement, &visitor);
    if (transaction->rule) visit_statement(transaction->rule, &visitor);
    return found ? " SET enable_hashjoin = off SET enable_mergejoin = off" : "";
}

static void add_event_function(FunctionScript *script, Function function, ExprPool pool,
                               const Transaction *transaction, const ActionLocks *locks) {
    Eb3Arena *arena = function.arena;
    const Action *action = transaction->action;
    function.qualifies_types = true;
    function.name = event_function_name(arena, action);
    for (size_t i = 0; i < transaction->arguments.count; i++) {
        const Expr *argument = transaction->arguments.items[i];
        if (!is_new(action, i))
            add_parameter(&function, input_name(&function, argument), sql_type(EB3_POSTGRES, argument->type),
                          "");
    }
    for (const OccasionPart *part = occasion_parts; part < occasion_parts + OCCASION_PARTS; part++)
        add_parameter(&function, eb3_format(arena, "%s%s", function.prefix, part->name),
                      sql_type(EB3_POSTGRES, scalar_type(part->kind)), "");
    add_parameter(&function, "eb3_build", "text", "");
    add_parameter(&function, "eb3_alone", "boolean", "");
    declare(&function, "eb3_output", "text");
    add_locking(&function, transaction, locks);
    eb3_add_char(&function.body, '\n');
    Body body = {&pool, transaction, add_refusals, add_success, transaction->rule, "eb3_refusal"};
    if (locks->is_snapshot)
        add_reading_only(&function, &body);
    else
        add_writing(&function, &body, locks);
    add_function(script, &function, action_heading(arena, action),
                 eb3_format(arena, "RETURNS text LANGUAGE plpgsql%s", join_settings(transaction)));
}

const char *event_functions(const Plan *plan, const ActionLocks *locks) {
    FunctionScript script = {{.arena = plan->arena}, {.arena = plan->arena}};
    Function blank = blank_function(plan);
    for (size_t i = first_event_function(plan); i < plan->transaction_count; i++)
        add_event_function(&script, blank, plan->pool, &plan->transactions[i], &locks[i]);
    return eb3_format(plan->arena, "%s%s%s%s%s", entry_functions, locking_functions, shared_functions,
                      drop_other_functions(&script, "starts_with(proname, 'eb3_event_')"),
                      eb3_string(&script.definitions));
}
