#include "compiler/sql/bodies.h"

#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/readings.h"
#include "runtime/session/view.h"

#include <string.h>

enum { LEAST_SAVING = 3 }; /* of steps, for a shortcut to be worth a subtransaction */

typedef struct {
    Function *function;
    const Body *body;
    SharedReadings shared;
    bool has_written;
} BodyWriter;

/* PL/pgSQL would take the THEN of a CASE for the end of the condition. */
static const char *condition_in(const Function *function, const Expr *condition) {
    const char *text = expression_in(function, condition);
    return strstr(text, "CASE") ? eb3_format(function->arena, "(%s)", text) : text;
}

/* The arguments for the `%` of a wording. A known truth goes into the wording instead. */
static const char *traced_outputs(const Function *function, const Select *select, const char **wording) {
    Eb3Text text = {.arena = function->arena}, rest = {.arena = function->arena};
    const Expr *const *next = select->outputs.items;
    for (const char *at = *wording; *at; at++) {
        if (*at != '%' || at[1] == '%') {
            eb3_add_bytes(&rest, at, *at == '%' ? 2 : 1);
            at += *at == '%';
            continue;
        }
        const Expr *output = *next++;
        if (is_truth(output, false) || is_truth(output, true)) {
            eb3_add(&rest, is_truth(output, true) ? "true" : "false");
            continue;
        }
        eb3_add_char(&rest, '%');
        eb3_addf(&text, "," FILL "%s",
                 traced_value(function->arena, output->type, operand_in(function, output), output->nullable));
    }
    *wording = eb3_string(&rest);
    return eb3_string(&text);
}

/* An error's detail is the reason as a view may see it. */
static void add_check(const BodyWriter *writer, const Step *step) {
    Function *function = writer->function;
    Eb3Arena *arena = function->arena;
    const Select *select = step->statement->select;
    bool plain = is_plain_condition(select);
    if (!plain) {
        declare(function, "eb3_fault", "record");
        add_line(function, OPEN "%s" BREAK "INTO eb3_fault;" CLOSE, query_in(function, step->statement));
    }
    const char *reason = step->reason;
    const char *values =
        plain ? traced_outputs(function, select, &reason) : traced_columns(arena, select, "eb3_fault");
    const char *discreet =
        text_literal(arena, step->message ? step->message : eb3_reason_for_view(step->reason, arena));
    open_block(function, "IF %s THEN", plain ? condition_in(function, select->where) : "FOUND");
    if (writer->body->refusal && !writer->has_written)
        add_line(function, "RETURN %s(" OPEN "%s," BREAK "%s);" CLOSE, writer->body->refusal,
                 formatted_text(arena, reason, values), discreet);
    else
        add_line(function, OPEN "RAISE check_violation USING" HANG "MESSAGE = %s," HANG "DETAIL = %s;" CLOSE,
                 formatted_text(arena, eb3_format(arena, "rejected: %s", reason), values), discreet);
    close_block(function, "END IF;");
}

static const char *declared_variables(Function *function, Exprs variables) {
    Eb3Text into = {.arena = function->arena};
    for (size_t i = 0; i < variables.count; i++) {
        const Expr *variable = variables.items[i];
        declare(function, input_name(function, variable), sql_type(EB3_POSTGRES, variable->type));
        eb3_addf(&into, "%s%s", i ? "," FILL : "", input_name(function, variable));
    }
    return eb3_string(&into);
}

static void note_found(Function *function, const VariableLoad *reading) {
    if (!reading->found) return;
    declare(function, input_name(function, reading->found), "boolean");
    add_line(function, "%s := FOUND;", input_name(function, reading->found));
}

/* Sets FOUND, and a variable for each column. */
static void add_query(Function *function, const Statement *query, Exprs variables) {
    if (variables.count)
        add_line(function, OPEN "%s" BREAK "INTO " OPEN "%s;" CLOSE CLOSE, statement_in(function, query),
                 declared_variables(function, variables));
    else
        add_line(function, OPEN "PERFORM%s;", statement_in(function, query) + strlen(OPEN "SELECT"));
}

