/* Cuts a script of either dialect into statements, and those into lexemes. It also knows what neither
 * engine's parser does: `-- name:` lines, :parameters, the shells' own commands and COPY's data. */
#ifndef EB3C_LEXEMES_H
#define EB3C_LEXEMES_H

#include "compiler/audit/syntax/phrase.h"

typedef enum {
    LEXEME_END,
    LEXEME_WORD,
    LEXEME_QUOTED, /* a name in quotes */
    LEXEME_STRING,
    LEXEME_NUMBER,
    LEXEME_PARAMETER,
    LEXEME_SIGN,
    LEXEME_HEADING /* the name in a `-- name:` line */
} LexemeKind;

typedef struct {
    LexemeKind kind;
    const char *start;
    size_t length;
    int line;
} Lexeme;

/* A stretch of lexemes, which a parser uses up from the front. */
typedef struct {
    const Lexeme *next, *end;
} Lexemes;

enum { MAX_STATEMENT_LEXEMES = 50000 };

typedef struct {
    Parsing *parsing;
    const char *text, *cursor;
    int line;
    Lexeme *held; /* the last statement */
    size_t room;
    bool overflowed; /* that statement is past the limit, and was cut short */
} Scanner;

Scanner scanner_new(Parsing *parsing, const char *text, int line);
Lexeme scanner_next(Scanner *scanner);
/* A heading, or a statement without its semicolon. It lasts until the next call, and is empty at the end. */
Lexemes scanner_statement(Scanner *scanner);
Lexemes scan_all(Parsing *parsing, const char *text, int line);

static inline bool lexemes_left(Lexemes rest) { return rest.next < rest.end; }
/* Whether it is one of these words or signs, which are in lower case with spaces between. */
bool lexeme_is(const Lexeme *lexeme, const char *words);
bool lexemes_at(Lexemes rest, size_t ahead, const char *words);
bool lexemes_have(Lexemes all, const char *words);
bool take_word(Lexemes *rest, const char *words);
/* Takes all before the first of the words that is outside brackets and CASE, or else all. */
Lexemes take_until(Lexemes *rest, const char *words);
Lexemes take_bracketed(Lexemes *rest); /* gives what is inside; nothing if no bracket opens here */
const char *take_name(Parsing *parsing, Lexemes *rest); /* "" at the end */

const char *lexeme_name(Parsing *parsing, const Lexeme *lexeme);     /* folded as the dialect does */
const char *lexeme_unquoted(Parsing *parsing, const Lexeme *lexeme); /* as it is written */
const char *lexemes_text(Parsing *parsing, Lexemes all);
/* The text with values[i] in place of the parameter names[i]. */
const char *substitute_parameters(Parsing *parsing, const char *text, const char *const *names,
                                  const char *const *values, size_t count);

#endif
