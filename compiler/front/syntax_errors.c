/* Words for a syntax error. The usual slips are recognised first; anything else gets a list of what
 * the grammar would have taken, in the language's own terms. */
#include "compiler/front/parser.h"
#include "runtime/base/suggest.h"

#include <string.h>
#include <strings.h>

static const char *spelling(const Parser *parser, const Token *token) {
    return excerpt(parser->diagnostics, token->place);
}

static bool has_token(const Parser *parser, int kind) {
    for (const Token *token = parser->first; token < parser->next; token++)
        if (token->kind == kind) return true;
    return false;
}

/* A process definition has `=` straight after its name or parameters. */
static bool within_process(const Parser *parser) {
    if (parser->first->kind != T_NAME) return false;
    int depth = 0;
    for (const Token *token = parser->first + 1; token < parser->next; token++) {
        depth += (token->kind == T_OPEN) - (token->kind == T_CLOSE);
        if (!depth && token->kind != T_CLOSE) return token->kind == T_EQUAL;
    }
    return false;
}

/* Any name in parentheses could be a label, and any claim could get a message. */
static bool is_unlikely(const Parser *parser, int kind) {
    if (kind == T_ELSE) return !parser->open_count;
    return kind == T_COLON && takes(parser, T_CLOSE);
}

static const char *expected(const Parser *parser) {
    static const struct {
        int kind;
        const char *words;
    } signs[] = {{T_COMMA, "','"},       {T_COLON, "':'"},         {T_CLOSE, "')'"},
                 {T_CLOSE_BRACE, "'}'"}, {T_CLOSE_SHARED, "']|'"}, {T_CLOSE_LIST, "']'"},
                 {T_BY, "'by'"},         {T_ALLOWS, "'allows'"},   {T_WHEN, "'when'"},
                 {T_THEN, "'then'"},     {T_ELSE, "'else'"},       {T_END, "'end'"},
                 {T_WITH, "'with'"},     {T_AFTER, "'after'"},     {T_INPUT, "'Input'"},
                 {T_OUTPUT, "'Output'"}, {T_END_OF_FILE, "';'"}};
    if (parser->next == parser->first) return "a declaration";
    if (takes(parser, T_LAMBDA))
        return within_process(parser) && !takes(parser, T_MATCH) ? "a process or a term" : "a term";
    if (takes(parser, T_LITERAL))
        return parser->first->kind == T_IMPORT ? "a path in double quotes" : "a message in double quotes";
    if (takes(parser, T_NUMBER)) return takes(parser, T_OPEN_BRACE) ? "a type" : "a number or a constant";
    if (takes(parser, T_NULL))
        return has_token(parser, T_MATCH) ? "a clause, such as 'Action(x) : term'" : "an action";
    const char *choices[EB3_COUNT(signs) + 4];
    size_t count = 0;
    bool after_term = takes(parser, T_AND);
    if (after_term) choices[count++] = "an operator";
    if (takes(parser, T_NAME)) choices[count++] = "a name";
    if (!after_term && takes(parser, T_EQUAL)) choices[count++] = "'='";
    if (!after_term && takes(parser, T_IN)) choices[count++] = "'in'";
    for (size_t i = 0; i < EB3_COUNT(signs); i++)
        if (takes(parser, signs[i].kind) && !is_unlikely(parser, signs[i].kind))
            choices[count++] = signs[i].words;
    if (!count) return takes(parser, T_RANGE) ? "'..'" : takes(parser, T_OPEN_BRACE) ? "'{'" : "'('";
    Eb3Text text = {.arena = parser->diagnostics->arena};
    for (size_t i = 0; i < count; i++)
        eb3_addf(&text, "%s%s", !i ? "" : i + 1 < count ? ", " : " or ", choices[i]);
    return text.bytes;
}

static const char *closer_of(const Token *opening) {
    switch (opening->kind) {
    case T_OPEN: return ")";
    case T_OPEN_BRACE: return "}";
    case T_OPEN_SHARED: return "]|";
    case T_OPEN_LIST: return "]";
    case T_RULE: return "END";
    default: return "end";
    }
}

static bool is_closer(const Token *token) {
    return token->kind == T_CLOSE || token->kind == T_CLOSE_BRACE || token->kind == T_CLOSE_SHARED ||
           token->kind == T_CLOSE_LIST || token->keyword == T_END;
}

