/* One PL/pgSQL function for each action. Its name and signature follow from the declarations alone, so
 * that the routines of a proved and an unproved build replace each other. */
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/scripts.h"
#include "compiler/sql/statement.h"

#include <string.h>

enum { INDENT = 4 };

typedef struct {
    Eb3Text text;
    const char *prefix; /* of variables; no table or column starts with it */
    bool hides_found;   /* a column has the name of PL/pgSQL's FOUND, or of the record for faults */
} Routine;

/* A name without a capital could be that of a built-in function, which PostgreSQL would prefer. */
static const char *routine_name(Eb3Arena *arena, const Action *action) {
    bool builtin_like = !strcmp(folded_name(arena, action->name), action->name);
    return sql_name(arena, EB3_POSTGRES,
                    builtin_like ? eb3_format(arena, "do_%s", action->name) : action->name);
}

static void note_today(const Expr *expr, void *found) {
    *(bool *)found |= expr->kind == EXPR_INPUT && expr->slot == EB3_TODAY;
}

Eb3Query routine_call(Eb3Arena *arena, const Transaction *transaction) {
    bool uses_today = false, tests = false;
    for (size_t i = 0; i < transaction->step_count; i++) {
        const Step *step = &transaction->steps[i];
        visit_statement(step->statement, &(SelectVisitor){.expr = note_today, .context = &uses_today});
        tests |= step->kind == EB3_STEP_REQUIRE || step->kind == EB3_STEP_DECIDING_WRITE;
    }
    Exprs arguments = transaction->arguments;
    size_t count = arguments.count + uses_today;
    int *inputs = EB3_ARRAY(arena, int, count);
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "SELECT %s(", routine_name(arena, transaction->action));
    for (size_t i = 0; i < count; i++) {
        inputs[i] = i < arguments.count ? (int)i : EB3_TODAY;
        eb3_addf(&text, "%s$%zu::%s", i ? ", " : "", i + 1,
                 i < arguments.count ? sql_type(EB3_POSTGRES, arguments.items[i]->type) : "date");
    }
    eb3_add_char(&text, ')');
    const Eb3Type *truth = scalar_type(EB3_BOOL);
    return (Eb3Query){{.postgres = eb3_string(&text)},
                      inputs,
                      count,
                      eb3_copy(arena, &truth, sizeof(const Eb3Type *)),
                      tests};
}

static const char *marked(const Routine *routine, const Statement *statement, bool named) {
    return sql_marked(routine->text.arena, (Dialect){EB3_POSTGRES, routine->prefix, .named = named},
                      statement, &(Exprs){0});
}

static void add_line(Routine *routine, const char *line, size_t indent) {
    add_laid_out(&routine->text, line, indent);
    eb3_add_char(&routine->text, '\n');
}

/* As a trace prints it. */
static const char *shown(const Routine *routine, const Expr *value, size_t place) {
    Eb3Arena *arena = routine->text.arena;
    const char *field = eb3_format(arena, "eb3_fault.column%zu", place + 1);
    Eb3Kind kind = value->type->kind;
    if (kind == EB3_TEXT) field = eb3_format(arena, "to_json(%s)", field);
    if (kind == EB3_DATE) field = eb3_format(arena, "to_char(%s, 'YYYY-MM-DD')", field);
    if (value->nullable) return eb3_format(arena, "coalesce(%s::text, 'null')", field);
    return kind == EB3_BOOL ? eb3_format(arena, "%s::text", field) : field;
}

static void add_check(Routine *routine, const Step *step) {
    Eb3Arena *arena = routine->text.arena;
    const Select *select = step->statement->select;
    const char *query = marked(routine, step->statement, true);
    add_line(routine, eb3_format(arena, OPEN "%s" BREAK "INTO eb3_fault;" CLOSE, query), INDENT);
    add_line(routine, "IF FOUND THEN", INDENT);
    Eb3Text raise = {.arena = arena};
    const char *message = eb3_format(arena, "rejected: %s", step->reason);
    eb3_addf(&raise, OPEN "RAISE %s", sql_literal(arena, EB3_POSTGRES, eb3_text(message)));
    for (size_t i = 0; i < select->outputs.count; i++) {
        Expr value = *select->outputs.items[i];
        for (const Select *member = select; member; member = member->next)
            value.nullable |= member->outputs.items[i]->nullable;
        eb3_addf(&raise, "%s%s", i ? "," FILL : "," HANG OPEN, shown(routine, &value, i));
    }
    eb3_addf(&raise, "%s" HANG "USING ERRCODE = 'check_violation';" CLOSE,
             select->outputs.count ? CLOSE : "");
    add_line(routine, eb3_string(&raise), INDENT + INDENT);
    add_line(routine, "END IF;", INDENT);
}

