/* The statements of PL/pgSQL. The SQL and the expressions within them go to libpg_query, whose own reader
 * of PL/pgSQL is not used: it has no catalogue, so it refuses valid functions, and it can abort. */
#include "compiler/audit/syntax/parsers.h"
#ifdef EB3_WITH_PG_QUERY

typedef struct {
    Parsing *parsing;
    Lexemes rest;
    size_t depth;
} BodyParser;

static Phrase *statements(BodyParser *body);

static void expect(BodyParser *body, const char *word) {
    if (take_word(&body->rest, word)) return;
    if (lexemes_left(body->rest)) body->parsing->at.line = body->rest.next->line;
    parsing_fail(body->parsing, "expected '%s' in this function", word);
}

static Phrase *expression(BodyParser *body, Lexemes lexemes) {
    if (lexemes_left(lexemes)) body->parsing->at.line = lexemes.next->line;
    return parse_postgres_expression(body->parsing, lexemes_text(body->parsing, lexemes));
}

static Phrase *sql(BodyParser *body, const char *text) {
    Phrase *block = parse_postgres_statements(body->parsing, text);
    return block->count == 1 ? block->parts[0] : block;
}

static Phrase *variable(BodyParser *body, Lexemes *rest) {
    const char *name = take_name(body->parsing, rest), *qualifier = NULL;
    while (take_word(rest, ".")) {
        qualifier = qualifier ? eb3_format(body->parsing->arena, "%s.%s", qualifier, name) : name;
        name = take_name(body->parsing, rest);
    }
    return phrase_leaf(body->parsing, PHRASE_COLUMN, qualifier, name);
}

static Phrase *variables(BodyParser *body, Lexemes *rest) {
    Phrase *list = NULL;
    do list = phrase_append(body->parsing, list, variable(body, rest));
    while (take_word(rest, ","));
    return list;
}

/* `t.c%TYPE` is a marked type, and `t%ROWTYPE` is the type that has the table's name. */
static Phrase *type(BodyParser *body, Lexemes lexemes) {
    Parsing *parsing = body->parsing;
    if (lexemes_have(lexemes, "%")) {
        Phrase *name = variable(body, &lexemes);
        name->marked = lexemes_at(lexemes, 1, "type");
        return phrase_retag(name, PHRASE_TYPE, name->text);
    }
    Phrase *cast = parse_postgres_expression(
        parsing, eb3_format(parsing->arena, "NULL::%s", lexemes_text(parsing, lexemes)));
    return cast->kind == PHRASE_CAST ? cast->parts[1] : phrase_leaf(parsing, PHRASE_TYPE, NULL, "");
}

static Phrase *declaration(BodyParser *body) {
    Lexemes rest = take_until(&body->rest, ";");
    expect(body, ";");
    const char *name = take_name(body->parsing, &rest);
    if (lexemes_have(rest, "cursor") || lexemes_at(rest, 0, "alias"))
        return phrase_leaf(body->parsing, PHRASE_DYNAMIC, NULL, "a cursor or an alias");
    take_word(&rest, "constant");
    Phrase *declared = type(body, take_until(&rest, "not default := = collate"));
    take_until(&rest, "default := =");
    Phrase *value = take_word(&rest, "default := =") ? expression(body, rest) : NULL;
    return PHRASE(body->parsing, PHRASE_DECLARE, name, declared, value);
}

static Phrase *block(BodyParser *body) {
    Parsing *parsing = body->parsing;
    Phrase *all = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    while (lexemes_left(body->rest) && !lexemes_at(body->rest, 0, "begin") && !parsing->problem)
        if (!take_word(&body->rest, "declare")) phrase_append(parsing, all, declaration(body));
    expect(body, "begin");
    Phrase *inner = statements(body);
    if (take_word(&body->rest, "exception")) {
        inner = PHRASE(parsing, PHRASE_HANDLED, "when an exception handler runs", inner);
        while (take_word(&body->rest, "when")) {
            take_until(&body->rest, "then");
            expect(body, "then");
            phrase_append(parsing, inner, statements(body));
        }
    }
    expect(body, "end");
    return phrase_append(parsing, all, inner);
}

/* The branches of an IF, or of a CASE with or without a subject, from after the first of their words. */
static Phrase *branches(BodyParser *body, bool is_case, Phrase *subject) {
    Parsing *parsing = body->parsing;
    Phrase *tests = NULL, *rest = NULL;
    do {
        Lexemes lexemes = take_until(&body->rest, "then");
        Phrase *values = NULL;
        do
            values =
                phrase_append(parsing, values, expression(body, take_until(&lexemes, subject ? "," : "")));
        while (take_word(&lexemes, ","));
        expect(body, "then");
        tests =
            phrase_append(parsing, tests, subject ? phrase_in(parsing, subject, values) : values->parts[0]);
        tests = phrase_append(parsing, tests, statements(body));
    } while (!parsing->problem && take_word(&body->rest, is_case ? "when" : "elsif elseif"));
    if (take_word(&body->rest, "else"))
        rest = statements(body);
    else if (is_case)
        rest = phrase_leaf(parsing, PHRASE_RAISE, NULL, "abort");
    expect(body, "end");
    expect(body, is_case ? "case" : "if");
    for (size_t i = tests->count; i; i -= 2)
        rest = PHRASE(parsing, PHRASE_IF, NULL, tests->parts[i - 2], tests->parts[i - 1], rest);
    return rest;
}

