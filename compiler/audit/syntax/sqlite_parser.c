#include "compiler/audit/syntax/sqlite_parser.h"

#include "compiler/audit/syntax/sqlite_grammar.h"

#include <stdlib.h>

#define WORD(name, words)                                                                                    \
    { words, SQLITE_WORD_##name }
#define KEYWORD(name) WORD(name, #name)

static const struct {
    const char *words;
    int kind;
} spellings[] = {
    /* clang-format off */
    WORD(OPEN, "("), WORD(CLOSE, ")"), WORD(COMMA, ","), WORD(DOT, "."), WORD(EQ, "= =="), WORD(NE, "<> !="),
    WORD(ORDERING, "< <= > >="), WORD(BITWISE, "& | << >>"), WORD(PLUS, "+"), WORD(MINUS, "-"), WORD(STAR, "*"),
    WORD(DIVIDE, "/ %"), WORD(CONCATENATE, "|| -> ->>"), WORD(COMPLEMENT, "~"),
    WORD(LIKE, "like glob regexp match"), WORD(JOINING, "natural left right full outer inner cross"),
    {"null", SQLITE_WORD_NULL},
    KEYWORD(ALL), KEYWORD(AND), KEYWORD(AS), KEYWORD(ASC), KEYWORD(BETWEEN), KEYWORD(BY), KEYWORD(CASE),
    KEYWORD(CAST), KEYWORD(COLLATE), KEYWORD(CONFLICT), KEYWORD(DEFAULT), KEYWORD(DELETE), KEYWORD(DESC),
    KEYWORD(DISTINCT), KEYWORD(DO), KEYWORD(ELSE), KEYWORD(END), KEYWORD(ESCAPE), KEYWORD(EXCEPT),
    KEYWORD(EXISTS), KEYWORD(FILTER), KEYWORD(FROM), KEYWORD(GROUP), KEYWORD(HAVING), KEYWORD(IN),
    KEYWORD(INDEXED), KEYWORD(INSERT), KEYWORD(INTERSECT), KEYWORD(INTO), KEYWORD(IS), KEYWORD(ISNULL),
    KEYWORD(JOIN), KEYWORD(LIMIT), KEYWORD(MATERIALIZED), KEYWORD(NOT), KEYWORD(NOTHING), KEYWORD(NOTNULL),
    KEYWORD(NULLS), KEYWORD(OFFSET), KEYWORD(ON), KEYWORD(OR), KEYWORD(ORDER), KEYWORD(OVER), KEYWORD(RAISE),
    KEYWORD(RECURSIVE), KEYWORD(REPLACE), KEYWORD(RETURNING), KEYWORD(SELECT), KEYWORD(SET), KEYWORD(THEN),
    KEYWORD(UNION), KEYWORD(UPDATE), KEYWORD(USING), KEYWORD(VALUES), KEYWORD(WHEN), KEYWORD(WHERE),
    KEYWORD(WITH)
    /* clang-format on */
};

static int grammar_kind(const Lexeme *lexeme) {
    if (lexeme->kind == LEXEME_STRING) return *lexeme->start == '\'' ? SQLITE_WORD_STRING : SQLITE_WORD_BLOB;
    if (lexeme->kind == LEXEME_NUMBER) return SQLITE_WORD_NUMBER;
    if (lexeme->kind == LEXEME_PARAMETER) return SQLITE_WORD_PARAMETER;
    for (size_t i = 0; i < EB3_COUNT(spellings); i++)
        if (lexeme_is(lexeme, spellings[i].words)) return spellings[i].kind;
    return lexeme->kind == LEXEME_SIGN ? SQLITE_WORD_ANY : SQLITE_WORD_ID;
}

/* Gives NULL for what the grammar lacks. */
static Phrase *parse(Parsing *parsing, Lexemes rest, bool after_select) {
    SqliteParse state = {.parsing = parsing};
    void *parser = sqlite_grammarAlloc(malloc);
    if (!parser) eb3_out_of_memory(parsing->arena);
    if (after_select) sqlite_grammar(parser, SQLITE_WORD_SELECT, NULL, &state);
    for (; lexemes_left(rest) && !state.refused; rest.next++) {
        sqlite_grammar(parser, grammar_kind(rest.next), rest.next, &state);
        parsing->at.line = rest.next->line;
    }
    if (!state.refused) sqlite_grammar(parser, 0, NULL, &state);
    sqlite_grammarFree(parser, free);
    return state.refused ? NULL : state.result;
}

static bool ignores(const Phrase *phrase) { return phrase_mentions(phrase, PHRASE_RAISE, "ignore"); }

/* The condition for the value to be such a RAISE. NULL if it has a RAISE other than as a CASE's value. */
static Phrase *raises(Parsing *parsing, const Phrase *value, const char *how) {
    if (value->kind == PHRASE_NAMED) return raises(parsing, value->parts[0], how);
    if (value->kind == PHRASE_RAISE || !phrase_find(value, PHRASE_RAISE)) {
        bool does = value->kind == PHRASE_RAISE && is_text(value->text, how);
        return phrase_leaf(parsing, PHRASE_BOOLEAN, NULL, does ? "true" : "false");
    }
    if (value->kind != PHRASE_CASE) return NULL;
    Phrase *choice = phrase_leaf(parsing, PHRASE_CASE, NULL, NULL);
    for (size_t i = 0; i < value->count; i++) {
        bool is_test = i % 2 == 0 && i + 1 < value->count;
        Phrase *part = is_test ? value->parts[i] : raises(parsing, value->parts[i], how);
        if (!part || phrase_find(part, PHRASE_RAISE)) return NULL;
        phrase_append(parsing, choice, part);
    }
    return choice;
}

/* SELECT RAISE(...) WHERE c, and the like with CASE, become IF EXISTS (...) THEN RAISE. */
static Phrase *as_tests(Parsing *parsing, const Phrase *select) {
    if (select->kind != PHRASE_SELECT || select->parts[SELECT_OUTPUTS]->count != 1) return NULL;
    Phrase *const *parts = select->parts, *tests = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    if (phrase_find(parts[SELECT_FROM], PHRASE_RAISE) || phrase_find(parts[SELECT_WHERE], PHRASE_RAISE))
        return NULL;
    for (int i = !ignores(select); i < 2; i++) {
        const char *how = i ? "abort" : "ignore";
        Phrase *condition = raises(parsing, parts[SELECT_OUTPUTS]->parts[0], how);
        if (!condition) return NULL;
        Phrase *rows =
            PHRASE(parsing, PHRASE_SELECT, NULL, phrase_append(parsing, NULL, condition), parts[SELECT_FROM],
                   parts[SELECT_WHERE], parts[SELECT_GROUPS], parts[SELECT_HAVING]);
        Phrase *test =
            PHRASE(parsing, PHRASE_ANY, "=", phrase_leaf(parsing, PHRASE_BOOLEAN, NULL, "true"), rows);
        Phrase *raise = phrase_leaf(parsing, PHRASE_RAISE, NULL, how);
        phrase_append(parsing, tests, PHRASE(parsing, PHRASE_IF, NULL, test, raise, NULL));
    }
    return tests;
}

Phrase *parse_sqlite_statement(Parsing *parsing, Lexemes statement) {
    Phrase *phrase = parse(parsing, statement, false);
    if (!phrase) return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "this statement");
    if (!phrase_find(phrase, PHRASE_RAISE)) return phrase;
    Phrase *tests = phrase->kind == PHRASE_PERFORM ? as_tests(parsing, phrase->parts[0]) : NULL;
    if (tests) return tests;
    return ignores(phrase) ? PHRASE(parsing, PHRASE_OPAQUE, "RAISE(IGNORE) within a value", phrase) : phrase;
}

