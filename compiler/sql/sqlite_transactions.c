/* SQLite has no routines: the runtime runs these statements one by one, and comments say how. */
#include "compiler/model/print.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/scripts.h"
#include "compiler/sql/statement.h"

const char *action_heading(Eb3Arena *arena, const Action *action) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, action->name);
    for (size_t i = 0; i < action->parameter_count; i++) {
        eb3_addf(&text, "%s%s : ", i ? ", " : "(", action->parameters[i]->name);
        print_type(&text, action->parameters[i]->type);
    }
    if (action->parameter_count) eb3_add_char(&text, ')');
    return eb3_string(&text);
}

static const char *how_it_runs(Eb3Arena *arena, const Step *step) {
    switch (step->kind) {
    case EB3_STEP_REQUIRE: return "No row rejects the event.";
    case EB3_STEP_DECIDING_WRITE: return "Changing no row rejects the event.";
    case EB3_STEP_READ:
        return eb3_format(arena, "Kept as :%s, because a write changes what it reads.",
                          step->temporary->name);
    case EB3_STEP_MISFIT: return eb3_format(arena, "Only if that fails, to say why: %s", step->reason);
    case EB3_STEP_CHECK: return "A row rejects the event.";
    default: return "";
    }
}

static void add_statement(Eb3Text *text, const Statement *statement, size_t indent) {
    add_laid_out(text, sql_marked(text->arena, (Dialect){.engine = EB3_SQLITE}, statement, &(Exprs){0}),
                 indent);
    eb3_add(text, ";\n");
}

static void add_rule(Eb3Text *text, const Transaction *transaction, size_t indent) {
    const Action *action = transaction->action;
    for (size_t i = 0; i < action->rule_count; i++) {
        Eb3Text rule = {.arena = text->arena};
        eb3_add(&rule, "The answer to ");
        if (action->is_query)
            eb3_add(&rule, action->name);
        else
            print_pattern(&rule, &action->rules[i].pattern);
        eb3_addf(&rule, " : %s", term_text(text->arena, action->rules[i].result));
        add_sql_comment(text, eb3_string(&rule), indent);
    }
    if (transaction->rule_decides)
        add_sql_comment(text,
                        action->output->shape == TYPE_SET
                            ? "Without a first row of nulls, main cannot take the event."
                            : "Without a row, main cannot take the event.",
                        indent);
    add_statement(text, transaction->rule, indent);
}

void add_sqlite_steps(Eb3Text *text, const Transaction *transaction, size_t indent) {
    for (size_t i = 0; i < transaction->arguments.count; i++) {
        if (!transaction->next_numbers[i]) continue;
        add_sql_comment(text,
                        eb3_format(text->arena, "The number for :%s.", transaction->arguments.items[i]->name),
                        indent);
        add_statement(text, transaction->next_numbers[i], indent);
        eb3_add_char(text, '\n');
    }
    size_t shortcut = transaction->shortcut.count;
    if (shortcut) add_sql_comment(text, "---- The usual case", indent);
    for (size_t i = 0; i < shortcut + transaction->step_count; i++) {
        const Step *step = step_at(transaction, i);
        if (i && step->kind != EB3_STEP_MISFIT) eb3_add_char(text, '\n');
        if (i && i == shortcut) add_sql_comment(text, "---- Any other case", indent);
        if (step->comment) add_sql_comment(text, step->comment, indent);
        add_sql_comment(text,
                        shortcut && !i ? "Unless this gives or changes a row, it is another case."
                                       : how_it_runs(text->arena, step),
                        indent);
        add_statement(text, step->statement, indent);
    }
    if (shortcut && transaction->rule)
        eb3_add_char(text, '\n'), add_sql_comment(text, "---- Either way", indent);
    if (!shortcut && transaction->step_count && transaction->rule) eb3_add_char(text, '\n');
    if (transaction->rule) add_rule(text, transaction, indent);
    if (!transaction->step_count && !transaction->rule)
        add_sql_comment(text, "It changes no attribute.", indent);
}

const char *sqlite_transactions(const Plan *plan) {
    Eb3Text text = {.arena = plan->arena};
    eb3_add(&text,
            "-- The transactions of an EB3 system, for SQLite.\n"
            "--\n"
            "-- The runtime runs an action's statements in order, in one transaction, with the event's\n"
            "-- arguments for the parameters. It provides the functions whose names start with eb3_,\n"
            "-- which reject the event on an overflow. A decimal is its count of units.\n");
    for (size_t i = 0; i < plan->transaction_count; i++) {
        eb3_addf(&text, "\n\n-- ==== %s\n\n", action_heading(text.arena, plan->transactions[i].action));
        add_sqlite_steps(&text, &plan->transactions[i], 0);
    }
    return eb3_string(&text);
}