static void add_reading(Function *function, const VariableLoad *reading) {
    const Select *select = reading->query->select;
    if (reading->is_array) {
        const Expr *array = reading->variables.items[0];
        const char *name = input_name(function, array);
        declare(function, name, eb3_format(function->arena, "%s[]", sql_type(EB3_POSTGRES, array->type)));
        add_line(function, "%s := ARRAY(%s);", name, statement_in(function, reading->query));
    } else if (is_plain_condition(select) && is_truth(select->where, true))
        add_line(function, "%s := %s;", declared_variables(function, reading->variables),
                 expression_in(function, select->outputs.items[0]));
    else
        add_query(function, reading->query, reading->variables);
    note_found(function, reading);
}

static void add_readings(const BodyWriter *writer, size_t step) {
    Function *function = writer->function;
    size_t before = function->body.length;
    for (size_t i = 0; i < writer->shared.reading_count; i++) {
        const VariableLoad *reading = &writer->shared.readings[i];
        if (reading->step == step && !reading->is_returned) add_reading(function, reading);
    }
    if (function->body.length > before) eb3_add_char(&function->body, '\n');
}

static void add_write(BodyWriter *writer, size_t step) {
    Function *function = writer->function;
    Eb3Text returning = {.arena = function->arena};
    const VariableLoad *returned = NULL;
    for (size_t i = 0; i < writer->shared.reading_count; i++)
        if (writer->shared.readings[i].step == step && writer->shared.readings[i].is_returned)
            returned = &writer->shared.readings[i];
    for (size_t i = 0; returned && i < returned->variables.count; i++) {
        const Expr *column = returned->query->select->outputs.items[i];
        eb3_addf(
            &returning, "%s%s", i ? "," FILL : BREAK OPEN "RETURNING ",
            sql_name(function->arena, EB3_POSTGRES, column->source->table->columns[column->position].name));
    }
    if (returning.length)
        eb3_addf(&returning, BREAK "INTO " OPEN "%s" CLOSE CLOSE,
                 declared_variables(function, returned->variables));
    add_line(function, OPEN "%s%s;" CLOSE, statement_in(function, writer->shared.steps[step].statement),
             eb3_string(&returning));
    if (returned) note_found(function, returned);
    writer->has_written = true;
}

/* Gives the condition under which the step has found no row. */
static const char *add_attempt(BodyWriter *writer, size_t step) {
    const Statement *statement = writer->shared.steps[step].statement;
    if (statement->kind != STATEMENT_SELECT)
        add_write(writer, step);
    else if (is_plain_condition(statement->select))
        return condition_in(writer->function, expr_not_true(writer->body->pool, statement->select->where));
    else
        add_query(writer->function, statement, (Exprs){0});
    return "NOT FOUND";
}

static void add_step(BodyWriter *writer, size_t number) {
    Function *function = writer->function;
    const Step *step = &writer->shared.steps[number];
    if (step->comment) add_comment(function, step->comment);
    switch (step->kind) {
    case EB3_STEP_MISFIT:
    case EB3_STEP_CHECK: add_check(writer, step); break;
    case EB3_STEP_READ:
        add_reading(function, &(VariableLoad){step->statement, EXPRS(step->temporary), .found = NULL});
        break;
    case EB3_STEP_WRITE: add_write(writer, number); break;
    case EB3_STEP_REQUIRE:
    case EB3_STEP_DECIDING_WRITE:
        open_block(function, "IF %s THEN", add_attempt(writer, number));
        writer->body->add_unmet(function, writer->body);
        close_block(function, "END IF;");
        break;
    }
}

/* The rule counts as one more step, so that it shares what the others read. */
static BodyWriter new_writer(Function *function, const Body *body, const Step *steps, size_t count) {
    Step *all = EB3_ARRAY(function->arena, Step, count + 1);
    for (size_t i = 0; i < count; i++) all[i] = steps[i];
    all[count] = (Step){EB3_STEP_READ, .statement = body->rule};
    SharedReadings shared =
        share_readings(body->pool, body->transaction->arguments, all, count + (body->rule != NULL));
    shared.step_count = count;
    return (BodyWriter){function, body, shared, false};
}

