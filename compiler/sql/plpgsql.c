#include "compiler/sql/plpgsql.h"

#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/statement.h"

#include <string.h>

enum { INDENT = 4 };

static void avoid_name(Function *function, const char *name) {
    while (!strncmp(name, function->prefix, strlen(function->prefix)))
        function->prefix = eb3_format(function->arena, "%s_", function->prefix);
}

Function blank_function(const Plan *plan) {
    Eb3Text empty = {.arena = plan->arena};
    Function function = {plan->arena, "_", false, NULL, empty, empty, empty, empty, empty, 1, false};
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        avoid_name(&function, table->name);
        for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
            avoid_name(&function, column->name);
            function.hides_names |= !strcmp(column->name, "found") ||
                                    (!table->is_hidden && !strncmp(column->name, "eb3_", strlen("eb3_")));
        }
    }
    return function;
}

void add_parameter(Function *function, const char *name, const char *type, const char *rest) {
    bool first = !function->parameters.length;
    eb3_addf(&function->parameters, "%s%s %s%s", first ? "" : "," FILL, name, type, rest);
    eb3_addf(&function->types, "%s%s", first ? "" : ", ", type);
    eb3_addf(&function->names, "%s%s", first ? "" : ".", name);
}

void declare(Function *function, const char *name, const char *type) {
    static const char *const keywords[] = {"bigint", "boolean", "numeric"};
    bool is_keyword = false;
    for (size_t i = 0; i < EB3_COUNT(keywords); i++)
        is_keyword |= !strncmp(type, keywords[i], strlen(keywords[i]));
    const char *line = eb3_format(function->arena, "    %s %s%s;\n", name,
                                  function->qualifies_types && !is_keyword ? "pg_catalog." : "", type);
    if (!strstr(eb3_string(&function->declarations), line)) eb3_add(&function->declarations, line);
}

EB3_PRINTF(2, 0) static void add_marked(Function *function, const char *format, va_list arguments) {
    Eb3Text line = {.arena = function->arena};
    eb3_vaddf(&line, format, arguments);
    add_laid_out(&function->body, eb3_string(&line), function->depth * INDENT);
    eb3_add_char(&function->body, '\n');
}

void add_line(Function *function, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_marked(function, format, arguments);
    va_end(arguments);
}

void open_block(Function *function, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_marked(function, format, arguments);
    va_end(arguments);
    function->depth++;
}

void close_block(Function *function, const char *line) {
    function->depth--;
    add_line(function, "%s", line);
}

void add_comment(Function *function, const char *comment) {
    add_sql_comment(&function->body, comment, function->depth * INDENT);
}

const char *input_name(const Function *function, const Expr *input) {
    return eb3_format(function->arena, "%s%s", function->prefix, input->name);
}

static const char *marked(const Function *function, const Statement *statement, bool named) {
    return sql_marked(function->arena, (Dialect){EB3_POSTGRES, function->prefix, .named = named}, statement,
                      &(Exprs){0});
}

const char *query_in(const Function *function, const Statement *statement) {
    return marked(function, statement, true);
}

const char *statement_in(const Function *function, const Statement *statement) {
    return marked(function, statement, false);
}

const char *expression_in(const Function *function, const Expr *expr) {
    Expr truth = {.kind = EXPR_LITERAL, .value = eb3_bool(true)};
    Select select = {.where = &truth, .outputs = EXPRS(expr)};
    const char *query = statement_in(function, &(Statement){STATEMENT_SELECT, .select = &select});
    return eb3_format(function->arena, OPEN "%s", query + strlen(OPEN "SELECT "));
}

const char *operand_in(const Function *function, const Expr *expr) {
    const char *text = expression_in(function, expr);
    if (expr->kind == EXPR_INPUT || (expr->kind == EXPR_LITERAL && is_number(expr))) return text;
    return eb3_format(function->arena, "(%s)%s%s", text, is_atom(expr) ? "::" : "",
                      is_atom(expr) ? sql_type(EB3_POSTGRES, expr->type) : "");
}

void add_input_query(Function *function, const Expr *input, const Statement *query) {
    const char *name = input_name(function, input);
    declare(function, name, sql_type(EB3_POSTGRES, input->type));
    add_line(function, OPEN "%s" BREAK "INTO %s;" CLOSE, statement_in(function, query), name);
}

const char *text_literal(Eb3Arena *arena, const char *text) {
    return sql_literal(arena, EB3_POSTGRES, eb3_text(text));
}