static Phrase *case_statement(BodyParser *body) {
    Lexemes lexemes = take_until(&body->rest, "when");
    Phrase *subject = lexemes_left(lexemes) ? expression(body, lexemes) : NULL;
    expect(body, "when");
    return branches(body, true, subject);
}

static Phrase *loop(BodyParser *body) {
    Parsing *parsing = body->parsing;
    Lexemes head = take_until(&body->rest, "loop");
    Phrase *targets = NULL, *source = NULL;
    bool counts = false;
    if (take_word(&head, "for foreach")) {
        targets = variables(body, &head);
        take_until(&head, "in");
        take_word(&head, "in");
        if (lexemes_at(head, 0, "select with values insert update delete") || lexemes_at(head, 1, "select")) {
            source = sql(body, lexemes_text(parsing, head));
        } else if (lexemes_at(head, 0, "execute")) {
            source = phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "dynamic SQL");
        } else {
            counts = !lexemes_have(head, "reverse array by");
            take_word(&head, "reverse array");
            do source = phrase_append(parsing, source, expression(body, take_until(&head, ".. by")));
            while (take_word(&head, ".. by"));
        }
    } else if (take_word(&head, "while")) {
        source = expression(body, head);
    }
    expect(body, "loop");
    Phrase *inner = statements(body);
    expect(body, "end");
    expect(body, "loop");
    if (!targets) return PHRASE(parsing, PHRASE_REPEAT, "a LOOP or WHILE", inner, source);
    Phrase *each = PHRASE(parsing, PHRASE_FOR, NULL, targets,
                          source->kind == PHRASE_PERFORM ? source->parts[0] : source, inner);
    if (source->kind == PHRASE_PERFORM) return each;
    if (counts && source->count == 2) { /* it declares its own variable */
        phrase_retag(source, PHRASE_SERIES, NULL);
        Phrase *declared = PHRASE(parsing, PHRASE_DECLARE, targets->parts[0]->text,
                                  phrase_leaf(parsing, PHRASE_TYPE, NULL, "int4"), NULL);
        if (!phrase_mentions(source, PHRASE_COLUMN, declared->text))
            return PHRASE(parsing, PHRASE_BLOCK, NULL, declared, each);
    }
    return PHRASE(parsing, PHRASE_OPAQUE, "this loop", each);
}

/* INTO may stand anywhere in its statement. */
static Phrase *embedded_sql(BodyParser *body, Lexemes all) {
    Parsing *parsing = body->parsing;
    Lexemes rest = all;
    do take_until(&rest, "into");
    while (lexemes_left(rest) && rest.next > all.next && lexeme_is(rest.next - 1, "insert merge") &&
           take_word(&rest, "into"));
    Lexemes before = {all.next, rest.next};
    if (!take_word(&rest, "into")) return sql(body, lexemes_text(parsing, all));
    bool strict = take_word(&rest, "strict");
    Phrase *targets = variables(body, &rest);
    Phrase *statement = sql(body, eb3_format(parsing->arena, "%s %s", lexemes_text(parsing, before),
                                             lexemes_text(parsing, rest)));
    Phrase *query = statement->kind == PHRASE_PERFORM ? statement->parts[0] : NULL;
    if (query && query->kind == PHRASE_LIMIT && !query->parts[1] && !query->parts[2] && !strict)
        query->parts[1] = phrase_leaf(parsing, PHRASE_NUMBER, NULL, "1"); /* so that its ORDER BY counts */
    Phrase *into = PHRASE(parsing, PHRASE_INTO, NULL, statement, targets);
    into->marked = strict;
    return into;
}

static Phrase *assignment(BodyParser *body, Phrase *target, Phrase *value) {
    return PHRASE(body->parsing, PHRASE_ASSIGN, NULL, target, value);
}

/* The values in a message are worked out, and may call functions. */
static Phrase *notice(BodyParser *body, Lexemes rest) {
    Phrase *values = phrase_leaf(body->parsing, PHRASE_UNKNOWN, NULL, "a message");
    for (take_until(&rest, ", using"); take_word(&rest, ", using");)
        phrase_append(body->parsing, values, expression(body, take_until(&rest, ", using")));
    return PHRASE(body->parsing, PHRASE_OPAQUE, "a message", values);
}