static void add_step(Routine *routine, const Step *step, const Step *end) {
    Eb3Arena *arena = routine->text.arena;
    if (step->comment) add_sql_comment(&routine->text, step->comment, INDENT);
    if (step->kind == EB3_STEP_CHECK) {
        add_check(routine, step);
        return;
    }
    /* To catch the table's own refusal would cost a subtransaction, so misfits are looked for first. */
    for (const Step *misfit = step + 1; misfit < end && misfit->kind == EB3_STEP_MISFIT; misfit++)
        add_check(routine, misfit);
    const char *statement = marked(routine, step->statement, false);
    if (step->kind == EB3_STEP_READ)
        statement = eb3_format(arena, OPEN "%s" BREAK "INTO %s%s" CLOSE, statement, routine->prefix,
                               step->temporary->name);
    if (step->kind == EB3_STEP_REQUIRE)
        statement = eb3_format(arena, OPEN "PERFORM%s", statement + strlen(OPEN "SELECT"));
    add_line(routine, eb3_format(arena, "%s;", statement), INDENT);
    if (step->kind == EB3_STEP_REQUIRE || step->kind == EB3_STEP_DECIDING_WRITE)
        add_line(routine, "IF NOT FOUND THEN RETURN false; END IF;", INDENT);
}

static void add_declarations(Routine *routine, const Transaction *transaction) {
    const char *heading = "DECLARE\n", *prefix = routine->prefix;
    bool checks = false;
    if (routine->hides_found) eb3_add(&routine->text, "#variable_conflict use_column\n");
    for (size_t i = 0; i < transaction->step_count; i++) {
        const Expr *temporary = transaction->steps[i].temporary;
        checks |= transaction->steps[i].reason != NULL;
        if (!temporary) continue;
        eb3_addf(&routine->text, "%s    %s%s %s;\n", heading, prefix, temporary->name,
                 sql_type(EB3_POSTGRES, temporary->type));
        heading = "";
    }
    if (checks) eb3_addf(&routine->text, "%s    eb3_fault record;\n", heading);
}

static void add_routine(Eb3Text *text, Routine routine, const Transaction *transaction) {
    Eb3Arena *arena = text->arena;
    add_declarations(&routine, transaction);
    eb3_add(&routine.text, "BEGIN\n");
    for (size_t i = 0; i < transaction->step_count; i++) {
        if (transaction->steps[i].kind == EB3_STEP_MISFIT) continue;
        add_step(&routine, &transaction->steps[i], transaction->steps + transaction->step_count);
        eb3_add_char(&routine.text, '\n');
    }
    eb3_add(&routine.text, "    RETURN true;\nEND");
    const char *quote = "$$";
    for (int number = 1; strstr(routine.text.bytes, quote); number++)
        quote = eb3_format(arena, "$body%d$", number);
    Eb3Text head = {.arena = arena};
    eb3_addf(&head, "CREATE OR REPLACE FUNCTION %s(" OPEN, routine_name(arena, transaction->action));
    for (size_t i = 0; i < transaction->arguments.count; i++) {
        const Expr *argument = transaction->arguments.items[i];
        eb3_addf(&head, "%s%s %s," FILL, routine.prefix, argument->name,
                 sql_type(EB3_POSTGRES, argument->type));
    }
    eb3_addf(&head, "%sCurrentDate date DEFAULT current_date)" CLOSE, routine.prefix);
    eb3_addf(text, "\n-- %s\n", action_heading(arena, transaction->action));
    add_laid_out(text, eb3_string(&head), 0);
    eb3_addf(text, "\nRETURNS boolean LANGUAGE plpgsql AS %s\n%s %s;\n", quote, routine.text.bytes, quote);
}

static void avoid_name(Routine *routine, const char *name) {
    while (!strncmp(name, routine->prefix, strlen(routine->prefix)))
        routine->prefix = eb3_format(routine->text.arena, "%s_", routine->prefix);
    routine->hides_found |= !strcmp(name, "found") || !strcmp(name, "eb3_fault");
}

const char *postgres_routines(const Plan *plan) {
    Eb3Text text = {.arena = plan->arena};
    Routine routine = {text, "_", false};
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        avoid_name(&routine, table->name);
        for (size_t j = 0; j < table->column_count; j++) avoid_name(&routine, table->columns[j].name);
    }
    eb3_add(&text,
            "-- The transactions of an EB3 system, for PostgreSQL.\n"
            "--\n"
            "-- A routine changes the attributes and checks the new state. Whether the process allows the\n"
            "-- event is the runtime's to check, so the tables' triggers refuse other callers. A routine\n"
            "-- gives true, or raises an error that says why the event is rejected. It gives false only\n"
            "-- when it tests a proved precondition that does not hold.\n"
            "--\n"
            "-- coalesce(column) is the column, kept from an index that stale statistics might favour.\n");
    for (size_t i = 0; i < plan->model->action_count; i++)
        add_routine(&text, routine, &plan->transactions[i]);
    return eb3_format(text.arena, "%s%s", encoding_line(text.bytes), text.bytes);
}