static bool ends_declaration(const Parser *parser) {
    const Token *token = parser->next;
    if (token == parser->first) return false;
    return token->kind == T_END_OF_FILE || token->kind == T_SEMICOLON ||
           (token->starts_line &&
            (must_start_declaration(token) ||
             (token->place.column <= parser->first->place.column && may_start_declaration(token))));
}

static const char *bracket_problem(const Parser *parser) {
    Eb3Arena *arena = parser->diagnostics->arena;
    const Token *token = parser->next;
    if (!parser->open_count)
        return is_closer(token) && takes(parser, T_END_OF_FILE)
                   ? eb3_format(arena, "this '%s' closes nothing", spelling(parser, token))
                   : NULL;
    bool may_close = takes(parser, T_CLOSE) || takes(parser, T_CLOSE_BRACE) ||
                     takes(parser, T_CLOSE_SHARED) || takes(parser, T_CLOSE_LIST) || takes(parser, T_END);
    bool overdue = ends_declaration(parser) || is_closer(token) || token->kind == T_COMMA ||
                   token->kind == T_THEN || token->kind == T_ELSE || token->keyword == T_OUTPUT ||
                   (token->kind == T_COLON && token[-1].kind == T_CLOSE);
    if (!may_close || !overdue) return NULL;
    const Token *opening = parser->open[parser->open_count - 1];
    return eb3_format(arena, "expected '%s' to close the '%s' on line %d", closer_of(opening),
                      spelling(parser, opening), opening->place.line);
}

typedef enum { STARTS_DECLARATION, STARTS_TERM, JOINS_TERMS, OTHER_USE, TAKEN_NOW } KeywordUse;

static const char *misspelt_keyword(const Parser *parser, const Token *token, KeywordUse use) {
    static const struct {
        const char *word;
        int kind;
        KeywordUse use;
    } words[] = {{"type", T_TYPE, STARTS_DECLARATION},
                 {"const", T_CONST, STARTS_DECLARATION},
                 {"entity", T_ENTITY, STARTS_DECLARATION},
                 {"association", T_ASSOCIATION, STARTS_DECLARATION},
                 {"RULE", T_RULE, STARTS_DECLARATION},
                 {"view", T_VIEW, STARTS_DECLARATION},
                 {"theorem", T_THEOREM, STARTS_DECLARATION},
                 {"constraint", T_CONSTRAINT, STARTS_DECLARATION},
                 {"invariant", T_INVARIANT, STARTS_DECLARATION},
                 {"require", T_REQUIRE, STARTS_DECLARATION},
                 {"query", T_QUERY, STARTS_DECLARATION},
                 {"import", T_IMPORT, STARTS_DECLARATION},
                 {"if", T_IF, STARTS_TERM},
                 {"not", T_NOT, STARTS_TERM},
                 {"forall", T_QUANTIFIER, STARTS_TERM},
                 {"exists", T_QUANTIFIER, STARTS_TERM},
                 {"match", T_MATCH, STARTS_TERM},
                 {"and", T_AND, JOINS_TERMS},
                 {"or", T_OR, JOINS_TERMS},
                 {"in", T_IN, JOINS_TERMS},
                 {"notin", T_COMPARE, JOINS_TERMS},
                 {"subset", T_COMPARE, JOINS_TERMS},
                 {"implies", T_IMPLIES, JOINS_TERMS},
                 {"mod", T_FACTOR, JOINS_TERMS},
                 {"then", T_THEN, OTHER_USE},
                 {"else", T_ELSE, OTHER_USE},
                 {"end", T_END, OTHER_USE},
                 {"with", T_WITH, OTHER_USE},
                 {"after", T_AFTER, OTHER_USE},
                 {"Input", T_INPUT, OTHER_USE},
                 {"Output", T_OUTPUT, OTHER_USE},
                 {"allows", T_ALLOWS, OTHER_USE},
                 {"eventually", T_EVENTUALLY, OTHER_USE},
                 {"order", T_ORDER, OTHER_USE},
                 {"desc", T_DESCENDING, OTHER_USE},
                 {"limit", T_LIMIT, OTHER_USE},
                 {"for", T_FOR, OTHER_USE},
                 {"where", T_WHERE, OTHER_USE}};
    if (token->kind != T_NAME || token->keyword) return NULL;
    Eb3Suggestion suggestion = {.written = token->name};
    for (size_t i = 0; i < EB3_COUNT(words); i++)
        if (use == TAKEN_NOW ? takes(parser, words[i].kind) : use == words[i].use)
            eb3_consider(&suggestion, words[i].word);
    return suggestion.best;
}