static Phrase *simple_statement(BodyParser *body, Lexemes all) {
    Parsing *parsing = body->parsing;
    Lexemes rest = all;
    Phrase *target = variable(body, &rest);
    if (take_word(&rest, ":= =")) return assignment(body, target, expression(body, rest));
    if (lexemes_at(rest, 0, "[")) {
        take_until(&rest, ":= =");
        take_word(&rest, ":= =");
        return assignment(body, target, PHRASE(parsing, PHRASE_UNKNOWN, "an array", expression(body, rest)));
    }
    rest = all;
    if (take_word(&rest, "null")) return phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    if (take_word(&rest, "perform"))
        return sql(body, eb3_format(parsing->arena, "SELECT %s", lexemes_text(parsing, rest)));
    if (take_word(&rest, "raise"))
        return lexemes_at(rest, 0, "debug log info notice warning")
                   ? notice(body, rest)
                   : phrase_leaf(parsing, PHRASE_RAISE, NULL, "abort");
    if (take_word(&rest, "assert")) {
        Phrase *condition = expression(body, take_until(&rest, ","));
        return PHRASE(parsing, PHRASE_IF, NULL, condition, NULL,
                      phrase_leaf(parsing, PHRASE_RAISE, NULL, "abort"));
    }
    if (lexemes_at(rest, 0, "exit continue")) { /* one with a label is within what is not modelled */
        Phrase *leave = phrase_leaf(parsing, PHRASE_LEAVE, NULL, take_name(parsing, &rest));
        take_until(&rest, "when");
        return take_word(&rest, "when")
                   ? PHRASE(parsing, PHRASE_IF, NULL, expression(body, rest), leave, NULL)
                   : leave;
    }
    if (take_word(&rest, "get")) {
        Phrase *all_read = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
        take_word(&rest, "current stacked");
        for (; take_word(&rest, "diagnostics ,"); take_until(&rest, ",")) {
            target = variable(body, &rest);
            bool counts = lexemes_at(rest, 1, "row_count");
            phrase_append(parsing, all_read,
                          assignment(body, target,
                                     counts ? phrase_leaf(parsing, PHRASE_COLUMN, "", "row_count")
                                            : phrase_leaf(parsing, PHRASE_UNKNOWN, NULL, "GET DIAGNOSTICS")));
        }
        return all_read;
    }
    bool returns = take_word(&rest, "return"), returns_rows = returns && take_word(&rest, "query");
    if (lexemes_at(rest, 0, "execute")) return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "dynamic SQL");
    if (returns_rows) return sql(body, lexemes_text(parsing, rest));
    if (returns && take_word(&rest, "next"))
        return PHRASE(parsing, PHRASE_OPAQUE, "RETURN NEXT",
                      lexemes_left(rest) ? expression(body, rest) : NULL);
    if (returns)
        return PHRASE(parsing, PHRASE_RETURN, NULL, lexemes_left(rest) ? expression(body, rest) : NULL);
    if (lexemes_at(rest, 0, "open fetch move close"))
        return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "a cursor");
    return embedded_sql(body, all);
}

static Phrase *statement(BodyParser *body) {
    Parsing *parsing = body->parsing;
    if (lexemes_left(body->rest)) parsing->at.line = body->rest.next->line;
    if (take_word(&body->rest, "<<")) {
        take_name(parsing, &body->rest);
        expect(body, ">>");
        Phrase *labelled = lexemes_at(body->rest, 0, "declare begin") ? block(body) : loop(body);
        take_until(&body->rest, ";");
        return PHRASE(parsing, PHRASE_OPAQUE, "a label", labelled);
    }
    bool is_block = lexemes_at(body->rest, 0, "declare begin");
    if (is_block || lexemes_at(body->rest, 0, "loop while for foreach"))
        return is_block ? block(body) : loop(body);
    if (take_word(&body->rest, "if")) return branches(body, false, NULL);
    if (take_word(&body->rest, "case")) return case_statement(body);
    return simple_statement(body, take_until(&body->rest, ";"));
}

static Phrase *statements(BodyParser *body) {
    Parsing *parsing = body->parsing;
    Phrase *all = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    if (++body->depth > MAX_PHRASE_DEPTH)
        parsing_fail(parsing, "this function nests more than %d deep", MAX_PHRASE_DEPTH);
    while (lexemes_left(body->rest) && !parsing->problem &&
           !lexemes_at(body->rest, 0, "end else elsif elseif when exception")) {
        phrase_append(parsing, all, statement(body));
        expect(body, ";");
    }
    body->depth--;
    return all;
}

Phrase *parse_plpgsql(Parsing *parsing, const char *text) {
    BodyParser body = {.parsing = parsing, .rest = scan_all(parsing, text, parsing->at.line)};
    bool prefers_variables = false;
    while (take_word(&body.rest, "#")) {
        take_name(parsing, &body.rest);
        prefers_variables |= is_text(take_name(parsing, &body.rest), "use_variable");
    }
    Phrase *whole = statement(&body);
    return prefers_variables ? PHRASE(parsing, PHRASE_OPAQUE, "#variable_conflict use_variable", whole)
                             : whole;
}

#endif
