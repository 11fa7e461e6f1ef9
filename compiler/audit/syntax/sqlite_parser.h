/* Between SQLite's grammar and the file that drives it. */
#ifndef EB3C_SQLITE_PARSER_H
#define EB3C_SQLITE_PARSER_H

#include "compiler/audit/syntax/parsers.h"

#include <stdio.h>

typedef struct {
    Parsing *parsing;
    Phrase *result;
    bool refused;
} SqliteParse;

Phrase *sqlite_word(Parsing *parsing, const Lexeme *word); /* a column, unless it is TRUE or the like */
Phrase *sqlite_parameter(Parsing *parsing, const Lexeme *parameter);
Phrase *sqlite_is(Parsing *parsing, Phrase *a, Phrase *b);
Phrase *sqlite_in(Parsing *parsing, Phrase *value, Phrase *list);
Phrase *sqlite_join(Parsing *parsing, Lexemes words, Phrase *left, Phrase *right, Phrase *on,
                    Phrase *columns);

/* What lemon makes. */
void sqlite_grammar(void *parser, int kind, const Lexeme *lexeme, SqliteParse *parse);
void *sqlite_grammarAlloc(void *(*allocate)(size_t));
void sqlite_grammarFree(void *parser, void (*release)(void *));
void sqlite_grammarInit(void *parser);
void sqlite_grammarFinalize(void *parser);
int sqlite_grammarFallback(int kind);
void sqlite_grammarTrace(FILE *stream, char *prompt);

#endif