/* A word of another language, which would start a form or join two terms. */
static bool report_foreign_word(Parser *parser, const Token *token, KeywordUse use) {
    static const struct {
        const char *word;
        KeywordUse use;
        const char *advice;
    } words[] = {{"is", JOINS_TERMS, "write '= null' or '/= null'"},
                 {"like", JOINS_TERMS, "write 'contains(text, part)' or 'startsWith(text, part)'"},
                 {"between", JOINS_TERMS, "write 'low <= x and x <= high'"},
                 {"elif", JOINS_TERMS, "write 'else if'"},
                 {"elsif", JOINS_TERMS, "write 'else if'"},
                 {"group", JOINS_TERMS, "list the groups, as in '[... for g in {f(x) for x in S}]'"},
                 {"offset", JOINS_TERMS, "for a later page, test the key with 'where'"},
                 {"minutes", JOINS_TERMS, "add seconds to a TIMESTAMP"},
                 {"hours", JOINS_TERMS, "add seconds to a TIMESTAMP"},
                 {"days", JOINS_TERMS, "add a plain number of days to a DATE"},
                 {"case", STARTS_TERM, "write 'if p then a else b end'"},
                 {"distinct", STARTS_TERM, "a set, '{e for x in S}', has no duplicates"},
                 {"enum", STARTS_TERM, "write 'type Name = {first, second}'"},
                 {"unique", STARTS_TERM, "write 'forall x, y in S : f(x) = f(y) implies x = y'"}};
    for (size_t i = 0; token->kind == T_NAME && i < EB3_COUNT(words); i++) {
        if (words[i].use != use || strcasecmp(token->name, words[i].word) != 0) continue;
        report_error(parser->diagnostics, token->place, "unexpected '%s'; %s", token->name, words[i].advice);
        return true;
    }
    return false;
}

/* The word at which reading stopped, or the one before it on its line. */
static bool report_foreign_words(Parser *parser, const Token *token) {
    return token->name && !token->starts_line && token[-1].kind != T_SEMICOLON &&
           (report_foreign_word(parser, token, JOINS_TERMS) ||
            report_foreign_word(parser, token - 1, STARTS_TERM));
}

static const char *type_advice(const Parser *parser) {
    const Token *token = parser->next;
    if (token == parser->first || takes(parser, T_AND)) return NULL;
    bool follows_type = token[-1].kind == T_NAME && token - 1 > parser->first && token[-2].kind == T_COLON;
    if (follows_type && token[-1].keyword == T_NEW) return "'new' goes before the parameter's name";
    if (token->kind == T_OPEN_LIST ? follows_type || takes(parser, T_NUMBER)
                                   : follows_type && token->operation == TERM_LESS)
        return "a list's type is written 'LIST(TYPE)', and a set's 'F(TYPE)'";
    return NULL;
}

static const char *bracket_advice(const Parser *parser) {
    const Token *token = parser->next,
                *opening = parser->open_count ? parser->open[parser->open_count - 1] : NULL;
    if (!opening) return NULL;
    if (opening->kind == T_OPEN_LIST && !takes(parser, T_CLOSE_LIST) &&
        (token->kind == T_COMMA || token->kind == T_CLOSE_LIST))
        return "a listing is written '[x for x in S]', a set '{a, b}', and shared actions '|[a, b]|'";
    if (token->kind == T_IF && has_token(parser, T_FOR) && takes(parser, T_WHERE))
        return "write 'where' before a condition on the elements";
    if (token->kind == T_NAME && token[-1].keyword == T_NEW && takes(parser, T_AND))
        return "'new' belongs in the action's declaration; here it is an ordinary argument";
    if (opening->kind == T_OPEN_LIST && token->kind == T_NAME && takes(parser, T_CLOSE_LIST) &&
        has_token(parser, T_FOR))
        return "a listing is written '[TERM for ... where ... order by KEY desc limit N]'";
    if (opening->kind == T_OPEN_BRACE && token->kind == T_COLON && token - 2 == opening &&
        takes(parser, T_AND))
        return "a record is written '(name: value, ...)'";
    if (opening->kind != T_OPEN_LIST && (token->keyword == T_ORDER || token->keyword == T_LIMIT))
        return "only a listing, written in '[ ]', has an order and a limit";
    if (token->kind == T_COMMA && opening->kind == T_OPEN && opening[-1].name &&
        strcasecmp(opening[-1].name, "DECIMAL") == 0)
        return "DECIMAL takes only the digits after the point, as in 'DECIMAL(2)'";
    if (token->kind == T_COMMA && opening->kind == T_OPEN && opening[-1].name &&
        strcasecmp(opening[-1].name, "LIST") == 0)
        return "name the fields, as in 'LIST(item : TEXT, quantity : NAT)'";
    return NULL;
}

