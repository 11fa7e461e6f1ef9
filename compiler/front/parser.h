/* The parser's state, shared between parser.c, which reads, and syntax_errors.c, which explains. */
#ifndef EB3C_PARSER_H
#define EB3C_PARSER_H

#include "compiler/front/capacity.h"
#include "compiler/front/syntax.h"

typedef struct {
    Diagnostics *diagnostics;
    Automaton *automaton;
    TreeBuilder tree;
    Token *first, *next;                 /* of the declaration being read */
    const Token *open[MAX_BRACKETS + 1]; /* brackets, and each `if` or RULE that has no `end` yet */
    size_t open_count;
    int spare_ends;              /* how many of those may go without one, after `else if` */
    const Token *previous_first; /* of the declaration before, or NULL if it had an error */
    NodeKind previous_kind;
} Parser;

bool takes(const Parser *parser, int kind);
/* Whether a declaration starts here, and whether nothing else can. */
bool may_start_declaration(const Token *token);
bool must_start_declaration(const Token *token);
/* Whether the failed declaration is really more of the one before. */
bool continues_previous(const Parser *parser);

/* Says why the next token cannot be taken. */
void report_syntax_error(Parser *parser);

#endif