Phrase *parse_sqlite_expression(Parsing *parsing, Lexemes expression) {
    const Phrase *statement = parse(parsing, expression, true);
    if (!statement || statement->parts[0]->kind != PHRASE_SELECT || ignores(statement))
        return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "this expression");
    return statement->parts[0]->parts[SELECT_OUTPUTS]->parts[0];
}

Phrase *sqlite_word(Parsing *parsing, const Lexeme *word) {
    PhraseKind kind = lexeme_is(word, "true false")                                    ? PHRASE_BOOLEAN
                      : lexeme_is(word, "current_timestamp current_date current_time") ? PHRASE_CALL
                                                                                       : PHRASE_COLUMN;
    return phrase_leaf(parsing, kind, NULL, lexeme_name(parsing, word));
}

Phrase *sqlite_parameter(Parsing *parsing, const Lexeme *parameter) {
    const char *name = eb3_copy_text(parsing->arena, parameter->start + 1, parameter->length - 1);
    if (!*name) parsing_fail(parsing, "a parameter needs a name, such as :id");
    parsing_parameter(parsing, name);
    return phrase_leaf(parsing, PHRASE_PARAMETER, NULL, name);
}

Phrase *sqlite_is(Parsing *parsing, Phrase *a, Phrase *b) {
    if (b->kind == PHRASE_NULL) return PHRASE(parsing, PHRASE_IS_NULL, NULL, a);
    if (b->kind != PHRASE_BOOLEAN) return PHRASE(parsing, PHRASE_SAME, NULL, a, b);
    return PHRASE(parsing, PHRASE_IS_TRUE, NULL, phrase_not(parsing, is_text(b->text, "false"), a));
}

Phrase *sqlite_in(Parsing *parsing, Phrase *value, Phrase *list) {
    /* Releases differ on whether IN ((SELECT ...)) takes all the rows or the first. */
    if (phrase_count(list) == 1 && list->parts[0]->kind == PHRASE_SUBQUERY)
        return PHRASE(parsing, PHRASE_UNKNOWN, "IN with doubled brackets", value, list);
    return phrase_in(parsing, value, list);
}

Phrase *sqlite_join(Parsing *parsing, Lexemes words, Phrase *left, Phrase *right, Phrase *on,
                    Phrase *columns) {
    bool keeps_left = lexemes_have(words, "left full"), keeps_right = lexemes_have(words, "right full");
    const char *kind = keeps_left ? (keeps_right ? "full" : "left") : keeps_right ? "right" : "inner";
    Phrase *join = PHRASE(parsing, PHRASE_JOIN, kind, left, right, on, columns);
    join->marked = lexemes_have(words, "natural");
    return join;
}