static const char *declaration_advice(const Parser *parser) {
    const Token *first = parser->first, *token = parser->next;
    if (first->kind == T_QUERY && token->kind == T_COLON && !has_token(parser, T_EQUAL))
        return "a query's type is inferred: write 'query Name(parameters) = term'";
    if (first->keyword == T_REQUIRE && !has_token(parser, T_COLON) &&
        (first->kind == T_REQUIRE || token == first + 1))
        return "write 'require Action(arguments) : condition else \"message\"'";
    if (first->keyword == T_IMPORT && token == first + 1) return "write 'import \"file.eb3\"'";
    if (token->value.kind == EB3_TEXT && takes(parser, T_ELSE) && !parser->open_count)
        return "write 'else' before a message";
    if (first->kind == T_THEOREM && token->kind == T_ELSE)
        return "a theorem rejects nothing, so it has no message";
    if (token->kind == T_QUANTIFIER && token == first + 1 &&
        (first->kind == T_INVARIANT || first->kind == T_CONSTRAINT || first->kind == T_THEOREM))
        return "a claim needs a name and a ':' before its term";
    if (token->kind == T_COLON && takes(parser, T_WHEN)) return "write 'when' before the condition";
    return NULL;
}

static const char *advice(const Parser *parser) {
    const Token *token = parser->next, *last = token > parser->first ? token - 1 : token;
    int starter = parser->first->kind == T_NAME ? parser->first->keyword : 0;
    bool in_class = parser->first->kind == T_ENTITY || parser->first->kind == T_ASSOCIATION;
    bool after_term = takes(parser, T_AND);
    if (within_process(parser) && (last->kind == T_TIMES || last->kind == T_PLUS))
        return last->kind == T_TIMES ? "to repeat a process, write '^*'" : "to repeat a process, write '^+'";
    if (within_process(parser) && last->kind == T_OPEN && !takes(parser, T_LAMBDA)) return RANGES_OVER_A_TYPE;
    if (token->kind == T_NOT && token[1].kind == T_IN) return "write 'notin'";
    if (after_term && token->kind == T_ARROW)
        return "write '==>' after a guard, or 'implies' between conditions";
    if ((token->kind == T_ARROW || token->kind == T_GUARD) && !after_term && has_token(parser, T_MATCH))
        return "a clause is written 'pattern : term'";
    if (token->kind == T_CHOICE && !after_term && has_token(parser, T_MATCH))
        return "give each action a clause of its own";
    if (token->kind == T_DOT ? token[1].kind == T_NUMBER : last->kind == T_DOT && last[-1].kind == T_NUMBER)
        return "a decimal has digits on both sides of its point";
    if (token == parser->first && token->kind == T_MINUS && token[1].kind == T_MINUS)
        return "a comment starts with '//'";
    if (after_term && token->kind == T_COLON && within_process(parser) && last[-1].kind != T_OPEN &&
        last[-1].kind != T_COMMA)
        return "a quantifier after another process needs an operator of its own, as in 'a . (| x : T : b(x))'";
    if (token->kind == T_COLON && in_class) return "an attribute's type goes in its own definition";
    if (last->keyword == T_MATCH || token->keyword == T_MATCH ||
        (token->kind == T_NAME && last->kind == T_MATCH))
        return "an attribute is written 'name(s : T(main), ...) : TYPE = match last(s) with ...'";
    if (last->kind == T_NAME && last > parser->first && parser->open_count == 1 &&
        parser->open[0] == parser->first + 1 && takes(parser, T_COLON) && !takes(parser, T_CLOSE))
        return "each parameter needs a type, as in 'x : NAT'";
    if (starter == T_CONSTRAINT || starter == T_INVARIANT || starter == T_THEOREM)
        return "a claim needs a name before the ':'";
    if (parser->first->kind == T_RULE && parser->first[1].keyword == T_INPUT)
        return "a rule needs a name before 'Input'";
    if (token->name && token->kind != T_NAME && takes(parser, T_NAME) && !takes(parser, T_LAMBDA))
        return "that word is reserved";
    if (parser->first->kind == T_NAME && last->kind == T_CLOSE && takes(parser, T_EQUAL) &&
        takes(parser, T_COLON) && !parser->open_count)
        return "an action without an output ends with ': void'";
    return NULL;
}