const char *printed_value(Eb3Arena *arena, const Eb3Type *type, const char *value) {
    Eb3Text text = {.arena = arena};
    for (const char *at = sql_printed(EB3_POSTGRES, type); *at; at++) {
        if (*at != '%')
            eb3_add_char(&text, *at);
        else if (*++at == 'S')
            eb3_add_number(&text, type->scale);
        else
            eb3_add(&text, value);
    }
    return eb3_string(&text);
}

const char *traced_value(Eb3Arena *arena, const Eb3Type *type, const char *value, bool nullable) {
    if (type->kind == EB3_INT && !nullable) return value;
    value = type->kind == EB3_TEXT ? eb3_format(arena, "to_json(%s::text)::text", value)
                                   : printed_value(arena, type, value);
    return nullable ? eb3_format(arena, "coalesce(%s, 'null')", value) : value;
}

const char *traced_columns(Eb3Arena *arena, const Select *select, const char *record) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < select->outputs.count; i++) {
        eb3_addf(&text, "," FILL "%s",
                 traced_value(arena, select->outputs.items[i]->type,
                              eb3_format(arena, "%s.column%zu", record, i + 1), may_give_null(select, i)));
    }
    return eb3_string(&text);
}

const char *formatted_text(Eb3Arena *arena, const char *wording, const char *columns) {
    Eb3Text pattern = {.arena = arena};
    for (const char *at = wording; *at; at++) {
        eb3_add_char(&pattern, *at);
        if (*at == '%') eb3_add(&pattern, at[1] == '%' ? "%" : "s");
        at += *at == '%' && at[1] == '%';
    }
    const char *literal = text_literal(arena, eb3_string(&pattern));
    return strchr(wording, '%') ? eb3_format(arena, "format(" OPEN "%s%s" CLOSE ")", literal, columns)
                                : literal;
}

static const char *dollar_quote(Eb3Arena *arena, const char *body) {
    const char *quote = "$$";
    for (int number = 1; strstr(body, quote); number++) quote = eb3_format(arena, "$body%d$", number);
    return quote;
}

void add_function(FunctionScript *script, const Function *function, const char *heading, const char *traits) {
    Eb3Arena *arena = function->arena;
    const char *body = eb3_format(arena, "%s%s%sBEGIN\n%sEND",
                                  function->hides_names ? "#variable_conflict use_column\n" : "",
                                  function->declarations.length ? "DECLARE\n" : "",
                                  eb3_string(&function->declarations), eb3_string(&function->body));
    const char *quote = dollar_quote(arena, body);
    eb3_addf(&script->definitions, "\n-- %s\n", heading);
    add_laid_out(&script->definitions,
                 eb3_format(arena, "CREATE OR REPLACE FUNCTION %s(" OPEN "%s)" CLOSE, function->name,
                            eb3_string(&function->parameters)),
                 0);
    eb3_addf(&script->definitions, "\n%s AS %s\n%s %s;\n", traits, quote, body, quote);
    eb3_addf(&script->signatures, ",\n            (%s, %s)",
             text_literal(arena, eb3_format(arena, "%s(%s)", function->name, eb3_string(&function->types))),
             text_literal(arena, eb3_string(&function->names)));
}

const char *drop_other_functions(const FunctionScript *script, const char *condition) {
    Eb3Arena *arena = script->definitions.arena;
    const char *body = eb3_format(
        arena,
        "DECLARE\n"
        "    other regprocedure;\n"
        "BEGIN\n"
        "    FOR other IN\n"
        "        WITH wanted (signature, parameters) AS (VALUES\n"
        "            (NULL, NULL)%s)\n"
        "        SELECT oid FROM pg_proc\n"
        "        WHERE pronamespace = quote_ident(current_schema())::regnamespace\n"
        "          AND (%s)\n"
        "        EXCEPT\n"
        "        SELECT oid FROM wanted JOIN pg_proc ON oid = to_regprocedure(signature)\n"
        "        WHERE parameters = '' OR proargnames[:pronargs] = parse_ident(nullif(parameters, ''))::name[]::text[] COLLATE \"C\"\n"
        "    LOOP\n"
        "        EXECUTE format('DROP FUNCTION %%s', other);\n"
        "    END LOOP;\n"
        "END",
        eb3_string(&script->signatures), condition);
    const char *quote = dollar_quote(arena, body);
    return eb3_format(
        arena,
        "\n-- Those of an earlier specification go, unless they are replaced below and so keep their grants.\nDO %s\n%s %s;\n",
        quote, body, quote);
}