static void add_steps_from(BodyWriter *writer, size_t first) {
    const Body *body = writer->body;
    size_t count = writer->shared.step_count;
    for (size_t i = first; i < count; i++) {
        add_readings(writer, i);
        add_step(writer, i);
        eb3_add_char(&writer->function->body, '\n');
    }
    add_readings(writer, count);
    body->add_success(writer->function, body, body->rule ? writer->shared.steps[count].statement : NULL);
}

void add_general_steps(Function *function, const Body *body) {
    BodyWriter writer = new_writer(function, body, body->transaction->steps, body->transaction->step_count);
    add_steps_from(&writer, 0);
}

static Function inner_block(const Function *function) {
    Function block = *function;
    block.declarations = block.body = (Eb3Text){.arena = function->arena};
    block.depth++;
    return block;
}

static void add_block(Function *function, const Function *block) {
    if (block->declarations.length) add_line(function, "DECLARE");
    for (const char *line = eb3_string(&block->declarations); *line; line += strcspn(line, "\n") + 1)
        add_line(function, "%.*s", (int)strcspn(line, "\n"), line);
    add_line(function, "BEGIN");
    eb3_add(&function->body, eb3_string(&block->body));
    add_line(function, "END;");
}

void add_checks_apart(Function *function, const Body *body, const Step *checks, size_t count) {
    if (!count) return;
    Function block = inner_block(function);
    BodyWriter writer = {&block, body,
                         share_readings(body->pool, body->transaction->arguments, checks, count), false};
    for (size_t i = 0; i < count; i++) {
        add_readings(&writer, i);
        add_check(&writer, &writer.shared.steps[i]);
    }
    add_block(function, &block);
}

/* Whether the shortcut's first step may raise an error that is not the event's rejection. An UPDATE works
 * out its values only in the usual case, and there the general steps would overflow too. */
static bool may_fail_wrongly(const Transaction *transaction) {
    Statement first = *transaction->shortcut.items->statement;
    Select search = *first.select;
    if (first.kind == STATEMENT_UPDATE) search.outputs = (Exprs){0};
    first.select = &search;
    const Table *written = NULL;
    for (const Step *step = transaction->steps; step < transaction->steps + transaction->step_count; step++) {
        if (step->kind != EB3_STEP_MISFIT)
            written = written_table(step->statement);
        else if (written == written_table(&first))
            return true;
    }
    return first.on_conflict || statement_may_overflow(&first);
}

/* In a subtransaction it leaves misfits to the tables, and after any error the general steps say why. */
void add_shortcut(Function *function, const Body *body) {
    const Transaction *transaction = body->transaction;
    Steps steps = transaction->shortcut, trusting = {0};
    if (!steps.count) return;
    for (size_t i = 0; i < steps.count; i++)
        if (steps.items[i].kind != EB3_STEP_MISFIT)
            EB3_PUSH(function->arena, trusting.items, trusting.count, steps.items[i]);
    bool catches = trusting.count + LEAST_SAVING <= steps.count || may_fail_wrongly(transaction);
    if (catches) steps = trusting;
    if (steps.count + (catches ? LEAST_SAVING : 1) > transaction->step_count) return;
    Function block = inner_block(function);
    BodyWriter writer = new_writer(&block, body, steps.items, steps.count);
    const Step *first = writer.shared.steps;
    add_readings(&writer, 0);
    if (first->comment) add_comment(&block, first->comment);
    if (first->statement->kind == STATEMENT_SELECT)
        add_query(&block, first->statement, first->kept);
    else
        add_write(&writer, 0);
    open_block(&block, "IF FOUND THEN");
    add_steps_from(&writer, 1);
    close_block(&block, "END IF;");
    if (catches) {
        block.depth--;
        open_block(&block, "EXCEPTION WHEN data_exception OR check_violation OR not_null_violation THEN");
        add_line(&block, "NULL; -- it is undone, and the steps below find the reason");
    }
    add_block(function, &block);
    eb3_add_char(&function->body, '\n');
}
