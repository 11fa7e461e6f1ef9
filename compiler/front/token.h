/* The words and signs of a specification. Their kinds are the T_ names that lemon takes from grammar.y. */
#ifndef EB3C_TOKEN_H
#define EB3C_TOKEN_H

#include "compiler/front/grammar.h"
#include "compiler/model/diagnostics.h"

enum { T_END_OF_FILE = 0, T_UNREADABLE = -1 /* already reported */ };

typedef struct {
    int kind;
    int keyword;        /* of a T_NAME: what else it can be where the grammar wants that, or 0 */
    TermKind operation; /* of an operator, `forall` or `exists` */
    bool starts_line;
    Place place;
    const char *name;        /* of any word; the paper's signs for names are spelled in ASCII */
    Eb3Value value;          /* 2^63 units are INT64_MIN, which only a minus sign makes right */
    const char *description; /* from the `///` or starred comments just before it */
    bool starts_type;        /* its spelling alone shows that it is a type and no term */
    /* What the checker found a name to be, for editors: the very `name` of the token that declares it, and
     * on that token, the variable if it is one. */
    const char *means;
    const Variable *variable;
} Token;

static inline void note_meaning(const Token *use, const char *declared) { ((Token *)use)->means = declared; }

/* The last token is T_END_OF_FILE. NULL for a file that is not text, or that ends inside a comment.
 * It reads the last of the diagnostics' files, from byte `start` of that file. */
Token *read_tokens(Diagnostics *diagnostics, size_t start);

/* literals.c: these fill in a token from its text, and report what is wrong with it. */
void read_word(Diagnostics *diagnostics, Token *token);
void read_number(Diagnostics *diagnostics, Token *token);
void read_date(Diagnostics *diagnostics, Token *token);
void read_decimal(Diagnostics *diagnostics, Token *token);
void read_timestamp(Diagnostics *diagnostics, Token *token);
void read_text(Diagnostics *diagnostics, Token *token);
/* The keyword number `position`, or NULL past the last. */
const char *keyword_spelling(size_t position);
void refuse_character(Diagnostics *diagnostics, Token *token);
/* Adds the inside of a describing comment, with its lines joined. An empty line starts a paragraph. */
void add_description(Eb3Text *description, const char *start, const char *end);

#endif