static bool report_misspelling(Parser *parser, const Token *token, KeywordUse use) {
    const char *keyword = misspelt_keyword(parser, token, use);
    if (keyword)
        report_error(parser->diagnostics, token->place, "unexpected '%s'; did you mean '%s'?", token->name,
                     keyword);
    return keyword != NULL;
}

static void report_continuation(Parser *parser) {
    const Token *token = parser->first;
    bool in_attribute = parser->previous_kind == NODE_ATTRIBUTE;
    bool is_clause =
        in_attribute && token[1].kind == T_OPEN && (token->starts_line || token[-1].kind == T_SEMICOLON);
    if (report_foreign_words(parser, token)) return;
    if (!token->starts_line && report_misspelling(parser, token - 1, STARTS_TERM)) return;
    if (!is_clause && report_misspelling(parser, token, JOINS_TERMS)) return;
    if (token->keyword == T_END)
        report_error(parser->diagnostics, token->place, "this '%s' closes nothing", token->name);
    else if (token[-1].kind == T_SEMICOLON)
        report_error(parser->diagnostics, token[-1].place,
                     "this ';' ends the attribute; write ',' between its clauses");
    else if (in_attribute && token->starts_line)
        report_error(parser->diagnostics, token->place, "expected ',' before this clause");
    else
        report_error(parser->diagnostics, token->place, "expected %s before '%s'",
                     parser->previous_kind == NODE_PROCESS ? "an operator such as '.' or '|'"
                     : parser->previous_kind == NODE_VIEW  ? "','"
                                                           : "an operator or ';'",
                     spelling(parser, token));
}

void report_syntax_error(Parser *parser) {
    const Token *token = parser->next, *last = token > parser->first ? token - 1 : token;
    if (continues_previous(parser)) {
        report_continuation(parser);
        return;
    }
    if (last != token && (takes(parser, T_AND) || last == parser->first) &&
        report_foreign_words(parser, token))
        return;
    if (last != token && !token->starts_line && (token->kind == T_NAME || last == parser->first) &&
        report_misspelling(parser, last, last == parser->first ? STARTS_DECLARATION : STARTS_TERM))
        return;
    if (last != token && last->kind == T_NAME && last->keyword == T_END && takes(parser, T_AND) &&
        parser->open_count) {
        report_error(parser->diagnostics, last->place, "expected a term, but found '%s'", last->name);
        return;
    }
    bool ended = ends_declaration(parser);
    if (!ended && report_misspelling(parser, token, TAKEN_NOW)) return;
    /* What is missing at the end of a declaration is missing there, not on the next one's line. */
    Place place = ended && token->kind != T_SEMICOLON ? token[-1].place : token->place;
    const char *hint = bracket_advice(parser);
    if (!hint) hint = declaration_advice(parser);
    if (!hint) hint = type_advice(parser);
    const char *problem = hint ? NULL : bracket_problem(parser);
    if (problem) {
        report_error(parser->diagnostics, place, "%s", problem);
        return;
    }
    if (!hint) hint = advice(parser);
    const char *found =
        ended && token->kind != T_SEMICOLON
            ? eb3_format(parser->diagnostics->arena, " after '%s'", spelling(parser, token - 1))
            : eb3_format(parser->diagnostics->arena, ", but found '%s'", spelling(parser, token));
    report_error(parser->diagnostics, place, "expected %s%s%s%s", expected(parser), found, hint ? "; " : "",
                 hint ? hint : "");
}
